import numpy as np
import pytest

import ettl
from ettl.data.problem import Timetable
from ettl.data.timetables.partial import partial_csv, read_partial
from ettl.reading import read_problem
from tests import small

MIXED = """
set Exams = {"B", "A", "=C"}
set Rooms = {"Hall", "Lab; north"}
set Parts = {(exam, n) for exam in Exams, n in 1..2}
var slot[Exams]: 1..3
var rooms[Exams]: set of Rooms
var exam[Rooms]: Exams
var marked[Parts]: bool
var spare: 0..9
minimize all:
  spare + sum(slot[e] - count(rooms[e]) for e in Exams) - count(marked[p] for p in Parts)
"""


@pytest.fixture
def pinned(project, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda pins, model=small.MODEL: project(model, small.FILES, pins=pins).name


def test_listed_decisions_are_held_and_blanks_are_free(pinned):
    model = ettl.Model(pinned("exam,slot\nB,1\nA,\nC,3\n"))
    result = model.solve(pin="pins.csv", workers=1, solver="ortools")
    assert (result.status, result.timetable["slot"]) == ("optimal", {"A": 2, "B": 1, "C": 3})


def test_a_conflict_blames_the_rows_of_the_pins(pinned, cli):
    model = pinned("exam,slot\nC,3\nA,1\nB,1\n")
    run = cli("solve", model, "--pin", "pins.csv", "--json", "--workers", 1)
    blamed = {
        each["bindings"]["Exams"]: each["rows"]
        for each in run.json["conflict"]
        if each["rule"] == "pinned slot"
    }
    assert run.code == 1
    assert blamed == {"A": [{"file": "pins.csv", "row": 3}], "B": [{"file": "pins.csv", "row": 4}]}


def test_why_knows_the_pins(pinned, cli):
    run = cli("why", pinned("exam,slot\nA,3\n"), "late.csv", 'slot["A"]', "--pin", "pins.csv")
    assert "pinned slot" in run.stdout


@pytest.mark.parametrize(
    ("pins", "code", "line"),
    [
        ("exam,slot\nA,1\nZ,1\n", "unknown-member", 3),
        ("exam,slot\nA,9\n", "unknown-member", 2),
        ("exam,slot\nA,1\nA,2\n", "repeated-entry", 3),
        ("exam,slt\nA,1\n", "missing-column", 1),
    ],
)
def test_a_bad_pin_is_an_error_at_its_row(pinned, cli, pins, code, line):
    run = cli("solve", pinned(pins), "--pin", "pins.csv", "--json")
    first = run.json["diagnostics"][0]
    assert (run.code, first["code"], first["file"], first["line"]) == (2, code, "pins.csv", line)


def test_a_misspelt_column_beside_a_good_one_is_not_ignored(pinned):
    problem = read_problem(pinned("Exams,slot,roms\nA,1,Hall\n", MIXED))
    assert [each.message for each in read_partial(problem, "pins.csv").warnings] == [
        'pins.csv has no column "rooms"'
    ]


def test_the_empty_set_and_false_can_be_pinned(pinned):
    pins = "Exams,rooms,exam,n,marked,spare\nA,{},,,,\nB,Hall,,,,\n,,A,2,false,\n,,,,,4\n"
    model = MIXED.replace("var exam[Rooms]: Exams", "")
    found = ettl.Model(pinned(pins, model)).solve(pin="pins.csv", workers=1, solver="ortools")
    timetable = found.timetable
    assert timetable["rooms"] == {"A": (), "B": ("Hall",), "=C": ("Hall", "Lab; north")}
    assert (sum(timetable["marked"].values()), timetable["spare"]) == (5, 4)


@pytest.mark.parametrize("seed", range(8))
def test_written_pins_are_read_back(pinned, tmp_path, seed):
    problem, random = read_problem(pinned("", MIXED)), np.random.default_rng(seed)
    values = {
        "slot": random.integers(1, 4, 3),
        "rooms": random.integers(0, 2, (3, 2)),
        "exam": random.integers(0, 3, 2),
        "marked": random.integers(0, 2, 6),
        "spare": random.integers(0, 10, 1),
    }
    given = {name: random.random(len(each)) < seed / 7 for name, each in values.items()}
    (tmp_path / "pins.csv").write_bytes(partial_csv(problem, Timetable(values), given))
    read = read_partial(problem, "pins.csv")
    for name, marks in given.items():
        rows = read.origins[name].rows if name in read.origins else np.zeros(len(marks))
        assert ((rows > 0) == marks).all()
        assert (read.values[name][marks] == values[name][marks]).all()


def test_an_optional_decision_is_free_when_blank_and_can_be_pinned_to_none(pinned, tmp_path):
    model = 'set Exams = {"A", "B"}\nset Rooms = {"Hall"}\nvar room[Exams]: optional Rooms'
    problem = read_problem(pinned("exam,room\nA,none\nB,\n", model))
    read = read_partial(problem, "pins.csv")
    assert read.origins["room"].rows.tolist() == [2, 0]
    written = partial_csv(problem, Timetable(read.values), {"room": np.array([True, False])})
    assert written == b"Exams,room\nA,none\n"
