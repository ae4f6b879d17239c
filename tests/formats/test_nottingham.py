"""The converter and the model under models/nottingham."""

import runpy
import shutil

import pytest

from ettl.reading import read_problem


@pytest.fixture
def folder(repository):
    return repository / "models" / "nottingham"


@pytest.fixture
def converter(folder):
    return runpy.run_path(str(folder / "convert.py"))


def test_the_tables_are_the_sample_converted(folder, converter, tmp_path):
    converter["convert"](folder / "sample", tmp_path)
    written = [path.relative_to(tmp_path) for path in tmp_path.rglob("*.csv")]
    assert len(written) == 21
    assert all((tmp_path / each).read_bytes() == (folder / each).read_bytes() for each in written)


def test_a_rule_that_the_converter_does_not_know_stops_it(folder, converter, tmp_path):
    office = shutil.copytree(folder / "sample", tmp_path / "office")
    with (office / "data").open("a") as file:
        file.write("\nART101E1  never on a Monday\n")
    with pytest.raises(converter["UnreadableError"], match="never on a Monday"):
        converter["convert"](office, tmp_path / "out")


def test_the_real_files_convert_whole(benchmarks, converter, tmp_path):
    converter["convert"](benchmarks / "nottingham", tmp_path)
    problem = read_problem(tmp_path / "model.ettl", data=tmp_path / "waived")
    assert not problem.warnings
    assert problem.facts.shape(("Exams", "Students", "Slots")) == (800, 7896, 32)
    sizes = {name: len(tuples) for name, tuples in problem.facts.tuples.items()}
    assert [sizes[each] for each in ("released", "in_turn", "overflow", "assigned")] == [
        2,
        1,
        1,
        26,
    ]


def test_the_sample_is_contradictory_until_it_is_waived(folder, cli):
    given = cli("solve", folder / "model.ettl", "--solver", "ortools", "--json")
    assert given.json["status"] == "infeasible"
    blamed = {each["rule"] for each in given.json["conflict"]}
    assert blamed in ({"one_room"}, {"no_clash", "kept_together"})
    waived = cli(
        "solve", folder / "model.ettl", "--data", folder / "waived", "--solver", "ortools", "--json"
    )
    assert (waived.json["status"], waived.json["costs"]) == ("optimal", [0, 340])
