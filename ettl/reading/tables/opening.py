"""Opens each declaration's tables, and joins what it reads from them into one layout."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from ettl.data.clock import read_period
from ettl.data.columns import check_saved
from ettl.data.patterns import FIELD
from ettl.data.spelling import fold_header
from ettl.data.tables.cells import Cells
from ettl.data.tables.files import Files
from ettl.data.tables.grid import Grid
from ettl.diagnostics import Cell, Diagnostic, EttlError, Label
from ettl.diagnostics.suggest import did_you_mean
from ettl.reading.expressions import columns_of
from ettl.reading.settings import read_setting_rows
from ettl.reading.tables import sources
from ettl.reading.tables.forms import read_table
from ettl.reading.tables.layout import Layout, Tabled, stack_layouts
from ettl.reading.tables.matching import Members, Request, headers_of
from ettl.reading.tables.times import is_compound, settle_clock, settle_times
from ettl.typecheck.program import Program, TableParam, TableRef, TableSet
from ettl.typecheck.types import MOMENT, TEXT, Member, Plain, Scalar


class Tables:
    def __init__(self, program: Program, data: Path | None) -> None:
        if data is not None and not data.is_dir():
            hint = did_you_mean(data.name, [each.name for each in data.parent.glob("*")])
            message = f"--data {data}: there is no such folder"
            raise EttlError(Diagnostic("missing-file", message, notes=(hint,) if hint else ()))
        self._program, self._data = program, data
        self._sources = [
            source
            for each in program.data
            if isinstance(each, Tabled)
            for source in each.table.sources
        ]
        self.files = Files(self._context)

    def _context(self) -> Iterator[str | Path]:
        yield from (each.span.source.text for each in self._program.data)
        for source in self._sources:
            with suppress(EttlError):
                yield from (each.path for each in sources.files_of(source, self._data))

    def overlooked(self) -> list[Diagnostic]:
        return [] if self._data is None else list(sources.overlooked(self._sources, self._data))

    def layout(self, declaration: Tabled, members: Members) -> Layout:
        """`members` gives the names that a column may hold, where they are known."""
        usual = self._usual_keys(declaration.name) if isinstance(declaration, TableSet) else []
        grids = self._grids(declaration, usual)
        if isinstance(declaration, TableParam) and not declaration.keys:
            layouts = read_setting_rows(declaration, [grid for grid, _ in grids])
        else:
            request = Request(declaration, members, usual)
            layouts = [read_table(request, grid, fields) for grid, fields in grids]
        layout = stack_layouts(layouts)
        for column in columns_of(declaration):
            # The part that lacks a needed column has been reported, and its blanks are no news.
            if column.default is None and any(column.name not in each.columns for each in layouts):
                layout.columns.pop(column.name, None)
        check_saved([*layout.columns.values(), *layout.key, *layout.order])
        settled = settle_times(columns_of(declaration), layout.columns, layout.remarks)
        if isinstance(declaration, TableSet):
            layout = _with_typed_key(declaration, layout, settled)
        return replace(layout, columns=settled)

    def _grids(self, declaration: Tabled, usual: list[str]) -> list[tuple[Grid, dict[str, str]]]:
        """Each file or sheet once, with the parts of its name that a pattern kept."""
        found: dict[int, tuple[Grid, dict[str, str]]] = {}
        for source in declaration.table.sources:
            kept = set(map(fold_header, FIELD.findall(f"{source.file} {source.sheet}")))
            headers = [each for each in headers_of(declaration) if fold_header(each) not in kept]
            for file in sources.files_of(source, self._data):
                for grid, fields in self._sheets(source, file, headers or usual, declaration.name):
                    found.setdefault(id(grid), (grid, file.fields | fields))
        return list(found.values())

    def _sheets(
        self, source: TableRef, file: sources.File, headers: Sequence[str], name: str
    ) -> list[tuple[Grid, dict[str, str]]]:
        path, sheet, span = file.path, source.sheet, source.span
        try:
            matching = self.files.matching(path, file.name, sheet, span) if sheet else None
            return matching or [(self.files.grid(path, file.name, sheet, headers, span, name), {})]
        except EttlError as fault:
            [told] = fault.diagnostics
            if told.labels and isinstance(told.labels[-1].place, Cell):
                told = replace(told, labels=(*told.labels, Label(span, "read here")))
            raise EttlError(told) from None

    def _usual_keys(self, name: str) -> list[str]:
        """What the first column of a set's table is likely to be called."""
        return [name, name.removesuffix("s"), name.removesuffix("es")] + [
            column.header
            for declaration in self._program.data
            for column in columns_of(declaration)
            if column.type == Member(name)
        ]


def _with_typed_key(declaration: TableSet, layout: Layout, settled: dict[str, Cells]) -> Layout:
    """Each key column is text, unless an attribute reads that column as a plain type."""
    plain = {
        each.name: each.type
        for each in declaration.attributes
        if each.name in layout.columns and isinstance(each.type, Plain) and not each.unit
    }
    headings = [name for name, _ in declaration.key] or [""]
    key: list[Cells] = []
    types: list[Scalar] = []
    for heading, cells in zip(headings, layout.key, strict=True):
        readers = [name for name in plain if _same_column(layout.columns[name], cells)]
        kinds = {plain[name].kind for name in readers}
        if kinds & {"date", "time", "moment", "weekday"} and is_compound(cells):
            readers, kinds = [name for name in readers if name == heading], set()
        if {"date", "time"} <= kinds or not readers:
            key.append(cells)
            types.append(MOMENT if readers else TEXT)
        else:
            key.append(settled[readers[0]])
            types.append(plain[readers[0]])
    order = [
        settle_clock(cells, layout.remarks)
        if name not in plain and all(_is_clock(each) for each in cells.distinct[0])
        else cells
        for (name, _), cells in zip(declaration.order, layout.order, strict=True)
    ]
    return replace(layout, key=key, key_types=tuple(types), order=order)


def _same_column(first: Cells, second: Cells) -> bool:
    same_place = (first.columns[:1] == second.columns[:1]).all()
    return first.header == second.header and bool(same_place) and first.texts() == second.texts()


def _is_clock(text: str) -> bool:
    period = read_period(text)
    return period is not None and not period.day and ":" in text
