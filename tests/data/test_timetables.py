import csv
import io

import numpy as np
import openpyxl
import pytest

from ettl.data.escaping import csv_bytes
from ettl.data.problem import Timetable
from ettl.data.timetables import read_earlier, read_timetable, solution_tables
from ettl.diagnostics import EttlError
from ettl.reading import read_problem
from tests.mutation import mutants

AWKWARD = [
    "=SUM(A1)",
    "'=SUM(A1)",
    "<script>",
    "../x",
    "a;b",
    "a",
    "b",
    "a; b",
    "'tis",
    '"q"',
    "-1",
    "007",
    "7",
    "قاعة, 2",
]
EVERY_KIND = """
set Things from "things.csv"
set Parts = {(thing, n) for thing in Things, n in 1..2}
set Days = "2027-01-11".."2027-01-13"
set Nothing = {t for t in Things if false}
var things[Things]: set of Things
var other[Things]: Things
var part[Parts]: Parts
var link[Things, Things]: bool
var day[-1..1, Parts]: Days
var none[Nothing]: 0..1
var level: -5..5
var numbers: set of -2..2
"""
SMALL = """
set Exams from "exams.csv"
set Rooms from "rooms.csv"
var slot[Exams]: 1..3
var room[Exams]: Rooms
"""


@pytest.fixture
def awkward(project):
    csv.writer(text := io.StringIO()).writerows([name] for name in ["thing", *AWKWARD])
    problem = read_problem(project(EVERY_KIND, things=text.getvalue().encode()))
    assert problem.facts.names["Things"] == AWKWARD
    draw, values = np.random.default_rng(1), {}
    for var in problem.program.vars:
        size, domain = int(np.prod(problem.facts.shape(var.index))), problem.facts.sets[var.domain]
        many = (draw.random((size, len(domain))) < 0.2).astype(int)
        values[var.name] = many if var.many else draw.choice(domain, size)
    values["things"][:3] = [
        [name in each for name in AWKWARD] for each in (["a", "b"], ["a; b"], [])
    ]
    return problem, Timetable(values)


@pytest.fixture
def small(project):
    return read_problem(project(SMALL, exams="exam\nE10\nE9\n", rooms="room\n007\nHall\n"))


def listed(arrays):
    return {name: values.tolist() for name, values in arrays.items()}


def write(folder, problem, timetable):
    folder.mkdir(parents=True)
    for table in solution_tables(problem, timetable):
        (folder / f"{table.name}.csv").write_bytes(csv_bytes(table.header, table.rows))


def test_every_kind_of_decision_and_name_survives_a_folder(awkward, tmp_path):
    problem, timetable = awkward
    write(tmp_path / "out" / "solution", problem, timetable)
    for path in (tmp_path / "out", tmp_path / "out" / "solution"):
        assert listed(read_timetable(problem, path).values) == listed(timetable.values)


def test_and_a_workbook(awkward, tmp_path):
    problem, timetable = awkward
    book = openpyxl.Workbook()
    book.active.append(["Things", "other"])
    for table in solution_tables(problem, timetable):
        sheet = book.create_sheet(table.sheet)
        for row in (table.header, *table.rows):
            sheet.append(row)
            for cell in sheet[sheet.max_row]:
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    book.save(tmp_path / "t.xlsx")
    assert listed(read_timetable(problem, tmp_path / "t.xlsx").values) == listed(timetable.values)


def test_rows_are_sorted_by_name(small):
    timetable = Timetable({"slot": np.array([3, 1]), "room": np.array([0, 1])})
    [table] = solution_tables(small, timetable)
    assert (table.name, table.header) == ("Exams", ("Exams", "slot", "room"))
    assert table.rows == [("E9", 1, "Hall"), ("E10", 3, "007")]


@pytest.mark.parametrize(
    "text",
    [
        "exam,slot,room\nE10,3,007\nE9,1,Hall\n",
        "Draft 2\n\nModule;Title;ROOM;Slot;Note\ne9;Optics;hall;1.0;\nE10;Law;007;3;ask\n",
        "room,slot,Exams\n007,3,E10\nHall,1,E9\n",
    ],
)
def test_one_table_made_by_hand(small, tmp_path, text):
    (tmp_path / "mine.csv").write_text(text)
    timetable = read_timetable(small, tmp_path / "mine.csv")
    assert listed(timetable.values) == {"slot": [3, 1], "room": [0, 1]}


@pytest.mark.parametrize("text", ["c,k,x\nA,2,5\nA,1,4\n", "lecture,x\nA 2,5\nA 1,4\n"])
def test_a_tuple_is_one_cell_or_a_cell_for_each_field(project, tmp_path, text):
    model = 'set C = {"A"}\nset L = {(course, n) for course in C, n in 1..2}\nvar x[L]: 0..9'
    problem = read_problem(project(model, mine=text))
    assert listed(read_timetable(problem, tmp_path / "mine.csv").values) == {"x": [4, 5]}


def test_one_empty_set_is_a_blank_row(project, tmp_path):
    problem = read_problem(project("var x: set of 1..2"))
    write(tmp_path / "out", problem, Timetable({"x": np.zeros((1, 2), int)}))
    assert listed(read_timetable(problem, tmp_path / "out").values) == {"x": [[0, 0]]}


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ("E10,3,007", [("missing-entry", 2)]),
        ("E10,3,007\nE9,1,Hall\nE10,2,007", [("repeated-entry", 4)]),
        ("E10,3,007\nE9,1,Hall\nE11,2,007", [("unknown-member", 4)]),
        ("E10,4,007\nE9,1,Hal", [("unknown-member", 2), ("unknown-member", 3)]),
        ("E10,,7\nE9,1,Hall", [("blank-cell", 2), ("ambiguous-member", 2)]),
    ],
)
def test_faults_are_located(small, tmp_path, rows, expected):
    (tmp_path / "mine.csv").write_text(f"exam,slot,room\n{rows}\n")
    with pytest.raises(EttlError) as caught:
        read_timetable(small, tmp_path / "mine.csv")
    assert [(each.code, each.labels[0].place.row) for each in caught.value.diagnostics] == expected


@pytest.mark.parametrize("read", [read_timetable, read_earlier])
def test_what_is_no_timetable_is_refused(small, tmp_path, read):
    (tmp_path / "empty").mkdir()
    (tmp_path / "newer").mkdir()
    (tmp_path / "newer" / "result.json").write_text('{"format": 2}')
    codes = {
        "empty": "missing-file",
        "gone": "missing-file",
        "newer": "newer-format",
        "rooms.csv": "missing-column",
    }
    for name, code in codes.items():
        with pytest.raises(EttlError, match=code):
            read(small, tmp_path / name)


def test_an_earlier_timetable_says_what_no_longer_applies(small, tmp_path):
    (tmp_path / "old.csv").write_text("exam,slot,room\nE10,2,Gym\nE1,1,Hall\n")
    earlier = read_earlier(small, tmp_path / "old.csv")
    assert listed(earlier.timetable.missing) == {"slot": [False, True], "room": [True, True]}
    assert earlier.timetable.values["slot"][0] == 2
    assert [(each.decision, each.index, each.value, each.entry) for each in earlier.dropped] == [
        ("slot", ("E1",), "1", None),
        ("room", ("E10",), "Gym", 0),
        ("room", ("E1",), "Hall", None),
    ]


def test_a_mutated_timetable_is_read_or_refused(awkward, tmp_path):
    problem, timetable = awkward
    write(tmp_path / "out", problem, timetable)
    for path in sorted((tmp_path / "out").iterdir()):
        original = path.read_bytes()
        for number, mutant in enumerate(mutants(original, 6)):
            path.write_bytes(mutant)
            try:
                if number % 2:
                    values = read_earlier(problem, path.parent).timetable.values
                else:
                    values = read_timetable(problem, path.parent).values
                assert np.isin(values["day"], problem.facts.sets["Days"]).all()
            except EttlError as fault:
                assert all(each.labels for each in fault.diagnostics), mutant
        path.write_bytes(original)
