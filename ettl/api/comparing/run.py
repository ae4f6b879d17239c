"""A comparison from its question to its findings."""

import math
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from ettl.api.comparing.cluster import ClusterRunner
from ettl.api.comparing.folders import ScenarioFolders
from ettl.api.comparing.local import LocalRunner
from ettl.api.comparing.scenarios import Question, scenarios_of
from ettl.api.comparing.task import Task
from ettl.api.findings import Findings, Json, Status
from ettl.diagnostics import Diagnostic, EttlError
from ettl.solve import Settings, check_solver
from ettl.solve.interrupts import on_interrupt
from ettl.solve.settings import DEFAULT_TIME_LIMIT

TICK = 0.2


@dataclass(frozen=True)
class ComparisonProgress:
    """How far a comparison has come. `ended` is a scenario that has just ended."""

    done: int
    total: int
    slots: int  # how many scenarios run at once
    limit: float | None  # of each scenario
    ended: Findings | None = None

    @property
    def seconds_left(self) -> float | None:
        """The time to go, if every remaining scenario takes its whole time limit."""
        if self.limit is None or not self.slots:
            return None
        return math.ceil((self.total - self.done) / self.slots) * self.limit


class Comparison:
    """Making one reads every scenario's data, and what `out` holds from an earlier run."""

    def __init__(
        self,
        question: Question,
        settings: Settings,
        out: Path | None = None,
        cluster: str | None = None,
    ) -> None:
        check_solver(settings.solver)
        self.scenarios = scenarios_of(question, settings.seed)
        self._question, self._started, self._cluster = question, settings.started, cluster
        limit = settings.time_limit or (None if settings.moves else DEFAULT_TIME_LIMIT)
        self._limit = limit and float(limit)
        # Every scenario gets as many workers as any other, or their costs would not compare.
        if cluster is None:
            workers = max(1, settings.threads // len(self.scenarios))
        else:
            workers = settings.workers or 1
        self._slots = max(1, settings.threads // workers)
        own = replace(settings, workers=workers, time_limit=self._limit)
        self._tasks = [Task(each, own) for each in self.scenarios]
        self._folders = None if out is None else ScenarioFolders(out, self._tasks)
        self._results: dict[int, Findings] = {}
        self._interrupted = False
        for number in range(len(self._tasks)):
            if self._folders and (recalled := self._folders.recall(number)):
                self._results[number] = recalled

    def run(
        self, progress: Callable[[ComparisonProgress], None]
    ) -> tuple[Findings, list[Findings]]:
        """The findings of the whole, and of each scenario. Ctrl-C keeps those that have ended."""
        faults: tuple[Diagnostic, ...] = ()
        try:
            with on_interrupt(self._interrupt):
                self._solve(progress)
        except EttlError as fault:
            if not self._results:
                raise
            faults = fault.diagnostics
        unsolved = Findings("unknown", details={"summary": "not solved: the run stopped first"})
        each = [self._results.get(n) or self._named(n, unsolved) for n in range(len(self._tasks))]
        whole = self._findings(each, faults)
        if self._folders:
            try:
                title = self.scenarios[0].whole.title
                self._folders.finish(title, whole.to_json(time.monotonic() - self._started))
            except EttlError as fault:
                whole = self._findings(each, (*faults, *fault.diagnostics))
        return whole, each

    def _interrupt(self) -> None:
        self._interrupted = True

    def _solve(self, progress: Callable[[ComparisonProgress], None]) -> None:
        tasks = {n: task for n, task in enumerate(self._tasks) if n not in self._results}
        local = self._cluster is None or not tasks
        runner = LocalRunner(self._slots) if local else ClusterRunner(self._cluster or "")

        def tell(ended: Findings | None = None) -> None:
            done, total = len(self._results), len(self._tasks)
            progress(ComparisonProgress(done, total, runner.slots, self._limit, ended))

        with closing(runner):
            tell()
            runner.start(tasks)
            while len(self._results) < len(self._tasks) and not self._interrupted:
                if (ended := runner.wait(TICK)) is None:
                    tell()
                    continue
                number, findings = ended
                self._results[number] = self._named(number, findings)
                if self._folders:
                    self._results[number] = self._folders.keep(number, self._results[number])
                tell(self._results[number])

    def _named(self, number: int, findings: Findings) -> Findings:
        scenario = self.scenarios[number]
        blank: Json = {"left_out": None, "amounts": {}, "folder": None, "reused": False}
        details = {**scenario.to_json(), **blank, **findings.details}
        return replace(findings, details=details, seed=scenario.seed)

    def _findings(self, each: list[Findings], faults: tuple[Diagnostic, ...]) -> Findings:
        """The findings of the whole comparison. An infeasible scenario does not make it fail."""
        statuses = {findings.status for findings in each}
        status: Status = "valid"
        if faults or "error" in statuses:
            status = "error"
        elif len(self._results) < len(each) or statuses == {"unknown"}:
            status = "unknown"
        warnings = [it for scenario in self.scenarios for it in scenario.whole.problem.warnings]
        said = [it for findings in each for it in findings.diagnostics]
        details = {
            "varied": list(self._question.vary),
            "scenarios": [findings.to_json(0) for findings in each],
        }
        return Findings(status, tuple(dict.fromkeys([*warnings, *said, *faults])), details=details)
