"""The arrays that the kernels work on.

A variable's value `size` means that it has none yet, and then it adds nothing to any table or
load. A move is *staged* on `values`, *loaded* into the counters, *settled* through the nodes, and
at last committed or reverted. The priorities in hand are weighed into one `soft` cost. `hard` is a
penalty that is 0 exactly when no hard rule is broken, and a unit of it weighs `price`.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ettl.search.bundle import Bundle

Records = NDArray[Any]

BREACH = 64  # the penalty for one broken pair, or for a limit missed by one typical member
CLOSED = 1 << 29  # the penalty on a value that is not allowed
BOUNDLESS = 1e19  # a gain beyond any cost
STRICT = 1e30  # a price at which no hard rule is ever broken

# What an edge's hard table forbids.
NOTHING, EQUAL, EQUAL_AND_MORE, OTHER = range(4)

# The kinds of move.
CHANGE, SWAP, EXCHANGE, KICK, SHORT_CHAIN, CHAIN, SHUFFLE, REPLACE, DROP, MEND = range(10)
EJECT, SHIFT, REFILL = range(10, 13)


def _record(small: str, large: str = "", real: str = "") -> np.dtype[Any]:
    kinds = (("i8", large), ("f8", real), ("i4", small))
    return np.dtype([(name, kind) for kind, names in kinds for name in names.split()], align=True)


# A field `x` with an `x_end` is a run of the array of that name. The uses up to
# `limited_end` only add, to counters that have a limit. `column` starts the variable's
# part of `costs` and `blocked`. A 0/1 variable of a set has the set's `width` and `first` variable.
# `total` numbers the TOTAL that the variable is a part of, or is -1. `loaded` and `counted` are its
# value as the counters and the tallies know it.
VARIABLE = _record(
    "size column options options_end edges edges_end uses uses_end followers followers_end "
    "tallied tallied_end rivals rivals_end total "
    "limited_end rank width first numeric loaded counted staged journalled"
)
# A pair of variables, seen from one of them. Its tables start at `soft` and `hard` in `cells`, with
# a row of `stride` cells for each own value. `back` is the same pair seen from the other.
EDGE = _record("back column stride soft hard forbids penalty", "weight")
# The penalty that its neighbours put on a value, and the XOR of the edges that do so.
BLOCKED = _record("penalty culprit")
# A variable's part in a member of a load, whose row in `rows` is `row` plus each value times its
# stride. Any variables beyond `partner` are in `others`.
USE = _record("base row stride partner partner_stride others others_end", "weight")
OTHER_VARIABLE = _record("variable stride")
ENTRY = _record("key", "amount")
# Variables whose values must add up to `amount`, such as the head counts of one exam.
TOTAL = _record("parts parts_end", "amount")
# Followers that may not share a value while their leaders do, such as rooms.
RIVAL = _record("leader follower")
# A tally costs `tally_costs[table + min(value, top)]`. A variable adds to the tallies from `base`
# on, as the DIGIT at `row` plus its value says.
TALLY = _record("value table top")
TALLIED = _record("base row")
DIGIT = _record("key amount")
# `low` and `high` are the node's limit, `slope` the penalty for each unit beyond it, and
# `strictness` over BREACH multiplies that penalty. A link with target -1 leads to the soft cost.
NODE = _record("links links_end kind queued saved strictness", "value pending low high", "slope")
LINK = _record("source target", "low high weight")
# What feeds a node, and its place in `violated` or -1.
SOURCES = _record("inputs inputs_end members members_end violated", "constant")
MEMBER = _record("variable use")
SAVED = _record("node", "value")
# One kind of move on one block's `movable` variables, and what it has earned and spent. It draws
# the variable to start from out of its run of `pools`.
MOVE_KIND = _record(
    "kind reassigns follows movable movable_end pool pool_end",
    "credit work",
    "reward expected_gain node_gain follower_gain",
)
# What the moves that start from one variable have done.
ACTIVITY = _record("", "tries accepted work")
STATE = _record(
    "",
    "random soft hard broken unplaced kept_soft kept_hard best_soft best_broken "
    "staged queue_head queue_tail saved violated journal work moves heaviest",
    "temperature price",
)


@dataclass(frozen=True)
class Shared(Bundle):
    """The arrays that never change, which workers share."""

    options: Records  # the allowed values
    neighbours: Records  # the other variable of each edge, sorted
    cells: Records
    uses: Records
    others: Records
    rows: Records  # where each row of a load's pattern starts in `entries`
    entries: Records
    links: Records  # by source
    inputs: Records  # the numbers of the links, by target
    members: Records
    followers: Records  # the variables to reassign when this one moves; the first of a set
    movable: Records
    mates: Records  # the first follower of each of `movable`, or the variable itself
    contested: Records  # the variables that have hard edges
    exponentials: Records
    order: Records  # in which to place the variables
    totals: Records
    parts: Records
    rivals: Records
    tallied: Records
    digits: Records
    tally_costs: Records


@dataclass(frozen=True)
class Store(Shared):
    """Adds the arrays of which each worker has its own."""

    state: Records  # one record
    variables: Records
    values: Records
    committed: Records
    best: Records
    edges: Records
    costs: Records  # the soft cost of each value, from its item table and its neighbours
    blocked: Records
    nodes: Records
    sources: Records
    staged: Records
    queue: Records  # a ring of the nodes to settle
    saved: Records  # the nodes' values from before the move
    violated: Records
    journal: Records  # the variables that may differ from `best`
    tallies: Records
    chain: Records  # this and the next two are scratch space for one move
    holders: Records
    claimants: Records
    move_kinds: Records
    wheel: Records  # move_kinds, each as often as it is to be drawn
    pools: Records  # variables, each as often as it is to be drawn
    activity: Records
    rises: Records  # how many uphill moves were seen, by half powers of 2

    def fork(self) -> "Store":
        own = self.arrays.keys() - Shared.__dataclass_fields__.keys()
        return replace(self, **{name: getattr(self, name).copy() for name in own})
