"""Which items an old timetable's broken rules involve, and which stand in their way.

`held` has each variable's old value, or -1 where it is free.
"""

import time
from collections.abc import Iterator
from math import prod

import numpy as np

from ettl.data.arrays import Bools, Ints, classes, join, spread, totals
from ettl.shapes.model import HARD, Shapes
from ettl.shapes.price import headroom

ENOUGH_CLEAR = 4  # places for an item, after which nobody need give way to it
SAMPLES = 3000


def count_disjoint(groups: list[set[int]]) -> int:
    """How many of the groups can be chosen, the smallest first, so that none shares an item."""
    taken: set[int] = set()
    count = 0
    for group in sorted(groups, key=len):
        if taken.isdisjoint(group):
            taken, count = taken | group, count + 1
    return count


def culprits(shapes: Shapes, held: Ints) -> Iterator[set[int]]:
    """Groups of items that cannot all stay, whatever the others do. Some may be missed."""
    items, pairs = shapes.layout.items, shapes.pairs
    known = np.flatnonzero(held >= 0)
    for variable in known[~shapes.allowed[shapes.starts[known] + held[known]]]:
        yield {int(items[variable])}
    hard = np.flatnonzero(
        (pairs.level == HARD) & (held[pairs.first] >= 0) & (held[pairs.second] >= 0)
    )
    for table in np.unique(pairs.table[hard]):
        own = hard[pairs.table[hard] == table]
        for entry in own[pairs.tables[table][held[pairs.first[own]], held[pairs.second[own]]] > 0]:
            yield {int(items[pairs.first[entry]]), int(items[pairs.second[entry]])}
    yield from _overloads(shapes, held)


def _overloads(shapes: Shapes, held: Ints) -> Iterator[set[int]]:
    """The items that fill a counter past its limit, where nothing can take from that counter."""
    room, items = headroom(shapes), shapes.layout.items
    parts: list[tuple[Ints, Ints, Ints]] = []
    for load in shapes.loads:
        owners, values = items[load.variables], held[load.variables]
        members = np.flatnonzero(((values >= 0) & (owners == owners[:, :1])).all(axis=1))
        rows = np.ravel_multi_index(tuple(values[members].T), load.sizes)
        rows += load.pattern[members] * prod(load.sizes)
        which, entries = spread(load.starts[rows], np.diff(load.starts)[rows])
        members = members[which]
        amounts = load.weight[members] * load.amounts[entries]
        parts.append((load.base[members] + load.keys[entries], owners[members, 0], amounts))
    counters, owners, amounts = (join([part[field] for part in parts]) for field in range(3))
    first, group = classes([counters, owners], len(counters))
    counters, owners, amounts = counters[first], owners[first], totals(group, amounts, len(first))
    over = np.flatnonzero(totals(counters, amounts, len(room)) > room)
    for counter, most in zip(over, room[over], strict=True):
        own = slice(*np.searchsorted(counters, [counter, counter + 1]))
        who, brought = owners[own], amounts[own]
        yield from ({item} for item in who[brought > most].tolist())
        if brought[brought <= most].sum() > most >= 0:
            yield set(who[(brought > 0) & (brought <= most)].tolist())


def blockers(shapes: Shapes, held: Ints, free: Bools, deadline: float) -> list[set[int]]:
    """Sets of held items whose moving would open a place for a free item, the easiest first.

    Only the free items that have few open places are looked at.
    """
    items, random = shapes.layout.items, np.random.default_rng(0)
    waiting = np.unique(items[free]).tolist()
    in_the_way: dict[int, list[tuple[int, set[int]]]] = {item: [] for item in waiting}
    places = {item: _places(shapes, np.flatnonzero(items == item), random) for item in waiting}
    clear = dict.fromkeys(waiting, 0)
    while waiting and time.monotonic() < deadline:
        item = waiting.pop(0)
        if not places[item]:
            continue
        trial = np.where(free, -1, held)
        trial[items == item] = places[item].pop()
        groups = [group - {item} for group in culprits(shapes, trial)]
        if not groups:
            clear[item] += 1
        elif all(groups):
            in_the_way[item].append((count_disjoint(groups), set().union(*groups)))
        if clear[item] < ENOUGH_CLEAR:
            waiting.append(item)
    found = [each for item in in_the_way if clear[item] < ENOUGH_CLEAR for each in in_the_way[item]]
    return [group for _, group in sorted(found, key=lambda each: (each[0], len(each[1])))]


def _places(shapes: Shapes, variables: Ints, random: np.random.Generator) -> list[list[int]]:
    """The allowed values of an item's variables in random order, or a sample when too many."""
    options = [
        np.flatnonzero(shapes.allowed[shapes.starts[each] :][: shapes.sizes[each]])
        for each in variables
    ]
    sample = np.column_stack([random.choice(each, SAMPLES) for each in options])
    return random.permutation(np.unique(sample, axis=0)).tolist()
