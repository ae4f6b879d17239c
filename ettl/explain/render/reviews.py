"""What a timetable breaks and costs, rule by rule."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.padding import Padding
from rich.table import Table
from rich.text import Text

from ettl.diagnostics.counting import counted
from ettl.explain.render.lines import BLANK, Line, instance_lines, source
from ettl.explain.reviewing import Review

MOST_HARD = 8  # instances shown for a rule
MOST_SOFT = 3
MOST_AFFECTED = 20


def render_review(review: Review) -> RenderableType:
    score = review.score
    if score.valid:
        verdict = Line(f"valid: every hard rule holds. The cost is {score.cost:,}.", "bold green")
    else:
        verdict = Line(f"not valid: {_breaks(review)}. The cost is {score.cost:,}.", "bold red")
    return Group(verdict, *_shares(review), *_broken(review, MOST_HARD, MOST_SOFT))


def render_nearest_miss(review: Review) -> RenderableType:
    title = Line(f"the nearest miss is NOT VALID: {_breaks(review)}", "bold yellow")
    return Group(title, *_broken(review, MOST_HARD, 0))


def render_affected(review: Review) -> RenderableType:
    broken = sum(each.score.broken for each in review.rules)
    if not broken:
        return Line("nobody is affected: the softened rules all hold", "bold green")
    title = Line(f"affected by the compromise: {counted(broken, 'instance')}", "bold yellow")
    return Group(title, *_broken(review, MOST_AFFECTED, MOST_AFFECTED, costs=False))


def _breaks(review: Review) -> str:
    broken = [each.broken for each in review.score.rules if each.rule.hard and each.broken]
    return f"it breaks {counted(sum(broken), 'instance')} of {counted(len(broken), 'hard rule')}"


def _shares(review: Review) -> Iterator[RenderableType]:
    """The table of rules, with each one's share of the cost. Rules that earn have no share."""
    paid = sum(max(0, each.score.cost) for each in review.rules)
    ranked = len(review.score.costs) > 1
    table = Table(box=None, padding=(0, 1), header_style="dim", pad_edge=False)
    for name in ("rule", "kind"):
        table.add_column(name, overflow="fold")
    for name in ("broken", "of", "cost", "share"):
        table.add_column(name, justify="right", overflow="fold")
    for each in review.rules:
        rule, broken, cost = each.score.rule, each.score.broken, each.score.cost
        counts = rule.kind in ("hard", "soft")
        table.add_row(
            Text(rule.name),
            f"{rule.kind}, priority {rule.priority}" if ranked and not rule.hard else rule.kind,
            f"{broken:,}" if counts else "",
            f"{each.score.instances:,}" if counts else "",
            "" if rule.hard else f"{cost:,}",
            f"{cost / paid:.0%}" if cost > 0 else "",
            style="red" if rule.hard and broken else "",
        )
    if table.row_count:
        yield from (BLANK, Padding(table, (0, 0, 0, 2), expand=False))


def _broken(review: Review, hard: int, soft: int, costs: bool = True) -> Iterator[RenderableType]:
    for each in review.rules:
        rule = each.score.rule
        if shown := each.instances[: hard if rule.hard else soft]:
            yield BLANK
            yield from source(rule)
            yield from instance_lines(shown, int((each.score.amounts > 0).sum()), costs=costs)
