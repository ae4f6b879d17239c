"""Factors a soft rule that looks through decisions into other decisions.

`clash(when[section[s, p]], when[section[s, q]])` is the same for all who chose two given sections.
So each two sections have one *selected* record with the cost of a clash, and each instance is a
*selector* that adds its weight to the record that it chose. Moving a section then costs the
records in use that read it, and moving a student costs that student's selectors.
"""

import numpy as np

from ettl.codegen import thresholds
from ettl.codegen.assembler import WORD, Number, constant
from ettl.codegen.compiled import MOST_SELECTED_READS, SELECTED, SELECTOR, VALUE
from ettl.codegen.emitter import Emitter
from ettl.codegen.instances import outcome
from ettl.codegen.records import Records
from ettl.codegen.terms import Term
from ettl.data.arrays import classes, offsets, spread, totals
from ettl.diagnostics import Span
from ettl.evaluate import Frame
from ettl.typecheck import tree
from ettl.typecheck.tree import Binder, Decision, refer
from ettl.typecheck.types import SetOf


def find_choosers(term: Term) -> list[Decision]:
    """The decisions that index others, if fixing them leaves each decision a fixed index."""
    within = (node for each in term.decisions for arg in each.args for node in tree.walk(arg))
    choosers = list(dict.fromkeys(node for node in within if isinstance(node, Decision)))
    plain = all(
        each.free <= term.binders and not isinstance(each.type, SetOf) for each in term.decisions
    )
    nested = any(arg.decisions for each in choosers for arg in each.args)
    few = len(choosers) <= thresholds.MOST_SELECTORS and len(term.decisions) <= MOST_SELECTED_READS
    return choosers if plain and few and not nested else []


def post_selection(
    records: Records, term: Term, choosers: list[Decision], frame: Frame, level: int, span: Span
) -> None:
    assert term.amount is not None
    variables = records.variables
    own = [each for each in term.conditions if _reads_only(each, choosers)]
    weights = np.ones(frame.size, np.int64)
    amount = term.amount
    if not amount.decisions and (given := records.evaluator.value(amount, frame)).min() > 0:
        weights, amount = given, tree.number(1, span)
    binders = [Binder("", each.type) for each in choosers]  # type: ignore[arg-type]
    chosen = Term((), tuple(each for each in term.conditions if each not in own), amount).replacing(
        {each: refer(binder, span) for each, binder in zip(choosers, binders, strict=True)}
    )

    # Instances share records when their choosers have equal domains and all else is equal.
    numbers = [variables.numbers(each, frame) for each in choosers]
    others = [each for each in frame.binders if any(each in part.free for part in chosen.parts)]
    columns = [*(variables.starts[each] for each in numbers), *(frame[each] for each in others)]
    first, group = classes(columns, frame.size)
    sizes = [variables.sizes[each[first]] for each in numbers]
    thresholds.check_rows(np.prod(sizes, axis=0, dtype=float).sum(), span)
    counts = np.prod(sizes, axis=0)
    owners, rest = spread(np.zeros_like(counts), counts)
    values = {each: frame[each][first[owners]] for each in others}
    for binder, each, size in reversed(list(zip(binders, numbers, sizes, strict=True))):
        rest, place = np.divmod(rest, size[owners])
        values[binder] = variables.values[variables.starts[each[first]][owners] + place]
    scope = records.function(SELECTED, Frame.of(values, len(owners)))
    cost = outcome(Emitter(records, scope, False, counters=False), chosen)
    scope.code.finish(cost)
    selected = records.add(SELECTED, scope, np.arange(len(owners)), level, span)
    records.note_least(level, min(cost.low, 0), int(weights.sum()))

    scope = records.function(SELECTOR, frame)
    code, emitter = scope.code, Emitter(records, scope, False, counters=False)
    target = code.local(constant(-1))
    for _ in emitter.where(own):
        index = constant(0)
        for each in numbers:
            scope.read(each)
            address = code.builder.add(scope.hoist(each).value, WORD(len(variables.sizes)))
            at = Number(code.builder.load(code.cell(address)), 0, 2**31)
            index = code.add(code.multiply(index, scope.hoist(variables.sizes[each])), at)
        width = selected.words.shape[1]
        base = scope.hoist(selected.offset + width * offsets(counts)[group])
        code.set(target, code.add(base, code.multiply(index, constant(width))))
    code.finish(code.get(target))
    rows, same = scope.distinct_rows()
    selectors = records.add(SELECTOR, scope, rows, level, span)
    selectors.words[:, VALUE] = totals(same, weights, len(rows))
    records.summary.shapes.add("selection")


def _reads_only(condition: tree.Expr, choosers: list[Decision]) -> bool:
    return all(node in choosers for node in tree.walk(condition) if isinstance(node, Decision))
