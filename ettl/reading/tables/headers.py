"""From a header in the model to the columns of a table.

A header is a column's own name if the table has it. Otherwise it may be a part of the file's or the
sheet's name, a position (`#2`), a pattern (`Course*`) or a template (`{subject}{number}`).
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from ettl.data.arrays import Ints
from ettl.data.patterns import FIELD, is_pattern, match
from ettl.data.scalars import is_mark
from ettl.data.spelling import code_shape, fold, fold_code, fold_header, has_digit, quote
from ettl.data.tables.cells import Cells, combine
from ettl.data.tables.grid import Grid
from ettl.data.tables.table import Table, unnumbered
from ettl.diagnostics import Diagnostic, Label, Span, error
from ettl.diagnostics.suggest import listing

# A blank header, or what a program or a person writes in its place.
_NO_NAME = re.compile(r"|(?:unnamed: ?|column ?|field ?|\.\.\.)?\d\d?", re.IGNORECASE)


def position(header: str) -> int | None:
    found = re.fullmatch(r"#([1-9]\d{0,4})", header)
    return int(found[1]) - 1 if found else None


def parts_of(header: str) -> list[str]:
    """The headers that a template names, or else the header itself."""
    return FIELD.findall(header) or [header]


def is_headless(grid: Grid, headers: Collection[str]) -> bool:
    """Whether the model names every column by its position."""
    if not headers or None in map(position, headers):
        return False
    return not any(set(headers) <= set(grid.row(row)) for row in range(min(30, len(grid.codes))))


class Columns:
    """The columns of one table. It remembers what each was read as, in `uses`."""

    def __init__(self, table: Table, fields: Mapping[str, str]) -> None:
        self.table = table
        self.fields = {fold_header(name): text for name, text in fields.items()}
        self.uses: dict[int, list[str]] = {}

    def use(self, place: int, name: str, rows: Ints | None = None) -> Cells:
        if name not in self.uses.setdefault(place, []):
            self.uses[place].append(name)
        rows = self.table.rows if rows is None else rows
        return Cells.of(self.table.grid, rows, place, self.table.headers[place] or None)

    def places(self, header: str) -> list[int]:
        table = self.table
        if (place := table.find(header)) is not None:
            return [place]
        if (place := position(header)) is not None:
            return [place] if place < len(table.headers) else []
        if not is_pattern(header) or FIELD.search(header):
            return []
        return [
            place
            for place, each in enumerate(table.headers)
            if each and match(header, each, fold_header) is not None
        ]

    def one(self, header: str, name: str, rows: Ints | None = None) -> Cells | None:
        """The cells of a header that stands for one value in each row."""
        table = self.table
        rows = table.rows if rows is None else rows
        if (text := self.fields.get(fold_header(header))) is not None:
            return Cells.constant(table.grid, rows, text, header)
        places = self.places(header)
        if len(places) > 1:
            names = listing(quote(table.headers[each]) for each in places)
            message = f"{quote(header)} fits {names}, but {name} holds one value"
            cure = "name one column, or give the column a type that starts with `set of`"
            raise error("repeated-column", message, table.grid.place(table.top), "", cure)
        if places:
            return self.use(places[0], name, rows)
        parts = [self.one(each, name, rows) for each in FIELD.findall(header)]
        if not parts or any(each is None for each in parts):
            return None
        between = FIELD.split(header)[::2]

        def spell(texts: Sequence[str]) -> str:
            return "".join(map("".join, zip(between, (*texts, ""), strict=True))).strip()

        return combine([each for each in parts if each is not None], spell)

    def lacking(self, header: str) -> str:
        """The part of a header that no column answers to."""
        absent = (
            each
            for each in parts_of(header)
            if fold_header(each) not in self.fields and not self.places(each)
        )
        return next(absent, header)

    def numbered(self, spellings: Collection[str], taken: Collection[int]) -> list[int]:
        """Columns such as `exam2` and `Exam 3`, unless they hold the marks of a matrix."""
        wanted = set(map(fold_header, spellings))
        places = [
            place
            for place, each in enumerate(map(fold_header, self.table.headers))
            if place not in taken and each not in wanted and unnumbered(each) in wanted
        ]
        texts = {text for place in places for text in self.table.cells(place).distinct[0]} - {""}
        return [] if texts and all(map(is_mark, texts)) else places

    def following(self, place: int) -> Iterator[int]:
        """The columns with no header that come straight after one, and hold anything."""
        table = self.table
        for each in range(place + 1, len(table.headers)):
            if not _NO_NAME.fullmatch(table.headers[each]):
                break
            if (
                table.headers[each]
                and table.cells(each).where(lambda text: not text or is_mark(text)).all()
            ):
                break
            if each in table.used and not table.cells(each).blank.all():
                yield each

    def under_one_header(self, place: int, other: int) -> bool:
        row = self.table.header_row
        return any(
            top <= row <= bottom and left <= place and other <= right
            for top, left, bottom, right in self.table.grid.merges
        )

    def alike(self, places: Sequence[int], other: int, members: Collection[str]) -> bool:
        """Whether a column holds members, or codes of the kind that these columns hold."""
        texts = [fold(each) for each in self.table.cells(other).distinct[0] if each]
        own = {fold(text) for each in places for text in self.table.cells(each).distinct[0]}
        known = own | set(map(fold_code, members))
        shapes = {code_shape(each) for each in own if has_digit(each) and len(each) > 2}
        return 2 * sum(
            each in known or fold_code(each) in known or code_shape(each) in shapes
            for each in texts
        ) > len(texts)

    def unread(self, span: Span) -> Iterator[Diagnostic]:
        """A warning for cells with no header that follow a column which is read."""
        table = self.table
        for place in sorted(self.uses) if table.header_row >= 0 else ():
            own = table.cells(place)
            for other in self.following(place):
                cells = table.cells(other)
                lost = np.flatnonzero(~cells.blank & (cells.codes != own.codes))
                # After a single value, a numbered column is more likely one of its own.
                if other not in self.uses and len(lost) and not table.headers[other].isdigit():
                    header = table.headers[place]
                    yield Diagnostic(
                        "unread-cells",
                        f"{table.name} has cells with no header of their own, which are not read",
                        (Label(cells.place(lost[0])), Label(span, "read here")),
                        (
                            f"if they go on with the list, head them {quote(header + ' 2')} and so "
                            "on, and let a relation or a `set of` read it",
                            "if they are notes, give them any other header",
                        ),
                        "warning",
                    )
                    return
