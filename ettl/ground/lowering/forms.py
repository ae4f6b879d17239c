"""Forms: what an expression is on each row of a frame, as a sum of clamped nodes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ettl.data.arrays import Bools, Ints, classes, join, offsets, spread, totals
from ettl.evaluate.arithmetic import add_up, calculate


class Terms(NamedTuple):
    """Term `i` adds `weight * clamp(node, low, high)` to its row."""

    row: Ints
    node: Ints
    low: Ints
    high: Ints
    weight: Ints

    def where(self, kept: Bools | Ints) -> Terms:
        return Terms(*(column[kept] for column in self))

    def merged(self) -> Terms:
        """Sorted by row, with like terms added up."""
        first, group = classes(self[:4], len(self.row))
        weight = totals(group, self.weight, len(first))
        return self.where(first)._replace(weight=weight).where(weight != 0)


def chain(*parts: Terms) -> Terms:
    return Terms(*(join([part[field] for part in parts]) for field in range(5)))


@dataclass(frozen=True)
class Form:
    """On each row, a constant plus terms. No timetable takes it outside `least` to `most`."""

    constant: Ints
    least: Ints
    most: Ints
    terms: Terms

    @staticmethod
    def fixed(values: Ints) -> Form:
        return Form(values, values, values, chain())

    @staticmethod
    def of_nodes(nodes: Ints, low: Ints, high: Ints) -> Form:
        """`clamp(node, low, high)` on each row."""
        rows = np.flatnonzero(low < high)
        terms = Terms(rows, nodes[rows], low[rows], high[rows], np.ones_like(rows))
        return Form(np.where(low < high, 0, low), low, high, terms)

    @property
    def size(self) -> int:
        return len(self.constant)

    def __add__(self, other: Form) -> Form:
        terms = chain(self.terms, other.terms)
        least, most = checked("+", self.least, other.least), checked("+", self.most, other.most)
        return Form(self.constant + other.constant, least, most, terms)

    def __sub__(self, other: Form) -> Form:
        return self + other.times(-1)

    def plus(self, amounts: Ints | int) -> Form:
        return self + Form.fixed(np.zeros(self.size, np.int64) + amounts)

    def times(self, factors: Ints | int) -> Form:
        scale = np.zeros(self.size, np.int64) + factors
        ends = [checked("*", end, scale) for end in (self.least, self.most)]
        terms = self.terms._replace(weight=checked("*", self.terms.weight, scale[self.terms.row]))
        constant = checked("*", self.constant, scale)
        return Form(constant, np.minimum(*ends), np.maximum(*ends), terms.where(terms.weight != 0))

    def opposite(self) -> Form:
        """The negation of a condition."""
        return self.times(-1).plus(1)

    def within(self, least: Ints | int, most: Ints | int) -> Form:
        """The same form, known for other reasons to stay in this range."""
        least, most = np.maximum(self.least, least), np.minimum(self.most, most)
        varies = least < most
        terms = self.terms.where(varies[self.terms.row])
        return Form(np.where(varies, self.constant, least), least, most, terms)

    def take(self, rows: Ints) -> Form:
        terms = self.terms.where(np.argsort(self.terms.row, kind="stable"))
        counts = np.bincount(terms.row, minlength=self.size)
        owners, places = spread(offsets(counts)[rows], counts[rows])
        terms = terms.where(places)._replace(row=owners)
        return Form(self.constant[rows], self.least[rows], self.most[rows], terms)

    def total(self, owners: Ints, size: int) -> Form:
        """The sum of each owner's rows; 0 for an owner with none."""
        sums = []
        for column in (self.constant, self.least, self.most):
            summed, faults = add_up(owners, column, size)
            if any(where.any() for _, where in faults):
                raise OverflowError
            sums.append(summed)
        return Form(sums[0], sums[1], sums[2], self.terms._replace(row=owners[self.terms.row]))

    def merged(self) -> Form:
        form = replace(self, terms=self.terms.merged())
        fixed = np.bincount(form.terms.row, minlength=self.size) == 0
        return form.within(
            np.where(fixed, form.constant, form.least), np.where(fixed, form.constant, form.most)
        )


def choose(first: Bools, form: Form, other: Form) -> Form:
    """One form on some rows, and the other on the rest."""
    return form.times(first.astype(np.int64)) + other.times((~first).astype(np.int64))


def checked(op: str, left: Ints, right: Ints) -> Ints:
    """Exact arithmetic on columns. Raises OverflowError, which the caller turns into a message."""
    result, faults = calculate(op, left, right)
    if any(where.any() for _, where in faults):
        raise OverflowError
    return result
