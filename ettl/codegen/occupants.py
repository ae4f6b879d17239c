"""A hash join for rules on pairs that can only apply where two decisions are equal.

For `(a, b) in pairs(Classes) if room[a] == room[b]`, each class is one occupant, in the bucket of
its room. Only occupants of one bucket are paired, so no list of all pairs is made.
"""

import numpy as np

from ettl.codegen import thresholds
from ettl.codegen.assembler import WORD, Number, bounds, constant, placeholder, settle
from ettl.codegen.compiled import HEADERS, OCCUPANT, PAIR_FUNCTION
from ettl.codegen.emitter import Emitter
from ettl.codegen.finder import mix
from ettl.codegen.instances import outcome
from ettl.codegen.joins import Join
from ettl.codegen.records import Records
from ettl.codegen.sources import rename
from ettl.diagnostics import Span
from ettl.evaluate import Frame
from ettl.shapes.model import HARD
from ettl.typecheck import tree
from ettl.typecheck.tree import Expr
from ettl.typecheck.types import SetOf


def post_occupants(records: Records, join: Join, level: int, span: Span) -> int | None:
    """Returns the number of pairs, or None without posting when listing them is better."""
    groups, _ = records.evaluator.expand(join.members[:-1], Frame.unit())
    frame, owners = records.evaluator.expand(join.members[-1:], groups)
    sizes = np.bincount(owners)
    if not frame.size or (sizes**2).sum() < thresholds.OCCUPANTS * frame.size:
        return None
    thresholds.check_rows(frame.size, span)
    for each in join.present:
        if isinstance(each, tree.Decision) and records.variables.exists(each):
            kept = np.flatnonzero(records.variables.may_hold(each, frame))
            frame, owners = frame.take(kept), owners[kept]
    if not frame.size:
        return 0
    scope = records.function(OCCUPANT, frame)
    code, emitter = scope.code, Emitter(records, scope, level == HARD, counters=False)
    # The pair function finds the group and the binders' values first among the arguments.
    columns = [owners, *(frame[binder] for binder in frame.binders)]
    places = [scope.keep(column) for column in columns]
    bucket, start, bits = code.local(constant(0)), placeholder(), (4 * frame.size).bit_length()
    for _ in emitter.where(join.present):
        key = [scope.hoist(owners), *(emitter.value(each) for each in join.keys)]
        slot = code.builder.lshr(mix(code, key).value, WORD(64 - bits))
        code.builder.store(code.builder.add(slot, start), bucket)
    code.finish(code.get(bucket))
    settle(start, records.allocate(1 << bits))
    for decision in join.pair.decisions:
        _note_reads(emitter, rename(decision, join.second, join.first))

    paired = records.function(OCCUPANT, Frame.unit())
    code = paired.code

    def arguments(record: object) -> list[Number]:
        return [
            Number(code.load(record, WORD(8 * HEADERS[OCCUPANT] + at), width), *bounds(column))
            for (at, width), column in zip(places, columns, strict=True)
        ]

    (group, *own), (other_group, *others) = arguments(code.record), arguments(code.other)
    bound = dict(zip(frame.binders, own, strict=True))
    bound |= zip(join.second, others[-len(join.second) :], strict=True)
    result, cost = code.local(constant(0)), constant(0)
    for _ in code.guard(code.compare("==", group, other_group)):
        cost = outcome(Emitter(records, paired, level == HARD, bound, counters=False), join.pair)
        code.set(result, cost)
    code.finish(code.get(result))
    batch = records.add(OCCUPANT, scope, np.arange(frame.size), level, span)
    batch.words[:, PAIR_FUNCTION] = code.number
    pairs = int((sizes * (sizes - 1) // 2).sum())
    if level != HARD:
        records.note_least(level, min(cost.low, 0), pairs)
    records.summary.shapes.add("occupants")
    return pairs


def _note_reads(emitter: Emitter, decision: Expr) -> None:
    """An occupant watches every decision of its own that the pair function reads."""
    assert isinstance(decision, tree.Decision)
    variables, scope = emitter.records.variables, emitter.scope
    if not variables.exists(decision):
        return
    if not isinstance(decision.type, SetOf):
        scope.read(variables.numbers(decision, scope.frame))
        return
    block = variables.layout.blocks[decision.name]
    entries = emitter.records.evaluator.entry(block.index, decision.args, scope.frame)
    for place in range(block.width):
        scope.read(block.first + entries * block.width + place)
