"""Turns a long sum into a counter, so that a move pays only for the terms that it changes.

In `sum(size[e] for e in Exams if slot[e] == t)`, each exam is one member, and `slot[e]` is the
key that says which counter it adds to. The instance for `t` then reads one cell.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ettl.codegen import thresholds
from ettl.codegen.assembler import WORD, Number, bounded, constant, placeholder, settle
from ettl.codegen.compiled import AMOUNT, HARD_AMOUNT, HARD_MEMBER, MEMBERS, SOFT_MEMBER
from ettl.codegen.finder import find
from ettl.codegen.terms import Term, open_clauses
from ettl.data.arrays import classes, offsets
from ettl.ground.rewrites.normalise import negate
from ettl.typecheck.tree import Aggregate, Binder, Const, Decision, Expr, If, Op, number, walk
from ettl.typecheck.types import BOOL

if TYPE_CHECKING:
    from ettl.codegen.emitter import Emitter


def count(emitter: Emitter, aggregate: Aggregate) -> Number | None:
    """What `add_up` gives, or None where a loop is better."""
    if not emitter.counters or not aggregate.free.isdisjoint(emitter.bound):
        return None
    if _is_seldom_run(emitter, aggregate) or (members := _members(aggregate)) is None:
        return None
    records, outer = emitter.records, emitter.scope.owner(aggregate)
    sides = {each: _key(each, members.binders) for each in members.conditions}
    keys = [each for each in sides.values() if each]
    members = replace(members, conditions=tuple(each for each in sides if not sides[each]))
    filters = [part for each in members.clauses for part in (each.source, each.condition) if part]
    parts = [*members.parts, *filters, *(inner for inner, _ in keys)]
    groups, group = outer.frame.distinct(frozenset().union(*(each.free for each in parts)))
    frame, owners = emitter.expand(members.clauses, groups)
    least = thresholds.KEYED_COUNTER_TERMS if keys else thresholds.COUNTER_TERMS
    if frame.size < max(1, least * groups.size):
        return None
    thresholds.check_rows(frame.size, aggregate.span)

    kind = HARD_MEMBER if emitter.hard else SOFT_MEMBER
    scope = records.function(kind, frame)
    code, member = scope.code, replace(emitter, scope=scope, bound={}, turns=1, steps=[])
    adds, amount = code.local(constant(0)), constant(0)
    found = [code.local(constant(0)) for _ in keys]
    assert members.amount is not None
    for _ in member.where(members.conditions):
        amount = member.value(members.amount)
        place = WORD(8 * (HARD_AMOUNT if emitter.hard else AMOUNT))
        code.builder.store(amount.value, code.pointer(code.record, place))
        code.set(adds, code.compare("!=", amount, constant(0)))
        for local, (inner, _) in zip(found, keys, strict=True):
            code.set(local, member.value(inner))

    # Groups whose members have equal arguments share their counters.
    rows, runs, run = scope.distinct_runs(owners, groups.size)
    wanted = [run[group], *(records.evaluator.value(each, outer.frame) for _, each in keys)]
    first, counter = classes(wanted, outer.frame.size)
    key = [scope.hoist(run[owners]), *map(code.get, found)]
    which = find(code, [each[first] for each in wanted], np.arange(len(first)), key)
    width, start = (MEMBERS + 1 if emitter.hard else 1), placeholder()
    address = code.add(Number(start, 1, 2**40), code.multiply(which, constant(width)))
    live = code.multiply(code.get(adds, 0, 1), code.compare("<=", constant(0), which))
    code.finish(code.choose(live, address, constant(0)))

    settle(start, base := records.allocate(width * len(first)))
    batch = records.add(kind, scope, rows, 0, aggregate.span)
    sizes = np.bincount(runs, minlength=run.max() + 1)
    if emitter.hard:
        own = wanted[0][first]
        cells = base + width * np.arange(len(first))
        records.note_members(cells, batch.first + offsets(sizes)[own], sizes[own])
    records.summary.shapes.add("counters")
    emitter.steps.append(max(amount.high, -amount.low))
    outer.read(cells := base + width * counter)
    value = outer.code.builder.load(outer.code.cell(outer.hoist(cells).value))
    most = int(sizes.max())
    return bounded(value, min(amount.low, 0) * most, max(amount.high, 0) * most)


def _is_seldom_run(emitter: Emitter, aggregate: Aggregate) -> bool:
    """Whether a correlated loop, this one or one inside it, stands behind a filter on decisions.

    As a loop it runs on the few turns that pass. As a counter it is kept up for every turn.
    """
    if emitter.filtered and _is_correlated(aggregate):
        return True
    filtered = any(each.condition and each.condition.decisions for each in aggregate.clauses)
    inner = (each for each in walk(aggregate) if each is not aggregate)
    return filtered and any(isinstance(each, Aggregate) and _is_correlated(each) for each in inner)


def _is_correlated(aggregate: Aggregate) -> bool:
    """Whether its terms compare their own decisions with one that all of them read."""
    decisions = [each for each in walk(aggregate) if isinstance(each, Decision)]
    return {each.free <= aggregate.free for each in decisions} == {True, False}


def _members(aggregate: Aggregate) -> Term | None:
    term, late = open_clauses(Term((), (), None), aggregate.clauses)
    item = aggregate.items[0]
    item = negate(item) if aggregate.kind == "all" else item
    if not term.clauses:
        return None
    if late:
        rest = replace(
            aggregate, kind="sum", clauses=late, items=(item,), type=number(0, item.span).type
        )
        return replace(term, amount=rest)
    match item:
        case If(test, then, Const(0)):
            term, item = term.where(test), then
        case Op("*", (test, factor) | (factor, test)) if test.type == BOOL:
            term, item = term.where(test), factor
    if item.type == BOOL:
        term, item = term.where(item), number(1, item.span)
    return replace(term, amount=item)


def _key(condition: Expr, own: frozenset[Binder]) -> tuple[Expr, Expr] | None:
    """The member's side of an equality, and the side that the instance fixes."""
    if isinstance(condition, Op) and condition.op == "==":
        for inner, outer in (condition.args, condition.args[::-1]):
            if outer.free and not outer.decisions and outer.free.isdisjoint(own):
                return inner, outer
    return None
