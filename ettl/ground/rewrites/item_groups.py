"""Finds the groups of items that stand for a great many pairs."""

from itertools import islice

import numpy as np

from ettl.data.arrays import Bools, Ints, classes, extremes, fingerprints, join, totals
from ettl.ground import thresholds
from ettl.shapes.cliques import as_sets, cover_sets

Members = tuple[Ints, Ints, Ints]  # the group, item and weight of each


def cover(one: Ints, other: Ints, size: int) -> tuple[Members, Ints]:
    """Covers the pairs with weighted groups, and gives each group's limit.

    Items with the same closed neighbourhood clash with each other and with their neighbours. Each
    weighs the whole limit, so it must be alone, while the neighbours weigh 1 and may share.
    """
    linked = np.union1d(one, other)
    source, target = join([one, other, linked]), join([other, one, linked])
    edges, _ = classes([source, target], len(source))
    source, target = source[edges], target[edges]
    degree = np.bincount(source, minlength=size)
    leaders, rank = classes([-degree, fingerprints(source, [target], size)], size)
    kept = (leaders[rank[source]] == source) & (rank[target] >= rank[source])
    kept &= np.bincount(rank[source[kept]], minlength=size)[rank[source]] > 1
    source, target = source[kept], target[kept]
    first, group = classes([rank[source]], len(source))
    alone = rank[target] == rank[source]
    limit = np.maximum(totals(group, ~alone, len(first)), 1)
    return (group, target, np.where(alone, limit[group], 1)), limit


def twins(one: Ints, other: Ints, weight: Ints, size: int) -> tuple[Members, Members, Ints]:
    """Groups the twins: items with the same open or closed neighbourhood and the same weights.

    Gives each group's own items, its neighbours in later groups, and the weight of a pair within.
    """
    source, target, items = join([one, other]), join([other, one]), np.arange(size)
    edges, same = classes([source, target], len(source))
    source, target = source[edges], target[edges]
    weight = totals(same, join([weight, weight]), len(edges))
    leaders, rank, inner = _alike(source, target, weight, size)
    kept = (leaders[rank[source]] == source) & (rank[target] > rank[source])
    used = (inner != 0) | (np.bincount(rank[source[kept]], minlength=len(inner)) > 0)
    group, own = (np.cumsum(used) - 1)[rank], items[used[rank]]
    others = group[source[kept]], target[kept], weight[kept]
    return (group[own], own, np.ones_like(own)), others, inner[used]


def _alike(source: Ints, target: Ints, label: Ints, size: int) -> tuple[Ints, Ints, Ints]:
    """The first item of each group of twins, each item's group, and the label within a group."""
    # Twins with no edge between them have equal open neighbourhoods. Adjacent twins have equal
    # closed neighbourhoods, in which each item is also its own neighbour.
    profile, items = fingerprints(source, [label], size), np.arange(size)
    like = profile[source] == profile[target]
    inner = extremes(source[like], label[like], label[like], size)[1]
    apart = fingerprints(source, [target, label], size)
    linked = (apart + fingerprints(items, [items, inner], size)) & (2**62 - 1)
    same = classes([linked], size)[1]
    paired = np.bincount(same)[same] > 1
    degree = np.bincount(source, minlength=size)
    leaders, rank = classes([-degree, np.where(paired, linked, apart)], size)
    return leaders, rank, (inner * paired)[leaders]


def moments(
    one: Ints, other: Ints, stack: Bools, table: Ints, size: int
) -> tuple[Ints, Bools] | None:
    """Says tables of clashing values as moments that only one item may fill, as overlaps are.

    Gives each item's kind, and for each moment the kinds and values that fill it.
    """
    tables, values = np.concatenate([stack, stack.swapaxes(1, 2)]), stack.shape[1]
    seen: dict[bytes, int] = {}
    number = np.array([seen.setdefault(each.tobytes(), at) for at, each in enumerate(tables)])
    columns = join([one, other]), join([other, one]), number[join([table, table + len(stack)])]
    distinct, _ = classes(columns, 2 * len(one))
    source, target, table = (each[distinct] for each in columns)
    edges, edge = classes([source, target], len(source))
    label = fingerprints(edge, [table], len(edges))
    leaders, kind, _ = _alike(source[edges], target[edges], label, size)
    if len(leaders) * values > thresholds.MOST_PLACINGS:
        return None
    clash = np.zeros((len(leaders), values) * 2, bool)
    for row in classes([kind[source], kind[target], table], len(table))[0]:
        clash[kind[source[row]], :, kind[target[row]]] |= tables[table[row]]
    # An item that is the only one of its kind has one value at a time anyway.
    counts, may = np.bincount(kind), clash.copy()
    for only in np.flatnonzero(counts == 1):
        may[only, :, only] = True
    shape = (len(leaders) * values,) * 2
    found = _cliques(clash.reshape(shape), may.reshape(shape), 4 * values)
    return None if found is None else (kind, found.reshape(-1, len(leaders), values))


def _cliques(edges: Bools, may: Bools, most: int) -> Bools | None:
    """Covers the edges with cliques of `may`, whose vertices must each be linked to themselves."""
    usable = may.diagonal()
    if (edges.any(axis=1) & ~usable).any():
        return None
    found = list(islice(cover_sets(as_sets(edges), as_sets(may & usable)), most + 1))
    marks = np.zeros((len(found), len(edges)), bool)
    for row, clique in zip(marks, found, strict=True):
        row[clique] = True
    return marks if 0 < len(found) <= most else None
