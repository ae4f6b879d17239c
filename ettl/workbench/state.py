"""What the page shows at one moment. Nothing here changes, so requests may read it side by side."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ettl.api.project import Project
from ettl.change.before import Before
from ettl.data.arrays import Bools, Ints, join
from ettl.data.problem import Problem, Timetable
from ettl.data.timetables import Earlier
from ettl.diagnostics import EttlError, error
from ettl.evaluate import Frame, RuleScore, Score, score
from ettl.explain.instances.tracing import Tracer
from ettl.typecheck.program import Var
from ettl.workbench.grids import Grid
from ettl.workbench.naming import Changes, Naming, Settings
from ettl.workbench.pricing import Candidates, Plan, Pricer, best_choices
from ettl.workbench.pricing.choosing import take, vary
from ettl.workbench.views import views_of

MOST_PROPOSED = 40  # new items that are given a good place. Any more are left for Mend.
MOST_RESCORED = 3  # items. When more have moved, scoring afresh is quicker.
MOST_TRACED = 5_000  # broken instances of one rule


class Loaded:
    """A model with its data, and all that can be worked out without a timetable."""

    def __init__(self, project: Project) -> None:
        self.project, self.problem = project, project.problem
        self.naming = Naming(self.problem)
        self._plans = {items.index: Plan(self.problem, items) for items in self.naming.groups}
        self.grids = [Grid(self.problem, self.naming, each) for each in views_of(self.problem)]

    def pricer(self, timetable: Timetable, item: int) -> Pricer:
        items, entry = self.naming.item(item)
        return Pricer(self._plans[items.index], timetable, entry)

    def prepare(self, timetable: Timetable, item: int) -> None:
        pricer = self.pricer(timetable, item)
        pricer.price(pricer.current)

    def moved(self, old: Earlier | Timetable, new: Timetable) -> Ints:
        """The items that have moved or are new."""
        before = Before.of(old)
        marks = [each.moved(before, new) | each.added(before) for each in self.naming.groups]
        return np.flatnonzero(join(marks))


@dataclass(frozen=True)
class State:
    """Without a score there is no timetable yet, and only its pinned entries mean anything."""

    loaded: Loaded
    timetable: Timetable
    pinned: dict[str, Bools]
    score: Score | None
    saved: Earlier
    proposed: tuple[int, ...] = ()  # the items that the data left without a place
    _pricers: dict[int, Pricer] = field(default_factory=dict, compare=False, init=False)

    @classmethod
    def of(cls, loaded: Loaded, settings: Settings, saved: Earlier) -> State:
        """Raises EttlError if a rule is undefined for these settings."""
        numbered = loaded.naming.numbered(settings)
        given, pinned = numbered.earlier.timetable, numbered.pinned
        timetable = Timetable(given.values)
        lacking = join(
            [
                np.any([given.missing[var.name] for var in items.vars], axis=0)
                for items in loaded.naming.groups
            ]
        )
        only_pins = all((given.missing[name] | pinned[name]).all() for name in pinned)
        if lacking.any() and (only_pins or _lacks_values(loaded.problem)):
            return cls(loaded, timetable, pinned, None, saved)
        proposed = np.flatnonzero(lacking).tolist()
        for item in proposed[:MOST_PROPOSED]:
            pricer = loaded.pricer(timetable, item)
            free = [var for var in pricer.items.vars if given.missing[var.name][pricer.entry]]
            timetable = pricer.timetable_with(_best(pricer, free))
        judged = score(loaded.problem, timetable)
        return cls(loaded, timetable, pinned, judged, saved, tuple(proposed))

    def after(self, changes: Changes, settings: Settings) -> State:
        """`settings` are this state's with the changes made, and are read only if need be."""
        naming = self.loaded.naming
        values = {name: each.copy() for name, each in self.timetable.values.items()}
        pinned = {name: each.copy() for name, each in self.pinned.items()}
        whole = self.score is not None and not self.proposed
        for name, own in changes.items():
            for key, setting in own.items():
                entry = naming.entry(name, key)
                if entry is None:
                    continue
                value = setting and naming.parse(naming.vars[name], setting.value)
                if setting is None or value is None or not whole:
                    return State.of(self.loaded, settings, self.saved)
                values[name][entry], pinned[name][entry] = value, setting.pinned
        timetable = Timetable(values)
        if not whole:
            return State.of(self.loaded, settings, self.saved)
        return State(self.loaded, timetable, pinned, self.score_of(timetable), self.saved)

    def prepare(self) -> None:
        """Does now the work that the first pick of an item would otherwise wait for."""
        shown = {grid.view.subject.name for grid in self.loaded.grids} if self.score else set()
        for name in shown:
            if len(self.timetable.values[name]):
                self.loaded.prepare(self.timetable, self.loaded.naming.first(name))

    @property
    def problem(self) -> Problem:
        return self.loaded.problem

    def require_timetable(self) -> Score:
        if self.score is None:
            raise error("no-timetable", "there is no timetable yet")
        return self.score

    def pricer(self, item: int) -> Pricer:
        """The pricer of an item. The last is kept, as one drag asks about it many times."""
        if (pricer := self._pricers.get(item)) is None:
            self._pricers.clear()
            pricer = self._pricers[item] = self.loaded.pricer(self.timetable, item)
        return pricer

    def score_of(self, timetable: Timetable) -> Score:
        """Scores a timetable that is near this one by evaluating only what can have changed."""
        moved = self.loaded.moved(self.timetable, timetable).tolist()
        if self.score is None or len(moved) > MOST_RESCORED:
            return score(self.problem, timetable)
        judged, between = self.score, self.timetable
        try:
            for item in moved:
                first = between is self.timetable
                pricer = self.pricer(item) if first else self.loaded.pricer(between, item)
                own = {name: timetable.values[name][[pricer.entry]] for name in pricer.current}
                between = pricer.timetable_with(own)
                judged = pricer.rescore(judged, between)
        except EttlError:
            # Only the whole timetable says whether an undefined value is an error.
            return score(self.problem, timetable)
        return judged

    @cached_property
    def changed(self) -> frozenset[int]:
        """The items that differ from the last save. In a first timetable, none has moved."""
        if self.score is None or self.is_first:
            return frozenset()
        return frozenset(self.loaded.moved(self.saved, self.timetable).tolist())

    @property
    def is_first(self) -> bool:
        missing = self.saved.timetable.missing
        return bool(missing) and all(marks.all() for marks in missing.values())

    @cached_property
    def breaking(self) -> dict[int, list[int]]:
        """For each item that takes part in a broken hard instance, the places of those rules."""
        found: dict[int, list[int]] = {}
        for place, each in enumerate(self.score.rules if self.score else ()):
            if each.rule.hard and each.broken:
                for item in self.involved(each, np.arange(min(each.broken, MOST_TRACED))):
                    found.setdefault(item, []).append(place)
        return found

    def involved(self, judged: RuleScore, instances: Ints) -> list[int]:
        """The items that matter to some broken instances of a rule."""
        tracer, naming = Tracer(self.problem, self.timetable), self.loaded.naming
        entries = tracer.involved(judged.rule, frame_of(judged).take(instances))
        items = []
        for name, var in naming.vars.items():
            own = entries - tracer.entries.first(name)
            size = len(self.timetable.values[var.name])
            items.append(own[(own >= 0) & (own < size)] + naming.first(name))
        return np.unique(join(items)).tolist()

    def pins_of(self, item: int) -> list[str]:
        items, entry = self.loaded.naming.item(item)
        return [var.name for var in items.vars if self.pinned[var.name][entry]]

    @cached_property
    def pinned_items(self) -> frozenset[int]:
        first = self.loaded.naming.first
        items = [np.flatnonzero(marks) + first(name) for name, marks in self.pinned.items()]
        return frozenset(join(items).tolist())


def frame_of(judged: RuleScore) -> Frame:
    return Frame.of(dict(zip(judged.rule.binders, judged.bindings, strict=True)), judged.broken)


def _lacks_values(problem: Problem) -> bool:
    return any(
        not var.many and not len(problem.facts.sets[var.domain]) for var in problem.program.vars
    )


def _best(pricer: Pricer, free: list[Var]) -> Candidates:
    choices = best_choices(pricer, vary(pricer, pricer.current, free[0])[0], free[1:])
    return take(choices.candidates, choices.ranking[:1])
