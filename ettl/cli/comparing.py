"""`compare` in the terminal: its progress and its table."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from rich.cells import cell_len
from rich.console import RenderableType
from rich.text import Text

from ettl.api.comparing.run import Comparison, ComparisonProgress
from ettl.api.comparing.scenarios import Question
from ettl.api.findings import Findings, Json
from ettl.cli.progress import Display
from ettl.cli.summaries import listed
from ettl.cli.terminal import Reply, Terminal
from ettl.diagnostics.counting import counted
from ettl.diagnostics.render import printable
from ettl.report.comparison import Row, legend, rows_of, rule_columns
from ettl.solve import Settings


def compare(
    terminal: Terminal,
    question: Question,
    settings: Settings,
    out: Path | None,
    cluster: str | None,
) -> Reply:
    with Display(terminal, None) as display:
        comparison = Comparison(question, settings, out, cluster)
        announced = False

        def tell(status: ComparisonProgress) -> None:
            nonlocal announced
            if not announced:
                announced = True
                terminal.note(_plan(status))
            if status.ended:
                terminal.note(_ending(status, status.ended, question.seeds > 1))
            waiting = "" if status.slots else "; the cluster has no worker"
            display.begin(f"{status.done} of {counted(status.total, 'scenario')} done{waiting}")

        findings, _ = comparison.run(tell)
    return Reply(findings, _show(findings, out, terminal))


def _plan(status: ComparisonProgress) -> str:
    left = status.total - status.done
    text = counted(status.total, "scenario")
    if status.done:
        text += f": {status.done} kept from the last run, and {left or 'none'} to solve"
    if left and status.slots:
        text += f", {min(left, status.slots)} at a time"
    if left and (seconds := status.seconds_left):
        text += f", up to {_duration(status.limit or 0)} each and {_duration(seconds)} in all"
    return text


def _duration(seconds: float) -> str:
    if seconds <= 120:
        return f"{seconds:g} s"
    return f"{seconds / 60:.3g} min" if seconds <= 7200 else f"{seconds / 3600:,.1f} h"


def _ending(status: ComparisonProgress, ended: Findings, with_seed: bool) -> str:
    name = ended.details["name"] + f", seed {ended.seed}" * with_seed
    cost = f", cost {ended.score.cost:,}" if ended.score else ""
    return f"{status.done} of {status.total}  {name}: {ended.status}{cost}"


def _show(findings: Findings, out: Path | None, terminal: Terminal) -> Iterator[RenderableType]:
    scenarios: list[Json] = findings.details["scenarios"]
    rows = rows_of(scenarios)
    for table in _tables(rows, rule_columns(scenarios), terminal.output.width):
        yield from (table, "")
    reasons = [f"{row.name}: {row.summary}" for row in rows if row.summary]
    yield from (*reasons, *[""] * bool(reasons))
    yield from (Text(printable(line), "dim") for line in legend(scenarios))
    if out is None:
        yield "to keep the timetables, with a page of charts, add --out DIR"
    elif not any(each.code == "unwritable-file" for each in findings.diagnostics):
        yield f"saved in {out}: open {out / 'index.html'}"


def _tables(rows: Sequence[Row], rules: Sequence[str], width: int) -> Iterator[RenderableType]:
    """Rules that do not fit the width go on in a further table."""
    names = ["scenario", *(row.name for row in rows)]
    columns = [
        names,
        ["status", *(row.status for row in rows)],
        ["cost", *(str(row.cost or "") for row in rows)],
    ]
    tables = [columns]
    for rule in rules:
        column = [rule, *(row.cell(rule) for row in rows)]
        if sum(2 + max(map(cell_len, each)) for each in (*tables[-1], column)) > width:
            tables.append([names])
        tables[-1].append(column)
    for table in tables:
        header, *body = zip(*table, strict=True)
        yield listed(header, body, ("cost", *rules))
