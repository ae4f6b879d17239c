"""A rule is refused as undefined exactly when a timetable shows it."""

import pytest

from ettl.diagnostics import EttlError
from ettl.ground import check_rules, ground
from ettl.reading import read_problem

START = """\
set Exams = 1..{size}
set Rooms = {{"R1", "R2"}}
param worth[n in 1..{size}] = n * n
param seats[r in Rooms] = 10 * position(r)
param bonus[n in 2..4] = n
var slot[Exams]: 1..4
var room[Exams]: optional Rooms
def beside(e: int) = {{f for f in Exams if slot[f] == slot[e]}}
"""
DEFINED = [
    "soft r for e in Exams: cost max(worth[f] for f in beside(e)) - worth[e]",
    "soft r for e in Exams: cost min(f for f in Exams if slot[f] >= slot[e])",
    "soft r for e in Exams: cost 60 // count(beside(e))",
    "soft r for e in Exams: cost 60 % count(beside(e))",
    "soft r for e in Exams: cost worth[count(beside(e))]",
    "soft r for e in Exams: cost 60 // (2 * count(f for f in Exams if slot[f] == 1) - 1)",
    "soft r for e in Exams, f in 1..2: cost 9 // (if e == f then slot[e] - slot[f] + 1 else 1)",
    "soft r for e in Exams: cost bonus[slot[e]]\nhard late for e in Exams: slot[e] > 1",
    "hard r for e in Exams: bonus[slot[e]] < 4\nhard late for e in Exams: slot[e] > 1",
    "soft r for e in Exams: cost seats[room[e]]\nhard h for e in Exams: room[e] != none",
    "soft r for t in 1..4: sum(seats[room[e]] for e in Exams if slot[e] == t) <= 20\n"
    "hard h for e in Exams: room[e] != none",
]
UNDEFINED = [
    (
        "zero-divisor",
        "soft r for e in Exams if slot[e] > 1: cost 9 // count(f for f in beside(e) if f == e + 1)",
    ),
    ("zero-divisor", "soft r for e in Exams if slot[e] > 1: cost 9 // (count(beside(e)) - 2)"),
    (
        "empty-extreme",
        "soft r for n in 1..1 if slot[n] > 1: cost max(e for e in Exams if slot[e] == 2)",
    ),
    ("outside-set", "soft r for e in Exams if slot[e] < 4: cost bonus[slot[e]] * count(beside(e))"),
    ("outside-set", "hard r for e in Exams: bonus[slot[e]] < 4"),
    ("none-value", "soft r for t in 1..4: sum(seats[room[e]] for e in Exams if slot[e] == t) < 9"),
    (
        "none-value",
        "soft r for e in Exams: cost seats[room[e]]\nhard h: room[1] != none",
    ),
]


@pytest.mark.parametrize("size", [3, 30])
@pytest.mark.parametrize("rule", DEFINED)
def test_what_no_timetable_reaches_is_accepted(project, rule, size):
    assert ground(read_problem(project(START.format(size=size) + rule))).rules


@pytest.mark.parametrize(("size", "compile"), [(3, ground), (30, ground), (30, check_rules)])
@pytest.mark.parametrize(("code", "rule"), UNDEFINED)
def test_what_some_timetable_reaches_is_refused(project, code, rule, size, compile):
    problem = read_problem(project(START.format(size=size) + rule))
    with pytest.raises(EttlError) as raised:
        compile(problem)
    (found,) = raised.value.diagnostics
    assert (found.code, found.labels[0].place.line) == (code, 9)
