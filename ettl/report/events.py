"""Which outputs list events, and on which days each event happens."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from ettl.data.problem import Problem
from ettl.data.scalars import Misread, read_weekday
from ettl.diagnostics import Diagnostic, EttlError, Label
from ettl.diagnostics.suggest import listing
from ettl.report.columns import Column, Table
from ettl.report.conventions import Term, term_of
from ettl.typecheck.program import Output
from ettl.typecheck.types import DATE, INT, TIME, SetOf

_HOURS = ("start", "hour", "period", "time")


@dataclass(frozen=True)
class Timing:
    """The columns that say when a row's event is. With a `term`, the event repeats weekly."""

    day: str
    length: str  # "minutes", or "end"
    weeks: str | None = None
    term: Term | None = None

    @property
    def columns(self) -> tuple[str, ...]:
        return (self.day, "start", self.length, *filter(None, [self.weeks]))

    def days(self, table: Table, row: int) -> list[int]:
        """The ordinal of each day on which the event happens, in order."""
        if not all(table[name].labels_at(row) for name in self.columns):
            return []
        if self.term is None:
            return [_value(table[self.day], row)]
        term = self.term
        weekdays = {_weekday(label) for label in table[self.day].labels_at(row)}
        weeks = None if self.weeks is None else table[self.weeks].labels_at(row)
        return [
            day
            for day in range(term.start, term.end + 1)
            if date.fromordinal(day).weekday() in weekdays and day not in term.holidays
            if weeks is None or str((day - term.start) // 7 + 1) in weeks
        ]

    def clock(self, table: Table, row: int) -> tuple[int, int]:
        """The start and the length, in minutes. An end before the start is on the next day."""
        start, length = _value(table["start"], row), _value(table[self.length], row)
        return start, length if self.length == "minutes" else (length - start) % 1440


def timing_of(problem: Problem, output: Output) -> Timing | None:
    """None if the output's columns, or the term that they need, are not those of events."""
    try:
        return _timing(problem, output)
    except EttlError:
        return None


def missing_calendars(
    problem: Problem, outputs: tuple[Output, ...], tables: tuple[Table, ...], asked: bool
) -> Iterator[Diagnostic]:
    """A warning for each output that looks like a list of events and gets no calendar."""
    warned = False
    for output, table in zip(outputs, tables, strict=True):
        try:
            needs = _needs(problem, output, table)
        except EttlError as fault:
            warned = True
            yield replace(fault.diagnostics[0], severity="warning")
            continue
        if needs:
            warned = True
            yield _warning(f"{output.name} gets no calendar: it needs {listing(needs)}", output)
    if asked and not warned and not any(timing_of(problem, each) and each.per for each in outputs):
        note = (
            "It takes an output with `per` and the columns `date`, `start` and `minutes`."
            " For weekly events, give `day` in place of `date`."
        )
        yield _warning("--calendars has nothing to write", None, note)


def _warning(message: str, output: Output | None, *notes: str) -> Diagnostic:
    labels = (Label(output.span),) if output else ()
    return Diagnostic("no-calendar", message, labels, notes, "warning")


def _timing(problem: Problem, output: Output) -> Timing | None:
    types = {name: value.type for name, value in output.columns}
    length = _length(output)
    if types.get("start") != TIME or length is None:
        return None
    if types.get("date") == DATE:
        return Timing("date", length)
    day, weeks = _first(output, "day", "days", "weekday"), _first(output, "weeks", "week")
    if day is None or (weeks and types[weeks] not in (INT, SetOf((INT,)))):
        return None
    term = term_of(problem)
    return Timing(day, length, weeks, term) if term else None


def _needs(problem: Problem, output: Output, table: Table) -> list[str]:
    types = {name: value.type for name, value in output.columns}
    day, weeks = _first(output, "day", "days", "weekday"), _first(output, "weeks", "week")
    labels = table[day].singly()[1].labels if day else []
    strange = [label for label in labels if _weekday(label) is None]
    if timing := _timing(problem, output):
        wrong = timing.term and strange
        return [f'days of the week in `{day}`, which holds "{strange[0]}"'] if wrong else []
    dated = types.get("date") == DATE
    if not _first(output, *_HOURS) or not (dated or (labels and not strange)):
        return []
    needs = []
    if types.get("start") != TIME:
        needs.append("a column `start` that is a time")
    if _length(output) is None:
        needs.append("a column `minutes` or `end`")
    if not dated and weeks and types[weeks] not in (INT, SetOf((INT,))):
        needs.append(f"numbers in `{weeks}`")
    if not dated and term_of(problem) is None:
        needs.append("the term's dates in `param term_start` and `param term_end`")
    return needs


def has_weekdays(table: Table, timing: Timing) -> bool:
    """Whether every row's day is a weekday. If not, no calendar is written, to lose no lecture."""
    return all(_weekday(label) is not None for label in table[timing.day].singly()[1].labels)


def _length(output: Output) -> str | None:
    types = {name: value.type for name, value in output.columns}
    return "minutes" if types.get("minutes") == INT else "end" if types.get("end") == TIME else None


def _first(output: Output, *names: str) -> str | None:
    return next((name for name in names if name in dict(output.columns)), None)


def _value(column: Column, row: int) -> int:
    return column.values[column.codes[row]]


def _weekday(label: str) -> int | None:
    try:
        return read_weekday(label)
    except Misread:
        return None
