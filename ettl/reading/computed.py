"""Sets, params and defaults whose values the model computes, or the call gives."""

import numpy as np

from ettl.data.arrays import Ints, join, locate, offsets
from ettl.data.entries import count_entries, entry_keys, ragged
from ettl.data.escaping import split_list
from ettl.data.facts import Facts, Ragged, Tuples, Values
from ettl.data.scalars import Misread
from ettl.data.spelling import quote
from ettl.data.values import Reader
from ettl.diagnostics import error
from ettl.diagnostics.suggest import did_you_mean
from ettl.evaluate import Evaluator, Frame
from ettl.reading.expressions import scalar_of
from ettl.reading.members import check_count
from ettl.typecheck.program import Column, ComputedParam, ComputedSet, TableParam, TupleSet, Var
from ettl.typecheck.types import NONE, TEXT, Member, SetOf

_BATCH = 1_000_000


def _elements(evaluator: Evaluator, declaration: ComputedSet | TupleSet) -> list[Ints]:
    sets = evaluator.sets(declaration.value, Frame.unit())
    check_count(declaration.name, int(sets.counts[0]), declaration.span)
    return sets.elements(declaration.span)[1]


def fill_set(evaluator: Evaluator, declaration: ComputedSet) -> None:
    evaluator.facts.sets[declaration.name] = _elements(evaluator, declaration)[0]


def fill_tuple_set(evaluator: Evaluator, declaration: TupleSet) -> None:
    facts, name = evaluator.facts, declaration.name
    columns = _elements(evaluator, declaration)
    parts = []
    for (field, type), column in zip(declaration.fields, columns, strict=True):
        facts.values[f"{name}.{field}"] = Values((name,), column)
        spelt = {value: facts.spell(value, type) for value in np.unique(column).tolist()}
        parts.append(map(spelt.__getitem__, column.tolist()))
    facts.tuples[name] = Tuples(tuple(columns))
    facts.sets[name] = np.arange(len(columns[0]), dtype=np.int64)
    facts.names[name] = list(map(" ".join, zip(*parts, strict=True)))
    facts.key_types[name] = tuple(type for _, type in declaration.fields)


def fill_param(evaluator: Evaluator, param: ComputedParam) -> None:
    facts = evaluator.facts
    size = count_entries(facts, param.name, param.index, param.span)

    def frame(start: int, stop: int) -> Frame:
        keys = entry_keys(facts, param.index, np.arange(start, min(stop, size)))
        count = min(stop, size) - start
        return Frame.of(dict(zip(param.binders, keys, strict=True)), count, size / max(1, count))

    entries: Ints | Ragged
    if isinstance(param.value.type, SetOf):
        owners, columns = evaluator.members(param.value, frame(0, size))
        entries = Ragged(offsets(np.bincount(owners, minlength=size)), tuple(columns))
    else:
        starts = range(0, size, _BATCH)
        entries = join([evaluator.value(param.value, frame(at, at + _BATCH)) for at in starts])
    facts.values[param.name] = Values(param.index, entries)


def default_of(evaluator: Evaluator, column: Column) -> Ints:
    """The one value of a column's default, or the members when it is a set."""
    assert column.default is not None
    facts = evaluator.facts
    if isinstance(column.type, SetOf):
        values = evaluator.members(column.default, Frame.unit())[1][0]
    else:
        values = evaluator.value(column.default, Frame.unit())
    if column.within is not None:
        outside = values[(locate(facts.sets[column.within], values) < 0) & (values != NONE)]
        if len(outside):
            spelt = facts.spell(int(outside[0]), scalar_of(column.type))
            message = f"the default {quote(spelt)} is not in {column.within}"
            raise error("unknown-member", message, column.default.span)
    return values


def setting_pieces(param: ComputedParam | TableParam, text: str) -> list[str]:
    """The values in a --set, without the braces and quotes that a model would have."""
    pieces = split_list(text.strip("{}")) if isinstance(param.value.type, SetOf) else [text]
    return [each[1:-1] if len(each) > 1 and each[0] == each[-1] == '"' else each for each in pieces]


def read_setting(
    reader: Reader, param: ComputedParam | TableParam, text: str, within: str | None
) -> Ints | Ragged:
    type, many = scalar_of(param.value.type), isinstance(param.value.type, SetOf)
    optional = param.optional if isinstance(param, ComputedParam) else param.value.optional
    if optional and text in ("", "none"):
        return np.array([NONE])
    pieces = setting_pieces(param, text)
    if many and type != TEXT:
        pieces = [part for piece in pieces for part in reader.split(piece, type)]
    values = np.zeros(len(pieces), np.int64)
    for number, piece in enumerate(pieces):
        try:
            values[number] = reader.value(piece, type, within)
        except Misread as fault:
            names = reader.facts.names[type.set] if isinstance(type, Member) else []
            message = f"--set {param.name}: {quote(piece)} {fault.complaint}"
            notes = filter(None, [did_you_mean(piece, names) or fault.cure])
            raise error("bad-setting", message, param.span, "", *notes) from None
    return ragged(np.zeros_like(values), values, 1) if many else values


def check_var(facts: Facts, var: Var) -> None:
    """Raises if a var has too many entries. A `set of` has one for each possible member."""
    count_entries(facts, var.name, var.index + (var.domain,) * var.many, var.span)
