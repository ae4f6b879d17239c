"""A published week of four exams, and the same week after some change in its data."""

import pytest

from ettl.data.timetables import read_earlier, read_timetable
from ettl.reading import read_problem

MODEL = """
set Slots from "slots.csv"
set Rooms from "rooms.csv"
set Exams from "exams.csv"
set Students
relation takes(student: Students, exam: Exams) from "enrolments.csv"

var slot[Exams]: Slots
var room[Exams]: Rooms

hard no_clash for s in Students: all_different(slot[e] for e in takes(s, _))
hard one_a_room: all_different((slot[e], room[e]) for e in Exams)
soft early for e in Exams if e != "D": cost position(slot[e])
"""
TABLES = {
    "slots": "id\nT1\nT2\nT3\n",
    "rooms": "id\nR1\nR2\n",
    "exams": "id\nA\nB\nC\nD\n",
    "enrolments": "student,exam\nS1,A\nS1,B\nS2,B\nS3,C\nS4,D\n",
    "old": "Exams,slot,room\nA,T2,R1\nB,T3,R1\nC,T3,R2\nD,T2,R2\n",
}


@pytest.fixture
def week(project):
    """(problem, old), and then the new timetable if one is given."""

    def change(more="", model=MODEL, **tables):
        path = project(model + more, **(TABLES | tables))
        problem = read_problem(path)
        old = read_earlier(problem, path.parent / "old.csv")
        if "new" in tables:
            return problem, old, read_timetable(problem, path.parent / "new.csv")
        return problem, old

    return change
