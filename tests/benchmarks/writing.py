"""Times `--out` for a synthetic university: python tests/benchmarks/writing.py [STUDENTS]."""

import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

import numpy as np

from ettl.data.problem import Timetable
from ettl.evaluate import score
from ettl.reading import read_problem
from ettl.report import Run, seconds_to_write, write

EXAMS, DAYS, ROOMS, EXAMS_EACH = 2400, 14, 100, 4
MODEL = """
set Slots from "slots.csv" { date: date, start: time }
set Rooms from "rooms.csv"
set Exams from "exams.csv" { minutes: int }
set Students
relation takes(student: Students, exam: Exams) from "enrolments.csv"
var slot[Exams]: Slots
var room[Exams]: Rooms
soft spread for s in Students, (a, b) in pairs(takes(s, _)): gap(slot[a], slot[b]) > 3
output timetable for e in Exams {
  exam: e, date: slot[e].date, start: slot[e].start, minutes: e.minutes, room: room[e],
} grid date by start
output personal for (s, e) in takes {
  student: s, exam: e, date: slot[e].date, start: slot[e].start, minutes: e.minutes, room: room[e],
} per student
"""


def university(folder, students):
    random = np.random.default_rng(0)
    days = [date(2027, 1, 11) + timedelta(day) for day in range(DAYS)]
    tables = {
        "slots": ["id,date,start", *(f"{d} {t},{d},{t}" for d in days for t in ("09:00", "14:00"))],
        "rooms": ["id", *(f"R{room}" for room in range(ROOMS))],
        "exams": ["id,minutes", *(f"E{exam},120" for exam in range(EXAMS))],
        "enrolments": ["student,exam"]
        + [
            f"S{student},E{exam}"
            for student in range(students)
            for exam in random.choice(EXAMS, EXAMS_EACH, replace=False)
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines), encoding="utf-8")
    (folder / "model.ettl").write_text(MODEL, encoding="utf-8")
    places = {"slot": random.integers(2 * DAYS, size=EXAMS), "room": np.arange(EXAMS) % ROOMS}
    return read_problem(folder / "model.ettl"), Timetable(places)


def main(students=30_000):
    with tempfile.TemporaryDirectory() as name:
        problem, timetable = university(Path(name), students)
        scored, out = score(problem, timetable), Path(name) / "out"
        for case, calendars in (("--out", False), ("--calendars", True), ("again", True)):
            run = Run({}, "Synthetic university", calendars=calendars)
            started = time.perf_counter()
            files = write(out, problem, timetable, scored, run)
            seconds, kept = time.perf_counter() - started, seconds_to_write(problem, calendars)
            print(f"{case:12} {len(files):6} files {seconds:6.2f} s, of {kept:.2f} s kept")
        print(f"index.html   {(out / 'index.html').stat().st_size / 1e6:.1f} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
