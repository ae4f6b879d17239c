"""Both forms of `why`."""

from dataclasses import replace

import pytest

from ettl.evaluate import score
from ettl.explain.instances.entries import Entries
from ettl.explain.questions.why_decision import alternatives
from ettl.reading import read_problem
from ettl.typecheck import tree
from tests.explain.explaining import exams
from tests.properties.generate import generate, timetables


@pytest.fixture
def why(cli, project):
    path = exams(project, given="exam,slot\nA,T1\nB,T2\nC,T3\nD,T3\nE,T1\n")
    return lambda question, *options: cli(
        "why", path, path.with_name("given.csv"), question, *options
    )


def test_each_other_value_with_what_it_breaks_or_costs(why):
    answer = why('slot["E"]', "--json").json
    free, barred = answer["alternatives"]
    assert (answer["value"], free["value"], free["broken"], free["change"]) == ("T1", "T2", 0, 4)
    assert (barred["value"], barred["broken"]) == ("T3", 1)
    assert barred["instances"][0]["bindings"] == {"s": "S2"}


def test_a_condition_gets_the_fewest_moves_and_their_cost(why):
    answer = why('slot["A"] == "T2"', "--json").json
    assert (answer["status"], answer["moved"], answer["change"]) == ("optimal", 2, 0)
    assert [move["item"] for move in answer["moves"]] == [["A"], ["B"]]


def test_a_condition_that_holds_moves_nothing(why):
    assert "that holds already" in why('slot["A"] == "T1"').stdout


def test_a_forbidden_condition_gets_its_conflict(why, warm):
    run = why('slot["C"] == slot["E"]', "--json")
    assert (run.code, run.json["minimal"]) == (1, True)
    blamed = [each["rule"] for each in run.json["conflict"]]
    assert blamed == ["no_clash", "kept_together", "the condition"]


def test_a_number_is_no_question(why):
    run = why('position(slot["A"])', "--json")
    assert (run.code, run.json["diagnostics"][0]["code"]) == (2, "bad-question")


@pytest.mark.parametrize("seed", range(20))
def test_alternatives_agree_with_scoring_the_whole_timetable(seed, tmp_path):
    problem = read_problem(generate(seed, most=64).write(tmp_path))
    every, entries = list(timetables(problem)), Entries(problem)
    timetable, var = every[seed % len(every)], problem.program.vars[0]
    if not len(entries.of(var.name)):
        return
    args = tuple(tree.number(int(problem.facts.sets[name][0]), var.span) for name in var.index)
    found = alternatives(
        problem, timetable, tree.Decision(var.name, args, type=var.element, span=var.span)
    )
    before, expected = score(problem, timetable), {}
    for other in every:
        column = timetable.values[var.name].copy()
        column[0] = other.values[var.name][0]
        changed = replace(timetable, values=timetable.values | {var.name: column})
        expected[entries.value(0, changed)] = changed
    for other in found.others:
        after = score(problem, expected[other.value])
        assert other.costs == tuple(a - b for a, b in zip(after.costs, before.costs, strict=True))
        assert other.broken - other.mended == sum(
            a.broken - b.broken
            for a, b in zip(after.rules, before.rules, strict=True)
            if a.rule.hard
        )
