"""Ejection chains: a variable moves, and each one that a hard pair then forbids moves on.

One that has a single value left is tied to those before it, as the second hour of a lab is to the
first. Any number of those move together, and only a few that have a choice.
"""

from typing import Any

from ettl.search.jit import inline, kernel
from ettl.search.kernels.changes import first_edge, stage
from ettl.search.kernels.random import any_option, below, exponential
from ettl.search.kernels.store import BREACH, CLOSED, NOTHING, Store

_MOST_CHOICES = 4
_LONGEST = 200


@kernel
def eject(store: Store, number: int) -> bool:
    """Stages a chain. One that is cut short leaves a hard rule broken, and is priced so."""
    state, value = store.state[0], any_option(store, number)
    column = store.variables[number].column
    for _ in range(below(store, 2) * 7):  # half of the chains start from a cheap value
        rival = any_option(store, number)
        value = rival if store.costs[column + rival] < store.costs[column + value] else value
    penalty = store.blocked[column + value].penalty
    if value == store.values[number] or not penalty:
        return False
    if penalty > 2 * BREACH and below(store, 16):
        return False
    stage(store, number, value)
    done = choices = 0
    while done < state.staged < _LONGEST:
        variable, value = store.variables[store.staged[done]], store.values[store.staged[done]]
        left = store.blocked[variable.column + value].penalty
        each = variable.edges
        while left > 0 and each < variable.edges_end:
            edge, other = store.edges[each], store.neighbours[each]
            each += 1
            at = edge.hard + value * edge.stride + store.committed[other]
            if edge.forbids == NOTHING or not store.cells[at]:
                continue
            left -= edge.penalty
            if not store.variables[other].staged:
                new, count = _least_blocked(store, store.variables[other])
                choices += count > 1
                if count == 0 or choices > _MOST_CHOICES:
                    return True
                stage(store, other, new)
        state.work += 2 * (each - variable.edges)
        done += 1
    return True


@inline
def _least_blocked(store: Store, variable: Any) -> tuple[int, int]:
    """Of the values that no staged variable forbids, the least blocked; and how many there are."""
    state, ties = store.state[0], 0
    for place in range(state.staged):
        each = first_edge(store, variable, store.staged[place])
        if store.neighbours[each] == store.staged[place] and store.edges[each].forbids:
            store.chain[ties] = each
            ties += 1
    chosen, count, least = -1, 0, (CLOSED, 0.0)
    for place in range(variable.options, variable.options_end):
        value = store.options[place]
        penalty, forbidden = store.blocked[variable.column + value].penalty, 0
        for tie in range(ties):
            edge, other = store.edges[store.chain[tie]], store.neighbours[store.chain[tie]]
            row = edge.hard + value * edge.stride
            forbidden += store.cells[row + store.values[other]]
            penalty -= edge.penalty * store.cells[row + store.committed[other]]
        if forbidden:
            continue
        count += 1
        if penalty <= least[0]:
            noise = (state.temperature + 0.1) * exponential(store)
            price = (penalty, store.costs[variable.column + value] - noise)
            if chosen < 0 or price < least:
                chosen, least = value, price
    state.work += 12 * state.staged + (1 + ties) * (variable.options_end - variable.options)
    return chosen, count
