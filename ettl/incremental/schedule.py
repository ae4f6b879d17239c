"""The temperature, and the price of breaking a hard rule, as a priority is annealed.

Nothing is set for a model by hand: the scale comes from the rises in cost that its moves propose.
"""

from math import exp
from typing import Any, NamedTuple

import numpy as np

from ettl.codegen.compiled import UNIT
from ettl.data.arrays import Ints


class Weighting(NamedTuple):
    increment: float  # what a weight grows by, for each try that leaves its instance broken
    decay: float  # what every weight loses after each slice
    focus: int  # of 256 moves, how many go for a broken instance
    temperature: float = 0.0  # in breaches


# Workers take these in turn: the first suits most models, and the second those that settle slowly.
# The increment is shared among all that is broken, or else more breaches would bring on still more.
MENDING = (Weighting(0.015, 0.025, 100, 0.12), Weighting(0.003, 0.02, 60, 0.07))
MENDING_TURN = 2000  # slices
FALLING = 0.98  # while each slice leaves less than this share broken, mending is a descent
DESCENT_FOCUS = 240
ANNEALING = Weighting(0.003, 0.02, 20)

HOT = 0.3  # times the mean rise
COLD = 0.15  # times a small rise
BREACH = 3  # in temperatures: what a breach costs before its weight grows
# In temperatures. Selectors that crowd onto few records tie fewer variables together, which leaves
# those variables free to move. Left to chance, they would spread over all that cost nothing.
CLUSTERING = 1
SETTLED = 0.9  # from this far into a cooling, weights no longer decay
VALID_SHARE = 0.02  # while fewer moves start from a valid timetable, every breach gets dearer
GAIN = 10  # how quickly, over a whole cooling: a factor of e to this power


class Schedule:
    def __init__(self, rises: Ints) -> None:
        rises = rises if len(rises) else np.ones(1, np.int64)
        self._hot, self._cold = HOT * rises.mean(), COLD * np.percentile(rises, 5)
        self._markup, self._progress, self._moves = 1.0, 0.0, 0
        self.breach = 0.0

    def steer(self, state: Any, progress: float) -> float:
        """Sets the store's state for the next slice, and returns how much weights decay."""
        valid = state["valid_moves"] > VALID_SHARE * (state["moves"] - self._moves)
        # Towards the end there is ever less time in which to get back to a valid timetable.
        step = GAIN * (progress - self._progress) * (-1 if valid else 1 / max(0.1, 1 - progress))
        self._markup = min(max(1.0, self._markup * exp(step)), 1e6)
        self._progress, self._moves, state["valid_moves"] = progress, state["moves"], 0
        temperature = self._hot * (self._cold / self._hot) ** progress
        self.breach = BREACH * self._markup * temperature
        state["temperature"], state["price"] = temperature, self.breach / UNIT
        state["clustering"] = CLUSTERING * temperature
        state["increment"], state["focus"] = ANNEALING.increment, ANNEALING.focus
        return ANNEALING.decay * max(0.0, 1 - progress / SETTLED)
