"""Follows some instances of a rule back to the table rows that matter to them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ettl.data.arrays import Bools, Ints, classes, join, spread
from ettl.data.problem import Problem, Timetable
from ettl.diagnostics import Cell
from ettl.evaluate import Frame
from ettl.explain import thresholds
from ettl.explain.instances.reading import Reader, clause_parts
from ettl.typecheck import tree
from ettl.typecheck.program import (
    ComputedParam,
    ComputedSet,
    Relation,
    Rule,
    TableParam,
    TableSet,
    TupleSet,
)
from ettl.typecheck.tree import Clause, Expr


class Link(NamedTuple):
    """Instance `owners[i]` drew `values[i]` from `relation(keys[i], _)`."""

    relation: Relation
    owners: Ints
    keys: Ints
    values: Ints


class Tracer(Reader):
    """Within a sum or any other generator it keeps only the terms that matter: with a timetable
    those that made the result, and otherwise those that read an entry in `focus`."""

    def __init__(
        self, problem: Problem, timetable: Timetable | None = None, focus: Bools | None = None
    ) -> None:
        super().__init__(problem, timetable)
        self.focus, self.facts = focus, problem.facts
        self.links: list[Link] = []
        self._data = {each.name: each for each in problem.program.data}
        self._rows: dict[str, list[tuple[Ints, Ints]]] = {}
        self._with_rows = True
        self._computing = 0  # how deep inside computed numbers the walk is

    def trace(self, rule: Rule, frame: Frame) -> list[tuple[Cell, ...]]:
        """The rows of each instance."""
        frame = self.numbered(frame)
        self._bound(rule.clauses, frame)
        self.visit(rule.body, frame)
        self.visit(rule.weight, frame)
        # A rule that reads no table is at least about the members that it names.
        for binder in () if self._rows else rule.binders:
            self._note(getattr(binder.type, "set", ""), frame, frame[binder])
        found: list[list[Cell]] = [[] for _ in range(frame.size)]
        for name, parts in self._rows.items():
            origin = self.facts.origins[name]
            owners, rows = (join(column) for column in zip(*parts, strict=True))
            first, _ = classes([owners, rows], len(rows))
            for owner, row in zip(owners[first].tolist(), rows[first].tolist(), strict=True):
                found[owner].append(origin.cell(row))
        return [tuple(dict.fromkeys(rows)) for rows in found]

    def involved(self, rule: Rule, frame: Frame) -> Ints:
        """The decisions that matter to any of the instances."""
        # Following the data back to its rows takes far longer, and meets no decision.
        self._with_rows = False
        self.trace(rule, frame)
        self._with_rows = True
        return self.reads().entries

    def wanted(self, expr: Expr) -> bool:
        return self._with_rows or bool(expr.decisions)

    def visit(self, expr: Expr, frame: Frame) -> None:
        if not frame.size or not self.wanted(expr):
            return
        match expr:
            case tree.Lookup(name, args) if self._with_rows and self.known(*args):
                self._look_up(name, args, frame)
            case tree.Contains(source, items) if self.known(expr):
                inside = frame.take(np.flatnonzero(self.evaluator.holds(expr, frame)))
                if source.decisions and not isinstance(source, tree.Select):
                    self.visit(source, frame)
                elif len(items) > 1 or source.decisions or not expr.decisions:
                    self._support(source, inside, self._values(items, inside))
                else:
                    self._support_chosen(expr, frame, inside)
                for item in (*items, *source.children * isinstance(source, tree.Select)):
                    self.visit(item, frame)
                return
            case tree.Contains(tree.Select(name, args), items):
                blanks = iter(items)
                keys = [arg or next(blanks) for arg in args]
                self._select(name, [key if self.known(key) else None for key in keys], frame)
                for key in keys:
                    self.visit(key, frame)
                return
            case tree.Select(name, args) if self.known(*args):
                self._select(name, args, frame)
        super().visit(expr, frame)

    def generator(self, expr: tree.Generator, frame: Frame) -> None:
        clauses = self.listable(expr.clauses)
        inner, owners = self._expand(clauses, frame)
        if expr.clauses and expr.clauses[0].source.decisions:
            self.visit(expr.clauses[0].source, frame)
        if inner.size:
            matter = self._matter(expr, inner, owners, frame.size)
            self._terms(expr, inner.take(np.flatnonzero(matter)))

    def _terms(self, expr: tree.Generator, inner: Frame) -> None:
        self._bound(expr.clauses, inner)
        for item in expr.items:
            self.visit(item, inner)

    def _expand(self, clauses: Sequence[Clause] | None, frame: Frame) -> tuple[Frame, Ints]:
        size = 0
        for piece, _ in self.evaluator.chunks(clauses or (), frame):
            if (size := size + piece.size) > thresholds.MOST_TERMS * 20:
                break
        else:
            if clauses is not None:
                return self.evaluator.expand(clauses, frame)
        return frame.take(join([])), join([])

    def _matter(self, expr: tree.Generator, inner: Frame, owners: Ints, size: int) -> Bools:
        kind = getattr(expr, "kind", None)
        if not self.known(expr):
            if self.focus is None:
                return np.full(inner.size, inner.size <= thresholds.MOST_TERMS)
            parts = (*clause_parts(expr.clauses), *expr.items)
            kept = Reader(self.problem).read(parts, inner).within(self.focus, inner.size) > 0
        elif kind == "all_different":
            _, group = classes([owners, *self._values(expr.items, inner)], inner.size)
            kept = np.bincount(group)[group] > 1
        elif kind in ("min", "max"):
            kept = self.evaluator.value(expr.items[0], inner) == self.evaluator.value(expr, inner)
        elif kind:
            kept = self.evaluator.holds(expr.items[0], inner) != (kind == "all")
        else:
            kept = np.ones(inner.size, bool)
        # Where no term stands out, they all matter. It takes two to be the same.
        standing = np.bincount(owners[kept], minlength=size) > (kind == "all_different")
        if expr.decisions and not (self.timetable and kind == "sum"):
            kept |= ~standing[owners]
        return kept & (kept.sum() <= thresholds.MOST_TERMS)

    def _bound(self, clauses: Sequence[Clause], frame: Frame) -> None:
        """Notes why the binders may have the values that the frame gives them."""
        for clause in clauses:
            self._support(clause.source, frame, [frame[binder] for binder in clause.binders])
            if clause.condition:
                self.visit(clause.condition, frame)

    def _support(self, source: Expr, frame: Frame, fields: Sequence[Ints]) -> None:
        """Notes the rows that put one element, and no other, in each row's set."""
        if not frame.size or not self.wanted(source):
            return
        match source:
            case tree.Pairs(paired):
                self._support(paired, frame, fields[: len(fields) // 2])
                self._support(paired, frame, fields[len(fields) // 2 :])
            case tree.Select(name, args) if self.known(*args):
                blanks = iter(fields)
                keys = [self.evaluator.value(arg, frame) if arg else next(blanks) for arg in args]
                self._matching(name, dict(enumerate(keys)), frame)
                relation = self._data[name]
                drawn = len(args) == 2 and args[0] and not args[1]
                if isinstance(relation, Relation) and drawn and not self._computing:
                    self.links.append(Link(relation, frame[self.owner], *keys))
            case tree.Named(name):
                if isinstance(declared := self._data.get(name), ComputedSet):
                    self._compute(declared.value, self._fresh(frame), fields)
            case tree.Lookup(name, args) if self.known(*args):
                self._look_up(name, args, frame, fields)
            case tree.Comprehension(clauses, items) if self.known(source):
                inner, owners = self._expand(clauses, frame)
                if inner.size:
                    same = np.equal(self._values(items, inner), [each[owners] for each in fields])
                    self._terms(source, inner.take(np.flatnonzero(same.all(axis=0))))
            case _:
                self.visit(source, frame)

    def _support_chosen(self, expr: tree.Contains, frame: Frame, inside: Frame) -> None:
        """Notes the rows behind `decision in S`: one element's if it holds, or else all."""
        self._support(expr.source, inside, self._values(expr.items, inside))
        self.visit(expr.source, frame.take(np.flatnonzero(~self.evaluator.holds(expr, frame))))

    def _select(self, name: str, args: Sequence[Expr | None], frame: Frame) -> None:
        keys = {field: self.evaluator.value(arg, frame) for field, arg in enumerate(args) if arg}
        self._matching(name, keys, frame)

    def _matching(self, name: str, keys: dict[int, Ints], frame: Frame) -> None:
        if not self._with_rows:
            return
        tuples = self.facts.tuples[name]
        index = tuples.index(tuple(keys))
        starts, counts = index.runs(list(keys.values()), frame.size)
        if counts.sum() > thresholds.MOST_TERMS:
            return
        owners, places = spread(starts, counts)
        frame, places = frame.take(owners), index.order[places]
        if isinstance(declared := self._data.get(name), TupleSet):
            fields = [column[places] for column in tuples.columns]
            self._compute(declared.value, self._fresh(frame), fields)
        self._note(name, frame, places)

    def _look_up(
        self, name: str, args: Sequence[Expr], frame: Frame, element: Sequence[Ints] | None = None
    ) -> None:
        declared = self._data.get(name) or self._data.get(name.partition(".")[0])
        if isinstance(declared, TableSet | TableParam):
            places = self.evaluator.entry(self.facts.values[name].index, args, frame)
            self._note(declared.name, frame, places)
        elif isinstance(declared, ComputedParam):
            keys = self._values(args, frame)
            inner = self._fresh(frame).bind(declared.binders, keys)
            if element is None and not self.timetable:
                # A conflict gives the 542 rows behind a size once, and not for every room.
                inner = inner.take(classes(keys, inner.size)[0])
            self._compute(declared.value, inner, element)

    def _compute(self, value: Expr, frame: Frame, element: Sequence[Ints] | None) -> None:
        if element is None:
            self._computing += 1
            self.visit(value, frame)
            self._computing -= 1
        else:
            self._support(value, frame, element)

    def _fresh(self, frame: Frame) -> Frame:
        return Frame.of({self.owner: frame[self.owner]}, frame.size)

    def _values(self, items: Sequence[Expr], frame: Frame) -> list[Ints]:
        return [self.evaluator.value(item, frame) for item in items]

    def _note(self, name: str, frame: Frame, places: Ints) -> None:
        origin = self.facts.origins.get(name)
        if origin and frame.size and len(origin.rows):
            rows = origin.rows[places]
            self._rows.setdefault(name, []).append((frame[self.owner][rows > 0], rows[rows > 0]))
            if origin.repeats:
                repeated, later = origin.repeats
                starts = np.searchsorted(repeated, places)
                owners, at = spread(starts, np.searchsorted(repeated, places, "right") - starts)
                self._rows[name].append((frame[self.owner][owners], later[at]))
