"""Rules that are restated as counters for each place keep their meaning.

Only large rules are restated, so these tests have every rule taken for a large one.
"""

import random
from dataclasses import replace

import pytest

from ettl.evaluate import score
from ettl.ground import ground
from ettl.ground.context import Context
from ettl.reading import read_problem
from ettl.shapes.price import price
from tests.properties.generate import generate, timetables
from tests.properties.writer import Writer

DECISIONS = ("var slot[Exams]: Slots", "var room[Exams]: Rooms")
BESIDE = [
    "slot[b] == slot[a]",
    "slot[a] == slot[b] and room[b] == room[a]",
    "b != a and slot[b] == slot[a] and room[b] == room[a]",
    "slot[b].date == slot[a].date and a != b",
    "a != b and slot[b] >= slot[a] and <bool>",
    "<bool>",
]
BODIES = [
    "sum(b.size for b in <{Exams}> if BESIDE) <compare> room[a].seats",
    "a.size + sum(b.size for b in Exams if BESIDE) <compare> <int> - a.size",
    "max(0, sum(AMOUNT for b in Exams if BESIDE) - a.size) <compare> 2",
    "count(BESIDE for b in <{Exams}>) <compare> 1",
    "any(BESIDE for b in Exams)",
    "all(CONDITION for b in Exams if BESIDE)",
    "<bool> or count({b.size for b in Exams if BESIDE}) <= 1",
]
EACH = ["for a in Exams", "for a in <{Exams}> if <bool>", "for s in Students, a in takes(s, _)"]
PAIRS = [
    "for (a, b) in pairs(Exams)",
    "for a in Exams, b in Exams if a != b",
    "for (a, b) in after",
]
OVERLAPS = [
    "position(slot[a]) < position(slot[b]) + b.size"
    " and position(slot[b]) < position(slot[a]) + a.size",
    "0 <= position(slot[b]) - position(slot[a]) < a.size",
    "slot[a].date == slot[b].date and gap(slot[a], slot[b]) <= 1",
    "gap(slot[a], slot[b]) <compare> a.size - b.size",
    "slot[a] <compare> slot[b]",
]


def random_rule(rng):
    writer = Writer(rng, ("slot", "room"))
    a, both = [("a", "Exams")], [("a", "Exams"), ("b", "Exams")]
    head = rng.choice(("hard r", "soft r", "soft r weight a.size - 2"))
    if rng.random() < 0.2:
        clash = writer.fill(rng.choice(OVERLAPS), both, 1)
        return f"hard r {rng.choice(PAIRS)}: not (room[a] == room[b] and {clash})"
    if rng.random() < 0.3:
        allowed = rng.choice(("false", "a.level == b.level", "a.size < b.size"))
        when, where = rng.choice(("", ".date")), rng.choice(("", ".campus"))
        apart = f"slot[a]{when} != slot[b]{when} or room[b]{where} != room[a]{where}"
        return f"{head} {rng.choice(PAIRS)}: {allowed} or {apart}"
    beside = writer.fill(rng.choice(BESIDE), both, 1)
    body = rng.choice(BODIES).replace("AMOUNT", writer.expression("int", both, 1))
    body = body.replace("CONDITION", writer.expression("bool", both, 1))
    each = rng.choice(EACH).replace("<bool>", writer.expression("bool", a, 1))
    return f"{head} {writer.fill(each, [], 1)}: {writer.fill(body, a, 1).replace('BESIDE', beside)}"


@pytest.mark.parametrize("seed", range(60))
def test_counters_price_a_timetable_as_evaluate_does(seed, tmp_path, monkeypatch):
    for test in ("is_large", "worth_counting"):
        monkeypatch.setattr(Context, test, lambda *_: True)
    rng = random.Random(seed)
    model = replace(generate(seed), decisions=DECISIONS, rules=(random_rule(rng),))
    problem = read_problem(model.write(tmp_path))
    shapes = ground(problem).shapes
    for timetable in rng.choices(list(timetables(problem)), k=25):
        expected = score(problem, timetable)
        valid, costs = price(shapes, shapes.layout.values(timetable))
        assert valid == expected.valid, model.text
        assert not valid or tuple(costs) == expected.costs, model.text
        assert not valid or (shapes.floor <= costs).all(), model.text
