"""The generated code and the incremental search must agree with `evaluate`, in every shape."""

import random
import threading

import numpy as np
import pytest

from ettl.codegen import thresholds
from ettl.codegen.compiling import compile_rules
from ettl.evaluate import score
from ettl.incremental import search
from ettl.incremental.kernels.annealing import anneal
from ettl.incremental.kernels.timetable import recompute
from ettl.incremental.linking import MachineCode
from ettl.incremental.move_selection import MoveSelection
from ettl.incremental.packing import fork, pack
from ettl.reading import read_problem
from ettl.search import Found, Plan
from tests.properties.generate import generate, timetables

SEEDS = [*range(12), 24, 25, 43, 53, 107, *range(1000, 1016)]
LOWERED = {
    "COUNTER_TERMS": (0, 0, 12),
    "KEYED_COUNTER_TERMS": (0, 0, 1000),
    "OCCUPANTS": (0, 0, 40),
    "INDEXED_INSTANCES": (0, 0, 8),
    "JOINED_DOMAIN": (0, 64),
    "PROPAGATED_DECISIONS": (0, 1, 4, 4),
    "MOST_SELECTORS": (0, 3, 3, 3),
    "MOST_VARIANTS": (1, 24),
    "MOST_DENSE": (0, 1 << 18),
    "MEMO_DECISIONS": (0, 2, 4),
    "MASK_BITS": (0, 63, 63),
}


class Case:
    def __init__(self, problem, seed):
        self.problem, draw = problem, random.Random(seed)
        with pytest.MonkeyPatch.context() as patch:
            for name, values in () if seed is None else LOWERED.items():
                patch.setattr(thresholds, name, draw.choice(values))
            self.compiled, work = compile_rules(problem)
        self.shapes = {shape for each in work for shape in each.shapes}
        self.code = MachineCode(self.compiled)
        self.store = fork(pack(self.compiled), self.compiled, seed or 0)

    def load(self, places):
        self.store.places[:] = places
        self.code.reset(self.store.memory)
        recompute(self.store)

    def verdict(self):
        valid = not self.store.state["broken"][0] and not self.compiled.impossible
        return tuple(self.store.costs.tolist()) if valid else None

    def judge(self, values):
        return verdict(score(self.problem, self.compiled.layout.timetable(values)))


def verdict(found):
    return found.costs if found.valid else None


def check_timetables(case, step):
    """Returns the least cost among them."""
    compiled, valid = case.compiled, []
    for timetable in list(timetables(case.problem))[::step]:
        expected = verdict(score(case.problem, timetable))
        places = compiled.places(compiled.layout.values(timetable))
        if (places >= 0).all():
            case.load(places)
        assert (case.verdict() if (places >= 0).all() else None) == expected, timetable
        if expected is not None:
            assert (compiled.floor <= expected).all(), timetable
            valid.append(expected)
    return min(valid, default=None)


def check_moves(case, rounds=12):
    """Hot and with cheap breaches, so that every kind of move is accepted and undone."""
    compiled, store = case.compiled, case.store
    if not (compiled.domains.sizes > 1).any():
        return
    case.load(np.zeros(compiled.variables, int))
    selection = MoveSelection(store, len(compiled.layout.blocks))
    for turn in range(rounds):
        state = store.state[0]
        state["temperature"], state["price"], state["focus"] = 5, (0.1, 5)[turn % 2], 100
        selection.update(True)
        anneal(store, 60, 10**9)
        running = state["broken"], store.costs.tolist()
        assert case.verdict() == case.judge(compiled.values(store.places))
        if turn % 3 == 2:
            case.load(store.places)
            assert running == (state["broken"], store.costs.tolist())


def check_search(case, optimum):
    reports = []
    search(case.compiled, Plan(None, moves=8000), reports.append, threading.Event())
    found = [each for each in reports if isinstance(each, Found) and each.valid]
    assert all(case.judge(each.values) == each.costs for each in found)
    assert (found[-1].costs if found else None) == optimum


def check(problem, seed):
    """A seed lowers thresholds at random, and goes through every timetable."""
    case = Case(problem, seed)
    if not case.compiled.domains.sizes.all():
        assert case.compiled.impossible
        return case
    optimum = check_timetables(case, 1 if seed is not None else 7)
    check_moves(case)
    if seed is not None:
        check_search(case, optimum)
    return case


@pytest.mark.parametrize("seed", SEEDS)
def test_random_models_agree_with_evaluate(seed, tmp_path):
    check(read_problem(generate(seed).write(tmp_path)), seed)
