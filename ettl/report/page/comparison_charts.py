"""The geometry of a comparison's charts: cost against a varied value, and rule against rule."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations

from ettl.report.comparison import Row, Spread
from ettl.report.page.chart import round_ticks

WIDTH, HEIGHT = 560, 300
LEFT, RIGHT, TOP, BOTTOM = 72, 536, 20, 244
MARGIN = 28  # keeps the first and the last mark off the edges
MOST_LABELS = 12
MOST_TRADE_OFFS = 12


@dataclass(frozen=True)
class Mark:
    """A point with the spread of its seeds. A `sign` stands in for a scenario with no cost."""

    x: float
    y: float
    title: str
    label: str = ""
    sign: str = ""
    across: tuple[float, float] | None = None
    down: tuple[float, float] | None = None


@dataclass(frozen=True)
class Series:
    name: str
    marks: list[Mark]
    path: str = ""


@dataclass(frozen=True)
class Plot:
    x_name: str
    y_name: str
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]
    series: list[Series] = field(default_factory=list)
    size: tuple[int, int] = (WIDTH, HEIGHT)
    box: tuple[int, int, int, int] = (LEFT, RIGHT, TOP, BOTTOM)


def cost_charts(rows: Sequence[Row], varied: Sequence[str]) -> list[Plot]:
    """One for each varied param. With none, one that sets the scenarios side by side."""
    if not any(row.solved for row in rows):
        return []
    if varied:
        return [_against_param(rows, name) for name in varied]
    numbered = [(place, row) for place, row in enumerate(rows, 1)]
    return [_cost_plot("scenario, by its number in the table", {"": numbered}, joined=False)]


def trade_offs(rows: Sequence[Row]) -> list[Plot]:
    """A chart for each two rules of which one gets better where the other gets worse."""
    names = list(dict.fromkeys(name for row in rows for run in row.runs for name in run["amounts"]))
    amounts = [{name: row.amount(name) for name in names} for row in rows]
    plots = []
    for first, second in combinations(names, 2):
        points = [
            (place, a, b)
            for place, amount in enumerate(amounts, 1)
            if (a := amount[first]) and (b := amount[second])
        ]
        # Spreads that overlap may be noise, so they do not count.
        if any(a.high < c.low and b.low > d.high for _, a, b in points for _, c, d in points):
            plots.append(_scatter(first, second, points, rows))
        if len(plots) == MOST_TRADE_OFFS:
            break
    return plots


def _against_param(rows: Sequence[Row], name: str) -> Plot:
    """Cost against one param, with a line for each combination of the other settings."""
    lines: dict[str, list[tuple[int | str, Row]]] = defaultdict(list)
    for row in rows:
        value = row.runs[0]["settings"][name]
        others = f", {row.name}".replace(f", {name}={value}", "", 1).removeprefix(", ")
        lines[others].append((value, row))
    return _cost_plot(name, lines, joined=True)


def _cost_plot(
    x_name: str, lines: Mapping[str, Sequence[tuple[int | str, Row]]], joined: bool
) -> Plot:
    values = list(dict.fromkeys(value for line in lines.values() for value, _ in line))
    numbers = [value for value in values if isinstance(value, int)]
    places = dict(zip(values, numbers if numbers == values else range(len(values)), strict=True))
    x = _scale(min(places.values()), max(places.values()), LEFT + MARGIN, RIGHT - MARGIN)
    costs = [cost for line in lines.values() for _, row in line if (cost := row.cost)]
    y, y_ticks = _axis(costs, BOTTOM - MARGIN, TOP)
    series = []
    for name, line in lines.items():
        marks, path, pen = [], "", "M"
        for value, row in sorted(line, key=lambda each: places[each[0]]):
            at = x(places[value])
            if cost := row.cost:
                title = f"{row.name}: cost {cost}"
                marks.append(Mark(at, y(cost.median), title, down=(y(cost.low), y(cost.high))))
                path, pen = f"{path}{pen}{at} {y(cost.median)}", "L"
            else:
                sign = "×" if row.impossible else "?"
                marks.append(Mark(at, BOTTOM - 4, f"{row.name}: {row.status}", sign=sign))
                pen = "M"
        series.append(Series(name or "all rules" * (len(lines) > 1), marks, path * joined))
    x_ticks: list[tuple[float, str]] = []
    for value in sorted(values, key=places.__getitem__):
        label = str(value)[:20]
        if not x_ticks or x(places[value]) - x_ticks[-1][0] > 8 + 7 * len(label):
            x_ticks.append((x(places[value]), label))
    return Plot(x_name, "cost", x_ticks, y_ticks, series)


def _scatter(
    first: str, second: str, points: Sequence[tuple[int, Spread, Spread]], rows: Sequence[Row]
) -> Plot:
    x, x_ticks = _axis([a for _, a, _ in points], LEFT + MARGIN, RIGHT - MARGIN)
    y, y_ticks = _axis([b for _, _, b in points], BOTTOM - 8, TOP + 8)
    together: dict[tuple[Spread, Spread], list[int]] = defaultdict(list)
    for place, a, b in points:
        together[a, b].append(place)
    marks = [
        Mark(
            x(a.median),
            y(b.median),
            "\n".join(rows[place - 1].name for place in places),
            (", ".join(map(str, places[:4])) + "…" * (len(places) > 4))
            * (len(together) <= MOST_LABELS),
            across=(x(a.low), x(a.high)),
            down=(y(b.low), y(b.high)),
        )
        for (a, b), places in together.items()
    ]
    return Plot(first, second, x_ticks, y_ticks, [Series("", marks)])


def _axis(
    spreads: Sequence[Spread], start: float, end: float
) -> tuple[Callable[[float], float], list[tuple[float, str]]]:
    low, high = min(each.low for each in spreads), max(each.high for each in spreads)
    ticks = round_ticks(low, max(high, low + 1), 1)
    place = _scale(ticks[0], ticks[-1], start, end)
    return place, [(place(tick), f"{tick:,.0f}") for tick in ticks]


def _scale(low: float, high: float, start: float, end: float) -> Callable[[float], float]:
    if low == high:
        return lambda _: (start + end) / 2
    return lambda value: round(start + (end - start) * (value - low) / (high - low), 1)
