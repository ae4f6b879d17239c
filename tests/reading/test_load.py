import hashlib
import runpy

import pytest

from ettl.diagnostics import EttlError
from ettl.reading import read_problem
from tests.mutation import mutants

RULES = """
set Level = {"easy", "hard"}
param limit = 3
param level: Level = "easy"
param note = "none"
param days = {1, 2}
param read: int from "absent.csv"
param twice = 2 * limit
param each[l in Level] = 1
var x: 0..9
hard low: x <= limit
hard high: x >= 5
soft even priority 4: x % 2 == 0
"""


def test_order_keys_and_rows(loaded):
    model = """
    set Rooms from "rooms.csv" key "Building", number ordered by floor, "Code" {
      floor: int, next: set of Rooms,
    }
    """
    rooms = "code,building,number,floor,next\nc10,A,007,1,B 2; B 1\nc9,B,1,1,\nc11,B,2,0,A 007\n"
    result = loaded(model, rooms=rooms)
    assert result.facts.names["Rooms"] == ["B 2", "B 1", "A 007"]
    assert result.facts.origins["Rooms"].rows.tolist() == [4, 3, 2]
    assert result.values("Rooms.next") == [["A 007"], [], ["B 2", "B 1"]]


def test_defaults_fill_blank_cells_and_missing_columns(loaded):
    model = """
    set Exams from "exams.csv" {
      minutes: int = usual, by: Staff = "nobody", note: text = "none", days: set of Days = {1, 2},
    }
    param usual = 2 * 60
    set Staff
    set Days = 0..count(Exams)
    """
    result = loaded(model, exams='exam,minutes,by,days\nA,,Jo,"1,0"\nB,90,,\n')
    assert result.values("Exams.minutes") == ["120", "90"]
    assert result.values("Exams.by") == ["Jo", "nobody"]
    assert result.values("Exams.note") == ["none", "none"]
    assert result.values("Exams.days") == [["0", "1"], ["1", "2"]]


def test_computed_sets_and_params(loaded):
    model = """
    set Courses from "c.csv" { lectures: int }
    set Lectures = {(course, n) for course in Courses, n in 1..course.lectures}
    param own[c in Courses] = {l for l in Lectures if l.course == c}
    param product[c in Courses, k in 2..3] = c.lectures * k
    relation fixed(lecture: Lectures) from "fixed.csv"
    """
    result = loaded(model, c="course,lectures\nB,2\nA,0\nC,1\n", fixed="lecture\nb 2\n")
    assert result.values("own") == [["B 1", "B 2"], [], ["C 1"]]
    assert result.values("product") == ["4", "6", "0", "0", "2", "3"]
    assert result.tuples("fixed") == [("B 2",)]


def test_tables_with_no_rows(loaded):
    model = """
    set E from "e.csv" { n: int, others: set of E }
    set S
    relation r(s: S, e: E) from "r.csv"
    param p[e: E]: int from "p.csv"
    param q[e in E] = count(r(_, e))
    """
    result = loaded(model, e="e,n,others\n", r="s,e\n", p="e,p\n")
    assert result.tuples("r") == result.values("p") == result.values("q") == []


def test_a_data_folder_falls_back_on_the_models_own(loaded, refused, tmp_path):
    model = 'set A from "a.csv"\nset B from "b.csv"'
    options = {"data": tmp_path / "term"}
    assert refused(model, None, options)[0].message.endswith("there is no such folder")
    result = loaded(model, {"term/a.csv": "a\nnew\n"}, options, a="a\nold\n", b="b\nshared\n")
    assert result.facts.names == {"A": ["new"], "B": ["shared"]}
    assert result.problem.data_hashes["a.csv"] == hashlib.sha256(b"a\nnew\n").hexdigest()
    assert list(result.problem.model_hashes.values()) == [
        hashlib.sha256(model.encode()).hexdigest()
    ]


def test_a_misnamed_table_in_the_data_folder_is_noticed(loaded, tmp_path):
    files = {"term/enrollments.csv": "id\nnew\n", "enrolments.csv": "id\nold\n"}
    result = loaded('set S from "enrolments.csv"', files, {"data": tmp_path / "term"})
    assert result.warnings == ["unread-table"]


def test_a_table_is_beside_the_file_that_names_it(loaded):
    files = {"shared/rooms.ettl": 'set R from "r.csv"', "shared/r.csv": "room\nA\n"}
    assert loaded('use "shared/rooms.ettl"', files).facts.names["R"] == ["A"]


def test_settings_override_params(loaded):
    settings = {"limit": "4", "level": '"hard"', "note": "new", "days": "{3, 5}", "read": 7}
    result = loaded(RULES, None, {"settings": settings})
    names = ("twice", "level", "note", "days", "read")
    assert [result.values(each)[0] for each in names] == ["8", "hard", "new", ["3", "5"], "7"]


def test_skip_and_soften(loaded):
    options = {"settings": {"read": 1}, "skip": ["low"], "soften": ["high"]}
    program = loaded(RULES, None, options).problem.program
    kept = [(rule.name, rule.kind, rule.priority, rule.weight.value) for rule in program.rules]
    assert kept == [("high", "soft", 5, 1), ("even", "soft", 4, 1)]


def test_every_bad_option_is_told(refused):
    settings = {"read": "x", "limt": "1", "each": "1"}
    faults = refused(RULES, None, {"settings": settings, "skip": ["lwo"], "soften": ["even"]})
    codes = ["unknown-rule", "not-hard", "unknown-param", "bad-setting", "bad-setting"]
    assert [each.code for each in faults] == codes
    assert faults[2].notes == ("did you mean limit?",)


def test_the_policies_example_is_what_its_generator_writes(repository, tmp_path):
    folder = repository / "examples" / "policies"
    runpy.run_path(str(folder / "generate.py"))["generate"](tmp_path)
    kept, fresh = (read_problem(folder / "model.ettl", data=each) for each in (folder, tmp_path))
    assert not kept.warnings
    assert repr(kept.facts) == repr(fresh.facts)


FUZZED = """
set Slots from "slots.csv" key date, start ordered by date { date: date, start: time, n: int = 1 }
set Exams from "exams.csv" { allowed: set of Slots, by: Staff, note: text, big: bool }
set Staff
set Students
relation takes(student: Students, exam: Exams) from "takes.csv"
relation marks(marker: Staff, exam: Exams) from "marks.csv"
param limit: int from "settings.csv"
param near[a: Exams, b: Exams]: int from "near.csv" = 0
"""
SEEDS = {
    "slots": 'date,start,n\n13/01/2027,9:00,"1,200"\n11 Jan 2027,2 pm,\n',
    "exams": "exam,allowed,by,note,big\nA1,2027-01-13 09:00,Zoë,hi,x\n007,,Al,,no\n",
    "takes": "Enrolments\n\nstudent;exam\nS1;A1, 007\nS2;007\n",
    "marks": ",A1,007\nAl,x,\nZoë,1,0\n",
    "settings": "name,value\nlimit,3\n",
    "near": ",A1,007\nA1,,4\n007,5,\n",
}


@pytest.mark.parametrize("name", SEEDS)
def test_a_mutated_table_gives_facts_or_a_located_message(project, name):
    model = project(FUZZED, **SEEDS)
    read_problem(model)
    for mutant in mutants(SEEDS[name].encode(), 25):
        model.with_name(f"{name}.csv").write_bytes(mutant)
        try:
            assert "takes" in read_problem(model).facts.tuples
        except EttlError as fault:
            assert fault.diagnostics, mutant
            assert all(each.labels for each in fault.diagnostics), mutant
