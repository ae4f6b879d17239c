"""Every write to memory goes on a trail, so that any part of a move can be undone."""

from ettl.codegen.compiled import NEXT, PREVIOUS
from ettl.incremental.kernels.engine import Engine
from ettl.search.jit import inline

Mark = tuple[int, int, int, int, float, int]


@inline
def put(engine: Engine, address: int, value: int) -> None:
    state = engine.state[0]
    top = state.trail
    engine.trail[top], engine.trail[top + 1] = address, engine.memory[address]
    state.trail = top + 2
    engine.memory[address] = value


@inline
def touch(engine: Engine, cell: int) -> None:
    state = engine.state[0]
    engine.touched[state.touched] = cell
    state.touched += 1


@inline
def mark(engine: Engine) -> Mark:
    state = engine.state[0]
    return state.trail, state.touched, state.breaches, state.broken, state.penalty, state.completed


@inline
def roll_back(engine: Engine, earlier: Mark) -> None:
    state = engine.state[0]
    top = state.trail
    while top > earlier[0]:
        top -= 2
        engine.memory[engine.trail[top]] = engine.trail[top + 1]
    state.trail, state.touched, state.breaches = earlier[0], earlier[1], earlier[2]
    state.broken, state.penalty = earlier[3], earlier[4]
    state.settled, state.completed = earlier[1], earlier[5]
    state.lifted = state.activated = state.repriced = 0


@inline
def link(engine: Engine, record: int, head: int) -> None:
    """PREVIOUS holds the address of the word that points at a record."""
    following = engine.memory[head]
    put(engine, record + NEXT, following)
    put(engine, record + PREVIOUS, head)
    put(engine, head, record)
    if following:
        put(engine, following + PREVIOUS, record + NEXT)


@inline
def unlink(engine: Engine, record: int) -> None:
    previous, following = engine.memory[record + PREVIOUS], engine.memory[record + NEXT]
    put(engine, previous, following)
    if following:
        put(engine, following + PREVIOUS, previous)
