"""Conflicts planted in random models, and judged by trying every timetable."""

import os
import random
import re
from dataclasses import replace

import pytest

from ettl.evaluate import score
from ettl.explain.conflicts.catalogue import with_rules
from ettl.reading import read_problem
from tests.explain.explaining import investigate, named
from tests.properties.generate import LECTURES, generate, timetables
from tests.properties.writer import Writer

SEEDS = [*range(int(os.environ.get("ETTL_SEEDS", 16))), *range(LECTURES, LECTURES + 3)]


def broken(problem, timetable):
    spell = problem.facts.spell
    return {
        (
            each.rule.name,
            *(spell(int(v), b.type) for v, b in zip(row, each.rule.binders, strict=True)),
        )
        for each in score(problem, timetable).rules
        if each.rule.hard and each.broken
        for row in list(zip(*each.bindings, strict=True)) or [()]
    }


def spelt(instances):
    return {
        tuple(str(part).lower() if isinstance(part, bool) else str(part) for part in each)
        for each in named(instances)
    }


def plant(seed, folder):
    """Adds random hard rules that could each hold alone, until no timetable is left."""
    model, rng = generate(seed, most=64), random.Random(seed)
    writer = Writer(rng, [re.split(r"\W", each)[1] for each in model.decisions])
    rules = [writer.rule(f"random{at}", hard=True) for at in range(8)]
    one, other = (writer.expression("bool", [], 2) for _ in range(2))
    rules += [f"hard either: ({one}) or ({other})", f"hard one: not ({one})"]
    rules += [f"hard other: not ({other})"]
    problem = read_problem(replace(model, rules=(*model.rules, *rules)).write(folder))
    breaks = [broken(problem, each) for each in timetables(problem)]
    failing = [{name for name, *_ in each} for each in breaks]
    kept = {}
    for rule in problem.program.rules:
        hopeless = all(rule.name in names for names in failing)
        if not (hopeless and rule.name.startswith("r") and seed % 4):
            kept[rule.name] = rule
        if seed % 3 and all(names & kept.keys() for names in failing):
            break
    breaks = [{each for each in own if each[0] in kept} for own in breaks]
    return with_rules(problem, tuple(kept.values())), breaks


@pytest.mark.parametrize("seed", SEEDS)
def test_conflicts_are_minimal_and_fixes_are_smallest(seed, tmp_path, warm, monkeypatch):
    # On every other seed, even these few instances are gone through by neighbourhoods.
    monkeypatch.setattr("ettl.explain.thresholds.FEW_INSTANCES", seed % 2 * 400)
    problem, breaks = plant(seed, tmp_path)
    explanation = investigate(problem)

    blamed = set()
    for conflict in explanation.conflicts:
        members = spelt(conflict.instances)
        assert conflict.minimal
        assert all(members & each for each in breaks), "the set has a timetable"
        for member in members:
            assert any(members & each == {member} for each in breaks), f"{member} is not needed"
        assert blamed.isdisjoint(members)
        blamed |= members
    assert explanation.complete
    assert any(each <= blamed for each in breaks), "a further conflict was missed"

    fix = explanation.fix
    assert broken(problem, fix.timetable) == spelt(fix.instances)
    assert fix.smallest
    assert len(fix.instances) == min(map(len, breaks))
