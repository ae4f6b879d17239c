import io
import struct
import zipfile
from datetime import date, datetime, time

import openpyxl
import pytest
import xlwt
from odf import opendocument, table, text

from ettl.diagnostics import EttlError
from ettl.reading import read_problem
from tests.mutation import mutants

ROWS = [
    ["Winter term"],
    [],
    ["Date", "Start", "Room", "Seats", "Open"],
    [date(2027, 4, 3), time(9), 101, 25.0, True],
    [date(2027, 4, 5), time(14, 30), "007", "1,200", False],
]
SLOTS = "key date, start { date: date, start: time, room: text, seats: int, open: bool }"


def saved(book):
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def xlsx(rows=ROWS, merge=None, **others):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in {**others, "Term": rows}.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    if merge:
        sheet.merge_cells(merge)
    return saved(book)


def xls(rows=ROWS):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Term")
    formats = {date: "DD/MM/YYYY", time: "hh:mm"}
    for number, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(number, column, cell, xlwt.easyxf("", formats.get(type(cell), "general")))
    return saved(book)


def ods_cell(cell, repeat):
    match cell:
        case bool():
            value = {"valuetype": "boolean", "booleanvalue": str(cell).lower()}
        case date():
            value = {"valuetype": "date", "datevalue": cell.isoformat()}
        case time():
            value = {"valuetype": "time", "timevalue": f"PT{cell:%H}H{cell:%M}M00S"}
        case str():
            value = {"valuetype": "string"}
        case _:
            value = {"valuetype": "float", "value": cell}
    element = table.TableCell(numbercolumnsrepeated=repeat, **value)
    element.addElement(text.P(text=str(cell)))
    return element


def ods(rows=ROWS, repeat=1):
    book, sheet = opendocument.OpenDocumentSpreadsheet(), table.Table(name="Term")
    for row in rows:
        sheet.addElement(element := table.TableRow(numberrowsrepeated=repeat))
        for cell in row:
            element.addElement(ods_cell(cell, repeat))
        element.addElement(table.TableCell(numbercolumnsrepeated=1000))
    # Spreadsheets pad a sheet like this to its full size.
    sheet.addElement(padding := table.TableRow(numberrowsrepeated=1_048_000))
    padding.addElement(table.TableCell(numbercolumnsrepeated=16_000))
    book.spreadsheet.addElement(sheet)
    return saved(book)


def edited(raw, part, old, new):
    with zipfile.ZipFile(io.BytesIO(raw)) as source:
        assert old in source.read(part)
        with zipfile.ZipFile(copy := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as target:
            for name in source.namelist():
                content = source.read(name)
                target.writestr(name, content.replace(old, new) if name == part else content)
    return copy.getvalue()


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_each_kind_of_workbook(loaded, write):
    file = f"term.{write.__name__}"
    result = loaded(f'set Slots from "{file}" sheet "term" {SLOTS}', {file: write()})
    assert result.facts.names["Slots"] == ["2027-04-03 09:00", "2027-04-05 14:30"]
    assert result.values("Slots.room") == ["101", "007"]
    assert result.values("Slots.seats") == ["25", "1200"]
    assert result.values("Slots.open") == ["true", "false"]
    origin = result.facts.origins["Slots"]
    assert (origin.file, origin.sheet, origin.rows.tolist()) == (file, "Term", [4, 5])


def test_one_cell_gives_both_a_date_and_a_time(loaded):
    model = 'set Slots from "t.xlsx" { date: date from "when", start: time from "when" }'
    result = loaded(model, {"t.xlsx": xlsx([["when"], [datetime(2027, 4, 3, 9, 20)]])})
    assert result.facts.names["Slots"] == ["2027-04-03 09:20"]
    assert result.values("Slots.start") == ["09:20"]


def test_a_cell_merged_downwards_speaks_for_each_row(loaded):
    book = xlsx([["a", "b"], ["S1", 1], [None, 2]], merge="A2:A3")
    result = loaded('set S\nrelation r(a: S, b: int) from "t.xlsx"', {"t.xlsx": book})
    assert result.tuples("r") == [("S1", "1"), ("S1", "2")]


def test_the_headers_choose_among_sheets(loaded, refused):
    model = f'set Slots from "t.xlsx" {SLOTS}'
    assert (
        loaded(model, {"t.xlsx": xlsx(Notes=[["Read me"]])}).facts.origins["Slots"].sheet == "Term"
    )
    assert refused(model, {"t.xlsx": xlsx(Old=ROWS)})[0].code == "ambiguous-sheet"


def test_a_misspelt_sheet(refused):
    [fault] = refused('set Slots from "t.xlsx" sheet "Terms"', {"t.xlsx": xlsx()})
    assert (fault.code, fault.labels[0].message) == ("unknown-sheet", "did you mean Term?")


def test_a_formula_that_failed_does_not_take_the_default(refused):
    book = xlsx([["room", "seats"], ["A", "#DIV/0!"]])
    [fault] = refused('set Rooms from "t.xlsx" { seats: int = 0 }', {"t.xlsx": book})
    assert fault.message == '"#DIV/0!" is not a whole number'


def test_an_error_in_an_ods_sheet_does_not_take_the_default(refused):
    shown = b"><text:p>#N/A"
    marks = b' xmlns:calcext="urn:calcext" office:string-value="" calcext:value-type="error"'
    book = edited(ods([["room", "seats"], ["A", "#N/A"]]), "content.xml", shown, marks + shown)
    [fault] = refused('set Rooms from "t.ods" { seats: int = 0 }', {"t.ods": book})
    assert fault.message == '"#N/A" is not a whole number'


def in_small_sectors(book):
    """As LibreOffice saves a short workbook. xlwt pads it until it takes ordinary sectors."""
    stream, end, free = book.get_biff_data(), 2**32 - 2, 2**32 - 1
    assert len(stream) < 4096

    def links(*numbers, count=128):
        return struct.pack(f"<{count}I", *numbers, *[free] * (count - len(numbers)))

    def entry(name, kind, child, first, size):
        name = f"{name}\0".encode("utf-16-le")
        return struct.pack(
            "<64sHBB3I36xIQ", name, len(name), kind, 1, free, free, child, first, size
        )

    header = struct.pack("<16x5H6x9I", 62, 3, 0xFFFE, 9, 6, 0, 1, 1, 0, 4096, 2, 1, end, 0)
    directory = entry("Root Entry", 5, 1, 3, 4096) + entry("Workbook", 2, free, 0, len(stream))
    parts = [
        bytes.fromhex("d0cf11e0a1b11ae1") + header + links(0, count=109),
        links(free - 2, end, end, *range(4, 11), end),
        directory.ljust(512, b"\0"),
        links(*range(1, -(-len(stream) // 64)), end),
        stream.ljust(4096, b"\0"),
    ]
    return b"".join(parts)


@pytest.mark.parametrize("save", [saved, in_small_sectors])
def test_an_error_in_an_xls_sheet_is_not_a_blank(loaded, save):
    book = xlwt.Workbook()
    book.add_sheet("Other").row(1).set_cell_error(1, 23)
    sheet = book.add_sheet("Rooms")
    for row, name in enumerate(["room", "A", "B", "C", "D"]):
        sheet.write(row, 0, name)
    sheet.write(0, 1, "note")
    sheet.write(2, 1, True)
    sheet.write(3, 1, xlwt.Formula("1/0"))
    sheet.row(4).set_cell_error(1, 42)
    # xlwt saves an empty text as the result of every formula.
    raw = save(book).replace(bytes.fromhex("030000000000ffff"), bytes.fromhex("020007000000ffff"))
    result = loaded('set Rooms from "t.xls" { note: text = "none" }', {"t.xls": raw})
    assert result.values("Rooms.note") == ["none", "TRUE", "#DIV/0!", "#N/A"]


SHEET = "xl/worksheets/sheet1.xml"


def test_a_sheet_that_only_claims_to_be_vast_is_read(loaded):
    book = edited(xlsx(), SHEET, b'ref="A1:E5"', b'ref="A1:XFD1048576"')
    assert len(loaded(f'set S from "t.xlsx" {SLOTS}', {"t.xlsx": book}).facts.names["S"]) == 2


HOSTILE = {
    "far cell": (lambda: edited(xlsx(), SHEET, b'r="E5"', b'r="XFD1048576"'), "table-too-large"),
    "repeated cells": (lambda: ods([["a"]], repeat=16_000), "table-too-large"),
    "bomb": (
        lambda: edited(xlsx(), SHEET, b"<sheetData>", b"<sheetData>" + b" " * 2**25),
        "table-too-large",
    ),
    "cut xlsx": (lambda: xlsx()[:900], "bad-workbook"),
    "cut xls": (lambda: xls()[:900], "bad-workbook"),
    "web page": (lambda: b"<html><table></table></html>", "bad-workbook"),
}


@pytest.mark.parametrize("kind", HOSTILE)
def test_a_hostile_or_damaged_workbook_is_refused_at_the_line_that_reads_it(refused, kind):
    write, code = HOSTILE[kind]
    [fault] = refused('\n# Rooms\nset Rooms from "t.xlsx"', {"t.xlsx": write()})
    assert (fault.code, fault.labels[0].place.file) == (code, "t.xlsx")
    assert fault.labels[-1].place.line == 2


@pytest.mark.parametrize("write", [xlsx, xls])
def test_a_mutated_workbook_is_read_or_refused(project, write):
    model, raw = project(f'set Slots from "t.book" {SLOTS}'), write()
    if write is xls:
        books = mutants(raw, 3)
    else:
        sheet = zipfile.ZipFile(io.BytesIO(raw)).read(SHEET)
        books = (edited(raw, SHEET, sheet, mutant) for mutant in mutants(sheet, 3))
    for book in books:
        model.with_name("t.book").write_bytes(book)
        try:
            assert "Slots" in read_problem(model).facts.names
        except EttlError as fault:
            assert all(each.labels for each in fault.diagnostics)
