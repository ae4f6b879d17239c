"""Partial timetables, which give some decisions and leave the rest free."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from ettl.data.arrays import Bools, Ints
from ettl.data.columns import raise_all
from ettl.data.escaping import csv_bytes
from ettl.data.facts import Origin
from ettl.data.problem import Problem, Timetable
from ettl.data.tables.cells import Cells
from ettl.data.tables.table import Table, check_lengths
from ettl.data.timetables.plan import Plan, plans
from ettl.data.timetables.reading import _Parser
from ettl.data.timetables.writing import solution_tables
from ettl.diagnostics import Diagnostic
from ettl.typecheck.program import Var
from ettl.typecheck.types import INT

# A blank cell is free, so the empty set needs a spelling of its own.
EMPTY_SET = "{}"


@dataclass(frozen=True)
class Partial:
    """For each decision that is given, `origins` has every entry's row, or 0 where it is free."""

    values: dict[str, Ints]
    origins: dict[str, Origin]
    warnings: tuple[Diagnostic, ...] = ()


def read_partial(problem: Problem, path: str | PathLike[str]) -> Partial:
    """Raises EttlError for every cell that is repeated or unknown."""
    return _PartialParser(problem, Path(path)).partial()


def partial_csv(problem: Problem, timetable: Timetable, given: dict[str, Bools]) -> bytes:
    """One table for all indexes. A row is blank in the columns of the other indexes."""
    # Written as a timetable, the marks come out in the same order of rows as the values.
    marks = {var.name: given[var.name].astype(np.int64) for var in problem.program.vars}
    plain = tuple(replace(var, many=False, element=INT) for var in problem.program.vars)
    marking = replace(problem, program=replace(problem.program, vars=plain))
    tables = solution_tables(problem, timetable), solution_tables(marking, Timetable(marks))
    header: dict[str, None] = {}
    rows = []
    for plan, table, marked in zip(plans(problem.program), *tables, strict=True):
        keys = len(table.header) - len(plan.vars)
        if header and not any(given[var.name].any() for var in plan.vars):
            continue
        header |= dict.fromkeys(table.header)
        for row, flags in zip(table.rows, marked.rows, strict=True):
            cells = {
                var.name: _spelt(var, cell)
                for var, cell, flag in zip(plan.vars, row[keys:], flags[keys:], strict=True)
                if flag
            }
            if cells:
                rows.append(dict(zip(table.header[:keys], row[:keys], strict=True)) | cells)
    return csv_bytes(list(header), ([row.get(name, "") for name in header] for row in rows))


def _spelt(var: Var, cell: str | int) -> str | int:
    return cell if cell != "" else EMPTY_SET if var.many else "none"


class _PartialParser(_Parser):
    def __init__(self, problem: Problem, path: Path) -> None:
        super().__init__(problem, path, strict=True)
        self._origins: dict[str, Origin] = {}
        self._absent: list[Diagnostic] = []
        self._lacking: list[Diagnostic] = []

    def partial(self) -> Partial:
        values = self.read().timetable.values
        if not self._origins:
            raise_all(self._absent)
        # A column that is left out is free, unless it seems to be there under a misspelt name.
        known = [name for plan in plans(self._program) for name in plan.header]
        explained = {"", *(f"did you mean {name}?" for name in known)}
        misspelt = [each for each in self._lacking if each.labels[0].message not in explained]
        warnings = (replace(each, severity="warning", notes=()) for each in misspelt)
        return Partial(values, self._origins, tuple(warnings))

    def _plan(self, plan: Plan) -> list[Diagnostic]:
        self._absent += super()._plan(plan)
        # The table as it was written, since one that is translated has only the columns it read.
        table = next(iter(self._finder.own(plan) or self._finder.others(plan)))
        lacking = [var for var in plan.vars if var.name not in self._origins]
        self._lacking += [table.lacks(var.name, var.span).diagnostics[0] for var in lacking]
        return []

    def _check_complete(self, plan: Plan, table: Table, entries: Ints) -> None:
        """Checks nothing, because a partial timetable may leave any item out."""

    def _table(self, plan: Plan, table: Table, index: list[int], columns: dict[Var, int]) -> None:
        check_lengths(table)
        for var in columns:
            rows = np.zeros(len(self._missing[var.name]), np.int64)
            self._origins[var.name] = Origin(table.grid.file, table.grid.sheet, rows)
        used = ~np.all([table.cells(column).blank for column in columns.values()], axis=0)
        # A decision may have the name of a field in another index, and so share its column.
        if index and len(plans(self._program)) > 1:
            shared = {name for each in plans(self._program) if each != plan for name in each.header}
            if any(var.name in shared for var in columns):
                used &= ~np.all([table.cells(column).blank for column in index], axis=0)
        if used.any():
            super()._table(plan, table.without(~used, "no decision"), index, columns)

    def _decision(self, var: Var, cells: Cells, entries: Ints, labels: list[Cells]) -> None:
        given = ~cells.blank & (entries >= 0)
        rows = [cells.place(number).row for number in np.flatnonzero(given).tolist()]
        self._origins[var.name].rows[entries[given]] = rows
        if var.many:
            given &= np.array([text != EMPTY_SET for text in cells.texts()], bool)
        super()._decision(var, cells[given], entries[given], labels)
