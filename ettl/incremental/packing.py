"""Lays compiled rules out as the arrays of a store, and finds which variables move together."""

from dataclasses import replace
from typing import Any

import numpy as np

from ettl.codegen.compiled import (
    HARD_INSTANCE,
    NUMBER,
    OCCUPANT,
    SELECTED,
    SELECTOR,
    SOFT_MEMBER,
    Compiled,
    Words,
)
from ettl.data.arrays import Ints, classes, join, offsets, spread
from ettl.incremental.kernels.hard import PAIR_READS
from ettl.incremental.kernels.store import AHEAD, OPERATOR, PAIR_WEIGHTS, STATE, VARIABLE, Store

LARGEST_UNIT = 24  # variables that hard rules tie together, and that can still move as one
LONG_RANGE = 64  # a range of numbers with more values is taken for an amount
MENU = 1024
SAMPLES = 4096
_EXPONENTIALS = 4096


def pack(compiled: Compiled) -> Store:
    """A store without a memory. `fork` gives it one."""
    domains = compiled.domains
    variables, groups = _variables(compiled)
    firsts = offsets(np.array([len(each.items) for each in compiled.readers]))
    starts = [
        each.starts + np.int32(at) for each, at in zip(compiled.readers, firsts, strict=False)
    ]
    readers = np.concatenate(
        [*(each.items for each in compiled.readers), np.zeros(AHEAD, np.int32)]
    )
    instances, local_ends = _local_first(compiled)
    readers[firsts[HARD_INSTANCE] : firsts[HARD_INSTANCE + 1]] = instances
    shared = {
        "variables": variables,
        "values": domains.values,
        "place_costs": np.ascontiguousarray(domains.costs.T).ravel(),
        "starts": np.concatenate(starts),
        "readers": readers,
        "local_ends": (local_ends + firsts[HARD_INSTANCE]).astype(np.int32),
        "addresses": compiled.addresses,
        "kinds": compiled.kinds,
        "read_starts": compiled.reads.starts,
        "reads": compiled.reads.items,
        "groups": groups.astype(np.int32),
        "constants": compiled.constants,
        "floor": compiled.floor,
        "spreads": np.log2(np.arange(256) + 1),
        "exponentials": -np.log((np.arange(_EXPONENTIALS) + 0.5) / _EXPONENTIALS),
    }
    own = dict.fromkeys(Store.__dataclass_fields__.keys() - shared.keys())
    return Store(**shared, **own)


def fork(shared: Store, compiled: Compiled, seed: int) -> Store:
    memory = np.zeros_like(compiled.memory)
    count, levels, records = compiled.variables, len(compiled.constants), len(compiled.addresses)
    kinds = np.bincount(compiled.kinds, minlength=len(compiled.readers))
    # A move stops once its trail passes `room`, and at most this many writes follow.
    overrun = 12 * (records + 64)
    room = 4 * overrun + 100_000
    state = np.zeros(1, STATE)
    state["variables"], state["cells"], state["levels"] = count, compiled.cells, levels
    state["data"], state["memory"] = compiled.data.ctypes.data, memory.ctypes.data
    state["room"], state["fewest"] = room, 2**62
    state["random"] = seed
    blocks = len(compiled.layout.blocks)
    priced = compiled.domains.sizes[compiled.domains.cost_starts >= 0]

    def zeros(size: int, type: Any = np.int64) -> Any:
        # The system gives out pages only as they are first written, so long stacks cost nothing.
        return np.zeros(size, type)

    return replace(
        shared,
        state=state,
        memory=memory,
        places=zeros(count, np.int32),
        costs=zeros(levels),
        deltas=zeros(levels),
        best=zeros(count, np.int32),
        best_costs=zeros(levels),
        unsaved=zeros(count, np.int32),
        is_unsaved=zeros(count, bool),
        trail=zeros(room + 4 * overrun),
        touched=zeros(room + 4 * overrun, np.int32),
        breaches=zeros(room + 4 * overrun, np.int32),
        lifted=zeros(kinds[OCCUPANT] + 1, np.int32),
        activated=zeros(3 * kinds[SELECTOR] + 1, np.int32),
        repriced=zeros(room + 4 * overrun),
        blame=zeros(count),
        ranked=spread(np.zeros_like(priced), priced)[1].astype(np.int32),
        ranked_costs=zeros(priced.sum()),
        in_use=zeros(len(compiled.readers[SELECTED].items) + AHEAD),
        in_use_counts=zeros(count, np.int32),
        broken=zeros(kinds[OCCUPANT] + kinds[HARD_INSTANCE], np.int32),
        is_listed=zeros(records, bool),
        weights=np.ones(PAIR_WEIGHTS + _last_hard(compiled) + 1, np.float32),
        locked=zeros(count),
        cursors=zeros(compiled.cells, np.int32),
        operators=zeros(16 * blocks, OPERATOR),
        menu=zeros(MENU, np.int32),
        pools=zeros(2 * count, np.int32),
        samples=zeros(SAMPLES),
    )


def rank_places(store: Store, compiled: Compiled, level: int) -> None:
    """Sorts each variable's places by their costs at a level."""
    domains = compiled.domains
    sizes = domains.sizes[domains.cost_starts >= 0]
    owners, places = spread(np.zeros_like(sizes), sizes)
    order = np.lexsort((domains.costs[level], owners))
    store.ranked[:], store.ranked_costs[:] = places[order], domains.costs[level][order]


def _local_first(compiled: Compiled) -> tuple[Words, Words]:
    """Each cell's hard instances with the local ones in front, and where those end."""
    (starts, records), reads = compiled.readers[HARD_INSTANCE], compiled.reads
    numbers = compiled.memory[records + NUMBER] >> 8
    first, end = reads.starts[numbers], reads.starts[numbers + 1]
    local = (end - first <= PAIR_READS) & (reads.items[end - 1] < compiled.variables)
    cells = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    order = np.argsort(2 * cells + ~local, kind="stable")
    return records[order], starts[:-1] + np.diff(offsets(local)[starts])


def _in_soft_pairs(compiled: Compiled) -> Any:
    starts, records = compiled.readers[OCCUPANT]
    soft = offsets(compiled.memory[records + NUMBER] & 255)
    return np.diff(soft[starts[: compiled.variables + 1]]) > 0


def _last_hard(compiled: Compiled) -> int:
    return int(np.flatnonzero(compiled.kinds == HARD_INSTANCE).max(initial=0))


def _variables(compiled: Compiled) -> tuple[Any, Ints]:
    domains, layout, count = compiled.domains, compiled.layout, compiled.variables
    variables = np.zeros(count, VARIABLE)
    variables["start"], variables["size"] = domains.starts, domains.sizes
    variables["costs"] = domains.cost_starts
    hidden = sum(
        np.diff(compiled.readers[kind].starts[: count + 1]) for kind in (SELECTOR, SOFT_MEMBER)
    )
    variables["opaque"] = (hidden > 0) | compiled.signed | _in_soft_pairs(compiled)
    many = np.zeros(count, bool)
    for number, block in enumerate(layout.blocks.values()):
        own = variables[block.variables]
        own["block"], many[block.variables] = number, block.many
        if block.numeric and not block.many:
            own["numeric"] = np.where(own["size"] > LONG_RANGE, np.log2(own["size"]), 0)
    blocks, numbers = variables["block"].astype(np.int64), np.arange(count)
    moving = np.flatnonzero(domains.sizes > 1)
    # A peer has the same domain. A variable with no such peer takes any of its own var.
    _, same = classes([blocks, domains.starts], count)
    items = np.where(many, -1 - numbers, layout.items)
    components = _components(compiled)
    tied = np.bincount(components[moving], minlength=count)[components]
    units = np.where((tied > 1) & (tied <= LARGEST_UNIT), components + count, items)
    lists: list[Ints] = []
    for name, key in (("peers", blocks), ("peers", same), ("siblings", items), ("unit", units)):
        _, group = classes([key[moving]], len(moving))
        ends = offsets(np.bincount(group)) + len(lists) * len(moving)
        lists.append(moving[np.argsort(group, kind="stable")])
        kept = np.diff(ends)[group] > (key is same)
        variables[name][moving[kept]] = ends[group[kept]]
        variables[f"{name}_end"][moving[kept]] = ends[group[kept] + 1]
    return variables, join(lists)


def _components(compiled: Compiled) -> Ints:
    """The connected components of the hard instances that read variables and no counter."""
    count, reads = compiled.variables, compiled.reads
    hard = np.flatnonzero((compiled.kinds == HARD_INSTANCE) & (np.diff(reads.starts) > 1))
    hard = hard[reads.items[reads.starts[hard + 1] - 1] < count]
    first = reads.starts[hard].astype(np.int64)
    owners, places = spread(first, reads.starts[hard + 1] - first)
    one, other = reads.items[first][owners], reads.items[places]
    labels = np.arange(count)
    while (differ := labels[one] != labels[other]).any():
        one, other = one[differ], other[differ]
        low, high = np.minimum(labels[one], labels[other]), np.maximum(labels[one], labels[other])
        np.minimum.at(labels, high, low)
        while not np.array_equal(labels, higher := labels[labels]):
            labels = higher
    return labels
