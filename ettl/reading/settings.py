"""Tables of settings, which have a name and a value in each row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ettl.data.spelling import fold_header, quote
from ettl.data.tables.grid import Grid
from ettl.data.tables.table import check_lengths, find_table
from ettl.diagnostics import Diagnostic, EttlError, Label, error
from ettl.diagnostics.suggest import closest
from ettl.reading.tables.forms import meeting_condition
from ettl.reading.tables.headers import Columns
from ettl.reading.tables.layout import Layout, Part
from ettl.typecheck.program import TableParam


def read_setting_rows(param: TableParam, grids: Sequence[Grid]) -> list[Layout]:
    """The cell beside the param's name, or the one in its row that is headed `value`."""
    layouts = [_read(param, grid) for grid in grids]
    found = [each for each in layouts if len(each.rows)]
    if not found and param.value.default is None:
        raise _missing(param, layouts[0].parts[0])
    return found or [replace(layouts[0], columns={})]


def _read(param: TableParam, grid: Grid) -> Layout:
    wanted = fold_header(param.value.header)
    named = [code for code, text in enumerate(grid.texts) if fold_header(text) == wanted]
    table = find_table(grid, ["name", "value"])
    names, values = table.find("name"), table.find("value")
    first = table.used[0] if names is None else names
    rows = np.flatnonzero(np.isin(grid.codes[:, first], named))
    if len(rows) and table.header_row < rows[0]:
        check_lengths(table)
    columns = Columns(replace(table, rows=rows), {})
    columns.use(first, "the name")
    layout = Layout((Part(columns.table, columns.uses),), rows, {})
    if not len(rows):
        return layout
    place = first + 1 if values is None else values
    if place == grid.codes.shape[1]:
        raise error("blank-cell", f"{param.name} has no value", grid.place(rows[0], first))
    layout.columns[param.value.name] = replace(columns.use(place, param.name), header=None)
    return meeting_condition(param, columns, layout)


def _missing(param: TableParam, part: Part) -> EttlError:
    grid, first = part.table.grid, next(iter(part.uses))
    listed = [grid.texts[code] for code in grid.codes[:1000, first].tolist()]
    near = closest(param.value.header, listed)
    row = part.table.header_row if near is None else listed.index(near)
    labels = (
        Label(grid.place(row, first), f"did you mean {near}?" if near else ""),
        Label(param.span, "the model reads it here"),
    )
    message = f"{grid.file} has no row named {quote(param.value.header)}"
    cure = "add a row with that name and its value, or give the param a default"
    return EttlError(Diagnostic("missing-entry", message, labels, (cure,)))
