"""From the text of a CSV or TSV file to a grid."""

import csv
import io
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain, count, islice

import numpy as np

from ettl.data.arrays import join
from ettl.data.limits import MAX_CELLS
from ettl.data.spelling import fold_header
from ettl.data.tables.grid import Grid, make_grid, too_many_cells
from ettl.diagnostics import Cell, EttlError, error

# No decoded text holds this, so as a separator it gives one column, and it can mark the end.
_NOTHING = "\0"
_END = "\1\1"
_DECLARED = re.compile(r'"?sep=([,;|\t])"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
# Rows are coded a few at a time, so that they die young and memory stays flat.
_BATCH = 512


def _rows(text: str, separator: str, strict: bool = False) -> Iterator[list[str]]:
    # StringIO would hold four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="")
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def find_separator(text: str, headers: Collection[str]) -> str:
    """The separator that shows most of these headers, or else gives the most even rows."""
    if declared := _DECLARED.match(text):
        return declared[1]
    start = text[:65536].lstrip()
    wanted = {fold_header(header) for header in headers}

    def merit(separator: str) -> tuple[int, float]:
        rows: list[list[str]] = []
        with suppress(csv.Error):
            rows.extend(islice(filter(None, _rows(start, separator)), 100))
        found = max((len(wanted & set(map(fold_header, row))) for row in rows[:30]), default=0)
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if not widths:
            return found, 0.3
        # "Smith, Jo" under a header of one word is a name, not two columns.
        if len(rows[0]) == 1 and start.count(separator) == start.count(separator + " "):
            return found, 0
        # Rows may stop short of a header, but a comma and a space in the first row is a title.
        header = len(rows[0]) > 1 and separator + " " not in start.splitlines()[0]
        return found, max(widths.values()) / len(rows) + 0.3 * header

    return max([_NOTHING, *(each for each in ",\t;|" if each in start)], key=merit)


def read_delimited(text: str, separator: str, file: str) -> Grid:
    if declared := _DECLARED.match(text):
        text = text[declared.end() :]
    if separator == _NOTHING:
        text = re.sub(r"(?<![,;\t])[,;\t]++(?![^\r\n])", "", text)
    numbers: dict[str, int] = defaultdict(count().__next__)
    blank = numbers[""]
    rows = _rows(text + ("" if text.endswith("\n") else "\n") + _END, separator)
    cells, lengths = [], []
    height, width, last = 0, 1, [""]
    while True:
        batch: list[list[str]] = []
        try:
            batch.extend(islice(rows, _BATCH))
        except csv.Error:
            raise _unclosed(file, height + len(batch) + 1) from None
        if not batch:
            break
        lengths.append(np.fromiter(map(len, batch), np.int64))
        height, width, last = height + len(batch), max(width, int(lengths[-1].max())), batch[-1]
        if height * width > MAX_CELLS + width:
            raise too_many_cells(file, height, width)
        cells.append(np.fromiter(map(numbers.__getitem__, chain.from_iterable(batch)), np.int32))
    if last != [_END]:
        raise _unclosed(file, height)
    if '"' in text and any("\n" in cell and '"' in cell for cell in numbers):
        _check_quotes(text, separator, file)
    fields = join(lengths)
    codes = np.full((height, width), blank, np.int32)
    codes[np.arange(width) < fields[:, None]] = np.concatenate(cells)
    return make_grid(file, None, list(numbers), codes[:-1], fields[:-1])


def _check_quotes(text: str, separator: str, file: str) -> None:
    """Raises for a quote that is never closed, which would join several rows into one cell."""
    done = 0
    try:
        for _ in _rows(re.sub(r'" +', '"', text), separator, strict=True):
            done += 1
    except csv.Error:
        raise _unclosed(file, done + 1) from None


def _unclosed(file: str, row: int) -> EttlError:
    return error(
        "unclosed-quote",
        f"a cell in row {row} of {file} does not end",
        Cell(file, row),
        "",
        f'close its quote ("), or remove it; a cell holds up to {csv.field_size_limit():,} '
        "characters",
    )
