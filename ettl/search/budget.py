"""How much of a search's time, or of its moves, one worker has spent."""

from time import monotonic
from typing import Any

from ettl.search.kernels.store import Store
from ettl.search.plan import Plan

BATCH = 2_000_000  # work between looks at the clock: under a hundredth of a second


class Budget:
    """Measures progress from 0 to 1, by the clock or by moves, across all of a worker's stores."""

    def __init__(self, plan: Plan, started: float, deadline: float) -> None:
        self._started, self._deadline = started, deadline
        self._most = None if plan.moves is None else max(-(-plan.moves // plan.workers), 1)
        self.batch_moves = BATCH if self._most is None else self._most // 2000 + 1
        self._before = 0
        self._state: Any = None

    def charge(self, store: Store) -> None:
        """Counts this store's moves from now on, besides those made so far."""
        self._before, self._state = self.moves, store.state[0]

    @property
    def moves(self) -> int:
        return self._before + (0 if self._state is None else int(self._state["moves"]))

    @property
    def used(self) -> float:
        if self._most is not None:
            return self.moves / self._most
        return (monotonic() - self._started) / max(self._deadline - self._started, 1e-9)

    def after(self, part: float, until: float) -> float:
        """The point that lies that part of the way from now to `until`."""
        return until - (1 - part) * (until - self.used)
