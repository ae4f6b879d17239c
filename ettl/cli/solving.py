"""`solve` and `why`: the commands that show progress, keep a time limit and answer to Ctrl-C."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from rich.console import RenderableType
from rich.text import Text

from ettl import report
from ettl.api import solving
from ettl.api.alternatives import check_count, solving_job
from ettl.api.findings import Findings
from ettl.api.project import Project
from ettl.cli.interrupts import OutOfTime, ending_at, ignoring_interrupts
from ettl.cli.options import Reading, command_line
from ettl.cli.progress import Display
from ettl.cli.saving import save
from ettl.cli.summaries import show_alternatives, show_rules, show_verdict
from ettl.cli.terminal import Reply, Terminal
from ettl.cli.timetables import show_tables
from ettl.data.timetables import read_earlier, read_timetable
from ettl.data.timetables.partial import read_partial
from ettl.explain import render
from ettl.solve import Settings, check_solver

SECONDS_TO_END = 0.25  # to draw the result, and for Python to exit
# Drawing evaluates the outputs as writing does, but spells only a screen of them.
DRAWING_OVER_WRITING = 0.15
NOT_BEGUN = (
    "time ran out while the model was being read and compiled",
    "raise --time-limit; `ettl compile` shows which rules take the time",
)
STILL_COMPILING = (
    "the search never began: it was still compiling its machine code",
    "that is done only once, and goes on in the background: try again in half a minute",
)


@dataclass(frozen=True)
class Request:
    reading: Reading
    settings: Settings
    out: Path | None
    calendars: bool = False
    old: Path | None = None
    max_moves: int | None = None
    start: Path | None = None
    pin: Path | None = None
    alternatives: int | None = None

    @property
    def limit(self) -> float | None:
        seconds = self.settings.deadline - self.settings.started
        return seconds if math.isfinite(seconds) else None


def solve(terminal: Terminal, request: Request) -> Reply:
    solving.check_change(request.old is not None, request.start is not None, request.max_moves)
    check_count(request.alternatives)
    display = Display(terminal, request.limit)
    with ignoring_interrupts(when=lambda: display.found):
        try:
            with display:
                with ending_at(request.settings.deadline - SECONDS_TO_END):
                    project, settings = _prepare(request)
                    given = request.old or request.start
                    earlier = read_earlier(project.problem, given) if given else None
                    display.begin("compiling the rules")
                    job = solving_job(
                        request.alternatives,
                        project,
                        earlier,
                        bool(request.old),
                        request.max_moves,
                        lambda found: display.tally(f"{found} of {request.alternatives} found"),
                    )
                solved = job.run(settings, display.update, display.explaining)
        except OutOfTime:
            return Reply(Findings("unknown"), NOT_BEGUN)
        findings = replace(solved.findings, source=given)
        reply = Reply(findings, _show(terminal, request, project, solved))
        return _saved(terminal, request, project, reply)


def why(terminal: Terminal, request: Request, timetable: Path, question: str) -> Reply:
    deadline = request.settings.deadline - SECONDS_TO_END
    try:
        with Display(terminal, request.limit) as display, ending_at(deadline):
            project, settings = _prepare(request)
            given = read_timetable(project.problem, timetable)
            display.begin("working out the answer")
            findings, answer = solving.why(project, given, question, settings, display.tick)
    except OutOfTime:
        return Reply(Findings("unknown"), ["time ran out with no answer: raise --time-limit"])
    findings = replace(findings, source=timetable)
    return _saved(terminal, request, project, Reply(findings, [render.render_why(answer)]))


def _prepare(request: Request) -> tuple[Project, Settings]:
    """Reads the project and checks `--out` before solving, and reserves time for the writing."""
    check_solver(request.settings.solver)
    project = request.reading.open()
    if request.pin:
        project = project.pinned(read_partial(project.problem, request.pin))
    copies = request.alternatives or 0
    if request.out:
        report.check_folder(request.out, project.problem, request.calendars, copies)
    writing = report.seconds_to_write(project.problem, request.calendars)
    reserve = SECONDS_TO_END + writing * (DRAWING_OVER_WRITING + (1 + copies) * bool(request.out))
    # The estimate is generous, and a short limit must leave time to solve.
    reserve = min(reserve, (request.limit or math.inf) / 3)
    return project, replace(request.settings, reserve=reserve)


def _saved(terminal: Terminal, request: Request, project: Project, reply: Reply) -> Reply:
    if request.out is None or reply.findings.timetable is None:
        return reply
    return save(terminal, project, reply, request.out, request.calendars)


def _show(
    terminal: Terminal, request: Request, project: Project, solved: solving.Solved
) -> Iterator[RenderableType]:
    findings = solved.findings
    if solved.explanation:
        pins = ("--pin", request.pin) if request.pin else ()
        command = command_line("solve", *request.reading.words(), *pins)
        yield render.render_explanation(solved.explanation, command)
    elif findings.timetable is None or findings.score is None:
        if solved.review:
            yield from (render.render_nearest_miss(solved.review), "")
        yield from _show_nothing_found(request, findings, terminal.seconds)
    else:
        tables = report.tabulate(project.problem, findings.timetable)
        yield from show_tables(tables, terminal.output.width)
        if findings.score.rules:
            yield from (show_rules(findings.score), "")
        if solved.review:
            yield from (render.render_affected(solved.review), "")
        if findings.alternatives:
            yield from (show_alternatives(findings, request.out), "")
        yield show_verdict(findings, terminal.seconds)
        if _cut_short_compiling(findings):
            yield from STILL_COMPILING
        if request.out is None:
            yield "to save it, with a web page, a workbook and calendars, add --out DIR"


def _show_nothing_found(
    request: Request, findings: Findings, seconds: float
) -> Iterator[RenderableType]:
    stopped = findings.outcome is not None and findings.outcome.interrupted
    spent = "time ran out" if request.settings.moves is None else "the search ended"
    ending = f"{'stopped' if stopped else spent} after {seconds:.1f} s"
    yield Text(f"{ending}, with neither a timetable nor a proof", "bold yellow")
    if _cut_short_compiling(findings):
        yield from STILL_COMPILING
    elif not stopped:
        yield Text("give it longer, or try --soften RULE on a hard rule that may be too strict")


def _cut_short_compiling(findings: Findings) -> bool:
    """Whether the time limit ended the run while the search's machine code was being compiled."""
    outcome = findings.outcome
    if outcome is None or outcome.interrupted or outcome.status == "optimal":
        return False
    return outcome.still_compiling
