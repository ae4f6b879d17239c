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
from ettl.incremental.kernels.engine import Engine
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
def anneal(engine: Engine, moves: int, work: int) -> None:
    """Stops after so many moves or so much work, or when nothing better can be had."""
    state = engine.state[0]
    last_move, last_work = state.moves + moves, state.work + work
    while state.moves < last_move and state.work < last_work and not _is_done(engine):
        state.moves += 1
        state.valid_moves += int(state.broken == 0)
        allowance = state.temperature * exponential(engine)
        state.budget = UNKNOWN_SAVING if state.level < 0 or state.sampling else allowance
        if state.broken and below(engine, 256) < state.focus:
            _repair(engine, allowance)
            continue
        operator = engine.operators[engine.menu[below(engine, len(engine.menu))]]
        variable = engine.pools[operator.first + below(engine, operator.size)]
        before, began, cost = mark(engine), state.work, engine.costs[max(state.level, 0)]
        if _propose(engine, operator.kind, variable, allowance, 0) and _judge(engine, allowance):
            accept(engine, state.level >= 0)
            operator.accepted += 1
            operator.flux += float(engine.costs[max(state.level, 0)] - cost) ** 2
        else:
            roll_back(engine, before)
        state.work += 8
        operator.tries += 1
        operator.work += state.work - began


@inline
def _is_done(engine: Engine) -> bool:
    state = engine.state[0]
    if state.broken or state.level < 0:
        return not state.broken
    return engine.costs[state.level] <= engine.floor[state.level]


@kernel
def _propose(engine: Engine, kind: int, variable: int, allowance: float, target: int) -> bool:
    state, own = engine.state[0], engine.variables[variable]
    broken, links = state.broken, 0
    if kind == RENEW:
        for at in range(own.siblings, own.siblings_end):
            _draw(engine, engine.groups[at])
    elif kind in (SWAP, COPY):
        _borrow(engine, variable, kind == SWAP)
    else:
        _draw(engine, variable)
    if kind == KEMPE:
        whole = state.touched > 0 and settle(engine, NO_LIMIT, ANY_NUMBER, 0, PARTIAL)
        if not whole or not interchange(engine, variable):
            return False
        if broken < state.broken <= broken + 2:
            mend(engine, 2)
        return True
    if kind in (CHAIN, COPY) or (kind != CHANGE and below(engine, 2)):
        links = _links(engine)
    if not state.touched or state.budget < 0:
        return False
    if not links:
        return settle(engine, _most_penalty(engine, allowance), ANY_NUMBER, target, 0)
    if not settle(engine, NO_LIMIT, broken + links, 0, PARTIAL):
        return False
    mend(engine, links)
    return True


@inline
def _links(engine: Engine) -> int:
    links = 1
    while links < MOST_LINKS and below(engine, 3):
        links += 1
    return links


@kernel
def _draw(engine: Engine, variable: int) -> None:
    _set(engine, variable, any_place(engine, variable, affordable(engine, variable)))


@kernel
def _set(engine: Engine, variable: int, place: int) -> None:
    state = engine.state[0]
    if place >= 0 and place != engine.places[variable] and engine.locked[variable] != state.moves:
        engine.locked[variable], state.budget = state.moves, budget_after(engine, variable, place)
        change(engine, variable, place)


@inline
def _borrow(engine: Engine, variable: int, trade: bool) -> None:
    """Takes the values of a peer's unit, or those of the peer alone when the units differ."""
    own = engine.variables[variable]
    peer = engine.groups[own.peers + below(engine, own.peers_end - own.peers)]
    if engine.memory[peer] == engine.memory[variable]:
        return
    other = engine.variables[peer]
    size = own.unit_end - own.unit
    whole = size == other.unit_end - other.unit and size > 1 and below(engine, 4) > 0
    for at in range(size if whole else 1):
        one = engine.groups[own.unit + at] if whole else variable
        two = engine.groups[other.unit + at] if whole else peer
        given, taken = engine.memory[one], engine.memory[two]
        place, back = place_of(engine, one, taken), place_of(engine, two, given)
        if place >= 0 and (back >= 0 or not trade):
            _set(engine, one, place)
            if trade:
                _set(engine, two, back)


@inline
def _most_penalty(engine: Engine, allowance: float) -> float:
    """Past this, a move is refused before its soft records are priced."""
    state = engine.state[0]
    if state.level > 0:
        return 0.0
    if state.budget < UNKNOWN_SAVING / 2:
        return state.budget / state.price
    return (allowance + LEEWAY * state.temperature) / state.price


@kernel
def _judge(engine: Engine, allowance: float) -> bool:
    state = engine.state[0]
    if state.completed < state.touched and not settle(
        engine, _most_penalty(engine, allowance), ANY_NUMBER, 0, 0
    ):
        return False
    if state.level < 0:
        return state.penalty * state.price <= allowance
    if state.penalty > _most_penalty(engine, allowance):
        return False
    state.budget -= state.penalty * state.price
    if not price(engine):
        return False
    for level in range(state.level):
        if engine.deltas[level]:
            return engine.deltas[level] < 0
    delta = engine.deltas[state.level]
    if state.sampling and delta > 0 and state.samples < len(engine.samples):
        engine.samples[state.samples] = delta
        state.samples += 1
    return delta + state.penalty * state.price + state.spread * state.clustering <= allowance


@kernel
def _repair(engine: Engine, allowance: float) -> None:
    """Tries a move on a variable of a broken instance, whose weight grows if it stays broken."""
    state = engine.state[0]
    record, other = _any_breach(engine)
    before, credit = (
        mark(engine),
        UNIT * state.price * engine.weights[weight_of(engine, record, other)],
    )
    state.budget += credit
    if below(engine, 2):
        links = _links(engine)
        moved = give_way(engine, record, other, links)
        if moved:
            mend(engine, links - 1)
    else:
        variable = culprit(engine, other if other and below(engine, 2) else record)
        kind, target = below(engine, MOVE_KINDS), 0 if other else record
        moved = variable >= 0 and _propose(engine, kind, variable, allowance, target)
    state.budget -= credit
    if moved and _judge(engine, allowance):
        accept(engine, state.level >= 0)
    else:
        roll_back(engine, before)
    state.work += 8
    if is_broken(engine, record, other):
        # The tries are shared among all that is broken, so each counts for as many.
        at, growth = weight_of(engine, record, other), min(state.increment * state.broken, 0.1)
        engine.weights[at] = min(engine.weights[at] * (1 + growth), MOST_WEIGHT)


@inline
def _any_breach(engine: Engine) -> tuple[int, int]:
    """A record that has been mended leaves the list when it is next drawn."""
    state, memory = engine.state[0], engine.memory
    while True:
        at = below(engine, state.listed)
        record = engine.broken[at]
        if memory[record + VALUE]:
            break
        engine.is_listed[memory[record + NUMBER] >> 8] = False
        state.listed -= 1
        engine.broken[at] = engine.broken[state.listed]
    if engine.kinds[memory[record + NUMBER] >> 8] != OCCUPANT:
        return record, 0
    other, skipped = memory[memory[record + TARGET]], below(engine, memory[record + VALUE])
    while other:
        if other != record and memory[other + VALUE] and pair(engine, record, other):
            if not skipped:
                break
            skipped -= 1
        other = memory[other + NEXT]
    return record, other
