"""Turns priorities into the one cost that the kernels lower, without ever trading one for another.

Levels are weighed together while exact weights fit in 64 bits. Where they do not, the search runs
in *stages*: the levels of earlier stages become hard limits, and those of later ones are left out.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ettl.data.arrays import Ints, classes, join, offsets
from ettl.search.simplify import add_pairs, some_pairs, with_tables
from ettl.shapes.model import HARD, SUM, Costs, Limits, Links, Load, Nodes, Shapes
from ettl.shapes.tables import Tables

_ROOM = 2.0**61  # for the weighed cost, with some to spare in 64 bits
_FAR = 2**61


class Stage(NamedTuple):
    levels: range
    scales: list[int]  # what a unit of each of those weighs


def find_stages(shapes: Shapes) -> list[Stage]:
    """Groups the levels into stages, with weights under which no lower level outweighs a higher."""
    costs = shapes.costs
    spans = [
        high - low + 1
        for low, high in zip(shapes.floor.tolist(), shapes.ceiling.tolist(), strict=True)
    ]
    # Sums run through parts that may be far from 0 even where their total is not.
    sizes = np.array(spans, float) + np.abs(shapes.constants - shapes.floor)
    sizes += np.maximum(shapes.item_costs.max(1, initial=0), -shapes.item_costs.min(1, initial=0))
    reach = np.abs(costs.weight) * np.maximum(np.abs(costs.low), np.abs(costs.high)).astype(float)
    sizes += np.bincount(costs.level, reach, len(spans))
    stages: list[Stage] = []
    for level, span in enumerate(spans):
        if stages:
            first = stages[-1].levels.start
            scales = [*(scale * 2 * max(span, 1) for scale in stages[-1].scales), 1]
            if np.array(scales, float) @ sizes[first : level + 1] <= _ROOM:
                stages[-1] = Stage(range(first, level + 1), scales)
                continue
        stages.append(Stage(range(level, level + 1), [1]))
    return stages


def weigh(shapes: Shapes, stage: Stage, reached: tuple[int, ...]) -> Shapes:
    """Shapes of one level, whose floor is 0. Each earlier level may cost what it has `reached`."""
    for level in range(stage.levels.start):
        shapes = _limited(shapes, level, reached[level])
    weights, costs = np.zeros(len(shapes.constants), np.int64), shapes.costs
    weights[stage.levels] = stage.scales
    constants, floor = (
        np.array([weights @ (shapes.constants - shapes.floor)]),
        np.zeros(1, np.int64),
    )
    if len(weights) == 1:
        return replace(shapes, constants=constants, floor=floor)
    pairs = shapes.pairs
    pairs = some_pairs(pairs, np.flatnonzero((pairs.level == HARD) | (weights[pairs.level] > 0)))
    hard = pairs.level == HARD
    tables = Tables(shapes.sizes, 1)
    tables.constants, tables.allowed = constants, shapes.allowed.copy()
    tables.item_costs[0] = weights @ shapes.item_costs
    weight = pairs.weight * np.where(hard, 1, weights[pairs.level])
    add_pairs(tables, pairs._replace(level=np.where(hard, HARD, 0), weight=weight))
    costs = Costs(*(each[weights[costs.level] > 0] for each in costs))
    costs = costs._replace(level=costs.level * 0, weight=costs.weight * weights[costs.level])
    return replace(with_tables(shapes, tables), costs=costs, floor=floor)


def _limited(shapes: Shapes, level: int, most: int) -> Shapes:
    """Adds a node that holds a level's cost, and a limit on it."""
    first, loads = len(shapes.nodes.kind), _table_loads(shapes, level)
    loads = [load._replace(base=load.base + first + place) for place, load in enumerate(loads)]
    total, ones = first + len(loads), np.ones(len(loads) + 1, np.int64)
    costs = Costs(*(each[shapes.costs.level == level] for each in shapes.costs))
    sources = join([costs.node, np.arange(first, total)])
    links = Links(
        np.full(len(sources), total),
        sources,
        join([costs.low, -_FAR * ones[1:]]),
        join([costs.high, _FAR * ones[1:]]),
        join([costs.weight, ones[1:]]),
    )
    nodes = Nodes(SUM * ones, 0 * ones, -_FAR * ones, _FAR * ones)
    limit = Limits(*np.array([[total], [-_FAR], [most - shapes.constants[level]]]))
    return replace(
        shapes,
        loads=shapes.loads + loads,
        nodes=Nodes(*map(join, zip(shapes.nodes, nodes, strict=True))),
        links=Links(*map(join, zip(shapes.links, links, strict=True))),
        limits=Limits(*map(join, zip(shapes.limits, limit, strict=True))),
    )


def _table_loads(shapes: Shapes, level: int) -> list[Load]:
    """A level's item tables and pair tables, as loads on one counter each."""
    loads, pairs = [], shapes.pairs
    for block in shapes.layout.blocks.values():
        columns = slice(shapes.starts[block.first], shapes.starts[block.variables.stop])
        stack = shapes.item_costs[level, columns].reshape(-1, max(block.size, 1))
        if len(rows := np.flatnonzero(stack.any(axis=1))):
            tables, pattern = np.unique(stack[rows], axis=0, return_inverse=True)
            variables = (block.first + rows)[:, None]
            loads.append(_load(variables, np.ones_like(rows), pattern.ravel(), tables))
    rows = np.flatnonzero(pairs.level == level)
    heads, group = classes([shapes.sizes[each[rows]] for each in pairs[:2]], len(rows))
    for number in range(len(heads)):
        own = some_pairs(pairs, rows[group == number])
        variables = np.stack([own.first, own.second], axis=1)
        loads.append(_load(variables, own.weight, own.table, np.stack(own.tables)))
    return loads


def _load(variables: Ints, weight: Ints, pattern: Ints, tables: Ints) -> Load:
    cells = tables.ravel()
    amounts, base = cells[cells != 0], np.zeros_like(weight)
    starts, sizes = offsets(cells != 0), tables.shape[1:]
    return Load(variables, sizes, base, weight, pattern, 1, starts, np.zeros_like(amounts), amounts)
