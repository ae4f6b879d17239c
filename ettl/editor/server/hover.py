"""What a name is: its type, and for a set its size and first members."""

import re

from ettl.data.facts import Facts
from ettl.diagnostics.counting import counted
from ettl.editor.server.analysis import Analysis
from ettl.syntax import ast
from ettl.syntax.points import end
from ettl.syntax.tokens import excerpt
from ettl.typecheck import Occurrence
from ettl.typecheck.describe import spell_type
from ettl.typecheck.types import Member, SetOf, Type

MEMBERS_SHOWN = 8
FUNCTIONS = {
    "sum": "The total of a set or a generator.",
    "count": "The size of a set, or how many of a generator's conditions hold.",
    "min": "The least of a set, a generator or several values. `default` is the least of nothing.",
    "max": "The greatest of a set, a generator or several values. `default` is as for `min`.",
    "any": "Whether at least one of the conditions holds.",
    "all": "Whether every one of the conditions holds.",
    "all_different": "Whether no two of the values are equal.",
    "abs": "A number without its sign.",
    "position": "A member's place in its set, from 1.",
    "gap": "The distance between the positions of two members.",
    "pairs": "Every two members of a set, the earlier one first.",
    "weekday": 'The day of the week of a date, "Mon" to "Sun".',
    "blocks": "The runs that some (start, end) pairs make. Each has a start, an end and a count.",
}


def hover(analysis: Analysis, name: Occurrence) -> str | None:
    """Markdown, or None for an unknown name."""
    if name.kind == "function":
        return f"{_code(f'{name.name}(...)')}\n\n{FUNCTIONS[name.name]}"
    if name.definition is None and name.type is None:
        return None
    node = analysis.declaration(name)
    parts = [_code(_heading(name, node))]
    if name.kind in ("set", "relation"):
        parts += _size(analysis.facts, name.name, name.type)
    elif isinstance(name.type, Member) and name.type.set in analysis.facts.sets:
        size = counted(len(analysis.facts.sets[name.type.set]), "member")
        parts.append(f"{_text(name.type.set)} has {size}.")
    if node and getattr(node, "name", node).span == name.definition:
        parts += filter(None, [_text(_comment(analysis, node))])
    return "\n\n".join(parts)


def signature(node: ast.Declaration, type: Type | None) -> str:
    """The head of a declaration, with the type of its value."""
    result = f": {spell_type(type)}" if type else ""
    match node:
        case ast.Param(name, index) | ast.Var(name, index):
            keyword = "param" if isinstance(node, ast.Param) else "var"
            brackets = f"[{_written(index)}]" if index else ""
            written = f": {excerpt(node.type.span)}" if node.type else result
            return f"{keyword} {name.text}{brackets}{written}"
        case ast.Def(name, parameters):
            return f"def {name.text}{f'({_written(parameters)})' if parameters else ''}{result}"
        case ast.Relation(name, columns):
            fields = (f"{each.name.text}: {excerpt(each.type.span)}" for each in columns)
            return f"relation {name.text}({', '.join(fields)})"
        case ast.TableSet(name, table):
            return f"set {name.text} from {excerpt(table.span)}"
        case ast.GatheredSet(name) | ast.ComputedSet(name):
            own = type in (None, SetOf((Member(name.text),)))
            return f"set {name.text}{'' if own else result}"
        case ast.Rule(kind, name, words):
            return f"{kind} {name.text}{f' {excerpt(words.span)}' if words else ''}"
        case ast.Output(name):
            return f"output {name.text}"
        case ast.Broken(keyword, ast.Name(text)):
            return f"{keyword} {text}"
    return excerpt(node.span)


def _heading(name: Occurrence, node: ast.Declaration | None) -> str:
    if node and name.kind not in ("binder", "attribute", "column"):
        return signature(node, name.type)
    owner = f"{name.owner}." if name.kind == "attribute" and name.owner else ""
    type = f": {'optional ' * name.optional}{spell_type(name.type)}" if name.type else ""
    return f"{owner}{excerpt(name.span)}{type}"


def _size(facts: Facts, name: str, type: Type | None) -> list[str]:
    if name not in facts.sets:
        return [f"{counted(len(facts.tuples[name]), 'row')}."] if name in facts.tuples else []
    values = facts.sets[name]
    size = counted(len(values), "member")
    if not isinstance(type, SetOf) or not len(values):
        return [f"{size}."]
    shown = [_text(facts.spell(int(each), type.fields[0])) for each in values[:MEMBERS_SHOWN]]
    return [f"{size}: {', '.join(shown)}{', …' if len(values) > MEMBERS_SHOWN else ''}"]


def _comment(analysis: Analysis, node: ast.Declaration) -> str:
    """The comment lines just above a declaration, or else the one beside it."""
    source, line = node.span.source, node.span.line
    above: list[str] = []
    while line > 1 and (text := source.lines[line - 2].strip()).startswith("#"):
        above.insert(0, text)
        line -= 1
    comments = (each for module in analysis.checked.modules for each in module.comments)
    beside = [
        each.text
        for each in comments
        if each.span.source is source and each.span.line == end(node.span)[0]
    ]
    return " ".join(each.lstrip("#").strip() for each in above or beside)


def _written(nodes: tuple[ast.Node, ...]) -> str:
    return ", ".join(excerpt(each.span) for each in nodes)


def _code(text: str) -> str:
    return f"```ettl\n{text}\n```"


def _text(text: str) -> str:
    """Users' words, which Markdown must not read as its own."""
    return re.sub(r"[\\`*_\[\]<>&~|#]", r"\\\g<0>", " ".join(text.split()))
