"""Measures how much two timetables have in common, which shows how far a cooling has frozen."""

import numpy as np

from ettl.data.arrays import Ints, fingerprints, join, spread, totals
from ettl.search.kernels.store import Records, Store
from ettl.shapes.model import Shapes


def influence(store: Store) -> Ints:
    """For each variable, one more than the weights of its soft pairs."""
    owner, edge = _runs(store, "edges")
    return totals(owner, store.edges["weight"][edge], len(store.variables)) + 1


class Overlap:
    """Variables that no rule tells apart, such as a course's lectures, may trade values unseen."""

    def __init__(self, store: Store, shapes: Shapes, variables: Ints) -> None:
        self._variables = variables
        kind = np.unique(_signatures(store, shapes, variables), return_inverse=True)[1]
        self._base = kind * (int(shapes.sizes.max()) + 1)
        # The few variables with the heaviest pairs freeze first, and matter most.
        weights = influence(store)[variables].astype(float)
        self._weights = weights / weights.sum()

    def between(self, one: Records, other: Records) -> float:
        """From 0, for nothing in common, to 1."""
        first, second = (self._base + each[self._variables] for each in (one, other))
        return float(self._weights @ np.isin(first, second))


def _signatures(store: Store, shapes: Shapes, variables: Ints) -> Ints:
    """Equal for variables with the same closed neighbourhood, loads, tallies and item tables."""
    count = len(store.variables)
    every = np.arange(count)
    owner, edge = _runs(store, "edges")
    neighbours = store.neighbours[edge]
    parts = [fingerprints(join([owner, every]), [join([neighbours, every])], count)]
    parts.append(influence(store))
    for name in ("uses", "tallied"):
        owner, at = _runs(store, name)
        records = getattr(store, name)[at]
        parts.append(fingerprints(owner, [records["base"], records["row"]], count))
    # The item tables of all variables together can take gigabytes to hash.
    owner, column = spread(shapes.starts[variables], shapes.sizes[variables])
    value, allowed = column - shapes.starts[variables][owner], shapes.allowed[column] * 1
    tables = fingerprints(owner, [value, allowed, shapes.item_costs[0, column]], len(variables))
    own = [tables, *(each[variables] for each in parts)]
    return fingerprints(np.arange(len(variables)), own, len(variables))


def _runs(store: Store, name: str) -> tuple[Ints, Ints]:
    """Each place in the array of that name, beside the variable that owns it."""
    starts, ends = (store.variables[each].astype(np.int64) for each in (name, f"{name}_end"))
    return spread(starts, ends - starts)
