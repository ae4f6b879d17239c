"""Whichever form a model is compiled to, the commands give the same answers."""

from dataclasses import replace

import numpy as np
import pytest

from ettl.codegen.compiled import Compiled
from ettl.reading import read_problem
from ettl.shapes.model import Shapes
from ettl.solve import compilation, thresholds

MODEL = """
set Items = {"a", "b", "c"}
param last = 4
var at[i in Items]: {t for t in 1..last if t != position(i)}
set Rooms = 1..2
var uses[Items, Rooms]: 0..1
hard one_room for i in Items: sum(uses[i, r] for r in Rooms) == 1
hard apart: all_different(at[i] for i in Items)
hard mixed: at["a"] * at["b"] + at["c"] * uses["a", 1] > 6
soft early for i in Items: cost at[i] * position(i) + 3 * uses[i, 1]
"""
SEARCH = ("--solver", "search", "--moves", 20_000, "--workers", 1, "--json")


@pytest.fixture(params=["too large for shapes", "searched as code"])
def model(request, project, monkeypatch):
    if request.param == "searched as code":
        monkeypatch.setattr(thresholds, "MOST_GENERAL", 0)
    else:
        monkeypatch.setattr(compilation, "SMALL", replace(compilation.SMALL, work=0))
    return project(MODEL, pins="Items,at\nc,2\n")


def best(cli, model, *options):
    found = cli("solve", model, "--solver", "ortools", "--workers", 1, "--json", *options).json
    assert found["status"] == "optimal"
    return found["cost"]


def test_the_search_reads_code_and_reaches_the_optimum(cli, model):
    problem = read_problem(model)
    searched = compilation.for_search(problem, compilation.compile_problem(problem).model)
    assert isinstance(searched, Compiled)
    assert cli("solve", model, *SEARCH).json["cost"] == best(cli, model) == 13


def test_pins_hold(cli, model):
    pins = ("--pin", model.parent / "pins.csv")
    assert cli("solve", model, *SEARCH, *pins).json["cost"] == best(cli, model, *pins) > 13


def test_a_change_moves_as_little_as_it_can(cli, model):
    out = model.parent / "out"
    assert cli("solve", model, *SEARCH, "--out", out).code == 0
    same = cli("solve", model, *SEARCH, "--from", out).json
    assert (same["status"], same["moved"]) == ("optimal", 0)
    change = ("--from", out, "--pin", model.parent / "pins.csv")
    exact = cli("solve", model, "--solver", "ortools", "--json", *change).json
    assert cli("solve", model, *SEARCH, *change).json["moved"] == exact["moved"] > 0


def test_a_conflict_is_explained(cli, model):
    found = cli("solve", model, "--set", "last=2", "--time-limit", 20, "--json").json
    assert found["status"] == "infeasible"
    assert found["conflict"]


def test_an_extreme_keeps_the_search_that_can_tighten_it(project, monkeypatch):
    monkeypatch.setattr(thresholds, "MOST_GENERAL", 0)
    problem = read_problem(project(f"{MODEL}minimize latest: max(at[i] for i in Items)\n"))
    model = compilation.compile_problem(problem).model
    assert isinstance(compilation.for_search(problem, model), Shapes)


def test_missing_values_stay_missing_in_another_layout(project):
    problem = read_problem(
        project(MODEL.partition("hard apart")[0] + "soft r for i in Items: uses[i, 1] == 0")
    )
    shapes = compilation.compile_problem(problem).model.layout
    code = compilation.compile_on_demand(problem).model.layout
    assert shapes.choices
    values = np.array([1, -1, 0, 1, 0, -1])
    translated = code.translated(values, shapes)
    assert (translated < 0).sum() == 3
    assert shapes.translated(translated, code).tolist() == values.tolist()
