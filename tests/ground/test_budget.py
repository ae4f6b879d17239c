"""What cannot fit is refused at its rule, before it is expanded."""

import time
import tracemalloc
from dataclasses import replace

import pytest

from ettl.ground import FULL, SMALL, OutOfTime, TooLarge, ground
from ettl.reading import read_problem

START = """\
set Items = 1..3000
set Places = 1..40
var day[Items]: Places
var room[Items]: Places
hard early for i in Items: day[i] < 30
"""
LARGE = [
    "hard r for a in Items, b in Items: day[a] + room[a] != day[b] + room[b] + a - b",
    "soft r for a in Items, b in Items, c in Items: day[a] + a != b + c",
    "soft r for a in Items: cost max(day[b] * room[a] + b for b in Items)",
    "var r[Items, Items]: Places",
]


@pytest.mark.parametrize("text", LARGE)
def test_what_is_too_large_is_refused_at_its_line_in_little_memory(project, text):
    problem = read_problem(project(START + text))
    tracemalloc.start()
    try:
        with pytest.raises(TooLarge) as raised:
            ground(problem, budget=replace(SMALL, memory=1e8))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    (found,) = raised.value.diagnostics
    assert (found.code, found.labels[0].place.line) == ("too-much-work", 6)
    assert found.notes
    assert peak < 1.5e8


def test_the_same_model_fits_one_budget_and_not_another(project):
    problem = read_problem(
        project(START + "soft r for i in 2..3000: day[i] + room[i] < day[i - 1] * 2")
    )
    assert len(ground(problem, budget=SMALL).shapes.nodes.kind) > 3000
    with pytest.raises(TooLarge, match="r is too large"):
        ground(problem, budget=replace(FULL, nodes=1000))


def test_compiling_stops_at_its_deadline(project):
    with pytest.raises(OutOfTime):
        ground(read_problem(project(START)), deadline=time.monotonic() - 1)
