"""Finds a first valid timetable: construction, and then repair and annealing in turns.

Repair goes straight to what is broken, which is quickest when there is room to move. Annealing has
swaps and chains, which a full timetable needs.
"""

from itertools import count

from ettl.search.budget import BATCH
from ettl.search.kernels.repair import repair
from ettl.search.kernels.store import BREACH
from ettl.search.move_selection import MoveSelection
from ettl.search.worker import Worker

# Batches of repair and of annealing, for even and for odd workers. Each turn doubles the last.
_FIRST_TURNS = ((256, 128), (16, 128))
_WITH_COSTS = 50  # batches in which the cheapest repairs of a given start are tried first
_TEMPERATURES = (0.15, 0.11, 0.13, 0.18)  # for a broken rule that costs 1


def find_valid(worker: Worker) -> None:
    """Returns when any worker has a valid timetable, or the budget is spent."""
    store, start = worker.store, worker.plan.start
    if start is not None:
        worker.move_to(start)
    while worker.state["unplaced"] and not worker.board.over:
        repair(store, min(BATCH, 200 * worker.budget.batch_moves), start is not None)
    if start is not None:
        _repair(worker, _WITH_COSTS, with_costs=True)
    repairing, annealing = _FIRST_TURNS[worker.number % 2]
    for turn in count():
        if not _seeking(worker):
            return
        _repair(worker, repairing << turn, with_costs=False)
        if len(store.move_kinds):
            temperature = _TEMPERATURES[(turn + worker.number // 2) % len(_TEMPERATURES)]
            _anneal(worker, annealing << turn, temperature)


def _seeking(worker: Worker) -> bool:
    if not worker.plan.offers.empty():
        worker.take_best()
    going, best = worker.going(), worker.board.best
    return going and (best is None or best.broken > 0)


def _repair(worker: Worker, batches: int, with_costs: bool) -> None:
    for _ in range(batches):
        if not _seeking(worker):
            return
        repair(worker.store, min(BATCH, 200 * worker.budget.batch_moves), with_costs)


def _anneal(worker: Worker, batches: int, temperature: float) -> None:
    state, selection = worker.state, MoveSelection(worker.store)
    for batch in range(batches):
        if not _seeking(worker):
            return
        if batch == 0:
            worker.be_strict()
            # Beside this price, any soft costs that the store has are as nothing.
            state["price"], state["temperature"] = 1e20 / BREACH, 1e20 * temperature
        worker.anneal_across(BATCH, 0.9, BREACH // 4)
        selection.update()
    worker.be_strict()
