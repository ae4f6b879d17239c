"""Judges a timetable, rule by rule."""

from dataclasses import dataclass

import numpy as np

from ettl.data.arrays import Ints, join
from ettl.data.problem import Problem, Timetable
from ettl.diagnostics import EttlError
from ettl.evaluate.arithmetic import magnitude
from ettl.evaluate.evaluator import Evaluator
from ettl.evaluate.frame import Frame
from ettl.evaluate.limits import check_size
from ettl.syntax.limits import LARGEST_NUMBER
from ettl.typecheck.program import Rule
from ettl.typecheck.tree import Aggregate, Decision, walk
from ettl.typecheck.types import BOOL


@dataclass(frozen=True)
class RuleScore:
    """`bindings` has a column for each binder of the rule. It and `amounts` have a row for each
    instance that is broken, which for a soft rule means that it costs something."""

    rule: Rule
    instances: int
    bindings: tuple[Ints, ...]
    amounts: Ints

    @property
    def broken(self) -> int:
        return len(self.amounts)

    @property
    def cost(self) -> int:
        if self.rule.hard:
            return 0
        if magnitude(self.amounts) * self.broken <= LARGEST_NUMBER:
            return int(self.amounts.sum())
        return sum(self.amounts.tolist())


@dataclass(frozen=True)
class Score:
    rules: tuple[RuleScore, ...]
    costs: tuple[int, ...]  # one for each priority, highest first

    @property
    def valid(self) -> bool:
        return not any(each.broken for each in self.rules if each.rule.hard)

    @property
    def cost(self) -> int:
        return sum(self.costs)


def score(problem: Problem, timetable: Timetable) -> Score:
    program = problem.program
    rules = _score_rules(problem, timetable)
    costs = tuple(
        sum(each.cost for each in rules if each.rule.priority == priority)
        for priority in program.priorities
    )
    return Score(rules, costs)


def _score_rules(problem: Problem, timetable: Timetable) -> tuple[RuleScore, ...]:
    """The score of each rule. Raises for an undefined value, with one exception.

    If a decision breaks a hard rule on it alone, other rules need not be defined there. The breach
    is reported instead.
    """
    program, scores, faults = problem.program, {}, {}
    strict = Evaluator(problem.facts, program.vars, timetable)
    for at, rule in enumerate(program.rules):
        try:
            scores[at] = _score_rule(rule, strict)
        except EttlError as fault:
            faults[at] = fault
    if faults and not any(each.broken and _limits_a_domain(each.rule) for each in scores.values()):
        raise next(iter(faults.values()))
    lenient = Evaluator(problem.facts, program.vars, timetable, lenient=True)
    scores |= {at: _score_rule(program.rules[at], lenient) for at in faults}
    return tuple(scores[at] for at in range(len(program.rules)))


def _limits_a_domain(rule: Rule) -> bool:
    whole = Aggregate("all", rule.clauses, (rule.body,), type=BOOL, span=rule.span)
    return rule.hard and len({node for node in walk(whole) if isinstance(node, Decision)}) == 1


def _score_rule(rule: Rule, evaluator: Evaluator) -> RuleScore:
    cost, instances, broken = rule.cost, 0, 0
    columns: list[list[Ints]] = [[] for _ in rule.binders]
    amounts = []
    for frame, _ in evaluator.chunks(rule.clauses, Frame.unit()):
        costs = evaluator.value(cost, frame)
        rows = np.flatnonzero(costs)
        instances, broken = instances + frame.size, broken + len(rows)
        check_size(broken, rule.span)
        amounts.append(costs[rows])
        for column, binder in zip(columns, rule.binders, strict=True):
            column.append(frame[binder][rows])
    return RuleScore(rule, instances, tuple(map(join, columns)), join(amounts))
