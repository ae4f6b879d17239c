"""What may be typed at the cursor: a name, an attribute after a dot, or a member in quotes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from ettl.data.spelling import fold
from ettl.diagnostics import Source, Span
from ettl.editor.server.analysis import Analysis
from ettl.editor.server.hover import FUNCTIONS, signature
from ettl.editor.server.probe import Probe, probe
from ettl.editor.server.snapshot import Snapshot
from ettl.syntax import ast
from ettl.syntax.points import Point, quoted, start, touches
from ettl.syntax.tokens import SOFT, excerpt, keywords
from ettl.typecheck.describe import spell_type
from ettl.typecheck.domains import PLAIN
from ettl.typecheck.expressions.clauses import names_in
from ettl.typecheck.expressions.references import type_of
from ettl.typecheck.names import KINDS
from ettl.typecheck.program import TupleSet

# Of a larger set, only the members that hold what has been typed are offered, and no more.
MEMBERS_OFFERED = 500


@dataclass(frozen=True)
class Choice:
    label: str
    kind: str  # as an occurrence's, or `keyword`
    detail: str = ""

    @property
    def text(self) -> str:
        return quoted(self.label) if self.kind == "member" else self.label


def complete(snapshot: Snapshot, source: Source, point: Point) -> tuple[Span, list[Choice]] | None:
    """The choices, and the text that each would replace."""
    found = probe(source, point)
    if found is None or source.path is None:
        return None
    analysis = snapshot.edited({source.path: found.text}).analysis(source.path)
    if found.quoted:
        choices = _members(analysis, source.path, found, point)
    elif found.before and found.before.kind == ".":
        choices = _attributes(analysis, source.path, found.before.span, start(found.typed))
    else:
        choices = _names(analysis, source.path, start(found.typed))
    unique: dict[str, Choice] = {}
    for choice in choices:
        unique.setdefault(choice.label, choice)
    return found.typed, list(unique.values())


def _members(analysis: Analysis, path: Path, found: Probe, point: Point) -> Iterator[Choice]:
    line, column = start(found.typed)
    literal = analysis.occurrence(path, (line, column + 1))
    if literal and literal.kind == "member" and literal.owner:
        names = analysis.facts.names.get(literal.owner, [])
        if len(names) > MEMBERS_OFFERED:
            typed = fold(found.typed.source.lines[line - 1][column : point[1] - 1])
            names = [name for name in names if typed in fold(name)][:MEMBERS_OFFERED]
        yield from (Choice(name, "member", literal.owner) for name in names if "\n" not in name)


def _attributes(analysis: Analysis, path: Path, dot: Span, point: Point) -> Iterator[Choice]:
    """The attributes that may follow a dot. If the owner's set is unknown, those of every set."""
    name, value = analysis.occurrence(path, point), analysis.occurrence(path, start(dot))
    if name and name.fields:
        yield from (Choice(field, "attribute", spell_type(type)) for field, type in name.fields)
        return
    owner = name.owner if name else None
    if owner is None and value and value.type:
        return
    context = analysis.checked.context
    for key, node in context.symbols.items():
        if owner in (None, key):
            for column in getattr(node, "columns", ()):
                yield Choice(column.name.text, "attribute", excerpt(column.type.span))
            if isinstance(tuples := context.done.get(key), TupleSet):
                for field, type in tuples.fields:
                    yield Choice(field, "attribute", spell_type(type))


def _names(analysis: Analysis, path: Path, point: Point) -> Iterator[Choice]:
    module, context = analysis.module(path), analysis.checked.context
    around = [each for each in module.declarations if touches(each.span, point)]
    binders = [name for node in around for part in ast.walk(node) for name in _bound(part, point)]
    for name in reversed(binders):
        if name.text != "_" and not touches(name.span, point):
            binder = analysis.occurrence(path, start(name.span))
            type = binder.type if binder else None
            yield Choice(name.text, "binder", spell_type(type) if type else "")
    for key, node in context.symbols.items():
        here = node.span.source is module.source and touches(node.name.span, point)
        if not isinstance(node, ast.Column) and not here:
            kind = KINDS.get(node.__class__) or node.keyword
            yield Choice(key, kind, signature(node, type_of(context, key)))
    yield from (Choice(name, "function", meaning) for name, meaning in FUNCTIONS.items())
    yield from (Choice(word, "keyword") for word in sorted({*keywords(), *SOFT, *PLAIN, "none"}))


def _bound(node: ast.Node, point: Point) -> Iterator[ast.Name]:
    """The names that a node binds for what stands at a point."""
    if not touches(node.span, point):
        return
    yield from (each.name for each in getattr(node, "parameters", None) or ())
    for part in (*getattr(node, "clauses", ()), *getattr(node, "index", ())):
        if isinstance(part, ast.Clause):
            if touches(part.source.span, point):
                return
            yield from names_in(part.pattern)
        elif isinstance(part, ast.Column):
            yield part.name
        if touches(part.span, point):
            return
