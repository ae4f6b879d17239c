"""Lets tests hold the search's running totals to what `evaluate` says."""

from collections.abc import Iterator

import numpy as np

from ettl.data.arrays import Ints
from ettl.search.kernels.annealing import anneal
from ettl.search.kernels.changes import assign, initialise
from ettl.search.kernels.repair import repair, reweigh
from ettl.search.kernels.store import STRICT
from ettl.search.packing import pack
from ettl.search.priorities import find_stages, weigh
from ettl.search.simplify import merge_equal
from ettl.shapes.model import Shapes


def wander(shapes: Shapes, seed: int, moves: int) -> Iterator[tuple[Ints, bool, tuple[int, ...]]]:
    """Makes moves of every kind, and after each says the values, their validity and their costs.

    The costs are those of the first stage, and mean nothing unless the values are valid.
    """
    (merged, leader), random = merge_equal(shapes), np.random.default_rng(seed)
    stage = find_stages(merged)[0]
    store = pack(weigh(merged, stage, ()), leader == np.arange(len(leader)))
    initialise(store)
    state = store.state[0]
    state["random"] = seed
    while state["unplaced"]:
        repair(store, 1000, False)
    store.wheel[:] = np.arange(len(store.wheel)) % max(len(store.move_kinds), 1)
    for _ in range(moves):
        state["temperature"] = random.choice([0, 1, 1e30])
        state["price"] = random.choice([0.01, STRICT, STRICT, STRICT])
        state["best_broken"] = 1  # a timetable that cannot be bettered would end the annealing
        if (draw := random.random()) < 0.03:
            jolt = np.where(
                random.random(len(shapes.sizes)) < 0.3, random.integers(shapes.sizes), -1
            )
            assign(store, jolt.astype(np.int32))
        elif draw < 0.15 or not len(store.move_kinds):
            repair(store, 100, bool(random.integers(2)))
            reweigh(store, random.choice([0, 0.9]), 16)
        else:
            store.move_kinds["credit"] = 0
            anneal(store, 2**60, 1)
        rest, costs = int(state["soft"]), []
        for scale, floor in zip(stage.scales, shapes.floor.tolist(), strict=False):
            cost, rest = divmod(rest, scale)
            costs.append(cost + floor)
        valid = not state["hard"] and not merged.impossible
        yield store.values[leader].astype(np.int64), valid, tuple(costs)
