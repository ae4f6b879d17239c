"""Each wording of a structure gets the shape that suits it, and still agrees with `evaluate`."""

import pytest

from ettl.codegen import thresholds
from ettl.codegen.compiling import compile_rules
from ettl.reading import read_problem
from tests.properties.test_on_demand import check

ROOMS = """
set Items = {"a", "b", "c"}
set Rooms = {"r", "s"}
param walk[x in Rooms, i in Items] = position(x) * (position(i) % 2)
var at[Items]: 1..2
var room[Items]: optional Rooms
"""
SHARED = """
set Items = {"a", "b", "c"}
set Rooms = {"r", "s"}
var at: 1..2
var rooms[Items]: set of Rooms
"""
SECTIONS = """
set Sections = 1..4
set People = {"p", "q"}
set Courses = 0..1
var at[Sections]: 1..2
var section[p in People, c in Courses]: optional {k for k in Sections if k % 2 == c and k <= 3}
def chosen(p: People) = {section[p, c] for c in Courses}
"""
WORDINGS = [
    (ROOMS, "occupants", "for (a, b) in pairs(Items) if room[a] == room[b]: at[a] < at[b]"),
    (ROOMS, "occupants", "for (a, b) in pairs(Items): room[b] != room[a] or at[a] != at[b]"),
    (
        ROOMS,
        "occupants",
        "for a in Items, b in Items if a < b and room[a] == room[b]: at[a] < at[b]",
    ),
    (
        ROOMS,
        "occupants",
        "for a in Items, b in Items if a != b: room[a] == room[b] implies at[a] <= at[b]",
    ),
    (ROOMS, "occupants", "for a in Items, b in Items if room[a] == room[b]: at[a] + at[b] < 4"),
    (
        ROOMS,
        "occupants",
        "for r in Rooms, (a, b) in pairs(Items) if room[a] == r and room[b] == r:"
        " at[a] + walk[r, a] != at[b]",
    ),
    (
        ROOMS,
        "occupants",
        "for r in Rooms, (a, b) in pairs({i for i in Items if room[i] == r}): at[a] < at[b]",
    ),
    (
        ROOMS,
        "counters",
        "for r in Rooms, t in 1..2:"
        " sum(walk[r, i] for i in Items if room[i] == r and at[i] == t) <= 1",
    ),
    (
        ROOMS,
        "instances",
        "for i in Items, u in Items if position(u) == at[i]: "
        "room[i] == none or walk[room[i], u] < 2",
    ),
    (
        ROOMS,
        "instances",
        "for u in Items, i in Items:"
        " not (room[i] in {r for r in Rooms if walk[r, u] > 0} and at[i] < position(u))",
    ),
    (ROOMS, "instances", "for r in Rooms, i in Items: room[i] != r or at[i] > walk[r, i]"),
    (
        ROOMS,
        "instances",
        "for (a, b) in pairs(Items): at[a] * (position(b) * 2**33) != at[b] * 2**34 * position(a)",
    ),
    (
        ROOMS,
        "instances",
        "for t in 1..2: count(not any(at[x] > at[a] and room[x] == room[a] for x in Items)"
        " for a in Items if at[a] == t) <= 2",
    ),
    (
        SHARED,
        "occupants",
        "for r in Rooms, (a, b) in pairs(Items) if r in rooms[a] and r in rooms[b]: gap(a, b) > at",
    ),
    (ROOMS, "instances", "for t in 1..2: count({room[i] for i in Items if at[i] == t}) <= 1"),
    (SHARED, "occupants", "for i in Items, (r, s) in pairs(rooms[i]): position(i) > at"),
    (
        SHARED,
        "occupants",
        "for (a, b) in pairs(Items), r in rooms[a] if r in rooms[b]: gap(a, b) > at",
    ),
    (SECTIONS, "selection", "for p in People, (j, k) in pairs(chosen(p)): at[j] < at[k]"),
    (SECTIONS, "selection", "for p in People, k in chosen(p): at[k] == 1"),
]


@pytest.mark.parametrize("kind", ["hard", "soft"])
@pytest.mark.parametrize(("declarations", "shape", "rule"), WORDINGS, ids=range(len(WORDINGS)))
def test_a_wording_gets_its_shape_and_keeps_its_meaning(
    declarations, shape, rule, kind, tmp_path, monkeypatch
):
    path = tmp_path / "model.ettl"
    path.write_text(f"{declarations}\n{kind} rule {rule}\n", encoding="utf-8")
    problem = read_problem(path)
    for name in ("OCCUPANTS", "KEYED_COUNTER_TERMS", "INDEXED_INSTANCES"):
        monkeypatch.setattr(thresholds, name, 0)
    expected = "instances" if (kind, shape) == ("hard", "selection") else shape
    assert expected in compile_rules(problem)[1][-1].shapes
    check(problem, None)
