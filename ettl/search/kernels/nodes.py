"""Keeps the counters, and the nodes over them, in step with the variables."""

from typing import Any

from ettl.search.jit import inline, kernel
from ettl.search.kernels.store import BREACH, Store
from ettl.shapes.model import MAXIMUM, PRODUCT, SUM

_BREACH_BITS = BREACH.bit_length() - 1


@inline
def brought(link: Any, value: int) -> int:
    return link.weight * min(max(value, link.low), link.high)


@inline
def penalty(node: Any, value: int) -> int:
    excess = max(node.low - value, value - node.high)
    if excess <= 0:
        return 0
    return (node.strictness * (BREACH // 2 + int(min(excess * node.slope, 1e7)))) >> _BREACH_BITS


@inline
def row_start(store: Store, use: Any) -> int:
    """A member's row, but for the share of the variable that `use` belongs to."""
    row = use.row + store.variables[use.partner].loaded * use.partner_stride
    for place in range(use.others, use.others_end):
        other = store.others[place]
        row += store.variables[other.variable].loaded * other.stride
    return row


@inline
def bump(store: Store, number: int, amount: int) -> None:
    node, state = store.nodes[number], store.state[0]
    node.pending += amount
    if not node.queued:
        node.queued = 1
        store.queue[state.queue_tail & (len(store.queue) - 1)] = number
        state.queue_tail += 1


@kernel
def feed_counters(store: Store) -> None:
    """Tells the counters of the staged values. They hold the news as `pending`."""
    state = store.state[0]
    feed_tallies(store)
    for place in range(state.staged):
        variable, value = (
            store.variables[store.staged[place]],
            store.values[store.staged[place]],
        )
        if value == variable.loaded:
            continue
        for each in range(variable.uses, variable.uses_end):
            use = store.uses[each]
            start = row_start(store, use)
            old, new = start + variable.loaded * use.stride, start + value * use.stride
            for at in range(store.rows[old], store.rows[old + 1]):
                bump(
                    store,
                    use.base + store.entries[at].key,
                    -use.weight * store.entries[at].amount,
                )
            for at in range(store.rows[new], store.rows[new + 1]):
                bump(
                    store,
                    use.base + store.entries[at].key,
                    use.weight * store.entries[at].amount,
                )
        variable.loaded = value
        state.work += 4 + 4 * (variable.uses_end - variable.uses)


@kernel
def feed_tallies(store: Store) -> None:
    state = store.state[0]
    for place in range(state.staged if len(store.tallies) else 0):
        number = store.staged[place]
        variable, value = store.variables[number], store.values[number]
        if value != variable.counted:
            state.soft += _retally(store, variable, value)
            variable.counted = value


@inline
def _retally(store: Store, variable: Any, value: int) -> int:
    """Moves a variable to another value in the tallies, and returns the change in cost."""
    change, costs = 0, store.tally_costs
    for each in range(variable.tallied, variable.tallied_end):
        base, row = store.tallied[each].base, store.tallied[each].row
        old, new = store.digits[row + variable.counted], store.digits[row + value]
        left, joined = store.tallies[base + old.key], store.tallies[base + new.key]
        change -= costs[left.table + min(left.value, left.top)]
        left.value -= old.amount
        change += costs[left.table + min(left.value, left.top)]
        change -= costs[joined.table + min(joined.value, joined.top)]
        joined.value += new.amount
        change += costs[joined.table + min(joined.value, joined.top)]
    store.state[0].work += 2 * (variable.tallied_end - variable.tallied)
    return change


@inline
def untally(store: Store, variable: Any, value: int) -> None:
    """Moves a variable to another value in the tallies, without pricing that."""
    for each in range(variable.tallied, variable.tallied_end):
        base, row = store.tallied[each].base, store.tallied[each].row
        old, new = store.digits[row + variable.counted], store.digits[row + value]
        store.tallies[base + old.key].value -= old.amount
        store.tallies[base + new.key].value += new.amount
    variable.counted = value


@kernel
def settle(store: Store) -> None:
    """Passes every pending change on, as far as the totals."""
    state = store.state[0]
    while state.queue_head < state.queue_tail:
        number = store.queue[state.queue_head & (len(store.queue) - 1)]
        state.queue_head += 1
        node = store.nodes[number]
        old = node.value
        new = old + node.pending if node.kind == SUM else combine(store, number)
        node.queued = node.pending = 0
        state.work += 2
        if new == old:
            continue
        if not node.saved:
            node.saved = 1
            store.saved[state.saved].node, store.saved[state.saved].value = number, old
            state.saved += 1
        node.value = new
        state.hard += penalty(node, new) - penalty(node, old)
        state.work += 4 + 2 * (node.links_end - node.links)
        for place in range(node.links, node.links_end):
            link = store.links[place]
            before, after = brought(link, old), brought(link, new)
            if link.target < 0:
                state.soft += after - before
            elif before != after:
                target = store.nodes[link.target]
                if target.kind != MAXIMUM or max(before, after) >= target.value:
                    bump(store, link.target, after - before)


@kernel
def combine(store: Store, number: int) -> int:
    """A node's value from its links alone."""
    sources, kind = store.sources[number], store.nodes[number].kind
    result = sources.constant
    for place in range(sources.inputs, sources.inputs_end):
        link = store.links[store.inputs[place]]
        value = brought(link, store.nodes[link.source].value)
        if kind == SUM:
            result += value
        elif place == sources.inputs:
            result = value
        elif kind == MAXIMUM:
            result = max(result, value)
        elif kind == PRODUCT:
            result *= value
        else:
            result = result // value if value else 0
    store.state[0].work += 3 * (sources.inputs_end - sources.inputs)
    return result


@inline
def overloads(store: Store) -> bool:
    """Whether the staged values, which are not loaded yet, would take a counter over its limit."""
    for place in range(store.state[0].staged):
        number = store.staged[place]
        variable = store.variables[number]
        for each in range(variable.uses, variable.limited_end):
            use = store.uses[each]
            row = row_start(store, use) + store.values[number] * use.stride
            store.state[0].work += 5
            for at in range(store.rows[row], store.rows[row + 1]):
                counter = use.base + store.entries[at].key
                excess = (
                    store.nodes[counter].value
                    + use.weight * store.entries[at].amount
                    - store.nodes[counter].high
                )
                if excess > 0 and excess > _released(store, counter):
                    return True
    return False


@inline
def _released(store: Store, counter: int) -> int:
    """The most that the staged variables could take off a counter by moving."""
    total = 0
    for place in range(store.state[0].staged):
        variable = store.variables[store.staged[place]]
        for each in range(variable.uses, variable.limited_end):
            use = store.uses[each]
            if use.base <= counter:
                row = row_start(store, use) + variable.loaded * use.stride
                for at in range(store.rows[row], store.rows[row + 1]):
                    if use.base + store.entries[at].key == counter:
                        total += use.weight * store.entries[at].amount
    return total


@kernel
def feeds_overload(store: Store, number: int) -> bool:
    """Whether a loaded variable adds to a counter that is over its limit."""
    variable = store.variables[number]
    for each in range(variable.uses, variable.limited_end):
        use = store.uses[each]
        row = row_start(store, use) + variable.loaded * use.stride
        for at in range(store.rows[row], store.rows[row + 1]):
            node = store.nodes[use.base + store.entries[at].key]
            if node.value + node.pending > node.high:
                return True
    return False


@kernel
def estimate_price(store: Store, number: int, value: int) -> tuple[int, int, int]:
    """Estimates what giving a value to a variable that adds to nothing would bring.

    That is the penalty on its counters, the penalty one link further, and the soft cost.
    """
    variable = store.variables[number]
    near = far = soft = 0
    for each in range(variable.uses, variable.uses_end):
        use = store.uses[each]
        row = row_start(store, use) + value * use.stride
        for at in range(store.rows[row], store.rows[row + 1]):
            node = store.nodes[use.base + store.entries[at].key]
            old = node.value + node.pending
            new = old + use.weight * store.entries[at].amount
            near += penalty(node, new) - penalty(node, old)
            for place in range(node.links, node.links_end):
                link = store.links[place]
                change = brought(link, new) - brought(link, old)
                if link.target < 0:
                    soft += change
                elif change:
                    above = store.nodes[link.target]
                    now = above.value + above.pending
                    far += penalty(above, now + change) - penalty(above, now)
                    soft += _own_cost(store, above, now + change) - _own_cost(store, above, now)
    store.state[0].work += 2 + 6 * (variable.uses_end - variable.uses)
    return near, far, soft


@inline
def _own_cost(store: Store, node: Any, value: int) -> int:
    cost = 0
    for place in range(node.links, node.links_end):
        if store.links[place].target >= 0:  # links to the cost come first
            break
        cost += brought(store.links[place], value)
    return cost


@inline
def note_violation(store: Store, number: int) -> None:
    """Keeps the list of violated nodes up to date for one of them."""
    state, node, sources = store.state[0], store.nodes[number], store.sources[number]
    broken = not node.low <= node.value <= node.high
    if broken and sources.violated < 0:
        sources.violated, store.violated[state.violated] = state.violated, number
        state.violated += 1
    elif not broken and sources.violated >= 0:
        state.violated -= 1
        last = store.violated[state.violated]
        store.violated[sources.violated], store.sources[last].violated = last, sources.violated
        sources.violated = -1
