"""Builds a first timetable, hardest item first, and mends the hard rules that it breaks.

Mending picks a broken rule and makes the best change among the variables behind it. Where none
helps, that rule grows stricter, until breaking some other becomes the way out.
"""

from typing import Any

from ettl.search.jit import entry, inline, kernel
from ettl.search.kernels.changes import block, commit, put, revert, table_price
from ettl.search.kernels.followers import reassign_followers
from ettl.search.kernels.nodes import brought, note_violation, penalty, row_start, settle
from ettl.search.kernels.random import any_option, below, between
from ettl.search.kernels.store import BREACH, NOTHING, Store
from ettl.shapes.model import MAXIMUM, SUM

_MOST_VALUES = 200  # tried for one variable
_CONTENDERS = 400  # the unplaced variables among which the next is chosen
_SUSPECTS = 6  # the variables tried for a broken limit
_STRICTEST = 2000 * BREACH
_WORST = 1 << 62


@kernel
def attempt(store: Store, number: int, value: int, seed: int) -> bool:
    """Stages and settles one change, and says whether its followers fit.

    The same seed gives the same result.
    """
    store.state[0].random = seed
    put(store, number, value)
    fits = reassign_followers(store, number, False, _MOST_VALUES)
    settle(store)
    return fits


@kernel
def _best_value(store: Store, number: int, with_costs: bool) -> tuple[int, int, int, int]:
    """The hard and soft total after the best change of a variable, the value, and its seed.

    Only `with_costs` does the soft cost count. Without, an unplaced variable takes the first fit.
    """
    state, variable = store.state[0], store.variables[number]
    count = variable.options_end - variable.options
    unplaced = store.values[number] == variable.size
    start = 0 if unplaced else below(store, count)
    best = (_WORST, 0, -1, 0)
    linked = variable.uses < variable.uses_end or variable.followers < variable.followers_end
    linked |= variable.tallied < variable.tallied_end
    relief = 0 if unplaced or not linked or not state.violated else _WORST
    if linked and not relief and variable.followers < variable.followers_end and not unplaced:
        relief = BREACH * (variable.edges_end > variable.edges)
    for step in range(min(count, _MOST_VALUES)):
        value = store.options[variable.options + (start + step) % count]
        if count > _MOST_VALUES:
            value = any_option(store, number)
        soft, hard = table_price(store, number, value)
        soft, hard, seed = soft + state.soft, hard + state.hard, state.random
        state.moves += 1
        state.work += 5
        if value == store.values[number] or hard - relief > best[0] - (not with_costs):
            continue
        fits = True
        if linked:
            fits = attempt(store, number, value, seed)
            soft, hard = state.soft, state.hard
            revert(store)
        if hard < best[0] or (with_costs and hard == best[0] and soft < best[1]):
            best = (hard, soft, value, seed)
        if unplaced and not with_costs and fits and hard <= state.hard:
            break
    return best


@inline
def _construct(store: Store, end: int, with_costs: bool) -> None:
    """Places variables, always the one with the fewest values left, until the work is spent."""
    state, order = store.state[0], store.order
    first = 0
    while state.unplaced and state.work < end:
        while store.values[order[first]] < store.variables[order[first]].size:
            first += 1
        number = order[_hardest(store, first)]
        _, _, value, seed = _best_value(store, number, with_costs)
        attempt(store, number, value, seed)
        commit(store)


@inline
def _hardest(store: Store, first: int) -> int:
    chosen, fewest, seen = first, _WORST, 0
    rank = store.variables[store.order[first]].rank
    for place in range(first, len(store.order)):
        variable = store.variables[store.order[place]]
        if variable.rank != rank or seen == _CONTENDERS or variable.size > _MOST_VALUES:
            break
        if store.values[store.order[place]] == variable.size:
            free = 0
            for column in range(variable.column, variable.column + variable.size):
                free += store.blocked[column].penalty == 0
            if free < fewest:
                chosen, fewest = place, free
            seen += 1
            store.state[0].work += variable.size // 2
    return chosen


@entry
def repair(store: Store, work: int, with_costs: bool) -> None:
    """Places the variables that have no value, and then mends what is broken."""
    state = store.state[0]
    end = state.work + work
    _construct(store, end, with_costs)
    while state.hard and state.work < end:
        state.work += 20
        state.moves += 1
        if below(store, state.broken + state.violated) < state.broken:
            _mend_pair(store, with_costs)
        else:
            _mend_limit(store, with_costs)


@inline
def _mend_pair(store: Store, with_costs: bool) -> None:
    state = store.state[0]
    number, each = _broken_pair(store)
    other = store.neighbours[each]
    if _take_best(store, number, _best_value(store, number, with_costs), other, with_costs):
        return
    edge = store.edges[each]
    if edge.penalty < _STRICTEST and _breaks(store, number, each):
        for side, owner in ((edge, number), (store.edges[edge.back], other)):
            side.penalty += BREACH
            block(store, side, store.values[owner], BREACH, 0)
        state.hard = state.kept_hard = state.hard + BREACH


@inline
def _mend_limit(store: Store, with_costs: bool) -> None:
    state = store.state[0]
    violated = store.violated[below(store, state.violated)]
    number, best = -1, (_WORST, 0, -1, 0)
    for _ in range(_SUSPECTS):
        other = suspect(store, violated)
        if other >= 0 and other != number:
            found = _best_value(store, other, with_costs)
            if (found[0], found[1] * with_costs) < (best[0], best[1] * with_costs):
                number, best = other, found
            if best[0] < state.hard and not with_costs:
                break
    node = store.nodes[violated]
    if not _take_best(store, number, best, -1, with_costs) and node.strictness < _STRICTEST:
        state.hard -= penalty(node, node.value)
        node.strictness += BREACH
        state.hard = state.kept_hard = state.hard + penalty(node, node.value)


@kernel
def _take_best(
    store: Store, number: int, best: tuple[int, int, int, int], other: int, with_costs: bool
) -> bool:
    """Makes this change or the best one of `other`, unless it is worse. Says whether it helped."""
    state = store.state[0]
    if other >= 0:
        found = _best_value(store, other, with_costs)
        if (found[0], found[1] * with_costs) < (best[0], best[1] * with_costs):
            number, best = other, found
    hard, _, value, seed = best
    helps = hard < state.hard
    # A rare step uphill keeps mending from circling where the strictness can rise no more.
    sideways = hard == state.hard and not with_costs and below(store, 2) == 0
    if value >= 0 and (helps or sideways or below(store, 500) == 0):
        after = state.random
        attempt(store, number, value, seed)
        commit(store)
        state.random = after
    return helps


@inline
def _breaks(store: Store, number: int, each: int) -> bool:
    edge = store.edges[each]
    at = edge.hard + store.values[number] * edge.stride + store.values[store.neighbours[each]]
    return edge.forbids != NOTHING and store.cells[at] != 0


@inline
def _broken_pair(store: Store) -> tuple[int, int]:
    """A variable and an edge of it whose hard table is broken. There must be one."""
    count = len(store.contested)
    place = below(store, count)
    while True:
        number = store.contested[place]
        variable = store.variables[number]
        if store.blocked[variable.column + store.values[number]].penalty:
            break
        place = place + 1 if place + 1 < count else 0
        store.state[0].work += 1
    each = between(store, variable.edges, variable.edges_end)
    while not _breaks(store, number, each):
        each = each + 1 if each + 1 < variable.edges_end else variable.edges
    return number, each


@kernel
def suspect(store: Store, number: int) -> int:
    """Walks down from a violated node to a variable that could help it, or -1."""
    raise_it = store.nodes[number].value < store.nodes[number].low
    while True:
        sources = store.sources[number]
        if sources.members < sources.members_end:
            return _suspect_member(store, number, raise_it)
        count = sources.inputs_end - sources.inputs
        if not count:
            return -1
        start = below(store, count)
        for step in range(count):
            link = store.links[store.inputs[sources.inputs + (start + step) % count]]
            if _could_help(store, store.nodes[number], link, raise_it):
                break
        store.state[0].work += 5 + step
        number, raise_it = link.source, raise_it == (link.weight > 0)


@inline
def _could_help(store: Store, node: Any, link: Any, raise_it: bool) -> bool:
    value = store.nodes[link.source].value
    if node.kind == MAXIMUM and not raise_it:
        return brought(link, value) == node.value
    if node.kind != SUM:
        return link.low < link.high
    return value < link.high if raise_it == (link.weight > 0) else value > link.low


@inline
def _suspect_member(store: Store, number: int, raise_it: bool) -> int:
    sources = store.sources[number]
    count = sources.members_end - sources.members
    place = below(store, count)
    # Now and then any member will do, since one that adds little might add more.
    for _ in range(count if below(store, 8) else 1):
        place = place + 1 if place + 1 < count else 0
        member = store.members[sources.members + place]
        use, adds = store.uses[member.use], 0
        row = row_start(store, use) + store.values[member.variable] * use.stride
        for at in range(store.rows[row], store.rows[row + 1]):
            if use.base + store.entries[at].key == number:
                adds = use.weight * store.entries[at].amount
        store.state[0].work += 3
        if (adds <= 0) if raise_it else (adds > 0):
            break
    choice = below(store, 1 + (use.partner_stride > 0) + use.others_end - use.others)
    if choice < 2:
        return use.partner if choice else member.variable
    return store.others[use.others + choice - 2].variable


@entry
def reweigh(store: Store, kept: float, added: int) -> None:
    """Keeps a part of each hard rule's extra strictness, and adds some if it is broken.

    With nothing kept or added, all are equally strict again. Changed limits take effect too.
    """
    state = store.state[0]
    state.hard, state.heaviest = 0, BREACH
    for place in range(len(store.contested)):
        number = store.contested[place]
        variable = store.variables[number]
        troubled = store.blocked[variable.column + store.values[number]].penalty > 0
        for each in range(variable.edges, variable.edges_end):
            edge = store.edges[each]
            broken = troubled and _breaks(store, number, each)
            if broken or edge.penalty > BREACH:
                penalty_now = _reweighed(edge.penalty, kept, added * broken)
                block(store, edge, store.values[number], penalty_now - edge.penalty, 0)
                edge.penalty, state.heaviest = penalty_now, max(state.heaviest, penalty_now)
                state.hard += penalty_now * (broken and each < edge.back)
    for number in range(len(store.nodes)):
        node = store.nodes[number]
        note_violation(store, number)
        broken = not node.low <= node.value <= node.high
        node.strictness = _reweighed(node.strictness, kept, added * broken)
        state.hard += penalty(node, node.value)
    state.kept_hard = state.hard


@inline
def _reweighed(strictness: int, kept: float, added: int) -> int:
    return min(BREACH + int((strictness - BREACH) * kept) + added, _STRICTEST)
