"""From a model's file to a problem: the checked program, with the facts of its tables."""

from collections.abc import Callable, Iterable, Mapping
from hashlib import sha256
from os import PathLike
from pathlib import Path

from ettl.data.problem import Problem
from ettl.diagnostics import Cell, Diagnostic, EttlError
from ettl.reading.facts_builder import FactsBuilder
from ettl.reading.options import adjust_rules, check_settings
from ettl.reading.tables.summary import Json, summarise
from ettl.reading.warnings.rules import suspicions
from ettl.typecheck import Checked, analyse

__all__ = ["OnRead", "read_checked", "read_problem"]

OnRead = Callable[[list[Json]], None]


def read_problem(
    path: str | PathLike[str],
    *,
    data: str | PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    skip: Iterable[str] = (),
    soften: Iterable[str] = (),
    read: Callable[[Path], str] | None = None,
) -> Problem:
    """Checks a model and reads its tables. Raises EttlError with every error that it finds."""
    checked = analyse(Path(path), read)
    return read_checked(checked, data=data, settings=settings, skip=skip, soften=soften)


def read_checked(
    checked: Checked,
    *,
    data: str | PathLike[str] | None = None,
    settings: Mapping[str, object] | None = None,
    skip: Iterable[str] = (),
    soften: Iterable[str] = (),
    on_read: OnRead | None = None,
) -> Problem:
    """Reads the tables of a checked model. One that `data` lacks is read beside the model.

    `on_read` is told what was read from each table, before any error is raised.
    """
    program, errors = adjust_rules(checked.program, tuple(skip), tuple(soften))
    texts, setting_errors = check_settings(program, settings or {})
    builder = FactsBuilder(program, None if data is None else Path(data), texts)
    builder.run()
    if on_read is not None:
        on_read(summarise(builder))
    errors += setting_errors + builder.errors
    warnings = [*checked.warnings, *builder.warnings]
    if checked.errors:
        # Part of the model is missing, so only what is wrong with the tables is sure.
        errors = [*checked.errors, *filter(_about_a_table, builder.errors)]
    if errors:
        raise EttlError(*dict.fromkeys(errors + warnings))
    return Problem(
        program,
        builder.facts,
        tuple(dict.fromkeys(warnings + suspicions(program, builder.facts))),
        {each.name: sha256(each.text.encode()).hexdigest() for each in checked.sources},
        builder.tables.files.hashes,
    )


def _about_a_table(diagnostic: Diagnostic) -> bool:
    in_cell = any(isinstance(label.place, Cell) for label in diagnostic.labels)
    return in_cell or diagnostic.code == "missing-file"
