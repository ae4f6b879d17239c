"""Numbers every instance of the hard rules, so that a set of them is one array."""

from collections.abc import Container, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from ettl.data.arrays import Bools, Ints, join, locate, offsets
from ettl.data.facts import Tuples
from ettl.data.problem import Problem, Timetable
from ettl.evaluate import Frame
from ettl.explain.conflicts.confining import Confinement
from ettl.explain.instances.entries import Entries
from ettl.explain.instances.judging import costs
from ettl.explain.instances.reading import Reader, Reads
from ettl.ground import (
    FULL,
    Budget,
    TooLarge,
    declared_domains,
    ground,
    instances,
    with_blocks_inside,
)
from ettl.ground.rewrites.exactly_one import Replacement, find_choices
from ettl.ground.thresholds import WIDE_DOMAIN
from ettl.shapes.model import Shapes
from ettl.typecheck import tree
from ettl.typecheck.program import Rule, Var
from ettl.typecheck.types import BOOL, SetOf

MOST_LISTED = Budget(memory=1e8, work=1e9)  # for the instances of one rule


class Catalogue:
    """Sets of instances are sorted arrays of their numbers, which follow the model's order.

    An item's own domain is a declaration, and holds for every set. In a `local` catalogue, a rule
    with too many instances keeps those among the items that `around` involves in a breach. The
    catalogue is then not `whole`.
    """

    def __init__(
        self, problem: Problem, local: bool = False, around: Timetable | None = None
    ) -> None:
        hard = [rule for rule in problem.program.rules if rule.hard]
        self.implicit = tuple(rule for rule in hard if rule.implicit)
        self.rules = tuple(with_blocks_inside(rule) for rule in hard if not rule.implicit)
        self.problem = with_rules(problem, (*self.implicit, *self.rules))
        self.entries, self.domains = Entries(problem), declared_domains(problem)
        self._choices = find_choices(self.rules, problem.program.vars, problem.facts)
        self._confinement: Confinement | None = None
        self._frames = [self._listed(rule, local, around) for rule in self.rules]
        self._starts = offsets(np.array([frame.size for frame in self._frames], np.int64))
        self.everything: Ints = np.arange(self._starts[-1])

    def _listed(self, rule: Rule, local: bool, around: Timetable | None) -> Frame:
        try:
            return instances(self.problem, rule, MOST_LISTED if local else FULL)
        except TooLarge:
            if not local:
                raise
            self._confinement = self._confinement or Confinement(self.problem, around)
            return self._confinement.instances(rule)

    @property
    def whole(self) -> bool:
        return self._confinement is None

    @property
    def sizes(self) -> dict[str, int]:
        return {rule.name: frame.size for rule, frame in zip(self.rules, self._frames, strict=True)}

    def rule_of(self, chosen: Ints) -> Ints:
        """The place in `rules` of each instance's rule."""
        return np.searchsorted(self._starts, chosen, side="right") - 1

    def by_rule(self, chosen: Ints) -> Iterator[tuple[Rule, Frame, Ints]]:
        """Each rule that has some of the instances, with their bindings and their numbers."""
        for place, numbers in enumerate(
            np.split(chosen, np.searchsorted(chosen, self._starts[1:-1]))
        ):
            if len(numbers):
                frame = self._frames[place].take(numbers - self._starts[place])
                yield self.rules[place], frame, numbers

    def shapes(self, chosen: Ints, budget: Budget = FULL, free: Container[str] = ()) -> Shapes:
        """Shapes that have a timetable exactly when these instances do.

        The items of the vars in `free` are not kept to their own domains.
        """
        whole = {each.rule for each in self._choices if self._stands(each, chosen)}
        if whole and not free:
            return ground(self.narrowed(chosen, whole), budget=budget, checked=False).shapes
        only = {rule.name: frame for rule, frame, _ in self.by_rule(chosen)}
        within = {name: each for name, each in self.domains.items() if name not in free}
        return ground(self.problem, only, budget=budget, within=within).shapes

    def admitted(self, timetable: Timetable) -> Timetable:
        """The timetable, with an item's first own value wherever it has one that is not its own."""
        values = dict(timetable.values)
        for var in self.entries.vars:
            if domains := self.domains.get(var.name):
                declared = np.arange(2) if var.many else self.problem.facts.sets[var.domain]
                given, first = values[var.name], domains.places[domains.starts[domains.kind]]
                places = locate(declared, given.ravel())
                kept = np.where((places >= 0) & domains.holds(places), places, first)
                values[var.name] = declared[kept].reshape(given.shape)
        return replace(timetable, values=values)

    def declarations(self, entries: Bools) -> Iterator[tuple[Rule, Frame]]:
        """The instances of the implicit rules that give these decisions their own domains."""
        for rule in self.implicit:
            (name,) = rule.body.decisions
            own = np.flatnonzero(entries[self.entries.of(name)])
            if name in self.domains and len(own):
                yield rule, instances(self.problem, rule).take(own)

    def open_to(self, var: Var, entries: Ints) -> Ints:
        """The values that some of these entries of the var may take."""
        declared, domains = self.problem.facts.sets[var.domain], self.domains.get(var.name)
        if domains is None or var.many:
            return declared
        kinds = domains.kind[entries - self.entries.first(var.name)]
        return declared[np.unique(domains.places[np.isin(domains.owners, kinds)])]

    def _stands(self, choice: Replacement, chosen: Ints) -> bool:
        """Whether the exactly-one rule of a table of 0s and 1s holds wherever the table is read.

        The rest of that rule then changes nothing, and with it the table compiles to single
        decisions, which can be counted.
        """
        place = next(at for at, rule in enumerate(self.rules) if rule.name == choice.rule)
        own, cells = self.rule_of(chosen) == place, self.entries.of(choice.var.name)
        read, ruled = (self.read_by(each)[cells] > 0 for each in (chosen, chosen[own]))
        return bool(own.any() and (read == ruled).all())

    def narrowed(self, chosen: Ints, whole: Container[str] = ()) -> Problem:
        """The problem with just these instances, and all those of the rules named in `whole`."""
        facts = replace(self.problem.facts, tuples=dict(self.problem.facts.tuples))
        rules, sizes = list(self.implicit), self.sizes
        for rule, frame, _ in self.by_rule(chosen):
            if frame.size < sizes[rule.name] and rule.name not in whole:
                name, span = f"chosen {rule.name}", rule.span  # no model's name has a space
                columns = np.unique([frame[binder] for binder in rule.binders], axis=1)
                facts.tuples[name] = Tuples(tuple(columns))
                type = SetOf(tuple(binder.type for binder in rule.binders))
                listed = tree.Select(name, (None,) * len(columns), type=type, span=span)
                items = tuple(tree.refer(binder, span) for binder in rule.binders)
                *outer, last = rule.clauses
                filters = tree.conjuncts(last.condition)
                filters.append(tree.Contains(listed, items, type=BOOL, span=span))
                last = replace(last, condition=tree.conjoin(filters))
                rule = replace(rule, clauses=(*outer, last))
            rules.append(rule)
        return with_rules(replace(self.problem, facts=facts), tuple(rules))

    def broken(self, chosen: Ints, timetable: Timetable) -> Ints:
        return join(
            [
                numbers[costs(self.problem, rule, frame, timetable) != 0]
                for rule, frame, numbers in self.by_rule(chosen)
            ]
        )

    @cached_property
    def _reads(self) -> list[Reads]:
        return [
            Reader(self.problem).read_rule(rule, frame)
            for rule, frame in zip(self.rules, self._frames, strict=True)
        ]

    @cached_property
    def reads(self) -> Reads:
        """The decisions that each instance reads, leaving aside those common to its whole rule."""
        owners = [
            each.owners + start for each, start in zip(self._reads, self._starts, strict=False)
        ]
        return Reads(join(owners), join([each.entries for each in self._reads]), join([]))

    def reading(self, entries: Bools) -> Ints:
        """For every instance, how many of these decisions it reads, leaving aside the common."""
        return self.reads.within(entries, len(self.everything))

    def sweeping(self, entries: Bools) -> Bools:
        """For every instance, whether one of these decisions is read by all instances of its rule.

        That is so for a room's capacity, which sums over every exam. An instance about a value that
        none of the decisions may take does not count.
        """
        sweeps = np.zeros(len(self.everything), bool)
        for place, (rule, frame) in enumerate(zip(self.rules, self._frames, strict=True)):
            common, numbers = self._reads[place].common, slice(*self._starts[place : place + 2])
            for var in self.entries.vars if len(common) else ():
                if len(own := np.intersect1d(common[entries[common]], self.entries.of(var.name))):
                    about = [frame[each] for each in rule.binders if each.type == var.element]
                    narrow = len(about) == 1 and var.name in self.domains
                    sweeps[numbers] |= np.isin(about[0], self.open_to(var, own)) if narrow else True
        return sweeps

    @cached_property
    def unary(self) -> Bools:
        """For every instance, whether it reads one decision and no other."""
        every = np.ones(self.entries.size, bool)
        common = np.array([len(each.common) > 0 for each in self._reads], bool)
        return (self.reading(every) == 1) & ~np.repeat(common, np.diff(self._starts))

    @cached_property
    def narrows_wide(self) -> Bools:
        """Marks the instances on one decision with a wide domain, which keep shapes small."""
        wide = np.zeros(self.entries.size, bool)
        for var in self.entries.vars:
            size = len(self.problem.facts.sets[var.domain])
            wide[self.entries.of(var.name)] = size > WIDE_DOMAIN and var.name not in self.domains
        return self.unary & (self.reading(wide) > 0)

    def read_by(self, chosen: Ints, common: bool = True) -> Ints:
        """For every decision, how many of these instances read it. Common reads count once."""
        read = [self.reads.entries[np.isin(self.reads.owners, chosen)]]
        if common:
            read += [self._reads[place].common for place in np.unique(self.rule_of(chosen))]
        return np.bincount(join(read), minlength=self.entries.size)


def with_rules(problem: Problem, rules: tuple[Rule, ...]) -> Problem:
    return replace(problem, program=replace(problem.program, rules=rules))
