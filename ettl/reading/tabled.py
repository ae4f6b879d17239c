"""Attributes, relations and params, from the cells of their tables."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ettl.data.arrays import Bools, Ints, classes, fingerprints, offsets, spread
from ettl.data.columns import Expected, blank_cells, complaints, raise_all, read_cells, repeats
from ettl.data.entries import count_entries, entry_keys, entry_numbers, ragged
from ettl.data.escaping import split_list
from ettl.data.facts import Facts, Ragged, Tuples, Values
from ettl.data.limits import MAX_ENTRIES
from ettl.data.spelling import quote
from ettl.data.tables.cells import Cells
from ettl.data.values import Reader
from ettl.diagnostics import Diagnostic, EttlError, Label, error
from ettl.diagnostics.suggest import listing
from ettl.reading.expressions import scalar_of
from ettl.reading.members import Splitter
from ettl.reading.tables.layout import Layout, is_many
from ettl.typecheck.program import Column, Relation, TableParam
from ettl.typecheck.types import BOOL, INT, TEXT, WEEKDAY, Member


@dataclass(frozen=True)
class Filled:
    """A column's values: row `i` has `counts[i]` of them, from `starts[i]`."""

    starts: Ints
    counts: Ints
    values: Ints
    many: bool
    # Which run of `values` is the default, as (start, count).
    default: tuple[int, int] | None


def texts_in(column: Column, cells: Cells) -> list[str]:
    texts = cells.distinct[0]
    return [piece for text in texts for piece in split_list(text)] if is_many(column) else texts


def read_column(
    reader: Reader,
    layout: Layout,
    column: Column,
    default: Ints | None,
    relation: bool,
    split: Splitter | None,
) -> Filled:
    type, many = scalar_of(column.type), is_many(column)
    cells = layout.columns.get(column.name)
    counts, values = np.zeros(len(layout.rows), np.int64), np.zeros(0, np.int64)
    if default is None and type in (BOOL, TEXT) and not many and not relation:
        # A column of marks leaves the rest blank, and a blank text is the empty one.
        blank = np.zeros(1, np.int64) if column.within in (None, "bool") else None
    else:
        blank = default
    if cells is not None:
        expected = Expected(type, column.within, column.span, "set" if many else "one", column.unit)
        expected = replace(expected, optional=column.optional)
        # Only a set can tell the list `2,5` from a number with a decimal comma.
        listed = column.within or isinstance(type, Member) or type == WEEKDAY
        ranged = type == INT and any(re.search(r"\d ?[-–] ?\d", each) for each in cells.distinct[0])
        if relation and type != TEXT and not column.unit and (listed or ranged):
            expected = replace(expected, holds="either")
        reading = read_cells(
            reader, cells, expected, split_list if many and type == TEXT else split
        )
        faults = complaints(reader, reading, expected)
        counts, values = np.bincount(reading.owners, minlength=len(cells)), reading.values
        # In a column of lists, a blank cell lists nobody.
        if blank is None and not many and counts.max(initial=0) < 2:
            empty = (counts == 0) & ~reading.faulty
            if empty.any():
                faults.append(blank_cells(cells[empty], column.span, _for_blanks(column, relation)))
        raise_all(faults)
    starts = offsets(counts)[:-1]
    if blank is not None:
        starts = np.where(counts == 0, len(values), starts)
        counts = np.where(counts == 0, len(blank), counts)
    run = None if default is None else (len(values), len(default))
    values = values if blank is None else np.concatenate([values, blank])
    return Filled(starts, counts, values, many, run)


def _for_blanks(column: Column, relation: bool) -> str:
    """Each thing that a blank cell can mean, and how to say so."""
    above = (
        "" if column.carried else "; if it repeats the cell above, end the column with `= above`"
    )
    if relation:
        return (
            f'fill it in, or leave the row out with `if {column.name} != ""` after the file{above}'
        )
    kind = column.within or getattr(column.type, "kind", "")
    return (
        "fill it in, or give the column a default; if it may have no value, make its type "
        f"`optional {kind}` or `set of {kind}`{above}"
    )


def differing(filled: Filled, later: Ints, earlier: Ints) -> Bools:
    """Which of the rows `later` have other values than the rows `earlier`."""
    if not filled.many:
        return np.asarray(single_values(filled)[later] != single_values(filled)[earlier])
    prints = []
    for rows in (later, earlier):
        sets = entries(filled, rows)
        assert isinstance(sets, Ragged)
        owners = np.repeat(np.arange(len(rows)), np.diff(sets.starts))
        prints.append(fingerprints(owners, sets.columns, len(rows)))
    return np.asarray(prints[0] != prints[1])


def single_values(filled: Filled) -> Ints:
    return filled.values[filled.starts]


def entries(filled: Filled, rows: Ints) -> Ints | Ragged:
    """The values on these rows, in turn. Row -1 takes the default."""
    start, count = filled.default or (0, 0)
    starts = np.append(filled.starts, start)[rows]
    if not filled.many:
        return filled.values[starts]
    owners, places = spread(starts, np.append(filled.counts, count)[rows])
    return ragged(owners, filled.values[places], len(rows))


def fill_relation(
    facts: Facts, relation: Relation, layout: Layout, columns: Sequence[Filled]
) -> None:
    """A row with lists in it gives a tuple for each way of choosing from them."""
    size = np.prod([each.counts.astype(float) for each in columns], axis=0).sum()
    if size > MAX_ENTRIES:
        message = f"{relation.name} has {size:,.0f} tuples, and the limit is {MAX_ENTRIES:,}"
        raise error("too-large", message, relation.span)
    rows = np.arange(len(layout.rows))
    fields: list[Ints] = []
    for column in columns:
        owners, places = spread(column.starts[rows], column.counts[rows])
        rows, fields = rows[owners], [*(each[owners] for each in fields), column.values[places]]
    first, number = classes(fields, len(rows))
    facts.tuples[relation.name] = Tuples(tuple(each[first] for each in fields))
    again = np.flatnonzero(rows != rows[first[number]])
    again = again[np.argsort(number[again], kind="stable")]
    later = (number[again], layout.origin(layout.rows[rows[again]]).rows) if len(again) else ()
    facts.origins[relation.name] = replace(layout.origin(layout.rows[rows[first]]), repeats=later)


def fill_param(facts: Facts, param: TableParam, layout: Layout, columns: Sequence[Filled]) -> None:
    *keys, value = columns
    if param.keys and param.value.name not in layout.columns:
        raise EttlError()
    index = tuple(str(key.within) for key in param.keys)
    size = count_entries(facts, param.name, index, param.span)
    numbers = entry_numbers(facts, index, list(map(single_values, keys)), len(layout.rows))

    def entry(number: int) -> str:
        fields = entry_keys(facts, index, np.array([number]))
        spelt = [
            facts.spell(int(field[0]), scalar_of(key.type))
            for field, key in zip(fields, param.keys, strict=True)
        ]
        return f"{param.name}[{', '.join(map(quote, spelt))}]" if index else param.name

    first, group = classes([numbers], len(numbers))
    # A row may come twice, so long as it says the same.
    later = np.flatnonzero(differing(value, np.arange(len(numbers)), first[group]))
    if len(later):
        cells, cure = layout.columns[param.value.name], "the rows disagree: keep one"
        raise EttlError(
            repeats(
                "repeated-key",
                lambda row: entry(numbers[row]),
                cells,
                later,
                first[group[later]],
                cure,
            )
        )
    rows = np.full(size, -1)
    rows[numbers[first]] = first
    if value.default is None and len(first) < size:
        absent = np.flatnonzero(rows < 0)
        more = f", nor for {len(absent) - 1:,} more" if len(absent) > 1 else ""
        end = layout.origin(rows).cell(int(layout.rows.max(initial=0)) + 1)
        notes = [f"also missing: {listing(map(entry, absent[1:4].tolist()))}"] if more else []
        raise EttlError(
            Diagnostic(
                "missing-entry",
                f"{end.file} has no row for {entry(absent[0])}{more}",
                (Label(end, "the table ends here"), Label(param.span, "every entry needs a value")),
                (*notes, "add the rows, or end the declaration with a default, such as `= 0`"),
            )
        )
    facts.values[param.name] = Values(index, entries(value, rows))
    facts.origins[param.name] = layout.origin(np.append(layout.rows, -1)[rows])
