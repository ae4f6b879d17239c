"""Lays shapes out as the arrays of a store."""

from math import prod
from typing import Any

import numpy as np

from ettl.data.arrays import Bools, Ints, join, offsets, totals
from ettl.search import thresholds
from ettl.search.bundle import LANES
from ettl.search.kernels import store as layout
from ettl.search.kernels.store import BREACH, CLOSED, STRICT, Records, Store
from ettl.search.move_plan import MovePlan, plan_moves
from ettl.search.simplify import without_unread
from ettl.search.tallies import Tallies, tabulate
from ettl.shapes.model import HARD, Load, Shapes

_FAR = 2**62


def pack(shapes: Shapes, active: Bools) -> Store:
    """A store with nothing placed, for shapes of one level. Only `active` variables move."""
    count, plan = len(shapes.sizes), plan_moves(without_unread(shapes), active)
    shapes, tallies = tabulate(shapes)
    shapes = without_unread(shapes)
    columns = offsets(_padded(shapes.sizes))
    costs, blocked = np.zeros(columns[-1], np.int64), np.zeros(columns[-1], layout.BLOCKED)
    options = []
    for block in shapes.layout.blocks.values():
        own, width = block.variables, _padded(block.size)
        given = slice(shapes.starts[own.start], shapes.starts[own.stop])
        padded = slice(columns[own.start], columns[own.stop])
        allowed = shapes.allowed[given].reshape(-1, block.size)
        if (paid := shapes.item_costs[0, given]).any():
            costs[padded].reshape(-1, width)[:, : block.size] = paid.reshape(allowed.shape)
        blocked["penalty"][padded].reshape(-1, width)[:, : block.size][~allowed] = CLOSED
        options.append(
            np.broadcast_to(np.arange(block.size, dtype=np.int32), allowed.shape)[allowed]
        )

    variables = _records(
        layout.VARIABLE,
        size=shapes.sizes,
        column=columns[:-1],
        loaded=shapes.sizes,
        counted=shapes.sizes,
        rank=plan.rank,
        total=-1,
    )
    ends = offsets(shapes.allowed)[shapes.starts]
    variables["options"], variables["options_end"] = ends[:-1], ends[1:]
    _runs(variables, "followers", plan.leaders)
    for block in shapes.layout.blocks.values():
        rows = variables[block.variables]
        rows["numeric"] = block.numeric and block.size >= thresholds.LONG_RANGE
        if block.many and block.width:
            rows["width"] = block.width
            rows["first"] = block.first + np.arange(len(rows)) // block.width * block.width
    pairs, loads = _pack_pairs(shapes, variables), _pack_loads(shapes, variables)
    nodes = _pack_nodes(shapes)
    state = np.zeros(1, layout.STATE)
    state["soft"], state["unplaced"] = shapes.constants[0], active.sum()
    state["soft"] += sum(tallies.tables[each][0] for each in tallies.table)
    state["price"], state["heaviest"] = STRICT, BREACH
    state["best_broken"] = _FAR
    size = len(shapes.nodes.kind)
    return Store(
        **pairs,
        **loads,
        **nodes,
        **_pack_plan(plan, variables),
        **_pack_tallies(tallies, variables),
        options=_small(join(options)),
        exponentials=-np.log((np.arange(4096) + 0.5) / 4096),
        state=state,
        variables=variables,
        values=_small(shapes.sizes),
        committed=_small(shapes.sizes),
        best=_small(shapes.sizes),
        costs=costs,
        blocked=blocked,
        staged=np.zeros(count, np.int32),
        queue=np.zeros(1 << size.bit_length(), np.int32),
        saved=np.zeros(size, layout.SAVED),
        violated=np.zeros(size, np.int32),
        journal=np.zeros(count, np.int32),
        chain=np.zeros(count, np.int32),
        holders=np.zeros(shapes.sizes.max(initial=0) + 1, np.int32),
        claimants=np.zeros(shapes.sizes.max(initial=0) + 1, np.int32),
        wheel=np.zeros(512, np.int32),
        rises=np.zeros(128, np.int64),
    )


def _pack_plan(plan: MovePlan, variables: Records) -> dict[str, Records]:
    kind, reassigns, follows, start, end = np.array(plan.move_kinds, np.int64).reshape(-1, 5).T
    mates = np.arange(len(plan.rank))
    mates[plan.leaders[::-1]] = plan.followers[::-1]
    sums = _records(layout.TOTAL, amount=plan.totals.amount)
    _runs(sums, "parts", plan.totals.total)
    variables["total"][plan.totals.part] = plan.totals.total
    ends = offsets(np.array([len(each) for each in plan.rivals], np.int64))
    for number, each in enumerate(plan.rivals):
        variables["rivals"][each[:, 1]], variables["rivals_end"][each[:, 1]] = ends[
            number : number + 2
        ]
    leader, follower = (join([each[:, side] for each in plan.rivals]) for side in (0, 1))
    return {
        "totals": sums,
        "parts": _small(plan.totals.part),
        "rivals": _records(layout.RIVAL, leader=leader, follower=follower),
        "mates": _small(mates[plan.movable]),
        "followers": _small(plan.followers),
        "movable": _small(plan.movable),
        "order": _small(plan.order),
        "move_kinds": _records(
            layout.MOVE_KIND,
            kind=kind,
            reassigns=reassigns,
            follows=follows,
            movable=start,
            movable_end=end,
            pool=thresholds.POOL_COPIES * start,
            pool_end=thresholds.POOL_COPIES * end,
        ),
        "pools": _small(np.repeat(plan.movable, thresholds.POOL_COPIES)),
        "activity": np.zeros(len(plan.rank), layout.ACTIVITY),
    }


def _pack_tallies(tallies: Tallies, variables: Records) -> dict[str, Records]:
    groups, bases, group = np.unique(tallies.group, return_index=True, return_inverse=True)
    width = variables["size"][tallies.member].max(initial=0) + 1
    digits = np.zeros((len(groups), width, 2), np.int64)
    own = group[tallies.tally]
    digits[own, tallies.value] = np.stack([tallies.tally - bases[own], tallies.amount], axis=1)
    rows, row = np.unique(digits.reshape(-1, 2 * width), axis=0, return_inverse=True)
    order = np.argsort(tallies.member, kind="stable")
    _runs(variables, "tallied", tallies.member[order])
    own = np.searchsorted(groups, tallies.member_of[order])
    lengths = np.array([len(each) for each in tallies.tables], np.int64)
    table, top = offsets(lengths)[tallies.table], lengths[tallies.table] - 1
    return {
        "tallies": _records(layout.TALLY, table=table, top=top),
        "tallied": _records(layout.TALLIED, base=bases[own], row=row.ravel()[own] * width),
        "digits": _records(layout.DIGIT, key=rows[:, ::2].ravel(), amount=rows[:, 1::2].ravel()),
        "tally_costs": join(tallies.tables),
    }


def _pack_pairs(shapes: Shapes, variables: Records) -> dict[str, Records]:
    pairs, count = shapes.pairs, len(variables)
    hard = pairs.level == HARD
    # A pair's hard entry shares an edge with its first soft one.
    order = np.lexsort((~hard, pairs.second, pairs.first))
    code = (pairs.first * count + pairs.second)[order]
    joins = np.zeros(len(order), bool)
    joins[1:] = (code[1:] == code[:-1]) & hard[order][:-1] & ~hard[order][1:]
    edge = np.empty(len(order), np.int64)
    edge[order] = np.cumsum(~joins) - 1
    first, second = pairs.first[order[~joins]], pairs.second[order[~joins]]
    size = len(first)

    padded = [np.pad(each, [(0, _padded(n) - n) for n in each.shape]) for each in pairs.tables]
    sides = [each.ravel() for table in padded for each in (table, table.T)]
    starts = offsets(np.array([len(each) for each in sides], np.int64))
    forbids = np.array([_forbids(table) for table in pairs.tables], np.int64)
    owner, other = join([first, second]), join([second, first])
    order = np.lexsort((other, owner))
    place = np.empty(2 * size, np.int64)
    place[order] = np.arange(2 * size)
    edges = np.zeros(2 * size, layout.EDGE)
    edges["back"][place] = np.roll(place, size)
    edges["column"][place] = variables["column"][other]
    edges["stride"][place] = _padded(shapes.sizes[other])
    for side in (0, 1):
        at, table = place[edge + side * size], starts[2 * pairs.table + side]
        edges["soft"][at[~hard]], edges["weight"][at[~hard]] = table[~hard], pairs.weight[~hard]
        edges["hard"][at[hard]], edges["penalty"][at[hard]] = table[hard], BREACH
        alike = variables["rank"][pairs.first] == variables["rank"][pairs.second]
        edges["forbids"][at[hard]] = np.where(alike, forbids[pairs.table], layout.OTHER)[hard]
    _runs(variables, "edges", owner[order])
    return {
        "edges": edges,
        "neighbours": _small(other[order]),
        "cells": join(sides),
        "contested": _small(np.union1d(pairs.first[hard], pairs.second[hard])),
    }


def _forbids(table: Ints) -> int:
    if table.shape[0] != table.shape[1] or not table.diagonal().all():
        return layout.OTHER
    return layout.EQUAL if np.count_nonzero(table) == len(table) else layout.EQUAL_AND_MORE


def _pack_loads(shapes: Shapes, variables: Records) -> dict[str, Records]:
    uses, others = [np.zeros(0, layout.USE)], [np.zeros(0, layout.OTHER_VARIABLE)]
    owners, counts, leads, caps = [], [], [], []
    first_row = 0
    for load in shapes.loads:
        # A variable that has no value yet leads to an empty row.
        lengths = np.diff(load.starts).reshape(-1, *load.sizes)
        counts.append(np.pad(lengths, [(0, 0)] + [(0, 1)] * len(load.sizes)).ravel())
        capped = _capped(shapes, load)
        for axis in range(len(load.sizes)):
            use, more = _uses(load, axis, first_row, sum(map(len, others)))
            kept = use["stride"] > 0
            uses.append(use[kept])
            others.append(more)
            owners.append(load.variables[kept, axis])
            caps.append(capped[kept])
            leads.append(np.full(kept.sum(), axis == 0))
        first_row += len(counts[-1])
    owner, lead, limited = join(owners), join(leads).astype(bool), join(caps).astype(bool)
    order = np.lexsort((~limited, owner))
    _runs(variables, "uses", owner[order])
    variables["limited_end"] = variables["uses"] + totals(owner, limited, len(variables))
    keys = join([load.keys for load in shapes.loads])
    amounts = join([load.amounts for load in shapes.loads])
    return {
        "uses": np.concatenate(uses, dtype=layout.USE)[order],
        "others": np.concatenate(others, dtype=layout.OTHER_VARIABLE),
        "rows": _small(offsets(join(counts))),
        "entries": _records(layout.ENTRY, key=keys, amount=amounts),
        "members": _records(layout.MEMBER, variable=owner[lead], use=np.argsort(order)[lead]),
    }


def _capped(shapes: Shapes, load: Load) -> Bools:
    """The members that only add, to counters of which some have an upper limit."""
    limits = shapes.limits
    nodes = np.sort(limits.node[limits.high < shapes.nodes.high[limits.node]])
    first, end = np.searchsorted(nodes, [load.base, load.base + load.width])
    return (first < end) & load.adding.all()


def _uses(load: Load, axis: int, first_row: int, first_other: int) -> tuple[Records, Records]:
    """Each member as one of its variables sees it, and the variables beyond its partner."""
    sizes = [size + 1 for size in load.sizes]
    strides = _strides(load, sizes)
    partner, *more = [each for each in range(len(sizes)) if each != axis] or [axis]
    start = first_other + len(more) * np.arange(len(load.base))
    uses = _records(
        layout.USE,
        base=load.base,
        weight=load.weight,
        row=first_row + load.pattern * prod(sizes),
        stride=strides[:, axis],
        partner=load.variables[:, partner],
        partner_stride=strides[:, partner] * (partner != axis),
        others=start,
        others_end=start + len(more),
    )
    variable, stride = load.variables[:, more].ravel(), strides[:, more].ravel()
    return uses, _records(layout.OTHER_VARIABLE, variable=variable, stride=stride)


def _strides(load: Load, sizes: list[int]) -> Ints:
    """The stride of each variable of each member. One named twice gets both in its first place."""
    strides = np.tile([prod(sizes[axis + 1 :]) for axis in range(len(sizes))], (len(load.base), 1))
    for later in range(len(sizes)):
        for earlier in range(later):
            same = load.variables[:, earlier] == load.variables[:, later]
            strides[same, earlier] += strides[same, later]
            strides[same, later] = 0
    return strides


def _pack_nodes(shapes: Shapes) -> dict[str, Records]:
    links, costs, limits, size = shapes.links, shapes.costs, shapes.limits, len(shapes.nodes.kind)
    nodes = _records(layout.NODE, kind=shapes.nodes.kind, low=-_FAR, high=_FAR, strictness=BREACH)
    # An unplaced variable takes nodes beyond their bounds, which must not count as a breach.
    nodes["low"][limits.node] = np.where(
        limits.low > shapes.nodes.low[limits.node], limits.low, -_FAR
    )
    nodes["high"][limits.node] = np.where(
        limits.high < shapes.nodes.high[limits.node], limits.high, _FAR
    )
    sources = _records(layout.SOURCES, constant=shapes.nodes.constant, violated=-1)
    _runs(sources, "inputs", links.target)

    step, first = np.full(size, np.inf), 0
    for load in shapes.loads:
        bases, starts, counts = np.unique(load.base, return_index=True, return_counts=True)
        counters = bases[:, None] + np.arange(load.width)
        sources["members"][counters] = first + starts[:, None]
        sources["members_end"][counters] = first + (starts + counts)[:, None]
        typical = np.abs(load.amounts).mean() if len(load.amounts) else 1
        step[counters] = (np.add.reduceat(np.abs(load.weight), starts) / counts * typical)[:, None]
        first += len(load.base)
    for _ in range(4):  # deeper nodes than this make do with a step of 1
        through = np.abs(links.weight) * np.minimum(step[links.source], links.high - links.low)
        np.minimum.at(step, links.target, np.where(through > 0, through, np.inf))
    nodes["slope"] = BREACH / 2 / np.where(np.isfinite(step), step, 1)

    source = join([costs.node, links.source])
    order = np.argsort(source, kind="stable")
    _runs(nodes, "links", source[order])
    every = _records(
        layout.LINK,
        source=source,
        target=join([np.full(len(costs.node), -1), links.target]),
        low=join([costs.low, links.low]),
        high=join([costs.high, links.high]),
        weight=join([costs.weight, links.weight]),
    )
    inputs = np.argsort(order)[len(costs.node) :]
    return {"nodes": nodes, "sources": sources, "links": every[order], "inputs": _small(inputs)}


def _records(kind: np.dtype[Any], /, **fields: Any) -> Records:
    """A record array from its fields. The first field gives the length."""
    records = np.zeros(len(next(iter(fields.values()))), kind)
    for name, values in fields.items():
        records[name] = values
    return records


def _runs(records: Records, name: str, owners: Ints) -> None:
    """Points each record at its run of a list that is sorted by owner."""
    ends = offsets(totals(owners, np.ones_like(owners), len(records)))
    records[name], records[f"{name}_end"] = ends[:-1], ends[1:]


def _padded(size: Any) -> Any:
    """Room for the values and for having none, in whole vectors."""
    return (size // LANES + 1) * LANES


def _small(values: Ints) -> Records:
    return values.astype(np.int32)
