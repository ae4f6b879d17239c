"""Pair tables: hard ones as cliques and rows, soft ones as a few columns for each pair."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ettl.data.arrays import Bools, Ints
from ettl.encode.flat import Global, LinearExpr, number, total
from ettl.encode.views import WIDE, Views, only_values
from ettl.shapes.cliques import cover
from ettl.shapes.model import HARD, Shapes

Edge = tuple[int, int]
MOST_STEPS = 6  # a cost table with more distinct entries gets one integer, and not a 0/1 for each


def narrowed(shapes: Shapes) -> Bools:
    """What stays allowed once each variable that has no choice strikes out what it excludes."""
    allowed = shapes.allowed.copy()
    pending = np.flatnonzero(shapes.pairs.level == HARD)
    while True:
        only = only_values(shapes.starts, shapes.sizes, allowed)
        settled = _has_fixed_side(shapes, only, pending)
        if not settled.any():
            return allowed
        for columns, entries in _one_sided(shapes, only, pending[settled]):
            allowed[columns[entries != 0]] = False
        pending = pending[~settled]


def _has_fixed_side(shapes: Shapes, only: Ints, entries: Ints) -> Bools:
    return (only[shapes.pairs.first[entries]] >= 0) | (only[shapes.pairs.second[entries]] >= 0)


def _by_table(shapes: Shapes, entries: Ints) -> Iterator[tuple[Ints, Ints]]:
    entries = entries[np.argsort(shapes.pairs.table[entries], kind="stable")]
    used, starts = np.unique(shapes.pairs.table[entries], return_index=True)
    for table, group in zip(used, np.split(entries, starts[1:]), strict=False):
        yield shapes.pairs.tables[table], group


def _one_sided(shapes: Shapes, only: Ints, entries: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Pairs with a fixed side, as amounts in the item tables' columns of the other side."""
    pairs = shapes.pairs
    for table, group in _by_table(shapes, entries):
        known = only[pairs.first[group]] >= 0
        for rows, fixed, other, chosen in (
            (table, pairs.first, pairs.second, group[known]),
            (table.T, pairs.second, pairs.first, group[~known]),
        ):
            columns = shapes.starts[other[chosen], None] + np.arange(rows.shape[1])
            yield columns, pairs.weight[chosen, None] * rows[only[fixed[chosen]]]


def _edges(shapes: Shapes, group: Ints) -> list[Edge]:
    first, second = shapes.pairs.first[group].tolist(), shapes.pairs.second[group].tolist()
    return list(zip(first, second, strict=True))


def forbid_pairs(shapes: Shapes, views: Views, all_different: bool) -> None:
    """`narrowed` has dealt with the pairs that have a fixed side."""
    entries = np.flatnonzero(shapes.pairs.level == HARD)
    entries = entries[~_has_fixed_side(shapes, views.only, entries)]
    clashes: dict[bytes, tuple[Bools, list[Edge]]] = {}
    differing: list[Edge] = []
    for table, group in _by_table(shapes, entries):
        forbidden, edges = table != 0, _edges(shapes, group)
        if forbidden.shape[0] == forbidden.shape[1] and forbidden.diagonal().all():
            differing += edges
        if (window := _differences(~forbidden)) is not None:
            for first, second in edges:
                views.flat.require(views.integer(second) - views.integer(first), *window)
            continue
        if (window := _differences(forbidden)) is not None and window[0] < window[1]:
            for first, second in edges:
                _keep_outside(views, views.integer(second) - views.integer(first), *window)
            continue
        if (mutual := _mutual(forbidden)).any():
            clashes.setdefault(mutual.tobytes(), (mutual, []))[1].extend(edges)
        blocks = _blocks(forbidden & ~mutual)
        for edge in edges:
            for both in _both(views, edge, blocks):
                views.flat.require(both, None, 1)
    for mutual, edges in clashes.values():
        differ = np.array_equal(mutual, np.eye(len(mutual), dtype=bool))
        cliques = cover(edges, differing if differ else ())
        if differ and not views.flat.linear and (all_different or len(mutual) > WIDE):
            for clique in cliques:
                columns = [views.flat.name(views.integer(each)) for each in clique]
                views.flat.globals.append(Global("different", columns))
        else:
            _at_most_one(views, cliques, mutual)


def _differences(marked: Bools) -> tuple[int, int] | None:
    """The range of `second - first`, when that is all that marks a table over wide domains."""
    if min(marked.shape) <= WIDE or not marked.any():
        return None
    differences = np.arange(marked.shape[1]) - np.arange(marked.shape[0])[:, None]
    low, high = int(differences[marked].min()), int(differences[marked].max())
    same = np.array_equal(marked, (differences >= low) & (differences <= high))
    return (low, high) if same else None


def _keep_outside(views: Views, difference: LinearExpr, low: int, high: int) -> None:
    """Keeps a difference below `low` or above `high`, with a 0/1 column for which it is."""
    before = views.flat.column()
    views.flat.require(difference, high + 1, None, before)
    views.flat.require(difference, None, low - 1, number(1) - before)


def _mutual(forbidden: Bools) -> Bools:
    """The part of a table that says "not both of you among these values"."""
    if forbidden.shape[0] != forbidden.shape[1]:
        return np.zeros_like(forbidden)
    return forbidden & forbidden.T & np.outer(forbidden.diagonal(), forbidden.diagonal())


def _at_most_one(views: Views, cliques: Iterator[list[int]], mutual: Bools) -> None:
    """Of variables that all clash, at most one lies in any set of values that all clash."""
    lower, upper = np.nonzero(np.triu(mutual, 1))
    windows = list(cover(zip(lower.tolist(), upper.tolist(), strict=True)))
    windows += [[value] for value in np.flatnonzero(mutual.sum(axis=1) == 1).tolist()]
    inside: dict[int, list[LinearExpr]] = {}
    for clique in cliques:
        for variable in clique:
            if variable not in inside:
                inside[variable] = [views.among_any(variable, window) for window in windows]
        for members in zip(*(inside[variable] for variable in clique), strict=True):
            views.flat.require(total(members), None, 1)


def _equal_rows(table: Ints | Bools) -> list[list[int]]:
    groups = defaultdict(list)
    for row in np.flatnonzero(table.any(axis=1)).tolist():
        groups[table[row].tobytes()].append(row)
    return list(groups.values())


def _blocks(marked: Bools) -> list[tuple[list[int], list[int]]]:
    """The marked cells as (rows, columns), with equal rows taken together."""
    return [(rows, np.flatnonzero(marked[rows[0]]).tolist()) for rows in _equal_rows(marked)]


def _both(
    views: Views, edge: Edge, blocks: list[tuple[list[int], list[int]]]
) -> Iterator[LinearExpr]:
    """For each block that the pair can reach, a sum that is 2 where it is in the block."""
    for rows, columns in blocks:
        first = views.among_any(edge[0], rows)
        if first.high and (second := views.among_any(edge[1], columns)).high:
            yield first + second


def pair_costs(shapes: Shapes, views: Views, level: int, item_costs: Ints) -> LinearExpr:
    """Never less than what the pairs cost. Those with a fixed side go into `item_costs`."""
    entries = np.flatnonzero(shapes.pairs.level == level)
    settled = _has_fixed_side(shapes, views.only, entries)
    for columns, amounts in _one_sided(shapes, views.only, entries[settled]):
        np.add.at(item_costs, columns, amounts)
    cost = number(0)
    for table, group in _by_table(shapes, entries[~settled]):
        for sign in (1, -1):
            chosen = group[shapes.pairs.weight[group] * sign > 0]
            if len(chosen):
                amounts_of = upper_bounds(views, table * sign, _edges(shapes, chosen))
                for amount, weight in zip(amounts_of, shapes.pairs.weight[chosen], strict=True):
                    cost.include(amount, sign * int(weight))
    return cost


def upper_bounds(views: Views, table: Ints, edges: list[Edge]) -> Iterator[LinearExpr]:
    """For each pair, a sum that is never below its cell of the table, and can always equal it."""
    flat, steps = views.flat, np.unique(table).tolist()
    if len(steps) > MOST_STEPS:
        groups = _equal_rows(table - steps[0])
        for first, second in edges:
            amount, domain = flat.column(steps[0], steps[-1]), views.domain(second)
            for rows in groups:
                row = dict(zip(domain, table[rows[0], domain].tolist(), strict=True))
                taken = views.among_any(first, rows)
                flat.require(amount - views.function(second, row), 0, None, taken)
            yield amount
        return
    rises = [(high - low, _blocks(table >= high)) for low, high in pairwise(steps)]
    for edge in edges:
        amount = number(steps[0])
        for rise, blocks in rises:
            if reachable := list(_both(views, edge, blocks)):
                paid = flat.column()
                amount.include(paid, rise)
                for both in reachable:
                    flat.require(both - paid, None, 1)
        yield amount
