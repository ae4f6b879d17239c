"""Files as a registrar exports them are read with no script, and with no warning."""

import pytest

from tests.reading.test_faults import words
from tests.reading.test_workbooks import xlsx

TAKES = "set Students\nset Exams\nrelation takes(student: Students%s, exam: Exams%s) from %s"
ENROLLED = [("S1", "AA101"), ("S1", "BB102"), ("S2", "BB102")]
FIRST, SECOND = "student,exam\nS1,AA101\n", "Term 2\n\nExam;Student\nBB102;S1\nBB102;S2\n"
T = '"t.csv"'
# What follows each column's type, what follows `from`, and the files.
FORMS = {
    "two files": ("", "", '"a.csv", "b.csv"', {"a.csv": FIRST, "b.csv": SECOND}),
    "a pattern": ("", "", '"in/*.csv"', {"in/a.csv": FIRST, "in/b.CSV": SECOND, "in/~$a.csv": "?"}),
    "a file for each exam": (
        "",
        "",
        '"in/list {exam}.csv"',
        {"in/list AA101.csv": "student\nS1\n", "in/list BB102.csv": "student\nS1\nS2\n"},
    ),
    "a folder for each exam": (
        ' from "#1"',
        "",
        '"in/{exam}/list.csv"',
        {"in/AA101/list.csv": "S1\n", "in/BB102/list.csv": "S1\nS2\n"},
    ),
    "a name with braces": ("", "", '"{a}.csv", "b.csv"', {"{a}.csv": FIRST, "b.csv": SECOND}),
    "blank headers": ("", "", T, "student,exams,,\nS1,AA101,BB102,\nS2,,,BB102\n"),
    "made-up headers": ("", "", T, "student,exams,Unnamed: 2,3\nS1,AA101,BB102,\nS2,,,BB102\n"),
    "ordinals": ("", "", T, "student,1st exam,2nd exam\nS1,AA101,BB102\nS2,,BB102\n"),
    "no more headers": ("", "", T, "student,exam\nS1,AA101,BB102\nS2,BB102\n"),
    "numbered headers": ("", "", T, "student,Exam 1,Exam 2\nS1,AA101,BB102\nS2,,BB102\n"),
    "a second header": ("", "", T, "student,exam,note,exam.1\nS1,AA101,,BB102\nS2,BB102,,\n"),
    "a header pattern": (
        "",
        ' from "Course*"',
        T,
        "student,CourseA,CourseB\nS1,AA101,BB102\nS2,BB102,\n",
    ),
    "two headers": (
        "",
        ' from "Major|Minor"',
        T,
        "student,Major,Minor\nS1,AA101,BB102\nS2,BB102,\n",
    ),
    "carried down": (" = above", "", T, "student,exam\nS1,AA101\n,BB102\nTotal,\nS2,BB102\n"),
    "a code in two columns": (
        "",
        ' from "{Subject}{No}"',
        T,
        "student,subject,no\nS1,AA,101\nS1,BB,102\nS2,BB,102\n",
    ),
    "no header": (' from "#2"', ' from "#1"', T, "AA101,S1\nBB102,S1\nBB102,S2\n"),
    "positions under a header": (' from "#1"', ' from "#2"', T, FIRST + "S1,BB102\nS2,BB102\n"),
    "a condition": (
        "",
        "",
        T + ' if "Reg status" not in {"cancel*", "left"} and credits > 0',
        "student,exam,Reg status,credits\nS1,AA101,,5\nS1,BB102,ok,5\nS2,BB102,,5\n"
        "S3,CC1,CANCELLED,n/a\nS4,CC1,ok,0\n",
    ),
    "a mark": (
        "",
        "",
        T + " if not out",
        "student,exam,out\nS1,AA101,\nS1,BB102,no\nS2,BB102,\nS3,C,x\n",
    ),
    "a condition on wide rows": (
        "",
        "",
        T + ' if exam != "-"',
        "student,exam1,exam2\nS1,AA101,BB102\nS2,-,BB102\n",
    ),
    "a header in other case": ("", "", T, FIRST + "STUDENT,EXAM\nS1,BB102\nS2,BB102\n"),
    "a matrix with totals": (
        "",
        "",
        T,
        "student,AA101,BB102,Total\nS1,1,1,2\nS2,0,1,1\nTotal,1,2,3\n",
    ),
    "a matrix and a list": (
        "",
        "",
        '"a.csv", "b.csv"',
        {"a.csv": FIRST, "b.csv": "student,BB102\nS1,x\nS2,x\n"},
    ),
    "a condition on a matrix": (
        "",
        "",
        T + ' if student != "S3"',
        "student,AA101,BB102\nS1,x,x\nS2,,x\nS3,x,\n",
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_relation_in_this_form(loaded, form):
    *holes, files = FORMS[form]
    result = loaded(TAKES % tuple(holes), {"t.csv": files} if isinstance(files, str) else files)
    assert result.tuples("takes") == ENROLLED
    assert result.facts.names == {"Students": ["S1", "S2"], "Exams": ["AA101", "BB102"]}
    assert result.warnings == []


@pytest.mark.parametrize("sheets", ['"Y {exam}"', '"Y {exam}", "t.xlsx" sheet "Y {exam}"'])
def test_a_sheet_for_each_exam(loaded, sheets):
    lists = {"Y AA101": [["student"], ["S1"]], "Y BB102": [["student"], ["S1"], ["S2"]], "Y C": []}
    result = loaded(TAKES % ("", "", f'"t.xlsx" sheet {sheets}'), {"t.xlsx": xlsx(**lists)})
    assert result.tuples("takes") == ENROLLED


def test_sheets_may_be_listed(loaded):
    book = xlsx([["exam"], ["B"]], Old=[["exam"], ["A"]], Other=[["exam"], ["C"]])
    result = loaded('set Exams from "t.xlsx" sheet "Term", "Old"', {"t.xlsx": book})
    assert result.facts.names["Exams"] == ["B", "A"]


def test_each_row_remembers_its_own_file(loaded, refused):
    origin = loaded(TAKES % ("", "", '"a.csv", "b.csv"'), a=FIRST, b=SECOND).facts.origins["takes"]
    places = [(cell.file, cell.row) for cell in map(origin.cell, origin.rows)]
    assert places == [("a.csv", 2), ("b.csv", 4), ("b.csv", 5)]
    [fault] = refused(
        'set R from "a.csv", "b.csv" { n: int }', a="id,n\nA,x\n", b="id,n\nB,1\nC,y\n"
    )
    assert "in rows 2 of a.csv and 3 of b.csv" in fault.notes
    [fault] = refused('set R from "a.csv", "b.csv" { n: int }', a="id,n\nA,1\n", b="id\nB\n")
    assert fault.message == 'b.csv has no column "n"'


def test_a_pattern_takes_all_its_files_from_one_folder(loaded, refused, tmp_path):
    files = {"e1.csv": "id\nold\n", "e2.csv": "id\nolder\n", "term/e1.csv": "id\nnew\n"}
    result = loaded('set S from "e*.csv"', files, {"data": tmp_path / "term"})
    assert (result.facts.names["S"], result.warnings) == (["new"], [])
    assert refused('set S from "x*.csv"')[0].code == "missing-file"


def test_lists_that_are_numbered_alike_go_in_step(loaded, refused):
    model = 'set S\nset E\nrelation r(student: S, exam: E, seat: int) from "t.csv"'
    table = "student,exam1,seat1,exam2,seat2\nS1,A,11,B,22\nS2,A,33,,\nS3,,,,\n"
    result = loaded(model, t=table)
    assert result.tuples("r") == [("S1", "A", "11"), ("S1", "B", "22"), ("S2", "A", "33")]
    assert result.facts.names["S"] == ["S1", "S2", "S3"]
    assert refused(model, t=table + "S4,A,,,\n")[0].code == "blank-cell"


def test_a_set_attribute_takes_several_columns(loaded):
    model = 'set Staff\nset Exams from "t.csv" { markers: set of Staff }'
    result = loaded(model, t="exam,Marker 1,Marker 2\nA,Jo,Al\nB,,Jo\n")
    assert result.values("Exams.markers") == [["Al", "Jo"], ["Jo"]]


def test_a_set_from_a_flat_export(loaded, refused):
    model = 'set Exams from "t.csv" key exam { minutes: int, days: set of int }'
    table = "student,exam,minutes,days\nS1,A,120,1;2\nS2,A,120.0,2;1\nS2,B,90,\n"
    result = loaded(model, t=table)
    assert (result.values("Exams.minutes"), result.warnings) == (["120", "90"], [])
    for row, column in (("S3,B,60,", "minutes"), ("S3,A,120,1", "days")):
        [fault] = refused(model, t=table + row)
        assert f"disagree about {column}" in words(fault)


def test_rows_are_not_merged_on_a_key_that_was_only_guessed(loaded, refused):
    model, table = 'set Rooms from "t.csv" { seats: int }', "building,no,seats\nN,1,40\nN,2,40\n"
    assert refused(model, t=table)[0].code == "repeated-key"
    assert loaded(model, t="building,no,seats\nN,1,40\nN,1,40\n").facts.names["Rooms"] == ["N"]


@pytest.mark.parametrize("prefix", ["S", "", "s "])
def test_a_long_column_is_gathered_in_natural_order(loaded, prefix):
    numbers = [number * 7919 % 10007 for number in range(1, 10007)]
    rows = "".join(f"{prefix}{number},{number}\n" for number in numbers)
    result = loaded('set S\nrelation r(s: S, n: int) from "t.csv"', t="s,n\n" + rows)
    assert result.tuples("r") == [(f"{prefix}{each}", str(each)) for each in sorted(numbers)]


def test_a_key_may_be_carried_down(loaded):
    model = 'set Slots from "t.csv" key day, start { day: weekday = above, start: time }'
    result = loaded(model, t="day,start\nMon,9:00\n,11:00\nTue,9:00\n")
    assert result.facts.names["Slots"] == ["Mon 09:00", "Mon 11:00", "Tue 09:00"]


def test_a_param_called_above_is_still_a_default(loaded):
    result = loaded('param above = 7\nset S from "t.csv" { n: int = above }', t="id,n\nA,1\nB,\n")
    assert result.values("S.n") == ["1", "7"]


@pytest.mark.parametrize("spelt", ["ACCT1002", "acct-1002", "ACCT.1002", "ACCT 1002."])
def test_a_key_of_two_columns_is_found_however_it_is_joined(loaded, spelt):
    model = 'set E from "e.csv" key subject, number\nrelation r(exam: E) from "r.csv"'
    result = loaded(model, e="subject,number\nACCT,1002\nACCT,100\n", r=f"exam\n{spelt}\n")
    assert result.tuples("r") == [("ACCT 1002",)]


def test_joined_numbers_that_fit_two_keys_are_refused(refused):
    model = 'set E from "e.csv" key a, b\nrelation r(exam: E) from "r.csv"'
    assert refused(model, e="a,b\n1,12\n11,2\n", r="exam\n112\n")[0].code == "ambiguous-member"


@pytest.mark.parametrize(
    ("cell", "start", "end"),
    [
        ("9:00-10:50", "09:00", "10:50"),
        ("09:00 AM to 11:00 AM", "09:00", "11:00"),
        ("0200pm - 0350pm", "14:00", "15:50"),
        ("1-3pm", "13:00", "15:00"),
        ("11–1 p.m.", "11:00", "13:00"),
        ("11:30-1:00", "11:30", "13:00"),
        ("0900-1050", "09:00", "10:50"),
        ("9.00 – 10.30 CET", "09:00", "10:30"),
        ("22:00-02:00", "22:00", "02:00"),
        ("MWF 9:00-9:50", "09:00", "09:50"),
        ("2027-01-11 12:00-14:00", "12:00", "14:00"),
    ],
)
@pytest.mark.parametrize("names", [("start", "end"), ("von", "bis")])
def test_both_ends_of_a_period(loaded, cell, start, end, names):
    columns = ", ".join(f'{name}: time from "when"' for name in names)
    result = loaded(f'set S from "t.csv" {{ {columns} }}', t=f"id,when\nA,{cell}\n")
    assert [result.values(f"S.{name}") for name in names] == [[start], [end]]
    assert result.warnings == []


def test_one_cell_gives_the_days_and_the_times(loaded, refused):
    model = 'set S from "t.csv" { day: %s from "when", %s: time from "when" }'
    result = loaded(model % ("set of weekday", "end"), t="when\nTR 9:00-9:50\nMWF 9:00-9:50\n")
    assert result.facts.names["S"] == ["TR 9:00-9:50", "MWF 9:00-9:50"]
    assert (result.values("S.day")[0], result.values("S.end")[0]) == (["Tue", "Thu"], "09:50")
    dated = "id,when\nA,11 Jan 2027 12:00-14:00\n"
    assert loaded(model % ("date", "start"), t=dated).values("S.day") == ["2027-01-11"]
    assert refused(model % ("date", "at"), t=dated)[0].code == "ambiguous-time"
    assert refused(model % ("date", "end"), t=dated + "B,11 Jan 2027 9:00\n")[0].code == "bad-time"


@pytest.mark.parametrize(
    "cell",
    [
        "09:00 EST",
        "9 am (GMT)",
        "09:00+01:00",
        "9:00 UTC-5",
        "2027-01-11T09:00:00-05:00",
        "2027-01-11T09:00Z",
        "09:00 Europe/London",
    ],
)
def test_a_time_with_its_zone(loaded, cell):
    result = loaded('set S from "t.csv" { start: time }', t=f"id,start\nA,{cell}\n")
    assert (result.values("S.start"), result.warnings) == (["09:00"], [])


DAYS = {
    "MWF": "Mon Wed Fri",
    "TR": "Tue Thu",
    "TTh": "Tue Thu",
    "TuTh": "Tue Thu",
    "Th": "Thu",
    "Mon/Wed": "Mon Wed",
    "M W": "Mon Wed",
    "Mon-Wed": "Mon Tue Wed",
    "M-W-F": "Mon Wed Fri",
    "MTWTF": "Mon Tue Wed Thu Fri",
    "MTWRFSU": "Mon Tue Wed Thu Fri Sat Sun",
    "FSa": "Fri Sat",
    "Mondays and Fridays": "Mon Fri",
    "MoWeFr": "Mon Wed Fri",
    "Fri & Mon": "Mon Fri",
    "R": "Thu",
}
LISTS = [
    *(("weekday", cell, days) for cell, days in DAYS.items()),
    ("Days", "MW", "Monday Wednesday"),
    ("Days", "Mon/Wed", "Monday Wednesday"),
    ("1..12", "1-3,8-9", "1 2 3 8 9"),
    ("int", "1 – 3; 5 7 to 8", "1 2 3 5 7 8"),
    ("int", "1 -2", "-2 1"),
    ("Terms", "T1-T3", "T1 T2 T3"),
    ("Terms", "T1/T3", "T1 T3"),
    ("Weeks", "1-3,8", "1 2 3 8"),
    ("Weekdays", "TR", "Thu Tue"),
    ("Patterns", "MWF; TR", "MWF TR"),
    ("Rooms", "1-12; 2-14", "1-12 2-14"),
    ("date", "2027-01-11 to 2027-01-12", "2027-01-11 2027-01-12"),
]


@pytest.mark.parametrize(("type", "cell", "values"), LISTS)
def test_short_ways_to_list(loaded, type, cell, values):
    listed = {"Days": ' = {"Monday", "Wednesday"}', "Terms": ' = {"T1", "T2", "T3"}'}
    declared = f"set {type}{listed.get(type, '')}\n" if type.istitle() else ""
    model = f'use week from "Mon"\n{declared}set S from "t.csv" {{ at: set of {type} }}'
    assert loaded(model, t=f'id,at\nA,"{cell}"\n').values("S.at") == [values.split()]


@pytest.mark.parametrize(
    ("type", "cell"), [("weekday", "S"), ("weekday", "MXF"), ("1..12", "6-1"), ("1..12", "9-13")]
)
def test_what_only_looks_like_a_list_is_refused(refused, type, cell):
    [fault] = refused(f'set S from "t.csv" {{ at: set of {type} }}', t=f"id,at\nA,{cell}\n")
    assert fault.labels[0].place.row == 2


def test_a_relation_takes_the_same_lists(loaded):
    model = 'set S\nrelation r(s: S, day: weekday, week: int) from "t.csv"'
    assert len(loaded(model, t='s,day,week\nA,TR,"1-3,8"\n').tuples("r")) == 8


LENGTH = 'set S from "t.csv" { n: int in %s }'


@pytest.mark.parametrize(
    ("unit", "cell", "minutes"),
    [
        *(
            ("hours", cell, 90)
            for cell in ("1.5", "1,5", "1:30", "01:30:00", "1h30", "1½", "90 min")
        ),
        *(("minutes", cell, 90) for cell in ("90", "90.0", "1:30", "1.5 hrs", "1 hour 30 mins")),
        ("hours", "2", 120),
        ("hours", "1.33", 80),
        ("hours", "9:00-10:50", 110),
    ],
)
def test_lengths_are_read_as_minutes(loaded, unit, cell, minutes):
    assert loaded(LENGTH % unit, t=f'id,n\nA,"{cell}"\n').values("S.n") == [str(minutes)]


@pytest.mark.parametrize(
    ("unit", "cell", "code"),
    [
        ("hours", "1.30", "ambiguous-number"),
        ("hours", "long", "bad-length"),
        ("minutes", "1.5", "bad-number"),
    ],
)
def test_a_doubtful_length_is_refused(refused, unit, cell, code):
    assert refused(LENGTH % unit, t=f"id,n\nA,{cell}\n")[0].code == code


def test_a_param_takes_the_same_options(loaded):
    model = """
    set E = {"A", "B"}
    param n[exam: E]: int from "a.csv", "b.csv" in hours if term == 2 = 0
    param most: int from "s.csv", "t.csv" in hours
    """
    tables = {"a": "exam,term,n\nA,1,9\nA,2.0,1.5\n", "b": "exam,term,n\nB,1,1\n"}
    result = loaded(model, **tables, s="name,value\nother,1\n", t="name,value\nmost,2\n")
    assert (result.values("n"), result.values("most")) == (["90", "0"], ["120"])


def test_a_param_reads_a_grid_whose_sets_are_gathered(loaded, refused):
    model = 'set R\nset S\nparam lesson[room: R, slot: S]: text from "t.csv" = ""'
    result = loaded(model, t="room,Mon 9,Mon 11\nR1,A,B\nR2,,C\n")
    assert result.values("lesson") == ["A", "B", "", "C"]
    assert "matrix" in words(refused(model, t="room,period,course\nR1,P,A\n")[0])


WEEK = """
set Slots from "t.csv" key day ordered by day { day: weekday }
set Early = {s for s in Slots if s.day < "Mon"}
param apart = gap(min(s.day for s in Slots), "Mon")
param dated = count(s for s in Slots if s.day == weekday("2027-01-10"))
"""


@pytest.mark.parametrize(
    ("first", "order", "apart"), [("Sat", "Sat Sun Mon", "2"), ("Sunday", "Sun Mon Sat", "1")]
)
def test_the_week_may_start_on_another_day(loaded, first, order, apart):
    result = loaded(f'use week from "{first}"' + WEEK, t="day\nMon\nSun\nSat\n")
    assert result.facts.names["Slots"] == result.values("Slots.day") == order.split()
    assert len(result.facts.sets["Early"]) == int(apart)
    assert (result.values("apart"), result.values("dated"), result.warnings) == ([apart], ["1"], [])


def test_a_model_has_one_week_and_may_still_use_the_word(loaded, refused):
    assert refused('use week from "Sun"\nuse week from "Sat"')[0].code == "duplicate-name"
    assert refused('use week from "Sundy"')[0].code == "bad-literal"
    assert loaded("param week = 2\nparam hours = week").values("hours") == ["2"]
