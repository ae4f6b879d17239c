"""`why` and the conflicts look only at the instances that read a decision, so none may be lost."""

import itertools

import numpy as np
import pytest

from ettl.explain.instances.judging import costs
from ettl.explain.instances.reading import Reader
from ettl.ground import instances
from ettl.reading import read_problem
from tests.explain.explaining import exams
from tests.properties.generate import LECTURES, generate, timetables


def read_by_each(problem, rule):
    frame = instances(problem, rule)
    owners, entries, common = Reader(problem).read_rule(rule, frame)
    return frame, [
        {*entries[owners == row].tolist(), *common.tolist()} for row in range(frame.size)
    ]


def assert_none_is_missed(problem):
    some, reader = list(itertools.islice(timetables(problem), 250)), Reader(problem)
    for rule in problem.program.rules:
        frame, reads = read_by_each(problem, rule)
        seen = {}
        for timetable in some:
            values = {
                entry: np.ravel(value).tobytes()
                for name, column in timetable.values.items()
                for entry, value in zip(reader.entries.of(name).tolist(), column, strict=True)
            }
            for row, cost in enumerate(costs(problem, rule, frame, timetable).tolist()):
                key = row, *(values[entry] for entry in sorted(reads[row]))
                assert seen.setdefault(key, cost) == cost, rule.name


@pytest.mark.parametrize("seed", [*range(12), LECTURES + 4, LECTURES + 16])
def test_a_cost_changes_only_with_what_its_instance_reads(seed, tmp_path):
    assert_none_is_missed(read_problem(generate(seed).write(tmp_path)))


@pytest.mark.parametrize(
    "rule",
    [
        "for t in Slots: cost count(t.minutes < 180 and slot[e] == t for e in Exams)",
        "for t in Slots: cost sum(if t.minutes < 180 then slot[e] == t else 0 for e in Exams)",
        "for s in Students: cost count(any(slot[e] == t for e in takes(s, _)) for t in Slots)",
        "for a in Exams: cost count(b for b in Exams if b != a and slot[b] == slot[a])",
        "for a in Exams: cost count(slot[b] == slot[a] for b in Exams if b.size < 30)",
    ],
)
def test_rows_share_their_reads_only_when_they_are_alike(project, rule):
    assert_none_is_missed(read_problem(exams(project, f"soft r {rule}")))


def test_an_item_that_is_compared_with_all_lists_only_itself(project):
    rule = "hard r for a in Exams: count(b for b in Exams if b != a and slot[b] == slot[a]) < 2"
    problem = read_problem(exams(project, rule))
    rule = problem.program.rules[-1]
    reads = Reader(problem).read_rule(rule, instances(problem, rule))
    assert reads.owners.tolist() == reads.entries.tolist() == reads.common.tolist() == [*range(5)]
