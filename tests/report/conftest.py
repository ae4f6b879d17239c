"""A small term whose names are as awkward as names get, with a timetable for it."""

import csv
import io

import numpy as np
import pytest

from ettl.data.problem import Timetable
from ettl.evaluate import score
from ettl.reading import read_problem
from ettl.report import Run, write

EXAMS = ["MATH101", "=SUM(A1)", "</script><script>x=1</script>", "رياضيات 2", "<r>_x0041_&</r>"]
STUDENTS = ["S1", "../x", "CON", "ليلى"]

MODEL = """
set Slots from "slots.csv" { date: date, start: time }
set Rooms from "rooms.csv" { seats: int }
set Exams from "exams.csv" { minutes: int }
set Students
relation takes(student: Students, exam: Exams) from "enrolments.csv"

var slot[Exams]: Slots
var room[Exams]: Rooms

hard no_clash "No student sits two exams at once"
  for s in Students: all_different(slot[e] for e in takes(s, _))

soft one_a_day "At most <one> exam a day" weight 3
  for s in Students, (a, b) in pairs(takes(s, _)): slot[a].date != slot[b].date
"""
OUTPUTS = """
output timetable for e in Exams {
  exam: e, date: slot[e].date, start: slot[e].start, minutes: e.minutes, room: room[e],
} grid date by start

output personal for (s, e) in takes {
  student: s, exam: e, date: slot[e].date, start: slot[e].start, minutes: e.minutes, room: room[e],
} per student
"""


def _table(*rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


class Term:
    """Every student takes the first exam and one other."""

    exams, students = EXAMS, STUDENTS

    def __init__(self, project, outputs=OUTPUTS, slots=(0, 1, 2, 3, 2), students=STUDENTS):
        self.model = project(
            MODEL + outputs,
            slots="id,date,start\n"
            "T1,2027-01-11,09:00\nT2,2027-01-11,14:00\nT3,2027-01-12,09:00\nT4,2027-01-12,14:00\n",
            rooms=_table(("id", "seats"), ("Hall; north, A", 100), ("007", 20)),
            exams=_table(("id", "minutes"), *((exam, 90) for exam in EXAMS)),
            enrolments=_table(
                ("student", "exam"),
                *((who, EXAMS[n]) for at, who in enumerate(students) for n in (0, 1 + at % 4)),
            ),
        )
        self.out = self.model.parent / "out"
        self.problem = read_problem(self.model)
        self.timetable = Timetable({"slot": np.array(slots), "room": np.array([0, 1, 0, 1, 0])})

    def write(self, folder=None, **options):
        scored = score(self.problem, self.timetable)
        run = Run({"status": "feasible", "cost": scored.cost}, "January", **options)
        return write(folder or self.out, self.problem, self.timetable, scored, run)


@pytest.fixture
def term(project):
    return lambda **options: Term(project, **options)


@pytest.fixture
def snapshot():
    """Everything under a folder, with each file's content."""
    return lambda folder: {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }
