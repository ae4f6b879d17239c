"""Backends that compute in floating point give exact answers, however large the numbers."""

import itertools
import math
import random

import pytest

from ettl.encode import digits
from ettl.encode.attempt import Goal, Posted, Setup
from ettl.encode.backends import backends
from ettl.encode.flat import Flat, Row
from ettl.evaluate import score
from ettl.ground import ground
from ettl.reading import read_problem
from tests.properties.generate import timetables

FLOATING = [each for each in backends() if each.name in ("highs", "scip")]


def packing(sizes, rule, wishes):
    size = " else ".join(f'if e == "E{n}" then {each}' for n, each in enumerate(sizes))
    names = ", ".join(f'"E{n}"' for n in range(len(sizes)))
    lines = [f"set Exams = {{{names}}}", "set Slots = 1..3", "var slot[Exams]: Slots"]
    lines += [f"param size[e in Exams] = {size} else 0"]
    lines += ["def load(t: int) = sum(size[e] for e in Exams if slot[e] == t)", rule]
    lines += [f'soft u{n} weight {w}: slot["E{n}"] == {t}' for n, (w, t) in enumerate(wishes)]
    return "\n".join(lines)


MODELS = {
    "soft limit": packing(
        [3000001, 3000001, 2000000, 1000003, 1000001],
        "soft cap weight 50 for t in Slots: load(t) <= 4000001",
        [(7, 3), (4, 3), (1, 3), (4, 3), (3, 1)],
    ),
    "no timetable": packing(
        [1000009, 1000002, 1000001, 1000003, 1000007],
        "hard cap for t in Slots: load(t) <= 2000006",
        [(6, 3), (9, 1), (3, 1), (5, 1), (3, 3)],
    ),
    "hard limit": packing(
        [20000003, 10000002, 30000003, 20000002, 20000002],
        "hard cap for t in 1..2: load(t) <= 30000004",
        [(9, 1), (3, 1), (5, 2), (3, 2), (2, 1)],
    ),
    "large costs": packing(
        [3000001, 3000003, 2000002, 1000003, 1000001],
        "minimize most: max(load(t) for t in Slots)",
        [(2, 3), (1, 3), (1, 3), (2, 1), (1, 1)],
    ),
}


@pytest.mark.parametrize("backend", FLOATING, ids=lambda each: each.name)
@pytest.mark.parametrize("name", MODELS)
def test_the_optimum_is_that_of_brute_force(project, backend, name):
    if not backend.installed:
        pytest.skip(f"{backend.name} is not installed")
    problem = read_problem(project(MODELS[name]))
    scores = [score(problem, each) for each in timetables(problem)]
    best = min((each.cost for each in scores if each.valid), default=None)
    shapes, found = ground(problem).shapes, []
    posted = Posted(shapes, Setup(backend, 1, 0), soft=True)
    verdict = posted.attempt(Goal(math.inf, level=0), found.append, lambda _: None)
    assert verdict == ("infeasible" if best is None else "optimal")
    judged = [score(problem, shapes.layout.timetable(each)) for each in found]
    assert all(each.valid for each in judged)
    assert min((each.cost for each in judged), default=None) == best


@pytest.mark.parametrize("sense", ["<=", ">=", "=="])
def test_a_row_in_digits_has_the_same_solutions(sense, monkeypatch):
    monkeypatch.setattr(digits, "SAFE", 4)
    monkeypatch.setattr(digits, "BASE", 4)
    rng = random.Random(0)

    def holds(row, values):
        total = sum(w * values[c] for c, w in zip(row.columns, row.weights, strict=True))
        return {"<=": total <= row.bound, ">=": total >= row.bound, "==": total == row.bound}[sense]

    for _ in range(30):
        flat = Flat(True, [0, -1, 0], [1, 1, 2])
        row = Row([0, 1, 2], [rng.randint(-40, 40) for _ in range(3)], sense, 0)
        row = row._replace(bound=row.weights[0] - row.weights[1] + rng.randint(-1, 1))
        digits.add_row(flat, row)
        assert max(abs(weight) for each in flat.rows for weight in each.weights) <= 4
        ranges = [range(low, high + 1) for low, high in zip(flat.lows, flat.highs, strict=True)]
        met = {v[:3] for v in itertools.product(*ranges) if all(holds(r, v) for r in flat.rows)}
        assert met == {v for v in itertools.product(*ranges[:3]) if holds(row, v)}
