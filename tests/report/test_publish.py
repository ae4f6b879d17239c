import csv
import hashlib
import json
import shutil
from pathlib import Path

import pytest

from ettl.data.timetables import read_timetable
from ettl.diagnostics import EttlError
from ettl.evaluate import score
from ettl.reading import read_problem
from ettl.report import Run, check_folder, seconds_to_write, write

# Written by the first release. Never write it again: every later release must open it.
FORMAT_1 = Path(__file__).parent / "format-1"


def test_out_receives_every_file(term, snapshot):
    january = term()
    written = january.write(solver="search", seed=7)
    names = {name for name, content in snapshot(january.out).items() if content}
    assert names == {path.relative_to(january.out).as_posix() for path in written}
    assert names == {
        *("timetable.csv", "personal.csv", "timetable.xlsx", "index.html", "result.json"),
        "public.html",
        *("calendars/timetable.ics", "calendars/personal.ics", "solution/Exams.csv"),
    }
    result = json.loads((january.out / "result.json").read_bytes())
    assert [result[key] for key in ("format", "solver", "seed", "cost")] == [1, "search", 7, 3]
    digest = hashlib.sha256(january.model.read_bytes()).hexdigest()
    assert list(result["hashes"]["model"].values()) == [digest]
    assert len(result["hashes"]["data"]) == 4


def test_a_formula_stays_text_in_a_csv(term):
    january = term()
    january.write()
    with (january.out / "timetable.csv").open(encoding="utf-8-sig", newline="") as file:
        assert list(csv.reader(file))[2] == ["'=SUM(A1)", "2027-01-11", "14:00", "90", "007"]


@pytest.mark.parametrize(
    "part", [".", "solution", "solution/Exams.csv", "timetable.xlsx", "timetable.csv"]
)
def test_awkward_names_survive_the_round_trip(term, part):
    january = term(outputs="")
    january.write()
    read = read_timetable(january.problem, january.out / part)
    for name, values in january.timetable.values.items():
        assert read.values[name].tolist() == values.tolist()


def test_solving_and_then_scoring_what_was_written_gives_the_same_cost(cli, tmp_path):
    model = FORMAT_1 / "model.ettl"
    solved = cli("solve", model, "--out", tmp_path, "--json").json
    for part in ("solution", "timetable.xlsx"):
        scored = cli("score", model, tmp_path / part, "--json").json
        assert (scored["status"], scored["cost"]) == ("valid", solved["cost"]) == ("valid", 3)


def test_out_can_be_the_models_own_folder(term, snapshot):
    january = term()
    before = snapshot(january.model.parent)
    january.write(january.model.parent)
    january.write(january.model.parent)
    assert before.items() <= snapshot(january.model.parent).items()


def test_an_output_named_like_an_input_is_refused_before_solving(term):
    january = term(outputs="output exams for e in Exams { exam: e }")
    with pytest.raises(EttlError, match=r"file-exists.*exams\.csv"):
        check_folder(january.model.parent, january.problem)
    check_folder(january.out, january.problem)
    assert not january.out.exists()


def test_a_calendar_of_the_users_is_found_before_solving(term):
    january = term()
    (january.out / "calendars/personal").mkdir(parents=True)
    (january.out / "calendars/personal/S1.ics").touch()
    check_folder(january.out, january.problem)
    with pytest.raises(EttlError, match=r"S1\.ics"):
        check_folder(january.out, january.problem, calendars=True)


def test_an_output_cannot_take_a_reserved_name(term):
    january = term(
        outputs="\n".join(
            f"output {name} for e in Exams {{ e: e, slot: 1, n: 2 }} grid e by n"
            for name in ("aux", "solution")
        )
    )
    assert "aux.csv" not in [path.name for path in january.write()]
    assert read_timetable(january.problem, january.out / "timetable.xlsx").values["slot"][1] == 1


def test_more_time_is_kept_for_more_to_write(term):
    few = term().problem
    many = term(students=[f"S{number}" for number in range(500)]).problem
    assert 0 < seconds_to_write(few) < seconds_to_write(many) < seconds_to_write(many, True)


@pytest.mark.parametrize("part", [".", "timetable.xlsx"])
def test_a_result_in_format_1_still_opens(part):
    problem = read_problem(FORMAT_1 / "model.ettl")
    assert score(problem, read_timetable(problem, FORMAT_1 / "stored" / part)).costs == (3,)


def test_a_result_in_format_1_can_be_replaced(tmp_path):
    out = shutil.copytree(FORMAT_1 / "stored", tmp_path / "out")
    problem = read_problem(FORMAT_1 / "model.ettl")
    timetable = read_timetable(problem, out)
    written = write(out, problem, timetable, score(problem, timetable), Run({}, "Again"))
    assert {path for path in out.rglob("*") if path.is_file()} == set(written)
