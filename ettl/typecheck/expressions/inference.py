"""Gives an expression its type, and holds it to the limits on depth and size."""

from functools import reduce

from ettl.diagnostics import EttlError, Span, error
from ettl.syntax import ast, limits
from ettl.typecheck import tree
from ettl.typecheck.context import Context, Scope
from ettl.typecheck.expressions import operators, references
from ettl.typecheck.expressions.clauses import comprehension
from ettl.typecheck.expressions.fitting import placed, scalars, unify
from ettl.typecheck.expressions.optional import bare, is_optional, optional, without_none
from ettl.typecheck.expressions.sets import over
from ettl.typecheck.expressions.values import FlatTuple, Value, common, items_of, scalar_of, truth
from ettl.typecheck.tree import Expr
from ettl.typecheck.types import TEXT, SetOf

# The most parts in one expression, and in all the inlined defs of a model.
PARTS = 100_000


def infer(scope: Scope, node: ast.Expr) -> Value:
    context, blamed = scope.context, scope.call or node.span
    if scope.depth > limits.NESTING:
        raise limits.too_deep(blamed)
    if scope.call:
        context.inlined += 1
        if context.inlined > PARTS:
            raise _too_big(blamed) if context.inlined == PARTS + 1 else EttlError()
    value: Value
    match node:
        case ast.Number(number):
            value = tree.number(number, node.span)
        case ast.Truth(holds):
            value = truth(holds, node.span)
        case ast.Text(text):
            value = tree.Quoted(text, None, type=TEXT, span=node.span)
        case ast.Name():
            value = references.refer(scope, node)
            if scope.call and node.text in scope.locals and not isinstance(value, tree.Ref):
                # An argument is blamed where it was written.
                return value
        case ast.Attribute():
            value = references.attribute(scope, node)
        case ast.Subscript():
            value = references.subscript(scope, node)
        case ast.Call():
            value = references.call(scope, node)
        case ast.Group(inner):
            value = scope.infer(inner)
        case ast.Tuple():
            value = _tuple(scope, node)
        case ast.Listed():
            value = _listed(scope, node)
        case ast.Generator() | ast.Comprehension():
            value = comprehension(scope, node)
        case ast.Unary():
            value = operators.unary(scope, node)
        case ast.Chain():
            value = operators.chain(scope, node)
        case ast.Conditional():
            value = operators.conditional(scope, node)
    value = placed(value, node.span)
    measures = [_measure(context, item, blamed) for item in items_of(value)]
    if max(depth for depth, _ in measures) > limits.NESTING:
        raise limits.too_deep(blamed)
    if sum(size for _, size in measures) > PARTS:
        raise _too_big(blamed)
    return value


def _tuple(scope: Scope, node: ast.Tuple) -> FlatTuple:
    items: list[Expr] = []
    names: list[str | None] = []
    for written, value in zip(node.items, scope.infer_each(node.items), strict=True):
        items += scalars(value)
        word = written.name if isinstance(written, ast.Attribute | ast.Subscript) else written
        own = word.text if isinstance(word, ast.Name) else None
        names += value.names if isinstance(value, FlatTuple) else [own]
    return FlatTuple(tuple(items), tuple(names), node.span)


def _listed(scope: Scope, node: ast.Listed) -> Expr:
    if not node.items:
        return tree.Listed((), type=SetOf((TEXT,)), span=node.span)
    values = scope.infer_each(node.items)
    scope.context.each(scalars, values)
    rows = unify(scope.context, values, "put {} and {} in one set")
    fields = tuple(reduce(common, map(scalar_of, column)) for column in zip(*rows, strict=True))
    names = values[0].names if isinstance(values[0], FlatTuple) else ()
    type = SetOf(fields, names)
    listed = tree.Listed(tuple(tuple(map(bare, row)) for row in rows), type=type, span=node.span)
    doubtful = [any(map(is_optional, column)) for column in zip(*rows, strict=True)]
    if not any(doubtful):
        return listed
    clause, items = over(listed)
    clauses, items = without_none((clause,), tuple(map(optional, items, doubtful)))
    return tree.Comprehension(clauses, items, type=type, span=node.span)


def _measure(context: Context, expr: Expr, blamed: Span, level: int = 0) -> tuple[int, int]:
    """Depth and size. A shared part counts each time, as it will in later phases."""
    if id(expr) not in context.measures:
        if level > limits.NESTING:
            raise limits.too_deep(blamed)
        depth = size = 0
        for child in expr.children:
            below, within = _measure(context, child, blamed, level + 1)
            depth, size = max(depth, below), size + within
        # Later phases go one level down for each clause. Keeping `expr` keeps its id unique.
        steps = max(1, len(getattr(expr, "clauses", ())))
        context.measures[id(expr)] = expr, depth + steps, size + 1
    return context.measures[id(expr)][1:]


def _too_big(span: Span) -> EttlError:
    return error(
        "expression-too-large",
        f"this comes to more than {PARTS:,} parts once every def is written out",
        span,
        "",
        "Where a def reads only data, make it a `param`, which is worked out once.",
    )
