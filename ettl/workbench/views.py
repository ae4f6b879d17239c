"""The grids that a model offers: each output that has one, whole or for one student or room."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from ettl.data.problem import Problem
from ettl.report.outputs import outputs_of
from ettl.typecheck import tree
from ettl.typecheck.program import Output, Relation, TableSet, TupleSet
from ettl.typecheck.tree import Binder, Clause, Expr, refer
from ettl.typecheck.types import INT, TIME, Member, Plain, SetOf


@dataclass(frozen=True)
class View:
    """Each binding of `clauses` is a card. It stands for the item that `subject` reads."""

    name: str
    clauses: tuple[Clause, ...]
    subject: tree.Decision
    names: tuple[str, str]  # of what runs down and across
    axes: tuple[Expr, Expr]
    texts: tuple[tuple[str, Expr], ...]
    end: Expr | None  # on the time axis, where the output says how long a row lasts
    by: Expr | None = None  # The view shows one value of this at a time.

    @property
    def time_axis(self) -> Literal[0, 1]:
        """The axis along which one card may cover several cells."""

        def likeness(at: int) -> tuple[bool, bool, bool]:
            type, name = self.axes[at].type, self.names[at].lower()
            days = "day" in name or (isinstance(type, Plain) and type.kind in ("date", "weekday"))
            return type == TIME, not days, type == INT

        return 0 if likeness(0) > likeness(1) else 1

    @property
    def placing(self) -> frozenset[str]:
        """The decisions that say where a card is, and whether it is in the view at all."""
        shown = [each for each in (*self.axes, self.by) if each]
        # In `for b in Blocks, t in Hours if covers(b, t)`, it is the clause of `t` that places.
        feeding = frozenset().union(*(each.free for each in shown)) - self.subject.free
        clauses = [each for each in self.clauses if not feeding.isdisjoint(each.binders)]
        shown += [part for each in clauses for part in (each.source, each.condition) if part]
        return frozenset().union(*(each.decisions for each in shown)) or self.subject.decisions


def views_of(problem: Problem) -> list[View]:
    """The whole grids come first. Of several ways to the same people, the model's own is kept."""
    outputs = outputs_of(problem)
    grids = [output.grid for output in outputs if output.grid] + [("date", "start")]
    whole: list[View] = []
    own: list[View] = []
    for output in outputs:
        columns = dict(output.columns)
        grid = output.grid or next((each for each in grids if {*each} <= columns.keys()), None)
        if grid is None or (view := _view(problem, output, grid)) is None:
            continue
        if output.grid and not (output.per and any(_alike(view, each) for each in whole)):
            whole.append(view if whole or not output.per else replace(view, name="timetable"))
        if output.per and (each := _by(view, output.per, columns[output.per])):
            own.append(each)
    whole = whole or [replace(each, name="timetable", by=None) for each in own[:1]]
    for each in (each for view in whole for each in _implied(problem, view)):
        assert each.by is not None
        taken = [view for view in own if view.by and view.subject.name == each.subject.name]
        if all(
            view.name != each.name and view.by and view.by.type != each.by.type for view in taken
        ):
            own.append(each)
    return whole + own


def _alike(one: View, other: View) -> bool:
    return (one.subject.name, one.names) == (other.subject.name, other.names)


def _view(problem: Problem, output: Output, grid: tuple[str, str]) -> View | None:
    columns, clauses, axes = dict(output.columns), output.clauses, []
    for name in grid:
        if (found := _singly(clauses, columns[name])) is None:
            return None
        clauses = found[0]
        axes.append(found[1])
    bound = {binder for clause in output.clauses for binder in clause.binders}
    parts = [columns[name] for name in grid]
    parts += [part for each in output.clauses for part in (each.source, each.condition) if part]
    decisions = (
        node
        for part in (*parts, *columns.values())
        for node in tree.walk(part)
        if isinstance(node, tree.Decision) and node.free <= bound
    )
    if (subject := next(decisions, None)) is None:
        return None
    texts = [(name, value) for name, value in output.columns if name not in grid]
    texts.sort(key=lambda each: each[0] == output.per)
    view = View(output.name, clauses, subject, grid, (axes[0], axes[1]), tuple(texts), None)
    shown = view.placing.union(*(value.decisions for _, value in texts))
    unseen = [(each.name, each) for each in _siblings(problem, subject) if each.name not in shown]
    start, minutes, end = axes[view.time_axis], columns.get("minutes"), columns.get("end")
    if start.type == TIME and minutes and minutes.type == INT:
        end = tree.apply("+", start, minutes)
    elif end is None or end.type != start.type or start.type not in (TIME, INT):
        end = None
    # The card's size says how long it lasts.
    texts = [each for each in texts if not end or each[0] not in ("minutes", "end")]
    return replace(view, texts=(*texts, *unseen), end=end)


def _siblings(problem: Problem, subject: tree.Decision) -> list[tree.Decision]:
    """Every decision of the subject's item."""
    vars = problem.program.vars
    index = next(var.index for var in vars if var.name == subject.name)
    return [
        replace(subject, name=var.name, type=SetOf((var.element,)) if var.many else var.element)
        for var in vars
        if var.index == index
    ]


def _singly(clauses: tuple[Clause, ...], value: Expr) -> tuple[tuple[Clause, ...], Expr] | None:
    """Gives a view one row for each member of a cell that is a set."""
    if not isinstance(value.type, SetOf):
        return clauses, value
    if len(value.type.fields) > 1:
        return None
    member = Binder("", value.type.fields[0])
    return (*clauses, Clause((member,), value)), refer(member, value.span)


def _by(view: View, name: str, value: Expr) -> View | None:
    if (found := _singly(view.clauses, value)) is None:
        return None
    # What every card would say need not be said. A set still names its other members.
    texts = tuple(each for each in view.texts if each[1] != found[1])
    return replace(view, name=name, clauses=found[0], by=found[1], texts=texts)


def _implied(problem: Problem, view: View) -> Iterator[View]:
    """A view for each column, attribute or relation that leads to a room or a person."""
    keys, links = list(view.subject.args), list(view.texts)
    span = view.subject.span
    for each in reversed(problem.program.data):
        for key in list(keys):
            if isinstance(each, TupleSet) and key.type == Member(each.name):
                keys += [
                    tree.Lookup(f"{each.name}.{name}", (key,), type=type, span=span)
                    for name, type in each.fields
                ]
    for each in problem.program.data:
        for key in keys:
            if isinstance(each, TableSet) and key.type == Member(each.name):
                links += [
                    (
                        it.name,
                        tree.Lookup(f"{each.name}.{it.name}", (key,), type=it.type, span=span),
                    )
                    for it in each.attributes
                ]
            elif isinstance(each, Relation) and len(each.columns) == 2:
                for own, other in (each.columns, each.columns[::-1]):
                    if own.type == key.type and not isinstance(other.type, SetOf):
                        args = (key, None) if own is each.columns[0] else (None, key)
                        members = tree.Select(each.name, args, type=SetOf((other.type,)), span=span)
                        links.append((other.name, members))
    places = {each.type for each in (*keys[: len(view.subject.args)], *view.axes, view.subject)}
    for name, value in links:
        type = value.type.fields[0] if isinstance(value.type, SetOf) else value.type
        if isinstance(type, Member) and type not in places and (found := _by(view, name, value)):
            yield found
