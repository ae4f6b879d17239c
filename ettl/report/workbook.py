"""`timetable.xlsx`: the outputs, their grids, the rules' costs, and the solution to edit."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache

from ettl.data.spelling import fold
from ettl.data.timetables import SolutionTable
from ettl.data.timetables.plan import SHEET_PREFIX
from ettl.evaluate import Score
from ettl.report.columns import Column, Table
from ettl.report.grid import Grid, captions, lay_out, lay_out_each
from ettl.report.names import sheet_name
from ettl.report.run import file_of
from ettl.report.sheets import (
    MOST_COLUMNS,
    MOST_ROWS,
    Sheet,
    number_cell,
    text_cell,
    typed_cells,
    xlsx_bytes,
)

MOST_GRID_CELLS = 100_000
_ONLY_A_VIEW = "ettl does not read this sheet back. To move something, edit a solution sheet."


def render_workbook(
    tables: Sequence[Table], score: Score, solution: Sequence[SolutionTable]
) -> bytes:
    sheets = [sheet for table in tables for sheet in (*_grid(table), *_list(table))]
    sheets.append(_rules(score))
    taken = [each.sheet for each in solution]
    named = [
        replace(sheet, name=sheet_name(_as_view(sheet.name), taken), on_edit=_ONLY_A_VIEW)
        for sheet in sheets
    ]
    editable = [_plain(each.sheet, each.header, each.rows) for each in solution]
    return xlsx_bytes([*named, *editable])


def _as_view(name: str) -> str:
    """A name for an output's sheet that cannot be taken for a sheet of the solution."""
    return f"output {name}" if fold(name).startswith(SHEET_PREFIX) else name


def _width(texts: Iterable[str], least: int = 10) -> int:
    return min(max(max(map(len, texts), default=0) + 4, least), 60)


def _header(names: Iterable[str]) -> list[str]:
    return [text_cell(name, "header") for name in names]


def _list(table: Table) -> Iterator[Sheet]:
    """One sheet, or more when the table is longer than a sheet can be."""
    header = _header(column.name for column in table.columns)
    rows = list(zip(*(each.cells(typed_cells(each)) for each in table.columns), strict=True))
    widths = [_width([column.name, *column.labels]) for column in table.columns]
    for start in range(0, max(table.size, 1), MOST_ROWS - 1):
        yield Sheet(table.name, [header, *rows[start : start + MOST_ROWS - 1]], widths)


def _plain(name: str, header: Sequence[str], rows: Sequence[Sequence[str | int]]) -> Sheet:
    cell = cache(lambda value: text_cell(value) if isinstance(value, str) else number_cell(value))
    widths = [_width(map(str, column)) for column in zip(header, *rows, strict=True)]
    return Sheet(name, [_header(header), *(tuple(map(cell, row)) for row in rows)], widths)


def _rules(score: Score) -> Sheet:
    header = ("rule", "kind", "priority", "words", "file", "line", "instances", "broken", "cost")
    rows = [
        (
            *(rule.name, rule.kind, "" if rule.hard else rule.priority, rule.words or ""),
            *(file_of(rule), rule.span.line, each.instances, each.broken, each.cost),
        )
        for each in score.rules
        for rule in [each.rule]
    ]
    return _plain("rules", header, rows)


def _grid(table: Table) -> Iterator[Sheet]:
    """The table's grid, or with `per` one for each value, each below the last."""
    if not table.grid or not table.size:
        return
    down, across = (table[name].singly()[1] for name in table.grid)
    pages = len(table[table.per].singly()[1].labels) if table.per else 1
    cells = pages * len(down.labels) * len(across.labels)
    if not cells or cells + table.size > MOST_GRID_CELLS or len(across.labels) >= MOST_COLUMNS:
        return
    sides, tops = _headings(down), _headings(across)
    corner = " / ".join(table.grid)
    grids = lay_out_each(table) if table.per else [(corner, lay_out(table))]
    rows: list[Sequence[str]] = []
    for title, grid in grids:
        rows.append([text_cell(title, "header"), *tops])
        rows += [line for y, side in enumerate(sides) for line in _band(grid, y, side)]
        rows.append([text_cell("", "end")] * (len(tops) + 1))
    entries = (_line(each) for _, grid in grids for cell in grid.cells.values() for each in cell)
    widths = [_width([*down.labels, *dict(grids)], 18), *[_width(entries, 18)] * len(tops)]
    yield Sheet(f"{table.name[:26]} grid", rows, widths, is_grid=True)


def _headings(axis: Column) -> list[str]:
    return typed_cells(replace(axis, labels=captions(axis)) if axis.kind == "int" else axis, True)


def _band(grid: Grid, row: int, side: str) -> Iterator[list[str]]:
    """One row of a grid. Each entry gets a row of the sheet, since a row's height is limited."""
    cells = [grid.cells.get((row, column), []) for column in range(len(grid.columns))]
    for depth in range(max(1, *map(len, cells))):
        style = "entry" if depth else "first entry"
        texts = (_line(cell[depth]) if depth < len(cell) else "" for cell in cells)
        yield [text_cell("", style) if depth else side, *(text_cell(it, style) for it in texts)]


def _line(entry: tuple[str, ...]) -> str:
    title, *details = entry
    return f"{title} ({', '.join(details)})" if details else title
