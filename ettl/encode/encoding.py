"""Shapes in the flat form, with the way back to the variables' values."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ettl.data.arrays import Ints, offsets
from ettl.encode.flat import Flat, LinearExpr, number
from ettl.encode.nodes import EncodedNodes
from ettl.encode.pairs import forbid_pairs, narrowed, pair_costs
from ettl.encode.views import Views, first_values
from ettl.shapes.model import Shapes


@dataclass(frozen=True)
class Encoding:
    """A level's sum is never below a timetable's cost there, and can always equal it."""

    flat: Flat
    costs: list[LinearExpr]
    views: Views
    readings: dict[int, LinearExpr]

    def values(self, column_value: Callable[[int], int], start: Ints | None = None) -> Ints:
        """Reads a solution. A variable that nothing mentions keeps its start, where it may."""
        views = self.views
        values = first_values(views.starts, views.sizes, views.allowed)
        if start is not None:
            kept = (start >= 0) & views.allowed[views.starts[: len(start)] + start]
            values[kept] = start[kept]
        for variable, reading in self.readings.items():
            terms = (weight * column_value(column) for column, weight in reading.terms.items())
            values[variable] = reading.constant + sum(terms)
        return values


def encode(
    shapes: Shapes,
    *,
    linear: bool = False,
    all_different: bool = False,
    soft: bool = True,
    every_variable: bool = False,
) -> Encoding:
    """`all_different` prefers that global to rows. With `every_variable`, each reading is a
    column of its own; without `soft`, there are no costs."""
    if not shapes.sizes.all():
        shapes = _with_stand_ins(shapes)
    flat = Flat(linear, impossible=shapes.impossible)
    allowed = narrowed(shapes)
    if (first_values(shapes.starts, shapes.sizes, allowed) < 0).any():
        flat.impossible, allowed = True, shapes.allowed
    views = Views(flat, shapes.starts, shapes.sizes, allowed)
    forbid_pairs(shapes, views, all_different)
    network = EncodedNodes(shapes, views, soft)
    levels = range(len(shapes.constants) if soft else 0)
    costs = [_cost(shapes, views, network, level) for level in levels]
    named = {}
    for variable in range(len(shapes.sizes) if every_variable else 0):
        value = views.integer(variable)
        named[variable] = LinearExpr({flat.name(value): 1}, 0, value.low, value.high)
    views.finish()
    return Encoding(flat, costs, views, named or views.readings())


def _with_stand_ins(shapes: Shapes) -> Shapes:
    """Gives one value to each variable that has none, so that impossible shapes can be encoded."""
    sizes = np.maximum(shapes.sizes, 1)
    columns = int(sizes.sum())
    return replace(
        shapes,
        sizes=sizes,
        starts=offsets(sizes),
        allowed=np.ones(columns, bool),
        item_costs=np.zeros((len(shapes.constants), columns), np.int64),
    )


def _cost(shapes: Shapes, views: Views, network: EncodedNodes, level: int) -> LinearExpr:
    item_costs = shapes.item_costs[level].copy()
    cost = pair_costs(shapes, views, level, item_costs)
    cost.include(network.cost(level))
    cost.include(number(int(shapes.constants[level])))
    owners = np.repeat(np.arange(len(shapes.sizes)), shapes.sizes)
    priced = views.allowed & (item_costs != 0)
    settled = priced & (views.only[owners] >= 0)
    cost.include(number(sum(item_costs[settled].tolist())))
    for variable in np.unique(owners[priced & ~settled]).tolist():
        domain = views.domain(variable)
        entries = item_costs[shapes.starts[variable] + np.array(domain)].tolist()
        cost.include(views.function(variable, dict(zip(domain, entries, strict=True))))
    terms = {column: weight for column, weight in cost.terms.items() if weight}
    if not terms:
        return number(cost.constant)
    low = min(max(cost.low, int(shapes.floor[level])), cost.high)
    return LinearExpr(terms, cost.constant, low, cost.high)


def one_objective(shapes: Shapes, encoding: Encoding) -> tuple[LinearExpr, list[int]]:
    """The levels as one sum, and the scale of each: a unit outweighs all the levels below it."""
    objective, scales, scale = number(0), [], 1
    for level in reversed(range(len(encoding.costs))):
        cost = encoding.costs[level]
        objective.include(cost, scale)
        scales.append(scale)
        scale *= max(0, min(cost.high, int(shapes.ceiling[level])) - cost.low) + 1
    return objective, scales[::-1]
