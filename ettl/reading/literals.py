"""Numbers the quoted members and texts of a model, which only the data can check."""

from bisect import bisect_left

from ettl.data.facts import Facts
from ettl.data.scalars import Misread
from ettl.data.spelling import clean, quote
from ettl.data.values import Reader
from ettl.diagnostics import error
from ettl.diagnostics.suggest import did_you_mean, listing
from ettl.typecheck.tree import Expr, Quoted, walk


def number_literal(reader: Reader, literal: Quoted) -> None:
    facts, text = reader.facts, clean(literal.text)
    if literal.of is None:
        place = bisect_left(facts.texts, text)
        if facts.texts[place : place + 1] != [text]:
            message = f"no table holds the text {quote(text)}"
            raise error("unknown-text", message, literal.span, did_you_mean(text, facts.texts))
        facts.quoted[None, literal.text] = place
        return
    try:
        facts.quoted[literal.of, literal.text] = reader.names(literal.of).find(text)
    except Misread as fault:
        names = facts.names[literal.of]
        held = f"{literal.of} holds {listing(map(quote, names)) or 'nothing'}"
        message = f"{quote(text)} {fault.complaint}"
        hint = did_you_mean(text, names)
        raise error(fault.code, message, literal.span, hint, fault.cure or held) from None


def number_literals(facts: Facts, expr: Expr) -> None:
    """Numbers the literals of an expression that is not in the model, such as a question."""
    reader = Reader(facts)
    for node in walk(expr):
        if isinstance(node, Quoted):
            number_literal(reader, node)
