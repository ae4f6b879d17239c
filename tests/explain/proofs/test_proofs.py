"""A direct proof must never be found where a timetable exists."""

import math
import random
from itertools import combinations

import numpy as np
import pytest

from ettl.evaluate import score
from ettl.explain.proofs import find_proof
from ettl.ground import ground
from ettl.reading import read_problem
from ettl.shapes.cliques import find_clique
from tests.properties.generate import timetables

RULES = [
    "for (a, b) in pairs(Items) if (a * {n} + b) % 5 > 0: at[a] != at[b]",
    "for (a, b) in pairs(Items) if (a + b) % 3 == {n} % 3: abs(at[a] - at[b]) >= 2",
    "for a in Items if a % 2 == {n} % 2: at[a] != {n}",
    ": at[1] == at[{n} + 1]",
    ": at[{n}] < at[{n} + 1]",
    "for t in Places: sum(a for a in Items if at[a] == t) <= t + {n}",
    "for t in Places: sum(a for a in Items if at[a] == t) <= 3",
    "for t in Places: sum(a - 2 for a in Items if at[a] == t) <= {n} - 2",
    "for t in Places if t > 1: count(a for a in Items if at[a] - t in -1..0) <= {n}",
]


def test_proofs_are_sound_and_of_every_kind(project):
    rng, kinds = random.Random(1), set()
    for _ in range(40):
        rules = [each.format(n=rng.randint(1, 3)) for each in rng.sample(RULES, rng.randint(1, 3))]
        head = "set Items = 1..4\nset Places = 1..3\nvar at[Items]: Places\n"
        problem = read_problem(
            project(head + "".join(f"hard r{n} {r}\n" for n, r in enumerate(rules)))
        )
        if proof := find_proof(ground(problem).shapes, math.inf):
            kinds.add(type(proof).__name__)
            assert not any(score(problem, each).valid for each in timetables(problem)), rules
    assert kinds == {"Proof", "Pigeonhole", "Overload", "Oversize"}


@pytest.mark.parametrize("seed", range(10))
def test_a_clique_is_found_exactly_when_there_is_one(seed):
    rng = random.Random(seed)
    edges = {pair for pair in combinations(range(14), 2) if rng.random() < 0.6}
    first, second = np.array(sorted(edges)).T
    for size in range(2, 8):
        exists = any(edges >= {*combinations(c, 2)} for c in combinations(range(14), size))
        found = find_clique(first, second, size, math.inf)
        assert bool(found) == exists
        assert not found or (len(found) >= size and edges >= {*combinations(sorted(found), 2)})
