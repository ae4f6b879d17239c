"""A rule that compares each item with every other is compiled to counters for each place."""

# ruff: noqa: E501  (a rule reads best on one line)

import numpy as np
import pytest

from ettl.evaluate import score
from ettl.ground import ground
from ettl.reading import read_problem
from ettl.shapes.price import price
from tests.ground.campus import ROOM, SLOT, compiled, contents, write

EXAMS = 108
SAME = "def same(a: Exams, b: Exams) = slot[a] == slot[b] and room[a] == room[b]\n"
RULES = [
    "for a in Exams: sum(size[b] for b in Exams if same(a, b)) <= room[a].seats",
    "for a in Exams: size[a] + sum(size[b] for b in Exams if b != a and same(a, b)) <= room[a].seats",
    "for a in Exams: sum(size[b] for b in Exams if a != b and same(a, b)) <= room[a].seats - size[a]",
    "for a in Exams: count(b != a and same(a, b) for b in Exams) <= 4",
    "for a in Exams: count(b for b in Exams if slot[b].day == slot[a].day) <= 28",
    "for (a, b) in pairs(Exams): same(a, b) implies position(a) % 3 == position(b) % 3",
    "for a in Exams if position(a) % 2 == 0: count(same(a, b) for b in Exams) <= 3",
    "for a in Exams: count(same(a, b) for b in Exams) >= 3",
]
SOFT_RULES = [
    "for a in Exams: not any(same(a, b) for b in Exams if b != a)",
    "for a in Exams: all(not same(a, b) for b in Exams if b != a)",
    "for a in Exams: cost count(b for b in Exams if b != a and same(a, b))",
    "for (a, b) in pairs(Exams): not same(a, b)",
    "for (a, b) in pairs(Exams): slot[a].day != slot[b].day or room[a] != room[b]",
    "weight position(a) % 3 - 2 * (position(b) % 3) for a in Exams, b in Exams if a != b: not same(a, b)",
    "for (a, b) in pairs(Exams) if same(a, b): cost position(a) % 2 + position(b) % 2",
]


def spread_out(draw):
    """Slots and rooms that meet each rule, with some exams then moved to one place."""
    number = np.arange(EXAMS)
    values = np.stack([number // 3 % 12, number % 3])
    moved = draw.choice(EXAMS, draw.choice([0, 1, 3, 12, 40]), replace=False)
    values[:, moved] = draw.integers(0, [[12], [3]])
    return values.ravel()


@pytest.mark.parametrize(
    "rule", [f"hard r {each}" for each in RULES] + [f"soft r {each}" for each in RULES + SOFT_RULES]
)
def test_it_grows_with_the_items_and_keeps_its_meaning(project, rule):
    problem = read_problem(write(project, SLOT + ROOM + SAME + rule, exams=EXAMS))
    grounded = ground(problem)
    shapes = grounded.shapes
    assert sum(len(each.base) for each in shapes.loads) <= 4 * EXAMS
    assert len(shapes.nodes.kind) < EXAMS**2 / 8
    assert not len(shapes.pairs.first)
    assert not grounded.rules[0].general
    draw, seen = np.random.default_rng(0), set()
    for _ in range(20):
        values = spread_out(draw)
        expected = score(problem, shapes.layout.timetable(values))
        assert price(shapes, values) == (expected.valid, expected.costs)
        assert (shapes.floor <= expected.costs).all()
        seen.add((expected.valid, expected.costs))
    assert len(seen) > 1


def test_a_cost_for_sharing_can_be_proved_to_be_zero(project):
    rule = "soft r for (a, b) in pairs(Exams): not same(a, b)"
    shapes = ground(read_problem(write(project, SLOT + ROOM + SAME + rule, exams=EXAMS))).shapes
    assert shapes.floor.tolist() == [0]


@pytest.mark.parametrize("rule", RULES[:3])
def test_capacity_for_each_exam_is_capacity_for_each_room(project, rule):
    direct = "for t in Slots, r in Rooms: sum(size[e] for e in Exams if slot[e] == t and room[e] == r) <= r.seats"
    expected, found = (
        compiled(project, f"{SLOT}{ROOM}{SAME}hard r {each}", exams=EXAMS).shapes
        for each in (direct, rule)
    )
    assert contents(found) == contents(expected)


@pytest.mark.parametrize(("exam", "joins"), [(0, 1), (0, 20), (20, 60), (60, 0)])
def test_exams_of_a_kind_may_share_but_some_must_be_alone(project, exam, joins):
    kind = "def kind(e: Exams) = position(e) > 50\n"
    rule = "hard r for (a, b) in pairs(Exams) if position(a) <= 8 or kind(a) != kind(b): not same(a, b)"
    shapes = compiled(project, SLOT + ROOM + SAME + kind + rule, exams=EXAMS).shapes
    assert sum(len(each.base) for each in shapes.loads) <= 4 * EXAMS
    slots, rooms = np.array([*range(8), *[8] * 42, *[9] * 58]), np.zeros(EXAMS, int)
    assert price(shapes, np.append(slots, rooms))[0]
    slots[exam] = slots[joins]
    assert not price(shapes, np.append(slots, rooms))[0]


@pytest.mark.parametrize(
    "rule",
    [
        "for (a, b) in pairs(Exams) if room[a] == room[b]: at[a] + hours[a] <= at[b] or at[b] + hours[b] <= at[a]",
        "for a in Exams, b in Exams if a != b: not (at[a] <= at[b] < at[a] + hours[a] and room[b] == room[a])",
    ],
)
def test_blocks_that_must_not_overlap_in_a_room_become_one_load(project, rule):
    hours = 'param hours[e in Exams] = if e == "E7" then 4 else 1 + position(e) % 3\n'
    model = f"var at[Exams]: 0..119\n{ROOM}{hours}hard r {rule}"
    problem = read_problem(write(project, model, exams=EXAMS))
    shapes = ground(problem).shapes
    (only,) = shapes.loads
    assert (len(only.base), len(shapes.links.source)) == (EXAMS, 0)
    assert only.width <= 120 * 3
    starts = np.arange(EXAMS) // 3 * 3 + (np.arange(EXAMS) > 8)
    draw, seen = np.random.default_rng(0), set()
    for _ in range(40):
        values = np.append(starts, np.arange(EXAMS) % 3)
        values[draw.integers(12)] += draw.integers(4)
        seen.add(valid := score(problem, shapes.layout.timetable(values)).valid)
        assert price(shapes, values)[0] == valid
    assert seen == {True, False}
