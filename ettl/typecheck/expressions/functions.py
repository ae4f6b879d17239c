"""The built-in functions."""

from dataclasses import replace
from functools import reduce
from itertools import combinations
from typing import Any

from ettl.diagnostics import Label, error
from ettl.syntax import ast, limits
from ettl.typecheck import tree
from ettl.typecheck.context import Context, Scope
from ettl.typecheck.describe import mismatch
from ettl.typecheck.expressions.clauses import Generated, generate
from ettl.typecheck.expressions.fitting import as_set, expect, fit, scalars, unify, unpack
from ettl.typecheck.expressions.literals import by_form, refuse_text_range
from ettl.typecheck.expressions.optional import (
    bare,
    is_optional,
    optional,
    tests_for_none,
    without_none,
)
from ettl.typecheck.expressions.sets import over
from ettl.typecheck.expressions.values import (
    FlatTuple,
    Value,
    as_number,
    common,
    every,
    fields_of,
    home_of,
    is_set,
    items_of,
    scalar_of,
    truth,
)
from ettl.typecheck.names import wrong_count
from ettl.typecheck.program import ComputedSet
from ettl.typecheck.soft_keywords import OPTIONS
from ettl.typecheck.tree import Expr, Op, apply, number
from ettl.typecheck.types import BOOL, DATE, INT, MOMENT, TIME, WEEKDAY, Member, SetOf

ARGUMENTS = {"abs": 1, "position": 1, "gap": 2, "pairs": 1, "weekday": 1, "blocks": 1}


def check_option(node: ast.Call, built_in: bool) -> None:
    """Refuses a `default` or a `gap` that the call does not take."""
    if (option := node.option) is None:
        return
    if built_in and OPTIONS.get(node.name.text) == option.word and not node.args[1:]:
        return
    note = {
        "default": "It is for `min` or `max` of one set or generator: `max(S, default 0)`.",
        "gap": "It is for blocks of busy time: `blocks((c.start, c.end) for c in S, gap 15)`.",
    }[option.word]
    raise error("wrong-option", f"this call takes no `{option.word}`", option.span, "", note)


def call_function(scope: Scope, node: ast.Call) -> Expr:
    context, name, args = scope.context, node.name.text, node.args
    if name in ARGUMENTS and len(args) != ARGUMENTS[name]:
        notes = ["A gap follows its word: `blocks(..., gap 15)`."] if name == "blocks" else []
        raise wrong_count(node, ARGUMENTS[name], None, *notes)
    match name:
        case "abs":
            return apply("abs", expect(scope, args[0], INT, "`abs` works on a number."))
        case "weekday":
            day = expect(scope, args[0], DATE, "`weekday` works on a date.")
            first = context.first_day or 0
            before = apply("-", day, number(1 + first, node.span))
            since = Op("%", (before, number(7, node.span)), type=WEEKDAY, span=node.span)
            if not first:
                return since
            return Op("+", (since, number(first, node.span)), type=WEEKDAY, span=node.span)
        case "position":
            return apply("+", _position(scope.infer(args[0])), number(1, node.span))
        case "gap":
            return _gap(context, scope.infer_each(args))
        case "pairs":
            source = as_set(scope.infer(args[0]), "`pairs` takes each two members of a set.")
            refuse_text_range(context, source)
            names = getattr(source.type, "names", ()) if fields_of(source.type)[1:] else ()
            type = SetOf(fields_of(source.type) * 2, names * 2)
            return tree.Pairs(source, type=type, span=node.span)
        case "blocks":
            return _blocks(scope, node)
        case "min" | "max" if args[1:]:
            values = [_single(value, name) for value in scope.infer_each(args)]
            items = [item for (item,) in unify(context, list(values), "compare {} with {}")]
            field = reduce(common, map(scalar_of, items))
            operator: Any = name
            return Op(operator, tuple(items), type=INT if field == BOOL else field, span=node.span)
        case "all_different" if args[1:]:
            return _pairwise(scope, node)
    if len(args) != 1:
        raise wrong_count(
            node, 1, None, f"It takes a set or a generator: `{name}(... for x in S)`."
        )
    return _aggregate(scope, node)


def _single(value: Value, function: str) -> Expr:
    if isinstance(value, FlatTuple) or is_set(value):
        raise mismatch(value, "a single value", f"`{function}` compares single values.")
    return value


def _position(value: Value) -> Expr:
    if isinstance(value, Expr) and isinstance(value.type, Member):
        return value
    if isinstance(value, Expr) and (home := home_of(value.type)):
        return tree.Position(home, value, type=INT, span=value.span)
    reason = "`position` is a value's place in its set, so the value must come from a named set."
    raise mismatch(value, "a member of a set", reason)


def _gap(context: Context, values: list[Value]) -> Expr:
    singles: list[Value] = [_single(value, "gap") for value in values]
    (first,), (second,) = unify(context, singles, "measure the gap between {} and {}")
    homes = {home_of(each.type) for each in (first, second) if not isinstance(each, tree.Const)}
    home = context.done.get(homes.pop() or "") if len(homes) == 1 else None
    # In a range, positions differ exactly as the values do.
    if isinstance(home, ComputedSet) and not isinstance(home.value, tree.Range):
        first, second = (
            tree.Position(home.name, each, type=INT, span=each.span) for each in (first, second)
        )
    elif not isinstance(first.type, Member) and first.type not in (
        INT,
        BOOL,
        DATE,
        TIME,
        MOMENT,
        WEEKDAY,
    ):
        raise mismatch(first, "a member or a number", "`gap` is the distance between positions.")
    return apply("abs", apply("-", first, second))


def _pairwise(scope: Scope, node: ast.Call) -> Expr:
    values = scope.infer_each(node.args)
    if len(values) > limits.NESTING:
        raise wrong_count(node, 1, None, "Write so many values as a generator.")
    scope.context.each(scalars, values)
    tests = []
    for pair in combinations(unify(scope.context, values, "compare {} with {}"), 2):
        differences = [apply("!=", *map(bare, items)) for items in zip(*pair, strict=True)]
        differences += tests_for_none(pair[0])
        tests.append(apply("or", *differences) if differences[1:] else differences[0])
    return every(tests, node.span)


def _blocks(scope: Scope, node: ast.Call) -> Expr:
    context, found = scope.context, _generated(scope, node)
    reason = "`blocks` takes a start and an end for each item: `blocks((c.start, c.end) for ...)`."
    ends: list[Value] = [by_form(context, each) for each in items_of(unpack(context, found.item))]
    if len(ends) != 2:
        raise mismatch(found.item, "a start and an end", reason)
    (start,), (end,) = unify(context, ends, "run from {} to {}")
    if start.type not in (INT, DATE, TIME, MOMENT):
        raise mismatch(start, "a number, a date or a time", reason)
    gap = number(0, node.span)
    if node.option:
        gap = as_number(expect(scope, node.option.value, INT, "A gap is a number."))
    field = common(scalar_of(start), scalar_of(end))
    type = SetOf((field, field, INT), ("start", "end", "count"))
    return tree.Blocks(found.clauses, start, end, gap, type=type, span=node.span)


def _with_default(scope: Scope, extreme: tree.Aggregate, node: ast.Option) -> Expr:
    """`if any(true for ...) then max(...) else default`."""
    span, values = extreme.span, [extreme, scope.infer(node.value)]
    (found,), (default,) = unify(scope.context, values, "choose between {} and {}")
    some = tree.Aggregate("any", extreme.clauses, (truth(True, span),), type=BOOL, span=span)
    type = common(scalar_of(found), scalar_of(default))
    choice = tree.If(some, found, bare(default), type=type, span=span)
    return optional(choice, is_optional(default))


def _generated(scope: Scope, node: ast.Call) -> Generated:
    """The one argument of a call, which is a generator or a set."""
    context, (argument,), kind = scope.context, node.args, node.name.text
    if isinstance(argument, ast.Generator):
        return generate(scope, argument)
    reason = f"`{kind}` takes a set or a generator: `{kind}(... for x in S)`."
    source = as_set(scope.infer(argument), reason)
    refuse_text_range(context, source)
    if kind in ("min", "max"):
        source = by_form(context, source)
    if isinstance(source, tree.Listed) and not source.elements:
        source = replace(source, type=SetOf((BOOL,)))
    clause, items = over(source)
    found = Generated((clause,), FlatTuple(items, (), source.span) if items[1:] else items[0])
    if kind == "all_different":
        context.warn(
            "always-different",
            "the members of a set always differ, so this always holds",
            Label(argument.span, "a set drops repeats"),
            "Give `all_different` a generator, without braces.",
        )
    return found


def _aggregate(scope: Scope, node: ast.Call) -> Expr:
    context, (argument,), found = scope.context, node.args, _generated(scope, node)
    kind: Any = node.name.text
    item, type = found.item, BOOL
    match kind:
        case "count":
            holds = isinstance(argument, ast.Generator) and getattr(item, "type", None) == BOOL
            kind, item, type = "sum", item if holds else number(1, node.span), INT
        case "sum":
            item, type = (
                fit(context, item, INT, "`sum` adds numbers, and `count` counts anything."),
                INT,
            )
        case "any" | "all":
            item = fit(context, item, BOOL, f"`{kind}` works on conditions.")
        case "min" | "max":
            item = by_form(context, _single(item, kind))
            extreme = INT if item.type == BOOL else item.type
            folded = tree.Aggregate(kind, found.clauses, (item,), type=extreme, span=node.span)
            return _with_default(scope, folded, node.option) if node.option else folded
        case "all_different":
            clauses, items = without_none(found.clauses, items_of(item))
            return tree.Aggregate(kind, clauses, items, type=BOOL, span=node.span)
    return tree.Aggregate(kind, found.clauses, items_of(item), type=type, span=node.span)
