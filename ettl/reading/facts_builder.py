"""Reads each piece of data when it is first needed, and goes on past errors."""

from collections.abc import Callable, Hashable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ettl.data.arrays import Ints
from ettl.data.columns import raise_all
from ettl.data.facts import Facts, Values
from ettl.data.spelling import clean, fold
from ettl.data.tables.cells import Cells
from ettl.data.values import Reader
from ettl.diagnostics import Diagnostic, EttlError, Span, error
from ettl.evaluate import Evaluator
from ettl.reading import computed, members, tabled
from ettl.reading.expressions import all_nodes, columns_of, nodes, reads, scalar_of
from ettl.reading.literals import number_literal
from ettl.reading.tables.layout import Layout, Tabled, is_many
from ettl.reading.tables.opening import Tables
from ettl.reading.warnings import members as doubts
from ettl.typecheck import program as declared
from ettl.typecheck.program import Column, Program
from ettl.typecheck.tree import Expr, Quoted
from ettl.typecheck.types import TEXT, Member

Result = TypeVar("Result")
_RUNNING, _FAILED = object(), object()
_ABOUT_A_FILE = {
    *("missing-file", "unreadable-file", "table-too-large"),
    *("bad-encoding", "bad-workbook", "unclosed-quote"),
}


class _Failed(Exception):
    """A step failed, and its error is already recorded. What depends on it stays silent."""


class FactsBuilder:
    def __init__(self, program: Program, data: Path | None, settings: Mapping[str, str]) -> None:
        self.program, self.settings = program, settings
        self.tables = Tables(program, data)
        self.facts = Facts(first_day=program.first_day or 0)
        self.reader = Reader(self.facts)
        self.errors: list[Diagnostic] = []
        self.warnings: list[Diagnostic] = []
        self._declarations = {each.name: each for each in program.data}
        self._tabled = [
            each for each in program.data if isinstance(each, Tabled) and each.name not in settings
        ]
        self._literals = [node for node in all_nodes(program) if isinstance(node, Quoted)]
        self._told: set[Hashable] = set()
        self._done: dict[Hashable, Any] = {}
        self._splitters: dict[Column, members.Splitter | None] = {}
        # Which of its table's rows gives each member of a table set.
        self._rows: dict[str, Ints] = {}
        # What has been read for each declaration, by its name.
        self.layouts: dict[str, Layout] = {}
        self.readings: dict[tuple[str, str], tabled.Filled] = {}

    def run(self) -> None:
        steps: list[Callable[[], object]] = []
        for each in self.program.data:
            steps.append(partial(self._need, each.name))
            if isinstance(each, declared.TableSet):
                # A column is read even when its table's keys are at fault.
                steps.append(partial(self._readings, each))
                steps += [partial(self._need, f"{each.name}.{a.name}") for a in each.attributes]
        steps += [partial(self._literal, each) for each in self._literals]
        steps += [partial(self._check_var, var) for var in self.program.vars]
        for step in [*steps, self._texts]:
            with suppress(_Failed):
                step()
        self._note(*self.tables.files.warnings, *self.tables.overlooked())

    def _note(self, *diagnostics: Diagnostic) -> None:
        for each in diagnostics:
            kind = self.errors if each.severity == "error" else self.warnings
            # A broken file or cell is reported once, however many declarations read it.
            place = None if each.code in _ABOUT_A_FILE else each.labels[:1]
            if (each.message, place) not in self._told:
                self._told.add((each.message, place))
                kind.append(each)

    def _once(self, key: Hashable, span: Span | None, step: Callable[[], Result]) -> Result:
        if key not in self._done:
            self._done[key] = _RUNNING
            try:
                self._done[key] = step()
            except EttlError as fault:
                self._note(*fault.diagnostics)
                self._done[key] = _FAILED
            except _Failed:
                self._done[key] = _FAILED
        if self._done[key] is _RUNNING:
            cure = "the order and the members of a set cannot depend on that set"
            raise error("cycle", "this depends on itself through its table", span, "", cure)
        if self._done[key] is _FAILED:
            raise _Failed
        result: Result = self._done[key]
        return result

    def _need(self, name: str) -> None:
        """Loads a declaration, or an attribute named like `Rooms.seats`."""
        if name in self._declarations:
            declaration = self._declarations[name]
            self._once(name, declaration.span, partial(self._load, declaration))
            return
        owner, _, attribute = name.partition(".")
        if owner not in self._declarations:
            raise _Failed  # the checker has refused it
        self._need(owner)
        if isinstance(table := self._declarations[owner], declared.TableSet):
            column = next(each for each in table.attributes if each.name == attribute)
            self._once(name, column.span, partial(self._attribute, table, column))

    def _load(self, declaration: declared.DataDeclaration) -> None:
        facts, name = self.facts, declaration.name
        match declaration:
            case declared.ListedSet():
                self._name_members(name, list(declaration.members))
            case declared.GatheredSet():
                self._gather(declaration)
            case declared.TableSet():
                self._table_set(declaration)
            case declared.ComputedSet():
                computed.fill_set(self._evaluator(declaration.value), declaration)
            case declared.TupleSet():
                computed.fill_tuple_set(self._evaluator(declaration.value), declaration)
            case declared.ComputedParam() | declared.TableParam() if name in self.settings:
                value = declaration.value
                within = value.within if isinstance(value, Column) else None
                self._need_type(scalar_of(value.type), within)
                setting = computed.read_setting(
                    self.reader, declaration, self.settings[name], within
                )
                facts.values[name] = Values((), setting)
            case declared.ComputedParam():
                for each in declaration.index:
                    self._need(each)
                computed.fill_param(self._evaluator(declaration.value), declaration)
            case declared.Relation():
                layout = self._layout(declaration)
                tabled.fill_relation(facts, declaration, layout, self._readings(declaration))
            case declared.TableParam():
                layout = self._layout(declaration)
                tabled.fill_param(facts, declaration, layout, self._readings(declaration))

    def _name_members(self, name: str, names: list[str]) -> None:
        self.facts.names[name] = names
        self.facts.sets[name] = np.arange(len(names), dtype=np.int64)

    def _need_type(self, type: object, within: str | None) -> None:
        if isinstance(type, Member):
            self._need(type.set)
        elif type == TEXT:
            self._texts()
        if within is not None:
            self._need(within)

    def _evaluator(self, expr: Expr) -> Evaluator:
        """An evaluator that has all that this expression reads."""
        for node in nodes([expr]):
            for name in reads(node):
                self._need(name)
            if isinstance(node, Quoted):
                self._literal(node)
        return Evaluator(self.facts)

    def _literal(self, literal: Quoted) -> None:
        self._need_type(TEXT if literal.of is None else Member(literal.of), None)
        key = (literal.of, literal.text, literal.span)
        self._once(key, literal.span, partial(number_literal, self.reader, literal))

    def _check_var(self, var: declared.Var) -> None:
        for each in (*var.index, var.domain):
            self._need(each)
        self._once(("var", var.name), var.span, partial(computed.check_var, self.facts, var))

    def _layout(self, declaration: Tabled) -> Layout:
        def find() -> Layout:
            layout = self.tables.layout(declaration, self._known_members)
            self._note(*layout.remarks)
            self.layouts[declaration.name] = layout
            return layout

        return self._once(("layout", declaration.name), declaration.span, find)

    def _keys(self, declaration: declared.TableSet) -> members.Keys:
        def read() -> members.Keys:
            layout, meant = self._layout(declaration), self._quoted(declaration.name)
            keys, remarks = members.read_keys(declaration, layout, meant)
            self._note(*remarks)
            return keys

        return self._once(("keys", declaration.name), declaration.span, read)

    def _quoted(self, name: str) -> set[str]:
        return {fold(each.text) for each in self._literals if each.of == name}

    def _known_members(self, column: Column) -> list[str]:
        """The names that a column may hold, as far as they are known without reading it."""
        type = scalar_of(column.type)
        home = type.set if isinstance(type, Member) else column.within
        match self._declarations.get(home or ""):
            # A set's own columns cannot wait for its keys.
            case declared.TableSet() as table if self._done.get(("layout", home)) is not _RUNNING:
                return self._keys(table).names
            case declared.ListedSet() as listed:
                return list(listed.members)
            case declared.ComputedSet(name=name) if type != TEXT:
                self._need(name)
                return [
                    self.facts.spell(each, type) for each in self.facts.sets[name][:20_000].tolist()
                ]
        return []

    def _table_set(self, declaration: declared.TableSet) -> None:
        layout = self._layout(declaration)
        keys = self._keys(declaration)
        names, rows = keys.names, keys.rows
        attributes = {each.name: each for each in declaration.attributes}
        ranks = []
        for (name, _), cells in zip(declaration.order, layout.order, strict=True):
            column = attributes.get(name)
            if column is None or column.type == TEXT or is_many(column):
                ranks.append(members.sort_ranks(cells, self.facts.first_day)[rows])
            else:
                ranks.append(tabled.single_values(self._reading(declaration, column))[rows])
        order = np.lexsort(ranks[::-1]) if ranks else np.arange(len(rows))
        self._rows[declaration.name] = rows[order]
        self._name_members(declaration.name, [names[each] for each in order.tolist()])
        self.facts.key_types[declaration.name] = layout.key_types
        self.facts.origins[declaration.name] = layout.origin(layout.rows[rows[order]])

    def _attribute(self, declaration: declared.TableSet, column: Column) -> None:
        reading, rows = self._reading(declaration, column), self._rows[declaration.name]
        keys, layout = self._keys(declaration), self._layout(declaration)
        if (differ := tabled.differing(reading, keys.later, keys.earlier)).any():
            later, earlier, cells = (
                keys.later[differ],
                keys.earlier[differ],
                layout.columns[column.name],
            )
            fault = members.disagreement(keys.cells, cells, later, earlier, column.name)
            # Rows that are two members differ in most columns, and one message says enough.
            self._once(("repeats", declaration.name), None, partial(raise_all, [fault]))
        entries = tabled.entries(reading, rows)
        self.facts.values[f"{declaration.name}.{column.name}"] = Values(
            (declaration.name,), entries
        )

    def _readings(self, declaration: Tabled) -> list[tabled.Filled]:
        """The values of each column. All are read first, so that every fault is reported."""
        for column in columns_of(declaration):
            with suppress(_Failed):
                self._reading(declaration, column)
        return [self._reading(declaration, column) for column in columns_of(declaration)]

    def _reading(self, declaration: Tabled, column: Column) -> tabled.Filled:
        def read() -> tabled.Filled:
            layout = self._layout(declaration)
            if column.name not in layout.columns and column.default is None:
                raise _Failed
            self._need_type(scalar_of(column.type), column.within)
            default = None
            if column.default is not None:
                default = computed.default_of(self._evaluator(column.default), column)
            relation = isinstance(declaration, declared.Relation)
            split = self._splitters.get(column)
            if scalar_of(column.type) == TEXT and column.name in layout.columns:
                self._note(*doubts.doubtful_texts(layout.columns[column.name]))
            filled = tabled.read_column(self.reader, layout, column, default, relation, split)
            self.readings[declaration.name, column.name] = filled
            return filled

        return self._once(("column", declaration.name, column.name), column.span, read)

    def _cells_of(self, type: object) -> list[tuple[Tabled, Column, Cells]]:
        """Every column of a type. A matrix gives its labels, marked or not."""
        found = []
        for declaration in self._tabled:
            for column in columns_of(declaration):
                if scalar_of(column.type) == type:
                    try:
                        layout = self._layout(declaration)
                    except _Failed:
                        continue
                    cells = (layout.columns | layout.labels).get(column.name)
                    if cells is not None:
                        found.append((declaration, column, cells))
        return found

    def _gather(self, declaration: declared.GatheredSet) -> None:
        type = Member(declaration.name)
        found = self._cells_of(type)
        lists = [is_many(c) or isinstance(owner, declared.Relation) for owner, c, _ in found]
        whole = {
            text
            for (_, _, cells), listing in zip(found, lists, strict=True)
            if not listing
            for text in cells.distinct[0]
        }
        for (_, column, cells), listing in zip(found, lists, strict=True):
            if listing:
                self._splitters[column] = members.find_splitter(
                    declaration.name, cells.distinct[0], whole
                )
        own = [
            (each, c)
            for each in self._tabled
            for c in columns_of(each)
            if scalar_of(c.type) == type
        ]
        # A default is a member too.
        extra = [clean(c.default.text) for _, c in own if isinstance(c.default, Quoted)]
        columns = [(cells, self._splitters.get(column)) for _, column, cells in found]
        names, remarks = members.gather(
            declaration.name, columns, extra, self._quoted(declaration.name)
        )
        members.check_count(declaration.name, len(names), declaration.span)
        self._note(*remarks)
        read = {column for _, column, _ in found}
        if any(column not in read and column.default is None for _, column in own):
            raise _Failed
        self._name_members(declaration.name, names)

    def _texts(self) -> None:
        def collect() -> None:
            texts = {"", *(clean(each.text) for each in self._literals if each.of is None)}
            for name, setting in self.settings.items():
                param = self._declarations[name]
                assert isinstance(param, declared.ComputedParam | declared.TableParam)
                if scalar_of(param.value.type) == TEXT:
                    texts.update([setting, *computed.setting_pieces(param, setting)])
            for _, column, cells in self._cells_of(TEXT):
                texts.update(tabled.texts_in(column, cells))
            self.facts.texts = sorted(texts)

        self._once(("texts",), None, collect)
