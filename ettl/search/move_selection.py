"""Shares the work among the kinds of move, by what they achieve as the search runs."""

import numpy as np

from ettl.search.kernels import store as kinds
from ettl.search.kernels.store import Store

# Small moves stir most for their work, but the larger ones get out of the traps.
_FAVOUR = {
    kinds.KICK: 2,
    kinds.SHORT_CHAIN: 3,
    kinds.CHAIN: 2,
    kinds.SHUFFLE: 0.3,
    kinds.MEND: 0.1,
    kinds.EJECT: 0.5,
}
_FOLLOWERS = 0.06  # a block's share when its variables are mostly reassigned by others, against 1
_FEW = 50  # a block with fewer variables gets less, in proportion
_DAMPING = 0.4
_LEAST = 0.03
_MEMORY = 0.95


class MoveSelection:
    def __init__(self, store: Store) -> None:
        move_kinds = store.move_kinds
        self._store = store
        self._reward, self._work = np.zeros((2, len(move_kinds)))
        self._block = np.unique(move_kinds["movable"], return_inverse=True)[1]
        self._favour = np.array([_FAVOUR.get(kind, 1) for kind in move_kinds["kind"]])
        self._portion = np.where(move_kinds["follows"], _FOLLOWERS, 1)
        self._portion *= np.minimum(move_kinds["movable_end"] - move_kinds["movable"], _FEW)
        self.update()

    def update(self) -> None:
        """Takes what each kind has earned and spent since the last time, and refills the wheel."""
        move_kinds, wheel = self._store.move_kinds, self._store.wheel
        self._reward = _MEMORY * self._reward + move_kinds["reward"]
        self._work = _MEMORY * self._work + move_kinds["work"]
        move_kinds["reward"] = move_kinds["work"] = 0
        rate = self._reward / np.maximum(self._work, 1) + 1e-30
        best = np.zeros(len(move_kinds))
        np.maximum.at(best, self._block, rate)
        share = self._favour * ((rate / best[self._block]) ** _DAMPING + _LEAST)
        share *= self._portion / np.bincount(self._block, share)[self._block]
        ends = np.cumsum(share) / share.sum()
        wheel[:] = np.searchsorted(ends, (np.arange(len(wheel)) + 0.5) / len(wheel))
