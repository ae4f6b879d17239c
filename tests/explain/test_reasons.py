"""Counting conflicts are found with no solver, and said in numbers."""

import time

import pytest

from ettl.explain.conflicts.investigation import Investigation
from ettl.explain.conflicts.oracle import Oracle
from ettl.reading import read_problem
from ettl.solve import Settings
from tests.explain.explaining import named

HEAD = """
    set Slots from "slots.csv" { closed: bool }
    set Rooms from "rooms.csv" { seats: int }
    set Papers from "papers.csv" { size: int }
    var slot[Papers]: Slots
    var room[Papers]: Rooms
"""
CAPACITY = """
    hard capacity for t in Slots, r in Rooms:
      sum(p.size for p in Papers if slot[p] == t and room[p] == r) <= r.seats
"""


@pytest.fixture
def conflict(project):
    def find(rules, sizes, slots=3, closed=()):
        path = project(
            HEAD + rules,
            slots="slot,closed\n" + "".join(f"T{n},{int(n in closed)}\n" for n in range(slots)),
            rooms="room,seats\nsmall,100\nlarge,270\n",
            papers="paper,size\n" + "".join(f"P{n},{size}\n" for n, size in enumerate(sizes)),
        )
        work = Investigation(read_problem(path), Settings())
        work.narrow_first(None, time.monotonic() + 120)
        (found,) = work.explanation().conflicts
        assert found.minimal
        return found

    return find


@pytest.fixture
def no_solver(monkeypatch):
    monkeypatch.setattr(Oracle, "session", None)


@pytest.mark.parametrize(
    "rule",
    [
        "hard apart: all_different(slot[p] for p in Papers)",
        "hard apart for t in Slots: count(p for p in Papers if slot[p] == t) <= 1",
    ],
)
def test_more_that_clash_than_slots(conflict, no_solver, rule):
    reason = conflict(f"    {rule}", [1] * 30, slots=29).reason
    assert reason.startswith(
        "These 30 Papers all clash with each other, and there are only 29 Slots"
    )


def test_a_clique_of_pairs_needs_every_pair_and_no_more(conflict, no_solver):
    found = conflict("    hard apart for (a, b) in pairs(Papers): slot[a] != slot[b]", [1] * 9, 6)
    assert len(found.instances) == 21
    assert found.reason.startswith("These 7 Papers all clash")


def test_papers_that_run_together_count_as_one(conflict, warm):
    rules = """
    hard apart for (a, b) in pairs(Papers) if a.size == b.size: slot[a] != slot[b]
    hard ends: slot["P1"] != slot["P4"] and slot["P2"] != slot["P4"]
    hard linked: slot["P0"] == slot["P3"]
    """
    reason = conflict(rules, [1, 1, 1, 2, 2]).reason
    assert reason == (
        "These 4 groups of Papers all clash with each other, and there are only 3 Slots: "
        "P0 + P3, P1, P2 and P4."
    )


def test_a_spacing_that_cannot_fit(conflict, no_solver):
    rules = """
    hard spaced for (a, b) in pairs(Papers): gap(slot[a], slot[b]) >= 3
    hard open for p in Papers: not slot[p].closed
    """
    found = conflict(rules, [1] * 3, slots=7, closed=[3])
    assert "at most 2 fit in the 6 Slots open to them" in found.reason
    assert len(found.instances) == 6


@pytest.mark.parametrize(
    "rule", [CAPACITY, "    hard fits for p in Papers: p.size <= room[p].seats"]
)
def test_one_too_large_for_every_room(conflict, no_solver, rule):
    reason = conflict(rule, [90, 542, 90]).reason
    assert reason == "P1 needs 542 seats, and the most in any of the Rooms is 270."


def test_more_seats_needed_than_exist(conflict, no_solver):
    found = conflict(CAPACITY, [40] * 28)
    assert found.reason.startswith(
        "These 28 Papers need 1,120 seats in all, and there are only 1,110"
    )
    assert len(found.instances) == 6


def test_large_papers_cannot_use_the_small_rooms(conflict, no_solver):
    found = conflict(CAPACITY, [210] * 4 + [5])
    assert found.reason.startswith("These 4 Papers need 840 seats in all, and there are only 810")


def test_a_shortfall_that_another_rule_causes(conflict, warm):
    rules = """
    var rooms[Papers]: set of Rooms
    hard seated for p in Papers: sum(r.seats for r in rooms[p]) >= p.size
    hard few for p in Papers: count(rooms[p]) <= 1
    """
    found = conflict(rules, [50, 300])
    assert named(found.instances) == {("seated", "P1"), ("few", "P1")}
    assert found.reason == "P1 needs 300 seats, and the rest allows at most 270."


def test_a_table_of_noughts_and_ones_is_counted_like_a_single_decision(conflict, warm):
    rules = """
    var at[Papers, Slots]: bool
    hard once for p in Papers: count(t for t in Slots if at[p, t]) == 1
    hard apart for (a, b) in pairs(Papers), t in Slots: not (at[a, t] and at[b, t])
    """
    found = conflict(rules, [1] * 5)
    assert found.reason.startswith("These 4 Papers all clash with each other, and there are only 3")
    assert len(found.instances) == 4 + 6 * 3
