"""The incremental search sets its temperatures from the model's own costs."""

import threading

import pytest

from ettl.codegen.compiling import compile_rules
from ettl.incremental import search, worker
from ettl.reading import read_problem
from ettl.search.plan import Plan

MODEL = """
var at[1..60]: 1..5
soft apart weight 1000 for (a, b) in pairs(1..60): at[a] != at[b]
"""


@pytest.mark.parametrize("moves", [20_000, 10**9])
def test_the_trial_keeps_its_rises_however_long_the_run(project, monkeypatch, moves):
    seen, stop, schedule = [], threading.Event(), worker.Schedule

    def watched(rises):
        seen.append(rises.copy())
        stop.set()
        return schedule(rises)

    monkeypatch.setattr(worker, "Schedule", watched)
    search(
        compile_rules(read_problem(project(MODEL)))[0],
        Plan(None, moves=moves),
        lambda _: None,
        stop,
    )
    assert len(seen[0]) > 10
    assert seen[0].min() >= 1000


def test_a_search_by_the_clock_ends_by_itself(project):
    compiled, reports = compile_rules(read_problem(project(MODEL)))[0], []
    # This leaves the machine code cached, so that the second search has its time for moves.
    search(compiled, Plan(None, moves=1), reports.append, threading.Event())
    search(compiled, Plan(1, workers=2), reports.append, threading.Event())
    assert reports[-1].valid


def is_solved(project, model, moves, seed):
    compiled, reports = compile_rules(read_problem(project(model)))[0], []
    search(compiled, Plan(None, seed=seed, moves=moves), reports.append, threading.Event())
    return reports[-1].valid


@pytest.mark.parametrize("seed", range(3))
def test_a_limit_on_the_values_in_use_has_a_slope(project, seed):
    model = """
    var day[1..4, 1..24]: 1..4
    hard one_day for p in 1..4: count({day[p, n] for n in 1..24}) <= 2
    """
    # Some six items must leave a day, one after another, before the count falls.
    assert is_solved(project, model, 2000, seed)


@pytest.mark.parametrize("seed", range(4))
def test_a_bad_start_that_ties_hold_in_place_is_given_up(project, seed):
    model = """
    var at[1..80]: 0..39
    hard together for (a, b) in pairs(1..80): at[a] % 2 == at[b] % 2
    hard alone for (a, b) in pairs(1..80): at[a] != at[b] or at[a] % 2 == 1
    """
    assert is_solved(project, model, 10**6, seed)
