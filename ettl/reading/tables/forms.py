"""Reads one table of a declaration: as a list, with wide rows or not, or as a matrix."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ettl.data.columns import check_saved
from ettl.data.spelling import fold_header, has_digit, quote
from ettl.data.tables.cells import Cells, combine
from ettl.data.tables.grid import Grid
from ettl.data.tables.rows import is_total, rows_with_total
from ettl.data.tables.table import check_lengths, is_key_header
from ettl.diagnostics import Diagnostic, EttlError, Label, Span
from ettl.reading.expressions import columns_of
from ettl.reading.tables.conditions import holds, near_misses, tests_in
from ettl.reading.tables.headers import Columns
from ettl.reading.tables.layout import Layout, Part, Tabled, is_many
from ettl.reading.tables.matching import (
    Request,
    find_columns,
    find_header,
    guess_columns,
    headers_of,
    missing_columns,
)
from ettl.reading.tables.matrix import find_matrix
from ettl.reading.tables.wide import spread_rows
from ettl.typecheck.program import Relation, TableParam, TableSet
from ettl.typecheck.types import BOOL, TEXT


def read_table(request: Request, grid: Grid, fields: Mapping[str, str]) -> Layout:
    declaration = request.declaration
    columns = Columns(find_header(request, grid, fields), fields)
    found = find_columns(request, columns)
    if (matrix := _as_matrix(request, columns, found)) is not None:
        return matrix
    remarks = guess_columns(request, columns, found)
    check_lengths(columns.table, list(columns.uses))
    remarks += missing_columns(declaration, columns, found)
    remarks += filter(None, [columns.table.data_above()])
    lists = {each.name: found[each.name] for each in columns_of(declaration) if each.name in found}
    wide = {name: cells for name, cells in lists.items() if len(cells) > 1}
    if not isinstance(declaration, Relation):
        lists |= {name: [combine(cells, _as_list)] for name, cells in wide.items()}
        wide = {}
    first = {name: cells[0] for name, cells in lists.items()}
    layout = Layout(
        (Part(columns.table, columns.uses),), columns.table.rows, first, remarks=remarks
    )
    if isinstance(declaration, TableSet):
        layout = _with_key(declaration, request.usual, columns, layout)
    layout = _carried_down(declaration, _without_totals(declaration, layout))
    if wide:
        layout = spread_rows(
            layout, wide, lambda rows: meeting_condition(declaration, columns, rows)
        )
    else:
        layout = meeting_condition(declaration, columns, layout)
    remarks += columns.unread(declaration.table.span)
    remarks += _header_as_data(layout)
    return layout


def _as_list(texts: Sequence[str]) -> str:
    return "; ".join(filter(None, texts))


def _as_matrix(request: Request, columns: Columns, found: dict[str, list[Cells]]) -> Layout | None:
    declaration, table = request.declaration, columns.table
    if isinstance(declaration, TableSet) or table.header_row < 0:
        return None
    own = declaration.keys if isinstance(declaration, TableParam) else declaration.columns
    kept = [each for each in own if fold_header(each.header) in columns.fields]
    axes = [each for each in own if each not in kept]
    if len(axes) != 2:
        return None
    side, *rest = table.used
    # A matrix over rooms A and B has, by chance, the headers of columns `a` and `b`.
    if len(found) - len(kept) >= 2 and (
        side in columns.uses
        or not {table.headers[each] for each in rest} <= set(request.members(axes[1]))
    ):
        return None
    marks = isinstance(declaration, Relation)
    matrix = find_matrix(table.grid, axes, request.members, marks)
    if matrix is None:
        return None
    names = [each.name for each in axes] + [declaration.name] * (not marks)
    inner, reader = matrix.cells[2], Columns(matrix.table, columns.fields)
    cells = dict(zip(names, matrix.cells, strict=False))
    for each in kept:
        text = columns.fields[fold_header(each.header)]
        cells[each.name] = Cells.constant(table.grid, inner.rows, text)
    for name, edge in zip(names, matrix.edges, strict=False):
        for place in np.unique(edge.columns).tolist():
            reader.use(place, name)
    whole = Layout((Part(matrix.table, reader.uses),), inner.rows, cells)
    whole.remarks.extend(reader.unread(declaration.table.span))
    layout = meeting_condition(declaration, reader, whole)
    for name, edge in zip(names, matrix.edges, strict=False):
        # A label goes with the last of its cells that the condition leaves out.
        gone = set(cells[name].distinct[0]) - set(layout.columns[name].distinct[0])
        layout.labels[name] = edge[~edge.where(gone.__contains__)]
    return layout


def _heading(
    declaration: Tabled, columns: Columns, layout: Layout, heading: str, span: Span, use: str
) -> Cells:
    """The cells for a name after `key`, `ordered by` or `if`: a declared column, or a header."""
    own = {each.name: each.header for each in columns_of(declaration)}
    name = next((name for name, header in own.items() if header == heading), heading)
    name = heading if heading in own else name
    if name in layout.columns:
        return layout.columns[name]
    header = own.get(heading, heading)
    if (cells := columns.one(header, use, layout.rows)) is not None:
        return cells
    [lack] = columns.table.lacks(columns.lacking(header), span).diagnostics
    told = any(each.message == lack.message for each in layout.remarks)
    raise EttlError(*([] if told else [lack]), *layout.remarks)


def _with_key(
    declaration: TableSet, usual: Sequence[str], columns: Columns, layout: Layout
) -> Layout:
    table = columns.table
    key, order = (
        [_heading(declaration, columns, layout, *each, use) for each in headings]
        for headings, use in ((declaration.key, "the key"), (declaration.order, "the order"))
    )
    if key:
        return replace(layout, key=key, order=order, keyed=True)
    first = table.used[0]
    keyed = is_key_header(table.headers[first], usual)
    confirmed = any(map(columns.places, headers_of(declaration)))
    if not keyed and not confirmed and not layout.columns and table.header_row >= 0:
        layout.remarks.extend(filter(None, [table.doubt(usual)]))
    return replace(layout, key=[columns.use(first, "the key")], order=order, keyed=keyed)


def _without_totals(declaration: Tabled, layout: Layout) -> Layout:
    """Leaves out each row that says `Total` and lacks a needed cell."""
    own = () if isinstance(declaration, TableSet) else columns_of(declaration)
    naming = layout.key + [
        layout.columns[each.name]
        for each in (declaration.keys if isinstance(declaration, TableParam) else own)
        if each.name in layout.columns and each.default is None and not each.carried
    ]
    totals = np.zeros(len(layout.rows), bool)
    for cells in naming:
        totals |= cells.blank
    totals[totals] = rows_with_total(layout.parts[0].table.grid, layout.rows[totals])
    for each in columns_of(declaration) if layout.key else ():
        needed = each.default is None and not (each.carried or is_many(each))
        if needed and each.type not in (BOOL, TEXT) and each.name in layout.columns:
            blank = layout.columns[each.name].blank
            totals[blank] |= layout.key[0][blank].where(is_total)
    return layout.without(totals, "a total")


def _carried_down(declaration: Tabled, layout: Layout) -> Layout:
    carried = {
        each.name: layout.columns[each.name]
        for each in columns_of(declaration)
        if each.carried and each.name in layout.columns
    }

    def filled(cells: Cells) -> Cells:
        same = (np.array_equal(cells.codes, each.codes) for each in carried.values())
        return cells.carried_down() if any(same) else cells

    return replace(
        layout,
        columns=layout.columns | {name: cells.carried_down() for name, cells in carried.items()},
        key=list(map(filled, layout.key)),
        order=list(map(filled, layout.order)),
    )


def meeting_condition(declaration: Tabled, columns: Columns, layout: Layout) -> Layout:
    condition = declaration.table.condition
    if condition is None:
        return layout
    tested = {
        test.heading: _heading(
            declaration, columns, layout, test.heading, test.span, "the condition"
        )
        for test in tests_in(condition)
    }
    check_saved(list(tested.values()))
    layout.remarks.extend(near_misses(condition, tested))
    kept = holds(condition, tested, np.ones(len(layout.rows), bool))
    return layout.without(~kept, "left out by `if`")


def _header_as_data(layout: Layout) -> Iterator[Diagnostic]:
    """A warning for a first row of words above rows of codes, which may be a second header."""
    [part] = layout.parts
    table, headless = part.table, part.table.header_row < 0
    if len(table.rows) < (2 if headless else 4) or any(
        map(has_digit, table.grid.row(table.rows[0]))
    ):
        return
    if table.grid.filled[table.header_row + 1 : table.rows[0]].any():
        return
    sample = replace(table, rows=table.rows[:20])
    coded = [
        place
        for place in part.uses
        for head, *below in [sample.cells(place).texts()]
        if head and all(map(has_digit, below))
    ]
    # Under a header, one key without a digit is no surprise: a room may be called Gym.
    if len(coded) >= (1 if headless else max(2, len(part.uses))):
        cells = sample.cells(coded[0])
        test = f"{quote(cells.header or f'#{coded[0] + 1}')} != {quote(cells.texts()[0])}"
        yield Diagnostic(
            "guessed-header",
            f"row {table.rows[0] + 1} of {table.name} is read as data, but looks like a header",
            (Label(cells.place(0)),),
            (f"to leave it out, add `if {test}` after the file",),
            "warning",
        )
