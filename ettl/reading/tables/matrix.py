"""A table with one set down its side and another across its top."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ettl.data.columns import check_saved
from ettl.data.ranges import weekdays_in
from ettl.data.scalars import is_mark, read_bool
from ettl.data.spelling import fold, fold_header, has_digit, quote
from ettl.data.tables.cells import Cells
from ettl.data.tables.grid import Grid
from ettl.data.tables.rows import is_total
from ettl.data.tables.table import Table, check_lengths, find_table, table_under
from ettl.diagnostics import error
from ettl.typecheck.program import Column
from ettl.typecheck.types import Member


@dataclass(frozen=True)
class Matrix:
    table: Table
    # For each marked or filled cell: its member of the first set, of the second, and itself.
    cells: tuple[Cells, Cells, Cells]
    # Every label of each set, whether or not anything is marked beside it.
    edges: tuple[Cells, Cells]


def find_matrix(
    grid: Grid, axes: Sequence[Column], members: Callable[[Column], list[str]], marks: bool
) -> Matrix | None:
    """Reads a grid as a matrix of marks or of values, or gives None when it is no matrix."""
    known = [set(map(fold, members(axis))) for axis in axes]
    table = _find_top(grid, known[0] | known[1])
    side, *rest = table.used

    def sums(label: str) -> bool:
        return is_total(label) and not any(fold(label) in names for names in known)

    table = table.without(table.cells(side).where(sums), "a total")
    rest = [each for each in rest if not sums(table.headers[each])]
    grid = table.grid
    named = [each for each in rest if any(fold(table.headers[each]) in names for names in known)]
    if marks:
        # Other columns, such as a student's name, are ignored as they are in any table.
        marked = np.array([not text or is_mark(text) for text in grid.texts])
        plain = np.asarray(marked[grid.codes[table.rows]].all(axis=0))
        # One slip in a column of marks must not make it a column to ignore.
        body = grid.codes[table.rows]
        mostly = (marked[body] & (body > 0)).sum(axis=0) >= (~marked[body]).sum(axis=0)
        mostly &= plain | (not any(known))
        across = [each for each in rest if table.headers[each] and (mostly[each] or each in named)]
        if not plain[across].any() or (all(known) and not named):
            return None
        if not named and len(across) == 1 and not grid.codes[table.rows, across[0]].any():
            return None
    elif named or (not all(known) and _is_drawn_grid(table, axes)):
        across = [each for each in rest if table.headers[each]]
    else:
        return None
    check_lengths(table)
    top = Cells.of(grid, np.full(len(across), table.header_row), np.array(across))
    down = table.cells(side)
    check_saved([table.cells(each) for each in across])
    _check_labels(table, down, marks, known)
    body = grid.codes[np.ix_(table.rows, top.columns)]
    if marks:
        _check_marks(table, across, marked[body])
        body = np.array([is_mark(text) and read_bool(text) for text in grid.texts], bool)[body]
    rows, columns = np.nonzero(body)
    inner = Cells.of(grid, table.rows[rows], top.columns[columns])
    if _first_is_down(table, axes, known, down, top):
        return Matrix(table, (down[rows], top[columns], inner), (down, top))
    return Matrix(table, (top[columns], down[rows], inner), (top, down))


def _find_top(grid: Grid, known: set[str]) -> Table:
    """Finds a matrix's header: the first row that is nearly the widest, or names two members."""
    rows = np.flatnonzero(grid.filled)
    for row in rows[:30].tolist():
        cells = [cell for cell in grid.row(row) if cell]
        if grid.filled[row] >= max(2, grid.filled.max() - 1) or (
            sum(fold(cell) in known for cell in cells) >= 2
        ):
            return table_under(grid, row)
    return find_table(grid, ())


def _is_drawn_grid(table: Table, axes: Sequence[Column]) -> bool:
    """With no members to go by: the corner names an axis, and the top has days, times or codes."""
    corner, *top = (table.headers[each] for each in table.used)
    names = [fold_header(each) for each in re.split(r"[\\/]", corner)]
    if not top or not any(fold_header(axis.header) in names for axis in axes):
        return False
    labelled = all(has_digit(each) or weekdays_in(each) for each in top if each)
    return len(names) > 1 or (labelled and any(top))


def _check_labels(table: Table, down: Cells, marks: bool, known: Sequence[set[str]]) -> None:
    """Refuses a matrix whose first column is one more column of marks, and names no rows."""
    texts = down.distinct[0]
    repeats = len(texts) < len(down) or "" in texts
    corner = table.headers[table.used[0]]
    listed = any(fold(corner) in names for names in known)
    if (
        len(down)
        and all(not each or is_mark(each) for each in texts)
        and (repeats or (marks and listed))
    ):
        raise error(
            "ambiguous-matrix",
            f"the {len(down):,} rows of {table.name} have no names",
            down.place(0),
            "this is a mark, where a name should be",
            "add a first column that names each row, and keep the columns that are there",
        )


def _check_marks(table: Table, across: list[int], marked: np.ndarray) -> None:
    rows, columns = np.nonzero(~marked)
    if len(rows):
        cells = table.cells(across[columns[0]])[rows[:1]]
        more = f", nor are {len(rows) - 1:,} more cells" if len(rows) > 1 else ""
        message = f"{quote(cells.texts()[0])} is not a mark{more}"
        cure = "write x, yes or 1; or leave it blank"
        raise error("bad-bool", message, cells.place(0), "", cure)


def _first_is_down(
    table: Table, axes: Sequence[Column], known: Sequence[set[str]], down: Cells, top: Cells
) -> bool:
    """The members settle which set runs down the side; failing that, the corner cell."""

    def share(cells: Cells, names: set[str]) -> float:
        texts = cells.distinct[0]
        return sum(fold(text) in names for text in texts) / max(1, len(texts))

    straight = share(down, known[0]) + share(top, known[1])
    turned = share(down, known[1]) + share(top, known[0])
    if straight != turned:
        return straight > turned
    corner = fold_header(re.split(r"[\\/]", table.headers[table.used[0]])[0])
    named = [
        corner
        in map(
            fold_header,
            [axis.header, axis.type.set if isinstance(axis.type, Member) else axis.name],
        )
        for axis in axes
    ]
    if named[0] != named[1]:
        return named[0]
    if axes[0].type == axes[1].type:
        return True
    raise error(
        "ambiguous-matrix",
        f"{table.name} does not say which set runs down its side",
        table.grid.place(table.header_row, table.used[0]),
        f"write {axes[0].header} or {axes[1].header} here",
        "if the first column does not name the rows, add one that does",
    )
