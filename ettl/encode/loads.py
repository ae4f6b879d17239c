"""What loads add to the counters that something reads."""

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ettl.data.arrays import Bools, Ints, classes, spread
from ettl.encode.arithmetic import Care, conjunction
from ettl.encode.flat import LinearExpr, number, total
from ettl.encode.pairs import upper_bounds
from ettl.encode.views import Views
from ettl.shapes.model import Load

Cell = tuple[int, ...]
# A variable, and its allowed values in groups that a pattern cannot tell apart.
Axis = tuple[int, tuple[tuple[int, ...], ...]]


class Counters:
    def __init__(self, views: Views, care: Ints) -> None:
        self._views, self._care, self._read = views, care, care != 0
        self._settled = np.zeros(len(care), np.int64)
        self._open: dict[int, LinearExpr] = defaultdict(lambda: number(0))
        self._cells: dict[tuple[Axis, ...], dict[Cell, LinearExpr]] = defaultdict(dict)

    def take(self, node: int) -> LinearExpr:
        """What the loads add to a node. The caller owns the sum, and asks once."""
        counter = self._open.pop(node, None) or number(0)
        counter.include(number(int(self._settled[node])))
        return counter

    def add(self, load: Load) -> None:
        values = self._views.only[load.variables]
        fixed = (values >= 0).all(axis=1)
        rows = load.pattern[fixed] * math.prod(load.sizes)
        rows += np.ravel_multi_index(tuple(values[fixed].T), load.sizes)
        owners, places = spread(load.starts[rows], load.starts[rows + 1] - load.starts[rows])
        nodes = load.base[fixed][owners] + load.keys[places]
        np.add.at(self._settled, nodes, load.weight[fixed][owners] * load.amounts[places])

        members = np.flatnonzero(~fixed & is_read(load, self._read))
        if len(load.sizes) == 2 and load.width == 1:
            members = self._add_pairs(load, members)
        # Members with one pattern and the same variables differ only in base and weight.
        _, group = classes([load.pattern[members], *load.variables[members].T], len(members))
        order = np.argsort(group, kind="stable")
        for alike in np.split(members[order], np.flatnonzero(np.diff(group[order])) + 1):
            if len(alike):
                self._add_alike(load, alike)

    def _add_pairs(self, load: Load, members: Ints) -> Ints:
        """Encodes the members on two variables as pair tables, and returns the other members.

        That takes fewer columns, but only bounds the sum, so it suits counters that need one side.
        """
        first, second = load.variables[members].T
        care = self._care[load.base[members]]
        sign = np.where(care == Care.NOT_UNDER, 1, -1) * np.sign(load.weight[members])
        free = (self._views.only[load.variables[members]] < 0).all(axis=1)
        taken = free & (first != second) & (care != Care.EXACT)
        _, group = classes([load.pattern[members], sign], len(members))
        for each in np.unique(group[taken]):
            own = np.flatnonzero(taken & (group == each))
            cells, _, amounts = pattern_entries(load, int(load.pattern[members[own[0]]]))
            side, table = int(sign[own[0]]), np.zeros(load.sizes, np.int64)
            np.add.at(table.reshape(-1), cells, amounts * side)
            edges = list(zip(first[own].tolist(), second[own].tolist(), strict=True))
            bounds = upper_bounds(self._views, table, edges)
            for member, bound in zip(members[own], bounds, strict=True):
                self._open[int(load.base[member])].include(bound, side * int(load.weight[member]))
        return members[~taken]

    def _add_alike(self, load: Load, members: Ints) -> None:
        variables = load.variables[members[0]].tolist()
        cells, keys, amounts = pattern_entries(load, int(load.pattern[members[0]]))
        distinct, which = np.unique(keys, return_inverse=True)
        wanted = self._read[load.base[members, None] + distinct].any(axis=0)[which]
        values = np.unravel_index(cells, load.sizes)
        for variable, column in zip(variables, values, strict=True):
            wanted &= self._views.mask(variable)[column]
        if not wanted.any():
            return
        cells, keys, amounts = cells[wanted], keys[wanted], amounts[wanted]
        free = [axis for axis, each in enumerate(variables) if self._views.only[each] < 0]
        if len(free) == 1:
            shares = self._of_one(variables[free[0]], values[free[0]][wanted], keys, amounts)
        else:
            shares = self._of_several(variables, load.sizes, cells, keys, amounts)
        places = list(zip(load.base[members].tolist(), load.weight[members].tolist(), strict=True))
        for key, share in shares:
            for base, weight in places:
                if self._read[base + key]:
                    self._open[base + key].include(share, weight)

    def _of_one(
        self, variable: int, values: Ints, keys: Ints, amounts: Ints
    ) -> Iterator[tuple[int, LinearExpr]]:
        tables: dict[int, dict[int, int]] = defaultdict(lambda: defaultdict(int))
        for value, key, amount in zip(
            values.tolist(), keys.tolist(), amounts.tolist(), strict=True
        ):
            tables[key][value] += amount
        for key, table in tables.items():
            yield key, self._views.function(variable, table)

    def _of_several(
        self, variables: list[int], sizes: tuple[int, ...], cells: Ints, keys: Ints, amounts: Ints
    ) -> Iterator[tuple[int, LinearExpr]]:
        adds: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for cell, key, amount in zip(cells.tolist(), keys.tolist(), amounts.tolist(), strict=True):
            adds[cell].append((key, amount))
        effects: dict[tuple[tuple[int, int], ...], int] = {(): 0}
        grid = np.zeros(sizes, np.int64)
        grid.flat[list(adds)] = [effects.setdefault(tuple(x), len(effects)) for x in adds.values()]
        axes = tuple(
            self._axis(each, np.moveaxis(grid, at, 0)) for at, each in enumerate(variables)
        )
        grid = grid[np.ix_(*([group[0] for group in groups] for _, groups in axes))]
        needed = [tuple(cell) for cell in np.argwhere(grid).tolist()]
        literals, listed = self._joint(axes, needed), list(effects)
        shares: dict[int, LinearExpr] = defaultdict(lambda: number(0))
        for cell, effect in zip(needed, grid[grid != 0].tolist(), strict=True):
            for key, amount in listed[effect]:
                shares[key].include(literals[cell], amount)
        # Only one cell holds at a time.
        widest = max(sum(abs(amount) for _, amount in effect) for effect in listed)
        return ((key, share.within(-widest, widest)) for key, share in shares.items())

    def _axis(self, variable: int, grid: Ints) -> Axis:
        groups = defaultdict(list)
        for value in self._views.domain(variable):
            groups[grid[value].tobytes()].append(value)
        return variable, tuple(tuple(group) for group in groups.values())

    def _joint(self, axes: tuple[Axis, ...], needed: list[Cell]) -> dict[Cell, LinearExpr]:
        """For each needed cell, 1 where every variable is in the cell's group."""
        flat, literals = self._views.flat, self._cells[axes]
        missing = [cell for cell in needed if cell not in literals]
        if not missing:
            return literals
        sides = [[self._views.among(each, list(x)) for x in groups] for each, groups in axes]
        shape = [len(side) for side in sides]
        if 2 * len(missing) <= math.prod(shape) or sum(size > 1 for size in shape) < 2:
            for cell in missing:
                parts = [side[at] for side, at in zip(sides, cell, strict=True) if len(side) > 1]
                literals[cell] = parts[0] if len(parts) == 1 else conjunction(flat, parts)
            return literals
        # Most cells are needed, and a row for each group is then far less than three for each cell.
        slices: list[list[list[LinearExpr]]] = [[[] for _ in side] for side in sides]
        for cell in np.ndindex(*shape):
            literal = literals[cell] = literals.get(cell) or flat.column()
            for axis, at in zip(slices, cell, strict=True):
                axis[at].append(literal)
        for side, axis in zip(sides, slices, strict=True):
            for margin, inside in zip(side, axis, strict=True):
                flat.require(total(inside) - margin, 0, 0)
        return literals


def is_read(load: Load, read: Bools) -> Bools:
    """Which members may add to a counter that is read."""
    before = np.concatenate([[0], np.cumsum(read)])
    return before[np.minimum(load.base + load.width, len(read))] > before[load.base]


def pattern_entries(load: Load, pattern: int) -> tuple[Ints, Ints, Ints]:
    """A pattern's cells, keys and amounts."""
    size = math.prod(load.sizes)
    starts = load.starts[pattern * size : (pattern + 1) * size + 1]
    span = slice(starts[0], starts[-1])
    return np.repeat(np.arange(size), np.diff(starts)), load.keys[span], load.amounts[span]
