import re
from xml.etree import ElementTree

import pytest

from ettl.diagnostics import EttlError, Source
from ettl.formats import import_instance
from ettl.formats.fet.kinds import KINDS
from ettl.formatter import format_source
from ettl.reading import read_problem
from tests.benchmarks.fet_files import activity, among, constraint, element, fet_file
from tests.formats.fet.cases import ANY_ROOM, BREAK, CASES, ONE, OTHER, away, rooms, starts
from tests.formats.fet.trying import Imported
from tests.mutation import mutants

BASIC_RULES = ["teacher_clash", "student_clash"]


def min_days(*ids, weight=100, **parts):
    parts = {"Consecutive_If_Same_Day": False, **among(*ids), "MinDays": 1} | parts
    return constraint("MinDaysBetweenActivities", weight, **parts)


def rules(model):
    return [rule.name for rule in model.problem.program.rules if not rule.implicit]


def refusal(content, folder, **options):
    with pytest.raises(EttlError) as caught:
        Imported(content, folder, **options)
    assert not (folder / "model").exists()
    return caught.value.diagnostics


def test_the_model_has_a_described_rule_for_each_kind_in_the_file_and_no_other(tmp_path):
    model = Imported(fet_file([ONE] * 3, min_days(1, 2), min_days(2, 3), BREAK), tmp_path)
    assert rules(model) == [*BASIC_RULES, "breaks", "min_days"]
    assert len(re.findall(r'^hard \w+ "', model.text, re.MULTILINE)) == 4
    assert "room" not in model.text.lower()
    table = (model.folder / "constraints" / "min_days.csv").read_text()
    assert table == 'id,activities,days,adjacent\n1,"1; 2",1,no\n2,"2; 3",1,no\n'


def test_a_model_with_every_kind_loads_and_fits_the_page(tmp_path):
    every = [each for case in CASES.values() for each in case.constraints]
    soft = [each.replace(">100<", ">50<") for each in every]
    model = Imported(fet_file([ONE] * 4, *every, *soft), tmp_path)
    assert max(map(len, model.text.splitlines())) <= 100
    assert format_source(Source("model.ettl", model.text)) == model.text
    assert {"student_travel", "student_travel_wish"} <= set(rules(model))


@pytest.mark.parametrize(("weight", "cost"), [(95, 95), (99.75, 99), (0.2, 1), (0, 0)])
def test_a_soft_row_costs_its_weight_for_each_pair(weight, cost, tmp_path):
    content = fet_file([ONE] * 4, min_days(1, 2, 3, 4, weight=weight), min_days(1, 3))
    model = Imported(content, tmp_path)
    score = model.score("Mon 1, Mon 3, Tue 1, Tue 3")
    assert (score.valid, score.cost) == (True, 2 * cost)
    assert ("weights rounded" in model.text) == (weight != cost)
    assert model.broken("Mon 1, Tue 3, Mon 3, Tue 1") == ["min_days"]


@pytest.mark.parametrize(
    ("timetable", "weights"),
    [
        ("Mon 1, Mon 3, Tue 1", {"100", "99"}),
        ("Mon 1, Tue 1, Mon 3", {"100", "0.99"}),
    ],
)
def test_export_lowers_only_weights_that_fet_would_never_get_past(
    timetable, weights, tmp_path, request
):
    # The first two share a day on one try in a hundred, and the other pair on one in a million.
    wishes = [min_days(1, 2, weight=99), *[min_days(1, 3, weight=99)] * 3]
    exported = Imported(fet_file([ONE] * 3, *wishes), tmp_path).export(timetable)
    root = ElementTree.fromstring(exported)
    assert {each.text for each in root.iter("Weight_Percentage")} == weights
    assert (b"weight 99 in the original" in exported) == ("0.99" in weights)
    assert request.getfixturevalue("fet")(exported, 5).timetable


def test_an_activity_with_a_soft_room_may_have_none(tmp_path):
    wish = constraint("ActivityPreferredRooms", 70, Activity_Id=1, **rooms("N1"))
    model = Imported(fet_file([ONE, OTHER], wish), tmp_path)
    assert [model.score(each).cost for each in ("Mon 1 N1, Mon 1", "Mon 1, Mon 1")] == [0, 70]
    assert model.broken("Mon 1, Mon 1") == []
    assert model.broken("Mon 1, Mon 1 N1") == ["room.domain"]


def test_another_room_constraint_overrides_a_home_room(tmp_path):
    home = constraint("TeacherHomeRoom", Teacher="T1", Room="N1")
    wish = constraint("ActivityPreferredRooms", 70, Activity_Id=1, **rooms("S1"))
    model = Imported(fet_file([ONE], home, wish), tmp_path)
    found = [model.broken(each) for each in ("Mon 1 S1", "Mon 1 N1", "Mon 1")]
    assert found == [[], [], ["teacher_home_rooms"]]


def test_what_has_no_effect_is_counted_in_the_header_and_kept_in_the_export(tmp_path):
    content = fet_file(
        [ONE, activity(Active=False), ONE],
        min_days(1, 2, 3),
        min_days(1, 2),
        constraint("TeachersMaxSpanPerDay", Max_Span=1, Active=False),
        constraint("TeacherNotAvailableTimes", Teacher="T1", **away("Wed 1")),
        constraint("TeacherNotAvailableTimes", Teacher="T1", **away("Mon 1")),
        constraint("RoomNotAvailableTimes", Room="N1", **away("Mon 1")),
    )
    model = Imported(content, tmp_path)
    assert set(re.findall("^#   (.*)", model.text, re.MULTILINE)) == {
        "inactive activities left out: 1",
        "inactive constraints left out: 1",
        "constraints on inactive activities left out: 1",
        "repeats of ConstraintTeacherNotAvailableTimes left out, as FET does: 1",
        "room_unavailable constraints left out, as no activity is given a room: 1",
    }
    assert (model.broken("Mon 1, Tue 1"), model.broken("Mon 1, Mon 2")) == ([], ["min_days"])
    exported = ElementTree.fromstring(model.export("Mon 1, Tue 2"))
    locks = exported.findall("*/ConstraintActivityPreferredStartingTime")
    assert [[part.text for part in each][1:4] for each in locks] == [
        ["1", "Mon", "1"],
        ["3", "Tue", "2"],
    ]
    for each in locks:
        exported.find("Time_Constraints_List").remove(each)
    assert ElementTree.canonicalize(
        ElementTree.tostring(exported), strip_text=True
    ) == ElementTree.canonicalize(content, strip_text=True)


UNSUPPORTED = fet_file(
    [ONE, activity(Colour="red")],
    *[constraint("TeachersMaxSpanPerDay", Max_Span=3)] * 2,
    min_days(1, 2, Except_On="Mon"),
    constraint("SubjectPreferredRooms", Subject="Law", **rooms("Both", "N1")),
    Mode="Terms",
    Rooms_List={
        "Room": [{"Name": "N1", "Capacity": 99}, {"Name": "Both", "Capacity": 9, "Virtual": True}]
    },
)
LEFT_OUT = {
    'the mode "Terms"': 1,
    "virtual rooms": 1,
    "ConstraintTeachersMaxSpanPerDay": 2,
    "Except_On in ConstraintMinDaysBetweenActivities": 1,
    "Colour in Activity": 1,
}


def test_what_is_unsupported_is_refused_by_name_with_a_count(tmp_path):
    assert [each.message for each in refusal(UNSUPPORTED, tmp_path)] == [
        f"ettl does not support {name}: the file has {count}" for name, count in LEFT_OUT.items()
    ]


def test_ignoring_what_is_unsupported_lists_it_in_the_header(cli, tmp_path):
    (tmp_path / "in.fet").write_bytes(UNSUPPORTED)
    done = cli("import", "fet", tmp_path / "in.fet", "--out", tmp_path, "--ignore-unsupported")
    assert done.code == 0
    text = (tmp_path / "model.ettl").read_text()
    assert [name for name, count in LEFT_OUT.items() if f"#   {name}: {count}\n" not in text] == []
    assert read_problem(tmp_path / "model.ettl").facts.names["Rooms"] == ["N1"]


def test_the_spellings_of_older_and_newer_versions_give_the_same_tables(tmp_path):
    content = fet_file(
        [ONE, OTHER],
        constraint("TeacherMaxDaysPerWeek", Teacher_Name="T1", Max_Days_Per_Week=1),
        constraint("ActivityPreferredStartingTimes", Activity_Id=1, **starts("Mon 1")),
        min_days(1, 2),
    ).decode()
    older = re.sub(r"<(Day|Hour)>\n(<Name>.*\n)</\1>", r"\2", content).replace("false", "no")
    older = older.replace("<Mode>Official</Mode>", "").replace("tMinDaysB", "tMinNDaysB")
    newer = re.sub("Preferred_Starting_(Day|Hour)", r"\1", content).replace("r_Name", "r")
    newer = newer.replace("</Name>", "</Name><Long_Name>x</Long_Name><Code></Code>")
    tables = []
    for index, text in enumerate({content, older, newer}):
        (folder := tmp_path / str(index)).mkdir()
        model = Imported(text.encode(), folder)
        tables.append({path.name: path.read_bytes() for path in model.folder.rglob("*.csv")})
    assert tables[0] == tables[1] == tables[2]


def test_awkward_names_stay_apart_and_go_back_to_fet_as_they_came(tmp_path):
    names = [
        "a; b",
        "A; B",
        "a,  b",
        "=1+1",
        "-",
        '"x',
        "",
        " ",
        "room",
        "007",
        "7",
        "قاعة؛ ١",
        "<&>",
    ]
    content = fet_file(
        [activity([], []) for _ in names],
        constraint("SubjectPreferredRooms", Subject="Law", **rooms(*names)),
        Rooms_List={"Room": [{"Name": name, "Capacity": 9} for name in names]},
        Teachers_List={},
        Students_List={},
    )
    placed = [
        {"Id": number, "Day": "Mon", "Hour": 1, "Room": name}
        for number, name in enumerate(names, 1)
    ]
    solution = tmp_path / "solution.xml"
    solution.write_bytes(element("Activities_Timetable", {"Activity": placed}).encode())
    model = Imported(content, tmp_path, solution=solution)
    assert len(model.problem.facts.names["Rooms"]) == len(names)
    locks = ElementTree.fromstring(model.export()).findall("*/ConstraintActivityPreferredRoom")
    # In a timetable of FET, a blank name means no room.
    assert [each.findtext("Room") for each in locks] == [name for name in names if name]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<Teacher>T1", "<Teacher>T9", 'there is no teacher "T9"'),
        ("<Activity_Id>2", "<Activity_Id>9", "there is no activity 9"),
        ("<Duration>1", "<Duration>0", "Duration must be a whole number from 1"),
        ("<Name>T2", "<Name>T1", 'the teacher "T1" is listed twice'),
        ("<Id>2", "<Id>1", "the activity 1 is listed twice"),
        (">95<", ">101<", "a weight must be a number from 0 to 100"),
        (">false<", ">maybe<", 'Consecutive_If_Same_Day must be true or false, not "maybe"'),
        ("</MinDays>", "</Min>", "input.fet is not well-formed XML: mismatched tag"),
        ("<fet ", '<!DOCTYPE fet [<!ENTITY a "b">]><fet ', "in its DOCTYPE"),
    ],
)
def test_a_fault_is_reported_at_its_line(old, new, message, tmp_path):
    text = fet_file([ONE, OTHER], min_days(1, 2, weight=95)).decode()
    (fault,) = refusal(text.replace(old, new, 1).encode(), tmp_path)
    assert fault.message.endswith(message)
    assert fault.labels[0].place.row == text[: text.index(old)].count("\n") + 1


def test_a_mutated_file_is_imported_or_refused_at_a_line(tmp_path):
    content = fet_file([ONE, OTHER], min_days(1, 2, weight=95), ANY_ROOM, BREAK)
    lines = content.splitlines(keepends=True)
    # Most damage to bytes only breaks the XML, so whole elements are left out as well.
    shortened = [b"".join(lines[:at] + lines[at + 1 :]) for at in range(0, len(lines), 5)]
    for index, mutant in enumerate([*mutants(content, 40), *shortened]):
        (tmp_path / "in.fet").write_bytes(mutant)
        try:
            import_instance("fet", tmp_path / "in.fet", tmp_path / str(index))
        except EttlError as fault:
            assert fault.diagnostics[0].labels[0].place.row >= 1
        else:
            read_problem(tmp_path / str(index) / "model.ettl")


@pytest.mark.parametrize(
    ("file", "old", "new", "timetable", "message"),
    [
        ("activities.csv", "G1,,1", "G1,,2", "Mon 1 N1", "added, removed or resized: 1"),
        ("slots.csv", "Mon 1,", "Mon 0,", "Mon 0 N1", 'the slot "Mon 0" is new'),
        ("rooms.csv", "N1,", "N9,5,\nN1,", "Mon 1 N9", 'the room "N9" is new'),
        ("original.fet", None, None, "Mon 1 N1", "the file original.fet beside it"),
    ],
)
def test_export_refuses_what_the_original_cannot_hold(file, old, new, timetable, message, tmp_path):
    model = Imported(fet_file([ONE], ANY_ROOM), tmp_path)
    path = model.folder / file
    path.write_text(path.read_text().replace(old, new)) if old else path.unlink()
    model.problem = read_problem(model.folder / "model.ettl")
    with pytest.raises(EttlError, match=message):
        model.export(timetable)


def test_the_manual_lists_every_kind(repository):
    page = (repository / "docs" / "fet.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| `(\w+)`.*?\| `(\w+)`", page, re.MULTILINE)
    for kind in KINDS:
        name = kind.name if "home" in kind.name else re.sub("^(teacher|student)_", "", kind.name)
        assert any(kind.tags[0].endswith(tag) for rule, tag in rows if rule == name), kind.name
