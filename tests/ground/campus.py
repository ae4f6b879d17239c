"""A small synthetic university, for rules to be compiled against."""

import random

import numpy as np

from ettl.ground import ground
from ettl.reading import read_problem
from ettl.shapes.price import price

DECLARATIONS = """
set Slots from "slots.csv" { day: int }
set Rooms from "rooms.csv" { seats: int }
set Exams from "exams.csv" { alone: bool }
set Students
relation takes(student: Students, exam: Exams) from "enrolments.csv"
param size[e in Exams] = count(takes(_, e))
def share(a: Exams, b: Exams) = count(s for s in takes(_, a) if takes(s, b))
"""
SLOT = "var slot[Exams]: Slots\n"
ROOM = "var room[Exams]: Rooms\n"


def write(project, rules, exams=12, students=30):
    draw = random.Random(1)
    enrolments = [
        f"P{student},E{exam}\n"
        for student in range(students)
        for exam in draw.sample(range(exams), 3)
    ]
    return project(
        DECLARATIONS + rules,
        slots="slot,day\n" + "".join(f"T{n},{n // 3}\n" for n in range(12)),
        rooms="room,seats\nR1,9\nR2,14\nR3,20\n",
        exams="exam,alone\n" + "".join(f"E{n},{int(n < 2)}\n" for n in range(exams)),
        enrolments="student,exam\n" + "".join(enrolments),
    )


def compiled(project, rules, **sizes):
    return ground(read_problem(write(project, rules, **sizes)))


def contents(shapes):
    """All that the engines read, as plain values that compare equal."""
    pairs = shapes.pairs
    tables = [pairs.tables[each].tolist() for each in pairs.table]
    arrays = [shapes.sizes, shapes.allowed, shapes.item_costs, shapes.constants, *pairs[:4]]
    arrays += [*shapes.nodes, *shapes.links, *shapes.limits, *shapes.costs]
    arrays += [part for each in shapes.loads for part in each]
    return tables, [np.asarray(each).tolist() for each in arrays]


def prices(shapes, count=40):
    draw = np.random.default_rng(0)
    return [price(shapes, draw.integers(0, shapes.sizes)) for _ in range(count)]
