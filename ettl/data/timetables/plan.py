"""Which tables a timetable has: one for each index, with a column for each of its decisions."""

import re
from collections import defaultdict
from dataclasses import dataclass

from ettl.data.entries import element_type
from ettl.data.spelling import fold
from ettl.typecheck.program import Program, TupleSet, Var
from ettl.typecheck.types import Scalar

SHEET_PREFIX = "solution "
_DEVICES = re.compile(r"con|prn|aux|nul|(com|lpt)\d")


@dataclass(frozen=True)
class Part:
    """A set of the index. A tuple set has a column for each of its fields."""

    set: str
    type: Scalar
    fields: tuple[tuple[str, Scalar], ...]

    @property
    def headers(self) -> list[str]:
        return [name for name, _ in self.fields] or [self.set]


@dataclass(frozen=True)
class Plan:
    name: str
    sheet: str
    parts: tuple[Part, ...]
    vars: tuple[Var, ...]

    @property
    def index(self) -> tuple[str, ...]:
        return self.vars[0].index

    @property
    def header(self) -> list[str]:
        decisions = [var.name for var in self.vars]
        header: list[str] = []
        for name in (each for part in self.parts for each in part.headers):
            header.append(_unique(name, header + decisions, 200))
        return header + decisions


def plans(program: Program) -> list[Plan]:
    fields = {each.name: each.fields for each in program.data if isinstance(each, TupleSet)}
    by_index = defaultdict(list)
    for var in program.vars:
        by_index[var.index].append(var)
    found: list[Plan] = []
    for index, vars in by_index.items():
        stem = "-".join(re.sub(r"[^\w.]+", "_", name).strip("._") or "_" for name in index)
        stem = stem or "decisions"
        stem += "_" * bool(_DEVICES.fullmatch(stem.lower()))
        name = _unique(stem, [each.name for each in found], 60)
        sheet = _unique(SHEET_PREFIX + name, [each.sheet for each in found], 31)
        parts = tuple(
            Part(each, element_type(program, each), fields.get(each, ())) for each in index
        )
        found.append(Plan(name, sheet, parts, tuple(vars)))
    return found


def _unique(name: str, taken: list[str], longest: int) -> str:
    """The name, cut short and numbered until it differs from those taken in more than case."""
    candidate, number = name[:longest], 1
    while fold(candidate) in map(fold, taken):
        number += 1
        candidate = f"{name[: longest - len(str(number)) - 1]}_{number}"
    return candidate
