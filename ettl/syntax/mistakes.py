"""Says what went wrong where the parser stopped, in words that need no knowledge of the grammar."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

from ettl.diagnostics import Diagnostic, EttlError, Label, Span, error
from ettl.diagnostics.suggest import closest, listing
from ettl.syntax import foreign_syntax
from ettl.syntax.tokens import CLOSERS, DECLARATIONS, ENDS_A_VALUE, Token, join, keywords

OPERATORS = {"+", "-", "*", "//", "%", "**", "==", "!=", "<", "<=", ">", ">=", "..", "."}
OPERATORS |= {"and", "or", "not", "implies", "in", "|", "&"}
RULES = ("hard", "soft", "minimize", "maximize")


@dataclass(frozen=True)
class ParseFailure:
    """The tokens of one declaration, cut where the parser stopped.

    `expected` holds the kinds of token that could have come next, and END if nothing need come.
    """

    before: list[Token]
    rest: list[Token]
    expected: frozenset[str]

    @property
    def last(self) -> Token:
        return (self.before or self.rest)[-1 if self.before else 0]

    @property
    def gap(self) -> Span:
        """The place just after what was read."""
        span = self.last.span
        return replace(span, column=span.end_column, end_column=span.end_column + 1)

    @property
    def found(self) -> Token:
        return self.rest[0] if self.rest else Token("END", "", self.gap)

    @property
    def on_new_line(self) -> bool:
        return not self.before or self.found.span.line > self.last.span.line

    @property
    def keyword(self) -> str:
        return self.before[0].kind if self.before else ""

    @property
    def after_value(self) -> bool:
        return "+" in self.expected

    @cached_property
    def opened(self) -> Token | None:
        """The innermost bracket that is still open."""
        brackets = []
        for token in self.before:
            if token.kind in CLOSERS:
                brackets.append(token)
            elif token.kind in CLOSERS.values():
                brackets.pop()
        return brackets[-1] if brackets else None

    def ahead(self, steps: int) -> str:
        return self.rest[steps].kind if steps < len(self.rest) else "END"


def explain(failure: ParseFailure) -> EttlError:
    """The first explanation that fits, from the most particular to the most general."""
    explanations: tuple[Callable[[ParseFailure], EttlError | None], ...] = (
        *(_quotes, _literal, _soft_keyword, _equals, _symbol, _character, _keyword_as_name),
        *(_not_a_declaration, _word, _conditional, _collection, _bracket, _separator),
    )
    return next(filter(None, (each(failure) for each in explanations)), None) or _general(failure)


def _quotes(failure: ParseFailure) -> EttlError | None:
    found = failure.found
    mark = found.text[:1] if found.kind == "STRAY" else ""
    if mark == '"':
        label = 'end it with a plain " on the same line'
        return error("unclosed-quote", "this quotation does not end", found.span, label)
    if not mark or mark not in "“”„«»‘’'":
        return None
    label = f'write "{found.text[1:-1]}"' if found.text[1:] else 'write "'
    if mark == "'":
        return error("wrong-quotes", "quotes are double, not single", found.span, label)
    note = "Word processors turn plain quotes into these. Type them again in a text editor."
    return error("wrong-quotes", "curly quotes cannot be used", found.span, label, note)


def _literal(failure: ParseFailure) -> EttlError | None:
    found, last = failure.found, failure.last
    if re.fullmatch(r"[0-9]+\.[0-9]+", found.text):
        return error(
            "fraction", "numbers are whole", found.span, "", foreign_syntax.scaling(found.text)
        )
    if re.fullmatch(r"[0-9]+-[0-9]+-[0-9]+", found.text):
        return error("needs-quotes", "a date goes in quotes", found.span, f'write "{found.text}"')
    recent = [*failure.before[-3:], *failure.rest[:2]]
    for hours, colon, minutes in zip(recent, recent[1:], recent[2:], strict=False):
        text, span = hours.text + colon.text + minutes.text, join(hours.span, minutes.span)
        if re.fullmatch(r"\d\d?:\d\d", text) and span.end_column - span.column == len(text):
            return error("needs-quotes", "a time goes in quotes", span, f'write "{text}"')
    if failure.expected == {"STRING"} and found.kind == "NAME" and not failure.on_new_line:
        line = found.span.source.lines[found.span.line - 1]
        text = line[found.span.column - 1 :].split()[0]
        span = replace(found.span, end_column=found.span.column + len(text))
        return error(
            "needs-quotes", f"what follows `{last.text}` goes in quotes", span, f'write "{text}"'
        )
    if last.kind == "NUMBER" and found.span.column == last.span.end_column and found.kind == "NAME":
        note = "To multiply, write `*`. A member such as this goes in quotes. Times are in minutes."
        message = f"`{last.text}{found.text}` is neither a number nor a name"
        return error("syntax", message, join(last.span, found.span), "", note)
    if (
        last.kind == "NUMBER"
        and found.kind == ","
        and re.fullmatch(r"\d{3}", "".join(each.text for each in failure.rest[1:2]))
    ):
        return error("syntax", "a number has no commas", found.span, "write 1000 or 1_000")
    return None


def _soft_keyword(failure: ParseFailure) -> EttlError | None:
    recent = [each.text for each in failure.before[-3:]]
    if recent == ["optional", "set", "of"]:
        span, note = failure.before[-3].span, "A set may be empty instead."
        return error("syntax", "a set cannot be optional", span, "remove this", note)
    if recent[-2:] == ["for", "let"] and failure.ahead(1) == "=":
        note = "It follows a clause: `for e in Exams, let day = slot[e].date`. Or use a `def`."
        return error("syntax", "`let` cannot come first", failure.last.span, "", note)
    named = recent[-2:] in ([",", "default"], [",", "gap"])
    if named and failure.opened and failure.opened.kind == "(" and failure.found.kind == "=":
        message = f"the value follows `{failure.last.text}` directly"
        return error("syntax", message, failure.found.span, "remove this")
    return None


def _equals(failure: ParseFailure) -> EttlError | None:
    found = failure.found
    if found.kind == "=" and "==" in failure.expected:
        note = "`=` gives a name to something in a declaration."
        return error(
            "single-equals", "comparing takes two equals signs", found.span, "write `==`", note
        )
    return None


def _symbol(failure: ParseFailure) -> EttlError | None:
    found = failure.found
    advice = foreign_syntax.SYMBOLS.get(found.text) if found.kind == "STRAY" else None
    comment = found.kind == "//" and (not failure.after_value or failure.on_new_line)
    if comment or found.text == "/*":
        return error("foreign-syntax", "a comment starts with `#`", found.span, "write `#`")
    for slashes in failure.before[-2:]:
        prose = found.kind == "NAME" or (found.is_word and slashes is failure.last)
        if slashes.kind == "//" and prose and slashes.span.line == found.span.line:
            note = "`//` divides whole numbers."
            return error(
                "foreign-syntax", "a comment starts with `#`", slashes.span, "write `#`", note
            )
    if advice:
        return error("foreign-syntax", f"ettl has no `{found.text}`", found.span, *advice)
    return None


def _character(failure: ParseFailure) -> EttlError | None:
    found = failure.found
    if found.kind != "STRAY" or not found.text:
        return None
    character = found.text[0]
    name = unicodedata.name(character, f"U+{ord(character):04X}").lower()
    meant = foreign_syntax.PUNCTUATION.get(character) or unicodedata.normalize("NFKC", character)
    if character.isdecimal():
        meant = str(int(character))
    label = f"write `{meant}`" if meant != character and meant.isascii() else "remove it"
    shown = f"`{character}` ({name})" if character.isprintable() else f"the hidden character {name}"
    return error(
        "bad-character", f"{shown} can only stand in quotes or a comment", found.span, label
    )


def _keyword_as_name(failure: ParseFailure) -> EttlError | None:
    found = failure.found
    if "NAME" not in failure.expected or found.kind not in keywords():
        return None
    naming = "NUMBER" not in failure.expected and failure.ahead(1) in (
        "=",
        ":",
        "[",
        "(",
        "in",
        "for",
        "from",
        "STRING",
    )
    if naming or (found.kind in DECLARATIONS and failure.ahead(1) != "("):
        message = f"`{found.text}` is a keyword, and cannot be a name here"
        return error("reserved-name", message, found.span, "choose another name")
    return None


def _not_a_declaration(failure: ParseFailure) -> EttlError | None:
    found = failure.found
    if not failure.on_new_line or "END" not in failure.expected or found.kind == "END":
        return None
    if failure.before and (
        found.kind != "NAME" or found.span.column > failure.before[0].span.column
    ):
        return None
    word = found.text.lower()
    meant = (
        word
        if word in DECLARATIONS
        else foreign_syntax.DECLARATIONS.get(word) or closest(word, DECLARATIONS)
    )
    note = f"A declaration starts with {listing((f'`{each}`' for each in DECLARATIONS), 'or', 20)}."
    message = f"`{found.text}` does not start a declaration"
    label = f"did you mean `{meant}`?" if meant else ""
    return error("unknown-declaration", message, found.span, label, *([] if meant else [note]))


def _word(failure: ParseFailure) -> EttlError | None:
    found, last = failure.found, failure.last
    quantifiers = [each for each in failure.before if each.text in ("forall", "exists")]
    for token in (found, *quantifiers, last):
        advice = foreign_syntax.WORDS.get(token.text.lower()) if token.kind == "NAME" else None
        if advice and failure.rest and (token is found or found.kind in ("NAME", "(", "{")):
            return error("foreign-syntax", f"ettl has no `{token.text}`", token.span, *advice)
    if found.kind == "for" and last.kind == ":" and failure.keyword in RULES:
        return _misplaced(
            found, "`for` goes before the colon", foreign_syntax.FORMS[failure.keyword]
        )
    if (
        found.kind in ("weight", "priority", "STRING")
        and failure.keyword in RULES
        and failure.opened is None
    ):
        late = any(token.kind in ("for", ":", "weight", "priority") for token in failure.before)
        if late and (found.kind != "STRING" or failure.ahead(1) in (":", "for")):
            return _misplaced(
                found, "this comes too late in the rule", foreign_syntax.FORMS["soft"]
            )
    if (
        last.kind == "NAME"
        and last.text.lower() in keywords() - {last.text}
        and found.kind != "END"
    ):
        label = f"write `{last.text.lower()}`"
        return error("syntax", "keywords are in lower case", last.span, label)
    if found.kind == "NAME" and found.text[1:]:
        words = failure.expected & keywords()
        word = found.text.lower()
        if meant := (word if word in words else closest(word, sorted(words))):
            return error(
                "syntax",
                f"`{found.text}` cannot stand here",
                found.span,
                f"did you mean `{meant}`?",
            )
    return None


def _misplaced(token: Token, message: str, form: str) -> EttlError:
    return error("syntax", message, token.span, "", f"The order is as in:\n{form}")


def _conditional(failure: ParseFailure) -> EttlError | None:
    found, expected = failure.found, failure.expected
    form = "A choice is written `if condition then this else that`."
    if found.kind in ("if", "not") and "NUMBER" in expected:
        message = f"`{found.text}` needs brackets after `{failure.last.text}`"
        return error("needs-brackets", message, found.span, f"write `({found.text} ...)`")
    if found.kind == "if" and failure.after_value:
        note = "To apply a rule only sometimes, write `for x in S if condition:` or use `implies`."
        return error("foreign-syntax", "`if` comes before the values", found.span, "", form, note)
    for word in ("then", "else"):
        if word in expected:
            note = "For a condition that must hold only when another does, write `a implies b`."
            message = f"this `if` has no `{word}`"
            return error("incomplete-if", message, failure.gap, f"expected `{word}`", form, note)
    return None


def _collection(failure: ParseFailure) -> EttlError | None:
    found, last = failure.found, failure.last
    if found.kind == "[" and "NUMBER" in failure.expected:
        note = "A set is `{a, b}`, a range `1..5`, and a generator `sum(x for x in S)`."
        return error("foreign-syntax", "ettl has no lists", found.span, "use braces", note)
    if found.kind == "[" and last.kind == "]":
        message = "several indices go in one pair of brackets"
        return error("foreign-syntax", message, join(last.span, found.span), "write `, `")
    if found.kind == "for" and failure.opened and failure.after_value:
        note = (
            "It stands alone in a call, as in `sum(x for x in S)`, or in braces. "
            "A tuple before `for` needs brackets of its own."
        )
        return error("syntax", "a generator cannot stand here", found.span, "", note)
    return None


def _bracket(failure: ParseFailure) -> EttlError | None:
    found, opened = failure.found, failure.opened
    closes = found.kind in CLOSERS.values()
    if opened is None:
        if closes and failure.last.kind in ENDS_A_VALUE:
            return error(
                "unmatched-bracket", f"this `{found.text}` closes nothing", found.span, "remove it"
            )
        return None
    closer = CLOSERS[opened.kind]
    balance = sum((each.kind == closer) - (each.kind == opened.kind) for each in failure.rest)
    if closer not in failure.expected or not (closes or balance <= 0):
        return None
    labels = (
        Label(opened.span, "opened here"),
        Label(found.span if closes else failure.gap, f"expected `{closer}`"),
    )
    return EttlError(
        Diagnostic("unmatched-bracket", f"this `{opened.text}` is never closed", labels)
    )


def _separator(failure: ParseFailure) -> EttlError | None:
    found, expected = failure.found, failure.expected
    form = foreign_syntax.FORMS.get(failure.keyword, "")
    ends_line = not failure.rest or failure.on_new_line
    another = found.is_word and failure.ahead(1) in (("in", ":") if failure.opened else ("in",))
    if (
        "," in expected
        and another
        and (failure.opened or any(each.kind == ":" for each in failure.rest))
    ):
        return error("missing-comma", "a comma is missing", failure.gap, "add `,` here")
    starts_value = found.kind in ("NAME", "NUMBER", "(", "cost", "true", "false", "not")
    if ":" in expected and "=" not in expected and (ends_line or starts_value):
        note = f"It is written like this:\n{form}"
        return error("missing-colon", "a colon is missing", failure.gap, "add `:` here", note)
    if "," in expected and failure.opened and found.kind in ("NAME", "NUMBER", "STRING"):
        return error(
            "missing-comma", "a comma is missing", failure.gap, "add `,` or an operator here"
        )
    return _swallowed_colon(failure)


def _swallowed_colon(failure: ParseFailure) -> EttlError | None:
    """Explains a missing colon before `not`, which the parser reads as the start of `not in`."""
    in_head = failure.keyword in RULES and all(
        each.kind != ":" for each in failure.before + failure.rest
    )
    if in_head and failure.last.kind == "not" and failure.expected == {"in"}:
        return _separator(ParseFailure(failure.before[:-1], [failure.last], frozenset({":"})))
    return None


def _general(failure: ParseFailure) -> EttlError:
    found, wanted = failure.found, _wanted(failure)
    form = foreign_syntax.FORMS.get(failure.keyword)
    notes = (
        [f"It is written like this:\n{form}"] if form and "NUMBER" not in failure.expected else []
    )
    if not failure.rest or not found.text:
        message = (
            f"expected {wanted} after `{failure.last.text}`" if failure.before else "this is empty"
        )
        return error("syntax", message, failure.gap, "it ends here", *notes)
    if failure.after_value and found.kind in ("NAME", "NUMBER", "STRING"):
        notes = ["Is an operator missing before it, such as `and`, `==` or `*`?"]
    return error("syntax", f"expected {wanted}, but found `{found.text}`", found.span, "", *notes)


def _wanted(failure: ParseFailure) -> str:
    kinds, words = set(failure.expected), []
    if "NUMBER" in kinds:
        typed = failure.last.kind in (":", "of") and "if" not in kinds
        words.append("a type" if typed else "a value")
        kinds -= {
            "NAME",
            "NUMBER",
            "STRING",
            "(",
            "{",
            "-",
            "not",
            "if",
            "true",
            "false",
            "set",
            "cost",
        }
    elif failure.after_value:
        words.append("an operator")
        kinds -= OPERATORS | {"(", "["}
    if "END" in kinds:
        kinds -= {*DECLARATIONS}
    named = {"NAME": "a name", "STRING": "text in quotes", "END": "the end"}
    words += [f"`{kind}`" for kind in sorted(kinds - named.keys())]
    return listing(words + [word for kind, word in named.items() if kind in kinds], "or")
