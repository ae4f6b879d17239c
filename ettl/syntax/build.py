"""Turns Lark's trees, whose leaves hold our tokens, into the syntax tree."""

import re
import unicodedata
from typing import Any

import lark

from ettl.diagnostics import Span, error
from ettl.syntax import ast, limits
from ettl.syntax.tokens import Token, join

CHAINS = {
    *("implication", "disjunction", "conjunction", "comparison"),
    *("union", "intersection", "range", "sum", "product"),
}
# A keyword and what follows it. They have no node of their own.
PHRASES = {
    "key",
    "order",
    "header",
    "unit",
    "default",
    "weight",
    "priority",
    "grid",
    "per",
    "filter",
}


def build(tree: lark.Tree, depth: int = 0) -> Any:
    span = _span(tree) if depth > limits.NESTING else None
    if span:
        raise limits.too_deep(span)
    parts: list[Any] = []
    marks: list[str] = []
    phrases: dict[str, list[Any]] = {}
    for child in tree.children:
        if isinstance(child, lark.Tree):
            built = build(child, depth + 1)
            if child.data in PHRASES:
                phrases.setdefault(child.data, []).extend(built)
            else:
                parts.append(built)
        elif (leaf := _leaf(child.value)) is not None:
            parts.append(leaf)
        else:
            marks.append(child.value.kind)
    if tree.data in PHRASES:
        return parts
    if tree.data in CHAINS or tree.data == "power":
        operators = " ".join(marks).replace("not in", "not_in").split()
        spelt = tuple(each.replace("_", " ") for each in operators)
        return ast.Chain(tuple(parts), spelt, span=_span(tree))
    return _expression(tree.data, parts, marks, _span(tree)) or _structure(
        tree.data, parts, marks, phrases, _span(tree)
    )


def _span(tree: lark.Tree) -> Span:
    first: Any = tree
    last: Any = tree
    while isinstance(first, lark.Tree):
        first = first.children[0]
    while isinstance(last, lark.Tree):
        last = last.children[-1]
    return join(first.value.span, last.value.span)


def name_of(token: Token) -> ast.Name:
    return ast.Name(unicodedata.normalize("NFC", token.text), span=token.span)


def _leaf(token: Token) -> ast.Node | None:
    match token.kind:
        case "NAME":
            return name_of(token)
        case "STRING":
            # Any other backslash stands for itself, as in a Windows path.
            return ast.Text(re.sub(r'\\(["\\])', r"\1", token.text[1:-1]), span=token.span)
        case "NUMBER":
            digits = token.text.replace("_", "").lstrip("0") or "0"
            if len(digits) > 20 or int(digits) > limits.LARGEST_NUMBER:
                raise limits.too_large(token.span)
            return ast.Number(int(digits), span=token.span)
    return None


def _expression(kind: str, parts: list[Any], marks: list[str], span: Span) -> ast.Node | None:
    match kind:
        case "name" | "number" | "text":
            return parts[0]
        case "truth":
            return ast.Truth(marks == ["true"], span=span)
        case "attribute":
            return ast.Attribute(*parts, span=span)
        case "subscript":
            return ast.Subscript(parts[0], tuple(parts[1:]), span=span)
        case "call":
            return _call(parts, span)
        case "option":
            return ast.Option(marks[0], parts[0], span=span)
        case "group":
            return ast.Group(parts[0], span=span)
        case "tuple" | "unpacking":
            return ast.Tuple(tuple(parts), span=span)
        case "listed":
            return ast.Listed(tuple(parts), span=span)
        case "generator":
            return ast.Generator(parts[0], tuple(parts[1:]), span=span)
        case "comprehension":
            return ast.Comprehension(parts[0].item, parts[0].clauses, span=span)
        case "unary":
            return ast.Unary(marks[0], parts[0], span=span)
        case "conditional":
            return ast.Conditional(*parts, span=span)
    return None


def _call(parts: list[Any], span: Span) -> ast.Call:
    name, *args = parts
    option = args.pop() if args and isinstance(args[-1], ast.Option) else None
    if args and isinstance(args[-1], ast.Clause):
        args = [ast.Generator(args[0], tuple(args[1:]), span=join(args[0].span, args[-1].span))]
    return ast.Call(name, tuple(args), option, span=span)


def _structure(
    kind: str, parts: list[Any], marks: list[str], phrases: dict[str, list[Any]], span: Span
) -> ast.Node:
    def every(wanted: type) -> tuple[Any, ...]:
        return tuple(part for part in parts if isinstance(part, wanted))

    def one(wanted: type) -> Any:
        return next(iter(every(wanted)), None)

    def phrase(name: str) -> Any:
        return phrases.get(name, [None])[0]

    name = parts[0]
    filters = tuple(phrases.get("filter", ()))
    match kind:
        case "clause":
            *patterns, source = parts
            if len(patterns) > 1:
                name = ast.Tuple(tuple(patterns), span=join(name.span, patterns[-1].span))
            return ast.Clause(name, source, filters, span=span)
        case "binding":
            return ast.Clause(name, parts[1], filters, let=True, span=span)
        case "index" if ":" not in marks:
            return _index(parts[0], filters, span)
        case "column" | "index":
            return ast.Column(
                name, parts[1], phrase("header"), phrase("default"), phrase("unit"), span=span
            )
        case "type":
            return ast.Type("set" in marks, parts[0], "optional" in marks, span=span)
        case "table" | "source":
            sheet = parts[1] if "sheet" in marks else None
            return ast.Table(parts[0], sheet, every(ast.Table), span=span)
        case "week":
            return ast.Week(parts[0], span=span)
        case "parameter":
            return ast.Parameter(name, one(ast.Type), span=span)
        case "field":
            return ast.Field(*parts, span=span)
        case "use":
            return ast.Use(parts[0], span=span)
        case "gathered_set":
            return ast.GatheredSet(name, span=span)
        case "computed_set":
            return ast.ComputedSet(*parts, span=span)
        case "table_set":
            key, order = tuple(phrases.get("key", ())), tuple(phrases.get("order", ()))
            return ast.TableSet(name, parts[1], key, order, every(ast.Column), filters, span=span)
        case "relation":
            return ast.Relation(name, every(ast.Column), parts[-1], filters, span=span)
        case "param":
            index = tuple(part for part in parts[1:] if not isinstance(part, ast.Type | ast.Table))
            rest = phrase("default"), phrase("unit"), filters
            return ast.Param(name, index, one(ast.Type), one(ast.Table), *rest, span=span)
        case "var":
            return ast.Var(name, tuple(parts[1:-1]), parts[-1], span=span)
        case "definition":
            return ast.Def(
                name, every(ast.Parameter) if "(" in marks else None, parts[-1], span=span
            )
        case "rule":
            body = parts.pop()
            options = one(ast.Text), phrase("weight"), phrase("priority")
            clauses = every(ast.Clause)
            return ast.Rule(marks[0], name, *options, clauses, "cost" in marks, body, span=span)
    grid = (phrases["grid"][0], phrases["grid"][1]) if "grid" in phrases else None
    return ast.Output(name, every(ast.Clause), every(ast.Field), grid, phrase("per"), span=span)


def _index(written: ast.Expr, filters: tuple[ast.Expr, ...], span: Span) -> ast.Node:
    """Builds one index of a declaration. The grammar reads its `e in Exams` as a comparison."""
    match written:
        case ast.Chain((pattern, source), ("in",)) if _is_pattern(pattern):
            return ast.Clause(pattern, source, filters, span=span)
    if filters:
        message = "a filter needs a name for the member"
        raise error("syntax", message, written.span, "write this like `e in Exams`")
    return written


def _is_pattern(node: ast.Expr) -> bool:
    if isinstance(node, ast.Tuple):
        return all(map(_is_pattern, node.items))
    return isinstance(node, ast.Name)
