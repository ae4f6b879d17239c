"""Shows that members of a conflict are needed, by timetables that break them and no other."""

import time
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import islice, product

import numpy as np

from ettl.data.arrays import Ints
from ettl.data.problem import Problem, Timetable
from ettl.explain.conflicts.catalogue import Catalogue
from ettl.explain.instances.tracing import Tracer
from ettl.typecheck.types import Scalar

MOST_FAILURES = 8  # in a row, after which the model is taken not to be symmetric
MOST_ROTATIONS = 200  # in a row that find nothing, after which a solver is quicker


def witnessed(
    catalogue: Catalogue,
    conflict: Ints,
    known: Container[int],
    timetable: Timetable,
    deadline: float,
) -> Iterator[tuple[int, Timetable]]:
    """The member that a timetable alone breaks, with that witness, and others found by symmetry.

    A timetable that breaks only the limit on one slot and room will often, with that slot and room
    exchanged for others, break only the limit on those.
    """
    broken = catalogue.broken(conflict, timetable := catalogue.admitted(timetable))
    if len(broken) != 1 or broken[0] in known:
        return
    yield int(broken[0]), timetable
    siblings = conflict[catalogue.rule_of(conflict) == catalogue.rule_of(broken)]
    rule, frame, _ = next(catalogue.by_rule(siblings))
    types, domains = (
        [each.type for each in rule.binders],
        {v.element for v in catalogue.entries.vars},
    )
    if not domains.intersection(types):
        return
    bindings = np.array([frame[binder] for binder in rule.binders]).T.tolist()
    own, failures = bindings[int(np.searchsorted(siblings, broken[0]))], 0
    for number, other in zip(siblings.tolist(), bindings, strict=True):
        swaps = [each for each in zip(types, own, other, strict=True) if each[1] != each[2]]
        if failures > MOST_FAILURES or time.monotonic() > deadline:
            return
        if swaps and number not in known and all(type in domains for type, _, _ in swaps):
            mirrored = timetable
            for swap in swaps:
                mirrored = _exchanged(catalogue.problem, mirrored, *swap)
            mirrored = catalogue.admitted(mirrored)
            if catalogue.broken(conflict, mirrored).tolist() == [number]:
                failures = 0
                yield number, mirrored
            else:
                failures += 1


def rotate(
    catalogue: Catalogue, conflict: Ints, known: dict[int, Timetable], first: int, deadline: float
) -> None:
    """Model rotation: mends the member that a witness breaks by one change. If that breaks just
    one other member, the result is a witness of that one, and is added to `known`."""
    entries, failures = catalogue.entries, 0
    # A member that has a witness already may lead further with a closer one.
    pending, visited = [(first, known[first])], {first}
    while pending and len(known) < len(conflict):
        number, timetable = pending.pop(0)
        rule, frame, _ = next(catalogue.by_rule(np.array([number])))
        for entry in Tracer(catalogue.problem, timetable).involved(rule, frame).tolist():
            var = entries.var(entry)
            place = entry - entries.first(var.name)
            values = catalogue.open_to(var, np.array([entry]))
            for value in () if var.many else values[values != timetable.values[var.name][place]]:
                if failures > MOST_ROTATIONS or time.monotonic() > deadline:
                    return
                column = timetable.values[var.name].copy()
                column[place] = value
                changed = replace(timetable, values=timetable.values | {var.name: column})
                broken, failures = catalogue.broken(conflict, changed).tolist(), failures + 1
                if len(broken) == 1 and broken[0] not in visited:
                    visited.add(broken[0])
                    pending.append((broken[0], changed))
                    if broken[0] not in known:
                        known[broken[0]], failures = changed, 0


def uniform_timetables(catalogue: Catalogue, conflict: Ints) -> Iterator[Timetable]:
    """Timetables with everything in one place, which break the limit on that place alone."""
    read = catalogue.read_by(conflict) > 0
    vars = [var for var in catalogue.entries.vars if read[catalogue.entries.of(var.name)].any()]
    sizes = [len(catalogue.problem.facts.sets[var.domain]) for var in vars]
    for places in islice(product(*map(range, sizes)), 4 * len(conflict)):
        yield catalogue.entries.uniform({v.name: at for v, at in zip(vars, places, strict=True)})


def _exchanged(
    problem: Problem, timetable: Timetable, type: Scalar, one: int, other: int
) -> Timetable:
    values = dict(timetable.values)
    for var in problem.program.vars:
        domain, chosen = problem.facts.sets[var.domain], values[var.name]
        if var.element == type and one in domain and other in domain:
            exchanged = np.select([domain == one, domain == other], [other, one], domain)
            if var.many:
                values[var.name] = chosen[:, np.searchsorted(domain, exchanged)]
            else:
                values[var.name] = exchanged[np.searchsorted(domain, chosen)]
    return replace(timetable, values=values)
