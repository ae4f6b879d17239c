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
from ettl.incremental.kernels.store import Store, call
from ettl.incremental.kernels.trail import mark, roll_back
from ettl.search.jit import inline, kernel
from ettl.search.kernels.random import below

CULPRITS = 3  # the variables that are tried for one breach
VALUES = 6  # the values that are tried for each
KEMPE_LINKS = 16


@kernel
def mend(store: Store, links: int) -> None:
    """Mends what the move under way has broken, latest first, with at most so many changes."""
    state = store.state[0]
    for left in range(links - 1, -1, -1):
        at = state.breaches - 2
        while at >= 0 and not is_broken(store, store.breaches[at], store.breaches[at + 1]):
            at -= 2
        if at < 0 or not give_way(store, store.breaches[at], store.breaches[at + 1], left):
            return


@kernel
def interchange(store: Store, leader: int) -> bool:
    """A Kempe chain: whatever clashes with a moved variable goes the opposite way, and so on.

    It is False if one of them cannot. Instances on many variables are left to the end, since
    most of them hold again once the chain is whole.
    """
    state, at, links = store.state[0], 0, 0
    while at < state.breaches:
        record, other = store.breaches[at], store.breaches[at + 1]
        at += 2
        if not is_broken(store, record, other):
            continue
        variable = _partner(store, record, leader)
        if variable < 0 and other:
            variable = _partner(store, other, leader)
        if variable < 0:
            continue
        place, links = _hint(store, variable), links + 1
        if place < 0 or place == store.places[variable] or links > KEMPE_LINKS:
            return False
        change(store, variable, place)
        _keep(store, variable, place)
        if not settle(store, NO_LIMIT, ANY_NUMBER, 0, PARTIAL):
            return False
    return True


@inline
def _partner(store: Store, record: int, leader: int) -> int:
    """The variable of the leader's var that has not yet moved, if the record reads only a few."""
    state, number = store.state[0], store.memory[record + NUMBER] >> 8
    first, end = store.read_starts[number], store.read_starts[number + 1]
    for at in range(first, end if end - first <= PAIR_READS else first):
        cell = store.reads[at]
        free = cell < state.variables and store.locked[cell] != state.moves
        if free and store.variables[cell].block == store.variables[leader].block:
            return cell
    return -1


@kernel
def give_way(store: Store, record: int, other: int, spare: int) -> bool:
    """Makes the first change that mends a breach and breaks nothing, or else the least harmful.

    That may leave up to `spare` more instances broken than if it had broken nothing.
    """
    state, memory = store.state[0], store.memory
    before, least, chosen, chosen_place = mark(store), NO_LIMIT, -1, 0
    last = -1
    for _ in range(CULPRITS):
        variable = culprit(store, other if other and below(store, 2) else record)
        if variable < 0 or variable == last:
            continue
        last, size = variable, affordable(store, variable)
        hint, turn = _hint(store, variable), below(store, size)
        if store.variables[variable].numeric and state.counter and not other:
            hint, size = _balancing_place(store, record, variable), 0
        for attempt in range(-1, min(size, VALUES)):
            place = hint if attempt < 0 else _attempt(store, variable, turn + attempt, size)
            if place < 0 or place == memory[state.variables + variable]:
                continue
            if (attempt >= 0 and place == hint) or budget_after(store, variable, place) < 0:
                continue
            change(store, variable, place)
            settled = settle(
                store,
                least,
                before[3] + spare - int(spare == 0 and other > 0),
                0 if other else record,
                MUST_HELP | PARTIAL,
            )
            if settled and not (other and is_broken(store, record, other)):
                if state.breaches == before[2]:
                    _keep(store, variable, place)
                    return True
                if spare:
                    least, chosen, chosen_place = state.penalty - 1e-6, variable, place
            roll_back(store, before)
    if chosen < 0:
        return False
    change(store, chosen, chosen_place)
    if not settle(store, NO_LIMIT, ANY_NUMBER, 0, PARTIAL):
        roll_back(store, before)
        return False
    _keep(store, chosen, chosen_place)
    return True


@inline
def is_broken(store: Store, record: int, other: int) -> bool:
    memory = store.memory
    if not memory[record + VALUE]:
        return False
    same = other and memory[record + TARGET] == memory[other + TARGET]
    return pair(store, record, other) > 0 if same else not other


@kernel
def culprit(store: Store, record: int) -> int:
    """A random variable behind a record that this move has not changed, or -1."""
    state, memory = store.state[0], store.memory
    for _ in range(4):
        reader, falls, state.counter = record, -1, 0
        while reader:
            number = memory[reader + NUMBER] >> 8
            first, end = store.read_starts[number], store.read_starts[number + 1]
            if first == end:
                break
            cell = store.reads[first + below(store, end - first)]
            if cell < state.variables:
                if store.locked[cell] != state.moves:
                    return cell
                break
            if falls < 0:
                falls, state.counter = int(_should_fall(store, record, cell)), cell
            reader = _member(store, cell, falls > 0)
    return -1


@inline
def _attempt(store: Store, variable: int, turn: int, choices: int) -> int:
    if choices <= VALUES:
        return ranked_place(store, variable, turn % choices)
    return any_place(store, variable, choices)


@inline
def _keep(store: Store, variable: int, place: int) -> None:
    state = store.state[0]
    store.locked[variable], state.budget = state.moves, budget_after(store, variable, place)


@inline
def _hint(store: Store, variable: int) -> int:
    """A likely place for a variable, from what this move did to another of the same var.

    That is the other's old or new value, or for an amount the opposite of its step.
    """
    state, memory, own = store.state[0], store.memory, store.variables[variable]
    like = -1
    for at in range(state.touched):
        cell = store.touched[at]
        if cell >= state.variables or store.variables[cell].block != own.block:
            continue
        if store.variables[cell].start == own.start or like < 0:
            like = cell
    if like < 0:
        return -1
    old, new = store.values[store.variables[like].start + store.places[like]], memory[like]
    if own.numeric and below(store, 4):
        return place_of(store, variable, memory[variable] + old - new)
    follows = memory[variable] == old or (memory[variable] != new and below(store, 2))
    return place_of(store, variable, new if follows else old)


@inline
def _balancing_place(store: Store, record: int, variable: int) -> int:
    """The place of an amount that would bring a broken instance's counter within its limit."""
    memory, counter, own = store.memory, store.state[0].counter, store.variables[variable]
    total, step, found = memory[counter], 0, False
    while not found and abs(step) < own.size:
        step = -step if step > 0 else 1 - step
        memory[counter] = total + step
        found = call(store, memory[record + FUNCTION], record, 0) == 0
    memory[counter] = total
    store.state[0].work += abs(step)
    if not found:
        return any_place(store, variable, own.size)
    return min(max(store.places[variable] + step, 0), own.size - 1)


@inline
def _should_fall(store: Store, record: int, counter: int) -> bool:
    """Whether an instance would be nearer to holding with less in a counter, and not with more."""
    memory = store.memory
    member = memory[counter + HEAD]
    if not member:
        return False
    own, step = memory[counter], memory[member + VALUE]
    memory[counter] = own - step
    lower = call(store, memory[record + FUNCTION], record, 0)
    memory[counter] = own
    if lower == memory[record + VALUE]:
        return below(store, 2) == 0
    return lower < memory[record + VALUE]


@inline
def _member(store: Store, counter: int, counted: bool) -> int:
    """One of the members that add to a counter, or else any that might."""
    memory = store.memory
    if not memory[counter + HEAD] or not (counted or below(store, 3) == 0):
        number = memory[counter + FIRST_MEMBER] + below(store, memory[counter + MEMBERS])
        return store.addresses[number] if memory[counter + MEMBERS] else 0
    # A cursor goes round the list, since a list cannot be entered in the middle.
    member = store.cursors[counter]
    if not member or memory[member + TARGET] != counter:
        member = memory[counter + HEAD]
    for _ in range(1 + below(store, 3)):
        member = memory[member + NEXT] or memory[counter + HEAD]
    store.cursors[counter] = member
    return member
