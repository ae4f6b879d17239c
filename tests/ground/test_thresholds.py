"""Whichever shape the size thresholds pick, it prices a timetable as `evaluate` does.

The thresholds are lowered at random, so that small models take the ways that large ones do.
"""

import random
import time
from dataclasses import replace

import numpy as np
import pytest

from ettl.encode.attempt import Goal, Posted, Setup
from ettl.encode.backends import find_backend
from ettl.evaluate import score
from ettl.ground import ground, thresholds
from ettl.reading import read_problem
from ettl.shapes.price import price
from tests.properties.generate import generate, timetables
from tests.properties.writer import Writer

LOWERED = {
    "MOST_COMBINATIONS": (1, 4, 9),
    "MOST_FOR_MANY": (1, 9),
    "MOST_CELLS": (1, 20),
    "MOST_IN_LOAD": (1, 2),
    "FEW_PAIRS": (0,),
    "PAIRS_FOR_COUNTER": (0,),
    "MOST_PLACINGS": (0,),
    "MOST_UNROLLED": (0,),
    "SPARSE_SHARE": (1, 1, 1, 0.7),
    "WIDE_DOMAIN": (0,),
    "MOST_JOINT_VALUES": (0,),
}

DECISIONS = (
    'var slot[e in Exams]: {t for t in Slots if (position(t) + e.size) % 3 != 0 or t == "T1"}',
    "var room[Exams]: Rooms",
    'var spare[e in Exams]: optional {r for r in Rooms if r != e.home or e == "E1"}',
    "var leader[e in Large]: optional {f for f in Exams if f != e}",
    "var deputy: Exams",
    "var extra_hour[Rooms]: optional Hours",
)
START = "position(slot[e])"
BLOCKS = f"blocks(({START}, {START} + e.size - 1) for e in Exams if <bool>, gap <gap>)"
RULES = [
    # Look-ups through a decision into another.
    "for e in Large if leader[e] != none: slot[leader[e]] <compare> slot[e]",
    "for e in Large if leader[e] != none: walk[room[leader[e]], room[deputy]] <compare> <int>",
    "for (a, b) in pairs(Large) if leader[a] != none and leader[b] != none:"
    " slot[leader[a]].date != slot[leader[b]].date or walk[room[leader[a]], room[leader[b]]] < 2",
    "for e in Exams: slot[deputy] in e.allowed or room[deputy].seats > <int>",
    "for e in Exams: spare[deputy] <equal> spare[e]",
    "for f in Exams: count(e for e in Large if leader[e] == f) <compare> 1",
    # `none`.
    "for (a, b) in pairs(Exams): spare[a] <equal> spare[b] or <bool>",
    "for e in Exams: spare[e] <equal> room[e]",
    "for e in Exams: (if <bool> then spare[e] else room[e]) <equal> spare[deputy]",
    "for e in Exams, r in Rooms if spare[e] == r: r.seats <compare> <int>",
    "for e in Exams: walk[spare[e], room[e]] <compare> <int>",
    "for r in Rooms if extra_hour[r] != none: extra_hour[r] * <int> <compare> <int>",
    "for r in Rooms: extra_hour[r] <equal> <int>",
    "for r in Rooms: extra_hour[r] <equal> count(e for e in Exams if room[e] == r) - 1",
    ": all_different(spare[e] for e in Exams)",
    ": count({spare[e] for e in Exams}) <compare> 1",
    "for (a, b) in pairs(Exams) if spare[a] != none and spare[a] == spare[b]: slot[a] != slot[b]",
    # Blocks.
    f"for b in {BLOCKS}: b.end - b.start <compare> 2",
    f"for b in {BLOCKS} if b.count > 1: b.start + b.count <compare> <int>",
    f": count({BLOCKS}) <compare> 2",
    f": (2, 3, 1) in {BLOCKS} or <bool>",
    # Several decisions over each item's own values.
    "for (a, b) in pairs(Exams): gap(slot[a], slot[b]) >= walk[room[a], room[b]]",
    "for (a, b) in pairs(Exams): slot[a] != slot[b] or room[a] != room[b]",
    "for a in Exams: sum(b.size for b in Exams if slot[b] == slot[a]) <compare> 5",
    "for t in Slots: count(e for e in Exams if slot[e] == t) <= 1",
    "for e in Exams: room[e].seats >= e.size or e.home == room[e]",
]


@pytest.fixture
def lower(monkeypatch):
    def apply(rng):
        for name, values in LOWERED.items():
            if rng.random() < 0.6:
                monkeypatch.setattr(thresholds, name, rng.choice(values))

    return apply


def test_every_threshold_is_lowered():
    assert set(LOWERED) == {name for name in vars(thresholds) if name.isupper()}


def written(seed):
    rng = random.Random(seed)
    writer, rules = Writer(rng, ("slot", "room")), []
    for at, text in enumerate([RULES[seed % len(RULES)], rng.choice(RULES)]):
        text = text.replace("<equal>", rng.choice(("==", "!="))).replace("<gap>", rng.choice("01"))
        head = rng.choice(("hard r{}", "soft r{}", "soft r{} weight 3", "soft r{} weight -1"))
        rules.append(f"{head.format(at)} {writer.fill(text, [], 2)}")
    return replace(generate(seed), decisions=DECISIONS, rules=tuple(rules))


def assert_agrees(problem, shapes, timetable, text):
    expected, values = score(problem, timetable), shapes.layout.values(timetable)
    valid, costs = price(shapes, values) if (values >= 0).all() else (False, None)
    assert valid == expected.valid, text
    if valid:
        assert tuple(costs) == expected.costs, text
        assert (shapes.floor <= costs).all(), text
        assert (shapes.ceiling >= costs).all(), text


def allowed_values(shapes, draw):
    rows = np.split(shapes.allowed, shapes.starts[1:-1])
    return np.array([draw.choice(np.flatnonzero(row)) for row in rows])


@pytest.mark.parametrize("seed", range(len(RULES)))
def test_own_domains_none_pointers_and_blocks_keep_their_meaning(seed, tmp_path, lower):
    lower(random.Random(-seed))
    model, draw = written(seed), np.random.default_rng(seed)
    problem = read_problem(model.write(tmp_path))
    shapes = ground(problem).shapes
    for _ in range(5):
        timetable = shapes.layout.timetable(allowed_values(shapes, draw))
        assert_agrees(problem, shapes, timetable, model.text)
        # One decision strays, perhaps to a value that is not its own.
        var = problem.program.vars[draw.integers(len(problem.program.vars))]
        timetable.values[var.name][:1] = draw.choice(problem.facts.sets[var.domain])
        assert_agrees(problem, shapes, timetable, model.text)
    if seed % 4 == 0 and not shapes.impossible:
        found, posted = [], Posted(shapes, Setup(find_backend("ortools"), 1, 0), soft=False)
        posted.attempt(Goal(time.monotonic() + 600), found.append, lambda bound: None)
        assert all(score(problem, shapes.layout.timetable(each)).valid for each in found)


@pytest.mark.parametrize("seed", range(20))
def test_random_models_keep_their_meaning(seed, tmp_path, lower):
    lower(rng := random.Random(seed))
    model = generate(seed)
    problem = read_problem(model.write(tmp_path))
    shapes = ground(problem).shapes
    every = list(timetables(problem))
    for timetable in rng.sample(every, min(len(every), 12)):
        assert_agrees(problem, shapes, timetable, model.text)
