"""Nothing in a table is lost or taken for something else in silence, and each cure works."""

import io
import re

import openpyxl
import pytest
import xlsxwriter

from tests.reading.test_faults import words
from tests.reading.test_workbooks import SHEET, edited, ods, saved, xlsx

TAKES = 'set S\nset E\nrelation takes(student: S, exam: E) from "t.csv"'
EXAMS = 'set E from "t.csv"'
TIMES = 'set S from "t.csv" { start: time }'
DAYS = 'set S from "t.csv" ordered by day { day: weekday }'
GOOD = "student,exam\nS1,AA101\nS2,BB102\n"


@pytest.mark.parametrize(
    ("model", "table", "warnings"),
    [
        (TAKES, GOOD + "S3,AA 101\n", "similar-members"),
        (TAKES, GOOD + "S3,aa-101.\n", "similar-members"),
        (TAKES, "student,exam\nJ. Roe,A\nJ Roe,A\n", "similar-members"),
        (TAKES, "student,exam\nS1,1.10\nS1,11.0\nS1,B\nS1,B-\n", ""),
        *((TAKES, f"{GOOD}S3,{cell}\n", "placeholder") for cell in ("-", "#REF!", "n/a", "TBA")),
        (TAKES + '\nparam p = takes("S3", "TBA")', GOOD + "S3,TBA\n", ""),
        (TAKES, GOOD + "Grand total,2\n", "total-row"),
        (TAKES, "student,exam,\nS1,AA101,resit\n", "unread-cells"),
        (TAKES, "student,exam,note,\nS1,AA101,a,b\n", ""),
        (TAKES, ",student,exam\n0,S1,AA101\n", ""),
        (TAKES, "S0,CC103\n" + GOOD, "guessed-header"),
        (TAKES + ' if state != "cancelled"', "student,exam,state\nS,A,canceled\n", "unknown-text"),
        (TAKES + ' if state != "cancelled"', "student,exam,state\nS,A,active\n", ""),
        ('set S\nset E from "t.csv" { by: S }', "id,by,by 2\nA,Jo,Al\n", "unread-cells"),
        ('set E from "t.csv" { note: text }', "id,note\nA,#N/A\n", "placeholder"),
        ('set W\nset E from "t.csv" { w: set of W }', "id,w\nA,1-6\nB,1-12\n", "similar-members"),
        ('set E from "t.csv" { site: text }', "id,site\nA,B 1\nB,B1\n", "similar-texts"),
        (EXAMS, "Tutor Alpha\nTutor Beta\n", "guessed-header"),
        (EXAMS, "Ada,Physics\nBob,Law\n", "guessed-header"),
        (EXAMS, "Lecturer name\nAda\nBob\n", ""),
        (EXAMS, "Dozent,Stunden\nAda,3\nBob,4\n", ""),
        (EXAMS + ' key "#1"', "Tutor Alpha\nTutor Beta\n", ""),
        (EXAMS + ' key "#1"', "Kurs\nAA101\nBB102\n", "guessed-header"),
        (EXAMS, "code\nAA101\nAA102\nYear 2\nAA201\n", "heading-row"),
        (EXAMS, "code,title\nAA101,a\nAA102,b\nFine Arts,\nAA201,c\n", "heading-row"),
        (EXAMS, "code\nAA101\nAA102\ncode\nAA201\n", "heading-row"),
        (EXAMS, "code\nYear 1\nYear 2\nMasters\n", ""),
        (EXAMS, "code,title\nAA101,a\nAA102,b\nAA201,\n", ""),
        (EXAMS, "code\nA\nSubtotal\nB\n", "total-row"),
        (EXAMS, "code\nTotal Quality Management\nB\n", ""),
        (
            'set S from "t.csv" key day { day: date }',
            "day,at\n2027-01-11,9\n2027-01-11,14\n",
            "repeated-key",
        ),
        (TAKES, "student,exam\nÉtudiant,Examen\nS1,A1\nS2,A1\nS3,A2\n", "guessed-header"),
        (TAKES, "student,exam\nS1,3\nS1,2027-01-06\n", "similar-members"),
        (EXAMS, "code\nA1\nA2\nA3\nPrinted on Monday\n", "heading-row"),
        (TIMES, "id,start\nA,9:00\nB,01:00\n", "ambiguous-time"),
        (TIMES, "id,start\nA,14:00\nB,1:00\n", "ambiguous-time"),
        (TIMES, "id,start\nA,9:00\nB,1:00 am\nC,7:00\n", ""),
        (TIMES, "id,start\nA,23:00\nB,1:00\nC,9:00\n", ""),
        (TIMES, "id,start\nA,2:00\nB,1:30\n", ""),
        (TIMES, "id,start\nA,9:00 EST\nB,9:00 PST\n", "mixed-zones"),
        (TIMES, "id,start\nA,9:00 EST\nB,9:00 EDT\n", ""),
        (DAYS, "id,day\nA,Mon\nB,Sun\nC,Thu\n", "week-start"),
        (DAYS.replace("weekday", "text"), "id,day\nA,Sun\nB,Mon\n", "week-start"),
        (DAYS + '\nuse week from "Mon"', "id,day\nA,Sun\nB,Mon\n", ""),
        (DAYS, "id,day\nA,Mon\nB,Fri\nC,Sun\n", ""),
    ],
)
def test_warnings(loaded, model, table, warnings):
    assert loaded(model, t=table).warnings == warnings.split()


@pytest.mark.parametrize(
    ("model", "table", "name", "members"),
    [
        (TAKES, GOOD + "S3,-\nS4,#N/A\n", "E", ["AA101", "BB102"]),
        (TAKES, GOOD + "Total,2\n", "E", ["AA101", "BB102"]),
        (EXAMS, "Course code\nA1\nA2\nYear 2\nA3\n", "E", ["A1", "A2", "A3"]),
        (EXAMS, "Ada Roe\nBob Doe\n", "E", ["Ada Roe", "Bob Doe"]),
        (EXAMS + ' key "#1"', "Kurs\nA1\nA2\n", "E", ["A1", "A2"]),
    ],
)
def test_the_cure_in_a_warning_works(loaded, model, table, name, members):
    [warning] = loaded(model, t=table).problem.warnings
    cure = re.findall("`(.*?)`", warning.notes[-1])[-1]
    cured = loaded(f"{model} {cure}", t=table)
    assert (cured.facts.names[name], cured.warnings) == (members, [])


@pytest.mark.parametrize(
    ("model", "table", "code", "said"),
    [
        (TAKES, GOOD + "exam,student\nAA101,S3\n", "reordered-header", "wrong columns"),
        (TAKES, "student,A1,B1\nS1,x,x\nS2,x,resit\n", "bad-bool", "not a mark"),
        (TAKES, "student,A1,B1\n1,0,0\n0,1,0\n0,0,1\n", "ambiguous-matrix", "3 rows"),
        (TAKES, "S1,AA101\nS2,BB102\n", "missing-column", '"#1"'),
        (
            TAKES + ' if stat != "x"',
            "student,exam,state\n",
            "missing-column",
            "did you mean state?",
        ),
        (TAKES + " if n > 0", "student,exam,n\nS,A,many\n", "bad-number", "many"),
        (TAKES.replace("E)", 'E from "{a}{b}")'), "student,a\nS,A\n", "missing-column", '"b"'),
        (
            'set E from "t.csv" { n: int from "n*" }',
            "id,n1,n2\nA,1,2\n",
            "repeated-column",
            "set of",
        ),
        ('set E from "t.csv" { n: int }', "id,n\nA,2:00\n", "bad-number", "in hours"),
        ('set E from "t.csv" { n: int = above }', "id,n\nA,\nB,1\n", "blank-cell", "fill it in"),
        ('set T = 1..3\nset E from "t.csv" { at: T }', "id,at\nA,\n", "blank-cell", "optional T"),
    ],
)
def test_errors(refused, model, table, code, said):
    fault = refused(model, t=table)[0]
    assert fault.code == code
    assert said in words(fault)


def test_an_afternoon_without_pm_is_an_afternoon(loaded):
    model = """
    set Slots from "t.csv" key start ordered by start { start: time, end: time, length: time }
    relation fixed(slot: Slots) from "f.csv"
    """
    table = "start,end,length\n12:00,1:00,1:00\n1:00,5:00,4:00\n5:00,6:00,1:00\n6:00,7:00,1:00\n"
    result = loaded(model, t=table, f="slot\n01:00\n")
    assert result.facts.names["Slots"] == ["12:00", "13:00", "17:00", "18:00"]
    assert result.values("Slots.end") == ["13:00", "17:00", "18:00", "19:00"]
    assert result.values("Slots.length")[0] == "01:00"
    assert (result.tuples("fixed"), set(result.warnings)) == ([("13:00",)], {"ambiguous-time"})


def test_a_spreadsheets_own_one_o_clock_after_noon_is_an_afternoon(loaded):
    assert loaded(TIMES, t="id,start\nA,12:00\nB,01:00\n").values("S.start")[1] == "13:00"


def test_a_total_that_could_not_be_a_member_is_left_out(loaded):
    result = loaded(TIMES, t="id,start,n\nA,9:00,1\nTotal,,1\n")
    assert (result.facts.names["S"], result.warnings) == (["A"], [])


def test_the_word_none_is_no_value_unless_it_is_a_member(loaded):
    model = 'set R = {"None", "A"}\nset S from "t.csv" { n: optional int, r: optional R }'
    result = loaded(model, t="id,n,r\nA,None,None\n")
    assert result.values("S.n") + result.values("S.r") == ["none", "None"]


def test_headings_and_subtotals_are_left_out(loaded):
    model = 'set R from "t.csv" key room { seats: int = 0 }'
    table = (
        "Floor 1,\nroom,seats\nN1,40\n,Total\nFloor 2,\nroom,seats\nN2,3\nN3,\nroom,seats\nN4,1\n"
    )
    result = loaded(model, t=table)
    assert (result.facts.names["R"], result.warnings) == (["N1", "N2", "N3", "N4"], [])


BOOK = TAKES.replace("csv", "xlsx")


def merged(rows, *ranges):
    book = openpyxl.load_workbook(io.BytesIO(xlsx(rows)))
    for each in ranges:
        book.active.merge_cells(each)
    return {"t.xlsx": saved(book)}


def test_a_merged_header_covers_its_columns_and_its_rows(loaded):
    rows = [["student", "exams"], [None, "first", "second"], ["S1", "Law", "Optics"]]
    result = loaded(BOOK, merged(rows, "A1:A2", "B1:C1"))
    assert (result.tuples("takes"), result.warnings) == ([("S1", "Law"), ("S1", "Optics")], [])


def test_a_cell_merged_sideways_speaks_for_each_column_unless_it_is_a_heading(loaded):
    rows = [["id", "am", "pm"], ["North"], ["A", "x"], ["B"], ["C", None, "x"]]
    model = 'set R from "t.xlsx" { am: bool, pm: bool }'
    result = loaded(model, merged(rows, "A2:C2", "B3:C4"))
    assert result.facts.names["R"] == ["A", "B", "C"]
    assert result.values("R.am") + result.values("R.pm") == ["true", "true", "false", *["true"] * 3]


def test_merged_cells_in_ods(loaded):
    book = ods([["student", "exam"], ["S1", "A"], ["", "B"]])
    cell = b"><text:p>S1"
    book = edited(book, "content.xml", cell, b' table:number-rows-spanned="2"' + cell)
    result = loaded(TAKES.replace("csv", "ods"), {"t.ods": book})
    assert result.tuples("takes") == [("S1", "A"), ("S1", "B")]


FORMULA = [["id", "n", "note"], ["A", "=1+1", "a"]]


def zeros():
    with xlsxwriter.Workbook(buffer := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(FORMULA):
            sheet.write_row(number, 0, row)
    return buffer.getvalue()


@pytest.mark.parametrize("write", [lambda: xlsx(FORMULA), zeros])
def test_a_formula_with_no_result_is_refused_where_it_is_read(loaded, refused, write):
    files = {"t.xlsx": write()}
    [fault] = refused('set R from "t.xlsx" { n: text = "" }', files)
    assert (fault.code, fault.labels[0].place.row) == ("unsaved-formula", 2)
    assert loaded('set R from "t.xlsx" { note: text }', files).values("R.note") == ["a"]


def test_a_formula_may_give_the_empty_text(loaded):
    book = edited(xlsx(FORMULA), SHEET, b'<c r="B2"', b'<c r="B2" t="str"')
    assert loaded('set R from "t.xlsx" { n: int = 5 }', {"t.xlsx": book}).values("R.n") == ["5"]


@pytest.mark.parametrize(
    ("visible", "sheet", "member", "warnings"),
    [
        ("seats", "", "New", ["hidden-sheet"]),
        ("other", "", "Old", ["hidden-sheet"]),
        ("seats", 'sheet "*"', "New", ["hidden-sheet"]),
        ("seats", 'sheet "Rooms"', "Old", []),
    ],
)
def test_a_hidden_sheet(loaded, visible, sheet, member, warnings):
    raw = xlsx([["id", visible], ["New", 1]], Rooms=[["id", "seats"], ["Old", 1]])
    book = openpyxl.load_workbook(io.BytesIO(raw))
    book.active, book["Rooms"].sheet_state = 1, "hidden"
    result = loaded(f'set Rooms from "t.xlsx" {sheet} {{ seats: int }}', {"t.xlsx": saved(book)})
    assert (result.facts.names["Rooms"], result.warnings) == ([member], warnings)


@pytest.mark.parametrize(
    ("page", "names", "warnings"),
    [
        ("cp1252", ["Müller", "José García", "Søren Østergård", "Siobhán Ó Briain"], 1),
        ("cp1254", ["Müller", "Şahin", "Hélène"], 1),
        ("cp1252", ["Müller", "Jürgen"], 0),
    ],
)
def test_one_word_confirms_a_code_page_only_if_no_other_could_differ(loaded, page, names, warnings):
    model = 'set Staff from "t.csv"\nparam boss: Staff = "Müller"'
    result = loaded(model, t="\n".join(["name", *names]).encode(page))
    assert (result.facts.names["Staff"], result.warnings) == (
        names,
        ["guessed-encoding"] * warnings,
    )
