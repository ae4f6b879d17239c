"""The members of a set that is read from a table, or gathered from columns."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain

import numpy as np

from ettl.data.arrays import Ints
from ettl.data.columns import (
    Expected,
    blank_cells,
    complaints,
    order_of,
    raise_all,
    read_cells,
    repeats,
)
from ettl.data.entries import repeated
from ettl.data.escaping import split_list
from ettl.data.facts import WEEKDAYS, Facts
from ettl.data.limits import MAX_MEMBERS
from ettl.data.ranges import numbers_in, weekdays_in
from ettl.data.scalars import Misread
from ettl.data.spelling import fold, has_digit, outline, quote, sort_naturally
from ettl.data.tables.cells import Cells, combine
from ettl.data.values import (
    LOOSE_SEPARATORS,
    Reader,
    read_plain,
    spell_key,
    split_loosely,
)
from ettl.diagnostics import Diagnostic, Span, error
from ettl.reading.tables.layout import Layout
from ettl.reading.warnings import members as doubts
from ettl.typecheck.program import TableSet
from ettl.typecheck.types import DATE, TEXT, WEEKDAY, Plain, Scalar, in_week

Splitter = Callable[[str], list[str]]
_WIDER = "if it takes more columns to tell rows apart, list them after `key`"


def check_count(name: str, count: int, span: Span) -> None:
    if count > MAX_MEMBERS:
        message = f"{name} has {count:,} members, and the limit is {MAX_MEMBERS:,}"
        raise error("too-large", message, span)


@dataclass(frozen=True)
class Keys:
    """The members in the file's order, and which of the layout's rows gives each."""

    names: list[str]
    rows: Ints
    # The rows that repeat a key, and the first row with that key.
    later: Ints
    earlier: Ints
    # The whole key of each row.
    cells: Cells


def read_keys(
    declaration: TableSet, layout: Layout, meant: Collection[str]
) -> tuple[Keys, list[Diagnostic]]:
    """`meant` are the members that the model quotes, in folded form."""
    check_count(declaration.name, len(layout.rows), declaration.span)
    remarks = []
    parts = [_key_part(*each) for each in zip(layout.key, layout.key_types, strict=True)]
    whole = combine(parts, lambda texts: " ".join(filter(None, texts))) if parts[1:] else parts[0]
    for cells in layout.key:
        if cells.blank.any():
            name = quote(cells.header or "#1")
            cure = f'give the row its key, or leave it out with `if {name} != ""` after the file'
            remarks.append(blank_cells(cells[cells.blank], declaration.span, cure))
    rows = np.flatnonzero(~whole.blank)
    later, earlier = (rows[each] for each in repeated(whole.codes[rows].astype(np.int64)))
    kept = np.setdiff1d(rows, later, assume_unique=True)
    keys = Keys(whole[kept].texts(), kept, later, earlier, whole)
    remarks += _repeated_keys(declaration, layout, whole, keys)
    if found := doubts.twins(keys.names, fold):
        cure = "they differ only in case or spacing: if they are one, delete a row"
        remarks.append(doubts.similar(declaration.name, found, [whole], cure))
    remarks += doubts.doubtful_members(declaration.name, keys.names, [whole], meant)
    if layout.key_types == (TEXT,):
        remarks += doubts.doubtful_rows(declaration.name, whole[kept], meant)
    return keys, remarks


def _repeated_keys(
    declaration: TableSet, layout: Layout, whole: Cells, keys: Keys
) -> Iterator[Diagnostic]:
    """Messages for rows that repeat a key, unless they clearly mean one member, as in an export."""
    stack = whole.stack

    def row(number: int) -> list[str]:
        grid, at = stack.find(whole.rows[number])
        return [text for text in grid.row(at) if text]

    typed = {each.name for each in declaration.attributes}
    for (name, _), cells in zip(declaration.order, layout.order, strict=True):
        differ = cells.codes[keys.later] != cells.codes[keys.earlier]
        if name not in typed and differ.any():
            yield disagreement(whole, cells, keys.later[differ], keys.earlier[differ], name)
    # A few repeats, or repeated dates, are more often a key that is too narrow.
    narrow = (
        5 * len(keys.later) < len(whole) or DATE in layout.key_types or WEEKDAY in layout.key_types
    )
    if layout.keyed and not narrow:
        return
    pairs = zip(keys.later.tolist(), keys.earlier.tolist(), strict=True)
    if pair := next((each for each in pairs if row(each[0]) != row(each[1])), None):
        one = f"if they are one member, add `key {quote(whole.header or '#1')}` after the file"
        notes = [_WIDER, "they are read as one member" if layout.keyed else one]
        later, earlier = (np.array([each]) for each in pair)
        fault = repeats("repeated-key", partial(_spelt, whole), whole, later, earlier, *notes)
        yield replace(fault, severity="warning") if layout.keyed else fault


def disagreement(key: Cells, cells: Cells, later: Ints, earlier: Ints, name: str) -> Diagnostic:
    """The message for rows of one member that give it different values."""
    cure = f"the rows disagree about {name}: make them agree, or delete one"
    notes = [cure, _WIDER]
    if cells.blank[later].all():
        notes.append("if a blank cell repeats the one above it, end the column with `= above`")
    return repeats("repeated-key", partial(_spelt, key), cells, later, earlier, *notes)


def _spelt(cells: Cells, number: int) -> str:
    return quote(cells.words[cells.codes[number]])


def _key_part(cells: Cells, type: Scalar) -> Cells:
    if not isinstance(type, Plain) or type.kind in ("text", "bool"):
        return cells
    reader, expected = Reader(Facts()), Expected(type)
    raise_all(complaints(reader, read_cells(reader, cells, expected), expected))
    return cells.rewritten(partial(spell_key, type=type, order=order_of(cells)))


def sort_ranks(cells: Cells, first_day: int) -> Ints:
    """Ranks for a column of text: by value if it holds numbers, dates or times, else naturally."""
    texts, which = cells.distinct
    order = order_of(cells)
    for kind in ("int", "moment", "time", "weekday"):
        with suppress(Misread):
            values = [read_plain(text, kind, order) for text in texts]
            values = [in_week(each, first_day) for each in values] if kind == "weekday" else values
            return np.array(values, np.int64)[which]
    ranks = {text: rank for rank, text in enumerate(sort_naturally(texts))}
    return np.array([ranks[text] for text in texts], np.int64)[which]


def find_splitter(set: str, texts: Sequence[str], whole: Collection[str]) -> Splitter | None:
    """How a column of gathered members lists several in a cell, or None if it never does."""
    return _shorthand(set, texts, whole) or _separators(texts, whole)


def _shorthand(set: str, texts: Sequence[str], whole: Collection[str]) -> Splitter | None:
    """Reads `1-6,8` and `MWF` as lists, where the set's name or its other members call for it."""
    if len(texts) > 10_000:
        return None
    name, filled = fold(set), [text for text in texts if text]
    if name.removesuffix("s").endswith("day"):
        days = {text: weekdays_in(text) or [] for text in filled}
        several = [text for text in filled if len(days[text]) > 1 and text not in whole]
        if several and all(days.values()):
            # A day that has a cell to itself keeps its spelling.
            own = {
                each[0]: text
                for text in (*filled, *whole)
                if len(each := weekdays_in(text) or []) == 1
            }
            return lambda text: [own.get(day, WEEKDAYS[day]) for day in days.get(text, ())]
    if not all(re.search(r"\d$", text) for text in filled):
        return None
    pieces = {text: split_loosely(text, "[;,\n]|(?<=\\d) (?=\\d)") for text in filled}
    parts = {part for each in pieces.values() for part in each}
    ranges = {part: run for part in parts if part not in whole and (run := numbers_in(part))}
    covered = any(each in parts or each in whole for run in ranges.values() for each in run)
    if ranges and (
        name.removesuffix("s").endswith("week")
        or (covered and all(re.fullmatch(r"\d\d?(-\d\d?)?", each) for each in parts))
    ):
        return lambda text: [
            each for part in pieces.get(text, ()) for each in ranges.get(part, [part])
        ]
    return None


def _separators(texts: Sequence[str], whole: Collection[str]) -> Splitter | None:
    """Splits at semicolons, and at commas or spaces where the column looks like a list.

    No set says which names exist, so a comma splits only where the parts look like members:
    codes, or names that have a cell to themselves. Names in `whole` are never split.
    """
    joined = "\0".join(texts)
    if not re.search("[;；؛\n,，、،| ]", joined):
        return None
    pieces = {piece for text in texts for piece in split_list(text)}
    loose = next((each for each in LOOSE_SEPARATORS if _lists(pieces, each, whole)), None)
    if loose is None and not re.search("[;；؛\n]", joined):
        return None

    def split(text: str) -> list[str]:
        parts = [text] if text in whole else split_list(text)
        if loose is None:
            return parts
        return [
            each
            for part in parts
            for each in ([part] if part in whole else split_loosely(part, loose))
        ]

    return split


def _lists(pieces: set[str], separator: str, whole: Collection[str]) -> bool:
    lists = [cut for each in pieces if len(cut := split_loosely(each, separator)) > 1]
    parts = {part for each in lists for part in each}
    if separator == " ":
        shapes = set(map(outline, parts))
        return len(shapes) == 1 and has_digit(shape := shapes.pop()) and shape != "0"
    if not parts:
        return False
    alone = any(part in pieces or part in whole for part in parts)
    # "Smith, Jo" has one comma; lists come in many lengths.
    long = 4 * sum(len(each) > 2 for each in lists) > len(lists)
    return alone or long or all(map(has_digit, parts))


def gather(
    name: str,
    columns: Sequence[tuple[Cells, Splitter | None]],
    extra: Sequence[str],
    meant: Collection[str],
) -> tuple[list[str], list[Diagnostic]]:
    """The names in some columns. Spellings that differ only in case are one: the commonest."""
    found = [
        cells.distinct[0]
        if split is None
        else [n for text in cells.distinct[0] for n in split(text)]
        for cells, split in columns
    ]
    names = list(filter(None, chain(*found, extra)))
    # One plain column has no repeats, and a table of a million names is slow to build.
    if len(columns) > 1 or extra or any(split for _, split in columns):
        names = list(dict.fromkeys(names))
    if not _in_one_case("".join(names)):
        names = _commonest_spellings(names, columns, extra)
    names = sort_naturally(names)
    read = [cells for cells, _ in columns]
    remarks = [*doubts.doubtful_gathering(name, names, read)]
    return names, [*remarks, *doubts.doubtful_members(name, names, read, meant)]


def _in_one_case(text: str) -> bool:
    """Whether `fold` could not make two names out of this text equal."""
    return text.isascii() and text in (text.upper(), text.lower()) and not re.search(r"\s", text)


def _commonest_spellings(
    names: list[str], columns: Sequence[tuple[Cells, Splitter | None]], extra: Sequence[str]
) -> list[str]:
    folded = list(map(fold, names))
    if len(set(folded)) == len(names):
        return names
    counts = Counter(extra)
    for cells, split in columns:
        texts, which = cells.distinct
        for text, count in zip(texts, np.bincount(which).tolist(), strict=True):
            counts.update(dict.fromkeys(split(text) if split else [text], count))
    spellings: dict[str, str] = {}
    for key, name in zip(folded, names, strict=True):
        if counts[name] > counts[spellings.setdefault(key, name)]:
            spellings[key] = name
    return list(spellings.values())
