"""Stages changes of value, and then commits or reverts them."""

from typing import Any

from ettl.search.bundle import LANES, add_difference
from ettl.search.jit import entry, inline, kernel
from ettl.search.kernels.engine import CLOSED, EQUAL, NOTHING, Engine
from ettl.search.kernels.nodes import (
    brought,
    combine,
    feed_counters,
    note_violation,
    penalty,
    settle,
    untally,
)


@inline
def allowed(engine: Engine, number: int, value: int) -> bool:
    return engine.blocked[engine.variables[number].column + value].penalty < CLOSED


@inline
def interaction(
    engine: Engine, edge: Any, old: int, new: int, was: int, now: int
) -> tuple[int, int]:
    """What the soft and hard price of `old` to `new` gains from a neighbour's `was` to `now`."""
    cells, before, after = engine.cells, old * edge.stride, new * edge.stride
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
def first_edge(engine: Engine, variable: Any, other: int) -> int:
    """Where the edges to `other` start, if there are any."""
    low, count = variable.edges, variable.edges_end - variable.edges
    while count > 1:
        half = count >> 1
        low += half if engine.neighbours[low + half - 1] < other else 0
        count -= half
    return low


@inline
def table_price(engine: Engine, number: int, new: int) -> tuple[int, int]:
    """The change in the tables' soft and hard cost, on top of what is already staged."""
    state, variable, old = engine.state[0], engine.variables[number], engine.values[number]
    column = variable.column
    soft = engine.costs[column + new] - engine.costs[column + old]
    hard = engine.blocked[column + new].penalty - engine.blocked[column + old].penalty
    degree = variable.edges_end - variable.edges
    if degree and state.staged:
        more_soft, more_hard = _staged_price(engine, variable, old, new)
        return soft + more_soft, hard + more_hard
    return soft, hard


@kernel
def _staged_price(engine: Engine, variable: Any, old: int, new: int) -> tuple[int, int]:
    state, degree = engine.state[0], variable.edges_end - variable.edges
    soft = hard = 0
    few = 12 * state.staged < degree
    for place in range(state.staged if few else 1):
        wanted = engine.staged[place]
        start = first_edge(engine, variable, wanted) if few else variable.edges
        for each in range(start, variable.edges_end):
            other = engine.neighbours[each]
            if few and other != wanted:
                break
            was, now = engine.committed[other], engine.values[other]
            if was != now:
                more_soft, more_hard = interaction(engine, engine.edges[each], old, new, was, now)
                soft, hard = soft + more_soft, hard + more_hard
    state.work += min(12 * state.staged, degree)
    return soft, hard


@kernel
def stage(engine: Engine, number: int, value: int) -> None:
    state, variable = engine.state[0], engine.variables[number]
    soft, hard = table_price(engine, number, value)
    state.soft += soft
    state.hard += hard
    state.work += 8
    engine.values[number] = value
    if not variable.staged:
        variable.staged, engine.staged[state.staged] = 1, number
        state.staged += 1


@kernel
def put(engine: Engine, number: int, value: int) -> None:
    """Stages and loads one change."""
    stage(engine, number, value)
    feed_counters(engine)


@inline
def rise(engine: Engine, soft: int, hard: int) -> float:
    """Weighs a change of both totals into one."""
    return soft + engine.state[0].price * hard


@kernel
def revert(engine: Engine) -> None:
    state = engine.state[0]
    for place in range(state.staged):
        number = engine.staged[place]
        variable = engine.variables[number]
        if len(engine.tallies) and variable.counted != engine.committed[number]:
            untally(engine, variable, engine.committed[number])
        engine.values[number] = variable.loaded = engine.committed[number]
        variable.staged = 0
    for place in range(state.queue_head, state.queue_tail):
        node = engine.nodes[engine.queue[place & (len(engine.queue) - 1)]]
        node.queued = node.pending = 0
    for place in range(state.saved):
        node = engine.nodes[engine.saved[place].node]
        node.value, node.saved = engine.saved[place].value, 0
    state.staged = state.saved = state.queue_head = state.queue_tail = 0
    state.soft, state.hard = state.kept_soft, state.kept_hard


@kernel
def commit(engine: Engine) -> None:
    """Keeps a move that has been loaded and settled."""
    state = engine.state[0]
    for place in range(state.staged):
        number = engine.staged[place]
        variable, old, new = (
            engine.variables[number],
            engine.committed[number],
            engine.values[number],
        )
        variable.staged = 0
        if old != new:
            _tell_neighbours(engine, variable, old, new)
            engine.committed[number] = new
            state.unplaced += (new == variable.size) - (old == variable.size)
            if not variable.journalled:
                variable.journalled, engine.journal[state.journal] = 1, number
                state.journal += 1
    for place in range(state.saved):
        number, old = engine.saved[place].node, engine.saved[place].value
        node = engine.nodes[number]
        node.saved = 0
        if (node.low <= old <= node.high) != (node.low <= node.value <= node.high):
            note_violation(engine, number)
    state.staged = state.saved = state.queue_head = state.queue_tail = 0
    state.kept_soft, state.kept_hard = state.soft, state.hard
    _keep_if_best(engine)


@inline
def _keep_if_best(engine: Engine) -> None:
    state = engine.state[0]
    broken = state.broken + state.violated
    if state.unplaced or (broken, state.soft) >= (state.best_broken, state.best_soft):
        return
    state.best_broken, state.best_soft = broken, state.soft
    for place in range(state.journal):
        number = engine.journal[place]
        engine.best[number], engine.variables[number].journalled = engine.values[number], 0
    state.journal = 0


@inline
def _tell_neighbours(engine: Engine, variable: Any, old: int, new: int) -> None:
    state = engine.state[0]
    for each in range(variable.edges, variable.edges_end):
        edge = engine.edges[each]
        stride, weight = edge.stride, edge.weight
        if weight:
            column, before, after = edge.column, edge.soft + old * stride, edge.soft + new * stride
            for lane in range(0, stride, LANES):
                add_difference(
                    engine.costs, column + lane, engine.cells, after + lane, before + lane, weight
                )
            state.work += 3 + stride // LANES
        if edge.forbids != NOTHING:
            other = engine.committed[engine.neighbours[each]]
            state.broken += engine.cells[edge.hard + new * stride + other]
            state.broken -= engine.cells[edge.hard + old * stride + other]
            if old < variable.size:
                block(engine, edge, old, -edge.penalty, edge.back)
            if new < variable.size:
                block(engine, edge, new, edge.penalty, edge.back)


@inline
def block(engine: Engine, edge: Any, value: int, amount: int, culprit: int) -> None:
    """Adds a penalty to the values that an edge forbids its other variable."""
    if edge.forbids == EQUAL:
        _blame(engine.blocked[edge.column + value], amount, culprit)
        return
    for other in range(edge.stride):
        if engine.cells[edge.hard + value * edge.stride + other]:
            _blame(engine.blocked[edge.column + other], amount, culprit)
    engine.state[0].work += edge.stride


@inline
def _blame(blocked: Any, amount: int, culprit: int) -> None:
    blocked.penalty += amount
    blocked.culprit ^= culprit


@entry
def initialise(engine: Engine) -> None:
    """Works out the nodes and the totals for the empty timetable."""
    state = engine.state[0]
    for number in range(len(engine.nodes)):
        node = engine.nodes[number]
        node.value = combine(engine, number)
        state.hard += penalty(node, node.value)
        note_violation(engine, number)
        for place in range(node.links, node.links_end):
            if engine.links[place].target < 0:
                state.soft += brought(engine.links[place], node.value)
    state.kept_soft, state.kept_hard = state.soft, state.hard
    if not state.unplaced:
        state.best_broken, state.best_soft = state.violated, state.soft


@entry
def assign(engine: Engine, values: Any) -> None:
    """Moves to the given values, but for those that are negative or not allowed."""
    for place in range(len(engine.order)):
        number = engine.order[place]
        value = values[number]
        if value >= 0 and value != engine.values[number] and allowed(engine, number, value):
            put(engine, number, value)
            settle(engine)
            commit(engine)
