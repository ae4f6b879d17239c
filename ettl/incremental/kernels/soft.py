"""Prices a move whose hard records have settled. What it adds at each level goes in `deltas`."""

from ettl.codegen.compiled import (
    AMOUNT,
    COUNT,
    FUNCTION,
    LISTED,
    NUMBER,
    SELECTED,
    SELECTOR,
    SOFT_INSTANCE,
    SOFT_MEMBER,
    STAMP,
    TARGET,
    VALUE,
)
from ettl.incremental.kernels.hard import level_of
from ettl.incremental.kernels.store import AHEAD, Store, call, first_reader, prefetch, reader_at
from ettl.incremental.kernels.trail import put, touch
from ettl.search.jit import inline, kernel


@kernel
def price(store: Store) -> bool:
    """Prices the move. False, with the work unfinished, if it is over budget or fills the trail."""
    state, memory = store.state[0], store.memory
    state.round += 1
    state.spread = 0
    for level in range(state.levels):
        store.deltas[level] = memory[2 * state.variables + level] - store.costs[level]
    # Selected records go first, while their counts are still those of the last accepted move.
    changed = state.touched
    for at in range(changed):
        variable = store.touched[at]
        if variable < state.variables:
            charge_place(store, variable, memory[state.variables + variable], 1)
            charge_place(store, variable, store.places[variable], -1)
            _update_in_use(store, variable)
        if state.trail > state.room or state.budget < 0:
            return False
    at = 0
    while at < state.touched:
        cell = store.touched[at]
        first, end = first_reader(store, SELECTOR, cell), first_reader(store, SELECTOR, cell + 1)
        for reader in range(first, end):
            update_selector(store, reader_at(store, reader))
        state.work += 4 * (end - first)
        first, end = (
            first_reader(store, SOFT_MEMBER, cell),
            first_reader(store, SOFT_MEMBER, cell + 1),
        )
        for reader in range(first, end):
            update_member(store, reader_at(store, reader))
        state.work += 2 * (end - first)
        at += 1
        if state.trail > state.room:
            return False
    for at in range(state.touched):
        cell = store.touched[at]
        first = first_reader(store, SOFT_INSTANCE, cell)
        end = first_reader(store, SOFT_INSTANCE, cell + 1)
        for reader in range(first, end):
            reprice(store, reader_at(store, reader), 1)
            if state.budget < 0:
                state.work += reader - first
                return False
        state.work += end - first
        if state.trail > state.room:
            return False
    return True


@inline
def charge_place(store: Store, variable: int, place: int, sign: int) -> None:
    first, levels = store.variables[variable].costs, store.state[0].levels
    for level in range(levels if first >= 0 else 0):
        store.deltas[level] += sign * store.place_costs[(first + place) * levels + level]


@inline
def reprice(store: Store, record: int, times: int) -> None:
    memory, round = store.memory, store.state[0].round
    if memory[record + STAMP] != round:
        memory[record + STAMP] = round
        new, old = call(store, memory[record + FUNCTION], record, 0), memory[record + VALUE]
        if new != old:
            put(store, record + VALUE, new)
            _charge(store, record, times * (new - old))


@inline
def _charge(store: Store, record: int, amount: int) -> None:
    state, level = store.state[0], level_of(store, record)
    store.deltas[level] += amount
    if level == state.level:
        state.budget -= max(amount, 0)
        store.repriced[state.repriced], store.repriced[state.repriced + 1] = record, amount
        state.repriced += 2


@inline
def assign_blame(store: Store) -> None:
    state = store.state[0]
    for at in range(0, state.repriced, 2):
        number = store.memory[store.repriced[at] + NUMBER] >> 8
        for read in range(store.read_starts[number], store.read_starts[number + 1]):
            if store.reads[read] < state.variables:
                store.blame[store.reads[read]] += store.repriced[at + 1]
    state.repriced = 0


@inline
def update_member(store: Store, record: int) -> None:
    memory = store.memory
    counter, old = call(store, memory[record + FUNCTION], record, 0), memory[record + TARGET]
    amount = memory[record + AMOUNT] if counter else 0
    if counter == old and amount == memory[record + VALUE]:
        return
    if old:
        put(store, old, memory[old] - memory[record + VALUE])
        touch(store, old)
    if counter:
        put(store, counter, memory[counter] + amount)
        touch(store, counter)
    put(store, record + TARGET, counter)
    put(store, record + VALUE, amount)


@inline
def update_selector(store: Store, selector: int) -> None:
    state, memory = store.state[0], store.memory
    offset = call(store, memory[selector + FUNCTION], selector, 0)
    new, old = (state.cells + offset if offset >= 0 else 0), memory[selector + TARGET]
    if new == old:
        return
    weight = memory[selector + VALUE]
    put(store, selector + TARGET, new)
    if old:
        put(store, old + COUNT, memory[old + COUNT] - weight)
        state.spread += _spread(store, memory[old + COUNT]) - _spread(
            store, memory[old + COUNT] + weight
        )
        if memory[old + VALUE]:
            _charge(store, old, -weight * memory[old + VALUE])
    if new:
        if memory[new + COUNT] == 0:
            # Nothing kept it up to date while no selector pointed at it.
            put(store, new + VALUE, call(store, memory[new + FUNCTION], new, 0))
            store.activated[state.activated] = new
            state.activated += 1
        state.spread += _spread(store, memory[new + COUNT] + weight) - _spread(
            store, memory[new + COUNT]
        )
        put(store, new + COUNT, memory[new + COUNT] + weight)
        if memory[new + VALUE]:
            _charge(store, new, weight * memory[new + VALUE])


@inline
def _spread(store: Store, count: int) -> float:
    return store.spreads[min(count, len(store.spreads) - 1)]


@inline
def list_activated(store: Store) -> None:
    """Enters the records that have come into use in the lists of the variables that they read."""
    state, memory = store.state[0], store.memory
    for at in range(state.activated):
        record = store.activated[at]
        number = memory[record + NUMBER] >> 8
        first = store.read_starts[number]
        for bit in range(store.read_starts[number + 1] - first):
            if not (memory[record + LISTED] >> bit) & 1:
                memory[record + LISTED] |= 1 << bit
                variable = store.reads[first + bit]
                place = _first_in_use(store, variable) + store.in_use_counts[variable]
                store.in_use[place] = record * 64 + bit
                store.in_use_counts[variable] += 1
    state.activated = 0


@inline
def _update_in_use(store: Store, variable: int) -> None:
    """Prices again the selected records that read a variable, and drops those out of use."""
    memory, at = store.memory, _first_in_use(store, variable)
    first, end = at, at + store.in_use_counts[variable]
    while at < end and store.state[0].budget >= 0:
        record = store.in_use[at] >> 6
        prefetch(store, store.in_use[at + AHEAD] >> 6)
        if memory[record + COUNT]:
            reprice(store, record, memory[record + COUNT])
            at += 1
        else:
            memory[record + LISTED] &= ~(1 << (store.in_use[at] & 63))
            end -= 1
            store.in_use[at] = store.in_use[end]
    store.in_use_counts[variable] = end - first
    store.state[0].work += at - first


@inline
def _first_in_use(store: Store, variable: int) -> int:
    return first_reader(store, SELECTED, variable) - first_reader(store, SELECTED, 0)
