"""Conflicts in a model that is never expanded whole, and among items of unequal length."""

import time
from contextlib import closing

import numpy as np
import pytest

from ettl.data.problem import Timetable
from ettl.explain import solve_or_explain
from ettl.explain.conflicts import catalogue
from ettl.explain.conflicts.investigation import Investigation
from ettl.explain.conflicts.oracle import Oracle
from ettl.ground import Budget, ground
from ettl.reading import read_problem
from ettl.solve import Settings
from tests.explain.explaining import explain, named, rows

pytestmark = pytest.mark.usefixtures("warm")

CLASSES = 40
MODEL = f"""
    set Classes = 1..{CLASSES}
    set Students = 1..12
    relation may(class: Classes, time: int) from "may.csv"
    relation same(a: Classes, b: Classes) from "same.csv"
    param seats = 4
    var time[c in Classes]: may(c, _)
    var room[c in Classes]: {{c % 4, c % 4 + 1}}
    var section[s in Students]: {{c for c in Classes if c <= 3 or s > 99}}
    hard clash for (a, b) in pairs(Classes) if room[a] == room[b]: abs(time[a] - time[b]) > 1
    hard linked for (a, b) in same: time[a] % 2 == time[b] % 2
    hard ends: time[5] % 2 != time[8] % 2
    hard limit for c in Classes: count(s for s in Students if section[s] == c) <= seats
"""


def trace(project, same="", times=None, **options):
    """Starts from a timetable that breaks little but what is planted."""
    own = {c: (6 * c, 6 * c + 1, 6 * c + 2) for c in range(1, CLASSES + 1)} | (times or {})
    may = "class,time\n" + "".join(f"{c},{t}\n" for c, each in own.items() for t in each)
    problem = read_problem(project(MODEL, may=may, same="a,b\n" + same), **options)
    miss = Timetable(
        {
            "time": np.array([each[c == 8 and len(each) > 1] for c, each in own.items()]),
            "room": np.arange(1, CLASSES + 1) % 4,
            "section": np.arange(12) % 3 + 1,
        }
    )
    deadline = time.monotonic() + 120
    with closing(Investigation(problem, Settings(), True, miss)) as work:
        if not work.refute_near(miss, deadline):
            return None
        work.narrow_first(miss, deadline)
        return work.explanation().conflicts[0]


def test_nothing_is_claimed_of_a_model_that_has_a_timetable(project):
    assert trace(project, same="5,6\n7,8\n") is None


def test_a_chain_is_followed_from_its_one_broken_link(project, monkeypatch):
    sizes, shapes = [], Oracle.shapes
    monkeypatch.setattr(
        Oracle,
        "shapes",
        lambda self, chosen, **kw: sizes.append(len(chosen)) or shapes(self, chosen, **kw),
    )
    found = trace(project, same="5,6\n6,7\n20,21\n7,8\n")
    assert found.minimal
    assert named(found.instances) == {
        ("ends",),
        ("linked", 5, 6),
        ("linked", 6, 7),
        ("linked", 7, 8),
    }
    assert max(sizes) < 200  # of over 800


@pytest.mark.parametrize("listed", [1e8, 10_000])
def test_own_domains_are_shown_with_their_rows(project, monkeypatch, listed):
    monkeypatch.setattr(catalogue, "MOST_LISTED", Budget(listed, 1e9))
    found = trace(project, times={12: (500,), 16: (500,), 20: (500,)})
    assert found.minimal
    assert {each for each in named(found.instances) if each[0] == "clash"} == {
        ("clash", 12, 16),
        ("clash", 12, 20),
        ("clash", 16, 20),
    }
    shown = [rows(each) for each in found.instances if each.rule.name == "time.domain"]
    assert shown == [[("may.csv", row)] for row in (35, 45, 55)]


def test_more_students_than_seats(project):
    found = trace(project, settings={"seats": 3})
    assert found.reason.startswith("These 12 Students need 12 places in all, and there are only 9")
    assert {each[1] for each in named(found.instances) if each[0] == "limit"} == {1, 2, 3}


def test_an_item_with_no_value_of_its_own_is_named(project):
    model = "set Items = 1..3\nvar x[i in Items]: {n for n in 1..5 if n > 2 * i}"
    problem = read_problem(project(model))
    _, explanation = solve_or_explain(problem, ground(problem).shapes, Settings())
    assert [each.reason for each in explanation.conflicts] == ["x[3] has no value to take."]


WEEK = """
    set Slots = 0..9
    set Activities from "activities.csv" { teacher: int, length: int }
    var start[a in Activities]: {t for t in Slots if t % 5 + a.length <= 5}
    hard clash for (a, b) in pairs(Activities) if a.teacher == b.teacher:
      start[a] + a.length <= start[b] or start[b] + b.length <= start[a]
"""


@pytest.mark.parametrize(
    ("lengths", "reason"),
    [
        ("322211", "They take up 11 values in all, and only 10 are open to them"),
        ("442", "take up 10 values in all, and their lengths let them use only 8 of the 10 open"),
    ],
)
def test_a_teacher_with_more_hours_than_periods(project, lengths, reason):
    own = "".join(f"A{n},1,{length}\n" for n, length in enumerate(lengths))
    path = project(WEEK, activities="activity,teacher,length\nB,2,2\nC,2,1\n" + own)
    (found,) = explain(path).conflicts
    assert reason in found.reason
    assert found.reason.endswith(f"A{len(lengths) - 1}.")
    assert ": A0, A1" in found.reason


def test_three_activities_on_different_days_of_two(project):
    rule = "    hard days for (a, b) in pairs(Activities): start[a] // 5 != start[b] // 5"
    path = project(WEEK + rule, activities="activity,teacher,length\nA,1,2\nB,1,1\nC,2,1\n")
    (found,) = explain(path).conflicts
    assert [rows(each) for each in found.instances if each.rule.name == "days"] == [
        [("activities.csv", a), ("activities.csv", b)] for a, b in ((2, 3), (2, 4), (3, 4))
    ]
