"""Improves a valid timetable, one priority after another, by simulated annealing."""

from collections.abc import Iterator, Sequence
from dataclasses import astuple, replace

import numpy as np

from ettl.data.arrays import Ints, join
from ettl.search.budget import BATCH
from ettl.search.kernels.annealing import anneal
from ettl.search.kernels.repair import repair
from ettl.search.kernels.store import BOUNDLESS, BREACH, CHANGE, STRICT
from ettl.search.move_selection import MoveSelection
from ettl.search.overlap import Overlap
from ettl.search.schedule import Cooling, Sample, crossing, mobility, narrowed, widest
from ettl.search.tightening import Tightening
from ettl.search.variable_selection import VariableSelection
from ettl.search.worker import Worker
from ettl.shapes.model import Shapes
from ettl.shapes.parts import recombine

_TRIAL = 0.03  # the part of a level's time that goes to finding its temperatures
_SAMPLES = 40
_POLISH = 0.1  # the part that goes to the best of several rounds
# A cooling gains little from more moves than this times the square of its variables.
_ENOUGH = 1500
_MOST_ROUNDS = 8
_SELECTIONS = np.linspace(0.35, 0.95, 13)  # where in a cooling the workers compare timetables
_FROZEN = 0.9  # when this share of the variables stays put at the hottest, the moves do not work
_FRUITLESS = 4  # rounds in a row, after which the search has stalled
_FAILURES = 10  # tightenings in a row, after which the search has stalled
_KEPT, _ADDED = 0.99, BREACH // 8  # how a rule's strictness fades, and grows while it is broken
_TOLERATED = 0.4  # broken rules for each variable, at the start of a cooling
_MENDED = 0.9  # the part of a cooling after which none is tolerated


def improve(worker: Worker, shapes: Shapes, scales: list[int], until: float) -> None:
    """Anneals each level in turn. In `shapes`, a unit of each level weighs its scale."""
    if len(worker.store.move_kinds):
        selection = MoveSelection(worker.store)
        for done, (scale, above) in enumerate(zip(scales, [np.inf, *scales], strict=False)):
            level = _Level(worker, shapes, selection, done, scale, above)
            level.improve(worker.budget.after(1 / (len(scales) - done), until))


class _Level:
    """Work on one level. Those above are too dear at its temperatures to give way."""

    def __init__(
        self,
        worker: Worker,
        shapes: Shapes,
        selection: MoveSelection,
        number: int,
        scale: int,
        above: float,
    ) -> None:
        self._worker, self._shapes, self._selection = worker, shapes, selection
        self._number, self._scale, self._above = number, scale, above
        self._store, self._state, self._budget = worker.store, worker.state, worker.budget
        self._variable_selection = VariableSelection(self._store)
        kinds = self._store.move_kinds
        own = kinds[(kinds["kind"] == CHANGE) & (kinds["follows"] == 0)]
        runs = [self._store.movable[each["movable"] : each["movable_end"]] for each in own]
        self._leaders, self._size = np.unique(join(runs)), len(self._store.movable)

    def improve(self, until: float) -> None:
        worker, budget, top = self._worker, self._budget, self._above == np.inf
        worker.take_best()
        if not self._going(until):
            return
        trial = widest(self._sample_rises(), self._scale, self._above)
        if worker.plan.start is not None and top:
            # Heat would undo the start, and a level above others is often there to stay near it.
            cold = replace(trial, hot=3.5 * trial.cold, cold=1.5 * trial.cold)
            self._refine(cold, budget.after(0.7 if self._scale > 1 else 0.1, until))
        else:
            self._descend(budget.after(0.5, until))
        tightening = Tightening(self._store, self._scale, self._above)
        held = self._tighten(tightening, until)
        cooling, rounds = self._plan_cooling(trial, until)
        end = budget.after(1 - _POLISH * (rounds > 1 or held or cooling.breach < np.inf), until)
        if rounds > 1 or held:
            worker.board.leave(worker.number)
            # Half of the workers take fewer and longer rounds, as either may prove better.
            self._cool_often(
                cooling, rounds if worker.number % 2 else round(rounds**0.5), end, top and not held
            )
        else:
            self._cool_together(cooling, end)
        if held:
            tightening.release()
        self._refine(replace(cooling, hot=cooling.at(0.45), breach=np.inf), until)

    def _sample_rises(self) -> Ints:
        """Descends a little, pricing every move in full, to see how large the steps uphill are."""
        store, kinds = self._store, self._store.move_kinds
        self._state["temperature"], store.rises[:] = 0, 0
        kinds["expected_gain"] = kinds["follower_gain"] = BOUNDLESS
        anneal(store, 4 * BATCH, 20 * self._budget.batch_moves)
        kinds["expected_gain"] = kinds["follower_gain"] = 0
        return store.rises

    def _descend(self, until: float) -> None:
        """Takes no step uphill, while that goes well. An easy model needs nothing more."""
        self._state["temperature"], costs = 0, [self._cost]
        while self._going(until) and (len(costs) < 5 or costs[-1] < 0.8 * costs[len(costs) // 2]):
            anneal(self._store, BATCH, self._budget.batch_moves)
            self._selection.update()
            costs.append(self._cost)

    def _tighten(self, tightening: Tightening, until: float) -> bool:
        """Lowers the costs that have no slope, where they matter. Says whether it holds them."""
        worker, share = self._worker, tightening.potential / max(self._cost, 1)
        if share < 0.3:
            return False
        worker.board.leave(worker.number)
        end, failures, first = self._budget.after(0.6, until), 0, self._best_cost
        values = self._store.values.copy()
        while self._going(end) and tightening.demand_step(worker.random):
            for _ in range(4 + 4 * failures):
                if self._state["hard"] and self._going(end):
                    repair(
                        self._store,
                        min(BATCH, 200 * self._budget.batch_moves),
                        self._above < np.inf,
                    )
            if self._state["hard"]:
                failures += 1
                tightening.note_failure()
                tightening.release()
                worker.move_to(values)
            else:
                self._descend(end if share < 0.9 or self._above < np.inf else 0)
                failures, values = 0, self._store.values.copy()
            if failures == _FAILURES and share < 0.9:
                break
            worker.board.stalled |= failures == _FAILURES
        tightening.release()
        worker.take_best()
        if self._best_cost == first:
            return False
        tightening.hold()
        return True

    def _plan_cooling(self, trial: Cooling, until: float) -> tuple[Cooling, int]:
        """The temperatures, and how many coolings the time allows. All workers agree on both."""
        worker, budget = self._worker, self._budget
        used, moves = budget.used, budget.moves
        samples = self._try_out(trial, budget.after(_TRIAL, until))
        if len(samples) >= 8 and min(each.overlap for each in samples) > _FROZEN:
            worker.board.stalled = True
        pace = (budget.moves - moves) / max(budget.used - used, 1e-9)
        rounds = pace * (until - budget.used) / (_ENOUGH * self._size**2)
        rounds, mobile = self._means(0, (np.clip(rounds, 1, _MOST_ROUNDS), mobility(samples)))
        if self._above == np.inf and mobile < 1 and len(samples) >= 8:
            return Cooling(*self._means(1, astuple(crossing(samples)))), round(rounds)
        return Cooling(*self._means(2, astuple(narrowed(trial, samples)))), round(rounds)

    def _means(self, meeting: int, own: Sequence[float]) -> list[float]:
        """The geometric mean of each of these positive numbers, over the workers."""
        said = self._worker.board.meet(self._worker.number, (self._number, 0, meeting), own)
        return np.exp(np.log(list(said.values())).mean(axis=0)).tolist()

    def _freedom(self) -> float:
        """The share of their other allowed values that no hard pair forbids the leaders."""
        own = self._store.variables[self._leaders]
        penalty = self._store.blocked["penalty"]
        free = np.append(0, np.cumsum(penalty == 0))
        count = free[own["column"] + own["size"]] - free[own["column"]] - 1
        return float(count.sum() / max((own["options_end"] - own["options"] - 1).sum(), 1))

    def _try_out(self, trial: Cooling, until: float) -> list[Sample]:
        samples: list[Sample] = []
        overlap = Overlap(self._store, self._shapes, self._leaders)
        before = self._store.values.copy()
        for part in self._cool(trial, until, BATCH // 3):
            if part * _SAMPLES >= len(samples) + 1:
                now = self._store.values.copy()
                same, before = overlap.between(now, before), now
                samples.append(Sample(trial.at(part), self._cost, same, self._freedom()))
        return samples

    def _cool_together(self, cooling: Cooling, until: float) -> None:
        """One long cooling, in which the workers that fall behind copy those ahead.

        This is population annealing. A timetable is judged by its mean cost since the last time.
        """
        worker, costs, met = self._worker, [], 0
        for part in self._cool(cooling, until, BATCH):
            costs.append(float(self._state["soft"]) + self._breach_cost(cooling))
            if (due := int(np.searchsorted(_SELECTIONS, part))) > met:
                news = (
                    np.mean(costs[-len(costs) // 2 :] if met else costs[-len(costs) // 12 :]),
                    self._store.values.copy(),
                )
                said = worker.board.meet(worker.number, (self._number, due), news)
                ranked = sorted(said, key=lambda each: said[each][0])
                if 2 * (behind := ranked[::-1].index(worker.number)) + 1 < len(ranked):
                    worker.move_to(said[ranked[behind]][1])
                costs, met = [], due
        worker.board.leave(worker.number)
        self._recombine()

    def _breach_cost(self, cooling: Cooling) -> float:
        broken = self._state["broken"] + self._state["violated"]
        return float(broken * cooling.breach) if broken else 0.0

    def _cool_often(self, cooling: Cooling, rounds: int, until: float, afresh: bool) -> None:
        fruitless = 0
        for left in range(rounds, 0, -1):
            if left < rounds and afresh and self._going(until):
                self._start_afresh()
            before = self._best_cost
            self._anneal(cooling, self._budget.after(1 / left, until))
            self._recombine()
            fruitless = 0 if self._best_cost < before else fruitless + 1
            self._worker.board.stalled |= fruitless >= _FRUITLESS and self._going(until)

    def _start_afresh(self) -> None:
        """Repairs random values, since moves alone may not lead to every valid timetable."""
        worker, store = self._worker, self._store
        sizes = store.variables["size"]
        drawn = worker.random.integers(sizes, dtype=np.int32)
        # The parts of a total and the elements of a set are far from valid at random.
        kept = (store.variables["total"] >= 0) | (
            (store.variables["width"] > 0) & (len(sizes) > 1000)
        )
        worker.move_to(np.where(kept, -1, drawn))
        self._mend(with_costs=False)

    def _recombine(self) -> None:
        """Gives the best timetable those independent parts in which the present one is better."""
        best, own = self._worker.board.best, self._store.values
        if best and not best.broken and not self._state["hard"] and self._going(1):
            both = recombine(self._shapes, best.values.astype(np.int64), own.astype(np.int64))
            if (both != best.values).any():
                self._worker.move_to(both)

    def _refine(self, cooling: Cooling, until: float) -> None:
        """A few short coolings, each from the best that any worker has."""
        for left in range(4, 0, -1):
            self._worker.take_best()
            self._anneal(cooling, self._budget.after(1 / left, until))
            self._recombine()

    def _anneal(self, cooling: Cooling, until: float) -> None:
        for _ in self._cool(cooling, until, BATCH):
            pass

    def _cool(self, cooling: Cooling, until: float, work: int) -> Iterator[float]:
        """Anneals until that part of the budget is used, saying after each batch how far it is."""
        start, crossing = self._budget.used, cooling.breach < np.inf
        self._state["price"] = cooling.breach / BREACH if crossing else STRICT
        part = 0.0
        while self._going(until):
            before, part = part, (self._budget.used - start) / (until - start)
            self._state["temperature"] = cooling.at(part)
            if crossing:
                self._adjust_price(cooling, part, part - before)
                self._worker.anneal_across(work, _KEPT, _ADDED)
            else:
                anneal(self._store, work, self._budget.batch_moves)
            self._selection.update()
            self._variable_selection.update()
            yield part
        if crossing:
            self._mend(with_costs=True)

    def _mend(self, with_costs: bool) -> None:
        """Repairs what is broken, or else goes back to the best timetable."""
        repair(self._store, min(5 * BATCH, 2000 * self._budget.batch_moves), with_costs)
        self._worker.be_strict()
        if self._state["hard"]:
            self._worker.take_best()

    def _adjust_price(self, cooling: Cooling, part: float, step: float) -> None:
        """Makes breaches dearer while there are more than this part of the cooling can mend."""
        state = self._state
        tolerated = _TOLERATED * self._size * max(1 - part / _MENDED, 0) ** 2
        factor = np.exp(
            20 * step if state["broken"] + state["violated"] > tolerated else -20 * step
        )
        state["price"] = max(
            state["price"] * factor ** (1 if tolerated else 3), cooling.breach / BREACH
        )

    @property
    def _cost(self) -> int:
        """The cost of the present timetable, at this level and below."""
        return self._below(int(self._state["soft"]))

    @property
    def _best_cost(self) -> int:
        best = self._worker.board.best
        return best.cost if best else 0

    def _below(self, cost: int) -> int:
        return cost if self._above == np.inf else cost % int(self._above)

    def _going(self, until: float) -> bool:
        """False at that point of the budget, or when the level is at its floor."""
        return self._worker.going(until) and self._below(self._best_cost) >= self._scale
