"""Parses one declaration at a time, so that an error in one leaves the others whole."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import lark
from lark.parsers.lalr_interactive_parser import InteractiveParser

from ettl.diagnostics import Diagnostic, EttlError, Source, Span
from ettl.syntax import ast, limits
from ettl.syntax.build import build, name_of
from ettl.syntax.grammar import tables
from ettl.syntax.mistakes import ParseFailure, explain
from ettl.syntax.tokens import (
    CLOSERS,
    CONTEXTUAL,
    DECLARATIONS,
    ENDS_A_VALUE,
    SOFT,
    Token,
    join,
    terminals,
    tokenize,
)

BEFORE_A_COLUMN = {".", "key", "by", "grid", "per", ",", "{", "(", "["}
STARTS_A_VALUE = {"NUMBER", "STRING", "(", "{", "-", "if", "not", "true", "false", "NAME", "STRAY"}


def parse(source: Source) -> ast.Module:
    """Raises EttlError with every syntax error."""
    module = recover(source)
    if module.errors:
        raise EttlError(*module.errors)
    return module


def recover(source: Source) -> ast.Module:
    """Never raises: a declaration that does not parse becomes `Broken`, and adds an error."""
    tokens = list(islice(tokenize(source), limits.TOKENS + 1))
    if len(tokens) > limits.TOKENS:
        message = f"{source.name} has more than {limits.TOKENS:,} words, numbers and signs"
        fault = limits.too_long(message, tokens[-1].span)
        return ast.Module(
            (ast.Broken("", None, span=tokens[-1].span),), source, (), fault.diagnostics
        )
    declarations: list[ast.Declaration] = []
    errors: list[Diagnostic] = []
    for stretch in _stretches([token for token in tokens if token.kind != "COMMENT"]):
        try:
            declarations += [build(tree) for tree in _run(stretch, "start").children]
        except EttlError as fault:
            errors += fault.diagnostics
            declarations.append(_broken(stretch))
            if len(errors) >= limits.ERRORS:
                declarations.append(ast.Broken("", None, span=stretch[-1].span))
                break
    comments = [ast.Comment(each.text, span=each.span) for each in tokens if each.kind == "COMMENT"]
    return ast.Module(tuple(declarations), source, tuple(comments), tuple(errors))


def parse_expression(source: Source) -> ast.Expr:
    tokens = [token for token in tokenize(source) if token.kind != "COMMENT"]
    return build(_run(tokens or [Token("STRAY", "", Span(source, 1, 1, 1, 1))], "expr"))


def _stretches(tokens: list[Token]) -> Iterator[list[Token]]:
    start = 0
    for at in range(1, len(tokens)):
        if _opens(tokens, at):
            yield tokens[start:at]
            start = at
    if tokens:
        yield tokens[start:]


def _opens(tokens: list[Token], at: int) -> bool:
    """Whether a declaration starts here. Its keyword may also name a column, or begin a type."""
    before, token = tokens[at - 1], tokens[at]
    after = tokens[at + 1] if at + 1 < len(tokens) else None
    if token.kind not in DECLARATIONS:
        # Two names at the margin can only be a declaration with the wrong keyword.
        names = token.kind == "NAME" and after is not None and after.kind in ("NAME", "STRING")
        return names and token.span.column == 1 and before.kind in ENDS_A_VALUE
    if after and after.kind == "of" and before.text in (":", "optional"):
        return False
    named = after is not None and (after.kind in ("NAME", "STRING") or after.kind in CONTEXTUAL)
    if before.span.line == token.span.line:
        return named and before.kind in ENDS_A_VALUE
    if before.kind in BEFORE_A_COLUMN:
        return after is not None and after.kind in ("NAME", "STRING")
    return True


def _broken(stretch: list[Token]) -> ast.Broken:
    keyword = stretch[0].kind if stretch[0].kind in DECLARATIONS else ""
    name = name_of(stretch[1]) if stretch[1:] and stretch[1].is_word else None
    return ast.Broken(keyword, name, span=join(stretch[0].span, stretch[-1].span))


def _run(tokens: list[Token], start: str) -> lark.Tree:
    parser = tables().parse_interactive("", start=start)
    fed: list[Token] = []
    depth = 0
    try:
        for at, token in enumerate(tokens):
            if token.kind != "NAME" and token.is_word and _is_name(parser, tokens, at):
                token = replace(token, kind="NAME")
            elif token.text in SOFT and _is_keyword(parser, tokens, at):
                token = replace(token, kind=token.text)
            depth += (token.kind in CLOSERS) - (token.kind in CLOSERS.values())
            if depth > limits.NESTING:
                raise limits.too_deep(token.span)
            _feed(parser, token)
            fed.append(token)
        return parser.feed_eof()
    except lark.UnexpectedToken:
        failure = ParseFailure(fed, tokens[len(fed) :], _expected(fed, start))
        raise explain(failure) from None


def _feed(parser: InteractiveParser, token: Token) -> None:
    leaf = lark.Token(terminals().get(token.kind, token.kind), token.text)
    leaf.value = token
    parser.feed_token(leaf)


def _is_name(parser: InteractiveParser, tokens: list[Token], at: int) -> bool:
    choices, kind = parser.choices(), tokens[at].kind
    if "NAME" not in choices:
        return False
    after = tokens[at + 1].kind if at + 1 < len(tokens) else None
    if terminals()[kind] in choices:
        return kind == "cost" and after not in STARTS_A_VALUE | CONTEXTUAL
    if kind in CONTEXTUAL:
        return True
    in_a_value = terminals()["("] in choices
    return at > 0 and tokens[at - 1].kind in BEFORE_A_COLUMN and (after == ":" or not in_a_value)


def _is_keyword(parser: InteractiveParser, tokens: list[Token], at: int) -> bool:
    """Whether a soft keyword is one here. Models may use each of them as a name."""
    choices, word = parser.choices(), tokens[at].text
    if terminals()[word] not in choices:
        return False
    if "NAME" not in choices:
        return True
    after = [*tokens[at + 1 : at + 3], None, None]
    if (first := after[0]) is None:
        return False
    if "NUMBER" not in choices:
        # Only a pattern could stand here, and a comma or `in` would follow it.
        return first.kind not in (",", "in", "=")
    if first.kind == "-" and (second := after[1]):
        # `default -1` is told from `default - 1` by its spacing.
        apart = first.span.column != tokens[at].span.end_column
        return apart and second.span.column == first.span.end_column
    if first.kind == "not":
        return after[1] is not None and after[1].kind != "in"
    starts = {"NAME", "NUMBER", "STRING", "{", "true", "false", "if", *CONTEXTUAL} - {"from"}
    return first.kind in starts


def _expected(fed: list[Token], start: str) -> frozenset[str]:
    """What could have come next. The failed parser has reduced too far to say, so start again."""
    parser = tables().parse_interactive("", start=start)
    for token in fed:
        _feed(parser, token)
    # Trying each token copies the stack, so leave the trees out of it.
    state = parser.parser_state
    state.value_stack[:] = [None] * len(state.value_stack)
    kinds = {name: kind for kind, name in terminals().items()}
    return frozenset(kinds.get(name, "END") for name in parser.accepts()) - SOFT
