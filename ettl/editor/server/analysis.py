"""What the compiler's phases make of one model, however unfinished it is."""

from functools import cached_property
from pathlib import Path

from ettl.api.project import Project
from ettl.data.facts import Facts
from ettl.data.problem import Problem
from ettl.diagnostics import Diagnostic, EttlError, Source
from ettl.reading import read_checked
from ettl.reading.facts_builder import FactsBuilder
from ettl.reading.tables.layout import Tabled
from ettl.reading.tables.sources import exists, table_path
from ettl.syntax import ast
from ettl.syntax.points import Point, start, touches
from ettl.typecheck import Occurrence, analyse
from ettl.typecheck.files import Reader, identity
from ettl.typecheck.program import TableRef


def path_of(source: Source) -> Path:
    return source.path or Path(source.name)


class Analysis:
    def __init__(self, path: Path, read: Reader) -> None:
        self.path = path
        self.checked = analyse(path, read)
        self.modules = {identity(path_of(each.source)): each for each in self.checked.modules}

    @property
    def tables(self) -> list[TableRef]:
        tabled = (each for each in self.checked.program.data if isinstance(each, Tabled))
        return [source for each in tabled for source in each.table.sources]

    @cached_property
    def data(self) -> Path | None:
        """In place of --data: the first folder beside the model with every table that it lacks."""
        absent = [each for each in self.tables if not exists(table_path(each, None))]
        for folder in sorted(self.path.parent.glob("[!.]*")) if absent else ():
            if all(exists(table_path(each, folder)) for each in absent):
                return folder
        return None

    @cached_property
    def loaded(self) -> Problem | EttlError:
        try:
            return read_checked(self.checked, data=self.data)
        except EttlError as fault:
            return fault

    @cached_property
    def facts(self) -> Facts:
        """As much of the data as can be read."""
        if isinstance(self.loaded, Problem):
            return self.loaded.facts
        builder = FactsBuilder(self.checked.program, self.data, {})
        builder.run()
        return builder.facts

    def early_diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those of the model's text and its tables."""
        return self.loaded.warnings if isinstance(self.loaded, Problem) else self.loaded.diagnostics

    def all_diagnostics(self) -> tuple[Diagnostic, ...]:
        """Those of `ettl check`, which also expands the rules and may take seconds."""
        if not isinstance(self.loaded, Problem):
            return self.early_diagnostics()
        try:
            return Project(self.path, self.checked, self.loaded, ()).grounded.warnings
        except EttlError as fault:
            return fault.diagnostics

    def module(self, path: Path) -> ast.Module:
        return self.modules[identity(path)]

    def occurrence(self, path: Path, point: Point) -> Occurrence | None:
        source = self.module(path).source
        names = self.checked.names
        near = [each for each in names if each.span.source is source and touches(each.span, point)]
        return max(near, key=lambda each: start(each.span), default=None)

    def declaration(self, occurrence: Occurrence) -> ast.Declaration | None:
        """The declaration within which a name is defined."""
        span = occurrence.definition
        for module in self.checked.modules:
            if span and module.source is span.source:
                found = (each for each in module.declarations if touches(each.span, start(span)))
                return next(found, None)
        return None
