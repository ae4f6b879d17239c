"""Every write to memory goes on a trail, so that any part of a move can be undone."""

from ettl.codegen.compiled import NEXT, PREVIOUS
from ettl.incremental.kernels.store import Store
from ettl.search.jit import inline

Mark = tuple[int, int, int, int, float, int]


@inline
def put(store: Store, address: int, value: int) -> None:
    state = store.state[0]
    top = state.trail
    store.trail[top], store.trail[top + 1] = address, store.memory[address]
    state.trail = top + 2
    store.memory[address] = value


@inline
def touch(store: Store, cell: int) -> None:
    state = store.state[0]
    store.touched[state.touched] = cell
    state.touched += 1


@inline
def mark(store: Store) -> Mark:
    state = store.state[0]
    return state.trail, state.touched, state.breaches, state.broken, state.penalty, state.completed


@inline
def roll_back(store: Store, earlier: Mark) -> None:
    state = store.state[0]
    top = state.trail
    while top > earlier[0]:
        top -= 2
        store.memory[store.trail[top]] = store.trail[top + 1]
    state.trail, state.touched, state.breaches = earlier[0], earlier[1], earlier[2]
    state.broken, state.penalty = earlier[3], earlier[4]
    state.settled, state.completed = earlier[1], earlier[5]
    state.lifted = state.activated = state.repriced = 0


@inline
def link(store: Store, record: int, head: int) -> None:
    """Puts a record at the head of a list. PREVIOUS holds the address of the word before it."""
    following = store.memory[head]
    put(store, record + NEXT, following)
    put(store, record + PREVIOUS, head)
    put(store, head, record)
    if following:
        put(store, following + PREVIOUS, record + NEXT)


@inline
def unlink(store: Store, record: int) -> None:
    previous, following = store.memory[record + PREVIOUS], store.memory[record + NEXT]
    put(store, previous, following)
    if following:
        put(store, following + PREVIOUS, previous)
