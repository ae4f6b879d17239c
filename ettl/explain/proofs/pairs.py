"""The hard pair tables as a graph, and the contradictions that following it shows."""

import time
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ettl.data.arrays import Bools, Ints
from ettl.explain.proofs.proof import Proof
from ettl.shapes.model import HARD, Shapes
from ettl.shapes.parts import components, ties

PAIRS_AT_ONCE = 50_000


class HardPairs:
    def __init__(self, shapes: Shapes) -> None:
        pairs = shapes.pairs
        hard = pairs.level == HARD
        used, self.table = np.unique(pairs.table[hard], return_inverse=True)
        self.first, self.second = pairs.first[hard], pairs.second[hard]
        self.tables: list[Bools] = [pairs.tables[each] != 0 for each in used]
        self.shapes, self.sizes = shapes, shapes.sizes

    def allowed(self, variables: Ints, size: int, columns: Bools | None = None) -> Bools:
        """A row for each of some variables of one size."""
        columns = self.shapes.allowed if columns is None else columns
        return columns[self.shapes.starts[variables][:, None] + np.arange(size)]

    def forbidding(self, pattern: Callable[[int], Bools], size: int | None = None) -> Bools:
        """The pairs of equal size whose tables forbid at least `pattern(size)`."""
        covers = [
            len(table) == table.shape[1] == (size or len(table))
            and bool(table[pattern(len(table))].all())
            for table in self.tables
        ]
        return np.array(covers, bool)[self.table]

    @cached_property
    def equal(self) -> Bools:
        return ties(self.shapes)[self.shapes.pairs.level == HARD]

    @cached_property
    def leaders(self) -> Ints:
        """For each variable, the first of those that must equal it."""
        return components(len(self.sizes), self.first[self.equal], self.second[self.equal])

    def directed(self) -> Iterator[tuple[Ints, Ints, Bools]]:
        """Runs of pairs that share a table, each run both ways round."""
        order = np.argsort(self.table, kind="stable")
        runs = np.split(order, np.flatnonzero(np.diff(self.table[order])) + 1)
        for table, run in zip(self.tables, runs, strict=False):
            for start in range(0, len(run), PAIRS_AT_ONCE):
                rows = run[start : start + PAIRS_AT_ONCE]
                yield self.first[rows], self.second[rows], table
                yield self.second[rows], self.first[rows], table.T


def same_value(size: int) -> Bools:
    return np.eye(size, dtype=bool)


def find_unequal_ties(pairs: HardPairs) -> Proof | None:
    """Two variables that must differ, and that a chain of rules makes equal."""
    leaders = pairs.leaders
    knots = pairs.forbidding(same_value) & (leaders[pairs.first] == leaders[pairs.second])
    if (tight := knots & pairs.equal).any():
        return Proof(np.array([pairs.first[tight][0], pairs.second[tight][0]]))
    if knots.any():
        return Proof(np.flatnonzero(leaders == leaders[pairs.first[knots][0]]))
    return None


class Propagation(NamedTuple):
    left: Bools  # as `Shapes.allowed`
    causes: dict[int, set[int]]  # the neighbours that struck out some of each variable's values
    emptied: int | None = None

    def behind(self, variables: Ints) -> Ints:
        """The variables, and all that led to their losing values."""
        found, pending = set(variables.tolist()), variables.tolist()
        while pending:
            new = self.causes.get(pending.pop(), set()) - found
            found |= new
            pending += new
        return np.array(sorted(found))


def propagate(pairs: HardPairs, deadline: float) -> Propagation:
    """Arc consistency: strikes out each value that some neighbour cannot go with."""
    left, starts = pairs.shapes.allowed.copy(), pairs.shapes.starts
    causes: dict[int, set[int]] = {}
    changed = np.ones(len(pairs.sizes), bool)
    while changed.any():
        pending, changed = changed, np.zeros_like(changed)
        for sources, targets, table in pairs.directed():
            if time.monotonic() > deadline:
                return Propagation(left, causes)
            sources, targets = sources[pending[sources]], targets[pending[sources]]
            supports = pairs.allowed(sources, len(table), left) @ (~table).astype(np.float32)
            struck = (supports == 0) & pairs.allowed(targets, table.shape[1], left)
            for row in np.flatnonzero(struck.any(axis=1)):
                target = int(targets[row])
                values = left[starts[target] : starts[target] + table.shape[1]]
                if (values & struck[row]).any():
                    values &= ~struck[row]
                    causes.setdefault(target, set()).add(int(sources[row]))
                    changed[target] = True
                    if not values.any():
                        return Propagation(left, causes, target)
    return Propagation(left, causes)
