"""A run of the engines that explains itself when there is no timetable."""

import contextlib
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ettl.codegen.compiled import Compiled
from ettl.data.problem import Problem, Timetable
from ettl.evaluate import Evaluator
from ettl.explain.conflicts.investigation import MOST_CONFLICTS, Investigation
from ettl.explain.conflicts.oracle import share
from ettl.explain.findings import Conflict, Explanation, Instance
from ettl.explain.instances.entries import Entries
from ettl.explain.proofs import HardPairs, find_pigeonhole, find_proof
from ettl.explain.wording.describing import describe_demands
from ettl.ground import TooLarge, instances
from ettl.shapes.model import Shapes
from ettl.solve import Outcome, Progress, Settings, solve
from ettl.solve.settings import DEFAULT_TIME_LIMIT
from ettl.typecheck.program import Declaration
from ettl.typecheck.tree import Contains, Decision

FIRST_COUNT_SECONDS = 0.08
COUNTING_SECONDS = 2.0
SECONDS_TO_DESCRIBE = 1.2
# Of the time limit. Once the conflict is known, someone is waiting to go and mend it.
MENDING_PART = 1 / 3
LEAST_MENDING_SECONDS = 10.0
# Of the time limit, for narrowing a conflict in a model that is too large to expand.
LOCAL_PART = 1 / 6
LEAST_LOCAL_SECONDS = 10.0


def solve_or_explain(
    problem: Problem,
    shapes: Shapes | Compiled,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
    explaining: Callable[[], None] | None = None,
    mend: bool = True,
) -> tuple[Outcome, Explanation | None]:
    """Solves, and gives an explanation exactly when the status is infeasible.

    Without `mend`, that is one conflict, with no fix and no further conflicts.
    """
    if conflicts := _empty_sets(problem) or _empty_domains(problem):
        return Outcome("infeasible", "counting"), Explanation(conflicts)
    with contextlib.closing(_Run(problem, shapes, settings)) as run:
        # A brief count costs next to nothing, and can spare the seconds that engines take to start.
        brief = share(settings.deadline, 0, FIRST_COUNT_SECONDS)
        if (
            isinstance(shapes, Shapes)
            and not shapes.impossible
            and find_pigeonhole(HardPairs(shapes), brief)
        ):
            outcome = Outcome("infeasible", "counting")
        else:
            outcome = solve(problem, shapes, settings, progress, run.refute)
        if outcome.status != "infeasible":
            return outcome, None
        if explaining:
            explaining()
        miss = outcome.nearest_miss.timetable if outcome.nearest_miss else None
        investigation = run.investigate(miss)
        deadline = min(settings.deadline, time.monotonic() + run.limit)
        deadline -= min(SECONDS_TO_DESCRIBE, run.limit / 8)
        try:
            if not outcome.interrupted:
                narrowed = share(deadline, 0.8 if mend else 1)
                if not isinstance(shapes, Shapes):
                    narrowed = share(narrowed, 0, max(run.limit * LOCAL_PART, LEAST_LOCAL_SECONDS))
                investigation.narrow_first(miss, narrowed)
                if mend:
                    left = settings.started + run.limit * MENDING_PART - time.monotonic()
                    investigation.mend(deadline, max(left, LEAST_MENDING_SECONDS))
        except KeyboardInterrupt:
            outcome = replace(outcome, interrupted=True)
        explanation = investigation.explanation()
        return outcome, explanation if mend else replace(explanation, fix=None)


class _Run:
    """What the proofs made during a run leave for its explanation."""

    def __init__(self, problem: Problem, shapes: Shapes | Compiled, settings: Settings) -> None:
        self._problem, self._shapes, self._settings = problem, shapes, settings
        self.limit = settings.time_limit or DEFAULT_TIME_LIMIT
        self._investigation: Investigation | None = None

    def investigate(self, miss: Timetable | None) -> Investigation:
        if self._investigation is None:
            local = not isinstance(self._shapes, Shapes)
            self._investigation = Investigation(self._problem, self._settings, local, miss)
        return self._investigation

    def close(self) -> None:
        if self._investigation:
            self._investigation.close()
        self._investigation = None

    def refute(self, deadline: float, miss: Timetable | None) -> bool:
        shapes = self._shapes
        if miss is None:
            deadline = share(deadline, 0, COUNTING_SECONDS)
            if isinstance(shapes, Shapes):
                return find_proof(shapes, deadline) is not None
        if self._investigation and not self._investigation.whole:
            self.close()
        try:
            work = self.investigate(miss)
            return work.refute_near(miss, deadline) if miss else work.refute_by_rule(deadline)
        except TooLarge:  # the search may yet find a timetable
            return False


def _empty_sets(problem: Problem) -> tuple[Conflict, ...]:
    """A conflict for each empty set that a decision must choose from. No rule is blamed."""
    entries, declared = Entries(problem), {each.name: each for each in problem.program.data}
    conflicts: dict[Declaration, Conflict] = {}
    for var in problem.program.vars:
        if not var.many and len(entries.of(var.name)) and not len(problem.facts.sets[var.domain]):
            origin = problem.facts.origins.get(var.domain)
            detail = f"{origin.file} has no rows" if origin else "it has no members"
            reason = f"{var.domain} is empty, so {var.name} has no value to take."
            instance = Instance(declared[var.domain], subject=detail)
            conflicts.setdefault(instance.rule, Conflict((instance,), True, reason))
    return tuple(conflicts.values())


def _empty_domains(problem: Problem) -> tuple[Conflict, ...]:
    """A conflict for each item whose own domain is empty. No rule is blamed."""
    evaluator, entries, conflicts = Evaluator(problem.facts), Entries(problem), []
    for rule in problem.program.rules:
        match rule.body if rule.implicit else None:
            case Contains(domain, (Decision(name),)):
                frame = instances(problem, rule)
                empty = np.flatnonzero(evaluator.sets(domain, frame).counts == 0)[:MOST_CONFLICTS]
                described = describe_demands(problem, rule, frame.take(empty)) if len(empty) else []
                for place, instance in zip(empty.tolist(), described, strict=True):
                    reason = f"{entries.name(entries.first(name) + place)} has no value to take."
                    conflicts.append(Conflict((instance,), True, reason))
    return tuple(conflicts)
