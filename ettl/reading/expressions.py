"""The expressions of a program, and the data that each reads."""

from collections.abc import Iterable, Iterator

from ettl.typecheck import tree
from ettl.typecheck.program import (
    Column,
    ComputedParam,
    ComputedSet,
    DataDeclaration,
    Program,
    Relation,
    TableParam,
    TableSet,
    TupleSet,
)
from ettl.typecheck.tree import Expr
from ettl.typecheck.types import Member, Scalar, SetOf, Type


def columns_of(declaration: DataDeclaration) -> tuple[Column, ...]:
    match declaration:
        case TableSet():
            return declaration.attributes
        case Relation():
            return declaration.columns
        case TableParam():
            return (*declaration.keys, declaration.value)
    return ()


def scalar_of(type: Type) -> Scalar:
    """What a cell of this type names, whether one or several."""
    return type.fields[0] if isinstance(type, SetOf) else type


def nodes(roots: Iterable[Expr]) -> Iterator[Expr]:
    """Each node once, however often inlined defs share it."""
    seen, pending = set(), list(roots)[::-1]
    while pending:
        if id(node := pending.pop()) not in seen:
            seen.add(id(node))
            yield node
            pending.extend(reversed(node.children))


def all_nodes(program: Program) -> list[Expr]:
    roots: list[Expr | None] = []
    for declaration in program.data:
        roots += [column.default for column in columns_of(declaration)]
        if isinstance(declaration, ComputedSet | TupleSet | ComputedParam):
            roots.append(declaration.value)
    for rule in program.rules:
        roots += [rule.weight, rule.body]
    for output in program.outputs:
        roots += [value for _, value in output.columns]
    for clauses in [each.clauses for each in program.rules + program.outputs]:
        roots += [part for clause in clauses for part in (clause.source, clause.condition)]
    return list(nodes(root for root in roots if root is not None))


def reads(node: Expr) -> Iterator[str]:
    """The declarations and attributes that must be loaded before this node is evaluated."""
    match node:
        case tree.Named(name) | tree.Select(name) | tree.Lookup(name):
            yield name
        case tree.Position(name) | tree.Find(name):
            yield name
    if isinstance(node.type, Member):
        yield node.type.set
