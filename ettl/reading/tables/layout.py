"""The cells that a declaration reads, whatever the form and the number of its tables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ettl.data.arrays import Bools, Ints, join
from ettl.data.facts import Origin
from ettl.data.tables.cells import Cells, Stack, concatenate
from ettl.data.tables.table import Table
from ettl.diagnostics import Diagnostic
from ettl.typecheck.program import Column, Relation, TableParam, TableSet
from ettl.typecheck.types import Scalar, SetOf

Tabled = TableSet | Relation | TableParam


@dataclass(frozen=True)
class Part:
    """One file or sheet of a declaration, and what each of its columns was read as."""

    table: Table
    uses: Mapping[int, list[str]]


@dataclass(frozen=True)
class Layout:
    """The cells of each column by its name, all equally many. A missing column has none.

    `rows` counts through the grids of all the parts.
    """

    parts: tuple[Part, ...]
    rows: Ints
    columns: dict[str, Cells]
    key: list[Cells] = field(default_factory=list)
    order: list[Cells] = field(default_factory=list)
    # Every name that a column gives, where some have no value beside them, as in a matrix.
    labels: dict[str, Cells] = field(default_factory=dict)
    key_types: tuple[Scalar, ...] = ()
    # Whether the model or the header says which columns are the key.
    keyed: bool = False
    # Faults that leave the other columns worth reading, and warnings.
    remarks: list[Diagnostic] = field(default_factory=list)

    @property
    def stack(self) -> Stack:
        return Stack(tuple(part.table.grid for part in self.parts))

    def origin(self, rows: Ints) -> Origin:
        """`rows` are the stack's, with -1 for none."""
        stack = self.stack
        places = zip(stack.starts.tolist(), stack.grids, strict=True)
        (_, file, sheet), *later = ((start, grid.file, grid.sheet) for start, grid in places)
        return Origin(file, sheet, rows + 1, tuple(later))

    def take(self, chosen: Ints | Bools) -> "Layout":
        return replace(
            self,
            rows=self.rows[chosen],
            columns={name: cells[chosen] for name, cells in self.columns.items()},
            key=[cells[chosen] for cells in self.key],
            order=[cells[chosen] for cells in self.order],
        )

    def without(self, unwanted: Bools, reason: str) -> "Layout":
        """Leaves out some rows of a layout that has one part, and keeps the reason."""
        if not unwanted.any():
            return self
        [part] = self.parts
        gone = np.setdiff1d(self.rows[unwanted], self.rows[~unwanted])
        table = part.table.without(np.isin(part.table.rows, gone), reason)
        return replace(self.take(~unwanted), parts=(replace(part, table=table),))


def stack_layouts(layouts: Sequence[Layout]) -> Layout:
    """Layouts of one part each, end to end. A column that only some have is blank in the rest."""
    if len(layouts) == 1:
        return layouts[0]
    stack = Stack(tuple(each.stack.grids[0] for each in layouts))

    def column(name: str, labels: bool = False) -> Cells:
        parts = []
        for each, grid in zip(layouts, stack.grids, strict=True):
            cells = (each.columns | each.labels if labels else each.columns).get(name)
            parts.append(Cells.constant(grid, each.rows, "") if cells is None else cells)
        return concatenate(parts, stack)

    def aligned(lists: Sequence[list[Cells]]) -> list[Cells]:
        return [concatenate(parts, stack) for parts in zip(*lists, strict=True)]

    return Layout(
        tuple(each.parts[0] for each in layouts),
        join([each.rows + start for each, start in zip(layouts, stack.starts, strict=True)]),
        {name: column(name) for name in dict.fromkeys(n for each in layouts for n in each.columns)},
        aligned([each.key for each in layouts]),
        aligned([each.order for each in layouts]),
        labels={name: column(name, True) for name in {n for each in layouts for n in each.labels}},
        keyed=all(each.keyed for each in layouts),
        remarks=[remark for each in layouts for remark in each.remarks],
    )


def is_many(column: Column) -> bool:
    return isinstance(column.type, SetOf)
