"""The moves. Each stages its changes and returns True, or gives up having staged nothing.

`slack` is the most that the tables' price may rise for the move to stand any chance, and `gain`
what each variable that moves may win back from the nodes.
"""

from typing import Any

from ettl.search.jit import inline, kernel
from ettl.search.kernels.changes import allowed, first_edge, interaction, rise, stage
from ettl.search.kernels.random import any_option, below, between
from ettl.search.kernels.store import (
    CLOSED,
    EQUAL,
    EQUAL_AND_MORE,
    EXCHANGE,
    NOTHING,
    Store,
)


@inline
def _price(store: Store, number: int, value: int) -> tuple[int, int]:
    """The tables' soft and hard change for one variable, as if nothing else moved."""
    column, old = store.variables[number].column, store.values[number]
    soft = store.costs[column + value] - store.costs[column + old]
    return soft, store.blocked[column + value].penalty - store.blocked[column + old].penalty


@inline
def change(store: Store, number: int, slack: float) -> bool:
    value = any_option(store, number)
    soft, hard = _price(store, number, value)
    if (rise(store, soft, hard) > slack) | (value == store.values[number]):
        return False
    stage(store, number, value)
    return True


@inline
def swap(store: Store, move_kind: Any, number: int, slack: float) -> bool:
    """Two variables trade values. In an exchange, so do their followers."""
    variable, whole = store.variables[number], move_kind.kind == EXCHANGE
    if variable.followers < variable.followers_end and not move_kind.reassigns:
        other = _with_same_follower(store, move_kind, number)
    else:
        other = store.movable[between(store, move_kind.movable, move_kind.movable_end)]
    mine, theirs = store.values[number], store.values[other]
    if mine == theirs and not whole:
        return False
    soft, hard = _price(store, number, theirs)
    more_soft, more_hard = _price(store, other, mine)
    closed = max(hard, more_hard) > CLOSED // 2
    soft, hard = soft + more_soft, hard + more_hard
    # An edge between the two takes back its penalty twice at the most.
    excess = rise(store, 0, hard - 2 * store.state[0].heaviest)
    if (number == other) | closed | (excess > max(slack - soft, 0)):
        return False
    store.state[0].work += 12
    for each in range(first_edge(store, variable, other), variable.edges_end):
        if store.neighbours[each] != other:
            break
        more_soft, more_hard = interaction(store, store.edges[each], mine, theirs, theirs, mine)
        soft, hard = soft + more_soft, hard + more_hard
    if rise(store, soft, hard) > slack:
        return False
    stage(store, number, theirs)
    stage(store, other, mine)
    if whole:
        _trade_followers(store, variable, store.variables[other])
    return True


@inline
def _with_same_follower(store: Store, move_kind: Any, number: int) -> int:
    """If one turns up soon, a variable whose first follower has the same value as this one's."""
    wanted = store.values[store.followers[store.variables[number].followers]]
    count = move_kind.movable_end - move_kind.movable
    place, step = below(store, count), below(store, count)
    tried = 0
    while tried < 60 and store.values[store.mates[move_kind.movable + place]] != wanted:
        place += step - (count if place + step >= count else 0)
        tried += 1
    store.state[0].work += 4 + tried // 2
    return store.movable[move_kind.movable + place]


@kernel
def _trade_followers(store: Store, variable: Any, other: Any) -> None:
    count = min(variable.followers_end - variable.followers, other.followers_end - other.followers)
    for place in range(count):
        one, two = (
            store.followers[variable.followers + place],
            store.followers[other.followers + place],
        )
        if store.variables[one].rank != store.variables[two].rank:
            return
        if store.variables[one].total >= 0:
            continue
        for step in range(max(store.variables[one].width, 1)):
            mine, theirs = store.values[one + step], store.values[two + step]
            if (
                mine != theirs
                and allowed(store, one + step, theirs)
                and allowed(store, two + step, mine)
            ):
                stage(store, one + step, theirs)
                stage(store, two + step, mine)


@inline
def _sole_blocker(store: Store, variable: Any, value: int) -> int:
    """The edge that blocks a value, if just one does; else -1."""
    blocked = store.blocked[variable.column + value]
    each = blocked.culprit
    if not variable.edges <= each < variable.edges_end:
        return -1
    edge = store.edges[each]
    if edge.penalty != blocked.penalty or edge.forbids == NOTHING:
        return -1
    other = store.committed[store.neighbours[each]]
    return each if store.cells[edge.hard + value * edge.stride + other] else -1


@inline
def kick(store: Store, number: int, slack: float) -> bool:
    """Takes a value that one other variable blocks, and sends that one to a value that is free."""
    variable, value, old = (
        store.variables[number],
        any_option(store, number),
        store.values[number],
    )
    each = _sole_blocker(store, variable, value)
    if each < 0 or value == old:
        return False
    other, back = store.neighbours[each], store.edges[store.edges[each].back]
    kicked, was = store.variables[other], store.values[other]
    soft, hard = _price(store, number, value)
    chosen, seen = -1, 0
    for new in range(kicked.size):
        if store.blocked[kicked.column + new].penalty <= back.penalty * (new == old) and new != was:
            own_soft, own_hard = _price(store, other, new)
            more_soft, more_hard = interaction(store, back, was, new, old, value)
            store.state[0].work += 4
            if rise(store, soft + own_soft + more_soft, hard + own_hard + more_hard) <= slack:
                seen += 1
                chosen = new if below(store, seen) == 0 else chosen
    store.state[0].work += 8 + kicked.size // 2
    if chosen < 0:
        return False
    stage(store, number, value)
    stage(store, other, chosen)
    return True


@inline
def chain(store: Store, number: int, longest: int, slack: float, gain: float) -> bool:
    """A Kempe chain: all that must differ and is linked to the variable trades two values."""
    one, two = store.values[number], any_option(store, number)
    if one == two:
        return False
    state, members = store.state[0], store.chain
    members[0], length, done, soft = number, 1, 0, 0
    # The members are marked by taking their new values early.
    store.values[number] = two
    while done < length <= longest:
        variable, new = store.variables[members[done]], store.values[members[done]]
        old = one + two - new
        left = store.blocked[variable.column + new].penalty
        soft += store.costs[variable.column + new] - store.costs[variable.column + old]
        start = each = max(_sole_blocker(store, variable, new), variable.edges) if left else 0
        while 0 < left < CLOSED // 2 and each < variable.edges_end:
            other = store.neighbours[each]
            if store.committed[other] == new and _differ(store.edges[each]):
                edge = store.edges[each]
                left -= edge.penalty
                at = edge.soft + new * edge.stride
                soft += (
                    edge.weight * (store.cells[at + old] - store.cells[at + new])
                    if edge.weight
                    else 0
                )
                if store.values[other] == new:
                    store.values[other], members[length] = old, other
                    length += 1
            each += 1
        state.work += 10 + each - start
        if left >= CLOSED // 2:
            break
        done += 1
    for place in range(length):
        store.values[members[place]] = store.committed[members[place]]
    if done < length or soft > slack + gain * (length - 1):
        return False
    for place in range(length):
        stage(store, members[place], one + two - store.values[members[place]])
    return True


@inline
def _differ(edge: Any) -> bool:
    return edge.forbids in (EQUAL, EQUAL_AND_MORE)


@kernel
def shuffle(store: Store, move_kind: Any, number: int) -> bool:
    """Two values trade all their variables, but for those that may not take the other."""
    one, two = store.values[number], any_option(store, number)
    if one == two:
        return False
    for place in range(move_kind.movable, move_kind.movable_end):
        other = store.movable[place]
        value = store.values[other]
        if ((value == one) | (value == two)) and allowed(store, other, one + two - value):
            stage(store, other, one + two - value)
    store.state[0].work += move_kind.movable_end - move_kind.movable
    return True


@inline
def drop(store: Store, number: int, replace: bool) -> bool:
    """Takes an element out of the variable's set, and may put the variable's own in."""
    variable = store.variables[number]
    if replace and store.values[number]:
        return False
    place = below(store, variable.width)
    for _ in range(variable.width):
        place = place + 1 if place + 1 < variable.width else 0
        store.state[0].work += 1
        if store.values[variable.first + place] and allowed(store, variable.first + place, 0):
            stage(store, variable.first + place, 0)
            if replace:
                stage(store, number, 1)
            return True
    return False
