"""More load than the limits on its counters allow."""

import math
import time
from typing import NamedTuple

import numpy as np

from ettl.data.arrays import Bools, Ints
from ettl.encode.loads import pattern_entries
from ettl.explain import thresholds
from ettl.explain.proofs.proof import Overload, Oversize, Proof
from ettl.shapes.model import Load, Shapes
from ettl.shapes.price import UNLIMITED, headroom


class _Needs(NamedTuple):
    """For each member of a load, over the placements that are allowed and that it fits alone."""

    fits: Bools  # there is such a placement
    least: Ints  # that it adds to limited counters
    reach: Bools  # the keys that it can add to


def find_overload(shapes: Shapes, deadline: float) -> Proof | None:
    if not shapes.loads:
        return None
    room = headroom(shapes)
    for load in shapes.loads:
        if time.monotonic() > deadline:
            return None
        bases = np.unique(load.base)
        if (room[bases[:, None] + np.arange(load.width)] < UNLIMITED).any():
            needs = _needs(shapes, load, room)
            if not needs.fits.all():
                return _oversize(shapes, load, room, np.flatnonzero(~needs.fits))
            if proof := _overload(load, room, needs):
                return proof
    return None


def _placements(shapes: Shapes, load: Load, members: Ints) -> Bools:
    allowed = np.ones((len(members), 1), bool)
    for variables, size in zip(load.variables[members].T, load.sizes, strict=True):
        own = shapes.allowed[shapes.starts[variables][:, None] + np.arange(size)]
        allowed = (allowed[:, :, None] & own[:, None, :]).reshape(len(members), -1)
    return allowed


def _needs(shapes: Shapes, load: Load, room: Ints) -> _Needs:
    size = len(load.base)
    needs = _Needs(
        np.zeros(size, bool), np.zeros(size, np.int64), np.zeros((size, load.width), bool)
    )
    for pattern in np.unique(load.pattern).tolist():
        owners, keys, amounts = pattern_entries(load, pattern)
        alike = np.flatnonzero(load.pattern == pattern)
        step = max(1, thresholds.MOST_CELLS // max(len(keys), math.prod(load.sizes)))
        for members in np.split(alike, range(step, len(alike), step)):
            added = load.weight[members, None] * amounts
            limits = room[load.base[members, None] + keys]
            usable = _placements(shapes, load, members)
            usable &= _by_placement(added > limits, owners, usable.shape[1]) == 0
            totals = _by_placement(added * (limits < UNLIMITED), owners, usable.shape[1])
            needs.fits[members] = usable.any(axis=1)
            needs.least[members] = np.where(usable, totals, UNLIMITED).min(axis=1)
            rows, entries = np.nonzero(usable[:, owners] & (limits < UNLIMITED))
            needs.reach[members[rows], keys[entries]] = True
    return needs


def _by_placement(amounts: Ints | Bools, owners: Ints, placements: int) -> Ints:
    totals = np.zeros((len(amounts), placements), np.int64)
    used, starts = np.unique(owners, return_index=True)
    if len(used):
        totals[:, used] = np.add.reduceat(amounts, starts, axis=1, dtype=np.int64)
    return totals


def _oversize(shapes: Shapes, load: Load, room: Ints, members: Ints) -> Oversize:
    members = members[np.argsort(-load.weight[members], kind="stable")]
    member = members[0]
    owners, keys, amounts = pattern_entries(load, int(load.pattern[member]))
    added, limits = load.weight[member] * amounts, room[load.base[member] + keys]
    over = np.flatnonzero(_placements(shapes, load, members[:1])[0, owners] & (added > limits))
    nearest = over[(added - limits)[over].argmin()]
    return Oversize(
        np.unique(load.variables[member]),
        member=int(load.variables[member].max()),
        need=int(added[nearest]),
        room=int(limits[nearest]),
        others=load.variables[members[1:], -1],
    )


def _overload(load: Load, room: Ints, needs: _Needs) -> Overload | None:
    """Finds members that need more than the counters which they can reach: Hall's condition."""
    bases, starts = np.unique(load.base, return_index=True)
    limits = room[bases[:, None] + np.arange(load.width)]
    reached = np.logical_or.reduceat(needs.reach, starts, axis=0)
    # Floats only pick the bases that are worth an exact count.
    short = np.add.reduceat(needs.least * 1.0, starts) > (limits * reached).sum(axis=1, dtype=float)
    for place in (
        range(len(bases)) if len(bases) <= thresholds.MOST_BASES else np.flatnonzero(short)
    ):
        members = np.flatnonzero((load.base == bases[place]) & (needs.least > 0))
        reach = np.packbits(needs.reach[members], axis=1)
        distinct = {row.tobytes(): row for row in reach}
        for keys in [np.packbits(reached[place]), *distinct.values()][: thresholds.MOST_REACHES]:
            confined = members[~(reach & ~keys).any(axis=1)]
            need = sum(needs.least[confined].tolist())
            have = sum(limits[place, np.unpackbits(keys, count=load.width) == 1].tolist())
            if need > have:
                variables = load.variables[confined]
                return Overload(
                    np.unique(variables), members=variables[:, -1], need=need, room=have
                )
    return None
