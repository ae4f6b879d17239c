"""A bad table gets a message at its row, and a doubtful one a warning."""

import pytest

from ettl.data.tables import files

MODEL = """
set Exams from "exams.csv" { minutes: int, day: date = "2027-01-11" }
set Students
set Long = {e for e in Exams if e.minutes > 100}
relation takes(student: Students, exam: Exams) from "takes.csv"
relation marked(exam: Long) from "marked.csv"
param limit: int from "settings.csv"
param extra[exam: Exams]: int from "extra.csv"
"""
GOOD = {
    "exams": "exam,minutes\nIE204,120\n007,60\n",
    "takes": "student,exam\nS1,IE204\n",
    "marked": "exam\nIE204\n",
    "settings": "name,value\nlimit,3\n",
    "extra": "exam,extra\nIE204,1\n007,2\n007,2\n",
}
# The table, its text, and then the code, the row and some words of the one message.
FAULTS = [
    ("takes", "student,exam\nS1,IE204\n\nS2,IE2O4\n", "unknown-member", 4, "did you mean IE204?"),
    ("takes", 'student,exam\n"S\n1",IE204\nS2,X\n', "unknown-member", 3, "one of the 2 Exams"),
    ("takes", "student,exam\nS1,IE204; IE9\n", "unknown-member", 2, '"IE9" is not in Exams'),
    ("takes", "student,exam\nS1,7\n", "ambiguous-member", 2, "leading zeros"),
    ("takes", "student,exam\nS1,\n", "blank-cell", 2, 'column "exam"'),
    ("takes", "student,exam\nS1\n", "blank-cell", 2, 'column "exam"'),
    ("takes", "student,exm\nS1,IE204\n", "missing-column", 1, "did you mean exm?"),
    ("takes", "student,module\n", "missing-column", 1, '"student" and "module"'),
    ("takes", "S1,IE204\nS2,IE204\n", "missing-column", 1, "no column"),
    ("takes", "student,exam,exam\nS1,IE204,007\n", "repeated-column", 1, "2 columns"),
    ("takes", 'student,exam\nS1,IE204\n"S2,007\nS3,007\n', "unclosed-quote", 3, "quote"),
    ("takes", 'student,exam\n"S2,007\n"S3",007\n', "unclosed-quote", 2, "quote"),
    ("takes", "student,IE204,007\nS1,x,\nS2,maybe,x\n", "bad-bool", 3, "not a mark"),
    ("takes", "student,IE204,IE205\nS1,x,x\n", "unknown-member", 1, "IE205"),
    ("takes", "", "empty-table", 1, "its header"),
    ("marked", "exam\n007\n", "unknown-member", 2, "is not in Long"),
    ("exams", "exam,minutes\nIE204,1,200\n007,60\n", "extra-cells", 2, "quotes"),
    ("exams", "exam,minutes\nIE204,1.5\n007,60\n", "bad-number", 2, "smaller unit"),
    ("exams", GOOD["exams"] + "IE204,90\n", "repeated-key", 4, "first here"),
    ("exams", GOOD["exams"] + ",90\n", "blank-cell", 4, "its key"),
    (
        "exams",
        "exam,minutes,day\nIE204,120,03/04/2027\n007,1,\n",
        "ambiguous-date",
        2,
        "2027-04-03",
    ),
    ("settings", "name,value\nlimits,3\n", "missing-entry", 2, "did you mean limits?"),
    ("settings", "name,value\nlimit,3\nlimit,4\n", "repeated-key", 3, "disagree"),
    ("settings", "setting,amount\nlimit,1,200\n", "extra-cells", 2, "quotes"),
    ("extra", "exam,extra\nIE204,1\n", "missing-entry", 2, 'extra["007"]'),
    ("extra", GOOD["extra"] + "007,3\n", "repeated-key", 5, 'extra["007"]'),
]


def words(fault):
    return " ".join([fault.message, *(label.message for label in fault.labels), *fault.notes])


@pytest.mark.parametrize(("name", "text", "code", "row", "said"), FAULTS)
def test_a_fault_is_told_at_its_row(refused, name, text, code, row, said):
    faults = refused(MODEL, **{**GOOD, name: text})
    place = faults[0].labels[0].place
    assert {each.code for each in faults} == {code}
    assert (place.file, place.row) == (f"{name}.csv", row)
    assert said in words(faults[0])


def test_a_thousand_bad_rows_give_one_message(refused):
    takes = "student,exam\n" + "".join(f"S{n},X{n}\n" for n in range(1000))
    [fault] = refused(MODEL, **{**GOOD, "takes": takes})
    assert fault.message == '"X0" is not in Exams, and 999 more cells have the same fault'
    assert len(fault.labels) == 4


def test_one_run_reports_the_faults_of_the_model_and_of_every_table(refused):
    bad = {"exams": "exam,minutes\nIE204,x\n007,1\n", "takes": "student,exam\n,X\n"}
    faults = refused(MODEL + 'param p = nothing\nset R from "exam.csv"', **{**GOOD, **bad})
    assert sorted(each.code for each in faults) == [
        *("bad-number", "blank-cell", "missing-file", "unknown-member", "unknown-name")
    ]
    [missing] = [each for each in faults if each.code == "missing-file"]
    assert missing.labels[0].message == "did you mean exams.csv?"


def test_a_bad_key_hides_no_other_fault(refused):
    model = 'set S from "t.csv" key date, start { date: date, start: time, n: int }'
    faults = refused(model, t="date,start,n\nsoon,late,many\n")
    assert [each.code for each in faults] == ["bad-date", "bad-time", "bad-number"]


def test_a_missing_file_is_told_once_and_nothing_follows_from_it(refused):
    model = """
    set S
    relation a(s: S) from "gone.csv"
    relation b(s: S) from "gone.csv"
    param p = a("S1")
    """
    assert [each.code for each in refused(model)] == ["missing-file"]


def test_a_quoted_member_is_checked(loaded, refused):
    rule = 'var slot[Exams]: 0..3\nhard pin: slot["{}"] == 1'
    assert loaded(MODEL + rule.format("007"), **GOOD).facts.quoted["Exams", "007"] == 1
    [fault] = refused(MODEL + rule.format("IE2O4"), **GOOD)
    assert (fault.code, fault.labels[0].place.line) == ("unknown-member", 9)
    assert fault.labels[0].message == "did you mean IE204?"


def test_a_member_that_two_keys_fit_is_ambiguous(refused):
    model = 'set R from "r.csv"\nrelation u(room: R) from "u.csv"'
    [fault] = refused(model, r="room\nAb\naB\n", u="room\nAb\nab\n")
    assert (fault.code, fault.labels[0].place.row) == ("ambiguous-member", 3)


DATED = 'set S from "t.csv" %s { day: date }\nvar x: S\nvar y: S\nhard h: x %s y'
BACKWARDS = "id,day\na,2027-01-12\nb,2027-01-11\n"
GATHERED = 'set S\nrelation r(s: S) from "t.csv"'
CAMPUS = 'set S from "t.csv" { campus: text }\nparam n = count(s.campus == "North" for s in S)'


@pytest.mark.parametrize(
    ("model", "table", "warnings"),
    [
        (DATED % ("", "<"), BACKWARDS, ["out-of-date-order"]),
        (DATED % ("", "!="), BACKWARDS, []),
        (DATED % ("ordered by day", "<"), BACKWARDS, []),
        ('set S from "t.csv"', "IE101\nIE102\n", ["guessed-header"]),
        ('set S from "t.csv"', "Module\nIE102\n", []),
        ('set S from "t.csv"', "id\nab\nAB\n", ["similar-members"]),
        ('set S from "t.csv"', "id\nA\nTotal\n", ["total-row"]),
        ('set S from "t.csv" { seats: int = 0 }', "id,seets\nA,3\n", ["default-column"]),
        (GATHERED, "s\n007\n7\n", ["similar-members"]),
        (GATHERED, "s\n1.23457E+11\n", ["similar-members"]),
        (CAMPUS, "id,campus\nA,South\n", ["unknown-text"]),
        (CAMPUS, "id,campus\nA,North\nB,north\n", ["similar-texts"]),
    ],
)
def test_warnings(loaded, model, table, warnings):
    assert loaded(model, t=table).warnings == warnings


@pytest.mark.parametrize(
    "line",
    [
        "set Vast = 1..10000000",
        "param p[a in Big, b in Big] = a + b",
        'param p[a: Big, b: Big]: int from "t.csv" = 0',
        "var v[Big, Big]: bool",
        "var v[Big]: set of Big",
    ],
)
def test_what_is_too_large_is_refused_at_its_line(refused, line):
    [fault] = refused(f"set Big = 1..100000\n{line}", t="a,b,p\n1,1,1\n")
    assert (fault.code, fault.labels[0].place.line) == ("too-large", 2)


def test_lists_that_multiply_past_the_limit_are_refused(refused):
    cell = ";".join(map(str, range(400)))
    model = 'set N = 0..399\nrelation r(a: N, b: N, c: N) from "t.csv"'
    assert refused(model, t=f"a,b,c\n{cell},{cell},{cell}\n")[0].code == "too-large"


def test_a_file_past_the_limits_is_refused(refused, monkeypatch):
    wide = "a" + "," * 100_000 + "\n" + "b\n" * 1000
    assert refused('set S from "t.csv"', t=wide)[0].code == "table-too-large"
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 4)
    assert refused('set S from "t.csv"', t="id\nA\n")[0].code == "table-too-large"


def test_a_set_cannot_be_ordered_by_its_own_members(refused):
    model = 'set S from "t.csv" ordered by next { next: S }'
    assert refused(model, t="id,next\na,a\n")[0].code == "cycle"
