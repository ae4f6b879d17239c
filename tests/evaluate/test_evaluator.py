import numpy as np
import pytest

from ettl.data.arrays import Index, classes
from ettl.data.problem import Timetable
from ettl.diagnostics import EttlError
from ettl.evaluate import evaluator, score
from ettl.reading import read_problem

MODEL = """
set Exams = {"A", "B", "C"}
set Students
relation takes(student: Students, exam: Exams) from "takes.csv"
var slot[Exams]: 1..5
var rooms[Exams]: set of 1..3
"""
TAKES = "student,exam\nP,A\nP,B\nQ,B\nQ,C\nQ,A\n"
TIMETABLE = Timetable(
    {"slot": np.array([2, 5, 2]), "rooms": np.array([[1, 0, 1], [0, 0, 0], [1, 1, 1]])}
)


def scored(project, rules):
    return score(read_problem(project(MODEL + rules, takes=TAKES)), TIMETABLE)


@pytest.mark.parametrize("chunk", [2, evaluator.CHUNK])
@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        ('-7 // slot["A"]', -4),
        ('7 % -slot["A"]', -1),
        ("count({slot[e] for e in Exams})", 2),
        ("count(slot[e] == 2 for e in Exams)", 2),
        ("sum(t * count(e for e in Exams if slot[e] == t) for t in 1..5)", 9),
        ("sum(slot[e] for s in Students, e in Exams if takes(s, e))", 16),
        ("count(e for r in 1..3, e in Exams if r in rooms[e])", 5),
        ("sum(b - a for e in Exams, (a, b) in pairs(rooms[e]))", 6),
        ("sum(if count(rooms[e]) > 0 then max(rooms[e]) else 10 for e in Exams)", 16),
        ("count(n for n in 0..3 if n != 0 and 6 // n == 3)", 1),
        ("count(all_different(slot[e] for e in takes(s, _)) for s in Students)", 1),
    ],
)
def test_an_amount_has_the_value_worked_out_by_hand(project, monkeypatch, chunk, amount, expected):
    monkeypatch.setattr(evaluator, "CHUNK", chunk)
    assert scored(project, f"minimize r: {amount}").cost == expected


def test_a_score_lists_broken_instances_and_priorities(project):
    result = scored(
        project,
        """
        hard apart for s in Students: all_different(slot[e] for e in takes(s, _))
        soft early weight 3 for e in Exams: slot[e] < 3
        maximize late priority 2: slot["B"]
        """,
    )
    apart, early, _ = result.rules
    assert (result.valid, result.costs, result.cost) == (False, (-5, 3), -2)
    assert (apart.instances, apart.bindings[0].tolist(), apart.cost) == (2, [1], 0)
    assert (early.bindings[0].tolist(), early.amounts.tolist()) == ([1], [3])


def test_an_undefined_value_names_its_instance(project):
    with pytest.raises(EttlError) as raised:
        scored(project, "soft r for e in Exams: cost min(rooms[e])")
    (found,) = raised.value.diagnostics
    assert (found.code, found.labels[0].message) == ("empty-extreme", "when e is B")


def test_grouping_and_matching_cope_with_the_largest_numbers():
    wide = np.array([10**15, -(10**15), 10**15, 0])
    columns = [wide, wide[::-1].copy(), wide, np.array([1, 0, 1, 0])]
    assert classes(columns, 4)[1].tolist() == [3, 0, 2, 1]
    keys = [each[[2, 1]] + np.array([0, 1]) for each in columns]
    index = Index(columns, 4)
    starts, counts = index.runs(keys, 2)
    assert (counts.tolist(), index.order[starts[0]]) == ([1, 0], 2)
