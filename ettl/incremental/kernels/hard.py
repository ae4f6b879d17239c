"""Keeps hard records and occupants up to date as variables change."""

from ettl.codegen.compiled import (
    FUNCTION,
    HARD_AMOUNT,
    HARD_INSTANCE,
    HARD_MEMBER,
    HEAD,
    NEXT,
    NUMBER,
    OCCUPANT,
    PAIR_FUNCTION,
    STAMP,
    TARGET,
    VALUE,
)
from ettl.incremental.kernels.store import PAIR_WEIGHTS, Store, call, first_reader, reader_at
from ettl.incremental.kernels.trail import link, put, touch, unlink
from ettl.search.jit import inline, kernel

LIFTED = -1  # the bucket of an occupant that waits to be placed again
NO_LIMIT = 1e300
ANY_NUMBER = 1 << 60
PAIR_READS = 4  # the most that a rule on two items reads, such as the time and room of each

# The bits of a mode of settling.
MUST_HELP = 1  # give up unless the target comes nearer to holding
PARTIAL = 2  # a chain will go on, so the global instances wait if a local one has broken


@kernel
def change(store: Store, variable: int, place: int) -> None:
    """Gives a variable another value. `settle` then brings the hard records up to date."""
    for at in range(
        first_reader(store, OCCUPANT, variable), first_reader(store, OCCUPANT, variable + 1)
    ):
        _lift(store, store.readers[at])
    put(store, variable, store.values[store.variables[variable].start + place])
    put(store, store.state[0].variables + variable, place)
    touch(store, variable)


@kernel
def settle(store: Store, limit: float, most_broken: int, target: int, mode: int) -> bool:
    """Brings the hard records up to date. False if the penalty or the breaches pass their limit.

    The work is then left unfinished. Occupants and local instances go first, since they refuse most
    moves and cost the least. Until the instance `target` is worked out, the limits allow for all
    that it could gain.
    """
    state, memory = store.state[0], store.memory
    state.round += 1
    breaches, waiting = state.breaches, target > 0 and not is_local(store, target)
    if target and not waiting and not _update_target(store, target, mode):
        return False
    gain = memory[target + VALUE] * store.weights[weight_of(store, target, 0)] if waiting else 0.0
    if not _update_local(store, limit + gain, most_broken + int(waiting)):
        return False
    whole = not (mode & PARTIAL and state.breaches > breaches)
    if (whole or waiting) and not _update_members(store):
        return False
    if waiting and not _update_target(store, target, mode):
        return False
    if whole:
        if not _update_global(store, limit, most_broken):
            return False
        state.completed = state.touched
    state.settled = state.touched
    return state.penalty <= limit and state.broken <= most_broken


@kernel
def _update_target(store: Store, target: int, mode: int) -> bool:
    before = store.memory[target + VALUE]
    update_instance(store, target)
    return not mode & MUST_HELP or store.memory[target + VALUE] < before


@inline
def _update_local(store: Store, limit: float, most_broken: int) -> bool:
    state = store.state[0]
    while state.lifted:
        state.lifted -= 1
        if not place_occupant(store, store.lifted[state.lifted], limit, most_broken):
            return False
    for at in range(state.settled, state.touched):
        cell = store.touched[at]
        first = first_reader(store, HARD_INSTANCE, cell)
        if not _update_run(store, first, store.local_ends[cell], limit, most_broken):
            return False
    return True


@inline
def is_local(store: Store, record: int) -> bool:
    """Whether it reads only a few variables, and no counter."""
    number = store.memory[record + NUMBER] >> 8
    first, end = store.read_starts[number], store.read_starts[number + 1]
    return 0 < end - first <= PAIR_READS and store.reads[end - 1] < store.state[0].variables


@kernel
def _update_members(store: Store) -> bool:
    state = store.state[0]
    at = state.completed
    while at < state.touched:
        cell = store.touched[at]
        first = first_reader(store, HARD_MEMBER, cell)
        end = first_reader(store, HARD_MEMBER, cell + 1)
        for reader in range(first, end):
            update_member(store, store.readers[reader])
        state.work += 2 * (end - first) + 4
        at += 1
        if state.trail > state.room:
            return False
    return True


@inline
def _update_global(store: Store, limit: float, most_broken: int) -> bool:
    """Updates the other instances. Broken ones go first, as only they can lower the penalty."""
    state, memory = store.state[0], store.memory
    for at in range(state.completed, state.touched if state.broken else 0):
        cell = store.touched[at]
        end = first_reader(store, HARD_INSTANCE, cell + 1)
        for reader in range(store.local_ends[cell], end):
            record = store.readers[reader]
            if memory[record + VALUE] and memory[record + STAMP] != state.round:
                update_instance(store, record)
    for at in range(state.completed, state.touched):
        cell = store.touched[at]
        end = first_reader(store, HARD_INSTANCE, cell + 1)
        if not _update_run(store, store.local_ends[cell], end, limit, most_broken):
            return False
    return True


@kernel
def _update_run(store: Store, first: int, end: int, limit: float, most_broken: int) -> bool:
    state, memory = store.state[0], store.memory
    for reader in range(first, end):
        record = reader_at(store, reader)
        if memory[record + STAMP] == state.round or not update_instance(store, record):
            continue
        if state.penalty > limit or state.broken > most_broken:
            state.work += reader - first
            return False
    state.work += end - first
    return True


@kernel
def update_member(store: Store, record: int) -> None:
    memory = store.memory
    counter, old = call(store, memory[record + FUNCTION], record, 0), memory[record + TARGET]
    amount = memory[record + HARD_AMOUNT] if counter else 0
    if counter == old and amount == memory[record + VALUE]:
        return
    if old:
        put(store, old, memory[old] - memory[record + VALUE])
        touch(store, old)
        unlink(store, record)
    if counter:
        put(store, counter, memory[counter] + amount)
        touch(store, counter)
        link(store, record, counter + HEAD)
    put(store, record + TARGET, counter)
    put(store, record + VALUE, amount)


@inline
def update_instance(store: Store, record: int) -> bool:
    """Works an instance out again, and says whether it is now further from holding."""
    state, memory = store.state[0], store.memory
    memory[record + STAMP] = state.round
    new, old = call(store, memory[record + FUNCTION], record, 0), memory[record + VALUE]
    if new == old:
        return False
    put(store, record + VALUE, new)
    state.penalty += store.weights[weight_of(store, record, 0)] * (new - old)
    state.broken += int(new > 0) - int(old > 0)
    if new > old:
        _note_breach(store, record, 0)
    return new > old


@kernel
def place_occupant(store: Store, record: int, limit: float, most_broken: int) -> bool:
    state, memory = store.state[0], store.memory
    bucket = call(store, memory[record + FUNCTION], record, 0)
    if bucket:
        other, work = memory[bucket], 0
        while other:
            work += 1
            amount = pair(store, record, other)
            if amount:
                _count_pair(store, record, other, amount, 1)
                if state.penalty > limit or state.broken > most_broken or state.trail > state.room:
                    state.work += work
                    return False
            other = memory[other + NEXT]
        state.work += work
        link(store, record, bucket)
    put(store, record + TARGET, bucket)
    return True


@inline
def pair(store: Store, record: int, other: int) -> int:
    function = store.memory[record + PAIR_FUNCTION]
    return call(store, function, min(record, other), max(record, other))


@inline
def weight_of(store: Store, record: int, other: int) -> int:
    """Where the weight of an instance is, or that of a pair of occupants."""
    if other:
        mixed = (min(record, other) * 40_503 + max(record, other)) * 2_654_435_761
        return (mixed >> 16) & (PAIR_WEIGHTS - 1)
    return PAIR_WEIGHTS + (store.memory[record + NUMBER] >> 8)


@inline
def level_of(store: Store, record: int) -> int:
    return (store.memory[record + NUMBER] & 255) - 1


@inline
def _lift(store: Store, record: int) -> None:
    """Takes an occupant out of its bucket, while its decisions still have their old values."""
    state, memory = store.state[0], store.memory
    bucket = memory[record + TARGET]
    if bucket == LIFTED:
        return
    if bucket:
        unlink(store, record)
        other = memory[bucket]
        while other and memory[record + VALUE]:
            amount = pair(store, record, other) if memory[other + VALUE] else 0
            if amount:
                _count_pair(store, record, other, amount, -1)
            other = memory[other + NEXT]
    put(store, record + TARGET, LIFTED)
    store.lifted[state.lifted] = record
    state.lifted += 1


@kernel
def _count_pair(store: Store, record: int, other: int, amount: int, sign: int) -> None:
    state, memory, level = store.state[0], store.memory, level_of(store, record)
    put(store, record + VALUE, memory[record + VALUE] + sign)
    put(store, other + VALUE, memory[other + VALUE] + sign)
    if level >= 0:
        cell = 2 * state.variables + level
        put(store, cell, memory[cell] + sign * amount)
        return
    state.penalty += sign * amount * store.weights[weight_of(store, record, other)]
    state.broken += sign
    if sign > 0:
        _note_breach(store, record, other)


@inline
def _note_breach(store: Store, record: int, other: int) -> None:
    state = store.state[0]
    store.breaches[state.breaches], store.breaches[state.breaches + 1] = record, other
    state.breaches += 2
