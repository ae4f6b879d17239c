"""A cooling tells how far it has frozen, and gives its work to the variables that matter."""

import numpy as np
import pytest

from ettl.search import thresholds
from ettl.search.overlap import Overlap
from ettl.search.packing import pack
from ettl.search.schedule import Cooling, Sample, mobility, narrowed
from ettl.search.variable_selection import VariableSelection
from tests.encode.awkward import compiled

# The first two variables are interchangeable. The third and the fourth differ in their costs.
MODEL = """
var x[1..4]: 1..6
hard apart: all_different(x[e] for e in 1..4)
soft early for e in 3..4: cost e * x[e]
"""
WEIGHTED = """
var x[1..8]: 1..6
soft heavy weight 255: x[1] != x[2]
soft light for e in 3..7: x[e] != x[e + 1]
"""


def packed(project, model):
    shapes = compiled(project(model))[1]
    return pack(shapes, np.ones(len(shapes.sizes), bool)), shapes


@pytest.mark.parametrize(
    ("other", "expected"),
    [([0, 1, 2, 3], 1), ([1, 0, 2, 3], 1), ([0, 1, 3, 2], 0.5), ([4, 5, 0, 1], 0)],
)
def test_only_interchangeable_variables_trade_values_unseen(project, other, expected):
    overlap = Overlap(*packed(project, MODEL), np.arange(4))
    assert overlap.between(np.arange(4), np.array(other)) == expected


def test_variables_are_drawn_by_their_influence_over_the_cost_of_a_try(project):
    store, _ = packed(project, WEIGHTED)
    store.activity["tries"] = store.activity["accepted"] = 1000
    store.activity["work"][1] = 40_000
    VariableSelection(store).update()
    drawn = np.bincount(store.pools, minlength=8)
    assert drawn.sum() == 8 * thresholds.POOL_COPIES
    assert drawn[0] > 4 * drawn[1] > 8 * drawn[2:].max()


def trial(overlap, freedom):
    """Forty samples, each 0.8 times as hot as the last."""
    return [Sample(1000 * 0.8**n, max(30 - n, 0) * 10, overlap(n), freedom) for n in range(40)]


def test_a_cooling_starts_a_little_above_where_freezing_does():
    # One stray sample in the heat must not be taken for the start.
    samples = trial(lambda n: 0.9 if n >= 20 or n == 4 else 0.1, 0.3)
    cooling = narrowed(Cooling(1000, 0.05, 0.05), samples)
    assert cooling.hot == pytest.approx(3 * samples[20].temperature)


@pytest.mark.parametrize(
    ("overlap", "freedom", "crosses"), [(0.5, 0.03, True), (0.05, 0.03, False), (0.5, 0.3, False)]
)
def test_hard_rules_are_crossed_only_where_heat_alone_moves_too_little(overlap, freedom, crosses):
    assert (mobility(trial(lambda _: overlap, freedom)) < 1) == crosses
