"""Looks for a timetable on which a rule is undefined, by trying timetables.

Bounds cannot tell: in `60 // count(f for f in Exams if slot[f] == slot[e])` the divisor seems to
reach 0, and never does. So compiling only notes a doubt, and a rule is refused only with a
timetable that shows the fault. A few decisions are tried in all combinations, and more at random.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from math import inf, prod

import numpy as np

from ettl.data.arrays import Ints, join
from ettl.data.problem import Timetable
from ettl.diagnostics import EttlError
from ettl.evaluate import Frame
from ettl.ground.analysis.domains import Domains
from ettl.ground.budget import Budget, Meter, MeteredEvaluator, Overdrawn
from ettl.ground.context import Context
from ettl.shapes.layout import Block
from ettl.typecheck import tree
from ettl.typecheck.tree import Binder, Clause, Expr
from ettl.typecheck.types import INT, SetOf

MOST_TRIALS = 20_000
LEAST_TRIALS = 8
WORK = 10_000_000  # values, after which no further trial is begun, and one under way is given up
MOST_BATCHED = 200  # variables, up to which many timetables are evaluated at once
_WORK_FOR_CALL = 20_000  # what evaluating costs, however small the rule
_TRIALS = "#trials"


def check_defined(
    context: Context, clauses: Sequence[Clause], cost: Expr, work: float = WORK
) -> None:
    """Raises the error that `evaluate` gives on such a timetable, if one is found."""
    whole = tree.Aggregate("sum", tuple(clauses), (cost,), type=INT, span=cost.span)
    blocks = [block for name, block in context.layout.blocks.items() if name in whole.decisions]
    domains = [
        context.domains.get(block.name)
        or Domains.whole(block.entries * block.width, 2 if block.many else len(block.domain))
        for block in blocks
    ]
    sizes = join([each.counts[each.kind] for each in domains])
    spent = done = 0.0
    for ranks in _batches(sizes):
        meter = _PatientMeter(Budget(inf, work))
        try:
            _evaluate(context, whole, _timetable(blocks, domains, ranks), len(ranks), meter)
        except Overdrawn:
            pass
        except EttlError as fault:
            # A timetable that crowds everything together may be too much to go through.
            if fault.diagnostics[0].code != "too-much-work":
                raise
        context.meter.spend(meter.work)
        spent, done = spent + meter.work + _WORK_FOR_CALL, done + len(ranks)
        if done >= LEAST_TRIALS and spent + 2 * meter.work > work:
            return


class _PatientMeter(Meter):
    """A meter that stops work only once it is over budget, as the first rows show most faults."""

    def foresee(self, work: float) -> None:
        super().foresee(0)


def _batches(sizes: Ints) -> Iterator[Ints]:
    """Ever more timetables at once, each as the rank of every variable's value."""
    every = prod(sizes[sizes > 1][:64].tolist())
    random, start = np.random.default_rng(0), 0
    for turn in count():
        stop = start + (2 ** (turn + 2) if len(sizes) <= MOST_BATCHED else 1)
        numbers = np.arange(start, min(stop, every, MOST_TRIALS))[:, None]
        if not len(numbers):
            return
        if every <= MOST_TRIALS:
            yield numbers // (np.cumprod(sizes) // sizes) % sizes
        else:
            yield _sampled(numbers, sizes, random)
        start = stop


def _sampled(numbers: Ints, sizes: Ints, random: np.random.Generator) -> Ints:
    """Trial values in four styles: all equal, all different, random, and partly equal.

    Undefined values, such as an empty `max`, mostly lie at such extremes.
    """
    shape = (len(numbers), len(sizes))
    turn, style = np.divmod(numbers, 4)
    # The common value goes first, last, second, last but one, and so on.
    common = np.where(turn % 2, -1 - turn // 2, turn // 2)
    scattered = random.integers(0, sizes, shape)
    crowded = np.where(random.random(shape) < random.random(numbers.shape), common, scattered)
    spread = np.arange(len(sizes)) * (turn + 1)
    return np.choose(style, [common, spread, scattered, crowded]) % sizes


def _timetable(blocks: Sequence[Block], domains: Sequence[Domains], ranks: Ints) -> Timetable:
    """All the trials as one timetable, whose vars have the trial as their first index."""
    values, first = {}, 0
    for block, own in zip(blocks, domains, strict=True):
        places = own.places[own.starts[own.kind] + ranks[:, first : first + len(own.kind)]]
        shape = (len(ranks) * block.entries, block.width)
        values[block.name] = places.reshape(shape) if block.many else block.domain[places.ravel()]
        first += len(own.kind)
    return Timetable(values)


def _evaluate(
    context: Context, whole: tree.Aggregate, timetable: Timetable, trials: int, meter: Meter
) -> None:
    facts, vars, trial = context.facts, list(context.vars.values()), Binder("", INT)

    def in_trial(expr: Expr) -> Expr:
        expr = tree.map_children(expr, in_trial) if expr.decisions else expr
        if isinstance(expr, tree.Decision):
            return replace(expr, args=(tree.refer(trial, expr.span), *expr.args))
        return expr

    clauses, (cost,) = whole.clauses, whole.items
    if trials > 1:
        facts = replace(facts, sets=facts.sets | {_TRIALS: np.arange(trials)})
        vars = [replace(var, index=(_TRIALS, *var.index)) for var in vars]
        every = Clause((trial,), tree.Named(_TRIALS, type=SetOf((INT,)), span=cost.span))
        clauses, cost = (every, *tree.map_within(clauses, in_trial)), in_trial(cost)
    evaluator = MeteredEvaluator(facts, vars, meter, timetable=timetable)
    for frame, _ in evaluator.chunks(clauses, Frame.unit()):
        evaluator.value(cost, frame)
