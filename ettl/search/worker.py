"""One thread's store, and its dealings with the budget and the other workers."""

from contextlib import suppress
from queue import Empty
from time import sleep

import numpy as np

from ettl.search.board import Board
from ettl.search.budget import Budget
from ettl.search.kernels.annealing import anneal
from ettl.search.kernels.changes import assign
from ettl.search.kernels.repair import reweigh
from ettl.search.kernels.store import STRICT, Records, Store
from ettl.search.plan import Plan

_PERIOD = 500_000  # the work between two reweighings of the hard rules


class Worker:
    store: Store
    board: Board

    def __init__(self, number: int, plan: Plan, budget: Budget) -> None:
        self.number, self.plan, self.budget = number, plan, budget
        self.random = np.random.default_rng([plan.seed % 2**64, number])

    def begin(self, store: Store, board: Board) -> None:
        self.store, self.board, self.state = store, board, store.state[0]
        self.state["random"] = self.random.integers(2**63)
        self.budget.charge(store)

    def going(self, until: float = 1) -> bool:
        """Shares the best so far, pauses while its thread is lent, and says whether to go on."""
        self.share_best()
        while self.number >= self.plan.allowance.threads and not self.board.over:
            self.board.leave(self.number)
            sleep(0.02)
        return not self.board.over and self.budget.used < until

    def move_to(self, values: Records) -> None:
        assign(self.store, values.astype(np.int32))

    def take_best(self) -> None:
        """Moves to the best valid timetable known, which another engine may have offered."""
        self.share_best()
        with suppress(Empty):
            while True:
                self.move_to(self.plan.offers.get_nowait())
                self.share_best()
        if (best := self.board.best) and not best.broken:
            self.move_to(best.values)

    def anneal_across(self, work: int, kept: float, added: int) -> None:
        """Anneals while hard rules may break. One that stays broken grows stricter."""
        for _ in range(max(work // _PERIOD, 1)):
            anneal(self.store, _PERIOD, self.budget.batch_moves)
            reweigh(self.store, kept, added)

    def be_strict(self) -> None:
        """From now on no move breaks a hard rule, and all hard rules weigh alike."""
        self.state["price"] = STRICT
        reweigh(self.store, 0.0, 0)

    def share_best(self) -> None:
        state = self.state
        if not state["unplaced"]:
            self.board.offer(int(state["best_broken"]), int(state["best_soft"]), self.store.best)
