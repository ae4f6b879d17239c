"""Simulated annealing: proposes moves at one temperature, and keeps those that chance allows.

The tables price a move at once, but the nodes take far longer. So each kind of move learns how
much the nodes are ever likely to give back, and drops the moves that even this would not save.
"""

from typing import Any

import numpy as np

from ettl.search.jit import entry, inline, kernel
from ettl.search.kernels import moves
from ettl.search.kernels.amounts import refill, shift
from ettl.search.kernels.changes import commit, put, revert, rise
from ettl.search.kernels.ejection import eject
from ettl.search.kernels.followers import reassign_followers
from ettl.search.kernels.nodes import feed_counters, feed_tallies, overloads, settle
from ettl.search.kernels.random import any_option, below, between, exponential
from ettl.search.kernels.repair import suspect
from ettl.search.kernels.store import (
    BOUNDLESS,
    CHAIN,
    CHANGE,
    EJECT,
    EXCHANGE,
    KICK,
    MEND,
    REFILL,
    REPLACE,
    SHIFT,
    SHORT_CHAIN,
    SHUFFLE,
    STRICT,
    SWAP,
    Store,
)

_BURST = 2000  # the work given to a kind of move each time it is drawn
_SHORT = 6  # the longest short chain
_MENDS = 24  # the changes tried after a move that broke a limit


@entry
def anneal(store: Store, work: int, most_moves: int) -> None:
    state = store.state[0]
    end, last = state.work + work, state.moves + most_moves
    boundless = BOUNDLESS * (len(store.nodes) + len(store.tallies) > 0)
    while state.work < end and state.moves < last and (state.best_broken or state.best_soft):
        move_kind = store.move_kinds[store.wheel[below(store, len(store.wheel))]]
        # A kind that overspent, on one long move, sits out until it has paid.
        move_kind.credit += min(_BURST, 10 * most_moves)
        started = state.work
        while state.work - started < move_kind.credit and state.moves < last:
            state.moves += 1
            state.work += 6
            threshold = state.temperature * exponential(store)
            # Now and then a move is priced in full, in case the gain has been too modest.
            gain = move_kind.expected_gain if state.moves & 127 else boundless
            number = store.pools[between(store, move_kind.pool, move_kind.pool_end)]
            activity, began = store.activity[number], state.work
            activity.tries += 1
            if _propose(store, move_kind, number, threshold + gain, gain):
                if _passes(store, move_kind, threshold, gain):
                    move_kind.reward += abs(state.soft - state.kept_soft) + state.temperature
                    activity.accepted += 1
                    commit(store)
                else:
                    revert(store)
                activity.work += state.work - began
        move_kind.work += state.work - started
        move_kind.credit -= state.work - started


@inline
def _propose(store: Store, move_kind: Any, number: int, slack: float, gain: float) -> bool:
    kind = move_kind.kind
    if kind in (CHANGE, MEND):
        return moves.change(store, number, slack)
    if kind in (SWAP, EXCHANGE):
        return moves.swap(store, move_kind, number, slack + gain)
    if kind == KICK:
        return moves.kick(store, number, slack + gain)
    if kind in (SHORT_CHAIN, CHAIN):
        longest = _SHORT if kind == SHORT_CHAIN else len(store.chain)
        return moves.chain(store, number, longest, slack, gain)
    if kind == EJECT:
        return eject(store, number)
    if kind == SHIFT:
        return shift(store, number)
    if kind == REFILL:
        total = store.variables[number].total
        if total >= 0:
            refill(store, total, True, 1 << below(store, 4))
        return total >= 0
    if kind == SHUFFLE:
        return moves.shuffle(store, move_kind, number)
    return moves.drop(store, number, kind == REPLACE)


@kernel
def _passes(store: Store, move_kind: Any, threshold: float, gain: float) -> bool:
    """Prices a staged move, the cheapest tests first, and completes it as its kind requires."""
    state = store.state[0]
    leaders, forgiving = state.staged, move_kind.reassigns or move_kind.kind == MEND
    soft, hard, strict = state.soft, state.hard - state.kept_hard, state.price == STRICT
    # Followers may yet mend a hard pair, unless only other variables of the same kind are in it.
    certain = 0 if forgiving and move_kind.kind != EJECT else hard
    if rise(store, soft - state.kept_soft, certain) > threshold + gain * leaders:
        return False
    if strict and not forgiving and leaders <= 2 and move_kind.kind != REFILL and overloads(store):
        return False
    feed_tallies(store)
    tallied = state.soft
    if len(store.tallies) and gain < BOUNDLESS:
        slack = threshold + move_kind.node_gain * leaders
        if rise(store, tallied - state.kept_soft, certain) > slack:
            return False
    feed_counters(store)
    settle(store)
    unchanged = not state.saved and state.soft == state.kept_soft and len(store.nodes) > 0
    if unchanged and leaders > 1 and not hard and below(store, 32):
        return False  # items that are alike have merely traded places
    if move_kind.reassigns:
        before = state.soft
        slack = threshold + move_kind.follower_gain * leaders
        if (
            gain < BOUNDLESS
            and rise(store, before - state.kept_soft, 0 if strict else hard) > slack
        ):
            return False
        always, patience = leaders == 1 and below(store, 4) == 0, 1 << below(store, 4)
        for place in range(leaders):
            reassign_followers(store, store.staged[place], always, patience)
        settle(store)
        if state.hard <= state.kept_hard or not strict:
            more = _gain(store, before, hard) / leaders
            move_kind.follower_gain = _updated_gain(move_kind.follower_gain, more)
    if move_kind.kind == MEND:
        _mend(store)
    if strict and state.hard > state.kept_hard:
        return False
    if move_kind.expected_gain < BOUNDLESS:
        more = _gain(store, soft, hard) / leaders
        move_kind.expected_gain = _updated_gain(move_kind.expected_gain, more)
        more = _gain(store, tallied, hard) / leaders
        move_kind.node_gain = _updated_gain(move_kind.node_gain, more)
    elif state.soft > state.kept_soft:
        store.rises[int(2 * np.log2(state.soft - state.kept_soft))] += 1
    return rise(store, state.soft - state.kept_soft, state.hard - state.kept_hard) <= threshold


@inline
def _gain(store: Store, soft: int, hard: int) -> float:
    """How much better a move has proved than that soft total and that rise in the penalty."""
    state = store.state[0]
    mended = 0 if state.price == STRICT else hard - (state.hard - state.kept_hard)
    return max(rise(store, soft - state.soft, mended), 0.0)


@inline
def _updated_gain(expected: float, gain: float) -> float:
    """Updates a running estimate of the gain that about one move in a hundred exceeds."""
    return expected + (gain - expected) * 0.1 if gain > expected else expected * 0.9997


@kernel
def _mend(store: Store) -> None:
    """Follows a move with changes that meet the limits it broke, while any can be found."""
    state, place = store.state[0], 0
    for _ in range(_MENDS):
        while place < state.saved:
            node = store.nodes[store.saved[place].node]
            if not node.low <= node.value <= node.high:
                break
            place += 1
        if place == state.saved or state.hard <= state.kept_hard:
            return
        number = suspect(store, store.saved[place].node)
        if number >= 0 and store.values[number] == store.committed[number]:
            before = state.hard
            put(store, number, any_option(store, number))
            settle(store)
            if state.hard >= before:
                put(store, number, store.committed[number])
                settle(store)
