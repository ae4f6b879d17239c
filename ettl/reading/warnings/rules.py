"""Warnings about data that load well, but probably do not mean what the rules take them to."""

from collections.abc import Iterator

import numpy as np

from ettl.data.arrays import Ints
from ettl.data.facts import WEEKDAYS, Facts, Ragged
from ettl.data.ranges import weekdays_in
from ettl.data.spelling import fold_code, quote
from ettl.diagnostics import Cell, Diagnostic, Label, Span
from ettl.diagnostics.suggest import did_you_mean, listing
from ettl.reading.expressions import all_nodes, columns_of, scalar_of
from ettl.typecheck import tree
from ettl.typecheck.program import Column, DataDeclaration, Program, Relation, TableSet
from ettl.typecheck.tree import Expr
from ettl.typecheck.types import DATE, NONE, TEXT, TIME, WEEKDAY, Member, Plain


def suspicions(program: Program, facts: Facts) -> list[Diagnostic]:
    nodes = all_nodes(program)
    compared = {name: node.span for node in reversed(nodes) if (name := _ordered_set(node))}
    warnings = [each for node in nodes for each in _absent_text(node, facts)]
    for declaration in program.data:
        if isinstance(declaration, TableSet):
            warnings += _similar_texts(declaration, facts)
            if declaration.name in compared and not declaration.order:
                warnings += _out_of_order(declaration, facts, compared[declaration.name])
    return warnings + list(_week_start(program, facts, nodes))[:1]


def _week_start(program: Program, facts: Facts, nodes: list[Expr]) -> Iterator[Diagnostic]:
    """Days that run on from Sunday to Monday, in a model that has not said when its week starts."""
    if program.first_day is not None:
        return
    ordered = any(
        isinstance(node, tree.Op)
        and node.op in ("<", "<=", "-", "min", "max")
        and any(each.type == WEEKDAY for each in node.args)
        for node in nodes
    ) or any(
        type == WEEKDAY for each in program.outputs for type in (v.type for _, v in each.columns)
    )
    for declaration in program.data:
        for column in columns_of(declaration):
            sorts = any(name == column.name for name, _ in getattr(declaration, "order", ()))
            if (first := _first_day(facts, declaration, column)) and (ordered or sorts):
                yield Diagnostic(
                    "week-start",
                    f"the week of {declaration.name} seems to start on {first}, not on Mon",
                    (Label(column.span, "Sun comes last here, six days after Mon"),),
                    (f'add `use week from "{first}"` to the model, or `use week from "Mon"`',),
                    "warning",
                )


def _first_day(facts: Facts, declaration: DataDeclaration, column: Column) -> str | None:
    """Sat or Sun, if a column has Sunday, and either lacks Friday or lists the weekend first."""
    if column.type == TEXT and any(n == column.name for n, _ in getattr(declaration, "order", ())):
        texts = _column(facts, f"{declaration.name}.{column.name}").tolist()
        named = {each: weekdays_in(facts.spell(each, TEXT)) or [NONE] for each in set(texts)}
        days = np.array([named[each][0] for each in texts])
    elif scalar_of(column.type) != WEEKDAY:
        return None
    elif isinstance(declaration, Relation):
        days = facts.tuples[declaration.name].columns[declaration.columns.index(column)]
    elif isinstance(declaration, TableSet):
        days = _column(facts, f"{declaration.name}.{column.name}")
    else:
        return None
    held = set(days.tolist()) - {NONE}
    if 6 not in held or not held - {5, 6}:
        return None
    rows = facts.origins[declaration.name].rows
    leading = len(held) > 5 and len(rows) == len(days) and days[rows.argmin()] >= 5
    if leading:
        return WEEKDAYS[days[rows.argmin()]]
    return None if 4 in held else "Sat" if 5 in held else "Sun"


def _ordered_set(node: Expr) -> str | None:
    """The set whose order this node relies on."""
    match node:
        case tree.Op("<" | "<=" | "min" | "max", (value, *_)) | tree.Position(_, value):
            type = value.type
        case tree.Aggregate("min" | "max"):
            type = node.type
        case _:
            return None
    return type.set if isinstance(type, Member) else None


def _column(facts: Facts, name: str) -> Ints:
    entries = facts.values[name].entries
    return entries.columns[0] if isinstance(entries, Ragged) else entries


def _row(facts: Facts, set: str, member: int) -> Cell:
    origin = facts.origins[set]
    return origin.cell(origin.rows[member])


def _out_of_order(declaration: TableSet, facts: Facts, span: Span) -> Iterator[Diagnostic]:
    dates, times = (
        [each.name for each in declaration.attributes if each.type == type and not each.optional][
            :1
        ]
        for type in (DATE, TIME)
    )
    if not dates:
        return
    name = declaration.name
    moments = _column(facts, f"{name}.{dates[0]}") * 1440
    moments = moments + sum(_column(facts, f"{name}.{each}") for each in times)
    for early in np.flatnonzero(np.diff(moments) < 0)[:1].tolist():
        before, after = (
            facts.spell(int(each), Plain("moment"))[: None if times else 10]
            for each in moments[early : early + 2]
        )
        yield Diagnostic(
            "out-of-date-order",
            f"the rows of {name} are not in date order, and the model relies on their order",
            (
                Label(_row(facts, name, early + 1), f"{after} comes after {before}"),
                Label(span, "this goes by the order of the rows"),
            ),
            (f"add `ordered by {', '.join(dates + times)}` to the set, or sort the rows",),
            "warning",
        )


def _absent_text(node: Expr, facts: Facts) -> Iterator[Diagnostic]:
    """A warning for a quoted text that no cell of the compared column holds: a likely typo."""
    match node:
        case tree.Op("==" | "!=", (left, right)):
            sides = [(left, right), (right, left)]
        case tree.Contains(tree.Listed(elements), (value,)):
            sides = [(value, element) for (element,) in elements]
        case tree.Contains(source, (value,)):
            sides = [(source, value)]
        case _:
            return
    for column, literal in sides:
        if not isinstance(column, tree.Lookup) or not isinstance(literal, tree.Quoted):
            continue
        if literal.of is not None or not column.args or not literal.text:
            continue
        held = np.unique(_column(facts, column.name)).tolist()
        if facts.quoted[None, literal.text] not in held:
            texts = [facts.texts[each] for each in held if each != NONE]
            yield Diagnostic(
                "unknown-text",
                f"{column.name} is never {quote(literal.text)}",
                (Label(literal.span, did_you_mean(literal.text, texts)),),
                (f"it holds {listing(map(quote, texts)) or 'nothing'}",),
                "warning",
            )


def _similar_texts(declaration: TableSet, facts: Facts) -> Iterator[Diagnostic]:
    for attribute in declaration.attributes:
        if attribute.type != TEXT:
            continue
        name = f"{declaration.name}.{attribute.name}"
        seen: dict[str, str] = {}
        values, members = np.unique(_column(facts, name), return_index=True)
        for value, member in zip(values.tolist(), members.tolist(), strict=True):
            text = "" if value == NONE else facts.texts[value]
            if (other := seen.setdefault(fold_code(text), text)) != text:
                yield Diagnostic(
                    "similar-texts",
                    f"{name} holds both {quote(other)} and {quote(text)}, which are not equal",
                    (Label(_row(facts, declaration.name, member)),),
                    ("spell them alike, or give the column a set as its type, to ignore case",),
                    "warning",
                )
                break
