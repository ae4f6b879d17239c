"""What an expression comes to while it is checked: a typed tree, or a tuple of scalars."""

from dataclasses import dataclass

from ettl.diagnostics import Span
from ettl.typecheck.tree import Const, Expr, If, apply, number
from ettl.typecheck.types import BOOL, INT, Plain, Scalar, SetOf, Type


@dataclass(frozen=True)
class FlatTuple:
    """A flat tuple. The typed tree has none: whatever takes one takes its items."""

    items: tuple[Expr, ...]
    names: tuple[str | None, ...]
    span: Span


Value = Expr | FlatTuple


def items_of(value: Value) -> tuple[Expr, ...]:
    return value.items if isinstance(value, FlatTuple) else (value,)


def is_set(value: Value) -> bool:
    return isinstance(value, Expr) and isinstance(value.type, SetOf)


def fields_of(type: Type) -> tuple[Scalar, ...]:
    return type.fields if isinstance(type, SetOf) else (type,)


def scalar_of(expr: Expr) -> Scalar:
    """The type of a scalar, or of the members of a set of scalars."""
    return fields_of(expr.type)[0]


def home_of(type: Type) -> str | None:
    return type.home if isinstance(type, Plain) else None


def fits(found: Type, wanted: Type) -> bool:
    """A condition counts as 0 or 1, but a number is never a condition."""
    if isinstance(found, SetOf) and isinstance(wanted, SetOf):
        same_width = len(found.fields) == len(wanted.fields)
        return same_width and all(map(fits, found.fields, wanted.fields))
    return found == wanted or (found, wanted) == (BOOL, INT)


def common(first: Scalar, second: Scalar) -> Scalar:
    """The type of a value that may be either. It keeps a home only when both have it."""
    if first != second:
        return INT
    if isinstance(first, Plain) and first.home != home_of(second):
        return Plain(first.kind)
    return first


def as_number(expr: Expr) -> Expr:
    if expr.type != BOOL:
        return expr
    return If(expr, number(1, expr.span), number(0, expr.span), type=INT, span=expr.span)


def truth(value: bool, span: Span) -> Expr:
    return Const(int(value), type=BOOL, span=span)


def every(conditions: list[Expr], span: Span) -> Expr:
    if len(conditions) == 1:
        return conditions[0]
    return apply("and", *conditions) if conditions else truth(True, span)
