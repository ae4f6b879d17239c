"""Little models that trip solvers up, with their best costs, or None where none is valid."""

from ettl.ground import ground
from ettl.reading import read_problem

AWKWARD = {
    "empty sets": (
        """
        set Nothing = {n for n in 1..3 if n > 5}
        var none[Nothing]: 1..4
        var x: 1..3
        hard apart: all_different(none[n] for n in Nothing)
        minimize total: x + sum(none[n] for n in Nothing)
        """,
        (1,),
    ),
    "an empty domain": (
        "set Nothing = {n for n in 1..3 if n > 5} var x: Nothing minimize total: 1",
        None,
    ),
    "constant rules": ("var x: 0..3 hard yes: 1 < 2 soft no weight 4: 2 < 1", (4,)),
    "a rule that never holds": ("var x: 0..3 hard no: 2 < 1 minimize total: x", None),
    "a constant in the objective": (
        "var x: 0..5 var y: 0..5 hard enough: x + y >= 4 minimize total: x + 2 * y + 7",
        (11,),
    ),
    "negative division": (
        """
        var x: -9..9
        var y: -4..4
        var z: 0..3
        hard down: if y != 0 then (x + z) // y == -4 and (x + z) % y == 1 else false
        minimize total: 10 * y - x + z
        """,
        (27,),  # -7 // 2 is -4, with 1 left
    ),
    "a decision that no rule mentions": ("var x: 2..5 var idle: 0..9 maximize total: x", (-5,)),
    "wide domains": (
        """
        var x: 0..5000
        var y: 0..5000
        hard enough: 3 * x + 5 * y >= 10001
        minimize total: 2 * x + 3 * y
        """,
        (6001,),  # x is 2
    ),
    "priorities": (
        """
        var x[1..3]: 1..4
        hard apart: all_different(x[n] for n in 1..3)
        maximize first priority 2: x[1]
        minimize second weight 100: x[1] + abs(x[2] - x[3])
        """,
        (-4, 500),
    ),
    "too many pigeons": ("var x[1..4]: 1..3 hard apart: all_different(x[n] for n in 1..4)", None),
    "sets of values": (
        """
        var chosen[1..2]: set of 1..4
        hard enough for n in 1..2: sum(v for v in chosen[n]) >= 5
        hard apart for v in 1..4: not (v in chosen[1] and v in chosen[2])
        minimize widest: max(count(chosen[n]) for n in 1..2) * count(chosen[1])
        """,
        (4,),
    ),
}


def compiled(path):
    problem = read_problem(path)
    return problem, ground(problem).shapes
