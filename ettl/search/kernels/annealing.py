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
from ettl.search.kernels.engine import (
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
    Engine,
)
from ettl.search.kernels.followers import reassign_followers
from ettl.search.kernels.nodes import feed_counters, feed_tallies, overloads, settle
from ettl.search.kernels.random import any_option, below, between, exponential
from ettl.search.kernels.repair import suspect

_BURST = 2000  # the work given to a kind of move each time it is drawn
_SHORT = 6  # the longest short chain
_MENDS = 24  # the changes tried after a move that broke a limit


@entry
def anneal(engine: Engine, work: int, most_moves: int) -> None:
    state = engine.state[0]
    end, last = state.work + work, state.moves + most_moves
    boundless = BOUNDLESS * (len(engine.nodes) + len(engine.tallies) > 0)
    while state.work < end and state.moves < last and (state.best_broken or state.best_soft):
        move_kind = engine.move_kinds[engine.wheel[below(engine, len(engine.wheel))]]
        # A kind that overspent, on one long move, sits out until it has paid.
        move_kind.credit += min(_BURST, 10 * most_moves)
        started = state.work
        while state.work - started < move_kind.credit and state.moves < last:
            state.moves += 1
            state.work += 6
            threshold = state.temperature * exponential(engine)
            # Now and then a move is priced in full, in case the gain has been too modest.
            gain = move_kind.expected_gain if state.moves & 127 else boundless
            number = engine.pools[between(engine, move_kind.pool, move_kind.pool_end)]
            activity, began = engine.activity[number], state.work
            activity.tries += 1
            if _propose(engine, move_kind, number, threshold + gain, gain):
                if _passes(engine, move_kind, threshold, gain):
                    move_kind.reward += abs(state.soft - state.kept_soft) + state.temperature
                    activity.accepted += 1
                    commit(engine)
                else:
                    revert(engine)
                activity.work += state.work - began
        move_kind.work += state.work - started
        move_kind.credit -= state.work - started


@inline
def _propose(engine: Engine, move_kind: Any, number: int, slack: float, gain: float) -> bool:
    kind = move_kind.kind
    if kind in (CHANGE, MEND):
        return moves.change(engine, number, slack)
    if kind in (SWAP, EXCHANGE):
        return moves.swap(engine, move_kind, number, slack + gain)
    if kind == KICK:
        return moves.kick(engine, number, slack + gain)
    if kind in (SHORT_CHAIN, CHAIN):
        longest = _SHORT if kind == SHORT_CHAIN else len(engine.chain)
        return moves.chain(engine, number, longest, slack, gain)
    if kind == EJECT:
        return eject(engine, number)
    if kind == SHIFT:
        return shift(engine, number)
    if kind == REFILL:
        total = engine.variables[number].total
        if total >= 0:
            refill(engine, total, True, 1 << below(engine, 4))
        return total >= 0
    if kind == SHUFFLE:
        return moves.shuffle(engine, move_kind, number)
    return moves.drop(engine, number, kind == REPLACE)


@kernel
def _passes(engine: Engine, move_kind: Any, threshold: float, gain: float) -> bool:
    """Prices a staged move, the cheapest tests first, and completes it as its kind requires."""
    state = engine.state[0]
    leaders, forgiving = state.staged, move_kind.reassigns or move_kind.kind == MEND
    soft, hard, strict = state.soft, state.hard - state.kept_hard, state.price == STRICT
    # Followers may yet mend a hard pair, unless only other variables of the same kind are in it.
    certain = 0 if forgiving and move_kind.kind != EJECT else hard
    if rise(engine, soft - state.kept_soft, certain) > threshold + gain * leaders:
        return False
    if strict and not forgiving and leaders <= 2 and move_kind.kind != REFILL and overloads(engine):
        return False
    feed_tallies(engine)
    tallied = state.soft
    if len(engine.tallies) and gain < BOUNDLESS:
        slack = threshold + move_kind.node_gain * leaders
        if rise(engine, tallied - state.kept_soft, certain) > slack:
            return False
    feed_counters(engine)
    settle(engine)
    unchanged = not state.saved and state.soft == state.kept_soft and len(engine.nodes) > 0
    if unchanged and leaders > 1 and not hard and below(engine, 32):
        return False  # items that are alike have merely traded places
    if move_kind.reassigns:
        before = state.soft
        slack = threshold + move_kind.follower_gain * leaders
        if (
            gain < BOUNDLESS
            and rise(engine, before - state.kept_soft, 0 if strict else hard) > slack
        ):
            return False
        always, patience = leaders == 1 and below(engine, 4) == 0, 1 << below(engine, 4)
        for place in range(leaders):
            reassign_followers(engine, engine.staged[place], always, patience)
        settle(engine)
        if state.hard <= state.kept_hard or not strict:
            more = _gain(engine, before, hard) / leaders
            move_kind.follower_gain = _updated_gain(move_kind.follower_gain, more)
    if move_kind.kind == MEND:
        _mend(engine)
    if strict and state.hard > state.kept_hard:
        return False
    if move_kind.expected_gain < BOUNDLESS:
        more = _gain(engine, soft, hard) / leaders
        move_kind.expected_gain = _updated_gain(move_kind.expected_gain, more)
        more = _gain(engine, tallied, hard) / leaders
        move_kind.node_gain = _updated_gain(move_kind.node_gain, more)
    elif state.soft > state.kept_soft:
        engine.rises[int(2 * np.log2(state.soft - state.kept_soft))] += 1
    return rise(engine, state.soft - state.kept_soft, state.hard - state.kept_hard) <= threshold


@inline
def _gain(engine: Engine, soft: int, hard: int) -> float:
    """How much better a move has proved than that soft total and that rise in the penalty."""
    state = engine.state[0]
    mended = 0 if state.price == STRICT else hard - (state.hard - state.kept_hard)
    return max(rise(engine, soft - state.soft, mended), 0.0)


@inline
def _updated_gain(expected: float, gain: float) -> float:
    """Follows the gain that only about one move in a hundred beats."""
    return expected + (gain - expected) * 0.1 if gain > expected else expected * 0.9997


@kernel
def _mend(engine: Engine) -> None:
    """Follows a move with changes that meet the limits it broke, while any can be found."""
    state, place = engine.state[0], 0
    for _ in range(_MENDS):
        while place < state.saved:
            node = engine.nodes[engine.saved[place].node]
            if not node.low <= node.value <= node.high:
                break
            place += 1
        if place == state.saved or state.hard <= state.kept_hard:
            return
        number = suspect(engine, engine.saved[place].node)
        if number >= 0 and engine.values[number] == engine.committed[number]:
            before = state.hard
            put(engine, number, any_option(engine, number))
            settle(engine)
            if state.hard >= before:
                put(engine, number, engine.committed[number])
                settle(engine)
