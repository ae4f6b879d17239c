"""Each way of saving or typing a table gives the facts of the clean file."""

import unicodedata

import pytest

MODEL = """
set Rooms from "rooms.csv" { seats: int, has_desks: bool }
set Staff from "staff.csv"
set Students
relation uses(student: Students, room: Rooms) from "uses.csv"
"""
CLEAN = {
    "rooms": "room,seats,has_desks\nHörsaal,1200,yes\nB2,25,no\n",
    "staff": "staff\nAda\nDe Luca\n",
    "uses": "student,room\nS10,Hörsaal\nS9,B2\nS9,Hörsaal\n",
}
USES = [("S9", "Hörsaal"), ("S9", "B2"), ("S10", "Hörsaal")]


def header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


FORMS = {
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "semicolons": lambda text: text.replace(",", ";"),
    "tabs": lambda text: text.replace(",", "\t"),
    "bars": lambda text: text.replace(",", "|"),
    "declared separator": lambda text: "sep=;\n" + text.replace(",", ";"),
    "unicode text": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no last line end": str.rstrip,
    "title": lambda text: "Exam office\nExported on 2026-12-01\n\n" + text,
    "title with commas": lambda text: "Winter term, 2027\n" + text.replace(",", ";"),
    "padded title": lambda text: "Exam office,,\n,,\n" + text,
    "blank rows": lambda text: "\n" + text.replace("\n", "\n\n") + ",,\n",
    "blank first column": lambda text: "," + text.replace("\n", "\n,"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "trailing separators below the header": lambda text: text.replace("\n", ",\n").replace(
        ",\n", "\n", 1
    ),
    "header case": header(str.upper),
    "header spaces": header(lambda row: row.replace("_", "\xa0").replace(",", "\xa0,")),
    "header width": header(lambda row: row.replace("s", "ｓ")),
    "padded cells": lambda text: text.replace(",", " ,\xa0 ").replace("\n", " \n"),
    "quotes": lambda text: '"' + text.replace(",", '", "').replace("\n", '"\n"')[:-1],
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "direction marks": lambda text: text.replace("B2", "\u200fB2\u200e"),
    "nul padding": lambda text: text.replace("B2", "B2\0"),
    "numbers": lambda text: text.replace("1200", '"1,200"').replace("25", "25.0"),
    "marks": lambda text: text.replace("yes", "x").replace("no\n", "\n"),
}


def assert_clean(result):
    assert result.facts.names == {
        "Rooms": ["Hörsaal", "B2"],
        "Staff": ["Ada", "De Luca"],
        "Students": ["S9", "S10"],
    }
    assert result.values("Rooms.seats") == ["1200", "25"]
    assert result.values("Rooms.has_desks") == ["true", "false"]
    assert result.tuples("uses") == USES


@pytest.mark.parametrize("form", FORMS)
def test_every_table_in_this_form(loaded, form):
    tables = {name: FORMS[form](text) for name, text in CLEAN.items()}
    raw = {
        name: text if isinstance(text, bytes) else text.encode() for name, text in tables.items()
    }
    result = loaded(MODEL, **raw)
    assert_clean(result)
    assert set(result.warnings) <= {"guessed-encoding", "guessed-header"}


RELATIONS = {
    "other case": "student,room\nS10,HÖRSAAL\nS9,b2\ns9,hörsaal\nS9,B2\n",
    "repeated rows": CLEAN["uses"] + "S9,B2\nS9,B2\n",
    "repeated header": CLEAN["uses"] + CLEAN["uses"],
    "other columns": "year,room,student\n1,Hörsaal,S10\n1,B2,S9\n1,Hörsaal,S9\n",
    "semicolon lists": "student,room\nS10,Hörsaal\nS9,B2; Hörsaal\n",
    "comma lists": 'student,rooms\nS10,Hörsaal\nS9,"B2, Hörsaal"\n',
    "space lists": "student,room\nS10,Hörsaal\nS9,B2 Hörsaal\n",
    "line lists": 'student,room\nS10,Hörsaal\nS9,"B2\nHörsaal"\n',
    "gathered lists": "room,students\nHörsaal,S9;S10\nB2,S9\n",
    "gathered comma lists": 'room,student\nHörsaal,"S9, S10"\nB2,S9\n',
    "matrix": "student,Hörsaal,B2\nS10,x,\nS9,x,x\n",
    "matrix of digits": ",B2,Hörsaal\nS10,0,1\nS9,1,1\n",
    "turned matrix": ",S9,S10\nB2,yes,no\nHörsaal,yes,yes\n",
    "titled matrix": "Who uses what\n\nid;name;Hörsaal;B2\nS10;Jo;X;\nS9;Al;X;X\n",
}


@pytest.mark.parametrize("form", RELATIONS)
def test_a_relation_in_this_form(loaded, form):
    result = loaded(MODEL, **{**CLEAN, "uses": RELATIONS[form]})
    assert_clean(result)
    assert not result.warnings


def test_headers_in_another_script_are_named_in_the_model(loaded):
    model = 'set Rooms from "rooms.csv" key "Зал" { seats: int from "المقاعد", места: int }'
    result = loaded(model, rooms="МЕСТА,المقاعد,ЗАЛ\n1,2,A\n")
    assert (result.values("Rooms.seats"), result.values("Rooms.места")) == (["2"], ["1"])


def test_or_are_read_in_order_with_a_warning(loaded):
    uses = CLEAN["uses"].replace("student,room", "学生,教室")
    rooms = CLEAN["rooms"].replace("room,seats,has_desks", "教室,座位,桌子")
    result = loaded(MODEL, **{**CLEAN, "uses": uses, "rooms": rooms})
    assert_clean(result)
    assert result.warnings == ["guessed-columns"] * 2


def test_a_matrix_gathers_members_with_no_mark(loaded):
    result = loaded(MODEL, **{**CLEAN, "uses": RELATIONS["matrix"] + "S11,,\n"})
    assert result.facts.names["Students"] == ["S9", "S10", "S11"]
    assert result.facts.origins["uses"].rows.tolist() == [3, 3, 2]


def test_a_matrix_over_one_set_reads_down_then_across(loaded):
    model = """
    set Rooms = {"A", "B"}
    relation near(a: Rooms, b: Rooms) from "near.csv"
    param walk[origin: Rooms, target: Rooms]: int from "walk.csv" = 0
    """
    result = loaded(model, near=",A,B\nA,,x\nB,,\n", walk=",A,B\nA,,5\nB,7,\n")
    assert result.tuples("near") == [("A", "B")]
    assert result.values("walk") == ["0", "5", "7", "0"]


def test_a_matrix_of_two_gathered_sets_needs_its_corner(loaded, refused):
    model = 'set S\nset E\nrelation takes(student: S, exam: E) from "t.csv"'
    assert loaded(model, t="exam,s1,s2\ne1,,x\n").tuples("takes") == [("s2", "e1")]
    assert [each.code for each in refused(model, t=",s1,s2\ne1,,x\n")] == ["ambiguous-matrix"]


def test_a_comma_in_a_name_is_no_list(loaded):
    uses = 'student,room\n"Smith, Jo",B2\n"Smith, Al",B2\n'
    result = loaded(MODEL, **{**CLEAN, "uses": uses, "staff": "name\nDoe, Jane\nRoe, Jim\n"})
    assert result.facts.names["Students"] == ["Smith, Al", "Smith, Jo"]
    assert result.facts.names["Staff"] == ["Doe, Jane", "Roe, Jim"]


SLOTS = """
set Slots from "slots.csv" key date, start { date: date, start: time }
set Exams from "exams.csv" { allowed: set of Slots }
"""


@pytest.mark.parametrize(
    "allowed",
    [
        "2027-01-11 14:00",
        "11 Jan 2027 2 pm",
        "11/01/2027 14.00",
        "2027-01-11T14:00:00",
        "46398.5833333",
    ],
)
def test_a_dated_key_has_one_spelling_and_is_found_by_any(loaded, allowed):
    slots = "date,start\n11/01/2027,2 pm\n13/01/2027,9.00\n"
    result = loaded(SLOTS, slots=slots, exams=f"exam,allowed\nA,{allowed}\nB,\n")
    assert result.facts.names["Slots"] == ["2027-01-11 14:00", "2027-01-13 09:00"]
    assert result.values("Exams.allowed") == [["2027-01-11 14:00"], []]


@pytest.mark.parametrize(
    "settings",
    [
        "name,value\nmax_rooms,3\n",
        "max_rooms,3\nother,4\n",
        "Settings\n\nSetting;Note;Value\nMax rooms;per exam;3\n",
        "value,name\n3,MAX ROOMS\n",
    ],
)
def test_settings(loaded, settings):
    result = loaded(
        'param max_rooms: int from "s.csv"\nparam more: int from "s.csv" = 7', s=settings
    )
    assert (result.values("max_rooms"), result.values("more")) == (["3"], ["7"])
