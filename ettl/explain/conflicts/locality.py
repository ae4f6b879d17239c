"""Picks the instances near a contradiction, out of the tens of thousands that are not."""

import heapq
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from ettl.data.arrays import Bools, Ints, join
from ettl.data.problem import Timetable
from ettl.explain import thresholds
from ettl.explain.conflicts.catalogue import Catalogue
from ettl.explain.instances.reading import clause_parts
from ettl.explain.instances.tracing import Tracer
from ettl.ground.lowering.tabulate import references


def about(catalogue: Catalogue, chosen: Ints, entries: Bools) -> Ints:
    """The instances that tie two of these decisions together, or that read no other."""
    inside, outside = catalogue.reading(entries), catalogue.reading(~entries)
    near = (inside > 1) | ((inside > 0) & (outside == 0)) | catalogue.sweeping(entries)
    return chosen[near[chosen]]


def touching(catalogue: Catalogue, chosen: Ints, entries: Bools) -> Ints:
    """The instances that read one of these decisions."""
    return chosen[((catalogue.reading(entries) > 0) | catalogue.sweeping(entries))[chosen]]


def cover(catalogue: Catalogue, chosen: Ints, entries: Bools) -> Ints:
    """Few of the instances, which still tie together each pair of these decisions that any did."""
    if entries.sum() > thresholds.MOST_COVERED:
        return chosen
    owners, read, _ = catalogue.reads
    kept = entries[read] & np.isin(owners, chosen)
    numbers, starts = np.unique(owners[kept], return_index=True)
    inside = dict(zip(numbers.tolist(), np.split(read[kept], starts[1:]), strict=False))
    outside = catalogue.reading(~entries)
    picked = []
    for rule, frame, numbers in catalogue.by_rule(chosen):
        # Instances that differ only in a slot or a day say one thing between them.
        domains = {var.element for var in catalogue.entries.vars}
        keys = [frame[binder].tolist() for binder in rule.binders if binder.type not in domains]
        groups: dict[tuple[int, ...], list[int]] = {}
        for number, *key in zip(numbers.tolist(), *keys, strict=True):
            if len(inside.get(number, ())) > 1:
                groups.setdefault(tuple(key) or (number,), []).append(number)
        if not groups:
            picked += numbers.tolist()
        pairs = [
            {pair for number in group for pair in combinations(inside[number].tolist(), 2)}
            for group in groups.values()
        ]
        members = list(groups.values())
        for place in _greedy_cover(pairs, [outside[group[0]] for group in members]):
            picked += members[place]
    return np.array(sorted(picked), np.int64)


def _greedy_cover(sets: list[set[tuple[int, int]]], baggage: list[int]) -> Iterator[int]:
    uniform = [(-len(each), baggage[place], place) for place, each in enumerate(sets)]
    heapq.heapify(uniform)
    covered: set[tuple[int, int]] = set()
    while uniform:
        gain, extra, place = heapq.heappop(uniform)
        if len(new := sets[place] - covered) == -gain:
            covered |= new
            yield place
        elif new:
            heapq.heappush(uniform, (-len(new), extra, place))


def seeds_of(catalogue: Catalogue, chosen: Ints, miss: Timetable) -> Ints:
    """The instances that a timetable breaks. If they are many, an equal few of each rule."""
    broken = catalogue.broken(chosen, miss)
    rules = catalogue.rule_of(broken)
    turn = np.arange(len(broken)) - np.searchsorted(rules, rules)
    return np.sort(broken[np.argsort(turn, kind="stable")[: thresholds.MOST_SEEDS]])


def involved(catalogue: Catalogue, seeds: Ints, miss: Timetable) -> Bools:
    """The decisions that matter to some broken instances."""
    reached = np.zeros(catalogue.entries.size, bool)
    for rule, frame, _ in catalogue.by_rule(seeds):
        reached[Tracer(catalogue.problem, miss).involved(rule, frame)] = True
    return reached


def pair_rules(catalogue: Catalogue) -> Iterator[Ints]:
    """The rules that read one decision at most, and then those with each rule that reads two."""
    simple, pairs = list[Ints](), list[Ints]()
    for rule, _, numbers in catalogue.by_rule(catalogue.everything):
        read = references(*clause_parts(rule.clauses), rule.body)
        if read is not None and len(read) <= 2:
            (pairs if len(read) == 2 else simple).append(numbers)
    yield join(simple)
    for numbers in pairs:
        yield np.union1d(join(simple), numbers)


def families(catalogue: Catalogue, chosen: Ints, miss: Timetable) -> Iterator[Ints]:
    """Instances that differ only in their last clause, as all the pairs of one teacher do.

    Each family comes with the rules on its decisions alone. Those with a broken member come first,
    and then those that read a decision which a broken instance involves.
    """
    seeds = seeds_of(catalogue, chosen, miss)
    reading = catalogue.reading(involved(catalogue, seeds, miss)) > 0
    found: list[tuple[int, Ints]] = []
    for rule, frame, numbers in catalogue.by_rule(chosen):
        if len(rule.clauses) > 1:
            _, family = frame.distinct(rule.binders[: -len(rule.clauses[-1].binders)])
            sizes = np.bincount(family)
            breaches = np.bincount(family[np.isin(numbers, seeds)], minlength=len(sizes))
            near = np.unique(family[reading[numbers] & (sizes[family] >= thresholds.LEAST_FAMILY)])
            near = near[np.argsort(-breaches[near], kind="stable")][: thresholds.MOST_FAMILIES]
            found += [(-breaches[each], numbers[family == each]) for each in near]
    unary = chosen[catalogue.unary[chosen]]
    for _, members in sorted(found, key=lambda each: each[0])[: thresholds.MOST_FAMILIES]:
        own = catalogue.reading(catalogue.read_by(members) > 0) > 0
        yield np.union1d(members, unary[(own | catalogue.narrows_wide)[unary]])


def neighbourhoods(catalogue: Catalogue, chosen: Ints, miss: Timetable) -> Iterator[Ints]:
    """Ever larger sets of instances around those that a timetable breaks.

    Any timetable breaks at least one member of every conflict, so the sets come to hold a conflict.
    """
    seeds = seeds_of(catalogue, chosen, miss)
    reached = involved(catalogue, seeds, miss)
    near, size = seeds, 0
    while True:
        close = np.union1d(near, about(catalogue, chosen, reached))
        sweeping = chosen[catalogue.sweeping(reached)[chosen]]
        narrow = np.union1d(seeds, np.setdiff1d(close, sweeping))
        near = np.union1d(narrow, chosen[catalogue.reading(reached)[chosen] > 0])
        for each in (narrow, close, near) if len(close) > len(narrow) else (narrow, near):
            if len(each) > len(chosen) * 0.75:
                return
            if len(each) != size:
                size = len(each)
                yield each
        owners, read, _ = catalogue.reads
        further = join([read[np.isin(owners, near)]])
        if reached[further].all():
            return
        reached[further] = True
