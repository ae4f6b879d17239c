"""Own domains, `none`, set operators, `let`, defaults, steps and blocks, worked out by hand."""

import pytest

from ettl.data.timetables import read_earlier, read_timetable, solution_tables
from ettl.diagnostics import EttlError
from ettl.evaluate import score
from ettl.reading import read_problem
from ettl.typecheck.types import NONE

MODEL = """
set Rooms from "rooms.csv" { seats: int }
set Classes from "classes.csv" { length: int, fixed: optional Rooms, latest: optional int }
relation may_room(class: Classes, room: Rooms) from "may_room.csv"
param walk[a: Rooms, b: Rooms]: int from "walk.csv" = 1
var begin[c in Classes]: 1..10 - c.length
var room[c in Classes]: optional may_room(c, _)
var spare[c in Classes]: set of Rooms - may_room(c, _)
"""
TABLES = {
    "rooms": "room,seats\nR1,10\nR2,20\nR3,30\n",
    "classes": "class,length,fixed,latest\nA,2,R1,\nB,3,,7\nC,1,,\nD,1,R2,0\n",
    "may_room": "class,room\nA,R1\nA,R2\nB,R2\nD,R2\nD,R3\n",
    "walk": "a,b,walk\nR1,R2,5\n",
}
TIMETABLE = "Classes,begin,room,spare\nA,1,R1,R3\nB,2,R2,\nC,6,,R1; R2\nD,9,,\n"


def scored(project, rules, timetable=TIMETABLE, **options):
    path = project(MODEL + rules, given=timetable, **TABLES)
    problem = read_problem(path, **options)
    return score(problem, read_timetable(problem, path.parent / "given.csv"))


def intervals(gap=""):
    return f"blocks((begin[c], begin[c] + c.length) for c in Classes{gap})"


@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        ("count(room[c] == none for c in Classes)", 2),
        ("count(room[c] == c.fixed for c in Classes)", 2),
        ("sum(room[c].seats for c in Classes if room[c] != none)", 30),
        ("sum(c.latest + 1 for c in Classes if c.latest != none)", 9),
        ("count({room[c] for c in Classes})", 2),
        ('count({room["A"], room["C"], none})', 1),
        ("count(room[c] in Rooms for c in Classes)", 2),
        ("count(may_room(c, room[c]) for c in Classes)", 2),
        ("sum(count(may_room(_, room[c])) for c in Classes)", 4),
        ('sum(walk[room["A"], room[c]] for c in Classes)', 8),
        ("all_different(room[c] for c in Classes)", 1),
        ('all_different(room["C"], room["D"], room["A"])', 1),
        ('all_different(room["C"], room["A"], room["A"])', 0),
        ("count((if c.length > 1 then room[c] else none) == none for c in Classes)", 2),
        ('count((if c.length > 2 then "R2" else none) == room[c] for c in Classes)', 3),
        ('count(may_room("A", _) | may_room("D", _))', 3),
        ('count(may_room("A", _) & may_room("D", _))', 1),
        ('sum(r.seats for r in Rooms - may_room("B", _) - {"R3"})', 10),
        ('sum(r.seats for r in spare["A"] | {room["B"]} | {room["C"]})', 50),
        ('count(r in {"R1"} | {"R2"} for r in Rooms)', 2),
        ("sum(1..3 | 3..5 & 5..9)", 11),
        ('count(may_room | {("C", "R1"), ("A", "R1")})', 6),
        ("sum(1..10 step 3)", 22),
        ('sum(begin["B"]..begin["D"] step begin["B"])', 20),
        ('count("08:00".."18:00" step 45)', 14),
        ('max({"09:00"} | {"10:30"}) - "09:00"', 90),
        ("count(5..1 step 2)", 0),
        ("sum(n * n for c in Classes, let n = c.length + 1 if n > 2)", 25),
        ("sum(a * b for c in Classes, let (a, b) = (c.length, begin[c]), n in 1..a)", 37),
        ("sum(max(r.seats for r in spare[c], default -1) for c in Classes)", 48),
        ("sum(min({r.seats for r in spare[c]}, default 7) for c in Classes)", 54),
        ("sum(max(c.length..2, default (c.length + 1)) for c in Classes)", 10),
        ("count(blocks({(1, 2), (4, 5)}, gap (1 + 1)))", 1),
        ("count(max(spare[c], default none) == none for c in Classes)", 2),
        (f"count({intervals()})", 3),
        (f"count({intervals(', gap 1')})", 2),
        (f"count({intervals(', gap 2')})", 1),
        (f"sum(b.start * 100 + b.end * 10 + b.count for b in {intervals(', gap 1')})", 1174),
        ("sum(n for (s, e, n) in blocks((1, 2) for c in Classes))", 4),
        ("count(blocks({(1, 9), (2, 3), (8, 10), (11, 12)}))", 2),
        ("count(blocks({(1, 2), (2, 3)}, gap -1))", 2),
        ("count(blocks((1, 2) for c in Classes if false))", 0),
    ],
)
def test_an_amount_has_the_value_worked_out_by_hand(project, amount, expected):
    result = scored(project, f"minimize r: {amount}")
    assert (result.valid, result.cost) == (True, expected)


@pytest.mark.parametrize(
    "amount",
    ["room[c].seats", "c.latest + 1", "c.latest < 3", "position(room[c])", "max(c.latest, 1)"],
)
def test_none_must_be_guarded(project, amount):
    with pytest.raises(EttlError) as caught:
        scored(project, f"minimize r for c in Classes: {amount}")
    assert caught.value.diagnostics[0].code == "none-value"


@pytest.mark.parametrize(
    ("row", "rule"),
    [("B,8,R2,", "begin.domain"), ("B,2,R3,", "room.domain"), ("B,2,R2,R2", "spare.domain")],
)
def test_a_value_outside_its_own_domain_is_a_broken_rule(project, row, rule):
    rules = """
    param price[(c, r) in may_room] = r.seats
    minimize r for c in Classes if room[c] != none: price[c, room[c]]
    """
    result = scored(project, rules, TIMETABLE.replace("B,2,R2,", row))
    broken = [
        (each.rule.name, each.bindings[0].tolist()) for each in result.rules[:3] if each.broken
    ]
    assert (result.valid, broken) == (False, [(rule, [1])])


def test_none_is_a_blank_cell_of_the_stored_timetable(project):
    path = project(MODEL, given=TIMETABLE, **TABLES)
    problem = read_problem(path)
    earlier = read_earlier(problem, path.parent / "given.csv").timetable
    assert not earlier.missing["room"].any()
    (table,) = solution_tables(problem, earlier)
    assert [row[2] for row in table.rows] == ["R1", "R2", "", ""]


@pytest.mark.parametrize(("setting", "expected"), [({}, 1), ({"hall": "none"}, 2)])
def test_an_optional_param_can_be_set_to_none(project, setting, expected):
    rules = 'param hall: optional Rooms = "R1"\nminimize r for c in Classes: room[c] == hall'
    assert scored(project, rules, settings=setting).cost == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("param none = 4\nminimize r: none", 4),
        ("param step = 2\nminimize r: sum(step..3 * step step step)", 12),
        ("param default = 5\nminimize r: max(1, default -1) + max(1, default - 2 * 1)", 7),
        ("param default = 5\nminimize r: max(1, default -2 * 2 + 3)", 4),
        ("param default = 5\nminimize r: max(1, default -7 // 2)", 2),
        ("param default = 5\nminimize r: max({}, default default) + max(0, default)", 10),
        ("param optional = 4\ndef f(n: optional -1..5) = n\nminimize r: f(3)", 3),
        ("def default(n: int) = n\nminimize r: max(1, default (2))", 2),
        ("def optional(n: int) = 1..n\nparam p: optional (2) = 2\nminimize r: p", 2),
        ("minimize r: max(1, gap(2, 9))", 7),
        ("minimize r: sum(let * gap for n in 1..1, let in 1..2, gap, default in {(3, 4)})", 9),
        ("set optional = 1..2\nparam p: optional = 2\nminimize r: p", 2),
        ("set blocks = {(1, 2), (1, 3)}\nminimize r: sum(blocks(1, _))", 5),
    ],
)
def test_the_new_words_are_still_names(project, text, expected):
    assert scored(project, text).cost == expected


@pytest.mark.parametrize(
    "domain", ["optional (if n > 1 then {1} else {-1})", "optional -1..1 step 2"]
)
def test_an_optional_domain_may_start_with_a_bracket_or_a_sign(project, domain):
    problem = read_problem(project(f"var x[n in 1..2]: {domain}"))
    assert problem.facts.sets[problem.program.vars[0].domain].tolist() == [NONE, -1, 1]


@pytest.mark.parametrize(
    ("domain", "expected"),
    [
        ("optional -1..5", [3, 4, 5]),
        ("optional -1 + 2..5", [5]),
        ("optional -3 // 2..4", [3, 4]),
    ],
)
def test_a_param_named_optional_is_subtracted_from(project, domain, expected):
    problem = read_problem(project(f"param optional = 4\nvar x: {domain}"))
    assert problem.facts.sets[problem.program.vars[0].domain].tolist() == expected


@pytest.mark.parametrize(
    "declaration",
    [
        'set S from "t.csv" { n: optional -1..5 }',
        'relation r(n: optional -1..5) from "t.csv"',
        'param p[n: optional -1..5]: int from "t.csv" = 0',
    ],
)
def test_a_param_named_optional_bounds_a_column(project, declaration):
    model = f"param optional = 4\n{declaration}"
    read_problem(project(model, t="id,n,p\nA,3,1\n"))
    with pytest.raises(EttlError, match="2"):
        read_problem(project(model, t="id,n,p\nA,2,1\n"))


def test_a_pattern_that_the_domain_does_not_use_need_not_fit(project):
    problem = read_problem(project("var x[(a, b) in pairs({(1, 2), (3, 4)})]: bool"))
    assert problem.program.rules == ()


def test_a_declaration_outranks_an_index_of_the_same_name_in_a_domain(project):
    problem = read_problem(project("param n = 5\nvar x[n in 1..2]: 0..n"))
    assert problem.facts.sets[problem.program.vars[0].domain].tolist() == [0, 1, 2, 3, 4, 5]
    assert [each.code for each in problem.warnings] == ["hidden-index"]


@pytest.mark.parametrize(
    ("decision", "others"),
    [
        ('begin["B"]', ["1", "3", "4", "5", "6", "7"]),
        ('room["A"]', ["none", "R2"]),
        ('room["C"]', []),
        ('spare["D"]', ["{R1}"]),
    ],
)
def test_why_offers_only_the_values_of_the_items_own_domain(project, cli, decision, others):
    path = project(MODEL, given=TIMETABLE, **TABLES)
    answer = cli("why", path, path.parent / "given.csv", decision, "--json").json
    assert [each["value"] for each in answer["alternatives"]] == others
