"""All that the kernels read and write, and how they call the function of a record."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types

from ettl.search.bundle import Bundle
from ettl.search.jit import inline

Array = Any
AHEAD = 6  # how many records are on their way into the cache
PAIR_WEIGHTS = 1 << 15  # pairs of occupants share these by a hash

STATE = np.dtype(
    [
        *((name, np.int64) for name in ("variables", "cells", "levels", "data", "memory", "room")),
        # The tops of the stacks that a move fills.
        *((name, np.int64) for name in ("trail", "touched", "settled", "breaches", "lifted")),
        # How far into `touched` the global instances are up to date, as `settled` is for the rest.
        ("completed", np.int64),
        *((name, np.int64) for name in ("activated", "broken", "listed", "unsaved", "fewest")),
        *((name, np.int64) for name in ("random", "round", "moves", "work", "saves", "samples")),
        ("penalty", np.float64),  # what the move under way adds to the weighted violation
        # The most that soft records may rise by, if the move under way is to be accepted.
        ("budget", np.float64),
        ("spread", np.float64),  # how much more thinly the move spreads the selectors
        ("repriced", np.int64),
        ("counter", np.int64),  # the one through which the last culprit was found, or 0
        # What the schedule sets.
        ("level", np.int64),  # the priority being annealed; -1 while only hard rules count
        ("temperature", np.float64),
        ("price", np.float64),  # the cost of one unit of weighted violation
        ("increment", np.float64),  # of a weight, when a try at its instance fails
        ("focus", np.int64),  # of 256 moves, how many go for a broken instance
        ("sampling", np.int64),  # whether every move is priced in full, and its rise noted
        ("valid_moves", np.int64),
        ("clustering", np.float64),  # what the search pretends that a unit of spread costs
    ],
    align=True,
)
VARIABLE = np.dtype(
    [
        (name, np.int32)
        for name in (
            *("start", "size", "costs", "block", "numeric", "opaque"),
            *("peers", "peers_end", "siblings", "siblings_end", "unit", "unit_end"),
        )
    ],
    align=True,
)
# One kind of move on one pool of variables, with what it has achieved.
OPERATOR = np.dtype(
    [
        *((name, np.int64) for name in ("kind", "first", "size", "tries", "accepted", "work")),
        ("flux", np.float64),
    ],
    align=True,
)


@dataclass
class Store(Bundle):
    """`starts[kind * (cells + 1) + cell]` is where the cell's readers of a kind begin."""

    # These never change, and all workers share them.
    variables: Array
    values: Array
    place_costs: Array  # for each place that has costs, one for each level
    starts: Array
    readers: Array
    local_ends: Array  # where each cell's local hard instances end, and its global ones begin
    addresses: Array
    kinds: Array
    read_starts: Array
    reads: Array
    groups: Array  # the lists of peers, siblings and units
    constants: Array
    floor: Array
    exponentials: Array
    spreads: Array
    # These are each worker's own.
    state: Array
    memory: Array
    places: Array  # as of the last accepted move
    costs: Array
    deltas: Array
    best: Array
    best_costs: Array
    unsaved: Array  # the variables that have changed since the best was saved
    is_unsaved: Array
    trail: Array
    touched: Array
    breaches: Array
    lifted: Array
    activated: Array
    repriced: Array  # soft records, each with what the move under way adds to it
    blame: Array  # for each variable, the cost of the soft records that read it
    ranked: Array  # each variable's places, from the cheapest
    ranked_costs: Array
    in_use: Array  # for each variable, the selected records that some selector points at
    in_use_counts: Array
    broken: Array  # hard records that were broken when last looked at
    is_listed: Array
    weights: Array
    locked: Array  # the move that last changed each variable
    cursors: Array
    operators: Array
    menu: Array
    pools: Array
    samples: Array


@extending.intrinsic
def _call(_: Any, function: Any, cells: Any, data: Any, record: Any, other: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        type = ir.FunctionType(ir.IntType(64), [pointer] * 4)
        pointers = [builder.inttoptr(each, pointer) for each in args[1:]]
        return builder.call(builder.inttoptr(args[0], type.as_pointer()), pointers)

    return types.int64(*[types.int64] * 5), generate


@extending.intrinsic
def _prefetch(_: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer, flag = ir.IntType(8).as_pointer(), ir.IntType(32)
        type = ir.FunctionType(ir.VoidType(), [pointer, flag, flag, flag])
        function = builder.module.declare_intrinsic("llvm.prefetch", [pointer], type)
        builder.call(function, [builder.inttoptr(args[0], pointer), flag(1), flag(3), flag(1)])
        return context.get_dummy_value()

    return types.none(types.int64), generate


@inline
def prefetch(store: Store, record: int) -> None:
    """Starts loading a record into the cache, since a cell's readers lie far apart in memory."""
    _prefetch(store.state[0].memory + 8 * record)
    _prefetch(store.state[0].memory + 8 * record + 56)


@inline
def reader_at(store: Store, at: int) -> int:
    """A reader's address. It prefetches a later one, for which `readers` has entries to spare."""
    prefetch(store, store.readers[at + AHEAD])
    return np.int64(store.readers[at])  # type: ignore[return-value]


@inline
def call(store: Store, function: int, record: int, other: int) -> int:
    state = store.state[0]
    base = state.memory
    return _call(function, base, state.data, base + 8 * record, base + 8 * other)


@inline
def first_reader(store: Store, kind: int, cell: int) -> int:
    return np.int64(store.starts[kind * (store.state[0].cells + 1) + cell])  # type: ignore[return-value]
