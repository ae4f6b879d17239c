"""Turns whole rules into tables, limits and costs."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ettl.data.arrays import Ints
from ettl.diagnostics import EttlError
from ettl.evaluate import Frame
from ettl.ground.context import Context
from ettl.ground.lowering.expressions import count_holding, extend, lower, once_each, pair_up
from ettl.ground.lowering.forms import Form, checked
from ettl.ground.lowering.network import sole_terms
from ettl.ground.lowering.sums import Sum, has_aggregate
from ettl.ground.lowering.tabulate import (
    Template,
    check_cells,
    fits,
    fits_table,
    references,
    tabulate,
)
from ettl.ground.rewrites import counters_to_pairs
from ettl.ground.rewrites.items_to_places import breach_by_place, cost_by_place
from ettl.ground.rewrites.normalise import negate
from ettl.ground.rewrites.pairs_to_counters import cost_of_sharing, never_shared
from ettl.shapes.model import HARD, Costs, Limits
from ettl.shapes.tables import Tables
from ettl.syntax.limits import LARGEST_NUMBER
from ettl.typecheck import tree
from ettl.typecheck.tree import Aggregate, Expr, Op, apply

# What fits no table is tried with each of these in turn, and is otherwise lowered as it stands.
HARD_REWRITES = (breach_by_place, never_shared)
SOFT_REWRITES = (cost_by_place, cost_of_sharing)


class Poster:
    """Hard rules arrive as what must never happen, and soft ones as what is to be paid."""

    def __init__(self, tables: Tables) -> None:
        self.tables = tables
        self.limits: list[Limits] = []
        self.costs: list[Costs] = []
        # The least that all that is charged can come to, and the least of the node costs alone.
        self.least = np.zeros(len(tables.constants), np.int64)
        self.least_of_nodes = np.zeros(len(tables.constants), np.int64)
        self.reach = np.zeros(len(tables.constants))  # no level's total can be further from 0

    def forbid(self, context: Context, total: Sum, frame: Frame) -> None:
        """Posts a hard term, which is one of the parts that `breaches` gives."""
        *before, last = total.guards or (total.amount,)
        match last:
            case Op("not", (Aggregate("all_different") as different,)) if (
                last.decisions and not any(each.decisions for each in before)
            ):
                rest = replace(total, guards=tuple(before))
                self._differ(context, different, _passing(context, rest, frame))
            case _:
                for piece in _pieces(context, total, frame):
                    self._never(context, total, piece)

    def charge(self, context: Context, total: Sum, level: int, frame: Frame) -> None:
        total = total.peeled(context).pinned(context)
        divisible = total.amount.decisions and not has_aggregate(*total.guards)
        match total.amount:
            case Op("+" | "-" as op, (left, right)) if (
                divisible and not _keep_whole(context, total)
            ) or (total.unguarded(left) or total.unguarded(right)):
                for part, sign in ((left, 1), (right, 1 if op == "+" else -1)):
                    own = total.unguarded(part) or replace(total, amount=part)
                    factor = apply("*", own.factor, tree.number(sign, part.span))
                    self.charge(context, replace(own, factor=factor), level, frame)
            case Aggregate("sum", clauses, (item,)) if divisible and not total.guards:
                inner = extend(context, replace(total, amount=item), clauses, frame)
                self.charge(context, inner, level, frame)
            case _:
                for piece in _pieces(context, total, frame):
                    weight = context.strict.value(total.factor, piece)
                    rows = np.flatnonzero(weight)
                    self._pay(context, total.term, piece.take(rows), weight[rows], level)

    def _pay(self, context: Context, term: Expr, frame: Frame, weight: Ints, level: int) -> None:
        if self._tabulated(context, term, frame, weight, level):
            return
        for rewrite in SOFT_REWRITES:
            if restated := rewrite(context, term, frame, weight):
                with suppress(EttlError):  # the rule as written decides what is undefined
                    form = lower(context, *restated)
                    break
        else:
            _explain_general(context, term)
            form = lower(context, term, frame).times(weight)
        terms = form.terms._replace(row=np.full(len(form.terms.row), level)).merged()
        ends = np.maximum(np.abs(terms.low), np.abs(terms.high)).astype(float)
        self._reserve(level, np.abs(form.constant).sum(dtype=float) + ends @ np.abs(terms.weight))
        self.tables.constants[level] += form.constant.sum()
        self.least[level] += form.least.sum()
        self.least_of_nodes[level] += (form.least - form.constant).sum()
        self.costs.append(Costs(*terms))
        context.trace.used |= bool(len(terms.row))

    def _never(self, context: Context, total: Sum, frame: Frame) -> None:
        if self._tabulated(context, total.term, frame, np.ones(frame.size, np.int64), HARD):
            return
        if not total.guards:
            self.tables.impossible = True
            return
        for rewrite in HARD_REWRITES:
            if restated := rewrite(context, total, frame):
                with suppress(EttlError):  # the rule as written decides what is undefined
                    self._exclude(context, Sum.of(restated[0]).peeled(context), restated[1])
                    return
        self._exclude(context, total, frame)

    def _exclude(self, context: Context, total: Sum, frame: Frame) -> None:
        _explain_general(context, total.term)
        *before, last = total.guards
        if isinstance(last, Op) and _is_limit(context, last, bool(before), frame):
            # As an inequality, a guarded limit still tells the engines how far off it is.
            failing = count_holding(context, before, frame).times(-1).plus(len(before))
            rows = np.flatnonzero(failing.least == 0)
            left, right = (lower(context, arg, frame.take(rows)) for arg in last.args)
            slack = (left - right).plus(-int(last.op == "<="))
            slack += failing.take(rows).times(np.maximum(-slack.least, 0))
            self._limit(context, slack, 0, 0 if last.op == "!=" else LARGEST_NUMBER)
        else:
            self._limit(context, count_holding(context, total.guards, frame), 0, len(before))

    def _differ(self, context: Context, expr: Aggregate, frame: Frame) -> None:
        total = extend(context, Sum.of(tree.number(1, expr.span)), expr.clauses, frame)
        members, owners = context.strict.expand(total.clauses, frame)
        single = fits(context, references(*total.guards, *expr.items), 1)
        if single and counters_to_pairs.few_pairs(owners):
            twins, _, alike = pair_up(expr, total, members, owners)
            self._never(context, replace(total, clauses=(), guards=tuple(alike)), twins)
        else:
            twice = Sum.of(negate(once_each(context, expr, frame)))
            for own, part in breaches(context, twice, frame):
                self.forbid(own, part, frame)

    def _tabulated(
        self, context: Context, term: Expr, frame: Frame, weight: Ints, level: int
    ) -> bool:
        if not frame.size:
            return True
        if not fits_table(context, term, frame) or not (result := _tables(context, term, frame)):
            return False
        found, stack = result
        flat = stack.reshape(len(stack), -1)
        if level != HARD:
            dearest = checked("*", np.abs(flat).max(axis=1)[found.kind], np.abs(weight))
            self._reserve(level, dearest.sum(dtype=float))
            ends = (weight * each[found.kind] for each in (flat.min(axis=1), flat.max(axis=1)))
            self.least[level] += np.minimum(*ends).sum()
        varying = int((np.ptp(flat, axis=1) > 0)[found.kind].sum())
        rows = np.flatnonzero(np.count_nonzero(flat, axis=1)[found.kind])
        variables, kind = found.variables[rows].T, found.kind[rows]
        context.meter.hold(12 * len(rows))
        if len(variables) == 1:
            self.tables.add_items(level, variables[0], stack, kind, weight[rows])
        else:
            self.tables.add_pairs(level, variables[0], variables[1], stack, kind, weight[rows])
        context.trace.note("item table" if len(variables) == 1 else "pair table", varying)
        context.trace.used |= varying > 0
        return True

    def _limit(self, context: Context, form: Form, low: int, high: int) -> None:
        """Requires `low <= form <= high` on every row."""
        form = context.network.single(form, (form.least < low) | (form.most > high))
        failing = (form.most < low) | (form.least > high)
        rows = ((form.least < low) | (form.most > high)) & ~failing
        node, own_low, own_high, weight = (column[rows] for column in sole_terms(form, rows))
        lower_end, upper_end = low - form.constant[rows], high - form.constant[rows]
        lower_end, upper_end = np.where(weight > 0, [lower_end, upper_end], [upper_end, lower_end])
        least, most = -(-lower_end // weight), upper_end // weight
        met = np.maximum(least, own_low) <= np.minimum(most, own_high)
        self.tables.impossible |= bool(failing.any() or not met.all())
        # Where the clamp already keeps a side, the node itself may go anywhere.
        least = np.where(least > own_low, least, -LARGEST_NUMBER)
        most = np.where(most < own_high, most, LARGEST_NUMBER)
        limits = Limits(node[met], least[met], most[met])
        context.trace.used |= bool(met.any())
        self.limits.append(counters_to_pairs.move_to_tables(context, limits, self.tables))

    def _reserve(self, level: int, amount: float) -> None:
        self.reach[level] += amount
        if self.reach[level] > 1000 * LARGEST_NUMBER:
            raise OverflowError


def breaches(context: Context, total: Sum, frame: Frame) -> Iterator[tuple[Context, Sum]]:
    """Splits what must never happen into parts, each of which must never happen."""
    total = total.peeled(context).pinned(context)
    *before, last = total.guards or (total.amount,)
    rest = replace(total, guards=tuple(before))
    match last:
        case Op("or", args) if last.decisions and not _keep_whole(context, total):
            for arg in args:
                yield from breaches(context, replace(rest, amount=arg), frame)
                if arg.decisions:
                    context = replace(context, guarded=True)
                elif context.strict.planner.can_fail(last):
                    rest = rest.filtered(context, [negate(arg)])  # it may guard those after it
        case Aggregate("any", clauses, (item,)) if not before and last.decisions:
            inner = extend(context, replace(rest, amount=item), clauses, frame)
            yield from breaches(context, inner, frame)
        case _:
            yield context, total


def _is_limit(context: Context, breach: Op, guarded: bool, frame: Frame) -> bool:
    """Whether avoiding the breach keeps the difference of its two sides in a range."""
    if breach.op == "!=":
        return not guarded and not any(context.may_be_none(side, frame) for side in breach.args)
    return breach.op in ("<", "<=")


def _tables(context: Context, term: Expr, frame: Frame) -> tuple[Template, Ints] | None:
    """Tabulates a term, and checks exactly that it is defined wherever it can be reached."""
    doubted, context.lenient.doubted = context.lenient.doubted, False
    result = tabulate(context, term, frame)
    if result and context.lenient.doubted and not context.guarded:
        check_cells(context, term, frame)
        context.lenient.doubted = False
    context.lenient.doubted |= doubted
    return result


def _pieces(context: Context, total: Sum, frame: Frame) -> Iterator[Frame]:
    """The rows of a sum: in chunks for tables, and all at once otherwise, to share counters."""
    if fits(context, references(total.term), 2):
        yield from (piece for piece, _ in context.strict.chunks(total.clauses, frame))
    else:
        yield context.strict.expand(total.clauses, frame)[0]


def _passing(context: Context, total: Sum, frame: Frame) -> Frame:
    frame = context.strict.expand(total.clauses, frame)[0]
    return frame.take(np.flatnonzero(context.strict.value(total.term, frame)))


def _keep_whole(context: Context, total: Sum) -> bool:
    """Whether to keep a term in one table, because one of its parts may guard another."""
    return fits(context, references(total.term), 2) and context.strict.planner.can_fail(total.term)


def _explain_general(context: Context, term: Expr) -> None:
    if decisions := references(term):
        reason = f"each instance reads {len(decisions)} decisions, and a table holds two"
        if len(decisions) <= 2:
            reason = "its decisions have too many values for a table"
        context.trace.fall_back(reason, term.span)
