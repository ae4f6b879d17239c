"""Turns the constraints of a FET file into the rows of one table for each kind."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from ettl.formats.fet.columns import NoEffect
from ettl.formats.fet.document import Element
from ettl.formats.fet.institution import Institution
from ettl.formats.fet.kinds import KINDS, Kind
from ettl.formats.fet.omissions import Omissions

HARD = 100
KIND_OF = {f"Constraint{tag}": kind for kind in KINDS for tag in kind.tags}
# Every model has the rules that these two stand for.
_BASIC = ("ConstraintBasicCompulsoryTime", "ConstraintBasicCompulsorySpace")
# FET reads only the first of these for each teacher or students set, even if that one is inactive.
_ONLY_ONCE = {
    "ConstraintBreakTimes": None,
    "ConstraintTeacherNotAvailableTimes": "Teacher",
    "ConstraintStudentsSetNotAvailableTimes": "Students",
}


@dataclass(frozen=True)
class Row:
    cells: tuple[str | int, ...]
    weight: int
    comment: str


@dataclass
class Constraints:
    """The rows of one kind. There is at least one."""

    kind: Kind
    rows: list[Row] = field(default_factory=list)

    @property
    def has_hard(self) -> bool:
        return any(row.weight == HARD for row in self.rows)

    @property
    def has_soft(self) -> bool:
        return any(row.weight < HARD for row in self.rows)

    def table(self) -> list[Sequence[str | int]]:
        """The columns for weights and comments are there only where they say something."""
        columns: dict[str, Sequence[str | int]] = {"id": range(1, len(self.rows) + 1)}
        for index, column in enumerate(self.kind.columns):
            columns[column.name] = [row.cells[index] for row in self.rows]
        if self.has_soft:
            columns["weight"] = [row.weight for row in self.rows]
        if any(row.comment for row in self.rows):
            columns["comment"] = [row.comment for row in self.rows]
        return [tuple(columns), *zip(*columns.values(), strict=True)]


def read_constraints(root: Element, known: Institution, omissions: Omissions) -> list[Constraints]:
    """The kinds that the file uses, in the order of `KINDS`."""
    found = {kind.name: Constraints(kind) for kind in KINDS}
    seen: set[tuple[str, str]] = set()
    for section in (*root.all("Time_Constraints_List"), *root.all("Space_Constraints_List")):
        for entry in section.children:
            if _is_repeat(entry, seen):
                omissions.changes[f"repeats of {entry.tag} left out, as FET does"] += 1
            elif not entry.flag("Active", True):
                omissions.changes["inactive constraints left out"] += 1
            elif kind := KIND_OF.get(entry.tag):
                if row := _row(entry, kind, known, omissions):
                    found[kind.name].rows.append(row)
            elif entry.tag not in _BASIC:
                omissions.unsupported[entry.tag].append(entry)
        section.children.clear()
    return [each for each in found.values() if each.rows]


def _is_repeat(entry: Element, seen: set[tuple[str, str]]) -> bool:
    if entry.tag not in _ONLY_ONCE:
        return False
    whose = _ONLY_ONCE[entry.tag]
    key = (entry.tag, entry.one(whose).text if whose else "")
    repeat = key in seen
    seen.add(key)
    return repeat


def _row(entry: Element, kind: Kind, known: Institution, omissions: Omissions) -> Row | None:
    try:
        cells = tuple(column.read(entry, known) for column in kind.columns)
    except NoEffect as reason:
        omissions.changes[str(reason)] += 1
        return None
    weight, comment = _weight(entry.one("Weight_Percentage"), omissions), entry.find("Comments")
    # A part that is not known might change what the constraint means.
    if omissions.add_unread(entry):
        return None
    return Row(cells, weight, " ".join(comment.text.split()) if comment else "")


def _weight(element: Element, omissions: Omissions) -> int:
    """A whole percentage. Rounding makes no soft constraint hard, and none free to break."""
    if not re.fullmatch(r"[0-9]+(\.[0-9]*)?", element.text.strip()) or float(element.text) > HARD:
        raise element.fault("a weight must be a number from 0 to 100")
    weight = float(element.text)
    if weight.is_integer():
        return int(weight)
    omissions.changes["weights rounded down to a whole number"] += 1
    return max(1, int(weight))
