"""Draws values for a move, leaving out those whose own cost is sure to get it refused.

A move has a budget: what the temperature allows, plus all that its variables could save. So late in
a run, when few values are affordable, no time is spent on the others.
"""

from ettl.incremental.kernels.store import Store
from ettl.search.jit import inline
from ettl.search.kernels.random import below

UNKNOWN_SAVING = 1e30  # for a variable whose costs lie behind counters or selectors


@inline
def place_cost(store: Store, variable: int, place: int) -> int:
    """What a place of a variable costs at the level that is being annealed."""
    state, first = store.state[0], store.variables[variable].costs
    if first < 0 or state.level < 0:
        return 0
    return store.place_costs[(first + place) * state.levels + state.level]


@inline
def budget_after(store: Store, variable: int, place: int) -> float:
    return _most_cost(store, variable) - place_cost(store, variable, place)


@inline
def _most_cost(store: Store, variable: int) -> float:
    saving = UNKNOWN_SAVING if store.variables[variable].opaque else store.blame[variable]
    return store.state[0].budget + saving + place_cost(store, variable, store.places[variable])


@inline
def affordable(store: Store, variable: int) -> int:
    """How many of the variable's places, from the cheapest, are within the budget."""
    own, most = store.variables[variable], _most_cost(store, variable)
    if own.costs < 0 or store.state[0].level < 0:
        return own.size
    low, high = 0, own.size
    while low < high:
        middle = (low + high) >> 1
        if store.ranked_costs[own.costs + middle] <= most:
            low = middle + 1
        else:
            high = middle
    return low


@inline
def ranked_place(store: Store, variable: int, rank: int) -> int:
    first = store.variables[variable].costs
    return rank if first < 0 else store.ranked[first + rank]


@inline
def any_place(store: Store, variable: int, choices: int) -> int:
    """Another of the cheapest places, or -1. An amount often takes a step, or its least."""
    own, place = store.variables[variable], store.places[variable]
    if own.numeric and place and not below(store, 3):
        return 0
    if own.numeric and below(store, 2):
        reach = 1 + (own.size >> below(store, own.numeric))
        near = min(max(place + below(store, 2 * reach + 1) - reach, 0), own.size - 1)
        if near != place:
            return near
    if choices < 2:
        return -1
    other = ranked_place(store, variable, below(store, choices - 1))
    return other if other != place else ranked_place(store, variable, choices - 1)


@inline
def place_of(store: Store, variable: int, value: int) -> int:
    """The place of a value in a variable's domain, or -1."""
    own = store.variables[variable]
    low, high = 0, own.size - 1
    while low < high:
        middle = (low + high) >> 1
        if store.values[own.start + middle] < value:
            low = middle + 1
        else:
            high = middle
    return low if store.values[own.start + low] == value else -1
