"""Timetables in the forms that people already have: by date and start, or drawn as a grid."""

import pytest

from ettl.data.timetables import read_earlier, read_timetable, solution_tables
from ettl.data.timetables.partial import read_partial
from ettl.diagnostics import EttlError
from ettl.reading import read_problem

MODEL = """
set Slots from "slots.csv" %s { date: date, start: time, end: time }
set Exams = {"AA101", "BB102", "CC103"}
set Rooms = {"Hall", "Lab"}
var slot[Exams]: Slots
var room[Exams]: Rooms
output plan for e in Exams { "On": slot[e].date, "At": slot[e].start, "Paper": e, "In": room[e] }
"""
SLOTS = """
id,date,start,end
T1,2027-01-11,09:00,12:00
T2,2027-01-11,14:00,17:00
T3,2027-01-12,09:00,12:00
"""
FORMS = {
    "by date and start": "exam,date,start,room\nAA101,2027-01-11,09:00,Hall\n"
    "BB102,2027-01-11,14:00,Lab\nCC103,2027-01-12,09:00,Hall\n",
    "other spellings": "Day,Time,Title,Module,Room\n11/01/2027,9-11am,Law,AA101,Hall\n"
    "11/01/2027,2:00,Art,BB102,Lab\n12/01/2027,9.00,Optics,CC103,Hall\n",
    "the model's output": "On,At,Paper,In\n2027-01-11,09:00,AA101,Hall\n"
    "2027-01-11,09:00,AA101,Hall\n"
    "2027-01-11,14:00,BB102,Lab\n2027-01-12,09:00,CC103,Hall\n",
    "rooms across": "date,start,Hall,Lab\n2027-01-11,09:00,AA101,\n,14:00,-,BB102\n"
    "2027-01-12,09:00,CC103,\n",
    "rooms down": "Winter\n\n,2027-01-11 09:00,2027-01-11 14:00,2027-01-12 09:00\n"
    "Hall,AA101,,CC103\nLab,,BB102,\n",
    "two rows of labels": ",11 Jan 2027,,12 Jan 2027\nroom,9 am,2 pm,9 am\n"
    "Hall,AA101,,CC103\nLab,,BB102,\n",
    "rooms in the cells": ",2027-01-11,2027-01-12\n9:00-12:00,AA101 (Hall),CC103 (Hall)\n"
    "14:00-17:00,BB102 (Lab),\n",
    "exams down": "exam,2027-01-11 09:00,2027-01-11 14:00,2027-01-12 09:00\n"
    "AA101,Hall,,\nBB102,,Lab,\nCC103,,,Hall\n",
}


@pytest.fixture
def given(project, tmp_path):
    def write(text, model=MODEL % "key date, start"):
        return read_problem(project(model, slots=SLOTS, mine=text)), tmp_path / "mine.csv"

    return write


@pytest.mark.parametrize("key", ["", "key date, start"])
@pytest.mark.parametrize("form", FORMS)
def test_a_timetable_in_this_form(given, form, key):
    values = read_timetable(*given(FORMS[form], MODEL % key)).values
    assert (values["slot"].tolist(), values["room"].tolist()) == ([0, 1, 2], [0, 1, 0])


@pytest.mark.parametrize(
    ("text", "code", "row"),
    [
        (FORMS["by date and start"].replace("14:00", "15:00"), "unknown-member", 3),
        (FORMS["by date and start"].replace("start", "note"), "ambiguous-member", 2),
        (FORMS["rooms down"].replace("Lab,", "Lab,AA101"), "repeated-entry", 5),
        (FORMS["rooms down"].replace("Lab,", "Lab,ZZ9"), "unknown-member", 5),
        (FORMS["rooms down"].replace("CC103", ""), "missing-entry", 5),
    ],
)
def test_faults_are_located(given, text, code, row):
    with pytest.raises(EttlError) as caught:
        read_timetable(*given(text))
    [fault] = caught.value.diagnostics
    assert (fault.code, fault.labels[0].place.row) == (code, row)


def test_earlier_and_partial_timetables_take_the_same_forms(given):
    earlier = read_earlier(*given(FORMS["by date and start"].replace("14:00", "15:00")))
    assert [(each.index, each.value) for each in earlier.dropped] == [
        (("BB102",), "2027-01-11 15:00")
    ]
    pins = read_partial(*given("exam,date,start\nAA101,,\nCC103,2027-01-12,9:00\n"))
    assert (pins.origins["slot"].rows.tolist(), pins.values["slot"][2]) == ([0, 0, 3], 2)


LECTURES = """
set Courses = {"Law", "Art"}
set Lectures = {(course, n) for course in Courses, n in 1..2}
set Days = {"Mon", "Tue"}
set Periods = {(day, period) for day in Days, period in 1..2}
var at[Lectures]: Periods
"""
NUMBERS = 'set E = {"A", "B"}\nvar day[E]: 1..2\nvar period[E]: 1..2'
DUTY = 'set S = {"Jo", "Al"}\nset T = {"T1", "T2"}\nvar on[S, T]: bool'
SPLIT = 'set E = {"A", "B"}\nset R = {"R1", "R2"}\nvar t[E]: 1..2\nvar rooms[E]: set of R'


@pytest.mark.parametrize(
    ("model", "text", "rows"),
    [
        (
            LECTURES,
            ",Mon,Tue\n1,Art,Law\n2,Law; Art,\n",
            "Art 1 Mon 1|Art 2 Mon 2|Law 1 Mon 2|Law 2 Tue 1",
        ),
        (NUMBERS, "period,1,2\n1,,A\n2,,B\n", "A 2 1|B 2 2"),
        (DUTY, ",T1,T2\nJo,x,\nAl,x,x\n", "Al T1 true|Al T2 true|Jo T1 true|Jo T2 false"),
        (SPLIT, ",1,2\nR1,A,B\nR2,A,\n", "A 1 R1; R2|B 2 R1"),
    ],
)
def test_other_kinds_of_grid(given, model, text, rows):
    problem, path = given(text, model)
    [table] = solution_tables(problem, read_timetable(problem, path))
    assert "|".join(" ".join(map(str, row)) for row in table.rows) == rows


def test_a_table_for_one_index_is_not_turned_round_for_another(given):
    model = MODEL % "" + "var first[Rooms]: Exams\nvar clean[Rooms]: Slots"
    earlier = read_earlier(*given("exam,date,start,room\nAA101,2027-01-11,09:00,Hall\n", model))
    missing = {name: marks.all() for name, marks in earlier.timetable.missing.items()}
    assert missing == {"slot": False, "room": False, "first": True, "clean": True}


def test_a_grid_that_could_be_turned_is_refused(given):
    with pytest.raises(EttlError, match="ambiguous-matrix"):
        read_timetable(*given(",1,2\n1,,A\n2,,B\n", NUMBERS))
