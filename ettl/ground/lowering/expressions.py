"""Turns any expression into forms: tables and loads where they fit, and nodes over those."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce
from math import prod

import numpy as np

from ettl.data.arrays import Ints, extremes, join, pairs_within
from ettl.diagnostics import error
from ettl.evaluate import Frame
from ettl.evaluate.arithmetic import EMPTY, TOO_LARGE, ZERO_DIVISOR
from ettl.evaluate.limits import check_size
from ettl.ground import thresholds
from ettl.ground.context import Context, stand_in
from ettl.ground.lowering.forms import Form, choose
from ettl.ground.lowering.loads import as_load
from ettl.ground.lowering.sums import Sum
from ettl.ground.lowering.tabulate import fits, references, tabulate
from ettl.ground.rewrites.normalise import contains, equalities, negate
from ettl.typecheck import tree
from ettl.typecheck.tree import Aggregate, Binder, Clause, Expr, Op, apply
from ettl.typecheck.types import BOOL, INT, NONE, SetOf

# About how many numbers the arithmetic on forms holds at once.
_WORDS_FOR_ROW, _WORDS_FOR_TERM = 40, 20


def lower(context: Context, expr: Expr, frame: Frame) -> Form:
    if not expr.decisions or not frame.size:
        return Form.fixed(context.lenient.value(expr, frame))
    context.meter.hold(_WORDS_FOR_ROW * frame.size)
    try:
        small = fits(context, references(expr), _most_tabulated(context, expr))
        if small and (form := as_load(context, _as_leaf(expr), frame)):
            return form
        distinct, group = frame.distinct(expr.free)
        form = _compose(context, expr, distinct)
        terms = np.bincount(form.terms.row, minlength=form.size)[group].sum()
        context.meter.hold(_WORDS_FOR_TERM * terms)
        return form.take(group)
    except OverflowError:
        raise error(TOO_LARGE.code, TOO_LARGE.message, expr.span, "", TOO_LARGE.advice) from None


def _most_tabulated(context: Context, expr: Expr) -> int:
    """The most decisions that one table for this expression may read.

    A table saves nodes, but it hides sums from the backends, which handle those best.
    """
    match expr:
        case Op("+" | "-") | Aggregate("sum"):
            return 1
        case Op() | tree.If() | Aggregate():
            return _most_together(context, references(expr) or [])
    return thresholds.MOST_IN_LOAD


def _most_together(context: Context, decisions: Sequence[tree.Decision]) -> int:
    """2 if two of these decisions may share a table, or 1 if each item has many own values."""
    sizes = (context.size(each) for each in decisions if context.is_sparse(each))
    return 1 if max(sizes, default=0) > thresholds.MOST_JOINT_VALUES else 2


def _as_leaf(expr: Expr) -> Sum:
    if expr.type == BOOL:
        return replace(Sum.of(tree.number(1, expr.span)), guards=tuple(tree.conjuncts(expr)))
    return Sum.of(expr)


def _compose(context: Context, expr: Expr, frame: Frame) -> Form:
    network = context.network
    match expr:
        case _ if pointer := _joint_pointer(expr):
            return _by_cases(context, expr, frame, pointer)
        case Op("==" | "!=", sides) if any(context.may_be_none(e, frame) for e in sides):
            return _optional_equality(context, expr, frame)
        case Op("present", (tree.If(_, then, otherwise) as either,)):
            then, otherwise = (replace(expr, args=(each,)) for each in (then, otherwise))
            return lower(context, replace(either, then=then, otherwise=otherwise), frame)
        case Op("present", (arg,)):
            if context.may_be_none(arg, frame):
                return _by_cases(context, expr, frame, _subject(arg))
            return lower(context, arg, frame)
        case Aggregate():
            return _aggregate(context, expr, frame)
        case Op("and", args):
            return conjunction(context, args, frame)
        case Op("or", args):
            return conjunction(context, [negate(arg) for arg in args], frame).opposite()
        case tree.If(condition, then, otherwise):
            chosen = lower(context, condition, frame)
            (one, low, high), (other, least, most) = (
                _gated(context, guard, branch, frame)
                for guard, branch in ((chosen, then), (chosen.opposite(), otherwise))
            )
            sure = [chosen.least > 0, chosen.most == 0]
            floor = np.select(sure, [low, least], np.minimum(low, least))
            return (one + other).within(
                floor, np.select(sure, [high, most], np.maximum(high, most))
            )
        case Op("//" | "%"):
            return _divide(context, expr, frame)
        case Op("**", (base, tree.Const(2))):
            size = network.absolute(lower(context, base, frame))
            return network.product(size, size)
        case Op(op, args) if op != "**":
            forms = [lower(context, arg, frame) for arg in args]
            left, right = forms[0], forms[-1]
            match op:
                case "not":
                    return left.opposite()
                case "+":
                    return left + right
                case "-":
                    return left - right
                case "*":
                    return network.product(left, right)
                case "abs":
                    return network.absolute(left)
                case "max":
                    return reduce(network.larger, forms)
                case "min":
                    return reduce(network.larger, (each.times(-1) for each in forms)).times(-1)
                case "<" | "<=":
                    return network.at_least(right - left, int(op == "<"))
                case "==" | "!=":
                    equal = network.is_zero(left - right)
                    return equal if op == "==" else equal.opposite()
            raise TypeError(f"no lowering for the operator {op}")
    return _by_cases(context, expr, frame, _subject(expr))


def _optional_equality(context: Context, expr: Op, frame: Frame) -> Form:
    """Lowers `==` or `!=` on optional values. No node holds `none`, so that is tested apart."""
    left, right = expr.args
    none = tree.Const(NONE, type=left.type, span=expr.span)
    if left == none:
        left, right = right, left
    if right != none:
        absent = [apply("==", side, none) for side in (left, right)]
        values = apply("==", *(apply("present", side) for side in (left, right)))
        same = apply("and", negate(absent[0]), negate(absent[1]), values)
        equal = lower(context, apply("and", *absent), frame) + lower(context, same, frame)
    elif not context.may_be_none(left, frame):
        equal = Form.fixed(np.zeros(frame.size, np.int64))
    elif isinstance(left, tree.If):
        then, otherwise = (apply("==", each, none) for each in left.children[1:])
        equal = lower(context, replace(left, then=then, otherwise=otherwise, type=BOOL), frame)
    else:
        equal = _by_cases(context, apply("==", left, none), frame, _subject(left))
    equal = equal.within(0, 1)
    return equal if expr.op == "==" else equal.opposite()


def conjunction(context: Context, conditions: Sequence[Expr], frame: Frame) -> Form:
    return context.network.at_least(count_holding(context, conditions, frame), len(conditions))


def count_holding(context: Context, conditions: Sequence[Expr], frame: Frame) -> Form:
    """How many of the conditions hold, stopping on a row at the first that never does."""
    count, rows = Form.fixed(np.zeros(frame.size, np.int64)), np.arange(frame.size)
    for condition in conditions:
        holds = lower(context, condition, frame.take(rows))
        count += holds.total(rows, frame.size)
        rows = rows[holds.most > 0]
    return count


def _gated(context: Context, guard: Form, expr: Expr, frame: Frame) -> tuple[Form, Ints, Ints]:
    """The expression where the guard holds and 0 elsewhere, and the expression's own range."""
    rows = np.flatnonzero(guard.most)
    amount = lower(context, expr, frame.take(rows)).total(rows, frame.size)
    return context.network.gate(guard, amount), amount.least, amount.most


def _divide(context: Context, expr: Op, frame: Frame) -> Form:
    network, divisor = context.network, expr.args[1]
    zero = lower(context, apply("==", divisor, tree.number(0, divisor.span)), frame)
    context.lenient.refuse(ZERO_DIVISOR, zero.most > 0, expr, frame)
    left, right = lower(context, expr.args[0], frame), lower(context, divisor, frame) + zero
    quotient = network.quotient(left, right)
    if expr.op == "//":
        return quotient
    remainder = left - network.product(quotient, right)
    return remainder.within(np.minimum(right.least + 1, 0), np.maximum(right.most - 1, 0))


def _pointers(expr: Expr) -> list[tree.Decision]:
    """The decisions that say which other is read, as `section[s]` in `slot[section[s]]`."""
    indexes = (arg for e in tree.walk(expr) if isinstance(e, tree.Decision) for arg in e.args)
    found = (e for arg in indexes for e in tree.walk(arg) if isinstance(e, tree.Decision))
    return [each for each in dict.fromkeys(found) if each.free <= expr.free and references(each)]


def _joint_pointer(expr: Expr) -> tree.Decision | None:
    """A decision that indexes others, if the whole expression is best split by its values.

    That is so when one look-up reads it together with another item's decisions. All who choose the
    same items then share their nodes.
    """
    if 0 < len(pointers := _pointers(expr)) <= 2:
        for each in tree.walk(expr):
            if isinstance(each, tree.Lookup | tree.Contains):
                joint = sum(bool(child.decisions) for child in each.children) > 1
                if joint and pointers[0] in _pointers(each):
                    return pointers[0]
    return None


def _subject(expr: Expr) -> Expr | None:
    """The part of a look-up whose values are to be tried."""
    if pointers := _pointers(expr):
        return pointers[0]
    inside = (node for child in expr.children for node in tree.walk(child))
    scalars = (node for node in inside if node.decisions and not isinstance(node.type, SetOf))
    return next((node for node in scalars if node.free <= expr.free), None)


def _by_cases(context: Context, expr: Expr, frame: Frame, subject: Expr | None) -> Form:
    """A look-up through something that decisions change: tries each value that it may have."""
    if subject is None:
        # A decision with a fixed index gets here only when that index is undefined.
        decision = next(each for each in tree.walk(expr) if isinstance(each, tree.Decision))
        return _where_defined(context, expr, decision, frame)
    context.trace.fall_back(
        "it looks something up through a value that decisions change", expr.span
    )
    if subject in _pointers(expr):
        context.meter.add_indirect(frame.distinct(subject.free)[0].size)
    case = stand_in(subject)
    value = tree.refer(case, subject.span)
    inner, owners = _cases(context, subject, case, frame)
    chosen = lower(context, apply("==", subject, value), inner)
    gated, low, high = _gated(context, chosen, _filled(expr, subject, value), inner)
    live = chosen.most > 0
    return gated.total(owners, frame.size).within(
        *extremes(owners[live], low[live], high[live], frame.size)
    )


def _cases(context: Context, subject: Expr, case: Binder, frame: Frame) -> tuple[Frame, Ints]:
    """Each row with each value that the subject may have there, and the row that it extends."""
    if (
        isinstance(subject, tree.Decision)
        and subject.name in context.domains
        and references(subject)
    ):
        kind = Binder("", INT)
        variables = context.variables(subject, frame, context.lenient)
        frame = frame.bind([kind], [context.kinds(subject, variables)])
        clause = context.each_value(subject, case, kind)
    else:
        clause = context.clause([case], [candidates(context, subject, frame)], subject.span)
    return context.strict.expand([clause], frame)


def _filled(expr: Expr, part: Expr, value: Expr) -> Expr:
    if expr == part:
        return value
    return tree.map_children(expr, lambda child: _filled(child, part, value))


def _where_defined(context: Context, expr: Expr, decision: tree.Decision, frame: Frame) -> Form:
    """A decision whose index a guard keeps inside its sets; any value will do elsewhere."""
    var, span = context.vars[decision.name], decision.span
    index = (*var.index, var.domain) if var.many else var.index
    if not all(context.facts.shape(index)):
        return Form.fixed(np.zeros(frame.size, np.int64))
    binders = [stand_in(arg) for arg in decision.args]
    columns = [
        context.facts.sets[name][context.lenient.entry([name], [arg], frame)]
        for name, arg in zip(index, decision.args, strict=True)
    ]
    safe = replace(decision, args=tuple(tree.refer(binder, span) for binder in binders))
    return lower(context, _filled(expr, decision, safe), frame.bind(binders, columns))


def candidates(context: Context, expr: Expr, frame: Frame) -> Ints:
    """Every value that a scalar can have on some row, and perhaps others."""
    context = replace(context, trace=replace(context.trace, shapes=set()))
    if not expr.decisions or not frame.size:
        return np.unique(context.lenient.value(expr, frame))
    if fits(context, references(expr), 3) and (found := tabulate(context, expr, frame)):
        return np.unique(found[1])
    match expr:
        case tree.Decision():
            return context.declared(expr)
        case Op("present", (arg,)):
            values = candidates(context, arg, frame)
            return np.unique(np.where(values == NONE, 0, values))
        case tree.Lookup(name) if isinstance(
            entries := context.facts.values[name].entries, np.ndarray
        ):
            return np.union1d(entries, [0][: not len(entries)]).astype(np.int64)
        case tree.If() | Op("min" | "max"):
            branches = expr.children[isinstance(expr, tree.If) :]
            return np.unique(join([candidates(context, each, frame) for each in branches]))
    form = lower(context, expr, frame)
    check_size(form.most.max() - form.least.min(), expr.span)
    return np.arange(form.least.min(), form.most.max() + 1)


def extend(context: Context, total: Sum, clauses: Sequence[Clause], frame: Frame) -> Sum:
    """Adds clauses to a sum. A set that decisions change becomes a fixed one and a guard."""
    for clause in clauses:
        filters = tree.conjuncts(clause.condition)
        source = clause.source
        if source.decisions:
            members = [tree.refer(binder, source.span) for binder in clause.binders]
            filters.insert(0, contains(source, members, context.vars))
            source = universe(context, source, total.clauses, frame)
        total = replace(total, clauses=(*total.clauses, Clause(clause.binders, source)))
        total = total.filtered(context, filters)
    return total


def universe(context: Context, source: Expr, before: Sequence[Clause], frame: Frame) -> Expr:
    """A set that the data settle, with all that `source` can hold after the clauses `before`."""
    assert isinstance(source.type, SetOf)

    def values(exprs: Sequence[Expr], clauses: Sequence[Clause] = before) -> Ints:
        return np.unique(
            join([candidates(context, e, _scope(context, e, clauses, frame)) for e in exprs])
        )

    match source if source.decisions else None:
        case None:
            return source
        case tree.Decision(name):
            return tree.Named(context.vars[name].domain, type=source.type, span=source.span)
        case tree.Pairs(inner) as pairs:
            return replace(pairs, source=universe(context, inner, before, frame))
        case tree.Comprehension(clauses, items) as whole:
            outer = replace(Sum.of(items[0]), clauses=tuple(before))
            settled = extend(context, outer, clauses, frame).clauses
            if not any(item.decisions or context.strict.planner.can_fail(item) for item in items):
                return replace(whole, clauses=settled[len(before) :])
            columns = _product([values([item], settled) for item in items], source)
        case tree.Listed(elements):
            columns = _product([values(field) for field in zip(*elements, strict=True)], source)
        case tree.Range(low, high):
            ends = values([low, high])
            check_size(int(np.ptp(ends)) if len(ends) else 0, source.span)
            columns = [np.arange(ends[0], ends[-1] + 1) if len(ends) else ends]
        case tree.If(_, then, otherwise):
            parts = [universe(context, each, before, frame) for each in (then, otherwise)]
            found = [
                context.lenient.members(p, _scope(context, p, before, frame))[1] for p in parts
            ]
            columns = [join(field) for field in zip(*found, strict=True)]
        case tree.Select(name, args):
            every = context.facts.tuples[name].columns
            columns = [column for column, arg in zip(every, args, strict=True) if not arg]
        case tree.Lookup(name):
            entries = context.facts.values[name].entries
            assert not isinstance(entries, np.ndarray)
            columns = list(entries.columns)
    binders = [Binder("", field) for field in source.type.fields]
    return context.clause(binders, columns, source.span).source


def _scope(context: Context, expr: Expr, clauses: Sequence[Clause], frame: Frame) -> Frame:
    """Bindings for what `expr` reads, leaving out the filters and the clauses it can do without."""
    needed, kept = set(expr.free), []
    for clause in reversed(clauses):
        if not needed.isdisjoint(clause.binders):
            needed |= clause.source.free
            kept.append(replace(clause, condition=None))
    return context.lenient.expand(kept[::-1], frame.distinct(needed)[0])[0]


def _product(fields: Sequence[Ints], source: Expr) -> list[Ints]:
    check_size(prod(map(len, fields)), source.span)
    return [axis.ravel() for axis in np.meshgrid(*fields, indexing="ij")]


def _aggregate(context: Context, expr: Aggregate, frame: Frame) -> Form:
    network, item = context.network, expr.items[0]
    total = extend(context, Sum.of(item), expr.clauses, frame)
    match expr.kind:
        case "sum":
            return add_up(context, total, frame)
        case "any":
            return network.at_least(add_up(context, total, frame), 1)
        case "all":
            failing = add_up(context, replace(total, amount=negate(item)), frame)
            return network.at_least(failing, 1).opposite()
        case "min" | "max":
            return _extreme(context, expr, total, frame)
    members, owners = context.lenient.expand(total.clauses, frame)
    if np.square(np.bincount(owners)).sum() > thresholds.MOST_UNROLLED * len(owners):
        return lower(context, once_each(context, expr, frame), frame)
    twins, owners, alike = pair_up(expr, total, members, owners)
    clashes = lower(context, apply("and", *alike), twins).total(owners, frame.size)
    return network.at_least(clashes, 1).opposite()


def add_up(context: Context, total: Sum, frame: Frame) -> Form:
    total = total.peeled(context).pinned(context)
    small = fits(context, references(total.term), thresholds.MOST_IN_LOAD) and _is_simple(
        context, total
    )
    if small and (form := as_load(context, total, frame)):
        return form
    if (count := len(references(total.term) or [])) > 2:
        reason = f"each element reads {count} decisions, and a load takes those of one item"
        context.trace.fall_back(reason, total.term.span)
    inner, owners = context.lenient.expand(total.clauses, frame)
    factor = context.lenient.value(total.factor, inner)
    rows = np.flatnonzero(factor)
    return (
        lower(context, total.term, inner.take(rows))
        .times(factor[rows])
        .total(owners[rows], frame.size)
    )


def _is_simple(context: Context, total: Sum) -> bool:
    """Whether each term reads one item, or few enough decisions, for the sum to be a load."""
    decisions = references(total.term) or []
    return (
        len(decisions) <= _most_together(context, decisions)
        or len({each.args[:1] for each in decisions}) == 1
    )


def _extreme(context: Context, expr: Aggregate, total: Sum, frame: Frame) -> Form:
    network, sign = context.network, 1 if expr.kind == "max" else -1
    inner, owners = context.lenient.expand(total.clauses, frame)
    present = conjunction(context, total.guards, inner)
    sure = np.bincount(owners[present.least > 0], minlength=frame.size) > 0
    context.lenient.refuse(EMPTY, ~sure, expr, frame)
    rows = np.flatnonzero(present.most)
    amount = lower(context, total.amount, inner.take(rows)).times(sign)
    owners, present = owners[rows], present.take(rows)
    floor = extremes(owners, amount.least, amount.most, frame.size)[0][owners]
    amount = choose(
        present.least > 0, amount, network.gate(present, amount.plus(-floor)).plus(floor)
    )
    return network.maximum(amount, owners, frame.size).times(sign)


def pair_up(
    expr: Aggregate, total: Sum, members: Frame, owners: Ints
) -> tuple[Frame, Ints, list[Expr]]:
    """Each two members of an `all_different`, whose they are, and the conditions of a clash."""
    first, second = pairs_within(owners)
    own = [binder for clause in total.clauses for binder in clause.binders]
    twins = [replace(binder) for binder in own]
    frame = members.take(first).bind(twins, (members[binder][second] for binder in own))
    renamed = {old: tree.refer(new, expr.span) for old, new in zip(own, twins, strict=True)}
    guards, items = (
        [tree.substitute(e, renamed) for e in part] for part in (total.guards, expr.items)
    )
    return frame, owners[first], [*total.guards, *guards, *equalities(expr.items, items)]


def once_each(context: Context, expr: Aggregate, frame: Frame) -> Expr:
    """`all_different`, said as a count of at most 1 for each value."""
    span, keys = expr.span, [stand_in(item) for item in expr.items]
    fields = SetOf(tuple(key.type for key in keys))
    values = universe(
        context, tree.Comprehension(expr.clauses, expr.items, type=fields, span=span), (), frame
    )
    found = apply("and", *equalities(expr.items, [tree.refer(key, span) for key in keys]))
    count = Aggregate("sum", expr.clauses, (found,), type=INT, span=span)
    once = apply("<=", count, tree.number(1, span))
    return Aggregate("all", (Clause(tuple(keys), values),), (once,), type=BOOL, span=span)
