"""What the checker desugars must mean what a Python reader expects. Each case is evaluated."""

import pytest

from ettl.data.problem import Timetable
from ettl.diagnostics import EttlError
from ettl.evaluate import score
from ettl.reading import read_problem

DATA = """
set Slots from "slots.csv" { date: date, start: time, part: Parts = "am", set: int = 4 }
set Exams from "exams.csv" { size: int, campus: text, off: Weekend = "Sat" }
set Students
set Parts = {"am", "pm"}
set Weekend = {"Sun", "Sat"}
set Holidays = {"2027-01-12", "2027-01-01"}
set Core = {"B", "C"}
set Odd = {1, 3, 7}
set Hours = 9..12
set Late = {h for h in Hours if h > 10}
set Large = {e for e in Exams if e.size > 10}
set Days = {t.date for t in Slots}
set Papers = {(exam, n) for exam in Exams, n in 1..2 if n == 1 or exam.size > 20}
relation takes(student: Students, exam: Exams) from "takes.csv"
param noon = "12:00"
param favourite = "B"
param same = favourite
param opening = "2027-01-11"
param first: Exams = "A"
param nobody: set of Students = {}
param seconds = {p for p in Papers if p.n == 2}
param length[(e, n) in Papers] = e.size * n
param seat[(s, e) in takes] = position(s) + e.size
param pay[e in Exams if e.size > 10, h in 1..2] = e.size * h
def total(some: set of Exams) = sum(e.size for e in some)
def untyped(x) = x.size
def both(pair: (Exams, int)) = length[pair]
def three = 3
def holiday(h: Holidays) = position(h)
def place(h: Hours) = position(h)
"""
TABLES = {
    "slots": "slot,date,start\nS1,2027-01-11,09:00\nS2,2027-01-11,14:00\nS3,2027-01-15,09:00\n",
    "exams": "exam,size,campus\nA,10,north\nB,20,south\nC,30,north\n",
    "takes": "student,exam\nP,A\nP,B\nQ,B\n",
}

AMOUNTS = {
    "-7 // 2 * 10 + -7 % 2": -39,
    "-2 ** 2 + 2 ** 3 ** 2": 508,
    "true + true - (1 > 2)": 2,
    " - ".join(map(str, range(500))): -sum(range(500)),
    "count(e.size > 10 for e in Exams)": 2,
    "count(e.size for e in Exams)": 3,
    "count({e.campus for e in Exams})": 2,
    "count({}) + sum({})": 0,
    "count(takes) + count(takes(_, _))": 6,
    "sum(a.size * b.size for a, b in pairs(Exams))": 1100,
    "sum(1 for _ in Exams for _ in Slots)": 9,
    "sum(e.size for e in Exams if e > first if e.size < 30)": 20,
    "sum(t.exam.size for t in takes)": 50,
    "sum(p.exam.size + q.exam.size for (p, q) in pairs(takes))": 100,
    "sum(a.size for ((_, a), (_, _)) in pairs(takes))": 40,
    "sum(n for ((_, n), q) in pairs(Papers))": 6,
    "sum(e.size * n for (e, n) in Papers)": 120,
    "sum(e.size * n for (e, n) in seconds)": 60,
    'length["C", 2] + length[("A", 1)] + both(("B", 1)) + both(max(Papers))': 150,
    "sum(seat[t] for t in takes) + sum(seat[s, e] for (s, e) in takes)": 108,
    'pay["C", 2]': 60,
    'count(Papers("C", _))': 2,
    "total(Large) + total(e for e in Exams) + total({first})": 120,
    "total({e for e in Exams if e.size < total(Large) - 25})": 30,
    "untyped(first) + three + three()": 16,
    "sum(position(n) for n in Odd)": 6,
    "sum(position(h) for h in Late) + place(10)": 9,
    "position(min(Large))": 2,
    "gap(min(Odd), max(Odd)) + gap(1, 7)": 8,
    "gap(min(Days), max(Days))": 1,
    "max(Days) - min(Days)": 4,
    "max(Slots).date - opening": 4,
    'max(Slots).date + max(Slots).start - ("2027-01-14" + "09:30")': 1410,
    'count("2027-01-11".."2027-01-20")': 10,
    'count(d for d in opening..opening + 6 if weekday(d) in "Mon".."Fri")': 5,
    "count(d for d in opening..opening + 6 if weekday(d) in Weekend)": 2,
    "count(d for d in opening..opening + 6 if weekday(d) == first.off)": 1,
    "count(d for d in opening..opening + 6 if d not in Holidays)": 6,
    "max(h - opening for h in Holidays)": 1,
    "sum(holiday(h) for h in Holidays if h < min(Days))": 2,
    "count(t.start < noon for t in Slots)": 2,
    'count(t in "S2".."S3" for t in Slots)': 2,
    "total({favourite}) + total({same})": 40,
    'sum(pay[e, 1] for e in {"B", "C"})': 50,
    "sum(pay[e, 1] for e in Core) + total(Core)": 100,
    'count(t for t in Slots, d in {"Fri", "Sat"} if weekday(t.date) == d)': 1,
    'count((e, t) in {("A", "S1"), ("B", "S3")} for e in Exams, t in Slots)': 2,
    "count(if three > 2 then Large else Exams) + count(nobody)": 2,
    "count(if three > 3 then Large else {})": 0,
    "sum(t.set for t in Slots)": 12,
    "sum(sum(e.size for e in takes(_s, _)) for _s in Students, e in Large)": 100,
}

TRUTHS = [
    "1 <= 2 < 3 != 4 and not 3 > 2 > 2",
    "(false implies false) and not (true implies false)",
    "(1, 9) < (2, 0) and (1, 2) <= (1, 2) and not (1, 2) < (1, 2) and (2, 1) > (1, 5)",
    "(1, (2, 3)) == ((1, 2), 3) and (1, 2) != (1, 3)",
    "Large < Exams and Large <= Large and not Large < Large and Exams >= Large",
    'Large == {"C", "B"} and Large != Exams and nobody == {}',
    '("C", 2) in Papers and ("A", 2) not in Papers and ("A", 1) not in seconds',
    'max(Papers) == ("C", 2) and seconds == {("C", 2)} and max(Papers) in {("C", 2)}',
    'all(takes(t) and t in takes for t in takes) and takes("P", "A") and not takes("Q", "A")',
    'all(t.part == "am" for t in Slots) and "pm" in Parts and "Sat" in Weekend',
    'first.campus in {"north", "south"} and first.campus < "south"',
    'min(Slots) == (if three > 2 then "S1" else "S2")',
    'max(min(Slots).start, "10:00") == "10:00"',
    'min(Slots).date + min(Slots).start == "2027-01-11 09:00"',
    "all_different(1, 2, 3) and not all_different(1, 2, 1)",
    "all_different((t.date, t.start) for t in Slots) and not all_different(t.date for t in Slots)",
    "(if three > 2 then (1, 2) else (3, 4)) == (1, 2)",
    "true in {1, 2} and 1 in {true}",
]


@pytest.mark.parametrize(
    ("amount", "expected"),
    [*AMOUNTS.items(), *((each, 1) for each in TRUTHS)],
    ids=lambda x: str(x)[:50],
)
def test_value(project, amount, expected):
    problem = read_problem(project(f"{DATA}\nminimize it: {amount}", **TABLES))
    assert score(problem, Timetable({})).cost == expected


@pytest.mark.parametrize(
    "condition",
    [
        'first == "Z"',
        'first in {"A", "Z"}',
        'any(pay[e, 1] > 0 for e in {"B", "Z"})',
        "first in Parts",
        "first in Weekend",
        "min(Slots).part == min(Weekend)",
        "min(Days) in Core",
        "min(Slots).start < favourite",
        "first == favourite and min(Slots) == favourite",
        'three == "3"',
        "min(Days) < 3",
        "min(Days) == min(Slots).start",
        "position(three) > 0",
        "(1, 2) == (1, 2, 3)",
        "sum(Exams) > 0",
        "any(e.size for e in Exams)",
        'count("a".."z") > 0',
        "sum(position(x) for x in {(1, 2)}) > 0",
    ],
)
def test_nothing_is_a_quiet_false(project, condition):
    with pytest.raises(EttlError) as caught:
        read_problem(project(f"{DATA}\nhard it: {condition}", **TABLES))
    assert caught.value.diagnostics[0].labels


def test_a_setting_takes_the_type_that_its_uses_gave(project):
    model = project(f"{DATA}\nminimize it: count(t.start < noon for t in Slots)", **TABLES)
    assert score(read_problem(model, settings={"noon": "15:00"}), Timetable({})).cost == 3
