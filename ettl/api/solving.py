"""The jobs that run an engine: `solve`, from nothing or from an earlier timetable, and `why`."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

from ettl import explain
from ettl.api.findings import Findings, Json, rules_json
from ettl.api.project import Project
from ettl.change import anchor, count_moved, solve_nearby
from ettl.data.problem import Timetable
from ettl.data.timetables import Earlier
from ettl.diagnostics import Diagnostic, error
from ettl.evaluate import score
from ettl.explain import Alternatives, ConditionAnswer, Explanation, Review
from ettl.reading.literals import number_literals
from ettl.solve import Outcome, Progress, Settings, solve
from ettl.typecheck import check_condition

Listener = Callable[[Progress], None]
# How much to find out when there is no timetable: only that, one conflict, or all with a fix.
Detail = Literal["status", "conflict", "fix"]


@dataclass(frozen=True)
class Solved:
    """`review` is of the nearest miss if there is no timetable, and else of softened rules."""

    findings: Findings
    explanation: Explanation | None
    review: Review | None


def check_change(has_from: bool, has_start: bool, max_moves: int | None) -> None:
    if has_from and has_start:
        advice = "--from moves as little as possible, and --start moves freely"
        raise error("bad-option", "give --from or --start, not both", None, "", advice)
    if max_moves is not None and not has_from:
        raise error("bad-option", "--max-moves needs --from, the timetable to count moves from")
    if max_moves is not None and not 0 <= max_moves < 2**31:
        raise error("bad-option", f"--max-moves must be from 0 to {2**31 - 1:,}")


class Solving:
    """Making one compiles the model. With `stay`, as little as possible moves from `earlier`."""

    def __init__(
        self,
        project: Project,
        earlier: Earlier | None = None,
        stay: bool = False,
        max_moves: int | None = None,
    ) -> None:
        self._project, self._earlier = project, earlier
        self._anchored = anchor(project.problem, earlier, max_moves) if earlier and stay else None
        self._problem = self._anchored.problem if self._anchored else project.problem
        self._grounded = project.ground(self._problem) if self._anchored else project.grounded
        self._compiled = time.monotonic()

    def run(
        self,
        settings: Settings,
        progress: Listener | None = None,
        explaining: Callable[[], None] | None = None,
        detail: Detail = "fix",
    ) -> Solved:
        def tell(news: Progress) -> None:
            if progress:
                progress(self._own_progress(news))

        if self._earlier:
            settings = replace(settings, start=self._earlier.timetable)
        outcome, explanation = self._search(settings, tell, explaining, detail)
        outcome = self._own_outcome(outcome)
        review, details = (None, explanation.to_json()) if explanation else self._review(outcome)
        if self._earlier and outcome.timetable:
            details["moved"] = count_moved(self._project.problem, self._earlier, outcome.timetable)
        findings = Findings(
            outcome.status,
            (*self._warnings(), *outcome.warnings),
            outcome.timetable,
            outcome.score,
            outcome,
            details,
            self._compiled - settings.started,
            settings.seed,
        )
        return Solved(findings, explanation, review)

    def _search(
        self,
        settings: Settings,
        tell: Listener,
        explaining: Callable[[], None] | None,
        detail: Detail,
    ) -> tuple[Outcome, Explanation | None]:
        """Runs the engines. With `--from`, it first tries moving only what breaks a rule."""
        shapes = self._grounded.model
        near = solve_nearby(self._anchored, shapes, settings, tell) if self._anchored else None
        if near is None and detail == "status":
            return solve(self._problem, shapes, settings, tell), None
        if near is None:
            mend = detail == "fix"
            return explain.solve_or_explain(self._problem, shapes, settings, tell, explaining, mend)
        if near.status == "optimal" or near.interrupted:
            return near, None
        outcome = solve(self._problem, shapes, replace(settings, start=near.timetable), tell)
        return replace(outcome, seconds_to_first=near.seconds_to_first), None

    def _warnings(self) -> list[Diagnostic]:
        """The compiler's warnings, without those about the rules that `--from` adds."""
        rules = self._problem.program.rules
        added = [each.span for each in rules if self._anchored and self._anchored.is_added(each)]
        return [
            each
            for each in self._grounded.warnings
            if not any(label.place in added for label in each.labels)
        ]

    def _review(self, outcome: Outcome) -> tuple[Review | None, Json]:
        project = self._project
        if outcome.timetable and outcome.score and project.softened:
            review = explain.review(
                project.problem, outcome.timetable, outcome.score, project.softened
            )
            return review, review.to_json()
        if miss := outcome.nearest_miss:
            hard = [rule.name for rule in self._problem.program.rules if rule.hard]
            review = explain.review(self._problem, miss.timetable, miss.score, hard)
            broken = [each for each in rules_json(miss.score) if each["name"] in hard]
            return review, {"nearest_miss": {"rules": broken, **review.to_json()}}
        return None, {}

    def _own_progress(self, news: Progress) -> Progress:
        if self._anchored is None:
            return news
        return replace(news, costs=news.costs and self._anchored.own(news.costs), bound=None)

    def _own_outcome(self, outcome: Outcome) -> Outcome:
        """The outcome in the model's own costs, without the cost that `--from` puts on a move."""
        if self._anchored is None:
            return outcome
        own = self._anchored.own
        judged = score(self._project.problem, outcome.timetable) if outcome.timetable else None
        return replace(
            outcome,
            score=judged,
            bound=judged.cost if judged and outcome.status == "optimal" else None,
            history=tuple(replace(each, costs=own(each.costs)) for each in outcome.history),
        )


def why(
    project: Project,
    timetable: Timetable,
    question: str,
    settings: Settings,
    progress: Listener | None = None,
) -> tuple[Findings, Alternatives | ConditionAnswer]:
    problem, asked = project.problem, check_condition(project.checked, question)
    number_literals(problem.facts, asked)
    answer = explain.why(problem, timetable, asked, settings, progress)
    findings = Findings(
        answer.status,
        problem.warnings,
        answer.timetable if isinstance(answer, ConditionAnswer) else timetable,
        answer.score,
        details=answer.to_json(),
    )
    return findings, answer
