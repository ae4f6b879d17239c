"""A timetable on the screen: as a grid where one fits, and cut short when it is long."""

from collections.abc import Iterator, Sequence

from rich import box
from rich.cells import cell_len
from rich.console import RenderableType
from rich.table import Table as Drawing
from rich.text import Text

from ettl.cli.summaries import listed
from ettl.diagnostics.counting import counted
from ettl.diagnostics.render import printable
from ettl.report import Grid, Table, lay_out

MOST_ROWS = 60  # of a list that is shown whole
FIRST_ROWS = 15  # of one that is not
MOST_GRID_LINES = 100
MOST_GRID_ENTRIES = 500

Cells = list[list[list[str]]]  # the lines in each column of each row


def show_tables(tables: Sequence[Table], width: int) -> Iterator[RenderableType]:
    for place, table in enumerate(tables):
        name = Text(printable(table.name), "bold")
        if place and table.per:
            # Such a table says the timetable again, for each student or teacher.
            yield Text.assemble(name, f": {counted(table.size, 'row')}, by {table.per}")
        elif fitted := _fitted_grid(table, width):
            across, cells = fitted
            yield from (Text.assemble(name, f", with a column for each {across}"), _draw(cells))
        else:
            yield name
            rows = table.rows(None if table.size <= MOST_ROWS else FIRST_ROWS)
            numeric = [each.name for each in table.columns if each.kind == "int"]
            yield listed([each.name for each in table.columns], rows, numeric)
            if table.size > len(rows):
                yield f"… and {counted(table.size - len(rows), 'more row')}"
        yield ""


def _fitted_grid(table: Table, width: int) -> tuple[str, Cells] | None:
    """The heading across and the cells of a grid that fits the width, or None.

    It tries the grid upright and turned, and then with ever fewer details in each cell.
    """
    if table.grid is None or not 0 < table.size <= MOST_GRID_ENTRIES:
        return None
    grid = lay_out(table)
    longest = max((len(entry) for cell in grid.cells.values() for entry in cell), default=0)
    for fields in range(longest, 0, -1):
        upright = _cells(grid, fields)
        turned = [list(row) for row in zip(*upright, strict=True)]
        turned[0][0] = [printable(grid.across)]
        for across, cells in ((grid.across, upright), (grid.down, turned)):
            if _fits(cells, width):
                return across, cells
    return None


def _cells(grid: Grid, fields: int) -> Cells:
    def lines(row: int, column: int) -> list[str]:
        entries = grid.cells.get((row, column), [])
        # The last columns of an output tend to be its decisions, such as the room.
        kept = [(title, *rest[max(0, len(rest) + 1 - fields) :]) for title, *rest in entries]
        return [printable(" · ".join(entry)) for entry in kept]

    header = [[printable(label)] for label in (grid.down, *grid.columns)]
    return [header] + [
        [[printable(label)], *(lines(row, column) for column in range(len(grid.columns)))]
        for row, label in enumerate(grid.rows)
    ]


def _fits(cells: Cells, width: int) -> bool:
    columns = zip(*cells, strict=True)
    wide = sum(3 + max(cell_len(line) for cell in each for line in cell) for each in columns)
    high = sum(1 + max(map(len, row)) for row in cells)
    return wide + 1 <= width and high <= MOST_GRID_LINES


def _draw(cells: Cells) -> Drawing:
    header, *rows = ([Text("\n".join(cell)) for cell in row] for row in cells)
    drawing = Drawing(box=box.SQUARE, show_lines=True, border_style="dim")
    for place, label in enumerate(header):
        drawing.add_column(label, no_wrap=True, style=None if place else "bold")
    for row in rows:
        drawing.add_row(*row)
    return drawing
