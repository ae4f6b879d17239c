import time

import pytest

from ettl.evaluate import score
from ettl.explain.conflicts.investigation import Investigation
from ettl.explain.conflicts.oracle import Oracle
from ettl.reading import read_problem
from ettl.solve import Settings, backends
from tests.explain.explaining import TABLES, exams, explain, named, rows

# Five exams in a ring take three slots, though no three of them all clash.
RING = {
    "slots": "slot,minutes\nT1,180\nT2,180\n",
    "enrolments": "student,exam\n"
    + "".join(f"S{n},{a}\nS{n},{b}\n" for n, (a, b) in enumerate(["AB", "BC", "CD", "DE", "EA"]))
    + "S5,A\n",
    "together": "first,second\n",
}
RING_CONFLICT = {("no_clash", f"S{n}") for n in range(5)}


def test_a_conflict_names_the_student_and_only_the_rows_that_matter(project, warm):
    explanation = explain(exams(project, together="first,second\nC,D\nA,B\n"))
    (conflict,) = explanation.conflicts
    student, link = conflict.instances
    assert (student.subject, link.subject) == ("student S1 takes A and B", "A with B")
    assert rows(student) == [("enrolments.csv", 2), ("enrolments.csv", 4)]
    assert rows(link) == [("together.csv", 3)]
    assert conflict.minimal and explanation.complete and explanation.fix.smallest
    assert rows(explanation.fix) == [("together.csv", 3)]


def test_rows_are_followed_through_a_computed_set(project, warm):
    rules = """
    param sittings[s in Students] = {e for e in takes(s, _) if e.size > 0}
    hard again for s in Students: all_different(slot[e] for e in sittings[s])
    """
    path = exams(project, rules, together="first,second\nA,B\n")
    student = explain(path, skip=["no_clash"]).conflicts[0].instances[1]
    assert student.subject == "student S1 takes A and B"
    assert set(rows(student)) == {
        ("enrolments.csv", 2),
        ("enrolments.csv", 4),
        ("exams.csv", 2),
        ("exams.csv", 3),
    }


def test_independent_conflicts_are_all_listed_and_fixed_at_once(project, warm):
    too_long = TABLES["exams"].replace("C,60", "C,200")
    path = exams(project, exams=too_long, together="first,second\nA,B\nD,E\n")
    explanation = explain(path)
    assert {frozenset(named(each.instances)) for each in explanation.conflicts} == {
        frozenset({("long_enough", "C")}),
        frozenset({("no_clash", "S1"), ("kept_together", "A", "B")}),
        frozenset({("no_clash", "S2"), ("kept_together", "D", "E")}),
    }
    assert explanation.fix.smallest and len(explanation.fix.instances) == 3
    judged = score(read_problem(path), explanation.fix.timetable)
    assert sum(each.broken for each in judged.rules if each.rule.hard) == 3


def test_a_row_that_other_rules_read_is_not_offered_for_dropping(project, warm):
    rules = "\n    soft near for (a, b) in together: gap(slot[a], slot[b]) < 2\n    "
    rules += "param links = count(together)\n"
    fix = explain(exams(project, rules, together="first,second\nA,B\n")).fix
    assert len(fix.instances) == 1 and fix.rows == ()


@pytest.mark.parametrize("solver", ["highs", "choco", "pysat"])
def test_backends_without_cores_or_objectives_explain_too(project, solver):
    if not any(each.name == solver and each.installed for each in backends()):
        pytest.skip(f"{solver} is not installed")
    explanation = explain(exams(project, **RING), solver)
    assert named(explanation.conflicts[0].instances) == RING_CONFLICT
    assert explanation.conflicts[0].minimal and explanation.fix.smallest


def test_a_question_left_open_is_never_taken_for_a_proof(project, monkeypatch):
    monkeypatch.setattr(Oracle, "put", lambda *_, **__: ("unknown", None))
    monkeypatch.setattr(Oracle, "run", lambda *_, **__: ("unknown", None))
    (conflict,) = explain(exams(project, **RING)).conflicts
    assert not conflict.minimal
    assert named(conflict.instances) > RING_CONFLICT


def test_with_no_time_left_the_set_is_marked_not_minimal(project):
    work = Investigation(read_problem(exams(project, **RING)), Settings())
    work.narrow_first(None, time.monotonic())
    work.mend(time.monotonic(), 10)
    explanation = work.explanation()
    assert not explanation.conflicts[0].minimal
    assert named(explanation.conflicts[0].instances) >= RING_CONFLICT


def test_a_small_conflict_is_found_around_a_nearest_miss(project, warm):
    others = [f"X{n}" for n in range(450)]
    tables = RING | {"exams": TABLES["exams"] + "".join(f"{name},60,1\n" for name in others)}
    tables["enrolments"] += "".join(f"P{n // 2},{name}\n" for n, name in enumerate(others))
    problem = read_problem(exams(project, **tables))
    miss = Investigation(problem, Settings())._catalogue.entries.uniform({})
    miss.values["slot"][1::2] = 1
    work, deadline = Investigation(problem, Settings()), time.monotonic() + 60
    assert work.refute_near(miss, deadline)
    work.narrow_first(miss, deadline)
    assert named(work.explanation().conflicts[0].instances) == RING_CONFLICT
