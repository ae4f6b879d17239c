"""Keeps the counters, and the nodes over them, in step with the variables."""

from typing import Any

from ettl.search.jit import inline, kernel
from ettl.search.kernels.engine import BREACH, Engine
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
def row_start(engine: Engine, use: Any) -> int:
    """A member's row, but for the share of the variable that `use` belongs to."""
    row = use.row + engine.variables[use.partner].loaded * use.partner_stride
    for place in range(use.others, use.others_end):
        other = engine.others[place]
        row += engine.variables[other.variable].loaded * other.stride
    return row


@inline
def bump(engine: Engine, number: int, amount: int) -> None:
    node, state = engine.nodes[number], engine.state[0]
    node.pending += amount
    if not node.queued:
        node.queued = 1
        engine.queue[state.queue_tail & (len(engine.queue) - 1)] = number
        state.queue_tail += 1


@kernel
def feed_counters(engine: Engine) -> None:
    """Tells the counters of the staged values. They hold the news as `pending`."""
    state = engine.state[0]
    feed_tallies(engine)
    for place in range(state.staged):
        variable, value = (
            engine.variables[engine.staged[place]],
            engine.values[engine.staged[place]],
        )
        if value == variable.loaded:
            continue
        for each in range(variable.uses, variable.uses_end):
            use = engine.uses[each]
            start = row_start(engine, use)
            old, new = start + variable.loaded * use.stride, start + value * use.stride
            for at in range(engine.rows[old], engine.rows[old + 1]):
                bump(
                    engine,
                    use.base + engine.entries[at].key,
                    -use.weight * engine.entries[at].amount,
                )
            for at in range(engine.rows[new], engine.rows[new + 1]):
                bump(
                    engine,
                    use.base + engine.entries[at].key,
                    use.weight * engine.entries[at].amount,
                )
        variable.loaded = value
        state.work += 4 + 4 * (variable.uses_end - variable.uses)


@kernel
def feed_tallies(engine: Engine) -> None:
    state = engine.state[0]
    for place in range(state.staged if len(engine.tallies) else 0):
        number = engine.staged[place]
        variable, value = engine.variables[number], engine.values[number]
        if value != variable.counted:
            state.soft += _retally(engine, variable, value)
            variable.counted = value


@inline
def _retally(engine: Engine, variable: Any, value: int) -> int:
    """Moves a variable to another value in the tallies, and returns the change in cost."""
    change, costs = 0, engine.tally_costs
    for each in range(variable.tallied, variable.tallied_end):
        base, row = engine.tallied[each].base, engine.tallied[each].row
        old, new = engine.digits[row + variable.counted], engine.digits[row + value]
        left, joined = engine.tallies[base + old.key], engine.tallies[base + new.key]
        change -= costs[left.table + min(left.value, left.top)]
        left.value -= old.amount
        change += costs[left.table + min(left.value, left.top)]
        change -= costs[joined.table + min(joined.value, joined.top)]
        joined.value += new.amount
        change += costs[joined.table + min(joined.value, joined.top)]
    engine.state[0].work += 2 * (variable.tallied_end - variable.tallied)
    return change


@inline
def untally(engine: Engine, variable: Any, value: int) -> None:
    """Moves a variable to another value in the tallies, without pricing that."""
    for each in range(variable.tallied, variable.tallied_end):
        base, row = engine.tallied[each].base, engine.tallied[each].row
        old, new = engine.digits[row + variable.counted], engine.digits[row + value]
        engine.tallies[base + old.key].value -= old.amount
        engine.tallies[base + new.key].value += new.amount
    variable.counted = value


@kernel
def settle(engine: Engine) -> None:
    """Passes every pending change on, as far as the totals."""
    state = engine.state[0]
    while state.queue_head < state.queue_tail:
        number = engine.queue[state.queue_head & (len(engine.queue) - 1)]
        state.queue_head += 1
        node = engine.nodes[number]
        old = node.value
        new = old + node.pending if node.kind == SUM else combine(engine, number)
        node.queued = node.pending = 0
        state.work += 2
        if new == old:
            continue
        if not node.saved:
            node.saved = 1
            engine.saved[state.saved].node, engine.saved[state.saved].value = number, old
            state.saved += 1
        node.value = new
        state.hard += penalty(node, new) - penalty(node, old)
        state.work += 4 + 2 * (node.links_end - node.links)
        for place in range(node.links, node.links_end):
            link = engine.links[place]
            before, after = brought(link, old), brought(link, new)
            if link.target < 0:
                state.soft += after - before
            elif before != after:
                target = engine.nodes[link.target]
                if target.kind != MAXIMUM or max(before, after) >= target.value:
                    bump(engine, link.target, after - before)


@kernel
def combine(engine: Engine, number: int) -> int:
    """A node's value from its links alone."""
    sources, kind = engine.sources[number], engine.nodes[number].kind
    result = sources.constant
    for place in range(sources.inputs, sources.inputs_end):
        link = engine.links[engine.inputs[place]]
        value = brought(link, engine.nodes[link.source].value)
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
    engine.state[0].work += 3 * (sources.inputs_end - sources.inputs)
    return result


@inline
def overloads(engine: Engine) -> bool:
    """Whether the staged values, which are not loaded yet, would take a counter over its limit."""
    for place in range(engine.state[0].staged):
        number = engine.staged[place]
        variable = engine.variables[number]
        for each in range(variable.uses, variable.limited_end):
            use = engine.uses[each]
            row = row_start(engine, use) + engine.values[number] * use.stride
            engine.state[0].work += 5
            for at in range(engine.rows[row], engine.rows[row + 1]):
                counter = use.base + engine.entries[at].key
                excess = (
                    engine.nodes[counter].value
                    + use.weight * engine.entries[at].amount
                    - engine.nodes[counter].high
                )
                if excess > 0 and excess > _released(engine, counter):
                    return True
    return False


@inline
def _released(engine: Engine, counter: int) -> int:
    """The most that the staged variables could take off a counter by moving."""
    total = 0
    for place in range(engine.state[0].staged):
        variable = engine.variables[engine.staged[place]]
        for each in range(variable.uses, variable.limited_end):
            use = engine.uses[each]
            if use.base <= counter:
                row = row_start(engine, use) + variable.loaded * use.stride
                for at in range(engine.rows[row], engine.rows[row + 1]):
                    if use.base + engine.entries[at].key == counter:
                        total += use.weight * engine.entries[at].amount
    return total


@kernel
def strained(engine: Engine, number: int) -> bool:
    """Whether a loaded variable adds to a counter that is over its limit."""
    variable = engine.variables[number]
    for each in range(variable.uses, variable.limited_end):
        use = engine.uses[each]
        row = row_start(engine, use) + variable.loaded * use.stride
        for at in range(engine.rows[row], engine.rows[row + 1]):
            node = engine.nodes[use.base + engine.entries[at].key]
            if node.value + node.pending > node.high:
                return True
    return False


@kernel
def glance(engine: Engine, number: int, value: int) -> tuple[int, int, int]:
    """Estimates what giving a value to a variable that adds to nothing would bring.

    That is the penalty on its counters, the penalty one link further, and the soft cost.
    """
    variable = engine.variables[number]
    near = far = soft = 0
    for each in range(variable.uses, variable.uses_end):
        use = engine.uses[each]
        row = row_start(engine, use) + value * use.stride
        for at in range(engine.rows[row], engine.rows[row + 1]):
            node = engine.nodes[use.base + engine.entries[at].key]
            old = node.value + node.pending
            new = old + use.weight * engine.entries[at].amount
            near += penalty(node, new) - penalty(node, old)
            for place in range(node.links, node.links_end):
                link = engine.links[place]
                change = brought(link, new) - brought(link, old)
                if link.target < 0:
                    soft += change
                elif change:
                    above = engine.nodes[link.target]
                    now = above.value + above.pending
                    far += penalty(above, now + change) - penalty(above, now)
                    soft += _own_cost(engine, above, now + change) - _own_cost(engine, above, now)
    engine.state[0].work += 2 + 6 * (variable.uses_end - variable.uses)
    return near, far, soft


@inline
def _own_cost(engine: Engine, node: Any, value: int) -> int:
    cost = 0
    for place in range(node.links, node.links_end):
        if engine.links[place].target >= 0:  # links to the cost come first
            break
        cost += brought(engine.links[place], value)
    return cost


@inline
def note_violation(engine: Engine, number: int) -> None:
    """Keeps the list of violated nodes up to date for one of them."""
    state, node, sources = engine.state[0], engine.nodes[number], engine.sources[number]
    broken = not node.low <= node.value <= node.high
    if broken and sources.violated < 0:
        sources.violated, engine.violated[state.violated] = state.violated, number
        state.violated += 1
    elif not broken and sources.violated >= 0:
        state.violated -= 1
        last = engine.violated[state.violated]
        engine.violated[sources.violated], engine.sources[last].violated = last, sources.violated
        sources.violated = -1
