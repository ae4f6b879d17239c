"""Walks a typed rule for some of its instances, to find the decisions that each one reads."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ettl.data.arrays import Bools, Ints, classes, join
from ettl.data.problem import Problem, Timetable
from ettl.evaluate import Evaluator, Frame
from ettl.explain.instances.entries import Entries
from ettl.typecheck import tree
from ettl.typecheck.program import Rule
from ettl.typecheck.tree import Binder, Clause, Expr
from ettl.typecheck.types import INT, SetOf


class Reads(NamedTuple):
    """Row `owners[i]` reads `entries[i]`, in sorted order. All rows alike read `common`."""

    owners: Ints
    entries: Ints
    common: Ints

    def within(self, chosen: Bools, size: int) -> Ints:
        """How many of the chosen entries each row reads, leaving aside the common ones."""
        return np.bincount(self.owners[chosen[self.entries]], minlength=size)


class Reader:
    """Collects the decisions that rows of a frame read, in one timetable or in any.

    Without a timetable, `pointing` may still give the values of the decisions that index others.
    """

    def __init__(
        self,
        problem: Problem,
        timetable: Timetable | None = None,
        pointing: Timetable | None = None,
    ) -> None:
        self.problem, self.timetable, self._pointing = problem, timetable, pointing
        self.entries = Entries(problem)
        self.evaluator = Evaluator(
            problem.facts, problem.program.vars, timetable or pointing, lenient=True
        )
        self.owner = Binder("", INT)  # carries each row's number into the frames below it
        self._owners: list[Ints] = []
        self._read: list[Ints] = []
        self._common: list[Ints] = []
        self._seen: set[tuple[Expr, Frame]] = set()  # a def names one decision many times

    def read_rule(self, rule: Rule, frame: Frame) -> Reads:
        return self.read((*clause_parts(rule.clauses), rule.body, rule.weight), frame)

    def read(self, parts: Sequence[Expr], frame: Frame) -> Reads:
        frame = self.numbered(frame)
        for part in parts:
            self.visit(part, frame)
        return self.reads()

    def numbered(self, frame: Frame) -> Frame:
        return frame.bind([self.owner], [np.arange(frame.size)])

    def reads(self) -> Reads:
        owners, entries = join(self._owners), join(self._read)
        first, _ = classes([owners, entries], len(owners))
        return Reads(owners[first], entries[first], np.unique(join(self._common)))

    def known(self, *parts: Expr | None) -> bool:
        return bool(self.timetable) or not any(part and part.decisions for part in parts)

    def wanted(self, expr: Expr) -> bool:
        return bool(expr.decisions)

    def visit(self, expr: Expr, frame: Frame) -> None:
        if not frame.size or not self.wanted(expr):
            return
        match expr:
            case tree.Aggregate() | tree.Comprehension():
                self.generator(expr, frame)
            case tree.Blocks(gap=gap):
                self.generator(expr, frame)
                self.visit(gap, frame)
            case tree.If(condition, then, otherwise) if self.known(condition):
                self.visit(condition, frame)
                chosen = self.evaluator.holds(condition, frame)
                self.visit(then, frame.take(np.flatnonzero(chosen)))
                self.visit(otherwise, frame.take(np.flatnonzero(~chosen)))
            case tree.Op("and" | "or" as op, args):
                for arg in args:
                    self.visit(arg, frame)
                    if not arg.decisions:
                        going = self.evaluator.holds(arg, frame) == (op == "and")
                        frame = frame.take(np.flatnonzero(going))
            case _:
                if isinstance(expr, tree.Decision):
                    self._decision(expr, frame)
                for child in expr.children:
                    self.visit(child, frame)

    def generator(self, expr: tree.Generator, frame: Frame) -> None:
        clauses, parts = self.listable(expr.clauses), _deciding_parts(expr)
        if clauses is None:
            self._unlisted(expr, frame)
            return
        own = [each for each in tree.walk(expr) if _is_own(each, expr)]
        everyone = tuple(map(_with_itself, clauses)) if own else clauses
        steering = [*clause_parts(everyone), *(part for each in parts for part in _steering(each))]
        if all(part in own or part.free.isdisjoint(expr.free) for part in steering):
            # A load reads the same decisions for every slot and room: list them once.
            for each in own:
                self.visit(each, frame)
            inner, _ = self.evaluator.expand(everyone, frame.take(np.zeros(1, np.int64)))
            reads = Reader(self.problem, pointing=self._pointing).read(parts, inner)
            self._common += [reads.entries, reads.common]
            return
        for inner, _ in self.evaluator.chunks(clauses, frame):
            for part in parts:
                self.visit(part, inner)

    def _unlisted(self, expr: tree.Generator, frame: Frame) -> None:
        """Goes through the first clauses, as far as they can be listed, and finds what it can."""
        for count in reversed(range(len(expr.clauses))):
            if (clauses := self.listable(expr.clauses[:count])) is not None:
                for inner, _ in self.evaluator.chunks(clauses, frame):
                    for part in _deciding_parts(expr):
                        self._partly_bound(part, inner)
                return

    def _partly_bound(self, expr: Expr, frame: Frame) -> None:
        if expr.free.issubset(frame.binders):
            self.visit(expr, frame)
        elif expr.decisions:
            if isinstance(expr, tree.Decision):
                self._common.append(self.entries.of(expr.name))
            for child in expr.children:
                self._partly_bound(child, frame)

    def listable(self, clauses: Sequence[Clause]) -> tuple[Clause, ...] | None:
        """The clauses, widened until they need nothing unknown; None where that cannot be done."""
        widened = []
        for clause in clauses:
            source = self._widened(clause.source)
            if source is None:
                return None
            filters = [each for each in tree.conjuncts(clause.condition) if self.known(each)]
            widened.append(Clause(clause.binders, source, tree.conjoin(filters)))
        return tuple(widened)

    def _widened(self, source: Expr) -> Expr | None:
        match source:
            case _ if self.known(source):
                return source
            case tree.Decision(name):
                var = self.evaluator.vars[name]
                return tree.Named(var.domain, type=SetOf((var.element,)), span=source.span)
            case tree.Comprehension(own, items) if self.known(*items):
                if clauses := self.listable(own):
                    return replace(source, clauses=clauses)
            case tree.Pairs(inner) if wider := self._widened(inner):
                return replace(source, source=wider)
        return None

    def _decision(self, expr: tree.Decision, frame: Frame) -> None:
        entries = self.entries.of(expr.name)
        if not self.known(*expr.args) and not self._pointing:
            self._common.append(entries)
        elif len(entries) and (expr, frame) not in self._seen:
            self._seen.add((expr, frame))
            index = self.evaluator.vars[expr.name].index
            self._owners.append(frame[self.owner])
            self._read.append(entries[self.evaluator.entry(index, expr.args, frame)])


def clause_parts(clauses: Sequence[Clause]) -> list[Expr]:
    return [part for clause in clauses for part in (clause.source, clause.condition) if part]


def _deciding_parts(expr: tree.Generator) -> list[Expr]:
    """The filters on the data are left out, as expanding the clauses has applied them."""
    sources = [clause.source for clause in expr.clauses]
    filters = [each for clause in expr.clauses for each in tree.conjuncts(clause.condition)]
    return [each for each in (*sources, *filters, *expr.items) if each.decisions]


def _steering(expr: Expr) -> Iterator[Expr]:
    """The parts whose values settle which decisions an expression reads."""
    for node in tree.walk(expr):
        match node if node.decisions else None:
            case tree.Decision():
                yield node
            case tree.If(condition) if not condition.decisions:
                yield condition
            case tree.Op("and" | "or", args):
                yield from (arg for arg in args if not arg.decisions)
            case tree.Aggregate(_, clauses) | tree.Comprehension(clauses) | tree.Blocks(clauses):
                for part in clause_parts(clauses):
                    if not part.decisions or isinstance(part.type, SetOf):
                        yield part


def _is_own(node: Expr, generator: Expr) -> bool:
    """Whether it is a decision of the row's own item, as `slot[a]` in `slot[b] == slot[a]`."""
    single = isinstance(node, tree.Decision) and not isinstance(node.type, SetOf)
    return single and bool(node.free) and node.free <= generator.free


def _with_itself(clause: Clause) -> Clause:
    """Without the filter `b != a`."""
    filters = [
        each
        for each in tree.conjuncts(clause.condition)
        if not (isinstance(each, tree.Op) and each.op == "!=")
        or not all(isinstance(arg, tree.Ref) for arg in each.args)
    ]
    return replace(clause, condition=tree.conjoin(filters))
