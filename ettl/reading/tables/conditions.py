"""Which rows meet the condition after a table's name. It is tested before any cell has a type."""

import operator
from collections.abc import Iterator, Mapping
from contextlib import suppress

import numpy as np

from ettl.data.arrays import Bools
from ettl.data.columns import Expected, complaints, raise_all, read_cells
from ettl.data.facts import Facts
from ettl.data.patterns import fits
from ettl.data.scalars import Misread, read_int
from ettl.data.spelling import has_digit, quote
from ettl.data.tables.cells import Cells
from ettl.data.values import Reader
from ettl.diagnostics import Diagnostic, Label
from ettl.diagnostics.suggest import closest
from ettl.typecheck.expressions.literals import read
from ettl.typecheck.program import CellTest, Connective, RowCondition
from ettl.typecheck.types import BOOL, DATE, INT, MOMENT, TIME, Plain

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def tests_in(condition: RowCondition | None) -> Iterator[CellTest]:
    if isinstance(condition, Connective):
        for part in condition.parts:
            yield from tests_in(part)
    elif condition is not None:
        yield condition


def holds(condition: RowCondition, columns: Mapping[str, Cells], rows: Bools) -> Bools:
    """Which of the chosen rows meet it. `and` and `or` stop early, so a part guards the next."""
    match condition:
        case Connective("not", (part,)):
            return rows & ~holds(part, columns, rows)
        case Connective("and", parts):
            for part in parts:
                rows = holds(part, columns, rows)
            return rows
        case Connective(_, parts):
            met = np.zeros_like(rows)
            for part in parts:
                met |= holds(part, columns, rows & ~met)
            return met
    met = np.zeros_like(rows)
    met[rows] = _passes(condition, columns[condition.heading][rows])
    return met


def _passes(test: CellTest, cells: Cells) -> Bools:
    if test.kind == "marked":
        return _values(cells, BOOL, test) == 1
    if test.kind != "in":
        type, value = _typed(test.values[0]) or (INT, 0)
        return np.asarray(_ORDERS[test.kind](_values(cells, type, test), value) & ~cells.blank)
    met = cells.where(lambda text: any(fits(each, text) for each in test.values))
    # A number, a date or a time is equal however it is spelt.
    for type, value in filter(None, map(_typed, test.values)):
        reading = read_cells(Reader(Facts()), cells, Expected(type))
        doubts = complaints(Reader(Facts()), reading, Expected(type, span=test.span))
        raise_all([each for each in doubts if each.code == "ambiguous-date"])
        met[reading.owners[reading.values == value]] = True
    return met


def _typed(literal: str) -> tuple[Plain, int] | None:
    for type in (DATE, TIME, MOMENT):
        if (value := read(literal, type.kind)) is not None:
            return type, value
    with suppress(Misread):
        # `007` is a code, not a number.
        if str(value := read_int(literal)) == literal:
            return INT, value
    return None


def _values(cells: Cells, type: Plain, test: CellTest) -> np.ndarray:
    reader, expected = Reader(Facts()), Expected(type, span=test.span)
    reading = read_cells(reader, cells, expected)
    raise_all(complaints(reader, reading, expected))
    return reading.dense()


def near_misses(condition: RowCondition, columns: Mapping[str, Cells]) -> Iterator[Diagnostic]:
    """A warning where no cell is `cancelled`, but some are `canceled`."""
    tests = [test for test in tests_in(condition) if test.kind == "in"]
    named = [value for test in tests for value in test.values]
    for test in tests:
        cells = columns[test.heading]
        texts = cells.distinct[0]
        for value in test.values:
            if has_digit(value) or not value or any(fits(value, each) for each in texts):
                continue
            others = [text for text in texts if not any(fits(each, text) for each in named)]
            if near := closest(value, others):
                yield Diagnostic(
                    "unknown-text",
                    f"{test.heading} is never {quote(value)}",
                    (
                        Label(test.span, f"did you mean {near}?"),
                        Label(cells.place(cells.texts().index(near))),
                    ),
                    (f"to cover both, list them: {{{quote(value)}, {quote(near)}}}",),
                    "warning",
                )
