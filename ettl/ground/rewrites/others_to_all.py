"""Says "the others" as all less the item itself, so that every item can read the same counter."""

from collections.abc import Iterator
from dataclasses import replace

from ettl.ground.context import Context
from ettl.ground.rewrites.normalise import contains, negate
from ettl.typecheck import tree
from ettl.typecheck.tree import Aggregate, Binder, Clause, Expr, Op, Ref, apply
from ettl.typecheck.types import BOOL, INT

Signed = tuple[bool, Expr]  # whether a part is added, and the part


def with_itself(context: Context, expr: Expr, known: frozenset[Binder]) -> Expr:
    """The same expression, without the filters `b != a` where `a` is among the known binders."""
    if not expr.decisions:
        return expr
    changed = tree.map_children(expr, lambda child: with_itself(context, child, known))
    if isinstance(changed, Aggregate) and not context.strict.planner.can_fail(changed):
        return _all_less_one(context, changed, known)
    return expr if changed == expr else _gathered(context, changed)


def _all_less_one(context: Context, expr: Aggregate, known: frozenset[Binder]) -> Expr:
    match expr:
        case Aggregate("sum" | "any" | "all" as kind, (Clause((other,)) as clause,), (item,)):
            filters, span = tree.conjuncts(clause.condition), expr.span
        case _:
            return expr
    if item.type == BOOL:
        filters += tree.conjuncts(negate(item) if kind == "all" else item)
        item = tree.number(1, span)
    for each in filters:
        match each:
            case Op("!=", (Ref(one), Ref(two))) if {one, two} - known == {other} and one != two:
                itself = tree.refer(one if two is other else two, span)
                filters.remove(each)
                break
    else:
        return expr
    own = [tree.substitute(each, {other: itself}) for each in filters]
    own = [each for each in own if not _is_trivial(each)]
    counted = apply("and", contains(clause.source, [itself], context.vars), *own)
    zero, every = tree.number(0, span), replace(clause, condition=tree.conjoin(filters))
    share = tree.If(counted, tree.substitute(item, {other: itself}), zero, type=INT, span=span)
    total = apply("-", Aggregate("sum", (every,), (item,), type=INT, span=span), share)
    if kind == "sum":
        return total
    return apply("<", zero, total) if kind == "any" else apply("<=", total, zero)


def _is_trivial(condition: Expr) -> bool:
    return isinstance(condition, Op) and condition.op == "==" and len(set(condition.args)) == 1


def _gathered(context: Context, expr: Expr) -> Expr:
    """Collects like terms, so that an item's own size cancels the size that was subtracted."""
    match expr:
        case Op("+" | "-"):
            return _total(list(_parts(expr, True)))
        case Op("<" | "<=" | "==" | "!=", (left, right)) if not any(
            context.may_be_none(side) for side in (left, right)
        ):
            difference = _total([*_parts(right, True), *_parts(left, False)])
            return replace(expr, args=(tree.number(0, expr.span), difference))
    return expr


def _parts(expr: Expr, added: bool) -> Iterator[Signed]:
    match expr:
        case Op("+" | "-" as op, (left, right)):
            yield from _parts(left, added)
            yield from _parts(right, added == (op == "+"))
        case _:
            yield added, expr


def _total(parts: list[Signed]) -> Expr:
    total = tree.number(0, parts[0][1].span)
    for added, part in sorted(parts, key=lambda each: bool(each[1].decisions)):
        total = apply("+" if added else "-", total, part)
    return total
