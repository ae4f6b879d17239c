"""Allocates cells and records while rules are compiled, and links them into one memory."""

from dataclasses import dataclass, field

import numpy as np
from llvmlite import ir

from ettl.codegen.assembler import WORD, Function, Pool
from ettl.codegen.compiled import (
    FIRST_MEMBER,
    FUNCTION,
    HEADERS,
    KINDS,
    MEMBERS,
    NUMBER,
    SELECTOR,
    Compiled,
    Lists,
    Words,
)
from ettl.codegen.scope import Scope
from ettl.codegen.variables import Variables
from ettl.data.arrays import Ints, join, offsets
from ettl.diagnostics import Span
from ettl.evaluate import Evaluator, Frame
from ettl.evaluate.limits import check_size
from ettl.shapes.model import HARD

NO_FLOOR = -(2**61)
_MOST_WORDS = 400_000_000  # of all records together; each worker has a copy


@dataclass(frozen=True)
class Batch:
    """Records of one kind, from the number `first` and the word `offset` after the cells."""

    kind: int
    first: int
    offset: int
    words: Ints
    readers: Words
    cells: Words


@dataclass
class RuleSummary:
    """What the rule being compiled has turned into."""

    shapes: set[str] = field(default_factory=set)
    size: int = 0
    may_earn: bool = False  # whether an instance can cost less than nothing


class Records:
    def __init__(self, evaluator: Evaluator, variables: Variables, levels: int) -> None:
        self.evaluator, self.facts, self.variables = evaluator, evaluator.facts, variables
        self.pool, self.summary = Pool(), RuleSummary()
        self.constants, self.floor = [0] * levels, [0] * levels
        self.impossible = self.signed = False
        self._module = ir.Module()
        # One more than needed, so that no counter or bucket has the address 0.
        self._cells = 2 * len(variables.sizes) + levels + 1
        self._batches: list[Batch] = []
        self._count = self._words = 0
        self._counters: list[tuple[Ints, Ints, Ints]] = []

    def function(self, kind: int, frame: Frame) -> Scope:
        """Starts the function of a kind of record. Its scope has a row for each of the frame."""
        code = Function(self._module, self.pool)
        return Scope(code, frame, code.record, WORD(8 * HEADERS[kind]))

    def allocate(self, size: int) -> int:
        self._cells += size
        return self._cells - size

    def add(self, kind: int, scope: Scope, rows: Ints, level: int, span: Span) -> Batch:
        """A record for each of these rows."""
        header, arguments = HEADERS[kind], scope.table(rows, 8).view(np.int64)
        words = np.zeros((len(rows), header + arguments.shape[1]), np.int64)
        words[:, FUNCTION], words[:, header:] = scope.code.number, arguments
        if kind != SELECTOR:
            words[:, NUMBER] = (self._count + np.arange(len(rows))) * 256 + level - HARD
        readers, cells = scope.reads(rows, np.arange(len(rows)), span)
        # A variable with one value never changes, so nothing need watch it.
        sizes = np.append(self.variables.sizes, 2)
        moving = sizes[np.minimum(cells, len(sizes) - 1)] > 1
        watched = readers[moving].astype(np.int32), cells[moving].astype(np.int32)
        batch = Batch(kind, self._count, self._words, words, *watched)
        self._batches.append(batch)
        self._count, self._words = self._count + len(rows), self._words + words.size
        self.summary.size += len(rows)
        check_size(self._words + self._cells, span, _MOST_WORDS)
        return batch

    def note_least(self, level: int, least: int, times: int) -> None:
        """Says how little some soft instances can each cost."""
        self.floor[level] += least * times
        self.signed |= least < 0 and self.summary.may_earn

    def note_members(self, counters: Ints, first: Ints, counts: Ints) -> None:
        """Says which run of records may add to each hard counter, for the search to pick from."""
        self._counters.append((counters, first, counts))

    def link(self, least: list[int]) -> Compiled:
        """`least` is a floor for each level that is known by other means."""
        batches, size = self._batches, self._cells
        memory = join([np.zeros(size, np.int64), *(each.words.ravel() for each in batches)])
        for counters, first, counts in self._counters:
            memory[counters + FIRST_MEMBER], memory[counters + MEMBERS] = first, counts
        starts = [size + b.offset + b.words.shape[1] * np.arange(len(b.words)) for b in batches]
        addresses = join(starts).astype(np.int32)
        kinds = join([np.full(len(each.words), each.kind, np.int8) for each in batches])
        readers = []
        for kind in range(KINDS):
            own = [each for each in batches if each.kind == kind]
            records = join([addresses[each.first + each.readers] for each in own])
            readers.append(_lists(join([each.cells for each in own]), records, size))
        numbers = join([each.first + each.readers for each in batches])
        domains = self.variables.domains()
        priced = domains.cost_starts[domains.cost_starts >= 0]
        cheapest = (
            np.minimum.reduceat(domains.costs, priced, axis=1).sum(axis=1) if len(priced) else 0
        )
        constants = np.array(self.constants, np.int64)
        known = np.array([max(each, NO_FLOOR) for each in self.floor], np.int64)
        return Compiled(
            self.variables.layout,
            domains,
            str(self._module),
            sum(not each.is_declaration for each in self._module.functions),
            self.pool.array(),
            memory,
            size,
            addresses,
            kinds.astype(np.int8),
            _lists(numbers, join([each.cells for each in batches]), self._count),
            tuple(readers),
            constants,
            np.maximum(constants + cheapest + known, least),
            self.impossible or self.variables.impossible,
            self.signed,
        )


def _lists(owners: Ints, items: Ints, size: int) -> Lists:
    starts = offsets(np.bincount(owners, minlength=size))
    return Lists(starts.astype(np.int32), items[np.argsort(owners, kind="stable")].astype(np.int32))
