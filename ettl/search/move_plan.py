"""Reads from the shapes which decisions lead, which follow, and which moves suit each."""

from itertools import permutations
from typing import NamedTuple

import numpy as np

from ettl.data.arrays import Bools, Ints, classes, join, offsets
from ettl.search import thresholds
from ettl.search.kernels import store as kinds
from ettl.shapes.layout import Block
from ettl.shapes.model import HARD, Load, Shapes


class Totals(NamedTuple):
    """Variable `part[i]` belongs to total `total[i]`, whose values must add up to its amount."""

    amount: Ints
    total: Ints  # sorted
    part: Ints


class MovePlan(NamedTuple):
    rank: Ints  # of each variable's block; those that constrain each other most come first
    leaders: Ints  # sorted, and beside each one of its followers
    followers: Ints
    order: Ints
    movable: Ints  # by block
    move_kinds: list[tuple[int, bool, bool, int, int]]  # the fields of a MOVE_KIND
    totals: Totals
    rivals: list[Ints]  # rows of a leader and its follower, no two of which may have equal values


def plan_moves(shapes: Shapes, active: Bools) -> MovePlan:
    count, pairs, blocks = len(shapes.sizes), shapes.pairs, list(shapes.layout.blocks.values())
    block, head = np.zeros(count, np.int64), np.arange(count)
    for number, each in enumerate(blocks):
        block[each.variables] = number
        head[each.variables] -= np.tile(np.arange(each.width), each.entries)
    totals = _totals(shapes)
    head[totals.part] = totals.part[np.searchsorted(totals.total, totals.total)]
    last = [each.many or bool((block[totals.part] == b).any()) for b, each in enumerate(blocks)]
    inside = block[pairs.first] == block[pairs.second]
    ties = np.bincount(block[pairs.first[inside]], minlength=len(blocks))
    ranked = sorted(
        range(len(blocks)), key=lambda b: (last[b], -ties[b] / max(blocks[b].entries, 1))
    )
    rank = np.argsort(ranked).astype(np.int64)[block]
    leaders, followers = _followers(shapes, rank, head)

    hard = pairs.level == HARD
    degree = np.bincount(join([pairs.first[hard], pairs.second[hard]]), minlength=count)
    bulk = np.zeros(count)
    for load in shapes.loads:
        share = np.abs(load.weight) / np.abs(load.weight).mean()
        for column in load.variables.T:
            np.maximum.at(bulk, column, share)
    order = np.lexsort((-(degree / max(degree.mean() if count else 0, 1) + bulk), rank))

    choices = np.diff(offsets(shapes.allowed)[shapes.starts])
    movable = np.flatnonzero(active & (choices > 1))
    move_kinds = []
    for each in blocks:
        start, end = np.searchsorted(movable, [each.variables.start, each.variables.stop]).tolist()
        own = movable[start:end]
        if len(own):
            leads = bool(np.isin(own, leaders).any())
            follows = bool(np.isin(head[own], followers).any())
            parts = float(np.isin(own, totals.part).mean())
            for kind in _kinds(shapes, each, bool(degree[own].any()), leads, parts):
                both = leads and kind in (kinds.CHANGE, kinds.SWAP)
                move_kinds += [
                    (kind, reassigns, follows, start, end)
                    for reassigns in {leads, leads and not both}
                ]
    rivals = [
        load.variables[load.base == base][:, np.argsort(rank[load.variables[0]], kind="stable")]
        for load in shapes.loads
        for base in _exclusive_bases(shapes, load)
    ]
    order = order[active[order]]
    return MovePlan(rank, leaders, followers, order, movable, move_kinds, totals, rivals)


def _followers(shapes: Shapes, rank: Ints, head: Ints) -> tuple[Ints, Ints]:
    """Each leader beside each follower: a variable of a later block that shares a load or item."""
    pairs, items = shapes.pairs, shapes.layout.items
    own = items[pairs.first] == items[pairs.second]
    sides = [(pairs.first[own], pairs.second[own]), (pairs.second[own], pairs.first[own])]
    sides += [each for load in shapes.loads for each in permutations(load.variables.T, 2)]
    leaders, followers = (join([each[side] for each in sides]) for side in (0, 1))
    later = rank[leaders] < rank[followers]
    leaders, followers = leaders[later], head[followers[later]]
    first, _ = classes([leaders, followers], len(leaders))
    first = first[np.bincount(leaders[first])[leaders[first]] <= thresholds.MOST_FOLLOWERS]
    return leaders[first], followers[first]


def _totals(shapes: Shapes) -> Totals:
    """The sums of plain numbers that must reach an amount."""
    limits, nodes, count = shapes.limits, shapes.nodes, len(shapes.sizes)
    short = np.zeros(len(nodes.kind), np.int64)
    short[limits.node] = (limits.low - nodes.constant[limits.node]) * (
        limits.low > nodes.low[limits.node]
    )
    short[shapes.links.target] = 0
    free = np.zeros(count, bool)
    for block in shapes.layout.blocks.values():
        free[block.variables] = block.numeric and not block.many and block.size > 2
    hard = shapes.pairs.level == HARD
    free[shapes.pairs.first[hard]] = free[shapes.pairs.second[hard]] = False
    amounts, sizes, parts = [], [], []
    for load in shapes.loads:
        if len(load.sizes) > 1 or load.width > 1 or not free[load.variables].any():
            continue
        bases, starts, counts = np.unique(load.base, return_index=True, return_counts=True)
        variables = load.variables[:, 0]
        first, step = (each[load.pattern] * load.weight for each in _lines(load))
        unit = step[starts]
        fine = free[variables] & (step > 0) & (step == np.repeat(unit, counts))
        fine &= np.bincount(variables)[variables] == 1
        wanted = short[bases] - np.add.reduceat(first, starts)
        good = (
            np.logical_and.reduceat(fine, starts)
            & (counts > 1)
            & (wanted > 0)
            & (short[bases] != 0)
        )
        amounts.append(-(-wanted[good] // unit[good]))
        sizes.append(counts[good])
        parts.append(variables[np.repeat(good, counts)])
        free[parts[-1]] = False
    return Totals(join(amounts), np.repeat(np.arange(len(join(sizes))), join(sizes)), join(parts))


def _lines(load: Load) -> tuple[Ints, Ints]:
    """What each pattern adds at the first value, and the step to each next: 0 unless it is even."""
    added = np.diff(offsets(load.amounts)[load.starts]).reshape(-1, load.sizes[0])
    steps = np.diff(added, axis=1)
    return added[:, 0], steps[:, 0] * (steps == steps[:, :1]).all(axis=1)


def _exclusive_bases(shapes: Shapes, load: Load) -> Ints:
    """The bases at which each combination of two values has room for just one member."""
    if len(load.sizes) != 2 or not load.adding.all():
        return np.zeros(0, np.int64)
    room = np.full(len(shapes.nodes.kind), np.inf)
    room[shapes.limits.node] = shapes.limits.high - shapes.nodes.constant[shapes.limits.node]
    bases, starts = np.unique(load.base, return_index=True)
    least = np.minimum.reduceat(load.weight, starts) * load.amounts.min(initial=2**31)
    most = room[bases[:, None] + np.unique(load.keys)].max(axis=1, initial=0)
    return bases[(most < 2 * least) & (len(np.unique(load.keys)) > max(load.sizes))]


def _kinds(shapes: Shapes, block: Block, contested: bool, leads: bool, parts: float) -> list[int]:
    """The kinds of move that suit a block. `parts` is its share of variables within totals."""
    found = [kinds.CHANGE] + [kinds.MEND] * (len(shapes.limits.node) > 0)
    found += [kinds.EJECT] * contested + [kinds.SHIFT, kinds.REFILL] * (parts > 0)
    if block.many:
        return [*found, kinds.REPLACE, kinds.DROP]
    if block.entries > 1 and parts < 1:
        found += [kinds.SWAP, kinds.SHUFFLE] + [kinds.EXCHANGE] * leads
    return found + [kinds.KICK, kinds.SHORT_CHAIN, kinds.CHAIN] * contested
