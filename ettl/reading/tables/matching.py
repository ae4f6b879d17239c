"""Matches the columns of a declaration with those of one table, and reports what is missing."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from ettl.data.spelling import fold_header, has_digit, quote
from ettl.data.tables.cells import Cells
from ettl.data.tables.grid import Grid
from ettl.data.tables.table import Table, find_table, headless_table, is_key_header
from ettl.diagnostics import Diagnostic, Label
from ettl.diagnostics.suggest import did_you_mean, listing
from ettl.reading.expressions import columns_of, scalar_of
from ettl.reading.tables.conditions import tests_in
from ettl.reading.tables.headers import Columns, is_headless, parts_of, position
from ettl.reading.tables.layout import Tabled, is_many
from ettl.typecheck.program import Column, Relation, TableParam, TableSet
from ettl.typecheck.types import Member

Members = Callable[[Column], list[str]]
_RENAME = 'to read a column of another name, add `from "its header"` after the type'


@dataclass(frozen=True)
class Request:
    declaration: Tabled
    # The names that a column may hold, where they are known.
    members: Members
    # What the first column of a set's table is likely to be called.
    usual: Sequence[str]


def headers_of(declaration: Tabled) -> list[str]:
    """Every header that a declaration names."""
    own = {each.name: each.header for each in columns_of(declaration)}
    others = [test.heading for test in tests_in(declaration.table.condition)]
    if isinstance(declaration, TableSet):
        others += [name for name, _ in declaration.key + declaration.order]
    headers = [*own.values(), *(each for each in others if each not in own)]
    return [part for header in headers for part in parts_of(header)]


def find_header(request: Request, grid: Grid, fields: Mapping[str, str]) -> Table:
    declaration, kept = request.declaration, set(map(fold_header, fields))
    headers = [each for each in headers_of(declaration) if fold_header(each) not in kept]
    own = columns_of(declaration)
    if is_headless(grid, headers):
        # A header that repeats the model's own names is still no data.
        table, names = headless_table(grid), [*request.usual, *(each.name for each in own)]
        top = [text for text in grid.row(table.rows[0]) if text]
        if not all(is_key_header(text, names) for text in top):
            return table
        return find_table(grid, top)
    plurals = [spelling for each in own for spelling in _spellings(declaration, each)[1:]]
    return find_table(grid, headers + plurals, request.usual)


def _spellings(declaration: Tabled, column: Column) -> list[str]:
    """A column's header, and then its other number: a list may be headed `exams` or `exam 1`."""
    header = column.header
    other = header[:-1] if header.endswith("s") else header + "s"
    taken = any(fold_header(each.header) == fold_header(other) for each in columns_of(declaration))
    lists = is_many(column) or (
        isinstance(column.type, Member) and not isinstance(declaration, TableSet)
    )
    return [header, other] if lists and not taken and other else [header]


def find_columns(request: Request, columns: Columns) -> dict[str, list[Cells]]:
    """The cells of each column that the table has. A list may lie in several of its columns."""
    declaration, found = request.declaration, {}
    own = columns_of(declaration)
    exact = {
        column.name: places
        for column in own
        if fold_header(column.header) not in columns.fields
        for spellings in [_spellings(declaration, column)]
        if (places := next(filter(None, map(columns.places, spellings)), []))
    }
    taken = {place for places in exact.values() for place in places}
    for column in own:
        lists = is_many(column) or isinstance(declaration, Relation)
        places = exact.get(column.name, [])
        if lists and fold_header(column.header) not in columns.fields:
            places = _with_continuations(request, columns, column, places, taken)
        if len(places) == 1 or (places and lists):
            found[column.name] = [columns.use(each, column.name) for each in places]
        elif (cells := columns.one(column.header, column.name)) is not None:
            found[column.name] = [cells]
    return found


def _with_continuations(
    request: Request, columns: Columns, column: Column, places: list[int], taken: set[int]
) -> list[int]:
    """Adds the columns under a numbered header, and under a merged or blank one."""
    if position(column.header) is not None:
        return places
    places = places + columns.numbered(_spellings(request.declaration, column), taken)
    named = isinstance(scalar_of(column.type), Member)
    for place in list(places):
        for other in columns.following(place):
            merged = columns.under_one_header(place, other)
            if other not in taken and (
                merged or (named and columns.alike(places, other, request.members(column)))
            ):
                places.append(other)
    return sorted(places)


def guess_columns(
    request: Request, columns: Columns, found: dict[str, list[Cells]]
) -> list[Diagnostic]:
    """Reads the columns in order, if they are as many as the model's and in another script."""
    declaration, table = request.declaration, columns.table
    own = columns_of(declaration)
    keyed = isinstance(declaration, TableSet)
    if found or not own or (isinstance(declaration, TableSet) and declaration.key):
        return []
    headers = ["the key"] * keyed + [each.header for each in own]
    theirs = [table.headers[place] for place in table.used]
    latin = [bool(re.search("[A-Za-z]", each)) for each in (*theirs, *headers)]
    if latin != [False] * len(headers) + [True] * len(theirs) or len(theirs) != len(headers):
        return []
    if not all(each and not each.isascii() for each in theirs):
        return []
    for column, place in zip(own, table.used[keyed:], strict=True):
        found[column.name] = [columns.use(place, column.name)]
    pairs = listing(f"{quote(a)} as {b}" for a, b in zip(theirs, headers, strict=True))
    message = f"the headers of {table.name} are not the model's, so its columns were read in order"
    cure = f"to be sure, name each header after its column's type: from {quote(theirs[-1])}"
    label = Label(table.grid.place(table.top), pairs)
    return [Diagnostic("guessed-columns", message, (label,), (cure,), "warning")]


def missing_columns(
    declaration: Tabled, columns: Columns, found: Mapping[str, object]
) -> Iterator[Diagnostic]:
    table = columns.table
    spare = [header for place, header in enumerate(table.headers) if place not in columns.uses]
    cures = [_RENAME]
    if not found and any(map(has_digit, table.headers)):
        cures.append('if the table has no header, name each column by its position: from "#1"')
    stems = [re.sub(r"[ _]?\d+$", "", each) for each in spare if re.search(r"\D\d+$", each)]
    if isinstance(declaration, Relation) and stems[1:] and stems[0] == stems[1]:
        cures.append(f'to read all the numbered columns as one, add `from "{stems[0]}*"`')
    if isinstance(declaration, TableParam) and len(declaration.keys) == 2:
        cures.append("a matrix is read if the sets of its index are listed, or have tables")
    for column in columns_of(declaration):
        if column.name in found:
            single = isinstance(column.type, Member) and not isinstance(declaration, Relation)
            if single and (more := columns.numbered([column.header], columns.uses)):
                yield Diagnostic(
                    "unread-cells",
                    f"{column.name} holds one value, so {quote(table.headers[more[0]])} is unread",
                    (Label(table.grid.place(table.top, more[0])), Label(column.span)),
                    ("to read it, write `set of` before the type, or declare that column too",),
                    "warning",
                )
            continue
        lack = table.lacks(columns.lacking(column.header), column.span, *cures).diagnostics[0]
        # A param's default stands in for a missing row, but not for a missing column.
        if column.default is None or isinstance(declaration, TableParam):
            yield lack
        elif hint := did_you_mean(column.header, filter(None, spare)):
            message = f"{lack.message}, so every row takes the default"
            labels = (Label(lack.labels[0].place, hint), *lack.labels[1:])
            yield Diagnostic("default-column", message, labels, (_RENAME,), "warning")
