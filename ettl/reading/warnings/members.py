"""Warnings about names that were read as members, but may be something else."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

import numpy as np

from ettl.data.spelling import fold, quote
from ettl.data.tables.cells import Cells
from ettl.data.tables.rows import is_total
from ettl.data.values import unpadded
from ettl.diagnostics import Diagnostic, Label
from ettl.diagnostics.suggest import listing

SPREADSHEET_ERROR = re.compile(r"#(?:N/A|NV|[A-ZÉ¡¿]{3,}(?:/0)?[!?]|#{2,})|Err:\d{3}")
_PLACEHOLDER = re.compile(
    rf"[-–—?.*_/`]+|NA|NaN|nan|Na[Tt]|\\N|<NA>|{SPREADSHEET_ERROR.pattern}"
    r"|(?i:\(?(?:n/a|n\.a\.?|null|none|nil|t\.?b\.?[acd]\.?|unknown|blank|empty|n\.n\.)\)?)"
)
_HEADING = re.compile(
    r"(?:year|semester|term|level|stage|part|page|faculty|school|department|dept\.?) \S.*"
    r"|\S+ (?:year|semester|term)|.*:|[-=*]{2,}.*"
)
# What may differ between two spellings of one name. Between digits, it may tell two names apart.
_PUNCTUATION = re.compile(r"(?<=[^\W\d_])[ ._'’-]+(?=\w)|(?<=\d)[ ._-]+(?=[^\W\d_])|(?<=\w)[.,]$")
_NUMBER_RANGE = re.compile(r"\d\d?[-–]\d\d?")


def twins(names: Iterable[str], key: Callable[[str], str | None]) -> list[str]:
    """The first names that `key` takes for one."""
    seen: dict[str, str] = {}
    for name in names:
        if (same := key(name)) is not None and seen.setdefault(same, name) != name:
            return [each for each in names if key(each) == same]
    return []


def doubtful_members(
    set: str, names: Sequence[str], columns: Sequence[Cells], meant: Collection[str]
) -> Iterator[Diagnostic]:
    """`meant` are the names that the model itself quotes, which are surely members."""
    # Plain codes such as S1024 are most of a large set, and none of them is in doubt.
    odd = [name for name in names if not (name.isalnum() and name[-1].isdigit())]
    unmeant = [name for name in odd if fold(name) not in meant]
    if found := [name for name in unmeant if _PLACEHOLDER.fullmatch(name)]:
        cure = "if it stands for nothing, empty the cell, or leave its rows out"
        yield Diagnostic("placeholder", *_not_members(set, found, columns, cure), "warning")
    if len(names) > 1 and (found := [name for name in unmeant if is_total(name)]):
        cure = "if it sums the others, leave its row out"
        yield Diagnostic("total-row", *_not_members(set, found, columns, cure), "warning")
    if any(_PUNCTUATION.search(name) for name in odd):
        cure = "they differ only in spaces or points: if they are one, spell them alike"
        spaced = {fold(name) for name in odd}

        def squeezed(name: str) -> str:
            return _PUNCTUATION.sub("", folded) if (folded := fold(name)) in spaced else folded

        if len(dict.fromkeys(map(fold, found := twins(names, squeezed)))) > 1:
            yield similar(set, found, columns, cure)


def doubtful_gathering(
    set: str, names: list[str], columns: Sequence[Cells]
) -> Iterator[Diagnostic]:
    """Signs that a spreadsheet took some keys for numbers, or that a name is really a range."""
    lines = "\n".join(names)
    note = "a spreadsheet changes keys that it takes for numbers: format the column as text"
    if rounded := re.search(r"^\d[.,]\d+E\+\d+$", lines, re.MULTILINE):
        message = f"{quote(rounded[0])} looks like a key that was rounded"
        yield Diagnostic("similar-members", message, _at(rounded[0], columns), (note,), "warning")
    elif re.search(r"^0\d|\.0+$", lines, re.MULTILINE) and (found := twins(names, unpadded)):
        yield similar(set, found, columns, note)
    elif 0 < 2 * len(dates := re.findall(r"^\d{4}-\d\d-\d\d$", lines, re.MULTILINE)) <= len(names):
        message = f"{quote(dates[0])} looks like a key, such as 1-6, that was taken for a date"
        yield Diagnostic("similar-members", message, _at(dates[0], columns), (note,), "warning")
    if names and all(map(_NUMBER_RANGE.fullmatch, names)):
        ends = [list(map(int, re.findall(r"\d+", name))) for name in names]
        if all(low < high for low, high in ends) and len({low for low, _ in ends}) < len(ends):
            yield Diagnostic(
                "similar-members",
                f"{quote(names[0])} is read as one member of {set}, and not as a range",
                _at(names[0], columns),
                (f"for ranges, write `set {set} = 1..{max(high for _, high in ends)}`",),
                "warning",
            )


def doubtful_rows(set: str, key: Cells, meant: Collection[str]) -> Iterator[Diagnostic]:
    """Headings among the rows of a set's table: lone cells that are unlike the other keys."""
    filled = np.concatenate([grid.filled for grid in key.stack.grids])[key.rows]
    spaced = key.where(lambda text: " " in text or text.endswith(":"))
    lone = (filled == 1) & spaced
    unlike = lone & key.where(lambda text: " " in text and _HEADING.fullmatch(fold(text)))
    unlike |= lone & key.where(lambda text: text.endswith(":"))
    if 2 * (filled > 1).sum() > len(key) and not spaced[filled > 1].any():
        unlike = lone
    if 4 * spaced.sum() <= len(key):
        # A note such as "Printed on Monday", among codes.
        unlike |= lone & key.where(lambda text: text.count(" ") > 1)
    unlike |= key.where(lambda text: text == key.header)
    found = [text for text in key[unlike].texts() if fold(text) not in meant and not is_total(text)]
    if found and 2 * len(found) < len(key):
        yield Diagnostic(
            "heading-row",
            *_not_members(set, found, [key], "if it is a heading, leave it out"),
            "warning",
        )


def doubtful_texts(cells: Cells) -> Iterator[Diagnostic]:
    """A warning for a spreadsheet's error, such as #N/A, in a column of text."""
    failed = np.flatnonzero(cells.where(SPREADSHEET_ERROR.fullmatch))
    if len(failed):
        text = cells[failed[:1]].texts()[0]
        message = f"{quote(text)} is a spreadsheet's error, and is read as a text"
        label, cure = Label(cells.place(failed[0])), "mend the formula, or empty the cell"
        yield Diagnostic("placeholder", message, (label,), (cure,), "warning")


def similar(set: str, names: Sequence[str], columns: Sequence[Cells], cure: str) -> Diagnostic:
    count = "two" if len(names) == 2 else len(names)
    message = f"{listing(map(quote, names))} are {count} members of {set}"
    labels = tuple(label for name in names[:3][::-1] for label in _at(name, columns))
    return Diagnostic("similar-members", message, labels, (cure,), "warning")


def _not_members(
    set: str, names: Sequence[str], columns: Sequence[Cells], cure: str
) -> tuple[str, tuple[Label, ...], tuple[str, ...]]:
    """The message, the labels and the notes for names that may be no members."""
    labels = tuple(label for name in names[:3] for label in _at(name, columns))
    header = getattr(labels[0].place, "header", None) if labels else None
    column = header if header and header.isidentifier() else quote(header or "#1")
    listed = ", ".join(map(quote, names[:8]))
    test = f"!= {listed}" if len(names) == 1 else f"not in {{{listed}}}"
    what = "is read as a member" if len(names) == 1 else "are read as members"
    notes = (f"{cure}: add `if {column} {test}` after the file's name",)
    return f"{listing(map(quote, names))} {what} of {set}", labels, notes


def _at(name: str, columns: Sequence[Cells]) -> tuple[Label, ...]:
    """The first cell that is this name, or else the first that lists it or starts it."""
    for test in (
        name.__eq__,
        lambda text: name in text,
        lambda text: text and name.startswith(text),
    ):
        for cells in columns:
            if (found := cells.where(test)).any():
                return (Label(cells.place(int(found.argmax()))),)
    return ()
