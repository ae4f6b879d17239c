"""Restates "for each item, count the others in its place" as a rule for each place.

`for a: sum(size[b] for b if slot[b] == slot[a])` reads every two items. With a key `t` for
`slot[a]` it reads each item once, and stands for as many instances as have `slot[a] == t`.
"""

from collections import Counter
from math import prod
from typing import NamedTuple

import numpy as np

from ettl.data.arrays import Index, Ints
from ettl.evaluate import Frame
from ettl.ground.context import Context, stand_in
from ettl.ground.lowering.expressions import candidates, extend
from ettl.ground.lowering.sums import Sum, has_aggregate
from ettl.ground.lowering.tabulate import abstract, references
from ettl.ground.rewrites.normalise import equalities
from ettl.ground.rewrites.others_to_all import with_itself
from ettl.typecheck import tree
from ettl.typecheck.tree import Aggregate, Binder, Clause, Decision, Expr, Lookup, Op, apply
from ettl.typecheck.types import INT, SetOf

_SAMPLE = 50  # rows from which the size of the unrolled rule is foretold


def breach_by_place(context: Context, total: Sum, frame: Frame) -> tuple[Expr, Frame] | None:
    """A condition, and its rows, that holds somewhere exactly when the breach does."""
    term = total.term
    if not (places := _find(context, term, frame)):
        return None
    if _spares_empty(context, places):
        return places.term, places.rows
    present = _present(context, places, np.ones(frame.size, np.int64))
    return apply("and", apply("<", tree.number(0, term.span), present), places.term), places.rows


def cost_by_place(
    context: Context, term: Expr, frame: Frame, weight: Ints
) -> tuple[Expr, Frame] | None:
    """An amount, and its rows, with the same total as the weighted term."""
    if not (places := _find(context, term, frame)):
        return None
    return apply("*", places.term, _present(context, places, weight)), places.rows


class _Places(NamedTuple):
    """Instances that read the same data are a group, which has a row for each place."""

    term: Expr  # what an instance comes to on such a row
    keys: dict[Expr, Expr]  # what stands for each in the term
    items: Frame  # each instance's group, and then the binders of its keys
    groups: Frame
    rows: Frame


def _find(context: Context, term: Expr, frame: Frame) -> _Places | None:
    """The places of a term that counts by its instance's decisions, if that saves enough."""
    known, span = frozenset(frame.binders), term.span
    if not has_aggregate(term):
        return None
    term = with_itself(context, term, known)
    keys = _keys(context, term, known)
    if not (reading := _reading(term, keys, known)):
        return None
    binders = {key: stand_in(key) for key in keys}
    (term,), kind, kinds = abstract(context, [term], frame, binders)
    values = {key: candidates(context, key, frame) for key in keys}
    pairs = sum(_unrolled(context, each, frame) for each in reading)
    if not context.worth_counting(kinds.size * prod(map(len, values.values())), pairs):
        return None
    group = Binder("", INT)
    own = {each: frame[each] for each in frame.binders if any(each in key.free for key in keys)}
    groups = kinds.bind([group], [np.arange(kinds.size)])
    clauses = [context.clause([binders[key]], [values[key]], span) for key in keys]
    return _Places(
        term,
        {key: tree.refer(binders[key], span) for key in keys},
        Frame.of({group: kind, **own}, frame.size),
        groups,
        context.strict.expand(clauses, groups)[0],
    )


def _present(context: Context, places: _Places, weight: Ints) -> Expr:
    """The weight of a group's instances in a place."""
    there = equalities(list(places.keys), list(places.keys.values()))
    return context.counter(places.items, weight, apply("and", *there))


def _spares_empty(context: Context, places: _Places) -> bool:
    """Whether the term is false anyway where no instance is, so that it can be a plain limit."""

    def emptied(expr: Expr) -> Expr:
        if (
            isinstance(expr, Aggregate)
            and expr.decisions
            and _counts_instances(context, places, expr)
        ):
            return tree.number(0, expr.span)
        return expr if isinstance(expr, Aggregate) else tree.map_children(expr, emptied)

    term = emptied(places.term)
    if term.decisions or context.strict.planner.can_fail(term):
        return False
    return not context.strict.value(term, places.rows).any()


def _counts_instances(context: Context, places: _Places, expr: Aggregate) -> bool:
    """Whether all that it adds up are items of the group's own instances, and in this place."""
    match expr, places.items.binders:
        case Aggregate("sum" | "any", (Clause((other,), source),), (item,)), (group, own):
            if source.decisions or context.strict.planner.can_fail(expr):
                return False
        case _:
            return False
    total = extend(context, Sum.of(item), expr.clauses, places.groups).peeled(context)
    equal = [set(each.args) for each in total.guards if isinstance(each, Op) and each.op == "=="]
    for key, place in places.keys.items():
        if {tree.substitute(key, {own: tree.refer(other, expr.span)}), place} not in equal:
            return False
    (clause,) = total.clauses
    if not all(
        each.free <= {other, *places.groups.binders}
        for each in (source, *tree.conjuncts(clause.condition))
    ):
        return False
    members = context.strict.expand([clause], places.groups)[0]
    instances = Index([places.items[group], places.items[own]], places.items.size)
    return bool(instances.runs([members[group], members[other]], members.size)[1].all())


def _keys(context: Context, term: Expr, known: frozenset[Binder]) -> list[Expr]:
    """The instance's own decisions, or the attribute that is all it reads of one: `slot[a].day`."""
    seen, keys = Counter(tree.walk(term)), []
    for each in seen:
        own = isinstance(each, Decision) and each.free and each.free <= known
        if own and references(each) and not context.strict.planner.can_fail(each):
            attributes = (
                node
                for node in seen
                if isinstance(node, Lookup) and node.args == (each,) and seen[node] == seen[each]
                if not (isinstance(node.type, SetOf) or context.strict.planner.can_fail(node))
            )
            keys.append(next(attributes, each))
    return sorted(keys, key=lambda key: list(context.vars).index(min(key.decisions)))


def _reading(term: Expr, keys: list[Expr], known: frozenset[Binder]) -> list[Aggregate]:
    """The aggregates that compare other decisions with the keys."""
    return [
        each
        for each in tree.walk(term)
        if isinstance(each, Aggregate)
        and each.free <= known
        and references(each) is None
        and any(node in keys for node in tree.walk(each))
    ]


def _unrolled(context: Context, aggregate: Aggregate, frame: Frame) -> float:
    """Estimates from a sample how many elements the aggregate has on all rows together."""
    sample = frame.take(np.arange(0, frame.size, frame.size // _SAMPLE + 1))
    clauses = extend(context, Sum.of(aggregate.items[0]), aggregate.clauses, sample).clauses
    return context.lenient.expand(clauses, sample)[0].size * frame.size / sample.size
