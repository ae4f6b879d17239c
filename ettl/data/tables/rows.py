"""Tells the rows that hold data from the headings, repeated headers and totals among them."""

import re
from dataclasses import replace

import numpy as np

from ettl.data.arrays import Bools, Ints
from ettl.data.spelling import fold, fold_header, has_digit, outline
from ettl.data.tables.grid import Grid
from ettl.diagnostics import error

_TOTAL = re.compile(
    r"(?:grand |sub[- ]?)?totals?(?:(?: for| of|:| -) .*| \S+)?|.* (?:sub-?)?total|sum"
    r"|(?:zwischen|gesamt)?summe|gesamt|totaal|totale|toplam|razem|итого|всего|المجموع|جمع"
    r"|[合小总總][计計]"
)


def is_total(text: str) -> bool:
    return _TOTAL.fullmatch(fold(text).strip(" :*=-")) is not None


def rows_with_total(grid: Grid, rows: Ints) -> Bools:
    """Which of these rows have a cell such as `Subtotal`."""
    codes = grid.codes[rows]
    totals = [code for code in np.unique(codes).tolist() if is_total(grid.texts[code])]
    return np.asarray(np.isin(codes, totals).any(axis=1))


def repeated_headers(grid: Grid, top: int, rows: Ints) -> Bools:
    """Which rows repeat the header, in any case, as happens when exports are joined."""
    header = [fold_header(text) for text in grid.row(top)]
    named = [column for column, text in enumerate(header) if text]
    repeats = np.zeros(len(rows), bool)
    if len(named) < 2:
        return repeats
    spellings = {
        change(text) for text in grid.row(top) for change in (str, str.lower, str.upper, str.title)
    }
    like = np.fromiter(map(spellings.__contains__, grid.texts), bool, len(grid.texts))
    like[0] = False
    first, second = (like[grid.codes[rows, column]] for column in named[:2])
    alike = np.flatnonzero(first & second)
    elsewhere = grid.codes[rows[~(first & second)]] if len(alike) else grid.codes[:0]
    for number in alike.tolist():
        # Under the header `a,b`, the row `A,B` names two members.
        written = grid.row(rows[number])
        if sorted(written) != sorted(grid.row(top)) and (
            all(len(text) < 2 or has_digit(text) for text in written)
            or np.isin(elsewhere, grid.codes[rows[number], named]).any()
        ):
            continue
        cells = [fold_header(text) for text in grid.row(rows[number])]
        repeats[number] = cells == header
        # In a matrix over one set, a row may hold the same names by chance, but not in its corner.
        if cells != header and sorted(cells) == sorted(header):
            raise error(
                "reordered-header",
                f"the header of {grid.name} comes again, with its columns in another order",
                grid.place(rows[number]),
                "the rows below would be read in the wrong columns",
                'put the columns in one order, or keep the parts apart: from "a.csv", "b.csv"',
            )
    return repeats


def headings(grid: Grid, top: int, rows: Ints, repeats: Bools) -> Bools:
    """The lone cells that are surely headings: merged across the table, or above its header."""
    lone = grid.filled[rows] == 1
    found = np.zeros(len(rows), bool)
    if not lone.any() or grid.filled[top] < 2:
        return found
    named = np.flatnonzero(grid.codes[top])
    banners = [
        row
        for row, left, _, right in grid.merges
        if left <= named[0] and right >= named[-1] and grid.codes[row, left]
    ]
    found |= lone & np.isin(rows, banners)
    titles = np.flatnonzero(grid.filled[:top] == 1)
    if not repeats.any() or not len(titles):
        return found
    # A member whose other cells are blank can end a block too, so its shape must set it apart.
    full = rows[~lone & ~repeats][:200].tolist()
    codes = {outline(text) for row in full for text in grid.row(row)[: named[0] + 1]}
    title_shapes = {outline("".join(grid.row(row))) for row in titles.tolist()}
    for number in np.flatnonzero(repeats).tolist():
        for above in range(number - 1, max(number - 1 - len(titles), -1), -1):
            text = "".join(grid.row(rows[above]))
            if not lone[above] or outline(text) in codes:
                break
            coded = all(map(has_digit, filter(None, codes)))
            found[above] |= coded or outline(text) in title_shapes
    return found


def fill_across(grid: Grid, rows: Ints) -> Grid:
    """In these rows, a cell that is merged sideways speaks for each of its columns."""
    wide = [merge for merge in grid.merges if merge[3] > merge[1]]
    if not wide:
        return grid
    codes, wanted = grid.codes.copy(), np.zeros(len(grid.codes), bool)
    wanted[rows] = True
    for top, left, bottom, right in wide:
        if wanted[top]:
            codes[top : bottom + 1, left : right + 1] = codes[top, left]
    return replace(grid, codes=codes)
