"""Loads a timetable, accepts a move, and keeps the best timetable so far."""

from ettl.codegen.compiled import (
    HARD_INSTANCE,
    HARD_MEMBER,
    NUMBER,
    OCCUPANT,
    SELECTOR,
    SOFT_INSTANCE,
    SOFT_MEMBER,
    TARGET,
    VALUE,
)
from ettl.incremental.kernels import hard, soft
from ettl.incremental.kernels.proposals import place_cost
from ettl.incremental.kernels.store import Store, first_reader
from ettl.search.jit import entry, inline, kernel


@entry
def recompute(store: Store) -> None:
    """Works every record out for `places`, in a fresh memory."""
    state, memory = store.state[0], store.memory
    state.round += 1
    state.broken = state.listed = state.lifted = state.activated = state.repriced = 0
    for level in range(state.levels):
        store.deltas[level] = store.constants[level]
    for variable in range(state.variables):
        place = store.places[variable]
        memory[variable] = store.values[store.variables[variable].start + place]
        memory[state.variables + variable] = place
        store.in_use_counts[variable] = store.blame[variable] = 0
        soft.charge_place(store, variable, place, 1)
        _note_unsaved(store, variable)
    for number in range(len(store.addresses)):
        store.is_listed[number] = False
    for number in range(len(store.addresses)):
        record, kind = store.addresses[number], store.kinds[number]
        state.trail = state.touched = state.breaches = 0
        if kind == HARD_MEMBER:
            hard.update_member(store, record)
        elif kind == OCCUPANT:
            hard.place_occupant(store, record, hard.NO_LIMIT, hard.ANY_NUMBER)
        elif kind == HARD_INSTANCE:
            hard.update_instance(store, record)
        elif kind == SOFT_MEMBER:
            soft.update_member(store, record)
        elif kind == SELECTOR:
            soft.update_selector(store, record)
        elif kind == SOFT_INSTANCE:
            soft.reprice(store, record, 1)
        _list_changes(store)
    for level in range(state.levels):
        store.deltas[level] += memory[2 * state.variables + level]
        store.costs[level] = 0
    state.touched = 0
    accept(store, True)


@kernel
def accept(store: Store, priced: bool) -> None:
    state, memory = store.state[0], store.memory
    for at in range(state.touched):
        variable = store.touched[at]
        if variable < state.variables:
            store.places[variable] = memory[state.variables + variable]
            _note_unsaved(store, variable)
    for level in range(state.levels if priced else 0):
        store.costs[level] += store.deltas[level]
        memory[2 * state.variables + level] = store.costs[level]
    _list_changes(store)
    state.trail = state.touched = state.settled = state.completed = state.breaches = 0
    state.penalty = 0.0
    # A valid timetable is saved only with its true costs.
    if (state.broken < state.fewest and (priced or state.broken)) or (
        priced and state.broken == state.fewest == 0 and _is_cheaper(store)
    ):
        _save(store)


@entry
def find_costly(store: Store) -> None:
    """Marks, with a lock of -1, each variable that has a share in some cost."""
    state, memory = store.state[0], store.memory
    for variable in range(state.variables):
        own = store.variables[variable]
        costly = store.blame[variable] > 0
        if own.costs >= 0:
            costly |= (
                place_cost(store, variable, store.places[variable]) > store.ranked_costs[own.costs]
            )
        for at in range(
            first_reader(store, SELECTOR, variable), first_reader(store, SELECTOR, variable + 1)
        ):
            record = memory[store.readers[at] + TARGET]
            costly |= record != 0 and memory[record + VALUE] > 0
        for at in range(
            first_reader(store, OCCUPANT, variable), first_reader(store, OCCUPANT, variable + 1)
        ):
            costly |= memory[store.readers[at] + VALUE] > 0
        # An amount that is above its least is the only kind that has something to give.
        if costly or (own.numeric and store.places[variable]):
            store.locked[variable] = -1


@kernel
def _list_changes(store: Store) -> None:
    state = store.state[0]
    soft.list_activated(store)
    soft.assign_blame(store)
    for at in range(state.breaches):
        record = store.breaches[at]
        if record:
            number = store.memory[record + NUMBER] >> 8
            if store.memory[record + VALUE] and not store.is_listed[number]:
                store.is_listed[number] = True
                store.broken[state.listed] = record
                state.listed += 1


@inline
def _note_unsaved(store: Store, variable: int) -> None:
    state = store.state[0]
    if not store.is_unsaved[variable]:
        store.is_unsaved[variable] = True
        store.unsaved[state.unsaved] = variable
        state.unsaved += 1


@inline
def _is_cheaper(store: Store) -> bool:
    for level in range(store.state[0].levels):
        if store.costs[level] != store.best_costs[level]:
            return store.costs[level] < store.best_costs[level]
    return False


@kernel
def _save(store: Store) -> None:
    state = store.state[0]
    for at in range(state.unsaved):
        variable = store.unsaved[at]
        store.best[variable], store.is_unsaved[variable] = store.places[variable], False
    for level in range(state.levels):
        store.best_costs[level] = store.costs[level]
    state.unsaved, state.fewest = 0, state.broken
    state.saves += 1
