"""Writes the code for `sum`, `min`, `max`, `any`, `all` and `all_different`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ettl.codegen import counters, masks
from ettl.codegen.assembler import Number, bounded, constant, either
from ettl.codegen.buffers import Buffer
from ettl.codegen.memo import memoised
from ettl.codegen.thresholds import check_rows
from ettl.typecheck.tree import Aggregate, apply
from ettl.typecheck.types import BOOL

if TYPE_CHECKING:
    from ettl.codegen.emitter import Emitter


def fold(emitter: Emitter, aggregate: Aggregate) -> Number:
    code, kind = emitter.code, aggregate.kind
    if kind == "all_different":
        return code.negate(repeats(emitter, aggregate))
    if is_bitwise(emitter, aggregate):
        return _by_mask(emitter, aggregate)
    return memoised(emitter, aggregate, lambda: _by_loop(emitter, aggregate))


def _by_loop(emitter: Emitter, aggregate: Aggregate) -> Number:
    code, kind = emitter.code, aggregate.kind
    if kind in ("min", "max"):
        return _extreme(emitter, aggregate)
    total = add_up(emitter, aggregate)
    return total if kind == "sum" else code.compare("!=" if kind == "any" else "==", total, _ZERO)


def add_up(emitter: Emitter, aggregate: Aggregate) -> Number:
    """A sum, or the number of items that settle an `any` or an `all`."""
    if (counted := counters.count(emitter, aggregate)) is not None:
        return counted
    code, item = emitter.code, aggregate.items[0]
    total, low, high = code.local(_ZERO), 0, 0
    for inner in emitter.within(aggregate):
        term = inner.value(apply("not", item) if aggregate.kind == "all" else item)
        code.set(total, code.add(code.get(total), term))
        low, high = low + min(term.low, 0) * inner.turns, high + max(term.high, 0) * inner.turns
        emitter.steps.append(max(term.high, -term.low))
    return code.get(total, low, high)


def repeats(emitter: Emitter, aggregate: Aggregate) -> Number:
    """How many items equal an earlier one."""
    buffer = Buffer(emitter.code, len(aggregate.items))
    for inner in emitter.within(aggregate):
        buffer.insert([inner.value(each) for each in aggregate.items], inner.turns)
    check_rows(buffer.capacity, aggregate.span)
    buffer.close(emitter.records)
    given = buffer.size
    buffer.drop_repeats()
    return bounded(emitter.code.subtract(given, buffer.size).value, 0, buffer.capacity)


def _extreme(emitter: Emitter, aggregate: Aggregate) -> Number:
    """The code for `min` or `max`. With no items it gives some value within their bounds."""
    code = emitter.code
    best, seen, cases = code.local(_ZERO), code.local(_ZERO), []
    for inner in emitter.within(aggregate):
        cases.append(item := inner.value(aggregate.items[0]))
        better = code.extreme(aggregate.kind, code.get(best), item)
        code.set(best, code.choose(code.get(seen, 0, 1), better, item))
        code.set(seen, constant(1))
    if not cases:
        return _ZERO
    found = either(code.get(best).value, cases)
    return code.choose(code.get(seen, 0, 1), found, constant(found.low))


def is_bitwise(emitter: Emitter, aggregate: Aggregate) -> bool:
    """Whether operations on masks give its value, with no loop."""
    if len(aggregate.clauses) != 1 or aggregate.kind == "all_different":
        return False
    (clause,), (item,) = aggregate.clauses, aggregate.items
    if aggregate.kind in ("min", "max"):
        return masks.is_binder(item, clause) and masks.is_filtered(emitter, clause)
    if item.type == BOOL:
        return masks.is_filtered(emitter, clause, item)
    return item.free.isdisjoint(clause.binders) and masks.is_filtered(emitter, clause)


def _by_mask(emitter: Emitter, aggregate: Aggregate) -> Number:
    code, kind = emitter.code, aggregate.kind
    (clause,), (item,) = aggregate.clauses, aggregate.items
    if kind in ("min", "max"):
        return masks.extreme(emitter, kind, masks.filtered(emitter, clause))
    if item.type != BOOL:
        size = masks.size(emitter, masks.filtered(emitter, clause))
        return code.multiply(size, emitter.value(item))
    passed = masks.filtered(emitter, clause, apply("not", item) if kind == "all" else item)
    if kind == "sum":
        return masks.size(emitter, passed)
    return code.compare("!=" if kind == "any" else "==", passed, _ZERO)


_ZERO = constant(0)
