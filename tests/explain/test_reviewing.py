import numpy as np
import pytest

from ettl.data.problem import Timetable
from ettl.evaluate import score
from ettl.explain import review
from ettl.explain.render.lines import sentence
from ettl.reading import read_problem
from tests.explain.explaining import exams, rows
from tests.properties.generate import LECTURES, generate, timetables


def reviewed(path, slots, rules=None):
    problem, timetable = read_problem(path), Timetable({"slot": np.array(slots)})
    return review(problem, timetable, score(problem, timetable), rules)


def test_hard_rules_come_first_and_then_the_costliest(project):
    found = reviewed(exams(project), [0, 0, 2, 2, 1])
    assert [each.score.rule.name for each in found.rules if each.instances] == [
        "no_clash",
        "spread",
        "early",
    ]
    assert [(each.subject, each.cost) for each in found.rules[-1].instances] == [
        ("C", 2),
        ("D", 2),
        ("E", 1),
    ]


def test_a_clash_names_only_the_exams_that_clash(project):
    (clash,) = reviewed(exams(project), [0, 0, 2, 2, 1], ["no_clash"]).rules[0].instances
    assert (clash.subject, clash.detail) == ("student S1 takes A and B", "both in slot T1")
    assert rows(clash) == [("enrolments.csv", 2), ("enrolments.csv", 4)]


def test_an_overload_gives_its_figures_and_what_is_there(project):
    rule = "\n    hard seats for t in Slots: sum(e.size for e in Exams if slot[e] == t) <= 60"
    (full,) = reviewed(exams(project, rule), [0, 1, 2, 2, 0], ["seats"]).rules[0].instances
    assert (full.subject, full.detail) == ("T3", "70 is more than 60; C and D in slot T3")
    assert rows(full) == [("exams.csv", 4), ("exams.csv", 5)]


def test_decisions_inside_a_set_are_shown(project):
    rule = "\n    hard varied: count({slot[e] for e in Exams if e.size < 25}) == 2"
    (same,) = reviewed(exams(project, rule), [0, 0, 2, 2, 1], ["varied"]).rules[0].instances
    assert same.detail == "1 is not 2; A and B in slot T1"


@pytest.mark.parametrize("seed", [*range(20), *range(LECTURES, LECTURES + 6)])
def test_any_rule_is_traced_to_rows_that_exist(seed, tmp_path):
    model = generate(seed, most=64)
    problem = read_problem(model.write(tmp_path))
    timetable = list(timetables(problem))[-(seed % 2)]
    for each in review(problem, timetable, score(problem, timetable)).rules:
        assert len(each.instances) == (each.score.amounts > 0).sum()
        for file, row in (row for instance in each.instances for row in rows(instance)):
            assert 1 <= row <= len(model.tables[file].splitlines())


def test_a_name_within_another_is_not_taken_for_it(project):
    rule = "\n    hard alone for a in Exams: count(slot[b] == slot[a] for b in Exams) <= 1"
    tables = {"exams": "exam,minutes,size\n1,60,1\n11,60,1\n", "together": "first,second\n"}
    path = exams(project, rule, enrolments="student,exam\nS1,1\n", **tables)
    found = reviewed(path, [0, 0], ["alone"]).rules[0].instances
    assert list(map(sentence, found)) == [
        f"{name}: 2 is more than 1; 1 and 11 in slot T1" for name in ("1", "11")
    ]
