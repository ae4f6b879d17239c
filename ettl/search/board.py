"""What the workers share: their best timetable, what they say when they meet, and when to stop."""

from threading import Condition, Event
from time import monotonic
from typing import Any, NamedTuple

from ettl.search.kernels.store import Records


class Best(NamedTuple):
    broken: int
    cost: int  # above the floor
    values: Records


class Board:
    def __init__(self, stop: Event, deadline: float, workers: int) -> None:
        self.finished = self.stalled = False
        self.best: Best | None = None
        self._stop, self._deadline = stop, deadline
        self._changed = Condition()
        # The last meeting that each worker came to. One that is away keeps nobody waiting.
        self._reached: dict[int, tuple[int, ...]] = dict.fromkeys(range(workers), ())
        self._said: dict[tuple[int, ...], dict[int, Any]] = {}

    @property
    def over(self) -> bool:
        return self.finished or self._stop.is_set() or monotonic() >= self._deadline

    def offer(self, broken: int, cost: int, values: Records) -> None:
        with self._changed:
            if not self.best or (broken, cost) < self.best[:2]:
                self.best = Best(broken, cost, values.copy())
                if broken == 0 and cost <= 0:
                    self.finished = True

    def meet(self, worker: int, meeting: tuple[int, ...], news: Any) -> dict[int, Any]:
        """Waits for the other workers, and returns the news of each that came.

        A worker's meetings must rise. It may skip some, and is then not waited for at those.
        """
        with self._changed:
            said = self._said.setdefault(meeting, {})
            said[worker], self._reached[worker] = news, meeting
            self._changed.notify_all()
            while min(self._reached.values()) < meeting and not self.over:
                self._changed.wait(0.05)
            earliest = min(self._reached.values())
            self._said = {key: each for key, each in self._said.items() if key >= earliest}
            return dict(sorted(said.items()))

    def leave(self, worker: int) -> None:
        """The worker is away until it next comes to a meeting."""
        with self._changed:
            self._reached.pop(worker, None)
            self._changed.notify_all()
