"""Shares the work among the variables, by their influence on the cost.

A variable that moves at almost every try is at equilibrium already, and each of its moves must be
told to its neighbours. Drawn evenly, such variables would take nearly all the time of a hot search.
"""

import numpy as np

from ettl.search import thresholds
from ettl.search.kernels.store import Store
from ettl.search.overlap import influence

_FIELDS = ("tries", "accepted", "work")
_POWER = 0.75  # of a variable's influence, in its share of the work
_FROZEN = 0.5  # the share of one that no longer moves, against an average one
_TRY = 10  # the work of a try that is dropped at once
_MEMORY = 0.9
_PERIOD = 8_000_000  # the least work between two updates, and so much for each variable:
_PER_VARIABLE = 2000


class VariableSelection:
    def __init__(self, store: Store) -> None:
        self._store, self._due = store, 0
        self._influence = influence(store) ** _POWER
        self._totals = np.zeros((len(_FIELDS), len(store.activity)))
        # Without pairs, an accepted move costs little more than a refused one.
        paired = store.variables["edges_end"] > store.variables["edges"]
        runs = np.unique(store.move_kinds[["movable", "movable_end"]]).tolist()
        self._runs = [run for run in runs if paired[store.movable[slice(*run)]].any()]

    def update(self) -> None:
        """Takes what each variable has done since the last time, and refills the pools."""
        store, copies = self._store, thresholds.POOL_COPIES
        if (work := int(store.state[0]["work"])) < self._due:
            return
        self._due = work + max(_PERIOD, _PER_VARIABLE * len(store.movable))
        self._totals = _MEMORY * self._totals + [store.activity[name] for name in _FIELDS]
        store.activity[:] = 0
        for start, end in self._runs:
            own = store.movable[start:end]
            tries, accepted, spent = self._totals[:, own]
            share = self._influence[own]
            share = np.where(accepted > 0.5, share, _FROZEN * np.minimum(share, share.mean()))
            ends = np.cumsum(share / (_TRY + spent / (tries + 1)))
            # The offset varies, so that a share too small for one place gets it now and then.
            places = (ends / ends[-1] * copies * len(own) + work % 97 / 97).astype(np.int64)
            store.pools[copies * start : copies * end] = np.repeat(own, np.diff(places, prepend=0))
