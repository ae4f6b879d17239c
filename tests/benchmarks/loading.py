"""Times the loading of synthetic enrolments. Usage: python tests/benchmarks/loading.py"""

import random
import tempfile
import time
from pathlib import Path

from ettl.reading import read_problem

MODEL = """
set Exams from "exams.csv"
set Students
relation takes(student: Students, exam: Exams) from "enrolments.csv"
param size[e in Exams] = count(takes(_, e))
"""
SIZES = (120_000, 1_200_000)
ROUNDS = 5


def write(folder, rows, shuffled):
    """2,400 exams, and four for each student. The rows are by student, unless they are shuffled."""
    draw = random.Random(1)
    exams = [f"EX{number}" for number in range(2400)]
    lines = [
        f"S{student},{exam}\n"
        for student in range(1, rows // 4 + 1)
        for exam in draw.sample(exams, 4)
    ]
    if shuffled:
        draw.shuffle(lines)
    folder.mkdir()
    (folder / "model.ettl").write_text(MODEL)
    (folder / "exams.csv").write_text("\n".join(["exam", *exams]))
    (folder / "enrolments.csv").write_text("student,exam\n" + "".join(lines))
    return folder / "model.ettl"


def seconds(model):
    start = time.process_time()
    read_problem(model)
    return time.process_time() - start


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for order in ("by student", "shuffled"):
            models = [write(Path(scratch, f"{order}{n}"), n, order == "shuffled") for n in SIZES]
            # The sizes take turns, so that a busy moment of the machine falls on both.
            times = [[seconds(each) for each in models] for _ in range(ROUNDS)]
            small, large = map(min, zip(*times, strict=True))
            print(
                f"{order:<10}  {SIZES[0]:,} rows {small:.2f} s  {SIZES[1]:,} rows {large:.2f} s"
                f"  ratio {large / small:.1f}"
            )
