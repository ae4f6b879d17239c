"""How far a hard instance is from holding, as in constraint-based local search.

A sum that is over its limit by three terms counts about three times as much as one that is over by
one, so the search can tell that a move helps before the rule holds.
"""

from collections.abc import Sequence
from dataclasses import replace

from ettl.codegen import aggregates
from ettl.codegen.assembler import Number, constant
from ettl.codegen.compiled import UNIT
from ettl.codegen.emitter import Emitter
from ettl.codegen.memo import memoised
from ettl.typecheck import tree
from ettl.typecheck.tree import (
    Aggregate,
    Binder,
    Clause,
    Comprehension,
    Const,
    Decision,
    Expr,
    Op,
    conjoin,
    conjuncts,
)
from ettl.typecheck.types import INT

_MOST = 1 << 20  # keeps weighted totals far inside 64 bits


def violation(emitter: Emitter, conditions: Sequence[Expr]) -> Number:
    """0 unless all the conditions hold, and then at least UNIT."""
    code = emitter.code
    if not any(map(_is_graded, conditions)):
        return code.multiply(emitter.all_hold(conditions), constant(UNIT))
    result, low, high = code.local(constant(0)), 0, 0
    for _ in emitter.where([each for each in conditions if not _is_graded(each)]):
        degrees = [_degree(emitter, each) for each in conditions if _is_graded(each)]
        least = constant(_MOST)
        for degree in degrees:
            least = code.extreme("min", least, degree)
        code.set(result, least)
        high = _MOST if least.high else 0
    return code.get(result, low, high)


def _degree(emitter: Emitter, condition: Expr) -> Number:
    code = emitter.code
    match condition:
        case Op("and"):
            return violation(emitter, conjuncts(condition))
        case Op("or", options):
            total = constant(0)
            for option in options:
                total = code.add(total, violation(emitter, [option]))
            return total
        case Op("not", (Aggregate("all_different") as different,)):
            return code.multiply(aggregates.repeats(emitter, different), constant(UNIT))
        case Aggregate("any", _, (item,)) if not _is_graded(item):
            count = memoised(emitter, condition, lambda: aggregates.add_up(emitter, condition))
            return code.multiply(count, constant(UNIT))
        case Aggregate("any", _, (item,)):
            found = code.local(constant(0))
            for inner in emitter.within(condition):
                code.set(found, code.add(code.get(found), violation(inner, conjuncts(item))))
            return code.get(found, 0, 2**62)
    assert isinstance(condition, Op)
    measured = replace(emitter, steps=[])
    left, right = (measured.value(each) for each in condition.args)
    holds = code.compare(condition.op, left, right)
    distance = code.extreme("min", code.absolute(code.subtract(right, left)), constant(2**50))
    further = distance if condition.op == "<=" else code.subtract(distance, constant(1))
    step = max(measured.steps, default=(right.high - right.low + left.high - left.low) // 8)
    extra = code.divide(code.multiply(further, constant(UNIT)), constant(max(1, step // 2)))[0]
    degree = code.add(code.extreme("max", extra, constant(0)), constant(UNIT))
    if condition.op != "!=" and (rarest := _rarest_value(condition.args[1])) is not None:
        # A value falls out of use only when its last holder leaves, so each one before must count.
        holders = code.local(constant(1))
        for _ in code.guard(holds):
            code.set(holders, replace(emitter, counters=False, steps=[]).value(rarest))
        others = code.extreme(
            "max", code.subtract(code.get(holders, 0, 2**31), constant(1)), constant(0)
        )
        others = code.extreme("min", others, constant(UNIT // 2 - 1))
        degree = code.add(degree, code.multiply(others, constant(2)))
    return code.choose(holds, degree, constant(0))


def _rarest_value(expr: Expr) -> Expr | None:
    """For a count of the values that some items take: how many take the rarest of them."""
    match expr:
        case Aggregate(
            "sum", (Clause((each,), Comprehension(clauses, (item,)) as values, None),), (Const(1),)
        ) if clauses and item.decisions:
            value, one = Binder("value", each.type), tree.number(1, expr.span)
            same = tree.apply("==", item, tree.refer(value, expr.span))
            last = replace(
                clauses[-1], condition=conjoin([*conjuncts(clauses[-1].condition), same])
            )
            holders = replace(expr, clauses=(*clauses[:-1], last), items=(one,))
            return replace(expr, kind="min", clauses=(Clause((value,), values),), items=(holders,))
    return None


def _is_graded(condition: Expr) -> bool:
    match condition:
        case _ if not condition.decisions:
            return False
        case Op("and" | "or", args):
            return any(map(_is_graded, args))
        case Op("not", (Aggregate("all_different"),)):
            return True
        case Aggregate("any", clauses):
            # A test on two small sets is one instruction, and has no degrees to speak of.
            return len(clauses) > 1 or not isinstance(clauses[0].source, tree.Lookup)
        case Op("<" | "<=" | "!=", sides) if all(each.type == INT for each in sides):
            return any(map(_is_amount, sides))
    return False


def _is_amount(expr: Expr) -> bool:
    match expr:
        case Aggregate("sum"):
            return bool(expr.decisions)
        case Op("+" | "-" | "*" | "min" | "max" | "abs", args):
            return any(isinstance(each, Decision) or _is_amount(each) for each in args)
        case tree.If(_, then, otherwise):
            return _is_amount(then) or _is_amount(otherwise)
    return False
