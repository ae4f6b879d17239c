"""`for x in S if C`: the one clause of rules, outputs and generators."""

from dataclasses import dataclass
from functools import partial

from ettl.diagnostics import EttlError, error
from ettl.syntax import ast, limits
from ettl.syntax.tokens import excerpt
from ettl.typecheck import tree
from ettl.typecheck.context import Context, Scope, known
from ettl.typecheck.describe import describe
from ettl.typecheck.expressions.fitting import as_set, expect, scalars, unpack, unpack_set
from ettl.typecheck.expressions.literals import is_open, refuse_text_range, retype
from ettl.typecheck.expressions.optional import filtered, without_none
from ettl.typecheck.expressions.values import FlatTuple, Value, fields_of, items_of
from ettl.typecheck.names import distinct
from ettl.typecheck.tree import Binder, Expr
from ettl.typecheck.types import BOOL, TEXT, SetOf


@dataclass(frozen=True)
class Generated:
    """A checked generator."""

    clauses: tuple[tree.Clause, ...]
    item: Value


def generate(scope: Scope, node: ast.Generator | ast.Comprehension) -> Generated:
    scope, clauses = check_clauses(scope, node.clauses)
    item = scope.infer(node.item)
    scalars(item)
    return Generated(known(clauses), item)


def comprehension(scope: Scope, node: ast.Generator | ast.Comprehension) -> Expr:
    found = generate(scope, node)
    clauses, items = without_none(found.clauses, items_of(found.item))
    names = found.item.names if isinstance(found.item, FlatTuple) else (None,)
    type = SetOf(tuple(fields_of(item.type)[0] for item in items), names)
    return tree.Comprehension(clauses, items, type=type, span=node.span)


def check_clauses(
    scope: Scope, nodes: tuple[ast.Clause, ...]
) -> tuple[Scope, tuple[tree.Clause, ...] | None]:
    """The scope inside the clauses, which is usable even when they have errors and are None."""
    context = scope.context
    if len(nodes) > limits.NESTING:
        raise limits.too_deep(nodes[limits.NESTING].span)
    context.attempt(lambda: distinct([name for node in nodes for name in names_in(node.pattern)]))
    clauses: tuple[tree.Clause, ...] | None = ()
    for node in nodes:
        drawn = context.attempt(partial(_let if node.let else _draw, scope, node))
        scope = bind_pattern(scope, node.pattern, drawn and drawn[1])
        filters = context.attempt(partial(context.each, partial(_filter, scope), node.filters))
        if clauses is None or drawn is None or filters is None:
            clauses = None
        else:
            clauses = filtered(clauses + drawn[0], filters)
    return scope, clauses


def _filter(scope: Scope, node: ast.Expr) -> Expr:
    return expect(scope, node, BOOL, "A filter after `if` is a condition.")


def _let(scope: Scope, node: ast.Clause) -> tuple[tuple[tree.Clause, ...], list[Value]]:
    """A `let` adds no clause: its value stands wherever its name is used."""
    return (), take_apart(scope.context, node.pattern, scope.infer(node.source))


def _draw(scope: Scope, node: ast.Clause) -> tuple[tuple[tree.Clause, ...], list[Value]]:
    """The clause without its filter, and a value for each name of the pattern."""
    context, pattern = scope.context, node.pattern
    source = as_set(scope.infer(node.source), "`for` goes through the members of a set.")
    fields = fields_of(source.type)
    wanted = [context.settled.get((node.span, at), each) for at, each in enumerate(fields)]
    source = retype(context, source, SetOf(tuple(fields_of(each)[0] for each in wanted))) or source
    refuse_text_range(context, source)
    if isinstance(pattern, ast.Tuple) and isinstance(source, tree.Named):
        source = unpack_set(context, source)
    fields = fields_of(source.type)
    written = getattr(source.type, "names", ()) or (None,) * len(fields)
    names = [name.text for name in names_in(pattern)]
    if len(names) != len(fields):
        whole = excerpt(pattern.span)
        several = [f"{whole}.{name or at + 1}" for at, name in enumerate(written)]
        names = several if fields[1:] else [whole]
    binders = tuple(map(Binder, names, fields))
    if is_open(context, source):
        for at, binder in enumerate(binders):
            if binder.type == TEXT or not fields[1:]:
                context.open(binder, (node.span, at), source)
    items = tuple(tree.refer(binder, pattern.span) for binder in binders)
    element = FlatTuple(items, written, node.source.span) if items[1:] else items[0]
    halves = isinstance(source, tree.Pairs)
    return (tree.Clause(binders, source),), take_apart(context, pattern, element, halves)


def take_apart(
    context: Context, pattern: ast.Expr, value: Value, halves: bool = False
) -> list[Value]:
    """A value for each name of the pattern. `halves` says that the value is a pair of tuples."""
    if not isinstance(pattern, ast.Tuple):
        return [value]
    value = unpack(context, value)
    items = items_of(value)
    parts: list[Value]
    if len(items) == len(pattern.items):
        parts = list(items)
    elif len(items) == len(names_in(pattern)):
        return list(items)
    elif halves and len(pattern.items) == 2 and isinstance(value, FlatTuple):
        half = len(items) // 2
        cuts = slice(half), slice(half, None)
        parts = [FlatTuple(items[cut], value.names[cut], value.span) for cut in cuts]
    else:
        raise _wrong_pattern(pattern, value)
    pairs = zip(pattern.items, parts, strict=True)
    return [each for inner, part in pairs for each in take_apart(context, inner, part)]


def _wrong_pattern(pattern: ast.Tuple, value: Value) -> EttlError:
    note = "Give a name to each field, or `_` to one that you do not need."
    if not isinstance(value, FlatTuple):
        note = (
            "For every two members, write `(a, b) in pairs(S)`; for both orders, `a in S, b in S`."
        )
    message = f"cannot take {describe(value)} apart into {len(pattern.items)} values"
    return error("wrong-pattern", message, pattern.span, "", note)


def bind_pattern(scope: Scope, pattern: ast.Expr, values: list[Value] | None) -> Scope:
    for at, name in enumerate(names_in(pattern)):
        scope = scope.bind(name, values[at] if values else None)
    return scope


def names_in(pattern: ast.Expr) -> list[ast.Name]:
    if isinstance(pattern, ast.Tuple):
        return [name for item in pattern.items for name in names_in(item)]
    return [pattern] if isinstance(pattern, ast.Name) else []
