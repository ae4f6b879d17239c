"""Finishes a half-typed declaration around the cursor, so that the checker can say what fits."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

from ettl.diagnostics import Source, Span
from ettl.syntax import recover
from ettl.syntax.points import Point, end, offset, start
from ettl.syntax.tokens import CLOSERS, Token, tokenize

PLACEHOLDER = "ettl_placeholder"
# What an unfinished expression may lack, and then what its declaration may lack.
EXPRESSION_ENDS = ("", " then 0 else 0", " else 0")
DECLARATION_ENDS = ("", ": true", " { a: 0 }", " = 0", ": int", ' from ""')


@dataclass(frozen=True)
class Probe:
    """`text` is the file with the placeholder in the place of `typed`."""

    text: str
    typed: Span
    quoted: bool
    before: Token | None


def probe(source: Source, point: Point) -> Probe | None:
    """None where no name can stand."""
    tokens = [each for each in tokenize(source) if start(each.span) < point]
    typed, quoted = Span(source, *point, *point), False
    if tokens and (last := tokens[-1]).span.line == point[0]:
        unclosed = last.kind == "STRAY" and last.text.startswith('"')
        if last.kind == "COMMENT" or _ends_a_literal(tokens, point):
            return None
        if unclosed:
            typed, quoted = Span(source, *start(tokens.pop().span), *point), True
        elif last.kind == "STRING" and point < end(last.span):
            typed, quoted = tokens.pop().span, True
        elif last.is_word and point <= end(last.span):
            typed = tokens.pop().span
    head = source.text[: offset(source, start(typed))]
    head += f'"{PLACEHOLDER}"' if quoted else PLACEHOLDER
    text = _finished(Source("", head + " " + source.text[offset(source, end(typed)) :]), len(head))
    before = next((each for each in reversed(tokens) if each.kind != "COMMENT"), None)
    return Probe(text, typed, quoted, before)


def _ends_a_literal(tokens: list[Token], point: Point) -> bool:
    """Whether the cursor is just after a closing quote or a number, where no name can follow."""
    match [each.kind for each in tokens[-2:]]:
        case [*_, "STRING"]:
            return point == end(tokens[-1].span)
        case [*_, "NUMBER"] | ["NUMBER", "."]:
            return point <= end(tokens[-1].span)
    return False


def _finished(source: Source, cursor: int) -> str:
    for node in recover(source).declarations:
        first, last = offset(source, start(node.span)), offset(source, end(node.span))
        if first < cursor <= last:
            for attempt in _attempts(source.text[first:cursor], source.text[cursor:last]):
                if not recover(Source("", attempt)).errors:
                    return f"{source.text[:first]}{attempt}\n{source.text[last:]}"
    return source.text


def _attempts(head: str, tail: str) -> Iterator[str]:
    """Ways to finish a half-typed declaration, the likeliest first.

    Those that keep the text after the cursor come first, since it may bind a generator's names.
    """
    for text, inner, outer in product((head + tail, head), EXPRESSION_ENDS, DECLARATION_ENDS):
        yield text + inner + _closers(text) + outer


def _closers(text: str) -> str:
    wanted: list[str] = []
    for token in tokenize(Source("", text)):
        if token.kind in CLOSERS:
            wanted.append(CLOSERS[token.kind])
        elif wanted and token.kind == wanted[-1]:
            wanted.pop()
    return "".join(reversed(wanted))
