"""More variables that must all keep apart than their values have room for."""

import time
from collections.abc import Iterator

import numpy as np

from ettl.data.arrays import Bools, classes
from ettl.explain import thresholds
from ettl.explain.proofs.pairs import HardPairs, same_value
from ettl.explain.proofs.proof import Pigeonhole
from ettl.shapes.cliques import find_clique


def find_pigeonhole(pairs: HardPairs, deadline: float) -> Pigeonhole | None:
    leaders = pairs.leaders
    for pattern in _patterns(pairs):
        size = len(pattern)
        apart = pairs.forbidding(lambda _, pattern=pattern: pattern, size)  # type: ignore[misc]
        low, high = np.sort([leaders[pairs.first[apart]], leaders[pairs.second[apart]]], axis=0)
        distinct, _ = classes([low, high], len(low))
        first, second = low[distinct], high[distinct]
        variables = np.flatnonzero(pairs.sizes == size)
        allowed = np.ones((len(leaders), size), bool)
        np.logical_and.at(allowed, leaders[variables], pairs.allowed(variables, size))
        for values in _domains(allowed[np.union1d(first, second)]):
            if time.monotonic() > deadline:
                return None
            confined = allowed[:, ~values].sum(axis=1) == 0
            inside = confined[first] & confined[second] & (first != second)
            room = _room(pattern, values)
            if room and (clique := find_clique(first[inside], second[inside], room + 1, deadline)):
                groups = tuple(np.flatnonzero(leaders == leader) for leader in clique)
                return Pigeonhole(
                    np.concatenate(groups[: room + 1]), groups=groups, values=values, room=room
                )
    return None


def _patterns(pairs: HardPairs) -> Iterator[Bools]:
    """Ways in which two values can be too close: the same, and then what the most pairs forbid."""
    common = [pairs.tables[each] for each in np.argsort(-np.bincount(pairs.table), kind="stable")]
    square = [table for table in common if len(table) == table.shape[1] and table.diagonal().all()]
    yield from (same_value(size) for size in dict.fromkeys(map(len, square)))
    wider = {(both := table & table.T).tobytes(): both for table in square}
    yield from [each for each in wider.values() if each.sum() > len(each)][
        : thresholds.MOST_PATTERNS
    ]


def _domains(allowed: Bools) -> Iterator[Bools]:
    """Sets of values to which variables are confined, the commonest first, and then their union."""
    distinct, counts = np.unique(allowed, axis=0, return_counts=True)
    common = distinct[np.argsort(-counts, kind="stable")][: thresholds.MOST_DOMAINS]
    yield from common
    union = allowed.sum(axis=0) > 0
    if not (common == union).all(axis=1).any():
        yield union


def _room(pattern: Bools, values: Bools) -> int:
    """Splits the values into sets in which each two are too close: one variable fits in each."""
    left, room = values.copy(), 0
    while left.any():
        close, room = left.copy(), room + 1
        while close.any():
            value = close.argmax()
            left[value] = False
            close &= pattern[value] & left
    return room
