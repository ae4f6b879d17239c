"""Runs the workers as threads, which share the compiled rules and their best timetable."""

from collections.abc import Callable
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Event
from time import monotonic

import numpy as np

from ettl.codegen.compiled import Compiled
from ettl.incremental.board import Board
from ettl.incremental.kernels.annealing import anneal
from ettl.incremental.kernels.timetable import find_costly, recompute
from ettl.incremental.linking import MachineCode
from ettl.incremental.packing import fork, pack
from ettl.incremental.worker import Worker
from ettl.search.jit import make_ready, prepare
from ettl.search.plan import Compiling, Found, Plan, Ready, Report, Statistics

_REPORT_SECONDS = 0.1


def run(
    compiled: Compiled, plan: Plan, report: Callable[[Report], None], stop: Event
) -> Statistics:
    deadline = monotonic() + (np.inf if plan.seconds is None else plan.seconds)
    if not compiled.domains.sizes.all():
        return Statistics(0, 0)
    shared, random = pack(compiled), np.random.default_rng(plan.seed)
    stores = [fork(shared, compiled, int(random.integers(2**62))) for _ in range(plan.workers)]
    calls = [(recompute, stores[0]), (find_costly, stores[0]), (anneal, stores[0], 0, 0)]
    if prepare(*calls):
        report(Compiling())
    code = MachineCode(compiled)
    make_ready(*calls)
    report(Ready())

    started, board, told = monotonic(), Board(stop, deadline), None
    with ThreadPoolExecutor(len(stores)) as pool:
        pending = futures = {
            pool.submit(Worker(store, compiled, code, plan, board, number).run)
            for number, store in enumerate(stores)
        }
        try:
            while pending:
                done, pending = wait(pending, _REPORT_SECONDS, FIRST_EXCEPTION)
                if any(each.exception() for each in done):
                    break
                if (best := board.best) is not told and best:
                    told, valid = best, not best.broken and not compiled.impossible
                    report(Found(compiled.values(best.places), valid, best.costs))
        finally:
            board.finished = True
    for future in futures:
        future.result()
    return Statistics(sum(int(each.state["moves"][0]) for each in stores), monotonic() - started)
