"""Sets the temperatures from what a quick trial shows of the model."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ettl.data.arrays import Ints

_QUENCH = 0.03  # the last part of a cooling, in which it turns to pure descent
_ONSET = 0.15  # freezing has begun at this part of the trial's rise in overlap
_MARGIN = 3  # a cooling starts this many times as hot as that
_TIGHT = 0.12  # the share of free values, and
_STIRRED = 0.18  # the overlap at the hottest, between which hard rules may be crossed
_BAND = (0.55, 0.92)  # a crossing lies midway between these parts of the trial's fall in cost
_WIDTH = 1.5  # how far it reaches to either side
_BREACH_COST = 2.4  # the least that a broken rule costs in it, in middling temperatures


@dataclass(frozen=True)
class Cooling:
    """Falls geometrically from `hot` to `cold`, and at the very end to `frozen`."""

    hot: float
    cold: float
    frozen: float
    breach: float = np.inf  # what a broken hard rule costs at the least, if one may be broken

    def at(self, part: float) -> float:
        logs = np.log([self.hot, self.cold, self.frozen])
        return float(np.exp(np.interp(part, [0, 1 - _QUENCH, 1], logs)))


class Sample(NamedTuple):
    temperature: float
    cost: float
    overlap: float  # with the timetable of the last sample
    freedom: float  # the share of values that no hard pair forbids


def widest(rises: Ints, scale: int, above: float) -> Cooling:
    """The widest useful cooling for one level, from the rises in cost that its moves propose.

    `scale` is the level's unit, and `above` that of the level above, which must stay frozen.
    """
    sizes = 2 ** (np.arange(len(rises)) / 2)
    own = np.where((sizes >= scale / 3) & (sizes < above / 3), rises, 0)
    least = most = float(scale)
    if own.any():
        least, most = sizes[np.searchsorted(np.cumsum(own) / own.sum(), [0.005, 0.995])]
    cold = max(least, scale) / 20
    return Cooling(max(min(2 * most, above / 20), cold), cold, cold)


def narrowed(trial: Cooling, samples: list[Sample]) -> Cooling:
    """The trial's cooling, without the temperatures before freezing starts or after gains end."""
    if len(samples) < 8:
        return trial
    temperatures, costs, overlap, _ = np.array(samples).T
    costs, overlap = _falling(costs), -_falling(-_smoothed(overlap))
    fall, frozen = costs[0] - costs[-1], overlap[-1] - overlap[0]
    if fall <= 0:
        return trial
    freezing = overlap >= overlap[0] + _ONSET * frozen
    gaining = costs - costs[-1] > 0.012 * min(costs[-1], fall)
    hot = min(_MARGIN * temperatures[freezing.argmax()], trial.hot)
    cold = temperatures[gaining.argmin()]
    # A trial is too quick to finish at any temperature, so it is still gaining when frozen.
    cold = max(cold, 2.5 * trial.cold)
    return Cooling(max(hot, min(4 * cold, trial.hot)), cold, trial.cold)


def mobility(samples: list[Sample]) -> float:
    """Below 1 if few values are free and even the greatest heat does not stir the timetable."""
    if not samples:
        return 1.0
    _, _, overlap, freedom = np.mean(samples[: 1 + len(samples) // 4], axis=0)
    return float(max(freedom / _TIGHT, _STIRRED / max(overlap, 1e-9)))


def crossing(samples: list[Sample]) -> Cooling:
    """A cooling that may break hard rules, which gains only in a narrow band of temperatures."""
    temperatures, costs, _, _ = np.array(samples).T
    costs = _falling(costs)
    done = (costs[0] - costs) / max(costs[0] - costs[-1], 1)
    hot, cold = np.exp(np.interp(_BAND, done, np.log(temperatures)))
    middle = (hot * cold) ** 0.5
    return Cooling(_WIDTH * middle, middle / _WIDTH, middle / 10, _BREACH_COST * middle)


def _smoothed(values: np.ndarray) -> np.ndarray:
    """The median of each five in a row."""
    return np.median(sliding_window_view(np.pad(values, 2, "reflect"), 5), axis=1)


def _falling(values: np.ndarray) -> np.ndarray:
    """A curve that never rises, through the middle of noisy values."""
    return (np.minimum.accumulate(values) + np.maximum.accumulate(values[::-1])[::-1]) / 2
