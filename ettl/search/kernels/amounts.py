"""Moves for the parts of a fixed total, such as the head counts of an exam in each room.

No part can change alone, so these moves shift an amount between two, or deal it all out anew.
"""

from typing import Any

from ettl.search.jit import inline, kernel
from ettl.search.kernels.changes import allowed, put, stage, table_price
from ettl.search.kernels.nodes import estimate_price, feeds_overload, row_start
from ettl.search.kernels.random import below, between
from ettl.search.kernels.store import Store

_MOST_TRIED = 200


@inline
def shift(store: Store, number: int) -> bool:
    """Gives a part all, some or as much as fits of what another part of its total has."""
    variable = store.variables[number]
    if variable.total < 0:
        return False
    total = store.totals[variable.total]
    giver = _filled_part(store, total)
    if below(store, 4) == 0:
        number = _filled_part(store, total)
    had = store.values[number]
    amount = store.values[giver] - _least(store, giver)
    if giver == number or amount <= 0:
        return False
    if below(store, 4) == 0:
        amount = 1 + below(store, amount)
    amount = _fitting(store, number, amount, True)[0]
    if amount <= 0 or not allowed(store, giver, store.values[giver] - amount):
        return False
    stage(store, giver, store.values[giver] - amount)
    stage(store, number, had + amount)
    return True


@kernel
def _filled_part(store: Store, total: Any) -> int:
    """A part that is above its least value, if there is one."""
    place = between(store, total.parts, total.parts_end)
    for _ in range(total.parts_end - total.parts):
        place = place + 1 if place + 1 < total.parts_end else total.parts
        store.state[0].work += 1
        if store.values[store.parts[place]] > _least(store, store.parts[place]):
            break
    return store.parts[place]


@inline
def _least(store: Store, number: int) -> int:
    return store.options[store.variables[number].options]


@kernel
def _fitting(store: Store, number: int, amount: int, shifted: bool) -> tuple[int, int]:
    """How much of an amount a part can take within its limits, and the sum of those limits.

    An amount that is `shifted` leaves the counters with an exact limit as they were.
    """
    variable, value = store.variables[number], store.values[number]
    amount, limits = min(amount, store.options[variable.options_end - 1] - value), 0
    for each in range(variable.uses, variable.limited_end):
        use = store.uses[each]
        row = row_start(store, use) + (value + amount) * use.stride
        for at in range(store.rows[row], store.rows[row + 1]):
            node = store.nodes[use.base + store.entries[at].key]
            if node.high < 1 << 40 and not (shifted and node.low == node.high):
                # Loads are taken to grow in proportion to the value.
                unit = max(use.weight * store.entries[at].amount // max(value + amount, 1), 1)
                amount = max(min(amount, (node.high - node.value - node.pending) // unit), 0)
                limits += node.high
    store.state[0].work += 4 + 5 * (variable.limited_end - variable.uses)
    return amount * allowed(store, number, value + amount), limits


@kernel
def refill(store: Store, which: int, always: bool, patience: int) -> bool:
    """Deals a total out anew, unless its parts fit as they are. Says whether they fit now."""
    total = store.totals[which]
    if not always and _fits(store, total):
        return True
    left = total.amount
    for place in range(total.parts, total.parts_end):
        number = store.parts[place]
        left -= _least(store, number)
        if store.values[number] != _least(store, number):
            put(store, number, _least(store, number))
    while left > 0:
        number, amount = _next_part(store, total, left, 4 * patience)
        if number < 0:
            return False
        put(store, number, store.values[number] + amount)
        left -= amount
    return True


@inline
def _fits(store: Store, total: Any) -> bool:
    left = total.amount
    store.state[0].work += total.parts_end - total.parts
    for place in range(total.parts, total.parts_end):
        number = store.parts[place]
        value = store.values[number]
        if value == store.variables[number].size or (value and feeds_overload(store, number)):
            return False
        left -= value
    return left <= 0


@inline
def _next_part(store: Store, total: Any, left: int, patience: int) -> tuple[int, int]:
    """The empty part that takes an amount at the least cost for each unit, and that amount.

    Among equals it is the one with the lowest limits, which leaves the roomy ones for others.
    """
    chosen, taken, least = -1, 0, (0.0, 0)
    place = between(store, total.parts, total.parts_end)
    for _ in range(min(total.parts_end - total.parts, _MOST_TRIED)):
        place = place + 1 if place + 1 < total.parts_end else total.parts
        number = store.parts[place]
        value = store.values[number]
        if value != _least(store, number):
            continue
        amount, limits = _fitting(store, number, left, False)
        if amount <= 0:
            continue
        soft, hard = table_price(store, number, value + amount)
        if hard > 0:
            continue
        each = (max(soft + estimate_price(store, number, value + amount)[2], 0) + 1) / amount
        if amount < left:
            each *= 1.2 + below(store, 16) / 32  # the rest will need another part
        if chosen < 0 or (each, limits) < least:
            chosen, taken, least = number, amount, (each, limits)
        patience -= amount == left
        if patience <= 0:
            break
    return chosen, taken
