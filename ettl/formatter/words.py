"""Cuts a file into the tokens of each declaration, and the comments within and between them."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from ettl.diagnostics import Span
from ettl.syntax import ast
from ettl.syntax.points import end, start
from ettl.syntax.tokens import CLOSERS, Token, tokenize


@dataclass(frozen=True)
class Remark:
    """A comment. One that `trails` shares its line with the code before it."""

    text: str
    trails: bool
    span: Span


@dataclass
class Words:
    """A declaration without its trailing commas. `remarks[i]` stand before `tokens[i]`."""

    declaration: ast.Declaration
    tokens: list[Token] = field(default_factory=list)
    remarks: dict[int, list[Remark]] = field(default_factory=dict)


def split(module: ast.Module) -> Iterator[Words | Remark]:
    rest = deque(_with_remarks(module))
    for declaration in module.declarations:
        while isinstance(rest[0], Remark):
            yield rest[0]
            rest.popleft()
        words, waiting = Words(declaration), []
        while rest and start(rest[0].span) < end(declaration.span):
            token = rest.popleft()
            if isinstance(token, Remark):
                waiting.append(token)
                continue
            if token.kind in CLOSERS.values() and words.tokens[-1].kind == ",":
                words.tokens.pop()
            # No line starts with a comma or a colon, so a comment before one moves behind it.
            if waiting and token.kind not in (",", ":"):
                words.remarks[len(words.tokens)], waiting = waiting, []
            words.tokens.append(token)
        yield words
    yield from (each for each in rest if isinstance(each, Remark))


def _with_remarks(module: ast.Module) -> Iterator[Token | Remark]:
    line = 0
    for token in tokenize(module.source):
        if token.kind == "COMMENT":
            yield Remark(token.text, token.span.line == line, token.span)
        else:
            yield token
        line = token.span.line
