"""A model with its data, and the jobs on it that need no engine.

Each job imports what it alone needs, so that `check` waits for no other's libraries.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ettl.api.findings import Findings, rule_json, verdict
from ettl.data.problem import Problem, Timetable
from ettl.diagnostics import Diagnostic, EttlError, Label, error
from ettl.diagnostics.suggest import did_you_mean, listing
from ettl.evaluate import score
from ettl.reading import OnRead, read_checked
from ettl.typecheck import Checked, analyse

if TYPE_CHECKING:
    from ettl.change import Diff
    from ettl.data.timetables import Earlier
    from ettl.data.timetables.partial import Partial
    from ettl.explain import Review
    from ettl.ground import RuleReport
    from ettl.report import Publication
    from ettl.shapes.model import Shapes
    from ettl.solve.compilation import Compilation

TARGETS = ("cpmpy", "mps", "lp")
# Below this many nodes, the general shape is fast enough that nobody need reword a rule.
LARGE_RULE = 5_000


@dataclass(frozen=True)
class Project:
    path: Path
    checked: Checked
    problem: Problem
    softened: tuple[str, ...]

    @classmethod
    def open(
        cls,
        path: Path,
        data: Path | None = None,
        settings: Mapping[str, object] | None = None,
        skip: Iterable[str] = (),
        soften: Iterable[str] = (),
        on_read: OnRead | None = None,
    ) -> Project:
        checked, softened = analyse(path), tuple(soften)
        problem = read_checked(
            checked, data=data, settings=settings, skip=skip, soften=softened, on_read=on_read
        )
        return cls(path, checked, problem, softened)

    def pinned(self, pins: Partial, adjective: str = "pinned") -> Project:
        """The same project, with hard rules that hold the decisions of a partial timetable."""
        from ettl.change.pins import pin

        return replace(self, problem=pin(self.problem, pins, adjective))

    @cached_property
    def grounded(self) -> Compilation:
        return self.ground(self.problem)

    @property
    def shapes(self) -> Shapes:
        """The model as a backend reads it."""
        from ettl.solve.compilation import expanded

        return expanded(self.problem, self.grounded.model)

    def ground(self, problem: Problem) -> Compilation:
        """Compiles this project's problem, or one made from it. The warnings are all so far."""
        from ettl.solve.compilation import compile_problem

        try:
            grounded = compile_problem(problem)
        except EttlError as fault:
            raise EttlError(*fault.diagnostics, *problem.warnings) from None
        return replace(grounded, warnings=(*problem.warnings, *grounded.warnings))

    def check(self, started: float) -> Findings:
        warnings = self.grounded.warnings
        return Findings("valid", warnings, seconds_to_compile=time.monotonic() - started)

    def compile(self, started: float) -> Findings:
        checked, reports = self.check(started), self.grounded.rules
        slow = [_slow(each) for each in reports if each.general and each.size >= LARGE_RULE]
        rules = [
            rule_json(each.rule)
            | {
                "instances": each.instances,
                "shapes": list(each.shapes),
                "size": each.size,
                "seconds": round(each.seconds, 4),
                "general": each.general[0] if each.general else None,
            }
            for each in reports
        ]
        return replace(checked, diagnostics=(*checked.diagnostics, *slow), details={"rules": rules})

    def translate(self, target: str) -> str:
        """The compiled model, as the text of a file for another tool."""
        from ettl.solve import export

        if target not in TARGETS:
            hint = did_you_mean(target, TARGETS) or f"it can write {listing(TARGETS, 'or')}"
            raise error("bad-option", f"ettl cannot compile to {target}", None, "", hint)
        return export(self.shapes, target)

    def judge(self, timetable: Timetable) -> Findings:
        judged = score(self.problem, timetable)
        return Findings(verdict(judged), self.problem.warnings, timetable, judged)

    def score(self, timetable: Timetable) -> tuple[Findings, Review]:
        """The verdict, and the instances behind it."""
        from ettl.explain import review

        findings = self.judge(timetable)
        assert findings.score is not None
        reviewed = review(self.problem, timetable, findings.score)
        return replace(findings, details=reviewed.to_json()), reviewed

    def diff(self, old: Earlier, new: Timetable) -> tuple[Findings, Diff]:
        from ettl.change import diff

        found = diff(self.problem, old, new)
        findings = Findings(
            verdict(found.score), self.problem.warnings, new, found.score, details=found.to_json()
        )
        return findings, found

    def publish(
        self, findings: Findings, folder: Path, seconds: float, calendars: bool
    ) -> tuple[Diagnostic, ...]:
        """Writes what `--out` receives, and returns the warnings about it."""
        publication = self._publication(findings, folder, seconds, calendars)
        for number, each in enumerate(findings.alternatives, 1):
            below = f"alternatives/{number}"
            # Whichever is sent out follows the calendars that were published from `folder`.
            own = self._publication(
                replace(each, source=findings.source), folder, seconds, calendars
            )
            publication = publication.including(below, own)
        publication.write(folder)
        return publication.warnings

    @property
    def title(self) -> str:
        path = self.path.resolve()
        return path.parent.name if path.stem == "model" else path.stem

    def _publication(
        self, findings: Findings, folder: Path, seconds: float, calendars: bool
    ) -> Publication:
        from ettl import report

        if findings.timetable is None or findings.score is None:
            message = f"there is no timetable to write: the status is {findings.status}"
            raise error("no-timetable", message)
        outcome = findings.outcome
        run = report.Run(
            result=findings.to_json(seconds),
            title=self.title,
            solver=outcome.solver if outcome else None,
            seed=findings.seed,
            history=[(each.seconds, each.cost) for each in outcome.history] if outcome else (),
            calendars=calendars,
            earlier=findings.source,
        )
        return report.prepare(folder, self.problem, findings.timetable, findings.score, run)


def _slow(report: RuleReport) -> Diagnostic:
    assert report.general is not None
    reason, span = report.general
    return Diagnostic(
        "general-shape",
        f"{report.rule.name} is large, and fell to the general shape",
        (Label(span, reason),),
        (
            "The search does not mind, but a backend is slower to prove anything. The fast shapes"
            " are rules about one item or two decisions, and limits on a sum or a count of items.",
        ),
        "warning",
    )
