"""Turns a relation's wide rows (`student, exam 1, exam 2`) into one row for each tuple."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ettl.data.arrays import Ints
from ettl.data.limits import MAX_ENTRIES
from ettl.data.tables.cells import Cells
from ettl.diagnostics import error
from ettl.reading.tables.layout import Layout


def spread_rows(
    layout: Layout, wide: Mapping[str, Sequence[Cells]], select: Callable[[Layout], Layout]
) -> Layout:
    """`wide` has several columns for some names. `select` leaves out the unwanted tuples.

    Lists that are numbered alike go in step, as `exam 1, room 1, exam 2, room 2` do. Other lists
    give every combination.
    """
    groups: dict[object, list[str]] = {}
    for name, parts in wide.items():
        numbers = tuple("".join(re.findall(r"\d+", each.header or "")) for each in parts)
        groups.setdefault(numbers if numbers[-1] else name, []).append(name)
    for names in groups.values():
        count, rows = len(wide[names[0]]), layout.rows
        if count * len(rows) > MAX_ENTRIES:
            message = f"its lists give more than {MAX_ENTRIES:,} tuples, which is the limit"
            raise error("too-large", message, wide[names[0]][0].place(0))
        layout = layout.take(np.repeat(np.arange(len(rows)), count))
        layout.columns.update({name: _interleaved(wide[name], rows) for name in names})
    layout = select(layout)
    # A student with no exam is still a student.
    layout = replace(layout, labels=dict(layout.columns))
    for names in groups.values():
        layout = layout.take(~np.all([layout.columns[name].blank for name in names], axis=0))
    return layout


def _interleaved(parts: Sequence[Cells], rows: Ints) -> Cells:
    """For each of these rows of the grid, its cell of each part in turn."""
    places = np.array([part.columns[0] if len(part) else 0 for part in parts])
    grid, header = parts[0].stack.grids[0], parts[0].header
    return Cells.of(grid, np.repeat(rows, len(parts)), np.tile(places, len(rows)), header)
