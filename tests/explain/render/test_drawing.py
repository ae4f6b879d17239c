import numpy as np
import pytest
from rich.cells import cell_len

from ettl.data.problem import Timetable
from ettl.diagnostics import Cell
from ettl.evaluate import score
from ettl.explain import review
from ettl.explain.render import render_explanation, render_nearest_miss, render_review
from ettl.explain.render.lines import say_rows
from ettl.reading import read_problem
from tests.explain.explaining import TABLES, drawn, exams, explain

CONFLICT = """\
no timetable exists: these 2 rules cannot both hold

    ┌─ model.ettl:9:1
  9 │ hard no_clash "No student sits two exams at once"
 10 │   for s in Students: all_different(slot[e] for e in takes(s, _))
    │   student S1 takes A and B                 enrolments.csv, rows 2 and 4
    ┌─ model.ettl:12:1
 12 │ hard kept_together "Linked exams run together"
 13 │   for (a, b) in together: slot[a] == slot[b]
    │   A with B                                 together.csv, row 2

smallest fix: drop row 2 of together.csv. A timetable then exists.
to see the best compromise: ettl solve model.ettl --soften kept_together
"""


def test_a_conflict_reads_as_it_should(project, warm, monkeypatch):
    monkeypatch.chdir(exams(project, together="first,second\nA,B\n").parent)
    assert drawn(render_explanation(explain("model.ettl"), "ettl solve model.ettl")) == CONFLICT


def test_hundreds_of_instances_fit_one_screen(project, warm):
    model = """
        set Exams = 1..21
        var slot[Exams]: 1..20
        hard apart for (a, b) in pairs(Exams): slot[a] != slot[b]
    """
    explanation = explain(project(model))
    assert len(explanation.conflicts[0].instances) == 210
    text = drawn(render_explanation(explanation, "ettl solve"))
    assert "each pair of 1, 2, 3" in text and len(text.splitlines()) <= 24


@pytest.mark.parametrize("name", ["高等数学" * 12, "الرياضيات المتقدمة", "[bold]x[/bold]"])
def test_names_stay_text_and_within_the_width(project, warm, name):
    tables = {key: text.replace("A", name) for key, text in TABLES.items()}
    path = exams(project, **tables | {"together": f"first,second\n{name},B\n"})
    text = drawn(render_explanation(explain(path), "ettl solve"))
    assert name[:14] in text
    assert max(map(cell_len, text.splitlines())) <= 80


def test_a_review_gives_shares_and_a_miss_is_marked(project):
    problem, timetable = (
        read_problem(exams(project)),
        Timetable({"slot": np.array([0, 0, 2, 2, 1])}),
    )
    found = review(problem, timetable, score(problem, timetable))
    lines = [" ".join(line.split()) for line in drawn(render_review(found)).splitlines()]
    assert lines[0] == "not valid: it breaks 1 instance of 1 hard rule. The cost is 11."
    assert "spread soft 2 4 6 55%" in lines and "early soft 3 5 5 45%" in lines
    miss = drawn(render_nearest_miss(found))
    assert "NOT VALID" in miss and "no_clash" in miss and "spread" not in miss


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ([7], "row 7"),
        ([89, 88], "rows 88 and 89"),
        ([2, 3, 4, 9], "rows 2 to 4 and 9"),
        (range(2, 40, 2), "19 rows from 2 on"),
    ],
)
def test_rows_are_said_briefly(rows, said):
    assert say_rows(Cell("a.csv", row) for row in rows) == f"a.csv, {said}"
