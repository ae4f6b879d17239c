"""Each kind of rule gets its shape, and nothing is unrolled or kept that need not be."""

# ruff: noqa: E501  (a rule reads best on one line)

import numpy as np
import pytest

from ettl.diagnostics import EttlError
from ettl.evaluate import score
from ettl.ground import ground, instances
from ettl.reading import read_problem
from ettl.shapes.price import price
from tests.ground.campus import ROOM, SLOT, compiled, write

SHAPES = {
    "soft r for d in 0..3: cost (count(slot[e].day == d for e in Exams) - 3) ** 2": ("load",),
    "hard r for t in Slots, r in Rooms, a in Exams if a.alone and slot[a] == t and room[a] == r, b in Exams if b != a: not (slot[b] == t and room[b] == r)": (
        "load",
    ),
    "hard r for e in Exams: size[e] <= room[e].seats": ("item table",),
    "soft r for e in Exams: cost slot[e].day + room[e].seats": ("item table",),
    "hard r for e in Exams: slot[e].day == 0 implies room[e].seats > 9": ("pair table",),
    "soft r for s in Students, d in 0..3: count(slot[e].day - d in 0..1 for e in takes(s, _)) <= 2": (
        "load",
    ),
    "soft r for s in Students: cost count({slot[e].day for e in takes(s, _)})": ("load",),
    "soft r for s in Students: all_different(slot[e] for e in takes(s, _))": ("general",),
    "hard r for a in Exams if a.alone, b in Exams if a != b: slot[a] != slot[b] or room[a] != room[b]": (
        "load",
    ),
    "minimize r: max(sum(gap(slot[a], slot[b]) for (a, b) in pairs(takes(s, _))) for s in Students)": (
        "load",
    ),
}


@pytest.mark.parametrize(("rule", "shapes"), SHAPES.items())
def test_a_rule_gets_its_shape_and_keeps_its_meaning(project, rule, shapes):
    problem = read_problem(write(project, SLOT + ROOM + rule))
    grounded = ground(problem)
    assert grounded.rules[0].shapes == shapes
    draw = np.random.default_rng(0)
    for _ in range(30):
        values = draw.integers(0, grounded.shapes.sizes)
        expected = score(problem, grounded.shapes.layout.timetable(values))
        assert price(grounded.shapes, values) == (expected.valid, expected.costs)


def test_a_load_has_one_member_for_each_item(project):
    rule = """hard r for t in Slots, r in Rooms:
        sum(size[e] for e in Exams if slot[e] == t and room[e] == r) <= r.seats"""
    (only,) = compiled(project, SLOT + ROOM + rule, exams=50, students=400).shapes.loads
    assert (len(only.base), only.width, len(only.keys)) == (50, 36, 36)


def test_students_with_the_same_exams_are_merged(project):
    rules = """
    soft spread for s in Students, (a, b) in pairs(takes(s, _)): gap(slot[a], slot[b]) > 1
    soft rest for s in Students, (a, b) in pairs(takes(s, _)): slot[a].day != slot[b].day
    hard daily for s in Students, d in 0..3: count(slot[e].day == d for e in takes(s, _)) <= 2
    """
    shapes = compiled(project, SLOT + rules, exams=4, students=200).shapes
    assert (len(shapes.pairs.first), len(shapes.pairs.tables)) == (6, 1)
    assert len(shapes.limits.node) == 4 * 4


@pytest.mark.parametrize(
    "rule",
    [
        "soft r for (a, b) in pairs(Exams): gap(at[a], at[b]) > 3",
        "hard r for (a, b) in pairs(Exams): at[a] != at[b]",
        "hard r for t in 1..300: count(at[e] == t for e in Exams) <= 1",
    ],
)
def test_many_pairs_get_a_table_over_300_slots(project, rule):
    few, many = (compiled(project, "var at[Exams]: 1..300\n" + rule, exams=n) for n in (10, 80))
    assert not len(few.shapes.pairs.first)
    assert many.rules[0].shapes == ("pair table",)
    assert len(many.shapes.pairs.first) == 80 * 79 // 2


def test_a_general_rule_says_why(project):
    rule = """soft r for s in Students, (a, b) in pairs(takes(s, _)):
        gap(slot[a], slot[b]) != 1 or room[a] == room[b]"""
    reason, span = compiled(project, SLOT + ROOM + rule).rules[0].general
    assert "4 decisions" in reason
    assert span.line == 11


@pytest.mark.parametrize(
    ("rule", "code"),
    [
        ("hard r for e in Exams if size[e] > 99: slot[e].day == 0", "empty-rule"),
        (
            "hard r for s in Students: count(slot[e].day == 0 for e in takes(s, _)) <= 3",
            "constant-rule",
        ),
        ("soft r for e in Exams: cost size[e]", "constant-rule"),
    ],
)
def test_an_idle_rule_gets_a_warning_and_no_shape(project, rule, code):
    grounded = compiled(project, SLOT + rule)
    assert [each.code for each in grounded.warnings] == [code]
    assert not len(grounded.shapes.nodes.kind)


@pytest.mark.parametrize(
    "rule",
    [
        "hard r: count(Exams) < 3",
        "hard r for e in Exams: slot[e].day > 7",
        'hard a: slot["E1"].day == 0 hard b: slot["E1"].day == 1',
        "hard r: sum(slot[e].day for e in Exams) > 1000",
        "var y: 1..0",
    ],
)
def test_what_no_timetable_can_meet_is_impossible(project, rule):
    assert compiled(project, SLOT + rule).shapes.impossible


BUSY = "count(e for e in Exams if slot[e].day == 0)"
FIRST = "min(position(slot[e]) for e in Exams if slot[e].day == 0)"
UNDEFINED = [
    ("zero-divisor", 'slot["E1"].day != 0', '6 // slot["E1"].day'),
    ("zero-divisor", f"{BUSY} > 0", f"60 // {BUSY}"),
    ("outside-set", 'slot["E1"].day >= 1', 'worth[slot["E1"].day]'),
    ("outside-set", f"{BUSY} in 1..3", f"worth[{BUSY}]"),
    ("empty-extreme", f"{BUSY} > 0", FIRST),
    ("negative-power", 'slot["E1"].day > 0', '2 ** (slot["E1"].day - 1)'),
]


@pytest.mark.parametrize(("code", "guard", "amount"), UNDEFINED)
def test_what_can_be_undefined_needs_a_guard(project, code, guard, amount):
    start = SLOT + "param worth[n in 1..3] = n * n\nminimize r: "
    assert compiled(project, f"{start}if {guard} then {amount} else 0").rules[0].shapes
    with pytest.raises(EttlError) as raised:
        compiled(project, start + amount)
    (found,) = raised.value.diagnostics
    assert (found.code, found.labels[0].place.line) == (code, 10)


def test_a_condition_on_the_data_guards_what_must_hold_after_it(project):
    rule = f"hard r for n in 0..1: n != 0 and {BUSY} // n >= 1"
    assert compiled(project, SLOT + rule).shapes.impossible


@pytest.mark.parametrize(
    ("rule", "code"),
    [
        ("soft r weight 10 ** 14 for e in Exams: cost 100 * slot[e].day", "overflow"),
        (
            "minimize r: sum(slot[e].day for e in Exams) * 10 ** 9 * sum(10 ** 6 * slot[e].day for e in Exams)",
            "overflow",
        ),
        (
            "hard r for a in 1..999, b in 1..999, c in 1..999, d in 1..999, e in Exams: slot[e].day < a + b + c + d",
            "too-much-work",
        ),
        ("var y[Exams, Students]: 0..999999", "too-much-work"),
    ],
)
def test_too_much_is_refused_at_its_line(project, rule, code):
    with pytest.raises(EttlError) as raised:
        compiled(project, SLOT + rule)
    (found,) = raised.value.diagnostics
    assert (found.code, found.labels[0].place.line) == (code, 9)


def test_only_the_chosen_instances_are_compiled(project):
    rules = "hard a for e in Exams: slot[e].day > 0\nhard b for e in Exams: slot[e].day < 3"
    problem = read_problem(write(project, SLOT + rules))
    chosen = instances(problem, problem.program.rules[0]).take(np.array([1, 4]))
    closed = ~ground(problem, {"a": chosen}).shapes.allowed.reshape(12, 12)
    assert np.argwhere(closed).tolist() == [[exam, slot] for exam in (1, 4) for slot in range(3)]


def test_a_table_of_choices_survives_the_way_to_variables_and_back(project):
    rules = """var x[Slots, Exams]: bool
    hard once for e in Exams: sum(x[t, e] for t in Slots) == 1"""
    layout = compiled(project, rules, exams=4).shapes.layout
    timetable = layout.timetable(np.array([3, 0, 11, 3]))
    assert np.argwhere(timetable.values["x"].reshape(12, 4)).tolist() == [
        [0, 1],
        [3, 0],
        [3, 3],
        [11, 2],
    ]
    assert layout.values(timetable).tolist() == [3, 0, 11, 3]


@pytest.mark.parametrize(
    "rule",
    [
        "hard r for a in Exams: count(slot[a] == slot[b] and room[a] == room[b] for b in Exams) < 3",
        "soft r for a in Exams: count(slot[b] == slot[a] for b in Exams) <= slot[a].day",
    ],
)
def test_every_general_rule_has_a_reason(project, rule):
    (report,) = compiled(project, SLOT + ROOM + rule).rules
    assert "general" in report.shapes
    assert report.general[1].line == 10
