"""`evaluate` is the meaning of a model. The shapes and both engines must agree with it."""

import threading
import time
from functools import cache, cached_property

import pytest

from ettl.encode.attempt import Goal, Posted, Setup
from ettl.encode.backends import find_backend
from ettl.evaluate import score
from ettl.ground import ground
from ettl.reading import read_problem
from ettl.search import Found, Plan, search
from ettl.shapes.price import price
from tests.properties.generate import LECTURES, generate, timetables
from tests.properties.reference import Reference
from tests.search.audit import wander

# The later seeds bring the rarer constructs; test_generate.py checks that none is missing.
SEEDS = [*range(21), 24, 25, 43, 53, 107, *range(LECTURES, LECTURES + 12)]


class Case:
    def __init__(self, model, folder):
        self.problem = read_problem(model.write(folder))

    @cached_property
    def shapes(self):
        return ground(self.problem).shapes

    @cached_property
    def scored(self):
        """Every timetable, with its score."""
        return [(each, score(self.problem, each)) for each in timetables(self.problem)]

    @property
    def optimum(self):
        return min((found.costs for _, found in self.scored if found.valid), default=None)

    def judge(self, values):
        return score(self.problem, self.shapes.layout.timetable(values))


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return cache(lambda seed: Case(generate(seed), tmp_path_factory.mktemp("model")))


@pytest.fixture(params=SEEDS)
def case(request, cases):
    return cases(request.param)


def test_evaluate_agrees_with_plain_python(case):
    for timetable, found in case.scored[::7]:
        reference = Reference(case.problem, timetable)
        # The other rules need only be defined inside each item's domain.
        outside = [each for each in found.rules if each.rule.implicit and each.broken]
        for each in outside or found.rules:
            assert each.amounts.sum() == reference.total(each.rule), (each.rule.name, timetable)


def test_shapes_price_every_timetable_as_evaluate_does(case):
    shapes = case.shapes
    for timetable, expected in case.scored:
        values = shapes.layout.values(timetable)
        valid, costs = price(shapes, values) if (values >= 0).all() else (False, None)
        assert valid == expected.valid, timetable
        if valid:
            assert tuple(costs) == expected.costs, timetable
            assert (shapes.floor <= costs).all(), timetable
            assert (shapes.ceiling >= costs).all(), timetable


def test_cp_sat_proves_the_optimum_of_brute_force(case):
    if case.shapes.impossible:
        assert case.optimum is None
        return
    posted = Posted(case.shapes, Setup(find_backend("ortools"), workers=1, seed=0), soft=True)
    caps, found = (), []
    for level in range(len(case.problem.program.priorities)):
        varies = posted.encoding.costs[level].terms
        goal = Goal(time.monotonic() + 600, caps, level if varies else None)
        if posted.attempt(goal, found.append, lambda bound: None) == "infeasible":
            assert case.optimum is None
            return
        best = case.judge(found[-1])
        assert best.valid
        caps = best.costs[: level + 1]
    assert caps == case.optimum


def test_the_search_finds_the_optimum_of_brute_force(case):
    if not case.shapes.sizes.all():
        assert not case.scored
        return
    reports = []
    search(case.shapes, Plan(None, moves=5000), reports.append, threading.Event())
    found = [case.judge(each.values) for each in reports if isinstance(each, Found) and each.valid]
    assert all(each.valid for each in found)
    assert (found[-1].costs if found else None) == case.optimum


def test_the_search_keeps_its_running_cost_right(case):
    if not case.shapes.sizes.all():
        assert not case.scored
        return
    judge = cache(case.judge)
    for values, valid, costs in wander(case.shapes, seed=1, moves=100):
        expected = judge(tuple(values))
        assert valid == expected.valid, values
        assert not valid or costs == expected.costs, values
