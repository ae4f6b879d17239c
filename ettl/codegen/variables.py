"""Node consistency: a rule on one decision narrows its domain, or prices each of its values."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from ettl.codegen import thresholds
from ettl.codegen.compiled import Domains, find_places
from ettl.codegen.sources import without_present
from ettl.codegen.terms import Term
from ettl.data.arrays import Bools, Ints, classes, fingerprints, join, offsets, spread, totals
from ettl.evaluate import Evaluator, Frame
from ettl.evaluate.evaluator import CHUNK
from ettl.evaluate.limits import MOST_WORK, check_size
from ettl.ground.rewrites.normalise import negate
from ettl.shapes.layout import Layout
from ettl.typecheck import tree
from ettl.typecheck.tree import Binder, Clause, Decision, Expr, Op, conjuncts, refer
from ettl.typecheck.types import NONE, SetOf


class Variables:
    """Variable `v` may take `sizes[v]` of the sorted values from `values[starts[v]]` on."""

    def __init__(self, layout: Layout, evaluator: Evaluator, levels: int) -> None:
        self.layout, self._evaluator, self._levels = layout, evaluator, levels
        blocks = layout.blocks.values()
        domains = [np.arange(2) if block.many else block.domain for block in blocks]
        firsts = offsets(np.array([len(each) for each in domains], np.int64))[:-1]
        self.starts = np.repeat(firsts, [block.entries * block.width for block in blocks])
        self.sizes = layout.sizes.copy()
        self.values = join(domains)
        self.impossible = not self.sizes.all()
        self._costs: list[tuple[int, Ints, Ints, Ints]] = []

    def index(self, decision: Decision) -> tuple[str, ...]:
        var = self._evaluator.vars[decision.name]
        return (*var.index, var.domain) if var.many else var.index

    def numbers(self, decision: Decision, frame: Frame) -> Ints:
        """The variable that a decision with a fixed index means on each row."""
        entries = self._evaluator.entry(self.index(decision), decision.args, frame)
        return self.layout.blocks[decision.name].first + entries

    def may_hold(self, decision: Decision, frame: Frame) -> Bools:
        """The rows on which a true-or-false decision may still be true."""
        numbers = self.numbers(decision, frame)
        return self.values[self.starts[numbers] + self.sizes[numbers] - 1] != 0

    def extremes(self, numbers: Ints) -> Ints:
        """Some values of these variables, among which are the least, the greatest and `none`."""
        first, last = self.starts[numbers], self.starts[numbers] + self.sizes[numbers] - 1
        return self.values[join([first, np.minimum(first + 1, last), last])]

    def exists(self, decision: Decision) -> bool:
        block = self.layout.blocks[decision.name]
        return block.entries * block.width > 0

    def only_decision(self, term: Term) -> Decision | None:
        match term.decisions:
            case [only] if self._is_plain(only, term):
                return only
        return None

    def _is_plain(self, decision: Decision, term: Term) -> bool:
        """Whether it means one variable in each instance."""
        fixed = decision.free <= term.binders and not any(each.decisions for each in decision.args)
        return fixed and not isinstance(decision.type, SetOf) and self.exists(decision)

    def narrow(self, term: Term, decision: Decision, frame: Frame) -> None:
        """Removes the values that break a hard term on this one decision."""
        numbers = self.numbers(decision, frame)
        value, plain = _on_value(term, decision)
        allowed = negate(tree.apply("and", *plain.conditions))
        wide = self.sizes[numbers].mean() > thresholds.JOINED_DOMAIN
        if wide and joins(term):
            rows, values = self._joined(allowed, value, decision, frame)
            first, same = classes([numbers[rows], values], len(rows))
            owners, values = numbers[rows[first]], values[first]
            by_all = np.bincount(same, minlength=len(first)) == np.bincount(numbers)[owners]
            kept = by_all & (self.places(owners, values) >= 0)
            self._keep(np.unique(numbers), owners[kept], values[kept])
            return
        banned = [
            (numbers[rows] << 32 | places)[~self._evaluator.holds(allowed, inner)]
            for rows, places, inner in self._each_value(numbers, frame, value, decision)
        ]
        codes = join(banned)
        touched = np.unique(codes >> 32)
        which, places = spread(np.zeros_like(touched), self.sizes[touched])
        kept = np.ones(len(which), bool)
        firsts = offsets(self.sizes[touched])[np.searchsorted(touched, codes >> 32)]
        kept[firsts + (codes & 0xFFFFFFFF)] = False
        owners = touched[which[kept]]
        self._keep(touched, owners, self.values[self.starts[owners] + places[kept]])

    def propagate(self, term: Term, frame: Frame) -> Frame:
        """Narrows by the instances that have one open variable at most, and returns the others."""
        decisions = term.decisions
        if len(decisions) > thresholds.PROPAGATED_DECISIONS or not all(
            self._is_plain(each, term) for each in decisions
        ):
            return frame
        for decision in decisions:
            others = [each for each in decisions if each != decision]
            numbers = [self.numbers(each, frame) for each in others]
            alone = np.all(
                [np.ones(frame.size, bool), *(self.sizes[n] == 1 for n in numbers)], axis=0
            )
            if not alone.any():
                continue
            rows, binders = np.flatnonzero(alone), [_binder(each) for each in others]
            known = frame.take(rows).bind(
                binders, [self.values[self.starts[n[rows]]] for n in numbers]
            )
            refs = (refer(binder, decision.span) for binder in binders)
            self.narrow(term.replacing(dict(zip(others, refs, strict=True))), decision, known)
            frame = frame.take(np.flatnonzero(~alone))
        return frame

    def charge(self, term: Term, decision: Decision, frame: Frame, level: int) -> None:
        """Prices each value by a soft term on this one decision. No domain may narrow later."""
        numbers = self.numbers(decision, frame)
        value, plain = _on_value(term, decision)
        assert plain.amount is not None
        for rows, places, inner in self._each_value(numbers, frame, value, decision):
            paid = np.arange(inner.size)
            for condition in plain.conditions:
                paid = paid[self._evaluator.holds(condition, inner.take(paid))]
            amounts = self._evaluator.value(plain.amount, inner.take(paid))
            paid, amounts = paid[amounts != 0], amounts[amounts != 0]
            first, same = classes([numbers[rows[paid]], places[paid]], len(paid))
            sums = totals(same, amounts, len(first))
            self._costs.append((level, numbers[rows[paid[first]]], places[paid[first]], sums))

    def are_distinct(self, outer: Sequence[Clause], inner: Sequence[Clause], item: Expr) -> bool:
        """Whether the item is a decision whose inner bindings share no value but `none`."""
        item = without_present(item)
        if not isinstance(item, Decision) or any(each.decisions for each in item.args):
            return False
        frame, owners = self._evaluator.expand(
            inner, self._evaluator.expand(outer, Frame.unit())[0]
        )
        numbers = self.numbers(item, frame)
        if not self.exists(item) or self.sizes[numbers].sum() > thresholds.MOST_ROWS:
            return False
        rows, places = spread(self.starts[numbers], self.sizes[numbers])
        some = self.values[places] != NONE
        return (
            len(classes([owners[rows][some], self.values[places][some]], some.sum())[0])
            == some.sum()
        )

    def places(self, numbers: Ints, values: Ints) -> Ints:
        return find_places(self.starts[numbers], self.sizes[numbers], self.values, values)

    def share_domains(self) -> None:
        """Gives equal domains the same start, and drops those that are no longer used."""
        heads, head = classes([self.starts, self.sizes], len(self.starts))
        owners, places = spread(self.starts[heads], self.sizes[heads])
        first, same = classes([fingerprints(owners, [self.values[places]], len(heads))], len(heads))
        sizes = self.sizes[heads[first]]
        self.values = self.values[spread(self.starts[heads[first]], sizes)[1]]
        self.starts = offsets(sizes)[same[head]]

    def domains(self) -> Domains:
        priced = np.unique(join([numbers for _, numbers, _, _ in self._costs]))
        firsts, starts = offsets(self.sizes[priced]), np.full(len(self.sizes), -1)
        starts[priced] = firsts[:-1]
        costs = np.zeros((self._levels, firsts[-1]), np.int64)
        for level, numbers, places, amounts in self._costs:
            costs[level, starts[numbers] + places] += amounts
        return Domains(self.starts, self.sizes, self.values, starts, costs)

    def _each_value(
        self, numbers: Ints, frame: Frame, value: Binder, decision: Decision
    ) -> Iterator[tuple[Ints, Ints, Frame]]:
        """Each row with each place of its variable, a chunk at a time."""
        ends = offsets(self.sizes[numbers])
        check_size(ends[-1], decision.span, MOST_WORK)
        cuts = np.unique([*np.searchsorted(ends, np.arange(0, ends[-1], CHUNK)), frame.size])
        for start, stop in pairwise(cuts):
            rows, places = spread(np.zeros(stop - start, np.int64), self.sizes[numbers[start:stop]])
            rows += start
            values = self.values[self.starts[numbers[rows]] + places]
            yield rows, places, frame.take(rows).bind([value], [values])

    def _joined(
        self, allowed: Expr, value: Binder, decision: Decision, frame: Frame
    ) -> tuple[Ints, Ints]:
        """Each row with each value that it allows. The evaluator finds them through an index."""
        name = self._evaluator.vars[decision.name].domain
        domain = tree.Named(name, type=SetOf((value.type,)), span=decision.span)
        found = [
            self._evaluator.expand([Clause((value,), domain, option)], frame)
            for option in _options(allowed)
        ]
        rows, values = join([rows for _, rows in found]), join([each[value] for each, _ in found])
        first, _ = classes([rows, values], len(rows))
        return rows[first], values[first]

    def _keep(self, touched: Ints, owners: Ints, values: Ints) -> None:
        """Gives these variables new domains. An empty one marks the problem as impossible.

        That variable keeps its old domain, so that the search can still find a nearest miss.
        """
        sizes = np.bincount(np.searchsorted(touched, owners), minlength=len(touched))
        self.impossible |= not sizes.all()
        left = sizes > 0
        self.starts[touched[left]] = len(self.values) + offsets(sizes)[:-1][left]
        self.sizes[touched[left]] = sizes[left]
        self.values = join([self.values, values])


def joins(term: Term) -> bool:
    """Whether a hard term lists the values that it allows, by membership or equality."""
    if any(each.type == tree.BOOL for each in term.decisions):
        return False
    allowed = negate(tree.apply("and", *term.conditions))
    heads = [conjuncts(option)[0] for option in _options(allowed)]
    return all(isinstance(each, tree.Contains) or getattr(each, "op", "") == "==" for each in heads)


def _options(condition: Expr) -> list[Expr]:
    if isinstance(condition, Op) and condition.op == "or":
        return [each for arg in condition.args for each in _options(arg)]
    return [condition]


def _binder(decision: Decision) -> Binder:
    assert not isinstance(decision.type, SetOf)
    return Binder("", decision.type)


def _on_value(term: Term, decision: Decision) -> tuple[Binder, Term]:
    value = _binder(decision)
    return value, term.replacing({decision: refer(value, decision.span)})
