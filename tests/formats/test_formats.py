import csv
import shutil
from pathlib import Path

import pytest

from ettl.data.timetables import read_timetable
from ettl.diagnostics import EttlError
from ettl.evaluate import score
from ettl.formats import export_timetable, import_instance
from ettl.reading import read_problem
from tests.mutation import mutants

SAMPLES = Path(__file__).parent / "samples"
SUFFIXES = {
    "toronto": ".stu",
    "itc2007-exam": ".exam",
    "itc2007-course": ".ctt",
    "itc2019": ".xml",
    "itc2007-enrolment": ".tim",
}
PERIODS = {"tiny": 7, "hec-s-92": 18, "pur-s-93": 42, "sta-f-83": 13}
PUBLISHED = [
    *(("toronto", name) for name in ("hec-s-92", "pur-s-93", "sta-f-83")),
    *(("itc2007-exam", f"exam_comp_set{number}") for number in range(1, 9)),
    *(("itc2007-course", f"comp0{number}") for number in (1, 2, 5, 7)),
]


def convert(format, instance, out, solution=None):
    periods = PERIODS[instance.stem] if format == "toronto" else None
    return import_instance(format, instance, out, periods=periods, solution=solution)


def sample(format):
    return SAMPLES / f"tiny{SUFFIXES[format]}"


def entries(text):
    lines = (line.replace(",", " ").split() for line in text.splitlines() if line.strip())
    return sorted([word.lstrip("0") for word in words] for words in lines)


def check_round_trip(format, instance, solution, out, cost):
    convert(format, instance, out, solution)
    problem = read_problem(out / "model.ettl")
    timetable = read_timetable(problem, out / "given")
    result = score(problem, timetable)
    assert (result.valid, result.cost, problem.warnings) == (True, cost, ())
    assert entries(export_timetable(format, problem, timetable)) == entries(solution.read_text())


@pytest.mark.parametrize(("format", "name"), PUBLISHED)
def test_a_published_timetable_gets_its_published_cost(benchmarks, tmp_path, format, name):
    with (benchmarks / "solutions" / "costs.csv").open() as file:
        cost = int(dict(csv.reader(file))[f"{name}.sol"])
    instance = benchmarks / format / f"{name}{SUFFIXES[format]}"
    check_round_trip(format, instance, benchmarks / "solutions" / f"{name}.sol", tmp_path, cost)


@pytest.mark.parametrize(
    ("format", "cost"),
    [
        ("toronto", 72),
        ("itc2007-exam", 30),
        ("itc2007-course", 17),
        ("itc2019", 127),
        ("itc2007-enrolment", 7),
    ],
)
def test_a_sample_timetable_gets_the_competitions_cost(tmp_path, format, cost):
    check_round_trip(format, sample(format), SAMPLES / f"{format}.sol", tmp_path, cost)


@pytest.mark.parametrize("format", SUFFIXES)
def test_each_model_folder_is_its_sample_imported(repository, tmp_path, format):
    for path in convert(format, sample(format), tmp_path):
        assert path.read_bytes() == (repository / "models" / format / path.name).read_bytes()


def test_the_published_post_enrolment_timetable_gets_its_cost(benchmarks, tmp_path):
    folder = benchmarks / "itc2007-enrolment"
    instance, solution = folder / "comp-2007-2-1.tim", folder / "solutions" / "comp-2007-2-1.sln"
    check_round_trip("itc2007-enrolment", instance, solution, tmp_path, 2452)


def test_the_course_file_adds_exams_that_nobody_takes(tmp_path):
    instance = Path(shutil.copy(sample("toronto"), tmp_path))
    instance.with_suffix(".crs").write_text("".join(f"000{n} 0\n" for n in range(1, 8)))
    convert("toronto", instance, tmp_path / "out")
    assert read_problem(tmp_path / "out" / "model.ettl").facts.names["Exams"][-2:] == [
        "0006",
        "0007",
    ]


@pytest.mark.parametrize(
    ("format", "old", "new", "line"),
    [
        ("toronto", "02 05", "02 five", 3),
        ("itc2007-exam", "[Rooms:2]", "[Rooms:3]", 15),
        ("itc2007-exam", "2, AFTER, 0", "2, AFTER, 6", 19),
        ("itc2007-exam", "12:01:2027", "12:13:2027", 12),
        ("itc2007-course", "algebra drawing", "algebra painting", 21),
        ("itc2007-course", "drawing 2 2", "drawing 3 2", 25),
        ("itc2019", 'travel room="Lab"', 'travel room="Shed"', 8),
        ("itc2019", 'weeks="0100"', 'weeks="010"', 11),
        ("itc2019", 'id="Annex" capacity', 'id="Hall" capacity', 10),
        ("itc2019", "<unavailable", "<unavailible", 11),
        ("itc2019", "<problem", '<!DOCTYPE problem [<!ENTITY a "b">]><problem', 3),
    ],
)
def test_a_fault_is_located_and_nothing_is_written(tmp_path, format, old, new, line):
    instance = tmp_path / sample(format).name
    instance.write_text(sample(format).read_text().replace(old, new))
    with pytest.raises(EttlError) as caught:
        convert(format, instance, tmp_path / "out")
    assert caught.value.diagnostics[0].labels[0].place.row == line
    assert not (tmp_path / "out").exists()


def test_an_edited_model_is_not_overwritten(tmp_path):
    convert("toronto", sample("toronto"), tmp_path)
    convert("toronto", sample("toronto"), tmp_path)
    (tmp_path / "model.ettl").write_text("# mine")
    with pytest.raises(EttlError, match="file-exists"):
        convert("toronto", sample("toronto"), tmp_path)
    assert (tmp_path / "model.ettl").read_text() == "# mine"


def test_bad_calls(tmp_path):
    with pytest.raises(EttlError, match="unknown-format"):
        import_instance("itc", sample("toronto"), tmp_path)
    with pytest.raises(EttlError, match="how many periods"):
        import_instance("toronto", sample("toronto"), tmp_path)
    convert("toronto", sample("toronto"), tmp_path, SAMPLES / "toronto.sol")
    problem = read_problem(tmp_path / "model.ettl")
    for format in ("itc2007-exam", "itc2007-course", "itc2019"):
        with pytest.raises(EttlError, match="format-mismatch"):
            export_timetable(format, problem, read_timetable(problem, tmp_path / "given"))


@pytest.mark.parametrize("format", SUFFIXES)
@pytest.mark.parametrize("victim", [0, 1])
def test_a_mutated_file_is_imported_or_refused_at_a_line(tmp_path, format, victim):
    files = [
        Path(shutil.copy(each, tmp_path)) for each in (sample(format), SAMPLES / f"{format}.sol")
    ]
    for mutant in mutants(files[victim].read_bytes(), 40):
        files[victim].write_bytes(mutant)
        try:
            assert convert(format, files[0], tmp_path / "out", files[1])
            shutil.rmtree(tmp_path / "out")
        except EttlError as fault:
            assert fault.diagnostics[0].labels, mutant
