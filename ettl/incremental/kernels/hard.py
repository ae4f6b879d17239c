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
from ettl.incremental.kernels.engine import PAIR_WEIGHTS, Engine, call, first_reader, reader_at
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
def change(engine: Engine, variable: int, place: int) -> None:
    """Gives a variable another value. `settle` then brings the hard records up to date."""
    for at in range(
        first_reader(engine, OCCUPANT, variable), first_reader(engine, OCCUPANT, variable + 1)
    ):
        _lift(engine, engine.readers[at])
    put(engine, variable, engine.values[engine.variables[variable].start + place])
    put(engine, engine.state[0].variables + variable, place)
    touch(engine, variable)


@kernel
def settle(engine: Engine, limit: float, most_broken: int, target: int, mode: int) -> bool:
    """False, with the work left unfinished, once the penalty or the breaches pass their limit.

    Occupants and local instances go first, since they refuse most moves and cost the least. What
    the instance `target` may gain, if there is one, is allowed for until it is worked out.
    """
    state, memory = engine.state[0], engine.memory
    state.round += 1
    breaches, waiting = state.breaches, target > 0 and not is_local(engine, target)
    if target and not waiting and not _update_target(engine, target, mode):
        return False
    gain = memory[target + VALUE] * engine.weights[weight_of(engine, target, 0)] if waiting else 0.0
    if not _update_local(engine, limit + gain, most_broken + int(waiting)):
        return False
    whole = not (mode & PARTIAL and state.breaches > breaches)
    if (whole or waiting) and not _update_members(engine):
        return False
    if waiting and not _update_target(engine, target, mode):
        return False
    if whole:
        if not _update_global(engine, limit, most_broken):
            return False
        state.completed = state.touched
    state.settled = state.touched
    return state.penalty <= limit and state.broken <= most_broken


@kernel
def _update_target(engine: Engine, target: int, mode: int) -> bool:
    before = engine.memory[target + VALUE]
    update_instance(engine, target)
    return not mode & MUST_HELP or engine.memory[target + VALUE] < before


@inline
def _update_local(engine: Engine, limit: float, most_broken: int) -> bool:
    state = engine.state[0]
    while state.lifted:
        state.lifted -= 1
        if not place_occupant(engine, engine.lifted[state.lifted], limit, most_broken):
            return False
    for at in range(state.settled, state.touched):
        cell = engine.touched[at]
        first = first_reader(engine, HARD_INSTANCE, cell)
        if not _update_run(engine, first, engine.local_ends[cell], limit, most_broken):
            return False
    return True


@inline
def is_local(engine: Engine, record: int) -> bool:
    """Whether it reads only a few variables, and no counter."""
    number = engine.memory[record + NUMBER] >> 8
    first, end = engine.read_starts[number], engine.read_starts[number + 1]
    return 0 < end - first <= PAIR_READS and engine.reads[end - 1] < engine.state[0].variables


@kernel
def _update_members(engine: Engine) -> bool:
    state = engine.state[0]
    at = state.completed
    while at < state.touched:
        cell = engine.touched[at]
        first = first_reader(engine, HARD_MEMBER, cell)
        end = first_reader(engine, HARD_MEMBER, cell + 1)
        for reader in range(first, end):
            update_member(engine, engine.readers[reader])
        state.work += 2 * (end - first) + 4
        at += 1
        if state.trail > state.room:
            return False
    return True


@inline
def _update_global(engine: Engine, limit: float, most_broken: int) -> bool:
    """Those that are broken go first, as only they can lower the penalty."""
    state, memory = engine.state[0], engine.memory
    for at in range(state.completed, state.touched if state.broken else 0):
        cell = engine.touched[at]
        end = first_reader(engine, HARD_INSTANCE, cell + 1)
        for reader in range(engine.local_ends[cell], end):
            record = engine.readers[reader]
            if memory[record + VALUE] and memory[record + STAMP] != state.round:
                update_instance(engine, record)
    for at in range(state.completed, state.touched):
        cell = engine.touched[at]
        end = first_reader(engine, HARD_INSTANCE, cell + 1)
        if not _update_run(engine, engine.local_ends[cell], end, limit, most_broken):
            return False
    return True


@kernel
def _update_run(engine: Engine, first: int, end: int, limit: float, most_broken: int) -> bool:
    state, memory = engine.state[0], engine.memory
    for reader in range(first, end):
        record = reader_at(engine, reader)
        if memory[record + STAMP] == state.round or not update_instance(engine, record):
            continue
        if state.penalty > limit or state.broken > most_broken:
            state.work += reader - first
            return False
    state.work += end - first
    return True


@kernel
def update_member(engine: Engine, record: int) -> None:
    memory = engine.memory
    counter, old = call(engine, memory[record + FUNCTION], record, 0), memory[record + TARGET]
    amount = memory[record + HARD_AMOUNT] if counter else 0
    if counter == old and amount == memory[record + VALUE]:
        return
    if old:
        put(engine, old, memory[old] - memory[record + VALUE])
        touch(engine, old)
        unlink(engine, record)
    if counter:
        put(engine, counter, memory[counter] + amount)
        touch(engine, counter)
        link(engine, record, counter + HEAD)
    put(engine, record + TARGET, counter)
    put(engine, record + VALUE, amount)


@inline
def update_instance(engine: Engine, record: int) -> bool:
    """Whether it is now further from holding."""
    state, memory = engine.state[0], engine.memory
    memory[record + STAMP] = state.round
    new, old = call(engine, memory[record + FUNCTION], record, 0), memory[record + VALUE]
    if new == old:
        return False
    put(engine, record + VALUE, new)
    state.penalty += engine.weights[weight_of(engine, record, 0)] * (new - old)
    state.broken += int(new > 0) - int(old > 0)
    if new > old:
        _note_breach(engine, record, 0)
    return new > old


@kernel
def place_occupant(engine: Engine, record: int, limit: float, most_broken: int) -> bool:
    state, memory = engine.state[0], engine.memory
    bucket = call(engine, memory[record + FUNCTION], record, 0)
    if bucket:
        other, work = memory[bucket], 0
        while other:
            work += 1
            amount = pair(engine, record, other)
            if amount:
                _count_pair(engine, record, other, amount, 1)
                if state.penalty > limit or state.broken > most_broken or state.trail > state.room:
                    state.work += work
                    return False
            other = memory[other + NEXT]
        state.work += work
        link(engine, record, bucket)
    put(engine, record + TARGET, bucket)
    return True


@inline
def pair(engine: Engine, record: int, other: int) -> int:
    function = engine.memory[record + PAIR_FUNCTION]
    return call(engine, function, min(record, other), max(record, other))


@inline
def weight_of(engine: Engine, record: int, other: int) -> int:
    """Where the weight of an instance is, or that of a pair of occupants."""
    if other:
        mixed = (min(record, other) * 40_503 + max(record, other)) * 2_654_435_761
        return (mixed >> 16) & (PAIR_WEIGHTS - 1)
    return PAIR_WEIGHTS + (engine.memory[record + NUMBER] >> 8)


@inline
def level_of(engine: Engine, record: int) -> int:
    return (engine.memory[record + NUMBER] & 255) - 1


@inline
def _lift(engine: Engine, record: int) -> None:
    """Takes an occupant out of its bucket, while its decisions still have their old values."""
    state, memory = engine.state[0], engine.memory
    bucket = memory[record + TARGET]
    if bucket == LIFTED:
        return
    if bucket:
        unlink(engine, record)
        other = memory[bucket]
        while other and memory[record + VALUE]:
            amount = pair(engine, record, other) if memory[other + VALUE] else 0
            if amount:
                _count_pair(engine, record, other, amount, -1)
            other = memory[other + NEXT]
    put(engine, record + TARGET, LIFTED)
    engine.lifted[state.lifted] = record
    state.lifted += 1


@kernel
def _count_pair(engine: Engine, record: int, other: int, amount: int, sign: int) -> None:
    state, memory, level = engine.state[0], engine.memory, level_of(engine, record)
    put(engine, record + VALUE, memory[record + VALUE] + sign)
    put(engine, other + VALUE, memory[other + VALUE] + sign)
    if level >= 0:
        cell = 2 * state.variables + level
        put(engine, cell, memory[cell] + sign * amount)
        return
    state.penalty += sign * amount * engine.weights[weight_of(engine, record, other)]
    state.broken += sign
    if sign > 0:
        _note_breach(engine, record, other)


@inline
def _note_breach(engine: Engine, record: int, other: int) -> None:
    state = engine.state[0]
    engine.breaches[state.breaches], engine.breaches[state.breaches + 1] = record, other
    state.breaches += 2
