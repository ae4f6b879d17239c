"""Size follows what each item may take, and how a var is indexed changes no shape."""

import pytest

from ettl.ground import ground
from ettl.reading import read_problem
from tests.ground.campus import contents

RULES = """
set Slots = 1..6
set Rooms = 1..5
param size[e in Exams] = 10 + position(e) % 7
var slot[Exams]: Slots
var room[Exams]: Rooms
hard alone for (a, b) in pairs(Exams): slot[a] != slot[b] or room[a] != room[b]
hard seats for a in Exams:
  sum(size[b] for b in Exams if slot[b] == slot[a] and room[b] == room[a]) <= 100
"""


@pytest.mark.parametrize(
    "exams", ["set Exams = 1..100", 'set All from "all.csv"\nset Exams = {e for e in All if true}']
)
def test_a_subset_or_a_range_as_the_index_changes_no_shape(project, exams):
    table = "exam\n" + "".join(f"E{n}\n" for n in range(100))
    whole = ground(read_problem(project('set Exams from "all.csv"' + RULES, all=table))).shapes
    assert contents(ground(read_problem(project(exams + RULES, all=table))).shapes) == contents(
        whole
    )
    assert len(whole.nodes.kind) < 200


WIDE = """
set Items = 1..20
set Times = 1..{times}
def own(i: int) = {{t for t in 1..300 if t % 20 == i - 1}}
{declaration}
hard apart for (a, b) in pairs(Items): abs(time[a] - time[b]) > 2
soft early for i in Items: cost time[i]
"""


@pytest.mark.parametrize(
    "declaration",
    [
        "var time[i in Items]: own(i)",
        "var time[Items]: Times\nhard listed for i in Items: time[i] in own(i)",
    ],
)
def test_tables_cover_only_what_each_item_may_take(project, declaration):
    shapes = ground(read_problem(project(WIDE.format(times=5000, declaration=declaration)))).shapes
    assert shapes.sizes.tolist() == [15] * 20
    assert {table.shape for table in shapes.pairs.tables} == {(15, 15)}
    assert shapes.floor.tolist() == [sum(range(1, 21))]


@pytest.mark.parametrize(
    "rule",
    [
        "soft r for t in 1..4: count(e for e in Exams if slot[e] == t) != 1",
        "soft r for t in 1..4: cost abs(count(e for e in Exams if slot[e] == t) - 2)",
        "soft r for a in Exams: cost count(b for b in Exams if b != a and slot[b] == slot[a])",
        "minimize r: max(busy(t) for t in 1..4) - min(busy(u) for u in 1..4)",
        "soft r for t in 1..4 if busy(t) > 2: cost busy(t) - 2",
        "soft r for t in 1..3: cost if busy(t) > busy(t + 1) then busy(t) - busy(t + 1) else 0",
    ],
)
def test_no_bound_is_weaker_than_the_signs_allow(project, rule):
    start = "set Exams = 1..90\nvar slot[Exams]: 1..4\n"
    start += "def busy(t: int) = count(e for e in Exams if slot[e] == t)\n"
    assert ground(read_problem(project(start + rule))).shapes.floor.tolist() == [0]
