"""Tries to mend a timetable by moving only the items that its broken rules involve.

Most changes are small. This problem is then small too, however large the university, and an exact
solver ends it in moments, often with a proof that holds for the whole.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ettl.change.anchoring import Anchored
from ettl.change.culprits import blockers, count_disjoint, culprits
from ettl.codegen.compiled import Compiled
from ettl.data.arrays import Bools, Ints, spread
from ettl.data.problem import Problem, Timetable
from ettl.diagnostics import EttlError
from ettl.evaluate import score
from ettl.ground import ground
from ettl.shapes.model import Shapes
from ettl.solve import Outcome, Progress, Settings, solve

# Both count variables.
MOST_FREE = 160
MOST_BLOCKERS = 60
SHARE = 0.5  # of the time left, for each attempt
MOST_SECONDS = 20.0


def solve_nearby(
    anchored: Anchored,
    shapes: Shapes | Compiled,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
) -> Outcome | None:
    """Solves again with only the culprits free. Returns None if that gives no timetable.

    The outcome is final if it is `optimal` or interrupted, and otherwise a start for the full run.
    Some item of each group of culprits must move. So a timetable with one move for each of some
    disjoint groups has the fewest moves, and any other with as few moves only culprits.
    """
    if not isinstance(shapes, Shapes):
        return _unmoved(anchored, settings)
    if shapes.impossible or not shapes.sizes.all():
        return None
    held, groups, free = _survey(anchored, shapes)
    searching = settings.solver == "search" or settings.moves is not None
    if free.sum() > (0 if searching else MOST_FREE):
        return None
    outcome = _attempt(anchored.problem, shapes, held, free, settings, progress)
    # Where a table of 0s and 1s became one variable, the engines' items are not the user's.
    counted = anchored.fewest and not (groups and shapes.layout.choices)
    if outcome.status == "optimal" and counted:
        assert outcome.score is not None
        if outcome.score.costs[0] == count_disjoint(groups):
            return outcome
    # A small model is as quickly solved whole.
    if outcome.status == "infeasible" and free.any() and len(free) > MOST_FREE:
        outcome = _make_room(anchored, settings)
    if outcome.timetable is None:
        return replace(outcome, status="unknown") if outcome.interrupted else None
    return replace(outcome, status="feasible", bound=None)


def _unmoved(anchored: Anchored, settings: Settings) -> Outcome | None:
    """The old timetable as an optimal outcome, if it places every item and is still valid."""
    if not anchored.fewest or any(each.any() for each in anchored.held.missing.values()):
        return None
    timetable = Timetable(anchored.held.values)
    if not (judged := score(anchored.problem, timetable)).valid:
        return None
    seconds = time.monotonic() - settings.started
    return Outcome("optimal", settings.solver, timetable, judged, seconds_to_first=seconds)


def _survey(anchored: Anchored, shapes: Shapes) -> tuple[Ints, list[set[int]], Bools]:
    held = shapes.layout.values(anchored.held)
    groups = list(culprits(shapes, held))
    return held, groups, (held < 0) | np.isin(shapes.layout.items, list(set().union(*groups)))


def _make_room(anchored: Anchored, settings: Settings) -> Outcome:
    """Lets blockers move too. Only the moves count here; the full run then lowers the cost."""
    problem = anchored.problem
    rules = tuple(rule for rule in problem.program.rules if rule.hard or anchored.is_added(rule))
    bare = replace(problem, program=replace(problem.program, rules=rules))
    shapes = ground(bare).shapes
    held, _, free = _survey(anchored, shapes)
    now = time.monotonic()
    deadline = now + min((settings.deadline - now) / 5, MOST_SECONDS)
    most = free.sum() + MOST_BLOCKERS
    for group in blockers(shapes, held, free, deadline):
        if (wider := free | np.isin(shapes.layout.items, list(group))).sum() <= most:
            free = wider
    outcome = _attempt(bare, shapes, held, free, settings)
    # Cut short, it moves blockers at random, which is a worse start than none.
    if outcome.timetable is None or not (outcome.status == "optimal" or outcome.interrupted):
        return Outcome("unknown", outcome.solver, interrupted=outcome.interrupted)
    return Outcome(
        "feasible",
        outcome.solver,
        outcome.timetable,
        score(problem, outcome.timetable),
        seconds_to_first=outcome.seconds_to_first,
        interrupted=outcome.interrupted,
    )


def _attempt(
    problem: Problem,
    shapes: Shapes,
    held: Ints,
    free: Bools,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    """Solves for the free variables, with all others held."""
    owners, values = spread(np.zeros_like(shapes.sizes), shapes.sizes)
    pinned = replace(shapes, allowed=shapes.allowed & (free[owners] | (values == held[owners])))
    now = time.monotonic()
    seconds = min(SHARE * max(settings.deadline - now, 0.01), MOST_SECONDS)
    brief = replace(settings, time_limit=now - settings.started + seconds, reserve=0)
    if settings.solver == "auto" and free.any():
        brief = replace(brief, solver="ortools")
    try:
        return solve(problem, pinned, brief, progress)
    except EttlError:  # if it matters, the full run meets it again
        return Outcome("unknown", brief.solver)
