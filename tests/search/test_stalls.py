"""Small versions of the problems on which single changes of value get nowhere."""

from threading import Event

import numpy as np
import pytest

from ettl.search import Found, Plan, search
from ettl.search.priorities import find_stages
from ettl.search.tallies import tabulate
from ettl.shapes.parts import recombine
from ettl.shapes.price import price
from ettl.solve.bounds import with_counted_floor
from ettl.solve.lns import batches_of_parts
from tests.encode.awkward import compiled
from tests.search.audit import wander

PRIORITIES = """
var x[1..300]: 1..30
soft top priority 5 for e in 1..300: x[e] == 1
soft alike priority 5 for e in 1..299: x[e] == x[e + 1]
soft late weight 1000 priority 4 for e in 1..300: cost 30 - x[e]
soft middle weight 1000 priority 3 for e in 1..300: cost abs(x[e] - 15)
soft tenth weight 1000 priority 2 for e in 1..300: cost abs(x[e] - 10)
soft twentieth weight 1000 priority 1 for e in 1..300: cost abs(x[e] - 20)
"""
LABS = """
var x[1..30, 1..6]: 1..40
hard consecutive for l in 1..30, h in 1..5: x[l, h + 1] == x[l, h] + 1
soft wanted for l in 1..30: cost abs(x[l, 1] - 1 - 7 * l % 35)
"""
# Seven items are too large to share, and the rest fit beside them.
PACKING = """
var x[1..60]: 1..20
param size[e in 1..60] = if e <= 7 then 60 else 4
hard fits for t in 1..20: sum(size[e] for e in 1..60 if x[e] == t) <= 100
"""
USED, LAST = "minimize n: count({x[e] for e in 1..60})", "minimize n: max(x[e] for e in 1..60)"
SEATS = """
var x[1..8]: 1..4
var seated[1..8, 1..4]: 0..70
hard all_seated for e in 1..8: sum(seated[e, r] for r in 1..4) == (if e <= 4 then 110 else 45)
hard fits for t in 1..4, r in 1..4: sum(seated[e, r] for e in 1..8 if x[e] == t) <= 15 * r + 5
soft few for e in 1..8: cost count(r for r in 1..4 if seated[e, r] > 0)
"""
# Every room is full, and each event suits only two.
WEEK = """
var x[1..36]: 0..11
var room[1..36]: 0..2
def takes(s: int, e: int) = e % 6 == s
def busy(s: int, t: int) = any(x[e] == t for e in 1..36 if takes(s, e))
hard apart for s in 0..5: all_different(x[e] for e in 1..36 if takes(s, e))
hard alone: all_different((x[e], room[e]) for e in 1..36)
hard suits for e in 1..36: room[e] != e % 3
soft run for s in 0..5, t in 0..9 if t % 4 < 2:
  not (busy(s, t) and busy(s, t + 1) and busy(s, t + 2))
soft single for s in 0..5, d in 0..2:
  count(e for e in 1..36 if takes(s, e) and x[e] // 4 == d) != 1
"""
# Each event may take only a few slots, so each has a pattern of its own in the loads.
NARROW_WEEK = WEEK + "hard open for e in 1..36: (x[e] + e // 6) % 6 < 2 or x[e] == e % 12"


@pytest.fixture
def shapes_of(project):
    return lambda rules: compiled(project(rules))[1]


def solved(shapes, moves, workers=1):
    events = []
    search(shapes, Plan(None, workers, 0, moves), events.append, Event())
    return price(shapes, [each for each in events if isinstance(each, Found)][-1].values)


def test_no_lower_priority_pays_for_a_higher_one_however_large_the_costs(shapes_of):
    shapes = shapes_of(PRIORITIES)
    assert len(find_stages(shapes)) > 1
    valid, costs = solved(shapes, 3_000_000)
    assert (valid, costs[0]) == (True, 0)


def test_tied_decisions_move_together(shapes_of):
    assert solved(shapes_of(LABS), 1_000_000) == (True, (0,))


@pytest.mark.parametrize("objective", [USED, LAST])
def test_a_cost_with_no_slope_reaches_the_bound_that_counting_gives(shapes_of, objective):
    shapes = with_counted_floor(shapes_of(PACKING + objective))
    assert shapes.floor.tolist() == [7]
    assert solved(shapes, 1_000_000) == (True, (7,))


@pytest.mark.parametrize("objective", [USED, LAST])
def test_decisions_that_must_differ_bound_the_values_used(shapes_of, objective):
    rules = "var x[1..60]: 1..20\nhard apart: all_different(x[e] for e in 1..9)\n"
    assert with_counted_floor(shapes_of(rules + objective)).floor.tolist() == [9]


def test_amounts_shift_within_their_total(shapes_of):
    # A large exam needs the two largest rooms, and then a small one needs two as well.
    assert solved(shapes_of(SEATS), 300_000) == (True, (16,))


@pytest.mark.parametrize("workers", [1, 3])
def test_a_week_with_every_room_full_is_solved(shapes_of, workers):
    assert solved(shapes_of(WEEK), 1_000_000, workers) == (True, (0,))


@pytest.mark.parametrize("rules", [WEEK, NARROW_WEEK, SEATS, LABS.replace("1..30", "1..2")])
def test_the_running_cost_stays_right(shapes_of, rules):
    shapes = shapes_of(rules)
    assert len(tabulate(shapes)[1].table) == (18 if rules.startswith(WEEK) else 0)
    steps = list(wander(shapes, 2, 1500))
    for values, valid, costs in steps:
        right = price(shapes, values)
        assert right == (True, costs) if valid else not right[0]
    assert len({costs for _, valid, costs in steps if valid}) > 1


def test_independent_parts_are_told_apart_and_recombined(shapes_of):
    shapes, hours = shapes_of(LABS), np.arange(6)
    batches = batches_of_parts(shapes, 1000)
    assert [np.flatnonzero(each).tolist() for each in batches] == np.arange(180).reshape(
        30, 6
    ).tolist()
    best, odd = 7 * np.arange(1, 31) % 35, np.arange(30) % 2
    one, other = ((np.where(odd == side, best, 1)[:, None] + hours).ravel() for side in (0, 1))
    assert price(shapes, recombine(shapes, one, other)) == (True, (0,))
