"""One thread of the search: it mends the hard rules, and then anneals each priority in turn."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from queue import Empty
from time import monotonic, sleep

import numpy as np

from ettl.codegen.compiled import UNIT, Compiled
from ettl.data.arrays import Ints
from ettl.incremental.board import Best, Board, Walk
from ettl.incremental.kernels.annealing import anneal
from ettl.incremental.kernels.store import Store
from ettl.incremental.kernels.timetable import recompute
from ettl.incremental.linking import MachineCode
from ettl.incremental.move_selection import MoveSelection
from ettl.incremental.packing import rank_places
from ettl.incremental.schedule import DESCENT_FOCUS, FALLING, MENDING, MENDING_TURN, Schedule
from ettl.search.plan import Plan

SLICE = 1_000_000  # units of work between two looks at the clock: about 20 ms
LEAST_SLICES = 100  # that a budget of moves is cut into, so that the temperature falls smoothly
TRIAL = 0.02  # the share of a priority's time, at most, in which its temperatures are found
TRIAL_SLICES = 6
STAGES = 24  # of a cooling. After each, the workers go on from the best walk
RESTARTING = 0.15  # the share of the first priority's time that goes to restarts
LEAST_RESTARTS, MOST_RESTARTS = 3, 12  # of each worker
ROUND = 8  # a restart gets at least this many times as long as the first timetable took
PATIENCE = 20  # slices of mending with nothing better, before the first fresh start
PATIENCE_GROWTH = 1.3
NEAR_MISS, NEAR_PATIENCE = 10, 25  # with so few broken, it waits so many times as long
PAUSE = 0.02


class Worker:
    def __init__(
        self,
        store: Store,
        compiled: Compiled,
        code: MachineCode,
        plan: Plan,
        board: Board,
        number: int,
    ) -> None:
        self._store, self._compiled, self._code = store, compiled, code
        self._plan, self._board, self._number = plan, board, number
        self._state = store.state[0]
        self._moves = None if plan.moves is None else max(1, plan.moves // plan.workers)
        self._slice = max(SLICE, 4 * compiled.variables + len(compiled.addresses))
        self._selection = MoveSelection(store, len(compiled.layout.blocks))
        self._random = np.random.default_rng([plan.seed % 2**64, number])
        self._began, self._told = monotonic(), 0

    def run(self) -> None:
        self._start(self._plan.start)
        if not (self._compiled.domains.sizes > 1).any():
            return
        self._find_valid()
        mending, levels = self._spent(), len(self._compiled.constants)
        for level in range(levels):
            if not self._board.valid or self._spent() >= 1:
                return
            share = (1 - self._spent()) / (levels - level)
            until = self._spent() + share
            rank_places(self._store, self._compiled, level)
            self._resume(level)
            rises = self._rises(self._spent() + TRIAL * share)
            if level == 0 and self._plan.start is None:
                self._restart_often(rises, RESTARTING * share, mending)
            self._anneal(Schedule(rises), until, together=True)

    def _start(self, values: Ints | None) -> None:
        """Takes these values, and random ones where there are none."""
        compiled, store = self._compiled, self._store
        # Most amounts end at their least, so they start there.
        places = self._random.integers(
            np.where(store.variables["numeric"], 1, compiled.domains.sizes)
        )
        if values is not None:
            places = np.where((given := compiled.places(values)) >= 0, given, places)
        self._enter(-1, places)

    def _resume(self, level: int) -> None:
        assert self._board.best is not None
        self._enter(level, self._board.best.places)

    def _enter(self, level: int, places: Ints) -> None:
        """Begins work on a level from these places, with all hard rules weighing alike."""
        self._state["level"], self._store.weights[:] = level, 1
        self._move_to(places)

    def _find_valid(self) -> None:
        """Mends. Every other worker starts afresh when it is stuck, and waits longer each time.

        Hard rules can tie so many variables together that no move undoes a bad start.
        """
        restarts = self._plan.start is None and self._number % 2 == 0
        patience = PATIENCE if restarts else np.inf
        while True:
            self._mend(1, self._valid_or_stuck(patience))
            if self._board.valid or self._spent() >= 1:
                return
            patience *= PATIENCE_GROWTH
            self._start(None)

    def _valid_or_stuck(self, patience: float) -> Callable[[], bool]:
        """A function to call after each slice, which says whether to stop mending."""
        least, idle = np.inf, 0

        def is_done() -> bool:
            nonlocal least, idle
            broken = self._state["broken"]
            least, idle = min(least, broken), 0 if broken < least else idle + 1
            return self._board.valid or idle > patience * (
                NEAR_PATIENCE if least <= NEAR_MISS else 1
            )

        return is_done

    def _mend(self, until: float, done: Callable[[], bool]) -> None:
        """Works on the hard rules alone."""
        state, least = self._state, np.inf
        state["price"], state["clustering"] = 1 / UNIT, 0
        for turn, _ in enumerate(self._slices(until)):
            weighting = MENDING[(self._number + turn // MENDING_TURN) % len(MENDING)]
            state["temperature"] = weighting.temperature
            state["increment"] = weighting.increment / max(state["broken"], 1)
            # While mending goes quickly, moves at random would only hold it up.
            falling, least = state["broken"] < FALLING * least, min(least, state["broken"])
            state["focus"] = DESCENT_FOCUS if falling else weighting.focus
            with suppress(Empty):
                self._move_to(self._compiled.places(self._plan.offers.get_nowait()).clip(0))
            if not state["broken"]:
                self._move_to(self._store.places)
            if done():
                return
            self._forget(weighting.decay)

    def _restart_often(self, rises: Ints, share: float, mending: float) -> None:
        """Cools briefly from several random starts, and goes on from the best."""
        rounds = int(min(MOST_RESTARTS, share / max(ROUND * mending, 1e-9)))
        for _ in range(rounds if rounds >= LEAST_RESTARTS else 0):
            if self._at_floor(0) or self._spent() >= 1:
                break
            until = self._spent() + share / rounds
            self._start(None)
            self._mend(until, lambda: not self._state["broken"])
            if not self._state["broken"]:
                self._enter(0, self._store.places)
                self._anneal(Schedule(rises), until, together=False)
        self._resume(0)

    def _at_floor(self, level: int) -> bool:
        best = self._board.best
        return best is not None and best.costs[level] <= self._compiled.floor[level]

    def _anneal(self, schedule: Schedule, until: float, together: bool) -> None:
        store, state, level = self._store, self._state, int(self._state["level"])
        began, stage, energy = self._spent(), 0, -np.inf
        energies: list[float] = []
        for spent in self._slices(until):
            if self._at_floor(level):
                return
            progress = (spent - began) / (until - began)
            self._forget(schedule.steer(state, progress))
            if not together:
                continue
            energies.append(int(store.costs[level]) + schedule.breach * int(state["broken"]))
            if int(progress * STAGES) > stage:
                stage = int(progress * STAGES)
                energy = float(np.mean(energies[len(energies) // 2 :]))
                walk = Walk(energy, store.places.copy(), store.weights.copy())
                self._board.post((level, stage), walk)
                energies = []
            elif len(energies) == 2 and (better := self._board.better((level, stage), energy)):
                store.weights[:] = better.weights
                self._move_to(better.places)

    def _rises(self, until: float) -> Ints:
        """Some of the rises in cost that moves propose during a short descent."""
        state = self._state
        state["temperature"], state["price"], state["clustering"] = 0, 1e12, 0
        state["sampling"], state["samples"] = 1, 0
        for turn, _ in enumerate(self._slices(until)):
            if turn == TRIAL_SLICES:
                break
            # Later rises are more like those of a good timetable, so they replace a full sample.
            if state["samples"] == len(self._store.samples) and turn < TRIAL_SLICES // 2:
                state["samples"] = 0
        state["sampling"] = 0
        return self._store.samples[: state["samples"]]

    def _slices(self, until: float) -> Iterator[float]:
        """Yields the share of the budget that is spent, and then runs a slice."""
        store, state = self._store, self._state
        while (spent := self._spent()) < min(until, 1):
            if self._number >= self._plan.allowance.threads:
                sleep(PAUSE)
                continue
            yield spent
            self._selection.update(state["level"] >= 0)
            moves = 2**60
            if self._moves is not None:
                moves = min(self._moves - state["moves"], 1 + self._moves // LEAST_SLICES)
            anneal(store, int(moves), self._slice)
            self._share()

    def _forget(self, decay: float) -> None:
        weights = self._store.weights
        np.maximum(weights * np.float32(1 - decay), 1, out=weights)

    def _spent(self) -> float:
        if self._board.over:
            return 1.0
        if self._moves is not None:
            return self._state["moves"] / self._moves
        return (monotonic() - self._began) / (self._board.deadline - self._began)

    def _move_to(self, places: Ints) -> None:
        self._store.places[:] = places
        self._code.reset(self._store.memory)
        recompute(self._store)
        self._share()

    def _share(self) -> None:
        store, state = self._store, self._state
        if state["saves"] != self._told:
            self._told, broken = state["saves"], int(state["fewest"])
            costs = () if broken else tuple(store.best_costs.tolist())
            self._board.offer(Best(broken, costs, store.best.astype(np.int64)))
