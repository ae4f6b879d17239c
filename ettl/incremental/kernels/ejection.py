"""Ejection chains: after a change breaks a hard instance, another of its variables gives way.

The chain is judged as one move. It needs no knowledge of the rules, and so it moves a class out of
a taken room, a student out of a full section, and whatever is tied to what has moved.
"""

from ettl.codegen.compiled import (
    FIRST_MEMBER,
    FUNCTION,
    HEAD,
    MEMBERS,
    NEXT,
    NUMBER,
    TARGET,
    VALUE,
)
from ettl.incremental.kernels.engine import Engine, call
from ettl.incremental.kernels.hard import (
    ANY_NUMBER,
    MUST_HELP,
    NO_LIMIT,
    PAIR_READS,
    PARTIAL,
    change,
    pair,
    settle,
)
from ettl.incremental.kernels.proposals import (
    affordable,
    any_place,
    budget_after,
    place_of,
    ranked_place,
)
from ettl.incremental.kernels.trail import mark, roll_back
from ettl.search.jit import inline, kernel
from ettl.search.kernels.random import below

CULPRITS = 3  # the variables that are tried for one breach
VALUES = 6  # the values that are tried for each
KEMPE_LINKS = 16


@kernel
def mend(engine: Engine, links: int) -> None:
    """Mends what the move under way has broken, latest first, with at most so many changes."""
    state = engine.state[0]
    for left in range(links - 1, -1, -1):
        at = state.breaches - 2
        while at >= 0 and not is_broken(engine, engine.breaches[at], engine.breaches[at + 1]):
            at -= 2
        if at < 0 or not give_way(engine, engine.breaches[at], engine.breaches[at + 1], left):
            return


@kernel
def interchange(engine: Engine, leader: int) -> bool:
    """A Kempe chain: whatever clashes with a moved variable goes the opposite way, and so on.

    It is False if one of them cannot. Instances on many variables are left to the end, since
    most of them hold again once the chain is whole.
    """
    state, at, links = engine.state[0], 0, 0
    while at < state.breaches:
        record, other = engine.breaches[at], engine.breaches[at + 1]
        at += 2
        if not is_broken(engine, record, other):
            continue
        variable = _partner(engine, record, leader)
        if variable < 0 and other:
            variable = _partner(engine, other, leader)
        if variable < 0:
            continue
        place, links = _hint(engine, variable), links + 1
        if place < 0 or place == engine.places[variable] or links > KEMPE_LINKS:
            return False
        change(engine, variable, place)
        _keep(engine, variable, place)
        if not settle(engine, NO_LIMIT, ANY_NUMBER, 0, PARTIAL):
            return False
    return True


@inline
def _partner(engine: Engine, record: int, leader: int) -> int:
    """The variable of the leader's var that has not yet moved, if the record reads only a few."""
    state, number = engine.state[0], engine.memory[record + NUMBER] >> 8
    first, end = engine.read_starts[number], engine.read_starts[number + 1]
    for at in range(first, end if end - first <= PAIR_READS else first):
        cell = engine.reads[at]
        free = cell < state.variables and engine.locked[cell] != state.moves
        if free and engine.variables[cell].block == engine.variables[leader].block:
            return cell
    return -1


@kernel
def give_way(engine: Engine, record: int, other: int, spare: int) -> bool:
    """Makes the first change that mends a breach and breaks nothing, or else the least harmful.

    That may leave up to `spare` more instances broken than if it had broken nothing.
    """
    state, memory = engine.state[0], engine.memory
    before, least, chosen, chosen_place = mark(engine), NO_LIMIT, -1, 0
    last = -1
    for _ in range(CULPRITS):
        variable = culprit(engine, other if other and below(engine, 2) else record)
        if variable < 0 or variable == last:
            continue
        last, size = variable, affordable(engine, variable)
        hint, turn = _hint(engine, variable), below(engine, size)
        if engine.variables[variable].numeric and state.counter and not other:
            hint, size = _make_up(engine, record, variable), 0
        for attempt in range(-1, min(size, VALUES)):
            place = hint if attempt < 0 else _attempt(engine, variable, turn + attempt, size)
            if place < 0 or place == memory[state.variables + variable]:
                continue
            if (attempt >= 0 and place == hint) or budget_after(engine, variable, place) < 0:
                continue
            change(engine, variable, place)
            settled = settle(
                engine,
                least,
                before[3] + spare - int(spare == 0 and other > 0),
                0 if other else record,
                MUST_HELP | PARTIAL,
            )
            if settled and not (other and is_broken(engine, record, other)):
                if state.breaches == before[2]:
                    _keep(engine, variable, place)
                    return True
                if spare:
                    least, chosen, chosen_place = state.penalty - 1e-6, variable, place
            roll_back(engine, before)
    if chosen < 0:
        return False
    change(engine, chosen, chosen_place)
    if not settle(engine, NO_LIMIT, ANY_NUMBER, 0, PARTIAL):
        roll_back(engine, before)
        return False
    _keep(engine, chosen, chosen_place)
    return True


@inline
def is_broken(engine: Engine, record: int, other: int) -> bool:
    memory = engine.memory
    if not memory[record + VALUE]:
        return False
    same = other and memory[record + TARGET] == memory[other + TARGET]
    return pair(engine, record, other) > 0 if same else not other


@kernel
def culprit(engine: Engine, record: int) -> int:
    """A random variable behind a record that this move has not changed, or -1."""
    state, memory = engine.state[0], engine.memory
    for _ in range(4):
        reader, falls, state.counter = record, -1, 0
        while reader:
            number = memory[reader + NUMBER] >> 8
            first, end = engine.read_starts[number], engine.read_starts[number + 1]
            if first == end:
                break
            cell = engine.reads[first + below(engine, end - first)]
            if cell < state.variables:
                if engine.locked[cell] != state.moves:
                    return cell
                break
            if falls < 0:
                falls, state.counter = int(_should_fall(engine, record, cell)), cell
            reader = _member(engine, cell, falls > 0)
    return -1


@inline
def _attempt(engine: Engine, variable: int, turn: int, choices: int) -> int:
    if choices <= VALUES:
        return ranked_place(engine, variable, turn % choices)
    return any_place(engine, variable, choices)


@inline
def _keep(engine: Engine, variable: int, place: int) -> None:
    state = engine.state[0]
    engine.locked[variable], state.budget = state.moves, budget_after(engine, variable, place)


@inline
def _hint(engine: Engine, variable: int) -> int:
    """What a like variable of this move suggests: its old value, its new one, or its step back."""
    state, memory, own = engine.state[0], engine.memory, engine.variables[variable]
    like = -1
    for at in range(state.touched):
        cell = engine.touched[at]
        if cell >= state.variables or engine.variables[cell].block != own.block:
            continue
        if engine.variables[cell].start == own.start or like < 0:
            like = cell
    if like < 0:
        return -1
    old, new = engine.values[engine.variables[like].start + engine.places[like]], memory[like]
    if own.numeric and below(engine, 4):
        return place_of(engine, variable, memory[variable] + old - new)
    follows = memory[variable] == old or (memory[variable] != new and below(engine, 2))
    return place_of(engine, variable, new if follows else old)


@inline
def _make_up(engine: Engine, record: int, variable: int) -> int:
    """The place of an amount that makes up what the counter of a broken instance is out by."""
    memory, counter, own = engine.memory, engine.state[0].counter, engine.variables[variable]
    total, step, found = memory[counter], 0, False
    while not found and abs(step) < own.size:
        step = -step if step > 0 else 1 - step
        memory[counter] = total + step
        found = call(engine, memory[record + FUNCTION], record, 0) == 0
    memory[counter] = total
    engine.state[0].work += abs(step)
    if not found:
        return any_place(engine, variable, own.size)
    return min(max(engine.places[variable] + step, 0), own.size - 1)


@inline
def _should_fall(engine: Engine, record: int, counter: int) -> bool:
    """Whether an instance would be nearer to holding with less in a counter, and not with more."""
    memory = engine.memory
    member = memory[counter + HEAD]
    if not member:
        return False
    own, step = memory[counter], memory[member + VALUE]
    memory[counter] = own - step
    lower = call(engine, memory[record + FUNCTION], record, 0)
    memory[counter] = own
    if lower == memory[record + VALUE]:
        return below(engine, 2) == 0
    return lower < memory[record + VALUE]


@inline
def _member(engine: Engine, counter: int, counted: bool) -> int:
    """One of the members that add to a counter, or else any that might."""
    memory = engine.memory
    if not memory[counter + HEAD] or not (counted or below(engine, 3) == 0):
        number = memory[counter + FIRST_MEMBER] + below(engine, memory[counter + MEMBERS])
        return engine.addresses[number] if memory[counter + MEMBERS] else 0
    # A cursor goes round the list, since a list cannot be entered in the middle.
    member = engine.cursors[counter]
    if not member or memory[member + TARGET] != counter:
        member = memory[counter + HEAD]
    for _ in range(1 + below(engine, 3)):
        member = memory[member + NEXT] or memory[counter + HEAD]
    engine.cursors[counter] = member
    return member
