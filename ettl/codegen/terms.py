"""Brings a rule to one form: instances that the data list, each with conditions and an amount.

A hard term is violated when all its conditions hold. A soft term then costs its amount.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from ettl.codegen import thresholds
from ettl.codegen.sources import plain_sources, rename
from ettl.codegen.unfolding import Distinctness, unfold
from ettl.evaluate import Evaluator
from ettl.ground.rewrites.normalise import equalities, negate, normalise
from ettl.typecheck import tree
from ettl.typecheck.program import Rule
from ettl.typecheck.tree import (
    Aggregate,
    Binder,
    Clause,
    Const,
    Decision,
    Expr,
    If,
    Op,
    apply,
    conjoin,
    conjuncts,
    refer,
)
from ettl.typecheck.types import BOOL, INT, SetOf


@dataclass(frozen=True)
class Term:
    """No clause reads a decision, and every condition does."""

    clauses: tuple[Clause, ...]
    conditions: tuple[Expr, ...]
    amount: Expr | None  # None in a hard term
    variants: int = 1  # how many terms like this one the rule has been split into

    @property
    def parts(self) -> tuple[Expr, ...]:
        return self.conditions if self.amount is None else (*self.conditions, self.amount)

    @property
    def decisions(self) -> list[Decision]:
        found = (node for part in self.parts for node in tree.walk(part))
        return list(dict.fromkeys(node for node in found if isinstance(node, Decision)))

    @property
    def binders(self) -> frozenset[Binder]:
        return frozenset(binder for clause in self.clauses for binder in clause.binders)

    def replacing(self, values: Mapping[Expr, Expr]) -> Term:
        conditions = tuple(exchange(each, values) for each in self.conditions)
        amount = self.amount and exchange(self.amount, values)
        return replace(self, conditions=conditions, amount=amount)

    def where(self, *conditions: Expr) -> Term:
        """The term with further conditions. Those on the data alone filter its instances."""
        clauses, kept = list(self.clauses), list(self.conditions)
        for each in (part for condition in conditions for part in conjuncts(condition)):
            if each.decisions:
                kept.append(each)
                continue
            if not clauses:
                once = tree.number(0, each.span)
                source = tree.Range(once, once, type=SetOf((INT,)), span=each.span)
                clauses.append(Clause((Binder("", INT),), source))
            needs = [at for at, clause in enumerate(clauses) if each.free & {*clause.binders}]
            own = clauses[at := max(needs, default=0)]
            clauses[at] = replace(own, condition=conjoin([*conjuncts(own.condition), each]))
        return replace(self, clauses=tuple(clauses), conditions=tuple(kept))


Unfold = Callable[[Aggregate, Sequence[Clause]], Aggregate]


def terms(rule: Rule, evaluator: Evaluator, distinct: Distinctness) -> list[Term]:
    opening = partial(unfold, evaluator=evaluator, distinct=distinct)

    def prepare(expr: Expr) -> Expr:
        return normalise(expr, evaluator.vars)

    clauses = tree.map_within(rule.clauses, prepare)
    if rule.hard:
        broken = Aggregate("any", clauses, (negate(prepare(rule.body)),), type=BOOL, span=rule.span)
        return list(_split_hard(opening, Term((), (plain_sources(broken, evaluator),), None)))
    cost = Aggregate("sum", clauses, (prepare(rule.cost),), type=INT, span=rule.span)
    return list(_split_soft(opening, Term((), (), None), plain_sources(cost, evaluator), ()))


def exchange(expr: Expr, values: Mapping[Expr, Expr]) -> Expr:
    if expr in values:
        return exchange(values[expr], values)
    return tree.map_children(expr, lambda child: exchange(child, values))


def _split_hard(opening: Unfold, term: Term) -> Iterator[Term]:
    """Each way to break the term becomes a term, since smaller instances read fewer decisions."""
    if variants := _variants(term):
        for variant in variants:
            yield from _split_hard(opening, variant)
        return
    for at, each in enumerate(term.conditions):
        rest = replace(term, conditions=term.conditions[:at] + term.conditions[at + 1 :])
        match each:
            case Op("not", (Aggregate("all_different") as different,)) if pairs := _equal_pairs(
                different
            ):
                yield from _split_hard(opening, rest.where(pairs))
                return
            case Aggregate("any"):
                each = opening(each, term.clauses)
                clauses, (item,) = each.clauses, each.items
                opened, late = open_clauses(rest, clauses)
                if not late:
                    yield from _split_hard(opening, opened.where(item))
                    return
                if len(late) < len(clauses):
                    yield opened.where(replace(each, clauses=late))
                    return
            case Op("or", options) if len(term.conditions) == 1:
                for option in options:
                    yield from _split_hard(opening, rest.where(option))
                return
    yield term


def _split_soft(
    opening: Unfold, term: Term, amount: Expr, factors: tuple[Expr, ...]
) -> Iterator[Term]:
    """The terms of `amount` times the factors."""
    match amount:
        case Const(0):
            return
        case If(test, then, otherwise) if _is_zero(then, otherwise):
            yield from _split_soft(opening, term.where(test), then, factors)
            yield from _split_soft(opening, term.where(negate(test)), otherwise, factors)
            return
        case Op("*", (left, right)) if amount.decisions and not (
            left.decisions and right.decisions
        ):
            moving, fixed = (left, right) if left.decisions else (right, left)
            yield from _split_soft(opening, term, moving, (*factors, fixed))
            return
        case Op("+", (left, right)) if left.decisions and right.decisions:
            yield from _split_soft(opening, term, left, factors)
            yield from _split_soft(opening, term, right, factors)
            return
        case Aggregate("sum"):
            amount = opening(amount, term.clauses)
            clauses, (item,) = amount.clauses, amount.items
            opened, late = open_clauses(term, clauses)
            if not late:
                yield from _split_soft(opening, opened, item, factors)
                return
            term, amount = opened, replace(amount, clauses=late)
        case _ if amount.type == BOOL and amount.decisions:
            term, amount = term.where(amount), tree.number(1, amount.span)
    if variants := _variants(replace(term, amount=amount)):
        for variant in variants:
            assert variant.amount is not None
            yield from _split_soft(opening, replace(variant, amount=None), variant.amount, factors)
        return
    for factor in factors:
        amount = apply("*", amount, factor)
    yield replace(term, amount=amount)


def _variants(term: Term) -> list[Term]:
    """The term for each outcome of a test on the data, so that each reads only what it needs."""
    own = term.binders
    choices = {
        node: None
        for part in term.parts
        for node in tree.walk(part)
        if isinstance(node, If) and node.decisions and not node.condition.decisions
        if node.condition.free <= own
    }
    if not choices or 2 * term.variants > thresholds.MOST_VARIANTS:
        return []
    test = next(iter(choices)).condition
    found = []
    for taken, branch in ((test, "then"), (negate(test), "otherwise")):
        plain = term.replacing({c: getattr(c, branch) for c in choices if c.condition == test})
        # A chain of `else if` adds one variant for each test, and independent tests double them.
        grows = sum(each in choices for part in plain.parts for each in tree.walk(part))
        nested = sum(each in choices for each in tree.walk(next(iter(choices)))) == len(choices)
        variants = term.variants * (2 if grows and not nested else 1)
        conditions = [_without_double_negation(each) for each in plain.conditions]
        found.append(replace(plain, conditions=(), variants=variants).where(taken, *conditions))
    return found


def _without_double_negation(condition: Expr) -> Expr:
    match condition:
        case Op("not", (inner,)):
            return negate(inner)
    return condition


def _is_zero(*options: Expr) -> bool:
    return any(isinstance(each, Const) and each.value == 0 for each in options)


def open_clauses(term: Term, clauses: Sequence[Clause]) -> tuple[Term, tuple[Clause, ...]]:
    """Moves the clauses that the data settle into the term, and returns the others."""
    late: list[Clause] = []
    moving: set[Binder] = set()
    for clause in clauses:
        if clause.source.decisions or clause.source.free & moving:
            late.append(clause)
            moving.update(clause.binders)
            continue
        filters = conjuncts(clause.condition)
        term = replace(term, clauses=(*term.clauses, replace(clause, condition=None)))
        term = term.where(*(each for each in filters if not each.free & moving))
        if waiting := [each for each in filters if each.free & moving]:
            late[-1] = replace(late[-1], condition=conjoin(conjuncts(late[-1].condition) + waiting))
    return term, tuple(late)


def _equal_pairs(different: Aggregate) -> Expr | None:
    """`not all_different` as an `any` over pairs, or None if decisions settle the bindings."""
    listed, late = open_clauses(Term((), (), None), different.clauses)
    if late:
        return None
    span, own = different.span, [each for clause in listed.clauses for each in clause.binders]
    if not own:
        return None
    fields = tuple(each.type for each in own)
    refs = tuple(refer(each, span) for each in own)
    members = tree.Comprehension(listed.clauses, refs, type=SetOf(fields), span=span)
    sides = [[Binder(each.name, each.type) for each in own] for _ in range(2)]
    first, second = ([rename(item, own, side) for item in different.items] for side in sides)
    filters = [rename(each, own, side) for side in sides for each in listed.conditions]
    pairs = Clause((*sides[0], *sides[1]), tree.Pairs(members, type=SetOf(fields * 2), span=span))
    equal = apply("and", *filters, *equalities(first, second))
    return Aggregate("any", (pairs,), (equal,), type=BOOL, span=span)
