"""Loads small models, and spells out what they hold."""

import pytest

from ettl.data.facts import Ragged
from ettl.diagnostics import EttlError
from ettl.reading import read_problem
from ettl.reading.expressions import columns_of, scalar_of
from ettl.typecheck.program import TableSet


class Loaded:
    def __init__(self, problem):
        self.problem, self.facts = problem, problem.facts
        self.warnings = [each.code for each in problem.warnings]
        self._declarations = {each.name: each for each in problem.program.data}

    def values(self, name):
        """A param's or an attribute's entries, as text."""
        owner, _, attribute = name.partition(".")
        declaration = self._declarations[owner]
        if isinstance(declaration, TableSet):
            type = next(each.type for each in declaration.attributes if each.name == attribute)
        else:
            type = declaration.value.type
        entries = self.facts.values[name].entries
        flat = entries.columns[0] if isinstance(entries, Ragged) else entries
        spelt = [self.facts.spell(int(value), scalar_of(type)) for value in flat]
        if isinstance(entries, Ragged):
            return [spelt[a:b] for a, b in zip(entries.starts, entries.starts[1:], strict=False)]
        return spelt

    def tuples(self, name):
        columns = zip(
            columns_of(self._declarations[name]), self.facts.tuples[name].columns, strict=True
        )
        spelt = [[self.facts.spell(int(v), each.type) for v in values] for each, values in columns]
        return list(zip(*spelt, strict=True))


@pytest.fixture
def loaded(project):
    def run(model, files=None, options=None, **tables):
        return Loaded(read_problem(project(model, files, **tables), **(options or {})))

    return run


@pytest.fixture
def refused(loaded):
    """The errors that loading gives."""

    def run(*arguments, **tables):
        with pytest.raises(EttlError) as caught:
            loaded(*arguments, **tables)
        return [each for each in caught.value.diagnostics if each.severity == "error"]

    return run
