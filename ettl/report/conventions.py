"""The params through which a model says how it is published. Their names are not reserved."""

from dataclasses import dataclass

import numpy as np

from ettl.data.facts import Ragged
from ettl.data.problem import Problem
from ettl.data.scalars import Misread, read_date
from ettl.diagnostics import Span, error
from ettl.typecheck.program import (
    ComputedParam,
    ComputedSet,
    Declaration,
    Relation,
    TableParam,
    TableSet,
)
from ettl.typecheck.types import DATE, SetOf

_LONGEST_TERM = 5 * 366  # days; a longer one is a mistyped year


@dataclass(frozen=True)
class Term:
    """The days on which weekly events happen, as ordinals. Week 1 begins at `start`."""

    start: int
    end: int
    holidays: frozenset[int]


def declared(problem: Problem, name: str) -> Declaration | None:
    """The declaration of this name, or of the name with a capital, as a set usually has."""
    found = {each.name: each for each in problem.program.data}
    return found.get(name) or found.get(name.capitalize())


def texts_of(problem: Problem, name: str) -> list[str] | None:
    """The value of a param, or the members of a set, as a user writes them."""
    facts, found = problem.facts, declared(problem, name)
    match found:
        case ComputedParam() | TableParam():
            entries, type = facts.values[found.name].entries, found.value.type
            values = entries.columns[0] if isinstance(entries, Ragged) else entries
            type = type.fields[0] if isinstance(type, SetOf) else type
        case ComputedSet():
            values, type = facts.sets[found.name], found.element
        case Relation():
            place = next((n for n, each in enumerate(found.columns) if each.type == DATE), 0)
            values, type = facts.tuples[found.name].columns[place], found.columns[place].type
        case TableSet() if dated := [each for each in found.attributes if each.type == DATE]:
            values, type = np.asarray(facts.values[f"{found.name}.{dated[0].name}"].entries), DATE
        case _:
            return facts.names.get(found.name) if found else None
    assert not isinstance(type, SetOf)
    return [facts.spell(value, type) for value in values.tolist()]


def calendar_id(problem: Problem) -> str:
    """What tells this project's events from another's. It is empty when the model gives none."""
    return " ".join(texts_of(problem, "calendar_id") or ())


def term_of(problem: Problem) -> Term | None:
    """None unless both ends of the term are declared. Raises if they make no term."""
    first, last = declared(problem, "term_start"), declared(problem, "term_end")
    if first is None or last is None:
        return None
    start, end = (_one_date(problem, each.name, each.span) for each in (first, last))
    if end < start:
        raise error("no-calendar", f"{last.name} is before {first.name}", last.span)
    if end - start > _LONGEST_TERM:
        raise error("no-calendar", f"{last.name} is over five years after {first.name}", last.span)
    return Term(start, end, frozenset(_dates(problem, "holidays")))


def _one_date(problem: Problem, name: str, span: Span) -> int:
    dates = _dates(problem, name)
    if len(dates) != 1:
        raise error("no-calendar", f"{name} must be one date", span)
    return dates[0]


def _dates(problem: Problem, name: str) -> list[int]:
    dates, found = [], declared(problem, name)
    for text in texts_of(problem, name) or ():
        assert found is not None
        try:
            dates.append(read_date(text))
        except Misread:
            message, cure = f'{found.name} holds "{text}", which is not a date', "write 2027-01-11"
            raise error("no-calendar", message, found.span, cure) from None
    return dates
