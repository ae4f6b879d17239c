"""Past a limit a model is refused at the line; within it, no later phase runs out of stack."""

import random
import re

import pytest

from ettl.diagnostics.render import plain
from ettl.evaluate import score
from ettl.ground import ground
from ettl.reading import read_problem
from ettl.typecheck import analyse
from tests.properties.generate import DATA, generate, timetables

NESTS = {
    "brackets": lambda n: "(" * n + "x" + ")" * n,
    "minus": lambda n: "- " * n + "x",
    "not": lambda n: "not " * n + "x > 1",
    "implies": lambda n: "x > 1 implies " * n + "true",
    "else": lambda n: "".join(f"if x == {at} then {at} else " for at in range(n)) + "0",
    "product": lambda n: "x" + " * 1" * n,
    "power": lambda n: "x" + " ** 1" * n,
    "calls": lambda n: "abs(1 - " * n + "x" + ")" * n,
    "sums": lambda n: "sum(" * n + "x" + " for _ in 1..1)" * n,
    "clauses": lambda n: "sum(x for " + ", ".join(["_ in 1..1"] * n) + ")",
    "dates": lambda n: 'weekday("2027-01-11"' + " + x" * n + ') == "Mon"',
    "tuples": lambda n: f"({'x, ' * n} x) < ({'1, ' * n} 1)",
    "rule clauses": lambda n: "0 soft s for " + ", ".join(["_ in 1..1"] * n) + ": x > 1",
}


def nested(project, kind, depth):
    return project(f"var x: 0..2\nminimize it: {NESTS[kind](depth)}")


@pytest.mark.parametrize("kind", NESTS)
def test_deep_nesting_is_refused(project, kind):
    (found,) = analyse(nested(project, kind, 500)).errors
    assert (found.code, found.labels[0].place.line) == ("too-deep", 2)


@pytest.mark.parametrize("kind", NESTS)
def test_the_deepest_nesting_that_is_allowed_runs(project, kind):
    low, high = 1, 128
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (
            (low, middle) if analyse(nested(project, kind, middle)).errors else (middle, high)
        )
    assert low >= 30
    problem = read_problem(nested(project, kind, low))
    best = min(score(problem, each).cost for each in timetables(problem))
    assert ground(problem).shapes.floor[0] <= best


def test_a_long_chain_of_params_is_no_nesting(project):
    chain = "".join(f"param p{at} = p{at + 1} + 1\n" for at in range(1200))
    assert read_problem(project(chain + "param p1200 = 0")).facts.values["p0"].entries.tolist() == [
        1200
    ]


def test_a_long_chain_of_defs_is_refused_once(project):
    chain = "".join(f"def f{at}(x: int) = f{at + 1}(x)\n" for at in range(110))
    assert [each.code for each in analyse(project(chain + "def f110(x: int) = x")).errors] == [
        "too-deep"
    ]


def test_a_long_ring_of_files_is_one_cycle(project):
    files = {f"{at}.ettl": f'use "{(at + 1) % 1100}.ettl"' for at in range(1100)}
    (found,) = analyse(project('use "0.ettl"', files)).errors
    assert found.code == "use-cycle"
    assert len(plain(found)) < 2000


def mutated(seed):
    """One of our models, with a few of its tokens dropped, repeated, swapped or replaced."""
    rng = random.Random(seed)
    model = generate(seed % 50)
    text = DATA + "\n".join(
        [*model.decisions, *model.rules, "output o for e in Exams { a: e } per a"]
    )
    tokens = re.findall(r'"[^"]*"|\w+|\s+|[<>=!]=|\.\.|.', text)
    odd = [
        "_",
        "{}",
        "(1, 2)",
        '"',
        "“",
        "\0",
        "9" * 30,
        "é",
        "1.5",
        "takes",
        "Parts",
        "\n",
        "bool",
    ]
    for _ in range(rng.choice((1, 1, 2, 4))):
        at = rng.randrange(len(tokens))
        alike = [each for each in tokens if each[:1].isalpha() == tokens[at][:1].isalpha()]
        tokens[at] = rng.choice(("", tokens[at] * 2, rng.choice(odd), *rng.choices(alike, k=4)))
    return "".join(tokens)[: rng.choice((None, None, None, rng.randrange(len(text))))]


@pytest.mark.parametrize("seed", range(60))
def test_a_mutated_model_gives_a_program_or_located_errors(seed):
    text = mutated(seed)
    checked = analyse("model.ettl", lambda path: text)
    for each in checked.errors:
        assert 1 <= each.labels[0].place.line <= text.count("\n") + 1
        assert not re.search(r"\b(NAME|STRING|NUMBER|STRAY|END|[LR]PAR|__\w+)\b", plain(each))
    if not checked.errors:
        written = [each for each in checked.modules[0].declarations if hasattr(each, "cost")]
        assert len(checked.program.rules) == len(written)
