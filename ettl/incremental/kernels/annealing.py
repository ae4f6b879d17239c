"""Simulated annealing that may cross hard rules at a price.

Each hard instance has a weight, which grows while tries to mend it fail: constraint weighting.
"""

from ettl.codegen.compiled import NEXT, NUMBER, OCCUPANT, TARGET, UNIT, VALUE
from ettl.incremental.kernels.ejection import (
    culprit,
    give_way,
    interchange,
    is_broken,
    mend,
)
from ettl.incremental.kernels.hard import (
    ANY_NUMBER,
    NO_LIMIT,
    PARTIAL,
    change,
    pair,
    settle,
    weight_of,
)
from ettl.incremental.kernels.proposals import (
    UNKNOWN_SAVING,
    affordable,
    any_place,
    budget_after,
    place_of,
)
from ettl.incremental.kernels.soft import price
from ettl.incremental.kernels.store import Store
from ettl.incremental.kernels.timetable import accept
from ettl.incremental.kernels.trail import mark, roll_back
from ettl.search.jit import entry, inline, kernel
from ettl.search.kernels.random import below, exponential

# The kinds of move.
CHANGE = 0  # one variable
CHAIN = 1  # one variable, and then an ejection chain
RENEW = 2  # every variable of one item, such as a class's time and room
SWAP = 3  # two units trade their values
COPY = 4  # a unit takes the values of another, and then an ejection chain
KEMPE = 5  # one variable, and then a Kempe chain
MOVE_KINDS = 6
MOST_LINKS = 8
LEEWAY = 3  # in temperatures: what a move is taken to save, where that is not known
MOST_WEIGHT = 1e6


@entry
def anneal(store: Store, moves: int, work: int) -> None:
    """Stops after so many moves or so much work, or when nothing better can be had."""
    state = store.state[0]
    last_move, last_work = state.moves + moves, state.work + work
    while state.moves < last_move and state.work < last_work and not _is_done(store):
        state.moves += 1
        state.valid_moves += int(state.broken == 0)
        allowance = state.temperature * exponential(store)
        state.budget = UNKNOWN_SAVING if state.level < 0 or state.sampling else allowance
        if state.broken and below(store, 256) < state.focus:
            _repair(store, allowance)
            continue
        operator = store.operators[store.menu[below(store, len(store.menu))]]
        variable = store.pools[operator.first + below(store, operator.size)]
        before, began, cost = mark(store), state.work, store.costs[max(state.level, 0)]
        if _propose(store, operator.kind, variable, allowance, 0) and _judge(store, allowance):
            accept(store, state.level >= 0)
            operator.accepted += 1
            operator.flux += float(store.costs[max(state.level, 0)] - cost) ** 2
        else:
            roll_back(store, before)
        state.work += 8
        operator.tries += 1
        operator.work += state.work - began


@inline
def _is_done(store: Store) -> bool:
    state = store.state[0]
    if state.broken or state.level < 0:
        return not state.broken
    return store.costs[state.level] <= store.floor[state.level]


@kernel
def _propose(store: Store, kind: int, variable: int, allowance: float, target: int) -> bool:
    state, own = store.state[0], store.variables[variable]
    broken, links = state.broken, 0
    if kind == RENEW:
        for at in range(own.siblings, own.siblings_end):
            _draw(store, store.groups[at])
    elif kind in (SWAP, COPY):
        _take_peer_values(store, variable, kind == SWAP)
    else:
        _draw(store, variable)
    if kind == KEMPE:
        whole = state.touched > 0 and settle(store, NO_LIMIT, ANY_NUMBER, 0, PARTIAL)
        if not whole or not interchange(store, variable):
            return False
        if broken < state.broken <= broken + 2:
            mend(store, 2)
        return True
    if kind in (CHAIN, COPY) or (kind != CHANGE and below(store, 2)):
        links = _links(store)
    if not state.touched or state.budget < 0:
        return False
    if not links:
        return settle(store, _most_penalty(store, allowance), ANY_NUMBER, target, 0)
    if not settle(store, NO_LIMIT, broken + links, 0, PARTIAL):
        return False
    mend(store, links)
    return True


@inline
def _links(store: Store) -> int:
    links = 1
    while links < MOST_LINKS and below(store, 3):
        links += 1
    return links


@kernel
def _draw(store: Store, variable: int) -> None:
    _set(store, variable, any_place(store, variable, affordable(store, variable)))


@kernel
def _set(store: Store, variable: int, place: int) -> None:
    state = store.state[0]
    if place >= 0 and place != store.places[variable] and store.locked[variable] != state.moves:
        store.locked[variable], state.budget = state.moves, budget_after(store, variable, place)
        change(store, variable, place)


@inline
def _take_peer_values(store: Store, variable: int, trade: bool) -> None:
    """Takes the values of a peer's unit, or those of the peer alone when the units differ."""
    own = store.variables[variable]
    peer = store.groups[own.peers + below(store, own.peers_end - own.peers)]
    if store.memory[peer] == store.memory[variable]:
        return
    other = store.variables[peer]
    size = own.unit_end - own.unit
    whole = size == other.unit_end - other.unit and size > 1 and below(store, 4) > 0
    for at in range(size if whole else 1):
        one = store.groups[own.unit + at] if whole else variable
        two = store.groups[other.unit + at] if whole else peer
        given, taken = store.memory[one], store.memory[two]
        place, back = place_of(store, one, taken), place_of(store, two, given)
        if place >= 0 and (back >= 0 or not trade):
            _set(store, one, place)
            if trade:
                _set(store, two, back)


@inline
def _most_penalty(store: Store, allowance: float) -> float:
    """The penalty past which a move is refused before its soft records are priced."""
    state = store.state[0]
    if state.level > 0:
        return 0.0
    if state.budget < UNKNOWN_SAVING / 2:
        return state.budget / state.price
    return (allowance + LEEWAY * state.temperature) / state.price


@kernel
def _judge(store: Store, allowance: float) -> bool:
    state = store.state[0]
    if state.completed < state.touched and not settle(
        store, _most_penalty(store, allowance), ANY_NUMBER, 0, 0
    ):
        return False
    if state.level < 0:
        return state.penalty * state.price <= allowance
    if state.penalty > _most_penalty(store, allowance):
        return False
    state.budget -= state.penalty * state.price
    if not price(store):
        return False
    for level in range(state.level):
        if store.deltas[level]:
            return store.deltas[level] < 0
    delta = store.deltas[state.level]
    if state.sampling and delta > 0 and state.samples < len(store.samples):
        store.samples[state.samples] = delta
        state.samples += 1
    return delta + state.penalty * state.price + state.spread * state.clustering <= allowance


@kernel
def _repair(store: Store, allowance: float) -> None:
    """Tries a move on a variable of a broken instance, whose weight grows if it stays broken."""
    state = store.state[0]
    record, other = _any_breach(store)
    before, credit = (
        mark(store),
        UNIT * state.price * store.weights[weight_of(store, record, other)],
    )
    state.budget += credit
    if below(store, 2):
        links = _links(store)
        moved = give_way(store, record, other, links)
        if moved:
            mend(store, links - 1)
    else:
        variable = culprit(store, other if other and below(store, 2) else record)
        kind, target = below(store, MOVE_KINDS), 0 if other else record
        moved = variable >= 0 and _propose(store, kind, variable, allowance, target)
    state.budget -= credit
    if moved and _judge(store, allowance):
        accept(store, state.level >= 0)
    else:
        roll_back(store, before)
    state.work += 8
    if is_broken(store, record, other):
        # The tries are shared among all that is broken, so each counts for as many.
        at, growth = weight_of(store, record, other), min(state.increment * state.broken, 0.1)
        store.weights[at] = min(store.weights[at] * (1 + growth), MOST_WEIGHT)


@inline
def _any_breach(store: Store) -> tuple[int, int]:
    """A random broken record, and for an occupant the one that it clashes with, or else 0."""
    state, memory = store.state[0], store.memory
    while True:
        at = below(store, state.listed)
        record = store.broken[at]
        if memory[record + VALUE]:
            break
        store.is_listed[memory[record + NUMBER] >> 8] = False
        state.listed -= 1
        store.broken[at] = store.broken[state.listed]
    if store.kinds[memory[record + NUMBER] >> 8] != OCCUPANT:
        return record, 0
    other, skipped = memory[memory[record + TARGET]], below(store, memory[record + VALUE])
    while other:
        if other != record and memory[other + VALUE] and pair(store, record, other):
            if not skipped:
                break
            skipped -= 1
        other = memory[other + NEXT]
    return record, other
