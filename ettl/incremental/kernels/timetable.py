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
from ettl.incremental.kernels.engine import Engine, first_reader
from ettl.incremental.kernels.proposals import place_cost
from ettl.search.jit import entry, inline, kernel


@entry
def recompute(engine: Engine) -> None:
    """Works every record out for `places`, in a fresh memory."""
    state, memory = engine.state[0], engine.memory
    state.round += 1
    state.broken = state.listed = state.lifted = state.activated = state.repriced = 0
    for level in range(state.levels):
        engine.deltas[level] = engine.constants[level]
    for variable in range(state.variables):
        place = engine.places[variable]
        memory[variable] = engine.values[engine.variables[variable].start + place]
        memory[state.variables + variable] = place
        engine.in_use_counts[variable] = engine.blame[variable] = 0
        soft.charge_place(engine, variable, place, 1)
        _note_unsaved(engine, variable)
    for number in range(len(engine.addresses)):
        engine.is_listed[number] = False
    for number in range(len(engine.addresses)):
        record, kind = engine.addresses[number], engine.kinds[number]
        state.trail = state.touched = state.breaches = 0
        if kind == HARD_MEMBER:
            hard.update_member(engine, record)
        elif kind == OCCUPANT:
            hard.place_occupant(engine, record, hard.NO_LIMIT, hard.ANY_NUMBER)
        elif kind == HARD_INSTANCE:
            hard.update_instance(engine, record)
        elif kind == SOFT_MEMBER:
            soft.update_member(engine, record)
        elif kind == SELECTOR:
            soft.update_selector(engine, record)
        elif kind == SOFT_INSTANCE:
            soft.reprice(engine, record, 1)
        _list_changes(engine)
    for level in range(state.levels):
        engine.deltas[level] += memory[2 * state.variables + level]
        engine.costs[level] = 0
    state.touched = 0
    accept(engine, True)


@kernel
def accept(engine: Engine, priced: bool) -> None:
    state, memory = engine.state[0], engine.memory
    for at in range(state.touched):
        variable = engine.touched[at]
        if variable < state.variables:
            engine.places[variable] = memory[state.variables + variable]
            _note_unsaved(engine, variable)
    for level in range(state.levels if priced else 0):
        engine.costs[level] += engine.deltas[level]
        memory[2 * state.variables + level] = engine.costs[level]
    _list_changes(engine)
    state.trail = state.touched = state.settled = state.completed = state.breaches = 0
    state.penalty = 0.0
    # A valid timetable is saved only with its true costs.
    if (state.broken < state.fewest and (priced or state.broken)) or (
        priced and state.broken == state.fewest == 0 and _is_cheaper(engine)
    ):
        _save(engine)


@entry
def find_costly(engine: Engine) -> None:
    """Marks, with a lock of -1, each variable that has a share in some cost."""
    state, memory = engine.state[0], engine.memory
    for variable in range(state.variables):
        own = engine.variables[variable]
        costly = engine.blame[variable] > 0
        if own.costs >= 0:
            costly |= (
                place_cost(engine, variable, engine.places[variable])
                > engine.ranked_costs[own.costs]
            )
        for at in range(
            first_reader(engine, SELECTOR, variable), first_reader(engine, SELECTOR, variable + 1)
        ):
            record = memory[engine.readers[at] + TARGET]
            costly |= record != 0 and memory[record + VALUE] > 0
        for at in range(
            first_reader(engine, OCCUPANT, variable), first_reader(engine, OCCUPANT, variable + 1)
        ):
            costly |= memory[engine.readers[at] + VALUE] > 0
        # An amount that is above its least is the only kind that has something to give.
        if costly or (own.numeric and engine.places[variable]):
            engine.locked[variable] = -1


@kernel
def _list_changes(engine: Engine) -> None:
    state = engine.state[0]
    soft.list_activated(engine)
    soft.assign_blame(engine)
    for at in range(state.breaches):
        record = engine.breaches[at]
        if record:
            number = engine.memory[record + NUMBER] >> 8
            if engine.memory[record + VALUE] and not engine.is_listed[number]:
                engine.is_listed[number] = True
                engine.broken[state.listed] = record
                state.listed += 1


@inline
def _note_unsaved(engine: Engine, variable: int) -> None:
    state = engine.state[0]
    if not engine.is_unsaved[variable]:
        engine.is_unsaved[variable] = True
        engine.unsaved[state.unsaved] = variable
        state.unsaved += 1


@inline
def _is_cheaper(engine: Engine) -> bool:
    for level in range(engine.state[0].levels):
        if engine.costs[level] != engine.best_costs[level]:
            return engine.costs[level] < engine.best_costs[level]
    return False


@kernel
def _save(engine: Engine) -> None:
    state = engine.state[0]
    for at in range(state.unsaved):
        variable = engine.unsaved[at]
        engine.best[variable], engine.is_unsaved[variable] = engine.places[variable], False
    for level in range(state.levels):
        engine.best_costs[level] = engine.costs[level]
    state.unsaved, state.fewest = 0, state.broken
    state.saves += 1
