"""Rules and outputs."""

from typing import Any

from ettl.diagnostics import error
from ettl.diagnostics.suggest import did_you_mean, listing
from ettl.syntax import ast
from ettl.typecheck import program, tree
from ettl.typecheck.context import Scope, known
from ettl.typecheck.describe import mismatch
from ettl.typecheck.expressions.clauses import check_clauses
from ettl.typecheck.expressions.fitting import expect, fit
from ettl.typecheck.expressions.literals import by_form
from ettl.typecheck.expressions.optional import bare
from ettl.typecheck.expressions.values import FlatTuple, as_number, fields_of
from ettl.typecheck.names import distinct
from ettl.typecheck.tree import Expr
from ettl.typecheck.types import BOOL, INT


def check_rule(scope: Scope, node: ast.Rule) -> program.Rule:
    context, name = scope.context, node.name
    scope.note(name, "rule", name.span)
    scope, clauses = check_clauses(scope, node.clauses)
    weight = context.attempt(lambda: _weight(scope, node))
    priority = context.attempt(lambda: _priority(node.priority))
    body = _body(scope, node)
    kind: Any = node.kind
    words = node.words.text if node.words else None
    return program.Rule(
        name.text, name.span, kind, words, known(weight), known(priority), known(clauses), body
    )


def _weight(scope: Scope, node: ast.Rule) -> Expr:
    """Checks a rule's weight. A hard rule may have one, so `soft` and `hard` differ by one word."""
    one = tree.number(1, node.name.span)
    if node.weight is None:
        return one
    weight = as_number(expect(scope, node.weight, INT, "A weight is a number."))
    return one if node.kind == "hard" else weight


def _priority(node: ast.Expr | None) -> int:
    match node:
        case None:
            return 1
        case ast.Number(value):
            return value
        case ast.Unary("-", ast.Number(value)):
            return -value
    note = "It ranks whole rules. To let some instances count for more, use `weight`."
    raise error("bad-priority", "a priority is a plain number, like 2", node.span, "", note)


def _body(scope: Scope, node: ast.Rule) -> Expr:
    context, value = scope.context, scope.infer(node.body)
    if node.kind == "hard" and node.cost:
        note = "Make the rule `soft`, or say what must hold, as in `... == 0`."
        raise error("hard-cost", "a hard rule has no cost", node.body.span, "", note)
    if node.cost or node.kind in ("minimize", "maximize"):
        word = "cost" if node.cost else node.kind
        return as_number(fit(context, value, INT, f"`{word}` takes an amount."))
    if node.kind == "soft" and getattr(value, "type", None) == INT:
        raise mismatch(value, "a condition", "To charge this amount, put `cost` before it.")
    return fit(context, value, BOOL, "A rule says what must hold, so it is true or false.")


def check_output(scope: Scope, node: ast.Output) -> program.Output:
    context, name = scope.context, node.name
    scope.note(name, "output", name.span)
    scope, clauses = check_clauses(scope, node.clauses)
    context.attempt(lambda: distinct(field.name for field in node.fields))
    columns = context.attempt(lambda: context.each(lambda each: _column(scope, each), node.fields))
    headings = [*(node.grid or ()), *([node.per] if node.per else [])]
    context.each(lambda heading: _heading(scope, node, heading), headings)
    grid = node.grid and (node.grid[0].text, node.grid[1].text)
    per = node.per.text if node.per else None
    return program.Output(name.text, name.span, known(clauses), tuple(known(columns)), grid, per)


def _column(scope: Scope, field: ast.Field) -> tuple[str, Expr]:
    value = scope.infer(field.value)
    if isinstance(value, FlatTuple) or fields_of(value.type)[1:]:
        note = "Give each field a column of its own."
        raise error("tuple-value", "a column cannot hold tuples", value.span, "", note)
    scope.note(field.name, "column", field.name.span, value.type)
    # A calendar needs real dates and times, however they were written.
    if field.name.text in ("date", "start"):
        value = by_form(scope.context, value)
    return field.name.text, bare(value)


def _heading(scope: Scope, node: ast.Output, heading: ast.Heading) -> str:
    columns = {field.name.text: field.name.span for field in node.fields}
    scope.note(heading, "column", columns.get(heading.text))
    if heading.text not in columns:
        message = f"the output `{node.name.text}` has no column `{heading.text}`"
        hint, note = did_you_mean(heading.text, columns), f"Its columns are {listing(columns)}."
        raise error("unknown-output-column", message, heading.span, hint, note)
    return heading.text
