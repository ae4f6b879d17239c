"""Finds the fewest instances to drop so that a timetable exists."""

import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ettl.data.arrays import Ints, join
from ettl.data.problem import Timetable
from ettl.diagnostics import Cell
from ettl.evaluate import Evaluator, Frame
from ettl.explain.conflicts.catalogue import Catalogue, with_rules
from ettl.explain.conflicts.minimal_conflict import SLIP, Narrowing
from ettl.explain.conflicts.oracle import Oracle, is_large, share
from ettl.explain.instances.tracing import Tracer
from ettl.explain.proofs import Overload, Oversize
from ettl.ground import TooLarge, ground
from ettl.shapes.price import price
from ettl.typecheck import tree
from ettl.typecheck.program import GatheredSet, Relation, Rule
from ettl.typecheck.types import Member


class Fixing:
    """`timetable` is the best so far. It breaks `dropped` and nothing else."""

    def __init__(self, oracle: Oracle) -> None:
        self._oracle, self._catalogue = oracle, oracle.catalogue
        self.timetable: Timetable | None = None
        self.dropped: Ints = self._catalogue.everything
        self.least = 1  # no fix is smaller; each conflict that shares nothing adds one

    @property
    def smallest(self) -> bool:
        return self.timetable is not None and len(self.dropped) <= self.least

    def offer(self, timetable: Timetable | None) -> None:
        """Keeps a timetable as the fix, if it breaks no more instances than the best so far."""
        if timetable and self._catalogue.whole:
            timetable = self._catalogue.admitted(timetable)
            broken = self._catalogue.broken(self._catalogue.everything, timetable)
            if len(broken) <= len(self.dropped):
                self.timetable, self.dropped = timetable, broken

    def drop_one_of_each(self, conflicts: Sequence[Narrowing], deadline: float) -> None:
        """Tries the member of each conflict that a timetabler would most readily give up."""
        catalogue, picks = self._catalogue, []
        uniform: Timetable | None = None
        for conflict in conflicts:
            overloaded = isinstance(conflict.proof, Oversize | Overload)
            # Limits that one item overflows must all give way in the same place.
            if (
                overloaded
                and uniform
                and len(hit := catalogue.broken(conflict.members, uniform)) == 1
            ):
                picks.append(int(hit[0]))
            else:
                picks.append(self._easiest_to_waive(conflict.members))
                uniform = uniform or (conflict.witnesses.get(picks[-1]) if overloaded else None)
        rest = np.setdiff1d(catalogue.everything, picks)
        # Conflicts that overlap these may be left. A few more picks often see to them.
        soon = share(deadline, 0.3)
        while proof := self._oracle.count(rest, soon).proof:
            left = Narrowing(self._oracle, rest, proof)
            left.run(soon)
            if not left.minimal or len(left.members) > SLIP or time.monotonic() > soon:
                return
            rest = rest[rest != self._easiest_to_waive(left.members)]
        self.offer(self._oracle.ask(rest, deadline).timetable)

    def search_without(
        self, conflicts: Sequence[Narrowing], start: Timetable | None, deadline: float
    ) -> None:
        """Drops one member of each conflict and runs the search, for a very large model."""
        picks = [self._easiest_to_waive(each.members) for each in conflicts]
        rest = self._catalogue.narrowed(np.setdiff1d(self._catalogue.everything, picks))
        self.offer(self._oracle.run(rest, None, deadline, start)[1])

    def _easiest_to_waive(self, conflict: Ints) -> int:
        """The member of a conflict that a timetabler would most likely give up.

        That is a row of a list, or else the widest limit of the rule with the fewest instances.
        """
        catalogue = self._catalogue
        sizes = catalogue.sizes
        rule, frame, numbers = min(
            catalogue.by_rule(conflict),
            key=lambda each: (not _is_list(catalogue, each[0]), sizes[each[0].name]),
        )
        match rule.body:
            case tree.Op("<=", (_, limit)) if not limit.decisions:
                evaluator = Evaluator(catalogue.problem.facts, lenient=True)
                numbers = numbers[np.argsort(evaluator.value(limit, frame), kind="stable")]
        return int(numbers[-1])

    def compromise(self, deadline: float) -> None:
        """Solves the hard rules as soft ones of weight 1."""
        catalogue = self._catalogue
        if not self.timetable and (hard := self._oracle.shapes(catalogue.everything)):
            self.offer(self._oracle.guess(hard, share(deadline, 0.2)))
        softened = tuple(
            replace(rule, kind="soft", weight=tree.number(1, rule.span), priority=1)
            for rule in self._catalogue.rules
        )
        problem = with_rules(catalogue.problem, (*catalogue.implicit, *softened))
        try:
            shapes = ground(problem, checked=False).shapes
        except TooLarge:
            return
        floor = np.maximum(shapes.floor, self.least)
        shapes = replace(shapes, floor=floor, ceiling=np.maximum(shapes.ceiling, floor))
        status = "unknown"
        if not is_large(shapes):
            status, timetable = self._oracle.put(shapes, share(deadline, 0.3, 3), optimise=True)
            self.offer(timetable)
        if status != "optimal" and not self.smallest:
            status, timetable = self._oracle.run(problem, shapes, deadline, self.timetable)
            self.offer(timetable)
        # The shapes and `evaluate` may differ on a timetable that reaches an undefined value.
        if status == "optimal" and timetable:
            (proved,) = price(shapes, shapes.layout.values(timetable))[1]
            self.least = max(self.least, min(proved, len(self.dropped)))


def rows_to_drop(catalogue: Catalogue, dropped: Ints) -> tuple[Cell, ...]:
    """The rows that make just these instances and that nothing else reads; none unless all do."""
    rows: list[Cell] = []
    for rule, frame, _ in catalogue.by_rule(dropped):
        if not _is_list(catalogue, rule):
            return ()
        (clause,) = rule.clauses
        listed = replace(rule, clauses=(replace(clause, condition=None),), body=rule.weight)
        rows += [row for own in Tracer(catalogue.problem).trace(listed, frame) for row in own]
        if not _members_remain(catalogue, rule, frame):
            return ()
    return tuple(sorted(set(rows), key=lambda row: (row.file, row.sheet or "", row.row)))


def _members_remain(catalogue: Catalogue, rule: Rule, dropped: Frame) -> bool:
    """Whether each member of a gathered set that these rows name is named in another row too."""
    problem, (clause,) = catalogue.problem, rule.clauses
    relations = [each for each in problem.program.data if isinstance(each, Relation)]
    gathered = {Member(each.name) for each in problem.program.data if isinstance(each, GatheredSet)}
    for type in gathered.intersection(binder.type for binder in clause.binders):
        leaving = join([dropped[binder] for binder in clause.binders if binder.type == type])
        named = join(
            [
                values
                for each in relations
                for column, values in zip(
                    each.columns, problem.facts.tuples[each.name].columns, strict=True
                )
                if column.type == type
            ]
        )
        size = len(problem.facts.sets[type.set])
        counts = [np.bincount(each[each >= 0], minlength=size) for each in (named, leaving)]
        if ((counts[0] <= counts[1]) & (counts[1] > 0)).any():
            return False
    return True


def _is_list(catalogue: Catalogue, rule: Rule) -> bool:
    """Whether the rule goes through the rows of a table that is there for it alone."""
    program = catalogue.problem.program
    match rule.clauses:
        case (tree.Clause(source=tree.Select(name, args)),) if not any(args):
            relation = next((each for each in program.data if each.name == name), None)
            parts = [getattr(each, "value", None) for each in program.data]
            for each in program.rules:
                parts += [each.body, *(p for c in each.clauses for p in (c.source, c.condition))]
            uses = sum(
                isinstance(node, tree.Select) and node.name == name
                for part in parts
                if isinstance(part, tree.Expr)
                for node in tree.walk(part)
            )
            origins = catalogue.problem.facts.origins
            if uses == 1 and isinstance(relation, Relation):
                # A row that lists several members, or that also makes a set, is more than this.
                own = origins[name]
                sharing = [o for o in origins.values() if o.tables & own.tables]
                rows = join([own.rows, *own.repeats[1:]])
                return len(sharing) == 1 and len(np.unique(rows)) == len(rows)
    return False
