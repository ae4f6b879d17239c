import shutil
from pathlib import Path

import pytest

from ettl.data.timetables import read_timetable
from ettl.diagnostics import EttlError
from ettl.evaluate import score
from ettl.formats import export_timetable, import_instance
from ettl.reading import read_problem
from tests.benchmarks.lectures_data import generate

SAMPLES = Path(__file__).parent / "samples"


def given(folder):
    problem = read_problem(folder / "model.ettl")
    return problem, read_timetable(problem, folder / "given")


def sample_with(folder, old, new):
    text = (SAMPLES / "itc2019.sol").read_text()
    assert old in text
    (folder / "changed.xml").write_text(text.replace(old, new, 1))
    import_instance("itc2019", SAMPLES / "tiny.xml", folder, solution=folder / "changed.xml")


@pytest.mark.parametrize(
    ("name", "cost"), [("tg-fal17", 4215), ("lums-spr18", 95), ("yach-fal17", 32198)]
)
def test_a_published_timetable_gets_its_published_cost(benchmarks, tmp_path, name, cost):
    folder = benchmarks / "itc2019"
    solution = folder / "solutions" / f"{name}.xml"
    import_instance("itc2019", folder / f"{name}.xml", tmp_path, solution=solution)
    result = score(*given(tmp_path))
    assert (result.valid, result.cost) == (True, cost)


def test_each_distribution_of_the_sample_has_the_cost_worked_out_by_hand(tmp_path):
    import_instance("itc2019", SAMPLES / "tiny.xml", tmp_path, solution=SAMPLES / "itc2019.sol")
    problem, timetable = given(tmp_path)
    kinds = problem.facts.values["Distributions.kind"].entries
    costs = {}
    for rule in score(problem, timetable).rules:
        if rule.rule.name.startswith("preferred"):
            for distribution, amount in zip(rule.bindings[0], rule.amounts, strict=True):
                kind = problem.facts.names["Kinds"][kinds[distribution]]
                costs[kind] = costs.get(kind, 0) + amount // 3
    assert costs == {
        **{"SameTime": 4, "DifferentTime": 1, "DifferentDays": 1, "SameWeeks": 1},
        **{"DifferentWeeks": 3, "SameRoom": 1, "Overlap": 1, "Precedence": 2, "WorkDay": 2},
        **{"MinGap": 1, "MaxDays": 1, "MaxDayLoad": 3, "MaxBreaks": 1, "MaxBlock": 6},
    }


@pytest.mark.parametrize(
    ("old", "new", "broken"),
    [
        (' room="Annex"', "", ["has_room"]),
        ('room="Annex"', 'room="Lab"', ["room.domain"]),
        ('<student id="S1"/>', "", ["enrolled", "parents"]),
        (
            'start="132" weeks="1010" room="Annex"',
            'start="132" weeks="1010" room="Lab"',
            ["room_clash"],
        ),
        (
            'days="1000000" start="132" weeks="1010"',
            'days="0000100" start="108" weeks="1110"',
            ["room_open", "required_days"],
        ),
    ],
)
def test_a_breach_is_found_by_its_rule(tmp_path, old, new, broken):
    sample_with(tmp_path, old, new)
    rules = score(*given(tmp_path)).rules
    assert [each.rule.name for each in rules if each.rule.hard and each.broken] == broken


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ('start="108"', 'start="109"', 3),
        ('<student id="S1"/>', '<student id="S4"/>', 4),
        ('<student id="S2"/>', '<student id="S1"/>', 8),
        ('id="ALG-L2"', 'id="ALG-L1"', 7),
    ],
)
def test_a_solution_that_the_model_cannot_hold_is_refused_at_its_line(tmp_path, old, new, line):
    with pytest.raises(EttlError) as caught:
        sample_with(tmp_path, old, new)
    assert caught.value.diagnostics[0].labels[0].place.row == line


def test_a_dtd_is_not_read(tmp_path):
    (tmp_path / "format.dtd").write_text('<!ATTLIST class room CDATA "false">')
    instance = Path(shutil.copy(SAMPLES / "tiny.xml", tmp_path))
    doctype = f'<!DOCTYPE problem SYSTEM "{(tmp_path / "format.dtd").as_uri()}">'
    instance.write_text(instance.read_text().replace("<problem", f"{doctype}<problem"))
    import_instance("itc2019", instance, tmp_path / "out")
    assert (tmp_path / "out" / "classes.csv").read_text().count("yes") == 7


def test_the_planted_timetable_is_valid_and_survives_an_export(tmp_path):
    generate(tmp_path, classes=160, students=200, seed=3)
    problem, timetable = given(tmp_path)
    assert score(problem, timetable).valid
    (tmp_path / "again.xml").write_text(export_timetable("itc2019", problem, timetable))
    again = tmp_path / "again"
    import_instance("itc2019", tmp_path / "instance.xml", again, solution=tmp_path / "again.xml")
    for path in (tmp_path / "given").iterdir():
        assert path.read_bytes() == (again / "given" / path.name).read_bytes()
