"""A comparison as rows, for the terminal and the page. It is read from the JSON of `compare`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median_low
from typing import Any

from ettl.data.escaping import csv_bytes

Json = Mapping[str, Any]
FILES = ("index.html", "scenarios.csv")


@dataclass(frozen=True)
class Spread:
    """A number over the seeds that gave a timetable."""

    low: int
    median: int
    high: int

    @classmethod
    def of(cls, values: Sequence[int]) -> "Spread | None":
        return cls(min(values), median_low(values), max(values)) if values else None

    def __str__(self) -> str:
        return f"{self.low:,}" if self.low == self.high else f"{self.low:,} to {self.high:,}"


@dataclass(frozen=True)
class Row:
    """One scenario, with a run for each seed."""

    runs: tuple[Json, ...]

    @property
    def name(self) -> str:
        return self.runs[0]["name"]

    @property
    def solved(self) -> list[Json]:
        return [run for run in self.runs if run["cost"] is not None]

    @property
    def impossible(self) -> bool:
        """Whether a run proved that there is no timetable, which then holds for every seed."""
        return not self.solved and any(run["status"] == "infeasible" for run in self.runs)

    @property
    def status(self) -> str:
        counts = Counter(run["status"] for run in self.runs)
        if len(counts) == 1 or self.impossible:
            return "infeasible" if self.impossible else self.runs[0]["status"]
        return ", ".join(f"{count} {status}" for status, count in counts.items())

    @property
    def summary(self) -> str | None:
        """Why there is no timetable, or why some seed has none."""
        runs = sorted(self.runs, key=lambda run: run["status"] != "infeasible")
        said = next((run["summary"] for run in runs if run["summary"]), None)
        return said or (None if self.solved else "no timetable was found in time; one may exist")

    @property
    def cost(self) -> Spread | None:
        return Spread.of([run["cost"] for run in self.solved])

    def amount(self, rule: str) -> Spread | None:
        return Spread.of([run["amounts"][rule] for run in self.solved if rule in run["amounts"]])

    def cell(self, rule: str) -> str:
        """`cost (broken)`. The left-out rule is in brackets, since it is no part of the cost."""
        found = [
            each
            for run in self.solved
            for each in (*run["rules"], run["left_out"])
            if each and each["name"] == rule
        ]
        if not found:
            return ""
        cost, broken = (Spread.of([each[key] for each in found]) for key in ("cost", "broken"))
        text = {"hard": f"({broken})", "soft": f"{cost} ({broken})"}.get(
            found[0]["kind"], f"{cost}"
        )
        return f"[{text}]" if rule == self.runs[0]["without"] else text


def rows_of(scenarios: Sequence[Json]) -> list[Row]:
    groups: dict[str, list[Json]] = {}
    for each in scenarios:
        groups.setdefault(each["name"], []).append(each)
    return [Row(tuple(runs)) for runs in groups.values()]


def rule_columns(scenarios: Sequence[Json]) -> list[str]:
    """The rules that get a column: the soft ones, and any that a scenario left out."""
    soft = [rule for each in scenarios for rule in each["rules"] if rule["kind"] != "hard"]
    left_out = [each["left_out"] for each in scenarios if each["left_out"]]
    return list(dict.fromkeys(rule["name"] for rule in (*soft, *left_out)))


def legend(scenarios: Sequence[Json]) -> list[str]:
    lines = ["Each rule shows its cost, and (how often it is broken)."] * bool(
        rule_columns(scenarios)
    )
    if any(each["left_out"] for each in scenarios):
        lines.append("A rule in [ ] was left out: this is what it would add to that timetable.")
    if (seeds := len({each["seed"] for each in scenarios})) > 1:
        lines.append(f"A range is over {seeds} seeds. Where ranges overlap, it may be chance.")
    elif any(each["status"] == "feasible" for each in scenarios):
        lines.append("A feasible cost varies from run to run: --seeds 3 shows by how much.")
    return lines


def comparison_files(title: str, result: Json) -> dict[str, bytes]:
    from ettl.report.page import fill_template
    from ettl.report.page.comparison_charts import cost_charts, trade_offs

    scenarios = result["scenarios"]
    rows, rules = rows_of(scenarios), rule_columns(scenarios)
    page = fill_template(
        "comparison.html",
        title=title,
        rows=rows,
        rules=rules,
        legend=legend(scenarios),
        cost_charts=cost_charts(rows, result["varied"]),
        trade_offs=trade_offs(rows),
    )
    return dict(zip(FILES, (page, _csv(scenarios, result["varied"], rules)), strict=True))


def _csv(scenarios: Sequence[Json], varied: Sequence[str], rules: Sequence[str]) -> bytes:
    keys = ("data", "without", "seed", "status", "cost", "bound")
    measures = [(rule, key) for rule in rules for key in ("cost", "broken")]

    def cells(scenario: Json) -> list[Any]:
        scored = {each["name"]: each for each in scenario["rules"]}
        found = [
            scenario["name"],
            *(scenario["settings"][name] for name in varied),
            *(scenario[key] for key in keys),
            *(scored.get(rule, {}).get(key) for rule, key in measures),
            scenario["summary"],
        ]
        return ["" if each is None else each for each in found]

    header = ["scenario", *varied, *keys, *map(" ".join, measures), "summary"]
    return csv_bytes(header, map(cells, scenarios))
