"""Whole runs, with real child processes."""

import signal
import subprocess
import sys
import textwrap
from dataclasses import replace

import numpy as np
import psutil
import pytest

from ettl.data.problem import Timetable
from ettl.diagnostics import EttlError
from ettl.solve import Settings, solve
from tests.encode.awkward import AWKWARD, compiled

LONG = 300  # seconds, which no test should come near
SPREAD = """
var x[1..24]: 1..9
hard apart for a in 1..24, b in 1..24 if a < b and (a * b) % 5 == 1: x[a] != x[b]
soft close for a in 1..24, b in 1..24 if a < b: cost (a + 3 * b) % 7 * max(0, 3 - abs(x[a] - x[b]))
"""
SIMPLE = AWKWARD["a constant in the objective"][0]


@pytest.fixture
def sabotage(tmp_path, monkeypatch):
    """Replaces CP-SAT's `solve` in the children, which import what this process would."""

    def install(body):
        folder = tmp_path / "site"
        folder.mkdir()
        lines = [
            "import os, time",
            "from cpmpy.solvers import CPM_ortools",
            "honest = CPM_ortools.solve",
            "def solve(self, **options):",
            textwrap.indent(textwrap.dedent(body), "    "),
            "CPM_ortools.solve = solve",
        ]
        (folder / "sitecustomize.py").write_text("\n".join(lines), encoding="utf-8")
        monkeypatch.syspath_prepend(folder)

    return install


def test_a_small_model_is_proved_without_the_search(repository, tmp_path, monkeypatch):
    for name in ("numpy", "cpmpy", "random"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit(9)", encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend("")
    monkeypatch.setattr("ettl.solve.portfolio.HEAD_START", LONG)
    told = []
    problem, shapes = compiled(repository / "models/benghazi/model.ettl")
    outcome = solve(problem, shapes, Settings(time_limit=LONG), told.append)
    assert (outcome.status, outcome.solver, outcome.bound) == ("optimal", "ortools", -2)
    assert outcome.score.costs == outcome.history[-1].costs == told[-1].costs == (-2,)
    assert outcome.seconds_to_ready is None
    assert (told[0].activity, told[-1].activity) == ("starting", "checking")


def test_a_budget_of_moves_repeats_exactly(project):
    problem, shapes = compiled(project(SPREAD))
    first, second, other = (
        solve(problem, shapes, Settings(time_limit=LONG, workers=1, seed=seed, moves=20_000))
        for seed in (3, 3, 4)
    )
    assert (first.status, first.solver, first.moves) == ("feasible", "search", second.moves)
    assert first.timetable.values["x"].tolist() == second.timetable.values["x"].tolist()
    assert first.timetable.values["x"].tolist() != other.timetable.values["x"].tolist()


def test_the_search_alone_proves_nothing_and_gives_its_nearest_miss(project):
    problem, shapes = compiled(project(AWKWARD["too many pigeons"][0]))
    outcome = solve(problem, shapes, Settings("search", LONG, workers=1, moves=5_000))
    assert (outcome.status, outcome.timetable) == ("unknown", None)
    assert not outcome.nearest_miss.score.valid


def test_ctrl_c_keeps_the_best_timetable_from_a_deaf_backend(project, sabotage):
    sabotage("""
        os.write(1, b"noise from a native solver")
        return time.sleep(999) if self.has_objective() else honest(self, **options)
    """)
    handler = signal.getsignal(signal.SIGINT)

    def progress(event):
        if event.costs:
            signal.raise_signal(signal.SIGINT)

    outcome = solve(*compiled(project(SPREAD)), Settings("ortools", LONG), progress)
    assert (outcome.status, outcome.interrupted, outcome.score.valid) == ("feasible", True, True)
    assert signal.getsignal(signal.SIGINT) is handler


def test_a_backend_that_overruns_gives_unknown(project, sabotage):
    sabotage("time.sleep(999)")
    outcome = solve(*compiled(project(SIMPLE)), Settings("ortools", 0.5))
    assert (outcome.status, outcome.interrupted) == ("unknown", False)


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("os._exit(99)", r"ortools crashed \(exit code 99\)"),
        ("raise ValueError('no licence')", "backend failed: ValueError: no licence"),
        (
            "honest(self, **options)\nfor each in self.user_vars: each._value = 0",
            "returned a timetable that breaks a hard rule",
        ),
    ],
)
def test_a_faulty_backend_gets_a_plain_message(body, message, project, sabotage):
    sabotage(body)
    with pytest.raises(EttlError, match=message):
        solve(*compiled(project(SIMPLE)), Settings("ortools", LONG))


def test_a_crash_after_a_timetable_keeps_it_and_warns(project, sabotage):
    sabotage("return os._exit(99) if self.has_objective() else honest(self, **options)")
    outcome = solve(*compiled(project(SPREAD)), Settings("ortools", LONG))
    assert (outcome.status, outcome.score.valid) == ("feasible", True)
    assert [(x.code, x.severity) for x in outcome.warnings] == [("solver-failed", "warning")]


def test_a_direct_proof_cuts_the_run_short(project, sabotage, monkeypatch):
    sabotage("time.sleep(999)")
    monkeypatch.setattr("ettl.solve.run.SUSPICION", 0)
    problem, shapes = compiled(project(AWKWARD["too many pigeons"][0]))
    outcome = solve(problem, shapes, Settings("ortools", LONG), refute=lambda deadline, miss: True)
    assert outcome.status == "infeasible"


def test_the_rules_have_the_last_word_over_the_shapes(project):
    problem, shapes = compiled(project("var x: 0..3 hard big: x >= 1 minimize total: x"))

    def outcome_of(start, **faults):
        settings = Settings("ortools", LONG, start=Timetable({"x": np.array([start])}))
        return solve(problem, replace(shapes, **faults), settings)

    mispriced = outcome_of(1, constants=shapes.constants - 5)
    assert (mispriced.status, mispriced.score.cost, mispriced.bound) == ("feasible", 1, None)
    lax = outcome_of(3, allowed=np.ones(4, bool), item_costs=np.array([[1, 2, 3, 4]]))
    assert (lax.status, lax.score.valid) == ("feasible", True)
    assert [each.code for each in lax.warnings] == ["internal-error"]


def test_children_die_with_a_parent_that_is_killed(project, tmp_path):
    script = tmp_path / "no_main_guard.py"
    lines = [
        "from pathlib import Path",
        "from ettl.ground import ground",
        "from ettl.reading import read_problem",
        "from ettl.solve import Settings, solve",
        f"problem = read_problem(Path({str(project(SPREAD))!r}))",
        "tell = lambda event: event.costs and print('found', flush=True)",
        f"solve(problem, ground(problem).shapes, Settings('ortools', {LONG}, workers=1), tell)",
    ]
    script.write_text("\n".join(lines), encoding="utf-8")
    with subprocess.Popen([sys.executable, script], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline().strip() == b"found"
        children = psutil.Process(parent.pid).children(recursive=True)
        parent.kill()
    assert children
    for _ in range(300):
        _, alive = psutil.wait_procs(children, 0.1)
        if all(child.status() == psutil.STATUS_ZOMBIE for child in alive):
            return
    pytest.fail("a child outlived its parent")
