"""What an explanation says about numbers and rows is true of the model as it was written."""

import pytest

from ettl.reading import read_problem
from tests.explain.explaining import exams, explain, named, rows

pytestmark = pytest.mark.usefixtures("warm")

ROOMS = """
    set Slots = 1..2
    set Rooms from "rooms.csv" { seats: int }
    set Exams from "exams.csv" { size: int }
    var slot[Exams]: Slots
    var room[Exams]: Rooms
    def seated(t: int, r: Rooms) = sum(e.size for e in Exams if slot[e] == t and room[e] == r)
    hard capacity for t in Slots, r in Rooms: """
ONE, MANY = "A,60\nB,10\n", "".join(f"E{n},25\n" for n in range(7))


@pytest.mark.parametrize(
    ("body", "sizes", "reason"),
    [
        (
            "2 * seated(t, r) <= r.seats",
            ONE,
            "A needs 120 seats, and the most in any of the Rooms is 100.",
        ),
        (
            "seated(t, r) + 45 <= r.seats",
            ONE,
            "A adds 60 to the sum in capacity, which can take at most 55.",
        ),
        (
            "seated(t, r) <= r.seats // 2",
            ONE,
            "A adds 60 to the sum in capacity, which can take at most 50.",
        ),
        (
            "seated(t, r) * 2 <= r.seats",
            MANY,
            "These 7 Exams need 350 seats in all, and there are only 320",
        ),
        (
            "3 * seated(t, r) <= r.seats",
            MANY,
            "These 7 Exams add 175 to the sums in capacity, which can take at most 66",
        ),
        (
            'seated(t, r) <= r.seats\n    hard small: room["A"] != "R1"',
            "A,70\n",
            "A needs 70 seats, and the most that is open to it is 60.",
        ),
    ],
)
def test_a_number_carries_a_name_only_in_its_units(project, body, sizes, reason):
    path = project(ROOMS + body, rooms="room,seats\nR1,100\nR2,60\n", exams="exam,size\n" + sizes)
    assert explain(path).conflicts[0].reason.startswith(reason)


def test_a_fix_drops_a_row_together_with_its_repeats(project):
    found = explain(exams(project, together="first,second\nA,B\nC,D\nA,B\n"))
    assert rows(found.fix) == [("together.csv", 2), ("together.csv", 4)]
    assert rows(found.conflicts[0].instances[-1]) == rows(found.fix)


def test_a_row_that_makes_more_than_the_instance_is_not_dropped(project):
    found = explain(exams(project, together='first,second\nA,B\nA,"B;D"\n'))
    assert named(found.fix.instances) == {("kept_together", "A", "B")}
    assert not found.fix.rows


def test_a_row_that_alone_names_a_member_is_not_dropped(project):
    model = """
        set Exams
        relation late(exam: Exams) from "late.csv"
        var slot[Exams]: 1..2
        hard pushed for e in late: slot[e] == 2
        hard early: slot["A"] == 1
    """
    assert not explain(project(model, late="exam\nA\nB\n")).fix.rows


def test_a_rule_that_guards_another_may_be_left_out_of_a_conflict(project):
    model = """
        set Exams = {"A", "B", "C"}
        set Slots = 1..2
        var x[Exams, Slots]: bool
        def slot_of(e: Exams) = max(t for t in Slots if x[e, t])
        hard once for e in Exams: count(x[e, t] for t in Slots) == 1
        hard ordered for (a, b) in pairs(Exams): slot_of(a) < slot_of(b)
    """
    conflict = named(explain(project(model)).conflicts[0].instances)
    assert {("ordered", "A", "B"), ("ordered", "B", "C")} <= conflict


@pytest.mark.parametrize("table", ["a,b\nA,B\nB,C\nB,A\n", "ab,cd\nAB,CD\nCD,EF\nCD,AB\n"])
def test_a_row_that_looks_like_the_header_in_capitals_still_counts(project, table):
    first, second = table.partition("\n")[0].split(",")
    model = f'set Exams\nrelation together({first}: Exams, {second}: Exams) from "together.csv"'
    assert len(read_problem(project(model, together=table)).facts.tuples["together"]) == 3
