"""When a decision moves, finds new values for those that go with it, such as a slot's room."""

from typing import Any

from ettl.search.jit import inline, kernel
from ettl.search.kernels.amounts import refill
from ettl.search.kernels.changes import allowed, put, stage, table_price
from ettl.search.kernels.nodes import estimate_price, feed_counters, feeds_overload
from ettl.search.kernels.random import below
from ettl.search.kernels.store import Store

_MOST_TRIED = 200


@kernel
def reassign_followers(store: Store, leader: int, always: bool, patience: int) -> bool:
    """Reassigns the followers that do not fit, or all. Says whether they all fit now.

    Each takes the cheapest of the first `patience` values that fit. The leader must be loaded.
    """
    variable, fits = store.variables[leader], True
    for place in range(variable.followers, variable.followers_end):
        number = store.followers[place]
        if store.variables[number].width:
            _refill_set(store, number, always, patience)
        elif store.variables[number].total >= 0:
            fits &= refill(store, store.variables[number].total, always, patience)
        elif always or _misfits(store, number):
            fits &= _relocate(store, leader, number, patience)
    return fits


@kernel
def _misfits(store: Store, number: int) -> bool:
    variable = store.variables[number]
    if store.values[number] == variable.size or feeds_overload(store, number):
        return True
    return variable.edges < variable.edges_end and table_price(store, number, variable.size)[1] < 0


@inline
def _relocate(store: Store, leader: int, number: int, patience: int) -> bool:
    variable = store.variables[number]
    put(store, number, variable.size)
    count = variable.options_end - variable.options
    place = below(store, count)
    chosen, least = -1, (0, 0)
    for _ in range(min(count, _MOST_TRIED)):
        place = place + 1 if place + 1 < count else 0
        value = store.options[variable.options + place]
        soft, hard = table_price(store, number, value)
        if chosen >= 0 and hard > max(least[0], 0):
            continue
        near, far, more = estimate_price(store, number, value)
        price = (hard + near + far, soft + more)
        if chosen < 0 or price < least:
            chosen, least = value, price
        patience -= price[0] <= 0
        if patience <= 0:
            break
    if least[0] > 0 and variable.rivals < variable.rivals_end and _augment(store, leader, number):
        return True
    put(store, number, chosen)
    return least[0] <= 0


@kernel
def _augment(store: Store, leader: int, number: int) -> bool:
    """Frees a value for a follower by moving its rivals: an augmenting path of a matching."""
    holders, claimants, queue = store.holders, store.claimants, store.chain
    _find_holders(store, store.variables[number], store.values[leader])
    queue[0], done, length = number, 0, 1
    while done < length:
        variable = store.variables[queue[done]]
        store.state[0].work += variable.options_end - variable.options
        for place in range(variable.options, variable.options_end):
            value = store.options[place]
            if claimants[value] >= 0:
                continue
            claimants[value] = queue[done]
            if holders[value] >= 0:
                queue[length] = holders[value]
                length += 1
                continue
            while value < variable.size:  # the path ends at `number`, which has no value
                claimant, left = claimants[value], store.values[claimants[value]]
                stage(store, claimant, value)
                value = left
            feed_counters(store)
            return True
        done += 1
    return False


@inline
def _find_holders(store: Store, variable: Any, shared: int) -> None:
    """Notes which rival holds each value, among those whose leader has the value `shared`."""
    for value in range(variable.size + 1):
        store.holders[value] = store.claimants[value] = -1
    for place in range(variable.rivals, variable.rivals_end):
        rival = store.rivals[place]
        if store.values[rival.leader] == shared:
            value = store.values[rival.follower]
            # Of two that hold one value, the one that has just come will be reassigned anyway.
            if store.holders[value] < 0 or not store.variables[rival.leader].staged:
                store.holders[value] = rival.follower
    store.state[0].work += (variable.rivals_end - variable.rivals) // 3


@inline
def _refill_set(store: Store, first: int, always: bool, patience: int) -> None:
    """Drops the elements of a set that do not fit, and adds others while that meets a limit."""
    width = store.variables[first].width
    for number in range(first, first + width):
        removable = store.values[number] == 1 and allowed(store, number, 0)
        if removable and (always or _misfits(store, number)):
            put(store, number, 0)
            patience = max(patience, 4)
    for _ in range(width):
        chosen, least, left = -1, (0, 0), patience
        place = below(store, width)
        for _ in range(min(width, _MOST_TRIED)):
            place = place + 1 if place + 1 < width else 0
            if store.values[first + place] != 0 or not allowed(store, first + place, 1):
                continue
            soft, hard = table_price(store, first + place, 1)
            near, far, more = estimate_price(store, first + place, 1)
            if hard + near < 0:
                price = (hard + near + far // 8, soft + more)
                if chosen < 0 or price < least:
                    chosen, least = first + place, price
                left -= 1
                if left <= 0:
                    break
        if chosen < 0:
            return
        put(store, chosen, 1)
