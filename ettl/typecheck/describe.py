"""Types in the user's words, and the messages for a type that does not fit."""

from ettl.diagnostics import Diagnostic, EttlError, Label
from ettl.typecheck.expressions.values import FlatTuple, Value, fields_of
from ettl.typecheck.tree import Quoted
from ettl.typecheck.types import BOOL, INT, TEXT, Member, Plain, SetOf, Type

WORDS = {
    "int": "number",
    "bool": "condition",
    "text": "text",
    "date": "date",
    "time": "time",
    "moment": "moment",
    "weekday": "weekday",
}

# Why a type was expected: a second place to show, or a sentence.
Reason = Label | str


def spell_type(type: Type) -> str:
    """A type as a model would write it."""
    match type:
        case Member(name):
            return name
        case Plain(kind, home):
            return home or kind
    inner = ", ".join(map(spell_type, type.fields))
    return f"set of {inner}" if len(type.fields) == 1 else f"set of ({inner})"


def describe(what: Type | Value) -> str:
    match what:
        case Member(name):
            return f"a member of {name}"
        case Plain(kind):
            return f"a {WORDS[kind]}"
        case SetOf((Plain(kind),)):
            return f"a set of {WORDS[kind]}s"
        case SetOf():
            return f"a {spell_type(what)}"
        case FlatTuple(items):
            return f"a tuple ({', '.join(spell_type(item.type) for item in items)})"
    return describe(what.type)


def mismatch(found: Value, wanted: Type | str, reason: Reason, *notes: str) -> EttlError:
    """`wanted` is a type, or words for a family of types."""
    labels = [Label(found.span, f"this is {describe(found)}")]
    if isinstance(reason, Label):
        labels.append(reason)
    elif reason:
        notes = (reason, *notes)
    if not isinstance(wanted, str):
        notes = (*notes, *advice(found, wanted))
        wanted = describe(wanted)
    message = f"expected {wanted}, but found {describe(found)}"
    return EttlError(Diagnostic("type-mismatch", message, tuple(labels), notes))


def advice(found: Value, wanted: Type) -> tuple[str, ...]:
    """How people usually get from the one type to the other."""
    if isinstance(found, FlatTuple):
        return ()
    match found.type, wanted:
        case SetOf(), _ if wanted == INT:
            return ("`count(...)` gives the size of a set.",)
        case SetOf(), _ if wanted == BOOL:
            return ("To ask whether a set has members, write `count(...) > 0`.",)
        case SetOf((field,)), _ if field == wanted:
            return ("Ask whether a set holds a value with `in`, or go through it with `for`.",)
        case _, SetOf() if fields_of(wanted) == (found.type,):
            return ("Braces make a set of one: `{...}`.",)
        case Member(), Plain("int"):
            return (
                "A member is not a number, even when its name is one. `position(x)` is its place "
                "in its set, from 1, and `gap(a, b)` is the distance between two members.",
            )
        case Plain("int"), Member():
            return ("Write a member's name in quotes, or compare `position(...)` with a number.",)
        case Plain("int"), Plain("bool"):
            return ("Compare the number with something, as in `... > 0`.",)
        case Plain("int"), Plain("date" | "time" | "weekday" as kind):
            example = {"date": "2027-01-11", "time": "09:00", "weekday": "Mon"}[kind]
            return (f'Write a {kind} in quotes, like "{example}".',)
        case Plain("date"), Plain("weekday"):
            return ("`weekday(...)` gives the day of the week of a date.",)
        case Plain("date" | "time"), Plain("moment"):
            return ("A date plus a time is a moment.",)
        case _, Plain("int" | "bool") if isinstance(found, Quoted):
            return ("Numbers, `true` and `false` are written without quotes.",)
        case _, Member(name) if found.type == TEXT:
            return (f"If a column holds members of {name}, give it the type `{name}`, not `text`.",)
    return ()
