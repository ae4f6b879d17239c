"""Logic, comparison and arithmetic, brought down to the few operators of the typed tree."""

from dataclasses import replace
from itertools import pairwise
from typing import cast

from ettl.syntax import ast, limits
from ettl.typecheck import tree
from ettl.typecheck.context import Context, Scope, known
from ettl.typecheck.describe import mismatch
from ettl.typecheck.expressions import sets
from ettl.typecheck.expressions.fitting import (
    as_set,
    clash,
    expect,
    fit,
    scalars,
    unify,
    unpack,
    unpack_set,
)
from ettl.typecheck.expressions.literals import by_form, is_open, refuse_text_range, retype
from ettl.typecheck.expressions.optional import bare, is_optional, optional
from ettl.typecheck.expressions.values import (
    FlatTuple,
    Value,
    as_number,
    common,
    every,
    fields_of,
    is_set,
    scalar_of,
)
from ettl.typecheck.tree import Expr, Op, Operator, apply, number
from ettl.typecheck.types import BOOL, DATE, INT, MOMENT, TIME, Plain, SetOf, Type

SUMS: dict[tuple[Type, str, Type], Type] = {
    **{(type, sign, INT): type for type in (INT, DATE, TIME, MOMENT) for sign in "+-"},
    **{(INT, "+", type): type for type in (DATE, TIME, MOMENT)},
    **{(type, "-", type): INT for type in (DATE, TIME, MOMENT)},
    (DATE, "+", TIME): MOMENT,
    (TIME, "+", DATE): MOMENT,
}
# A longer sum is built as a balanced tree, to keep it shallow.
LONG_SUM = 16


def unary(scope: Scope, node: ast.Unary) -> Expr:
    if node.operator == "not":
        return apply("not", expect(scope, node.operand, BOOL, "`not` works on a condition."))
    operand = expect(scope, node.operand, INT, "A minus sign goes before a number.")
    if isinstance(operand, tree.Const):
        return number(-operand.value, node.span)
    return apply("-", number(0, node.span), operand)


def chain(scope: Scope, node: ast.Chain) -> Expr:
    context, first = scope.context, node.operators[0]
    if first in ("and", "or", "implies"):
        reason = f"`{first}` joins conditions."
        parts = context.each(lambda each: expect(scope, each, BOOL, reason), node.operands)
        if first == "implies":
            return apply("or", apply("not", parts[0]), parts[1])
        return apply(cast(Operator, first), *parts)
    values = scope.infer_each(node.operands)
    if first == "..":
        return _range(context, values)
    if first in ("|", "&") or (first == "-" and is_set(values[0]) and is_set(values[1])):
        return _combine(context, values, node)
    if first in ("+", "-"):
        return _sum(context, values, node.operators)
    if first in ("*", "//", "%", "**"):
        return _product(context, values, node)
    steps = zip(node.operators, pairwise(values), strict=True)
    return every(context.each(lambda step: _compare(context, step[0], *step[1]), steps), node.span)


def _range(context: Context, values: list[Value]) -> Expr:
    for value in values:
        if isinstance(value, FlatTuple) or is_set(value):
            raise mismatch(value, "a single value", "A range runs from one value to another.")
    (low,), (high,) = unify(context, values[:2], "make a range from {} to {}")
    low, high = as_number(low), as_number(high)
    field = scalar_of(low)
    type = SetOf((Plain(field.kind) if isinstance(field, Plain) else field,))
    whole = by_form(context, tree.Range(low, high, type=type, span=low.span))
    if not values[2:] or not isinstance(whole, tree.Range):
        return whole
    refuse_text_range(context, whole)
    reason = "A step is a number: of minutes between times, or of days between dates."
    return sets.stepped(whole, as_number(fit(context, values[2], INT, reason)))


def _combine(context: Context, values: list[Value], node: ast.Chain) -> Expr:
    """Union, intersection or difference."""
    sign = node.operators[0]
    if "+" in node.operators:
        raise mismatch(values[0], INT, "To join two sets, write `A | B`.")
    if len(values) > limits.NESTING:
        raise limits.too_deep(node.span)
    word = {"|": "or", "&": "and"}.get(sign)
    reason = f"`{sign}` works on sets." + (f" Between conditions, write `{word}`." if word else "")
    operands: list[Value] = [as_set(value, reason) for value in values]
    total, *others = (each for (each,) in unify(context, operands, "combine {} with {}"))
    for operand in total, *others:
        refuse_text_range(context, operand)
    for other in others:
        total = (
            sets.union(total, other) if sign == "|" else sets.restricted(total, other, sign == "&")
        )
    return total


def _sum(context: Context, values: list[Value], signs: tuple[str, ...]) -> Expr:
    terms = [_term(context, value) for value in values]
    if len(terms) > LONG_SUM and all(term.type in (INT, BOOL) for term in terms):
        signed = list(zip(("+", *signs), terms, strict=True))
        added, taken = ([term for sign, term in signed if sign == each] for each in "+-")
        return apply("-", _balanced(added), _balanced(taken)) if taken else _balanced(added)
    total = terms[0]
    for sign, term in zip(signs, terms[1:], strict=True):
        left, right = (INT if each.type == BOOL else each.type for each in (total, term))
        if (type := SUMS.get((left, sign, right))) is None:
            wrong = [each for each in (total, term) if (each.type, "+", INT) not in SUMS]
            if wrong := [each for each in wrong if each.type != BOOL]:
                raise mismatch(wrong[0], INT, f"`{sign}` works on numbers, dates and times.")
            doing = "add {} and {}" if sign == "+" else "subtract {1} from {0}"
            raise clash(context, total, term, doing)
        span = replace(total.span, end_line=term.span.end_line, end_column=term.span.end_column)
        args = total, term
        if {left, right} == {DATE, TIME}:
            day, time = args if left == DATE else args[::-1]
            args = apply("*", number(1440, day.span), day), time
        total = Op(cast(Operator, sign), args, type=type, span=span)
    return total


def _term(context: Context, value: Value) -> Expr:
    if isinstance(value, FlatTuple):
        raise mismatch(value, INT, "`+` and `-` work on numbers, dates and times.")
    if is_set(value):
        note = "`A | B` joins two sets, and `A - {x}` takes a member out of one."
        raise mismatch(value, INT, note)
    return by_form(context, value)


def _balanced(terms: list[Expr]) -> Expr:
    half = len(terms) // 2
    return apply("+", _balanced(terms[:half]), _balanced(terms[half:])) if half else terms[0]


def _product(context: Context, values: list[Value], node: ast.Chain) -> Expr:
    signs = zip(values, (node.operators[0], *node.operators), strict=True)
    total, *factors = context.each(
        lambda pair: fit(context, pair[0], INT, f"`{pair[1]}` works on numbers."), signs
    )
    if len(factors) > limits.NESTING:
        raise limits.too_deep(node.span)
    for sign, factor in zip(node.operators, factors, strict=True):
        total = Op(cast(Operator, sign), (total, factor), type=INT, span=node.span)
    match total:
        case Op("**", (tree.Const(base), tree.Const(power))) if power >= 0:
            if abs(base) > 1 and (power > 64 or abs(base) ** power > limits.LARGEST_NUMBER):
                raise limits.too_large(node.span)
            return number(base**power, node.span)
    return total


def _compare(context: Context, operator: str, left: Value, right: Value) -> Expr:
    if operator in ("in", "not in"):
        held = membership(context, left, right)
        return held if operator == "in" else apply("not", held)
    first, second = unify(context, [left, right], "compare {} with {}")
    if operator in (">", ">="):
        operator, first, second = operator.replace(">", "<"), second, first
    if is_set(first[0]):
        return _compare_sets(operator, first[0], second[0])
    if operator in ("==", "!="):
        first, second = tuple(map(bare, first)), tuple(map(bare, second))
    if len(first) == 1:
        return apply(cast(Operator, operator), first[0], second[0])
    pairs = list(zip(first, second, strict=True))
    if operator == "==":
        return apply("and", *(apply("==", *pair) for pair in pairs))
    if operator == "!=":
        return apply("or", *(apply("!=", *pair) for pair in pairs))
    if len(pairs) > limits.NESTING:
        raise limits.too_deep(left.span)
    earlier = apply(cast(Operator, operator), *pairs[-1])
    for pair in reversed(pairs[:-1]):
        earlier = apply("or", apply("<", *pair), apply("and", apply("==", *pair), earlier))
    return earlier


def _compare_sets(operator: str, first: Expr, second: Expr) -> Expr:
    forward, backward = sets.subset(first, second), sets.subset(second, first)
    if operator == "<=":
        return forward
    if operator == "<":
        return apply("and", forward, apply("not", backward))
    same = apply("and", forward, backward)
    return same if operator == "==" else apply("not", same)


def membership(context: Context, element: Value, value: Value) -> Expr:
    source = as_set(value, "`in` asks whether a set holds a value.")
    if is_set(element):
        raise mismatch(element, "a single value", "To ask for a subset, write `A <= B`.")
    if isinstance(element, FlatTuple):
        source = unpack_set(context, source)
    elif fields_of(source.type)[1:]:
        element = unpack(context, element)
    items, fields = scalars(element), fields_of(source.type)
    # Literals in the set follow the element, and literals in the element follow the set.
    wanted = [scalar_of(item) for item in items]
    if len(items) == len(fields):
        wanted = [
            field if is_open(context, item) or {field, own} == {INT, BOOL} else own
            for item, own, field in zip(items, wanted, fields, strict=True)
        ]
    source = retype(context, source, SetOf(tuple(wanted))) or source
    fields = fields_of(source.type)
    fitted = [
        retype(context, item, INT if {field, item.type} == {INT, BOOL} else field)
        for item, field in zip(items, fields, strict=False)
    ]
    if len(items) != len(fields) or None in fitted:
        raise clash(context, element, source, "look for {} in {}")
    return replace(
        sets.member_of(source, tuple(map(bare, filter(None, fitted)))), span=element.span
    )


def conditional(scope: Scope, node: ast.Conditional) -> Value:
    context = scope.context
    condition = context.attempt(
        lambda: expect(scope, node.condition, BOOL, "`if` tests a condition.")
    )
    branches = scope.infer_each((node.then, node.otherwise))
    items: list[Expr] = []
    for then, otherwise in zip(*unify(context, branches, "choose between {} and {}"), strict=True):
        fields = tuple(map(common, fields_of(then.type), fields_of(otherwise.type)))
        type = replace(then.type, fields=fields) if isinstance(then.type, SetOf) else fields[0]
        choice = tree.If(known(condition), bare(then), bare(otherwise), type=type, span=node.span)
        items.append(optional(choice, is_optional(then) or is_optional(otherwise)))
    return FlatTuple(tuple(items), (None,) * len(items), node.span) if items[1:] else items[0]
