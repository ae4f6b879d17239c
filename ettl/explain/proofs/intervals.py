"""Items that may not overlap, and that last longer together than the values open to them.

This is the overload check of disjunctive scheduling. Lengths are read off the pair tables: where
value `x` of one variable forbids `x` to `x + n - 1` of another, the first covers those `n` values.
"""

import time
from collections.abc import Iterator

import numpy as np

from ettl.data.arrays import Bools, Ints, join
from ettl.explain import thresholds
from ettl.explain.proofs.pairs import HardPairs, same_value
from ettl.explain.proofs.proof import Overrun
from ettl.shapes.cliques import heavy_cliques


def find_overrun(pairs: HardPairs, deadline: float) -> Overrun | None:
    shapes = pairs.shapes
    for size in dict.fromkeys(len(table) for table in pairs.tables):
        apart = pairs.forbidding(same_value, size)
        used, table = np.unique(pairs.table[apart], return_inverse=True)
        # For each table, and then each the other way round: how much each value covers.
        stack = [pairs.tables[each] for each in used]
        runs = np.array([_runs(each) for each in (*stack, *(each.T for each in stack))], np.int64)
        if not len(runs) or np.median(runs, axis=1).max() <= 1:
            continue  # where all last one value, a pigeonhole proof says it better
        first, second = pairs.first[apart], pairs.second[apart]
        sources, targets = join([first, second]), join([second, first])
        table = join([table, table + len(used)])
        for clique in heavy_cliques(first, second, deadline):
            if time.monotonic() > deadline:
                return None
            if shapes.layout.numbers_own(clique):
                continue
            inside = np.isin(sources, clique) & np.isin(targets, clique)
            lengths = np.full((len(clique), size), size)
            np.minimum.at(lengths, np.searchsorted(clique, sources[inside]), runs[table[inside]])
            if proof := _overrun(clique, lengths, pairs.allowed(clique, size)):
                return proof
    return None


def _runs(table: Bools) -> Ints:
    """For each row, how many cells are forbidden in a row from the diagonal on."""
    size = len(table)
    stops = np.column_stack([np.triu(~table), np.ones(size, bool)])
    return stops.argmax(axis=1) - np.arange(size)


def _overrun(variables: Ints, lengths: Ints, allowed: Bools) -> Overrun | None:
    size = allowed.shape[1]
    ends = np.maximum.accumulate(np.where(allowed, np.arange(size) + lengths, 0), axis=1)
    covered = ends > np.arange(size)
    bridged = ends > np.arange(size) + 1  # some placing covers both this value and the next
    need = np.where(allowed, lengths, size).min(axis=1)
    for values in _confinements(covered):
        members = np.flatnonzero(~(covered & ~values).any(axis=1))
        # Items that all last 2 leave one value of a run of 5 unused.
        unit = np.gcd.reduce(lengths[members][allowed[members]])
        run = np.cumsum(np.append(0, bridged[members].sum(axis=0)[:-1] == 0))
        room = int((np.bincount(run[values]) // unit * unit).sum())
        if need[members].sum() > room:
            members = members[np.argsort(-need[members], kind="stable")]
            members = members[: np.searchsorted(np.cumsum(need[members]), room, side="right") + 1]
            total, open_ = int(need[members].sum()), int(values.sum())
            return Overrun(np.sort(variables[members]), need=total, room=room, values=open_)
    return None


def _confinements(covered: Bools) -> Iterator[Bools]:
    yield covered.sum(axis=0) > 0
    distinct, counts = np.unique(covered, axis=0, return_counts=True)
    yield from distinct[np.argsort(-counts, kind="stable")][: thresholds.MOST_CONFINEMENTS]
