"""The answers to `ettl why`."""

from collections.abc import Iterator, Sequence

from rich.console import Group, RenderableType

from ettl.diagnostics.counting import counted
from ettl.diagnostics.suggest import listing
from ettl.explain.questions.why_condition import ConditionAnswer
from ettl.explain.questions.why_decision import Alternative, Alternatives
from ettl.explain.render.conflicts import conflict_lines
from ettl.explain.render.lines import BLANK, Line, say_rows, sentence

MOST_VALUES = 60  # listed one by one in each part
MOST_MOVES = 40


def render_why(answer: Alternatives | ConditionAnswer) -> RenderableType:
    return Group(
        *(_condition(answer) if isinstance(answer, ConditionAnswer) else _alternatives(answer))
    )


def _alternatives(answer: Alternatives) -> Iterator[RenderableType]:
    yield Line(f"{answer.decision} is {answer.value}", "bold")
    if not answer.score.valid:
        yield Line("this timetable is not valid as it stands; ettl score shows where", "yellow")
    free = [other for other in answer.others if not other.broken]
    barred = [other for other in answer.others if other.broken]
    if not answer.others:
        yield Line("it has no other value")
    elif not free:
        yield Line("while all else stays, every other value breaks a hard rule")
    for others, verb in ((free, "break no hard rule"), (barred, "would break a hard rule")):
        if others:
            verb = verb.replace("break", "breaks") if len(others) == 1 and others is free else verb
            yield from (BLANK, Line(f"{counted(len(others), 'other value')} {verb}", "bold"))
            width = min(24, max(len(other.value) for other in others[:MOST_VALUES]))
            for other in others[:MOST_VALUES]:
                yield from _alternative(other, width)
            if rest := [other.value for other in others[MOST_VALUES:]]:
                yield Line(f"and {listing(rest)}", "dim", "  ")


def _alternative(other: Alternative, width: int) -> Iterator[RenderableType]:
    head, under = f"{other.value:<{width}}  ", " " * (width + 4)
    if not other.broken:
        parts = [
            f"{each.rule.name} {each.cost:+,}" if each.cost else f"mends {each.rule.name}"
            for each in other.changes
        ]
        cost = _signed(other.costs)
        style = "green" if other.mended or other.costs < (0,) * len(other.costs) else ""
        yield Line(head + cost + f" ({', '.join(parts)})" * bool(parts), style, "  ", hanging=under)
    for change in other.changes:
        if change.broken:
            first, more = change.instances[0], change.broken - 1
            text = ", ".join(filter(None, [change.rule.name, sentence(first)]))
            text = head + text + f" (and {more:,} more)" * bool(more)
            yield Line(text, margin="  ", aside=say_rows(first.rows), hanging=under + "  ")
            head = " " * (width + 2)


def _signed(changes: Sequence[int]) -> str:
    if not any(changes):
        return "same cost"
    return "cost " + " / ".join(f"{change:+,}" for change in changes)


def _condition(answer: ConditionAnswer) -> Iterator[RenderableType]:
    if answer.explanation:
        conflict = answer.explanation.conflicts[0]
        asked = any(each.rule.span.source.path is None for each in conflict.instances)
        verdict = "that cannot be" if asked else "no timetable exists, with or without that"
        yield from conflict_lines(verdict, conflict)
    elif answer.score is None:
        yield Line("time ran out with neither a way to make that hold nor a proof", "bold yellow")
    elif not answer.moves:
        yield Line("that holds already", "bold green")
    else:
        fewest = "the fewest" if answer.status == "optimal" else "the fewest found in the time"
        yield Line(f"that takes {counted(len(answer.moves), 'move')}, {fewest}", "bold")
        for move in answer.moves[:MOST_MOVES]:
            changes = (
                f"{name} {old or 'none'} → {new or 'none'}" for name, old, new in move.changes
            )
            yield Line(f"{' '.join(move.item)}  {', '.join(changes)}".strip(), margin="  ")
        if len(answer.moves) > MOST_MOVES:
            yield Line(f"and {len(answer.moves) - MOST_MOVES:,} more", "dim", "  ")
        before, after = answer.before, answer.score
        yield BLANK
        yield Line(f"cost {before.cost:,} → {after.cost:,} ({after.cost - before.cost:+,})", "bold")
        for old, new in zip(before.rules, after.rules, strict=True):
            if old.cost != new.cost:
                change = f"{old.cost:,} → {new.cost:,} ({new.cost - old.cost:+,})"
                yield Line(f"{new.rule.name}  {change}", margin="  ")
