"""Fits values to the types that their places need, and to each other."""

from dataclasses import replace

from ettl.diagnostics import Diagnostic, EttlError, Label, Span
from ettl.syntax import ast
from ettl.typecheck import tree
from ettl.typecheck.context import Context, Scope
from ettl.typecheck.describe import Reason, advice, describe, mismatch
from ettl.typecheck.expressions.literals import is_open, retype
from ettl.typecheck.expressions.sets import over
from ettl.typecheck.expressions.values import FlatTuple, Value, fields_of, is_set, items_of
from ettl.typecheck.tree import Expr
from ettl.typecheck.types import BOOL, INT, TEXT, Member, Scalar, SetOf, Type


def expect(scope: Scope, node: ast.Expr, wanted: Type, reason: Reason) -> Expr:
    return fit(scope.context, scope.infer(node), wanted, reason)


def fit(context: Context, value: Value, wanted: Type, reason: Reason) -> Expr:
    if isinstance(value, Expr):
        if (fitted := retype(context, value, wanted)) is not None:
            return fitted
        raise mismatch(value, wanted, reason, *_attribute_hint(context, value, wanted))
    target = context.tuple_fields(wanted)
    if target is None:
        raise mismatch(value, wanted, reason)
    fields = [(type, reason) for _, type in target.fields]
    items = fit_row(context, list(value.items), fields)
    if items is None:
        raise mismatch(value, wanted, reason)
    first = items[0].children[:1]
    if first and first[0].type == wanted and items == items_of(unpack(context, first[0])):
        return first[0]
    return tree.Find(target.name, items, type=wanted, span=value.span)


def fit_row(
    context: Context, values: list[Value], wanted: list[tuple[Scalar, Reason]]
) -> tuple[Expr, ...] | None:
    """Fits arguments to fields, or gives None when their numbers differ.

    A tuple, or a member of a tuple set, may stand for several fields, and the other way round.
    """
    if len(values) != len(wanted):
        values = _regroup(context, values, [type for type, _ in wanted])
    if len(values) != len(wanted):
        return None
    pairs = zip(values, wanted, strict=True)
    return tuple(context.each(lambda pair: fit(context, pair[0], *pair[1]), pairs))


def _regroup(context: Context, values: list[Value], types: list[Scalar]) -> list[Value]:
    pending = [item for value in values for item in items_of(value)]
    grouped: list[Value] = []
    for type in types:
        target = context.tuple_fields(type)
        if pending and not target:
            pending[:1] = items_of(unpack(context, pending[0]))
        if not pending:
            return values
        if not target or pending[0].type == type:
            grouped.append(pending.pop(0))
        else:
            items = tuple(pending[: len(target.fields)])
            grouped.append(FlatTuple(items, (None,) * len(items), items[0].span))
            del pending[: len(items)]
    return values if pending else grouped


def unpack(context: Context, value: Value) -> Value:
    """A member of a tuple set as its fields. Any other value stays as it is."""
    if isinstance(value, FlatTuple) or (found := context.tuple_fields(value.type)) is None:
        return value
    items = tuple(
        tree.Lookup(f"{found.name}.{name}", (value,), type=type, span=value.span)
        for name, type in found.fields
    )
    return FlatTuple(items, tuple(name for name, _ in found.fields), value.span)


def unpack_set(context: Context, source: Expr) -> Expr:
    """A set of members of a tuple set, as a set of tuples. Any other set stays as it is."""
    (field, *others) = fields_of(source.type)
    if others or (found := context.tuple_fields(field)) is None:
        return source
    names, fields = zip(*found.fields, strict=True)
    type = SetOf(fields, names)
    if source == tree.Named(found.name, type=type, span=source.span):
        return tree.Select(found.name, (None,) * len(fields), type=type, span=source.span)
    clause, (member,) = over(source)
    return tree.Comprehension(
        (clause,), items_of(unpack(context, member)), type=type, span=source.span
    )


def unify(context: Context, values: list[Value], doing: str) -> list[tuple[Expr, ...]]:
    """Brings values to one type, and gives the items of each. `doing` ends `cannot ...`."""
    if any(isinstance(value, FlatTuple) for value in values):
        values = [unpack(context, value) for value in values]
    if len({len(fields_of(value.type)) for value in values if isinstance(value, Expr)}) > 1:
        values = [
            unpack_set(context, each) if isinstance(each, Expr) and is_set(each) else each
            for each in values
        ]
    for value in values:
        if len(items_of(value)) != len(items_of(values[0])):
            raise clash(context, values[0], value, doing)
    columns = zip(*map(items_of, values), strict=True)
    return list(zip(*(_unify(context, column, doing) for column in columns), strict=True))


def _unify(context: Context, column: tuple[Expr, ...], doing: str) -> list[Expr]:
    def firmness(expr: Expr) -> tuple[bool, ...]:
        fields = fields_of(expr.type)
        loose = is_open(context, expr)
        members = any(isinstance(field, Member) for field in fields)
        return not loose, TEXT not in fields, BOOL not in fields, not members

    leader = max(column, key=firmness)

    def follow(expr: Expr) -> Expr:
        if (fitted := retype(context, expr, leader.type)) is None:
            first, second = sorted((leader, expr), key=lambda each: _start(each.span))
            raise clash(context, first, second, doing)
        return fitted

    return context.each(follow, column)


def _start(span: Span) -> tuple[int, int]:
    return span.line, span.column


def clash(context: Context, first: Value, second: Value, doing: str) -> EttlError:
    """Two values that cannot go together. `doing` has a `{}` for each."""
    labels = tuple(Label(each.span, f"this is {describe(each)}") for each in (first, second))
    notes: tuple[str, ...] = ()
    if isinstance(first, Expr) and isinstance(second, Expr):
        notes = (
            _attribute_hint(context, first, second.type)
            or _attribute_hint(context, second, first.type)
            or advice(first, second.type)
            or advice(second, first.type)
        )
    message = "cannot " + doing.format(describe(first), describe(second))
    return EttlError(Diagnostic("type-mismatch", message, labels, notes))


def _attribute_hint(context: Context, found: Expr, wanted: Type) -> tuple[str, ...]:
    """An attribute or a decision that leads from the member that was written to the type needed."""
    if not isinstance(found.type, Member) or wanted in (INT, BOOL, TEXT):
        return ()
    owner = found.type.set
    for name, declaration in context.done.items():
        if name.startswith(f"{owner}.") and getattr(declaration, "type", None) == wanted:
            return (f"Did you mean its attribute, `.{declaration.name}`?",)
        indexed = getattr(declaration, "index", None) == (owner,)
        if indexed and getattr(declaration, "element", None) == wanted:
            return (f"Did you mean its decision, `{name}[...]`?",)
    return ()


def scalars(value: Value) -> tuple[Expr, ...]:
    """The items of an element of a set or a generator."""
    if is_set(value):
        raise EttlError(
            Diagnostic(
                "nested-set",
                "a set cannot be put inside a set or a tuple",
                (Label(value.span, f"this is {describe(value)}"),),
                ("To merge sets, go through both levels: `{x for a in A, x in sets[a]}`.",),
            )
        )
    return items_of(value)


def as_set(value: Value, reason: Reason, *notes: str) -> Expr:
    if isinstance(value, FlatTuple) or not is_set(value):
        if isinstance(value, FlatTuple):
            notes = ("A set is written in braces: `{a, b}`.",)
        elif value.type == INT:
            notes = ("The numbers from 1 to n are `1..n`.",)
        raise mismatch(value, "a set", reason, *notes)
    return value


def placed(value: Value, span: Span) -> Value:
    return value if value.span is span else replace(value, span=span)
