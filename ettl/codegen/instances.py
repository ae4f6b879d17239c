"""The plain shape: a record for each instance, worked out whenever a cell that it reads changes."""

import numpy as np

from ettl.codegen.assembler import Number, constant
from ettl.codegen.compiled import HARD_INSTANCE, SOFT_INSTANCE
from ettl.codegen.emitter import Emitter
from ettl.codegen.index_joins import indexed_instances
from ettl.codegen.records import Records
from ettl.codegen.terms import Term
from ettl.codegen.violation import violation
from ettl.diagnostics import Span
from ettl.evaluate import Frame
from ettl.shapes.model import HARD


def post_instances(records: Records, term: Term, frame: Frame, level: int, span: Span) -> None:
    kind = HARD_INSTANCE if level == HARD else SOFT_INSTANCE
    if indexed := indexed_instances(term.conditions, term.amount, frame, records.evaluator):
        whole, frame = indexed
        term = Term((), (whole,), None) if level == HARD else Term((), (), whole)
    scope = records.function(kind, frame)
    result = outcome(Emitter(records, scope, level == HARD), term)
    rows, same = scope.distinct_rows()
    if level == HARD:
        scope.code.finish(result)
    else:
        scope.code.finish(scope.code.multiply(result, scope.hoist(np.bincount(same)[same])))
        records.note_least(level, result.low, frame.size)
    if result.fixed != 0:
        records.add(kind, scope, rows, level, span)
        records.summary.shapes.add("instances")


def outcome(emitter: Emitter, term: Term) -> Number:
    """The violation of a hard term, or the cost of a soft one."""
    if term.amount is None:
        return violation(emitter, term.conditions)
    if not term.conditions:
        return emitter.value(term.amount)
    code = emitter.code
    if emitter.is_cheap(term.amount):
        return code.choose(
            emitter.all_hold(term.conditions), emitter.value(term.amount), constant(0)
        )
    result, amount = code.local(constant(0)), constant(0)
    for _ in emitter.where(term.conditions):
        code.set(result, amount := emitter.value(term.amount))
    return code.get(result, min(amount.low, 0), max(amount.high, 0))
