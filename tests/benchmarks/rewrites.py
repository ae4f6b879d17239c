"""Solves exam set 1 with and without each rewrite of a large rule, and prints a Markdown table.

Each case adds one rule that the rewrite restates. Without it, the search reads generated code.
"""

import argparse
import tempfile
from pathlib import Path
from unittest.mock import patch

from measuring import header, row

import ettl
from ettl.ground import posting

SAME = "def same(a: Exams, b: Exams) = slot[a] == slot[b] and room[a] == room[b]\n"
UNLIKE = "for (a, b) in pairs(Exams) if a.minutes != b.minutes: not same(a, b)"
CASES = {
    "breach_by_place": "hard few for a in Exams: count(same(a, b) for b in Exams) <= 5",
    "never_shared": f"hard alike {UNLIKE}",
    "cost_by_place": "soft few for a in Exams: count(same(a, b) for b in Exams) <= 3",
    "cost_of_sharing": f"soft alike {UNLIKE}",
    "never_shared, for times that overlap": """var hall[Exams]: 1..24
def before(a: Exams, b: Exams) = position(slot[a]) + a.minutes // 150 < position(slot[b])
hard free for (a, b) in pairs(Exams) if hall[a] == hall[b]: before(a, b) or before(b, a)""",
}


def outcome(model, seconds, left_out=None):
    kept = {
        name: tuple(each for each in getattr(posting, name) if each.__name__ != left_out)
        for name in ("HARD_REWRITES", "SOFT_REWRITES")
    }
    with patch.multiple(posting, **kept):
        result = ettl.Model(model).solve(time_limit=seconds, workers=2)
    return "no timetable" if result.cost is None else f"{result.cost:,}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    options = parser.parse_args()
    header("Rewrite", "Cost with it", "Without")
    for name, rule in CASES.items():
        with tempfile.TemporaryDirectory() as scratch:
            instance = options.folder / "itc2007-exam" / "exam_comp_set1.exam"
            ettl.import_benchmark("itc2007-exam", instance, scratch)
            with (model := Path(scratch, "model.ettl")).open("a", encoding="utf-8") as file:
                file.write(f"\n{SAME}{rule}\n")
            out = name.partition(",")[0]
            row(name, outcome(model, options.time_limit), outcome(model, options.time_limit, out))


if __name__ == "__main__":
    main()
