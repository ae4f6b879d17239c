"""The files of FET, the free timetabling program, in its official mode."""

from collections.abc import Iterator
from pathlib import Path

from ettl.data.escaping import csv_bytes
from ettl.data.problem import Problem, Timetable
from ettl.data.tables.files import read_bytes
from ettl.formats.decided import decision, mismatch
from ettl.formats.fet.constraints import read_constraints
from ettl.formats.fet.document import parse
from ettl.formats.fet.institution import Institution
from ettl.formats.fet.model import with_effect, write_model
from ettl.formats.fet.omissions import Omissions
from ettl.formats.fet.timetables import lock, placements, read_solution
from ettl.formats.fet.weights import bearable_weights

__all__ = ["read", "write_solution"]

_ORIGINAL = "original.fet"


def read(path: Path, solution: Path | None, ignore_unsupported: bool) -> dict[str, bytes]:
    """The files to write: the model, its tables, and a copy of the FET file for exporting."""
    original = read_bytes(path, str(path))
    root, omissions = parse(original, str(path)), Omissions()
    known = Institution(root, omissions)
    used = with_effect(read_constraints(root, known, omissions), omissions)
    for options in root.all("Timetable_Generation_Options_List"):
        omissions.changes["hints for FET's own search left out"] += len(options.children)
        options.children.clear()
    omissions.add_unread(root)
    if not ignore_unsupported:
        omissions.refuse_unsupported()
    model = write_model(known, used, omissions)
    tables = {name: rows for name, rows in known.tables().items() if f'"{name}"' in model}
    tables |= {f"constraints/{each.kind.name}.csv": each.table() for each in used}
    if solution is not None:
        given = parse(read_bytes(solution, str(solution)), str(solution))
        has_rooms = any(each.kind.offers_rooms_if for each in used)
        tables["given/solution/Activities.csv"] = read_solution(given, known, has_rooms)
    written = {name: csv_bytes([*map(str, rows[0])], rows[1:]) for name, rows in tables.items()}
    return {"model.ettl": model.encode(), **written, _ORIGINAL: original}


def write_solution(problem: Problem, timetable: Timetable) -> Iterator[str]:
    """The original file, with every activity locked to its time and its room."""
    model = decision(problem, "start", "Activities").span.source.path
    if model is None or not (path := model.with_name(_ORIGINAL)).exists():
        raise mismatch(f"the file {_ORIGINAL} beside it")
    original = read_bytes(path, str(path))
    known = Institution(parse(original, str(path)), Omissions())
    placed = list(placements(problem, timetable, known))
    yield lock(original, placed, bearable_weights(problem, timetable))
