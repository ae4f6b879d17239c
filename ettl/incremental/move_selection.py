"""Shares the work among operators: each kind of move on each var, and on its costly variables."""

import numpy as np

from ettl.codegen.compiled import HARD_INSTANCE, HARD_MEMBER, OCCUPANT
from ettl.data.arrays import Ints, join, offsets
from ettl.incremental.kernels.annealing import MOVE_KINDS, RENEW
from ettl.incremental.kernels.store import Store
from ettl.incremental.kernels.timetable import find_costly

EVEN = 0.2  # the part of the work that all operators share equally
GREED = 0.5  # the rest follows this power of how much each moves the cost


class MoveSelection:
    """An operator gets more work the more it moves the cost, but each always gets some.

    While there is no cost yet, a var gets more the more hard records read it.
    """

    def __init__(self, store: Store, blocks: int) -> None:
        self._store = store
        variables = store.variables
        self._pools = [
            np.flatnonzero((variables["block"] == block) & (variables["size"] > 1))
            for block in range(blocks)
        ]
        self._operators = store.operators[: 2 * blocks * MOVE_KINDS]
        self._operators["kind"] = np.tile(np.arange(MOVE_KINDS), 2 * blocks)
        siblings = variables["siblings_end"] - variables["siblings"]
        several = np.array([(siblings[pool] > 1).any() for pool in self._pools] * 2, bool)
        self._suits = (self._operators["kind"] != RENEW) | np.repeat(several, MOVE_KINDS)
        readers = _hard_readers(store)
        self._demands = np.repeat([readers[pool].sum() for pool in self._pools] * 2, MOVE_KINDS)
        self._flux, self._work, self._tries = np.zeros((3, len(self._operators)))

    def update(self, priced: bool) -> None:
        store, operators = self._store, self._operators
        if priced:
            find_costly(store)
        costly = [pool[store.locked[pool] < 0] for pool in self._pools]
        store.locked[join(costly)] = 0
        pools = [*self._pools, *costly]
        sizes = np.array([len(pool) for pool in pools])
        store.pools[: sizes.sum()] = join(pools)
        operators["first"] = np.repeat(offsets(sizes)[:-1], MOVE_KINDS)
        operators["size"] = np.repeat(sizes, MOVE_KINDS)

        for total, name in ((self._flux, "flux"), (self._work, "work"), (self._tries, "tries")):
            total *= 0.9
            total += operators[name]
            operators[name] = 0
        operators["accepted"] = 0
        usable = self._suits & (operators["size"] > 0)
        rates = usable * (self._flux / (self._work + 1) if priced else self._demands) ** GREED
        shares = EVEN * usable / usable.sum() + (1 - EVEN) * rates / max(rates.sum(), 1e-300)
        tries = np.cumsum(shares * (self._tries + 1) / (self._work + 50))
        draws = (np.arange(len(store.menu)) + 0.5) / len(store.menu) * tries[-1]
        store.menu[:] = np.searchsorted(tries, draws)


def _hard_readers(store: Store) -> Ints:
    """How many hard records read each variable."""
    starts = store.starts.reshape(-1, store.state[0]["cells"] + 1)
    counts = np.diff(starts[[HARD_MEMBER, OCCUPANT, HARD_INSTANCE], : len(store.variables) + 1])
    return counts.sum(axis=0)
