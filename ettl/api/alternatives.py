"""`solve --alternatives`: the best timetables, as unlike each other as their cost allows.

Each is the best timetable that differs from all before it, which lists the k best in order. Those
at the last cost are then exchanged, one at a time, for any that lies further from the rest.
"""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from ettl.api.findings import Findings, Json, rules_json
from ettl.api.project import Project
from ettl.api.solving import Listener, Solved, Solving
from ettl.change import count_moved
from ettl.change.distance import apart_from
from ettl.change.items import items_of
from ettl.data.problem import Timetable
from ettl.data.timetables import Earlier
from ettl.diagnostics import Diagnostic, EttlError, error
from ettl.diagnostics.counting import counted
from ettl.evaluate import Score, score
from ettl.solve import Improvement, Progress, Settings
from ettl.solve.interrupts import on_interrupt
from ettl.solve.settings import SEEDS

MOST_ALTERNATIVES = 100
# Starting an engine takes a second or two, so a smaller share of the time would be wasted.
LEAST_SECONDS = 5.0
LEAST_SECONDS_LEFT = 0.5


def check_count(count: int | None) -> None:
    if count is not None and not 1 <= count <= MOST_ALTERNATIVES:
        raise error("bad-option", f"--alternatives must be from 1 to {MOST_ALTERNATIVES}")


def solving_job(
    count: int | None,
    project: Project,
    earlier: Earlier | None,
    stay: bool,
    max_moves: int | None,
    counting: Callable[[int], None] | None = None,
) -> "Solving | SolvingAlternatives":
    """The job of `solve`, with or without `--alternatives`. Making it compiles the model."""
    if count is None:
        return Solving(project, earlier, stay, max_moves)
    return SolvingAlternatives(count, project, earlier, stay, max_moves, counting)


@dataclass(frozen=True)
class _Found:
    solved: Solved
    timetable: Timetable
    score: Score  # by the user's own rules
    rank: tuple[int, ...]  # lower is better
    proved: bool  # that no timetable outside the list is better


class SolvingAlternatives:
    """Made and run as `Solving` is. One time limit covers all the timetables.

    `counting` hears how many timetables there are, whenever that changes.
    """

    def __init__(
        self,
        count: int,
        project: Project,
        earlier: Earlier | None = None,
        stay: bool = False,
        max_moves: int | None = None,
        counting: Callable[[int], None] | None = None,
    ) -> None:
        self._count, self._project, self._counting = count, project, counting
        self._change = (earlier, stay, max_moves) if stay else ()
        self._moves_first = stay and max_moves is None
        self._earlier = earlier
        began = time.monotonic()
        self._first = Solving(project, earlier, stay, max_moves)
        self._seconds_to_compile = time.monotonic() - began
        self._found: list[_Found] = []
        self._interrupted = self._exhausted = False
        self._faults: tuple[Diagnostic, ...] = ()

    def run(
        self,
        settings: Settings,
        progress: Listener | None = None,
        explaining: Callable[[], None] | None = None,
    ) -> Solved:
        self._settings, self._progress = settings, progress
        first = self._solve_first(explaining)
        if first.findings.timetable is None:
            findings = replace(
                first.findings, details={**first.findings.details, "alternatives": []}
            )
            return replace(first, findings=findings)
        self._add(self._judged(first))
        with on_interrupt(self._interrupt):
            while len(self._found) < self._count:
                found = self._next(self._found, self._count - len(self._found))
                if found is None:
                    break
                self._add(found)
            if len(self._found) == self._count > 1 and all(each.proved for each in self._found):
                self._spread_out()
        return self._report(first)

    def _add(self, found: _Found) -> None:
        """Puts a timetable into the list by its cost, since a later one may beat an earlier one."""
        self._found = sorted([*self._found, found], key=lambda each: each.rank)
        if self._counting:
            self._counting(len(self._found))

    def _interrupt(self) -> None:
        self._interrupted = True

    def _left(self) -> float:
        return self._settings.deadline - time.monotonic()

    def _solve_first(self, explaining: Callable[[], None] | None) -> Solved:
        """Finds the first timetable in half of the time, or in all of it if that finds nothing."""
        settings = self._settings
        if self._count > 1 and settings.moves is None and self._left() > LEAST_SECONDS:
            kept = min(self._left() / 2, self._left() - LEAST_SECONDS)
            early = replace(settings, reserve=settings.reserve + kept)
            solved = self._noted(self._first.run(early, self._progress, explaining))
            if solved.findings.status != "unknown" or self._interrupted:
                return solved
        return self._noted(self._first.run(settings, self._progress, explaining))

    def _noted(self, solved: Solved) -> Solved:
        outcome = solved.findings.outcome
        self._interrupted |= outcome is not None and outcome.interrupted
        return solved

    def _next(self, others: Sequence[_Found], runs_left: int) -> _Found | None:
        """The best timetable that is none of `others`, in a fair share of the time that is left."""
        if self._interrupted or self._left() < self._seconds_to_compile + LEAST_SECONDS_LEFT:
            return None
        problem = apart_from(self._project.problem, [each.timetable for each in others])
        share = max(self._left() / runs_left, LEAST_SECONDS)
        try:
            job = Solving(replace(self._project, problem=problem), *self._change)
            while not self._interrupted and (left := self._left()) > LEAST_SECONDS_LEFT:
                settings = replace(
                    self._settings,
                    started=time.monotonic(),
                    time_limit=min(share, left) if math.isfinite(left) else None,
                    reserve=0.0,
                    seed=(self._settings.seed + len(others)) % SEEDS,
                    start=others[0].timetable,
                )
                solved = self._noted(job.run(settings, self._tell, detail="status"))
                if solved.findings.timetable is not None:
                    return self._judged(solved)
                self._exhausted = solved.findings.status == "infeasible"
                if self._exhausted or settings.moves is not None:
                    break
                share *= 2
        except EttlError as fault:
            self._faults = fault.diagnostics[:1]
        return None

    def _spread_out(self) -> None:
        """Exchanges timetables of the highest listed cost for equal ones that differ more.

        Every cheaper timetable is listed already. Each exchange raises the sorted list of distances
        between pairs, so the exchanges come to an end.
        """
        found, items = self._found, sum(each.size for each in items_of(self._project.problem))
        places = [place for place, each in enumerate(found) if each.rank == found[-1].rank]
        pending = places[:-1]
        while pending:
            place = pending.pop(0)
            others = found[:place] + found[place + 1 :]
            nearest = self._nearest(found[place], others)
            if nearest == items:
                continue
            rival = self._next(others, len(pending) + 1)
            if rival is None:
                return
            if rival.rank == found[place].rank and self._nearest(rival, others) > nearest:
                found[place] = replace(rival, proved=True)
                pending = [each for each in places if each != place]

    def _tell(self, news: Progress) -> None:
        if self._progress:
            seconds, costs = time.monotonic() - self._settings.started, self._found[0].score.costs
            self._progress(replace(news, seconds=seconds, costs=costs, bound=None))

    def _judged(self, solved: Solved) -> _Found:
        findings = solved.findings
        assert findings.timetable is not None
        judged = score(self._project.problem, findings.timetable)
        moved = (findings.details["moved"],) if self._moves_first else ()
        rank = (*moved, *judged.costs)
        return _Found(solved, findings.timetable, judged, rank, findings.status == "optimal")

    def _distance(self, one: _Found, other: _Found) -> int:
        return count_moved(self._project.problem, one.timetable, other.timetable)

    def _nearest(self, one: _Found, others: Sequence[_Found]) -> int:
        return min(self._distance(one, other) for other in others)

    def _report(self, first: Solved) -> Solved:
        own = [self._findings(first.findings, each) for each in self._found]
        listed = [self._json(*each) for each in zip(self._found, own, strict=True)]
        best = replace(
            own[0],
            diagnostics=(*own[0].diagnostics, *self._shortfall()),
            details={**own[0].details, "alternatives": listed},
            alternatives=tuple(own),
        )
        return Solved(best, None, self._found[0].solved.review)

    def _findings(self, first: Findings, found: _Found) -> Findings:
        """The findings for one alternative, in the form that a plain `solve` would give them."""
        theirs = found.solved.findings
        assert first.outcome is not None and theirs.outcome is not None
        optimal = first.status == "optimal" and found.rank == self._found[0].rank
        history = first.outcome.history if found is self._found[0] else ()
        if history and history[-1].costs != found.score.costs:
            seconds = time.monotonic() - self._settings.started
            history = (*history, Improvement(seconds, found.score.costs))
        outcome = replace(
            first.outcome,
            status="optimal" if optimal else "feasible",
            solver=theirs.outcome.solver,
            timetable=found.timetable,
            score=found.score,
            history=history,
            interrupted=self._interrupted,
        )
        details = dict(theirs.details)
        if self._earlier:
            details["moved"] = count_moved(self._project.problem, self._earlier, found.timetable)
        return replace(
            first,
            status=outcome.status,
            timetable=found.timetable,
            score=found.score,
            outcome=outcome,
            details=details,
        )

    def _json(self, found: _Found, findings: Findings) -> Json:
        others = [each for each in self._found if each is not found]
        return {
            "status": findings.status,
            "cost": found.score.cost,
            "costs": list(found.score.costs),
            "differs": self._distance(self._found[0], found),
            "nearest": self._nearest(found, others) if others else None,
            "moved": findings.details.get("moved"),
            "rules": rules_json(found.score),
        }

    def _shortfall(self) -> list[Diagnostic]:
        have = len(self._found)
        if have == self._count:
            return []
        message = f"only {counted(have, 'timetable')} {'exists' if have == 1 else 'exist'}"
        if self._exhausted:
            message += f", and {self._count} were asked for"
        else:
            spent = "time ran out" if self._settings.moves is None else "the search ended"
            failed = self._faults and self._faults[0].message
            reason = failed or ("stopped by Ctrl-C" if self._interrupted else spent)
            message = f"only {have} of {self._count} timetables found, and more may exist: {reason}"
        return [Diagnostic("few-alternatives", message, severity="warning")]
