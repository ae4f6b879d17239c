"""Runs ettl and fet-cl side by side on FET's example files, and prints a Markdown table.

  fet.py --list fet.csv           the files that a table lists, for 60 s each
  fet.py --time-limit 20          every official example that ettl can import
  fet.py --impossible             synthetic files that have no timetable

ettl scores each timetable of fet-cl, and fet-cl checks each timetable of ettl.
"""

import argparse
import csv
import hashlib
import json
import re
import sys
import tempfile
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path

import fet_cl
from fet_files import IMPOSSIBLE
from measuring import ETTL, header, measure, row, solve

import ettl

VALID = ("feasible", "optimal")


@dataclass
class Comparison:
    """Seconds are to the first timetable, and None where there was none."""

    fet_seconds: float | None = None
    fet_cost: int | None = None
    seconds: float | None = None
    cost: int | None = None
    status: str = ""
    memory: float = 0
    disagreement: str = ""


def run_fet(file, options):
    """fet-cl's seconds and the file of its timetable, or two Nones. Results are kept."""
    content, limit = file.read_bytes(), options.fet_time_limit or options.time_limit
    record = options.keep / f"{file.stem}-{hashlib.sha256(content).hexdigest()[:12]}.json"
    timetable = record.with_suffix(".xml")
    kept = json.loads(record.read_text()) if record.exists() else None
    if kept is None or (kept["timed_out"] and kept["seconds"] < limit):
        outcome = fet_cl.run(content, limit)
        kept = {"seconds": outcome.seconds, "timed_out": outcome.timed_out}
        options.keep.mkdir(parents=True, exist_ok=True)
        if outcome.timetable:
            timetable.write_bytes(outcome.timetable)
        record.write_text(json.dumps(kept))
    in_time = timetable.exists() and kept["seconds"] <= limit
    return (kept["seconds"], timetable) if in_time else (None, None)


def run_ettl(model, options):
    flags = [f"--time-limit={options.time_limit}", f"--workers={options.workers}"]
    flags += [f"--seed={options.seed}", f"--solver={options.solver}"]
    if options.hard_only:
        soft = re.findall(r"^soft (\w+)", model.read_text(encoding="utf-8"), re.MULTILINE)
        flags += [f"--skip={name}" for name in soft]
    return solve(model, "--out", model.parent / "out", *flags)


def compare(file, options, scratch):
    found, model = Comparison(), scratch / "model.ettl"
    if options.only != "ettl":
        found.fet_seconds, timetable = run_fet(file, options)
        if timetable:
            ettl.import_benchmark("fet", file, scratch, solution=timetable)
            scored = json.loads(measure(ETTL, "score", model, scratch / "given", "--json")[0])
            found.fet_cost = scored.get("cost")
            if scored["status"] != "valid":
                found.disagreement = "ettl refuses FET's timetable"
    if options.only != "fet":
        result = run_ettl(model, options)
        found.status, found.memory = result["status"], result["memory"]
        if result["status"] in VALID:
            found.seconds = result["seconds"]["first_timetable"]
        # FET breaks a soft rule only by chance, so it may never accept what ignores them all.
        if result["status"] in VALID and not options.hard_only:
            found.cost = result["cost"]
            locked = measure(ETTL, "export", "fet", model, scratch / "out")[0]
            if not fet_cl.run(locked.encode(), 20).timetable:
                found.disagreement = "FET refuses ettl's timetable"
    return found


def chosen_files(options):
    if options.list:
        with options.list.open(encoding="utf-8") as table:
            files = [options.examples / each["file"] for each in csv.DictReader(table)]
    else:
        files = sorted(options.examples.glob("*-official/**/*.fet"))
    return [
        file
        for file in files
        if any(fnmatch(name, each) for each in options.files for name in (file.stem, str(file)))
    ]


def side_by_side(options):
    header("File", "FET, s", "ettl, s", "FET's cost", "ettl's cost", "MB", "Disagreement")
    results, refused = [], 0
    for file in chosen_files(options):
        with tempfile.TemporaryDirectory() as scratch:
            try:
                ettl.import_benchmark("fet", file, scratch)
            except ettl.EttlError as fault:
                if any(each.code != "unsupported" for each in fault.diagnostics):
                    raise
                refused += 1
                continue
            found = compare(file, options, Path(scratch))
        results.append(found)
        row(
            f"{file.parent.name}/{file.stem}",
            "" if found.fet_seconds is None else f"{found.fet_seconds:.1f}",
            found.status if found.seconds is None else f"{found.seconds:.1f}",
            *("" if cost is None else f"{cost:,}" for cost in (found.fet_cost, found.cost)),
            f"{found.memory:.0f}",
            found.disagreement,
        )
    summarise(results, refused)
    return any(each.disagreement for each in results)


def summarise(results, refused):
    by_fet = [each for each in results if each.fet_seconds is not None]
    by_ettl = [each for each in results if each.seconds is not None]
    both = [each for each in by_fet if each.seconds is not None]
    quick = sum(each.seconds <= max(10, 2 * each.fet_seconds) for each in both)
    priced = [each for each in both if None not in (each.cost, each.fet_cost)]
    print(f"\n{len(results)} files were imported, and {refused} use something unsupported.")
    print(f"FET solves {len(by_fet)}, ettl solves {len(by_ettl)}, and both solve {len(both)}.")
    print(f"Of those, ettl takes at most 10 s or twice FET's time on {quick}.")
    if priced:
        print(f"Its cost is no higher than FET's on {sum(e.cost <= e.fet_cost for e in priced)}.")
    print(f"ettl's peak memory is {max((each.memory for each in results), default=0):.0f} MB.")
    print(f"The tools disagree on {sum(bool(each.disagreement) for each in results)}.")


def impossible(options):
    header("File", "FET", "FET, s", "ettl", "ettl, s", "Rules that ettl names")
    failed = False
    for name, (content, _) in IMPOSSIBLE.items():
        outcome = fet_cl.run(content, options.fet_time_limit or options.time_limit)
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "input.fet").write_bytes(content)
            ettl.import_benchmark("fet", Path(scratch, "input.fet"), scratch)
            result = run_ettl(Path(scratch, "model.ettl"), options)
        rules = sorted({each["rule"] for each in result.get("conflict") or ()})
        failed |= not rules or outcome.timetable is not None
        verdict = (
            "solved" if outcome.timetable else "out of time" if outcome.timed_out else "refused"
        )
        cells = (verdict, f"{outcome.seconds:.1f}", result["status"], f"{result['wall']:.1f}")
        row(name, *cells, ", ".join(rules))
    return failed


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="*", default=["*"], help="names, or patterns for paths")
    parser.add_argument("--list", type=Path, help="a CSV whose column `file` lists the examples")
    parser.add_argument("--impossible", action="store_true")
    parser.add_argument("--examples", type=Path, default=fet_cl.EXAMPLES)
    kept = Path(tempfile.gettempdir(), "fet-cl-results")
    parser.add_argument("--keep", type=Path, default=kept, help="the folder of fet-cl's results")
    parser.add_argument("--only", choices=("fet", "ettl"), help="solve with just this tool")
    parser.add_argument("--hard-only", action="store_true", help="stop at the first timetable")
    parser.add_argument("--time-limit", type=int, default=60)
    parser.add_argument("--fet-time-limit", type=float, help="if it differs from ettl's")
    parser.add_argument("--workers", default="2")
    parser.add_argument("--seed", default="0")
    parser.add_argument("--solver", default="auto")
    options = parser.parse_args()
    if not fet_cl.FET_CL or not options.examples.is_dir():
        return "install the packages fet and fet-data"
    return impossible(options) if options.impossible else side_by_side(options)


if __name__ == "__main__":
    sys.exit(main())
