"""Compiles a problem: first the rules on one decision, then the rest in the best shape for each."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from math import prod
from time import monotonic

from ettl.codegen import thresholds
from ettl.codegen.compiled import Compiled
from ettl.codegen.instances import post_instances
from ettl.codegen.joins import as_joins, find_join
from ettl.codegen.occupants import post_occupants
from ettl.codegen.records import NO_FLOOR, Records, RuleSummary
from ettl.codegen.selection import find_choosers, post_selection
from ettl.codegen.terms import Term, terms
from ettl.codegen.thresholds import check_rows
from ettl.codegen.variables import Variables, joins
from ettl.data.problem import Problem
from ettl.evaluate import Evaluator, Frame
from ettl.ground.analysis.ranges import Ranges
from ettl.shapes.layout import Block, Layout
from ettl.shapes.model import HARD
from ettl.typecheck.program import Rule
from ettl.typecheck.types import Plain


@dataclass
class Work(RuleSummary):
    """The shapes, the size and the compile time of one rule."""

    instances: int = 0
    seconds: float = 0.0


def compile_rules(problem: Problem) -> tuple[Compiled, list[Work]]:
    """The generated code of a problem, and the shapes, size and time of each of its rules."""
    program = problem.program
    # Index joins add relations of their own.
    facts = replace(problem.facts, tuples=dict(problem.facts.tuples))
    evaluator = Evaluator(facts, program.vars, lenient=True)
    variables = Variables(_layout(problem), evaluator, len(program.priorities))
    records = Records(evaluator, variables, len(program.priorities))
    ranges = Ranges(facts, evaluator.vars)
    work = {
        id(rule): Work(may_earn=not rule.hard and not ranges.never_earns(rule))
        for rule in program.rules
    }

    @contextmanager
    def working_on(rule: Rule) -> Iterator[Work]:
        started = monotonic()
        records.summary = work[id(rule)]
        yield work[id(rule)]
        work[id(rule)].seconds += monotonic() - started

    def split(hard: bool) -> list[tuple[Rule, Term]]:
        return [
            (rule, each)
            for rule in program.rules
            if rule.hard == hard and variables.layout.sizes.all()
            for term in terms(rule, evaluator, variables.are_distinct)
            for each in as_joins(term)
        ]

    every = split(hard=True)
    # Terms on one decision go first. Of those, one that lists its values spares the others a scan.
    every.sort(key=lambda each: _turn(each[1], variables))
    frames: dict[int, Frame] = {}
    for _ in range(thresholds.PROPAGATION_ROUNDS):
        for number, (rule, term) in enumerate(every):
            if term.decisions and not find_join(term):
                with working_on(rule) as done:
                    frame = frames[number] if number in frames else _instances(records, term, rule)
                    frames[number] = variables.propagate(term, frame) if frame.size else frame
                    if settled := frame.size - frames[number].size:
                        done.shapes.add("domains")
                        done.instances, done.size = done.instances + settled, done.size + settled
    variables.share_domains()
    every += split(hard=False)
    for number, (rule, term) in enumerate(every):
        with working_on(rule) as done:
            level = HARD if rule.hard else program.priorities.index(rule.priority)
            done.instances += _post(records, term, level, rule, frames.pop(number, None))
    earning = {rule.priority for rule in program.rules if work[id(rule)].may_earn}
    least = [NO_FLOOR if each in earning else 0 for each in program.priorities]
    return records.link(least), [work[id(rule)] for rule in program.rules]


def _turn(term: Term, variables: Variables) -> int:
    if not variables.only_decision(term):
        return 2
    return 0 if joins(term) else 1


def _post(records: Records, term: Term, level: int, rule: Rule, frame: Frame | None) -> int:
    """Adds a term's records in the best shape for it, and returns the number of its instances."""
    join, variables = find_join(term), records.variables
    if join and (pairs := post_occupants(records, join, level, rule.span)) is not None:
        return pairs
    frame = _instances(records, term, rule) if frame is None else frame
    if not frame.size:
        return 0
    if not term.decisions and term.amount is None:
        records.impossible = True
    elif not term.decisions and term.amount is not None:
        records.constants[level] += int(records.evaluator.value(term.amount, frame).sum())
    elif level != HARD and (decision := variables.only_decision(term)):
        variables.charge(term, decision, frame, level)
        records.summary.shapes.add("domains")
        records.summary.size += frame.size
    elif (
        level != HARD and (choosers := find_choosers(term)) and all(map(variables.exists, choosers))
    ):
        post_selection(records, term, choosers, frame, level, rule.span)
    else:
        post_instances(records, term, frame, level, rule.span)
    return frame.size


def _instances(records: Records, term: Term, rule: Rule) -> Frame:
    frame, _ = records.evaluator.expand(term.clauses, Frame.unit())
    check_rows(frame.size, rule.span)
    return frame


def _layout(problem: Problem) -> Layout:
    blocks, first, facts = {}, 0, problem.facts
    for var in problem.program.vars:
        entries, numeric = prod(facts.shape(var.index)), isinstance(var.element, Plain)
        domain = facts.sets[var.domain]
        block = Block(var.name, var.index, first, entries, domain, var.many, numeric)
        blocks[var.name], first = block, block.variables.stop
        check_rows(first, var.span)
    return Layout(blocks)
