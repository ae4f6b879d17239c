"""Stages changes of value, and then commits or reverts them."""

from typing import Any

from ettl.search.bundle import LANES, add_difference
from ettl.search.jit import entry, inline, kernel
from ettl.search.kernels.nodes import (
    brought,
    combine,
    feed_counters,
    note_violation,
    penalty,
    settle,
    untally,
)
from ettl.search.kernels.store import CLOSED, EQUAL, NOTHING, Store


@inline
def allowed(store: Store, number: int, value: int) -> bool:
    return store.blocked[store.variables[number].column + value].penalty < CLOSED


@inline
def interaction(store: Store, edge: Any, old: int, new: int, was: int, now: int) -> tuple[int, int]:
    """What the soft and hard price of `old` to `new` gains from a neighbour's `was` to `now`."""
    cells, before, after = store.cells, old * edge.stride, new * edge.stride
    soft = hard = 0
    if edge.weight:
        at = edge.soft
        soft = cells[at + after + now] - cells[at + after + was]
        soft -= cells[at + before + now] - cells[at + before + was]
    if edge.forbids != NOTHING:
        at = edge.hard
        hard = cells[at + after + now] - cells[at + after + was]
        hard -= cells[at + before + now] - cells[at + before + was]
    return soft * edge.weight, hard * edge.penalty


@inline
def first_edge(store: Store, variable: Any, other: int) -> int:
    """Where the edges to `other` start, if there are any."""
    low, count = variable.edges, variable.edges_end - variable.edges
    while count > 1:
        half = count >> 1
        low += half if store.neighbours[low + half - 1] < other else 0
        count -= half
    return low


@inline
def table_price(store: Store, number: int, new: int) -> tuple[int, int]:
    """The change in the tables' soft and hard cost, on top of what is already staged."""
    state, variable, old = store.state[0], store.variables[number], store.values[number]
    column = variable.column
    soft = store.costs[column + new] - store.costs[column + old]
    hard = store.blocked[column + new].penalty - store.blocked[column + old].penalty
    degree = variable.edges_end - variable.edges
    if degree and state.staged:
        more_soft, more_hard = _staged_price(store, variable, old, new)
        return soft + more_soft, hard + more_hard
    return soft, hard


@kernel
def _staged_price(store: Store, variable: Any, old: int, new: int) -> tuple[int, int]:
    state, degree = store.state[0], variable.edges_end - variable.edges
    soft = hard = 0
    few = 12 * state.staged < degree
    for place in range(state.staged if few else 1):
        wanted = store.staged[place]
        start = first_edge(store, variable, wanted) if few else variable.edges
        for each in range(start, variable.edges_end):
            other = store.neighbours[each]
            if few and other != wanted:
                break
            was, now = store.committed[other], store.values[other]
            if was != now:
                more_soft, more_hard = interaction(store, store.edges[each], old, new, was, now)
                soft, hard = soft + more_soft, hard + more_hard
    state.work += min(12 * state.staged, degree)
    return soft, hard


@kernel
def stage(store: Store, number: int, value: int) -> None:
    state, variable = store.state[0], store.variables[number]
    soft, hard = table_price(store, number, value)
    state.soft += soft
    state.hard += hard
    state.work += 8
    store.values[number] = value
    if not variable.staged:
        variable.staged, store.staged[state.staged] = 1, number
        state.staged += 1


@kernel
def put(store: Store, number: int, value: int) -> None:
    """Stages and loads one change."""
    stage(store, number, value)
    feed_counters(store)


@inline
def rise(store: Store, soft: int, hard: int) -> float:
    """Weighs a change of both totals into one."""
    return soft + store.state[0].price * hard


@kernel
def revert(store: Store) -> None:
    state = store.state[0]
    for place in range(state.staged):
        number = store.staged[place]
        variable = store.variables[number]
        if len(store.tallies) and variable.counted != store.committed[number]:
            untally(store, variable, store.committed[number])
        store.values[number] = variable.loaded = store.committed[number]
        variable.staged = 0
    for place in range(state.queue_head, state.queue_tail):
        node = store.nodes[store.queue[place & (len(store.queue) - 1)]]
        node.queued = node.pending = 0
    for place in range(state.saved):
        node = store.nodes[store.saved[place].node]
        node.value, node.saved = store.saved[place].value, 0
    state.staged = state.saved = state.queue_head = state.queue_tail = 0
    state.soft, state.hard = state.kept_soft, state.kept_hard


@kernel
def commit(store: Store) -> None:
    """Keeps a move that has been loaded and settled."""
    state = store.state[0]
    for place in range(state.staged):
        number = store.staged[place]
        variable, old, new = (
            store.variables[number],
            store.committed[number],
            store.values[number],
        )
        variable.staged = 0
        if old != new:
            _tell_neighbours(store, variable, old, new)
            store.committed[number] = new
            state.unplaced += (new == variable.size) - (old == variable.size)
            if not variable.journalled:
                variable.journalled, store.journal[state.journal] = 1, number
                state.journal += 1
    for place in range(state.saved):
        number, old = store.saved[place].node, store.saved[place].value
        node = store.nodes[number]
        node.saved = 0
        if (node.low <= old <= node.high) != (node.low <= node.value <= node.high):
            note_violation(store, number)
    state.staged = state.saved = state.queue_head = state.queue_tail = 0
    state.kept_soft, state.kept_hard = state.soft, state.hard
    _keep_if_best(store)


@inline
def _keep_if_best(store: Store) -> None:
    state = store.state[0]
    broken = state.broken + state.violated
    if state.unplaced or (broken, state.soft) >= (state.best_broken, state.best_soft):
        return
    state.best_broken, state.best_soft = broken, state.soft
    for place in range(state.journal):
        number = store.journal[place]
        store.best[number], store.variables[number].journalled = store.values[number], 0
    state.journal = 0


@inline
def _tell_neighbours(store: Store, variable: Any, old: int, new: int) -> None:
    state = store.state[0]
    for each in range(variable.edges, variable.edges_end):
        edge = store.edges[each]
        stride, weight = edge.stride, edge.weight
        if weight:
            column, before, after = edge.column, edge.soft + old * stride, edge.soft + new * stride
            for lane in range(0, stride, LANES):
                add_difference(
                    store.costs, column + lane, store.cells, after + lane, before + lane, weight
                )
            state.work += 3 + stride // LANES
        if edge.forbids != NOTHING:
            other = store.committed[store.neighbours[each]]
            state.broken += store.cells[edge.hard + new * stride + other]
            state.broken -= store.cells[edge.hard + old * stride + other]
            if old < variable.size:
                block(store, edge, old, -edge.penalty, edge.back)
            if new < variable.size:
                block(store, edge, new, edge.penalty, edge.back)


@inline
def block(store: Store, edge: Any, value: int, amount: int, culprit: int) -> None:
    """Adds a penalty to the values that an edge forbids its other variable."""
    if edge.forbids == EQUAL:
        _blame(store.blocked[edge.column + value], amount, culprit)
        return
    for other in range(edge.stride):
        if store.cells[edge.hard + value * edge.stride + other]:
            _blame(store.blocked[edge.column + other], amount, culprit)
    store.state[0].work += edge.stride


@inline
def _blame(blocked: Any, amount: int, culprit: int) -> None:
    blocked.penalty += amount
    blocked.culprit ^= culprit


@entry
def initialise(store: Store) -> None:
    """Works out the nodes and the totals for the empty timetable."""
    state = store.state[0]
    for number in range(len(store.nodes)):
        node = store.nodes[number]
        node.value = combine(store, number)
        state.hard += penalty(node, node.value)
        note_violation(store, number)
        for place in range(node.links, node.links_end):
            if store.links[place].target < 0:
                state.soft += brought(store.links[place], node.value)
    state.kept_soft, state.kept_hard = state.soft, state.hard
    if not state.unplaced:
        state.best_broken, state.best_soft = state.violated, state.soft


@entry
def assign(store: Store, values: Any) -> None:
    """Moves to the given values, but for those that are negative or not allowed."""
    for place in range(len(store.order)):
        number = store.order[place]
        value = values[number]
        if value >= 0 and value != store.values[number] and allowed(store, number, value):
            put(store, number, value)
            settle(store)
            commit(store)
