"""A filter that leads from one binder to another is followed, and not tested on every pair."""

import random

import numpy as np
import pytest

from ettl.data.problem import Timetable
from ettl.evaluate import Evaluator, Frame, evaluator, joins
from ettl.reading import read_problem

MODEL = """
set Exams = 1..size
set Students = 1..size
param teacher[e in Exams] = e // 3
relation clash(a: Exams, b: Exams) from "clash.csv"
relation takes(student: Students, exam: Exams) from "takes.csv"
param peers[e in Exams] = clash(e, _)
var slot[Exams]: 0..size
"""
FILTERS = [
    "clash(a, b) or clash(b, a)",
    "clash(b, a) and a != 2",
    "slot[a] == slot[b]",
    "slot[a] != 0 and size // slot[a] == b + 1 and teacher[b] >= 0",
    "teacher[a] == teacher[b] or (clash(a, b) and slot[a] < slot[b]) or b in peers[a]",
    "b in clash(a, _) | clash(_, a)",
    "b in {e for e in Exams if teacher[e] == teacher[a]}",
    "a in clash(b, _)",
    "clash(slot[a], slot[b])",
    "any(takes(s, a) and takes(s, b) for s in Students)",
    "any(s in takes(_, b) for s in takes(_, a) if s != b)",
]
GUARDED = ["slot[b] != 0 and 12 // slot[b] == a", "b > 1 and slot[b - 1] == slot[a]"]
SOURCES = ["(a, b) in pairs(Exams)", "a in Exams, b in Exams"]


def instances(project, size, clauses):
    rng = random.Random(1)
    rows = [f"{rng.randint(1, size)},{rng.randint(1, size)}\n" for _ in range(4 * size)]
    path = project(
        f"param size = {size}{MODEL}hard r for {clauses}: true",
        clash="a,b\n" + "".join(rows[::2]),
        takes="student,exam\n" + "".join(rows[1::2]),
    )
    problem = read_problem(path)
    timetable = Timetable({"slot": np.array([0, *(rng.randint(1, size) for _ in range(size - 1))])})
    (rule,) = problem.program.rules
    found = Evaluator(problem.facts, problem.program.vars, timetable)
    frame, _ = found.expand(rule.clauses, Frame.unit())
    return [frame[binder].tolist() for binder in rule.binders]


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("condition", FILTERS + GUARDED)
def test_a_plan_gives_the_same_instances_in_the_same_order(project, monkeypatch, source, condition):
    planned = instances(project, 24, f"{source} if {condition}")
    monkeypatch.setattr(joins.Planner, "plan", lambda *_: None)
    monkeypatch.setattr(joins.Planner, "unpaired", lambda *_: None)
    assert planned[0]
    assert planned == instances(project, 24, f"{source} if {condition}")


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("condition", FILTERS)
def test_the_work_follows_the_rows(project, monkeypatch, source, condition):
    size, rows, spread = 600, [], evaluator.spread

    def counting(starts, counts):
        rows.append(counts.sum())
        return spread(starts, counts)

    monkeypatch.setattr(evaluator, "spread", counting)
    monkeypatch.setattr("ettl.evaluate.sets.pairs_within", None)
    assert instances(project, size, f"{source} if {condition}")[0]
    assert sum(rows) < 40 * size
