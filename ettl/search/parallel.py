"""Runs the workers as threads: on the hard rules until they hold, and then stage by stage."""

from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from functools import partial
from threading import Event, Thread
from time import monotonic

import numpy as np

from ettl.data.arrays import Ints
from ettl.search.board import Best, Board
from ettl.search.budget import Budget
from ettl.search.feasibility import find_valid
from ettl.search.improvement import improve
from ettl.search.jit import make_ready, prepare
from ettl.search.kernels.annealing import anneal
from ettl.search.kernels.changes import assign, initialise
from ettl.search.kernels.repair import repair, reweigh
from ettl.search.kernels.store import Store
from ettl.search.packing import pack
from ettl.search.plan import Compiling, Found, Plan, Ready, Report, Stalled, Statistics
from ettl.search.priorities import find_stages, weigh
from ettl.search.simplify import hard_rules, merge_equal
from ettl.search.worker import Worker
from ettl.shapes.model import Shapes
from ettl.shapes.price import price

_REPORT_SECONDS = 0.1


def run(shapes: Shapes, plan: Plan, report: Callable[[Report], None], stop: Event) -> Statistics:
    if not shapes.sizes.all():
        return Statistics(0, 0)
    return _Search(shapes, plan, report, stop).run()


class _Search:
    def __init__(
        self, shapes: Shapes, plan: Plan, report: Callable[[Report], None], stop: Event
    ) -> None:
        self._plan, self._report, self._stop = plan, report, stop
        self._started = monotonic()
        self._deadline = self._started + (np.inf if plan.seconds is None else plan.seconds)
        self._shapes, self._leader = merge_equal(shapes)
        self._active = self._leader == np.arange(len(self._leader))
        self._workers = [
            Worker(number, plan, Budget(plan, self._started, self._deadline))
            for number in range(plan.workers)
        ]
        self._stalled = False

    def run(self) -> Statistics:
        shapes, stages = self._shapes, find_stages(self._shapes)
        # Only the repair of a given start heeds the costs, so as to stay near it.
        first = hard_rules(shapes) if self._plan.start is None else weigh(shapes, stages[0], ())
        store = pack(first, self._active)
        compiled = self._compile(store)
        began = monotonic()
        best = self._work(store, None, find_valid)
        for stage in stages:
            budget = max((each.budget for each in self._workers), key=lambda each: each.used)
            if best is None or best.broken or budget.used >= 1 or self._over:
                break
            simple = weigh(shapes, stage, price(shapes, best.values.astype(np.int64))[1])
            store = pack(simple, self._active)
            compiled.wait()
            until = budget.after(len(stage.levels) / (len(shapes.floor) - stage.levels.start), 1)
            job = partial(improve, shapes=simple, scales=stage.scales, until=until)
            best = self._work(store, best.values, job)
        return Statistics(sum(each.budget.moves for each in self._workers), monotonic() - began)

    @property
    def _over(self) -> bool:
        return self._stop.is_set() or monotonic() >= self._deadline

    def _compile(self, store: Store) -> Event:
        """The event is set when all is compiled. Until then, each call waits for its own code."""
        calls = [
            (initialise, store),
            (repair, store, 0, False),
            (reweigh, store, 0.0, 0),
            (assign, store, store.values),
            (anneal, store, 0, 0),
        ]
        ready = Event()

        def finish() -> None:
            try:
                make_ready(*calls)
                self._report(Ready())
            finally:
                ready.set()

        if prepare(*calls):
            self._report(Compiling())
            Thread(target=finish, daemon=True).start()
        else:
            finish()
        return ready

    def _work(
        self, store: Store, values: Ints | None, job: Callable[[Worker], None]
    ) -> Best | None:
        """Gives each worker the job, on its own copy of the store, and reports until they end."""
        initialise(store)
        if values is not None:
            assign(store, values)
        board = Board(self._stop, self._deadline, len(self._workers))
        for worker in self._workers:
            worker.begin(store.fork() if worker.number else store, board)

        def perform(worker: Worker) -> None:
            job(worker)
            worker.share_best()
            board.leave(worker.number)

        told = None
        with ThreadPoolExecutor(len(self._workers)) as pool:
            pending = futures = {pool.submit(perform, worker) for worker in self._workers}
            try:
                while pending:
                    done, pending = wait(pending, _REPORT_SECONDS, FIRST_EXCEPTION)
                    if any(each.exception() for each in done):
                        break
                    if (best := board.best) is not told and best:
                        told, valid = best, not best.broken and not self._shapes.impossible
                        self._report(Found(best.values[self._leader].astype(np.int64), valid))
                    if board.stalled and not self._stalled:
                        self._stalled = True
                        self._report(Stalled())
            finally:
                board.finished = True
        for future in futures:
            future.result()
        return board.best
