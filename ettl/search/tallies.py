"""Replaces small networks of soft nodes by one look-up each.

A rule on a student's day reads only which hours are taken. When hard rules keep a group of
variables apart, a few values are each taken at most once, so a *tally* can hold them as the digits
of one number. All costs on those values are then one table, which alike tallies share.

A tally's cost is exact for valid timetables. For others it is only a function of the values.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ettl.data.arrays import (
    Bools,
    Ints,
    classes,
    extremes,
    fingerprints,
    join,
    locate,
    offsets,
    pairs_within,
    spread,
)
from ettl.search import thresholds
from ettl.shapes.model import HARD, MAXIMUM, SUM, Costs, Load, Shapes
from ettl.shapes.parts import components

_DEEPEST = 16


class Tallies(NamedTuple):
    """Tally `t` belongs to group `group[t]`, which is sorted, and costs `tables[table[t]]`."""

    group: Ints
    table: Ints
    tables: list[Ints]
    # A variable of a group that takes `value[i]` adds `amount[i]` to `tally[i]`.
    tally: Ints
    value: Ints
    amount: Ints
    # Variable `member[j]` is in group `member_of[j]`.
    member: Ints
    member_of: Ints


class _Feeds(NamedTuple):
    """Each variable of the counter's group that takes the value adds the amount."""

    counter: Ints
    value: Ints
    amount: Ints


def tabulate(shapes: Shapes) -> tuple[Shapes, Tallies]:
    """Takes from shapes of one level the costs that tallies can hold."""
    none = np.zeros(0, np.int64)
    unchanged = shapes, Tallies(none, none, [], none, none, none, none, none)
    if not len(shapes.costs.node):
        return unchanged
    group, feeds, member, member_of = _find_groups(shapes)
    network = components(len(group), shapes.links.source, shapes.links.target)
    feeds = _kept(feeds, _suitable(shapes, network, group, feeds)[network[feeds.counter]])
    if not len(feeds.counter):
        return unchanged

    # Networks that read one value of one group belong to one tally.
    first, place = classes([group[feeds.counter], feeds.value], len(feeds.value))
    joined = components(len(first) + len(group), place, len(first) + network[feeds.counter])
    heads, tally_of_place = np.unique(joined[: len(first)], return_inverse=True)
    tally_of_node = locate(heads, joined[len(first) + network])
    widths, order = np.bincount(tally_of_place), np.argsort(tally_of_place, kind="stable")
    digit = np.empty(len(first), np.int64)
    digit[order] = np.arange(len(first)) - offsets(widths)[tally_of_place[order]]

    by_digit = feeds._replace(value=digit[place])
    table, tables = _tables(shapes, by_digit, tally_of_node, widths)
    kept, number = table >= 0, offsets(table >= 0)
    places = kept[tally_of_place]
    tally, groups = tally_of_place[places], group[feeds.counter[first]][heads[kept]]
    members = np.isin(member_of, groups)
    tallies = Tallies(
        groups,
        table[kept],
        tables,
        number[tally],
        feeds.value[first][places],
        _radix(widths[tally]) ** digit[places],
        member[members],
        member_of[members],
    )
    taken = np.append(kept, False)[tally_of_node[shapes.costs.node]]
    return replace(shapes, costs=Costs(*(each[~taken] for each in shapes.costs))), tallies


def _kept(feeds: _Feeds, rows: Bools) -> _Feeds:
    return _Feeds(*(each[rows] for each in feeds))


def _radix(widths: Ints) -> Ints:
    return np.where(widths <= thresholds.TERNARY_VALUES, 3, 2)


def _find_groups(shapes: Shapes) -> tuple[Ints, _Feeds, Ints, Ints]:
    """The group that feeds each node, those feeds, and each group's variables with their group.

    A group's variables must all differ, and add alike. A node that no load feeds has -1, and one
    that something else feeds has -2.
    """
    size, pairs, count = len(shapes.nodes.kind), shapes.pairs, len(shapes.sizes)
    differ = np.array(
        [each.shape[0] == each.shape[1] and each.diagonal().all() for each in pairs.tables], bool
    )
    rows = (pairs.level == HARD) & differ[pairs.table]
    apart = np.unique(pairs.first[rows] * count + pairs.second[rows])
    names, fed = np.full(size, -1), np.zeros(size, np.int64)
    feeds, members = [], []
    for load in shapes.loads:
        bases, owner, counts = np.unique(load.base, return_inverse=True, return_counts=True)
        counters = bases[:, None] + np.arange(load.width)
        fed[counters] += 1
        good = (counts <= thresholds.TALLY_MEMBERS) & (len(load.sizes) == 1)
        if not good.any() or np.sum(counts[good] ** 2) // 2 > thresholds.TALLY_ROWS:
            continue
        variables, owner = load.variables[good[owner], 0], owner[good[owner]]
        one, other = pairs_within(owner)
        low, high = np.sort([variables[one], variables[other]], axis=0)
        loose = np.flatnonzero(locate(apart, low * count + high) < 0)
        domains = _domains(shapes, load)
        shared = (domains[low[loose]] & domains[high[loose]]).any(axis=1)
        good[owner[one[loose[shared]]]] = False
        own, alike = _common_feeds(load, np.flatnonzero(np.isin(load.base, bases[good])), domains)
        good &= np.isin(bases, alike)
        name = fingerprints(owner, [variables], len(bases))
        names[counters[good]] = name[good, None]
        members.append((name[owner[good[owner]]], variables[good[owner]]))
        feeds.append(_kept(own, names[own.counter] >= 0))
    known = np.unique(names[names >= 0])
    group = np.where(fed == 0, -1, np.where((fed == 1) & (names >= 0), locate(known, names), -2))
    name, variable = (join([each[column] for each in members]) for column in range(2))
    first, _ = classes([name, variable], len(name))
    every = _Feeds(*(join([each[column] for each in feeds]) for column in range(3)))
    return group, every, variable[first], locate(known, name[first])


def _domains(shapes: Shapes, load: Load) -> NDArray[np.uint8]:
    """For each variable of the load, a row of bits: the values that it is allowed."""
    variables = np.unique(load.variables)
    allowed = shapes.allowed[shapes.starts[variables, None] + np.arange(load.sizes[0])]
    bits = np.packbits(allowed, axis=1)
    domains = np.zeros((len(shapes.sizes), bits.shape[1]), np.uint8)
    domains[variables] = bits
    return domains


def _common_feeds(load: Load, rows: Ints, domains: NDArray[np.uint8]) -> tuple[_Feeds, Ints]:
    """What these members add at each value, and the bases whose members all agree on that.

    A member's pattern may leave out the values that it is not allowed, so those do not count.
    """
    size, lengths = load.sizes[0], np.diff(load.starts)
    heads, kind = classes([load.base[rows], load.pattern[rows], load.weight[rows]], len(rows))
    if len(heads) * size > thresholds.TALLY_ROWS:
        heads, kind, rows = heads[:0], kind[:0], rows[:0]
    bits = np.zeros((len(heads), domains.shape[1]), np.uint8)
    np.bitwise_or.at(bits, kind, domains[load.variables[rows, 0]])
    allowed = np.unpackbits(bits, axis=1, count=size).ravel() > 0
    # The first to speak for a value is one that is allowed it, if there is any.
    head, value = np.divmod(np.argsort(~allowed, kind="stable"), size)
    member = rows[heads[head]]
    base, weight, line = load.base[member], load.weight[member], load.pattern[member] * size + value
    first, place = classes([base, value], len(base))
    entry_lines = np.repeat(np.arange(len(lengths)), lengths)
    adds = fingerprints(entry_lines, [load.keys, load.amounts], len(lengths))[line]
    unlike = (adds != adds[first][place]) | (weight != weight[first][place])
    at, entries = spread(load.starts[line[first]], lengths[line[first]])
    at = first[at]
    feeds = _Feeds(base[at] + load.keys[entries], value[at], weight[at] * load.amounts[entries])
    return feeds, np.setdiff1d(base, base[unlike & allowed[head * size + value]])


def _suitable(shapes: Shapes, network: Ints, group: Ints, feeds: _Feeds) -> Bools:
    """The networks that have costs and no limit, and read a few values of one group."""
    size, fed = len(group), group != -1
    least, most = extremes(network[fed], group[fed], group[fed], size)
    suitable = (least == most) & (least >= 0)
    suitable &= np.bincount(network[shapes.costs.node], minlength=size) > 0
    suitable[network[shapes.limits.node]] = False
    suitable[network[~np.isin(shapes.nodes.kind, (SUM, MAXIMUM))]] = False
    first, _ = classes([network[feeds.counter], feeds.value], len(feeds.value))
    return suitable & (
        np.bincount(network[feeds.counter[first]], minlength=size) <= thresholds.TALLY_VALUES
    )


def _tables(shapes: Shapes, feeds: _Feeds, tally: Ints, widths: Ints) -> tuple[Ints, list[Ints]]:
    """The table of each tally or -1, and those tables. Here the feeds' values are digits."""
    nodes, links, costs = shapes.nodes, shapes.links, shapes.costs
    size, table = len(tally), np.full(len(widths), -1)
    own = fingerprints(feeds.counter, [feeds.value, feeds.amount], size)
    links_in = tally[links.target] >= 0
    target, source, *clamp = (each[links_in] for each in links)
    # A node's hash comes to cover all that leads to it, one layer in each round.
    hashes = own
    for _ in range(_DEEPEST):
        inputs = fingerprints(target, [hashes[source], *clamp], size)
        before, hashes = (
            hashes,
            fingerprints(np.arange(size), [own, inputs, nodes.kind, nodes.constant], size),
        )
        if np.array_equal(before, hashes):
            break
    else:
        return table, []
    rows = np.flatnonzero(tally[costs.node] >= 0)
    terms = [hashes[costs.node[rows]], costs.low[rows], costs.high[rows], costs.weight[rows]]
    examples, kind = classes(
        [fingerprints(tally[costs.node[rows]], terms, len(widths)), widths], len(widths)
    )
    tables: list[Ints] = []
    for each in np.argsort(-np.bincount(kind), kind="stable")[: thresholds.TALLY_TABLES]:
        width = widths[examples[each]]
        if width <= thresholds.TALLY_VALUES and sum(map(len, tables)) < thresholds.TALLY_ROWS:
            table[kind == each] = len(tables)
            tables.append(_evaluate(shapes, feeds, np.flatnonzero(tally == examples[each]), width))
    return table, tables


def _evaluate(shapes: Shapes, feeds: _Feeds, numbers: Ints, width: Ints) -> Ints:
    """What the nodes of one tally cost, for each number that it can hold."""
    links, costs, radix = shapes.links, shapes.costs, int(_radix(width))
    digits = np.arange(radix ** int(width)) // radix ** np.arange(int(width))[:, None] % radix
    feeds = _kept(feeds, np.isin(feeds.counter, numbers))
    values: dict[int, Ints] = {}
    for node in numbers.tolist():
        brought = [
            links.weight[at] * np.clip(values[links.source[at]], links.low[at], links.high[at])
            for at in range(*np.searchsorted(links.target, [node, node + 1]))
        ]
        if shapes.nodes.kind[node] == MAXIMUM:
            values[node] = np.max(brought, axis=0)
        else:
            own = _kept(feeds, feeds.counter == node)
            values[node] = (
                own.amount @ digits[own.value] + shapes.nodes.constant[node] + sum(brought)
            )
    total = np.zeros(radix**width, np.int64)
    for at in np.flatnonzero(np.isin(costs.node, numbers)):
        total += costs.weight[at] * np.clip(values[costs.node[at]], costs.low[at], costs.high[at])
    return total
