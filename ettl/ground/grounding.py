"""Compiles a problem to shapes. The passes, in order:

1. `rewrites.exactly_one` makes each 0/1 table with an exactly-one rule a single decision.
2. `rewrites.blocks` and `rewrites.normalise` leave one spelling for each meaning.
3. `lowering.sums` says a rule as an amount under conditions, which `posting.breaches` splits.
4. `analysis.node_consistency` narrows the domains by the hard rules on one decision.
5. `posting` makes each part a table, or else tries its rewrites, or else lowers it to nodes.
6. `analysis.definedness` settles any doubt about an undefined value.
7. `assembly` keeps the nodes that some rule reads.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from math import inf, prod
from time import perf_counter

from ettl.data.facts import Facts
from ettl.data.problem import Problem
from ettl.diagnostics import Diagnostic, EttlError, Label, Span, error
from ettl.evaluate import Frame
from ettl.evaluate.arithmetic import TOO_LARGE
from ettl.evaluate.joins import Planner
from ettl.ground.analysis.definedness import check_defined
from ettl.ground.analysis.domains import Domains
from ettl.ground.analysis.node_consistency import Breach, narrow_domains, renumbered
from ettl.ground.analysis.ranges import Ranges
from ettl.ground.assembly import assemble
from ettl.ground.budget import FULL, Budget, Meter, MeteredEvaluator, TooLarge, refusing
from ettl.ground.context import Context, Trace
from ettl.ground.lowering.expressions import extend
from ettl.ground.lowering.network import Network
from ettl.ground.lowering.sums import Sum
from ettl.ground.posting import Poster, breaches
from ettl.ground.rewrites.blocks import with_blocks_inside, without_blocks
from ettl.ground.rewrites.exactly_one import Replacement, find_choices, rewrite
from ettl.ground.rewrites.normalise import negate, normalise
from ettl.shapes.layout import Block, Layout
from ettl.shapes.model import Shapes
from ettl.shapes.tables import Tables
from ettl.typecheck.program import Rule, Var
from ettl.typecheck.tree import Aggregate, Expr, map_within
from ettl.typecheck.types import INT, Plain

_WORDS_FOR_VALUE = 8  # in the item tables, and in the steps that fill them
_BRIEF_CHECK = 300_000  # values for each trial of a rule that is not expanded


@dataclass(frozen=True)
class RuleReport:
    """`size` counts table entries, members of loads and other nodes. `general` says why and
    where the rule fell to the general shape, if it did."""

    rule: Rule
    instances: int
    shapes: tuple[str, ...]
    size: int
    seconds: float
    general: tuple[str, Span] | None


@dataclass(frozen=True)
class Grounded:
    shapes: Shapes
    rules: tuple[RuleReport, ...]
    warnings: tuple[Diagnostic, ...]


def ground(
    problem: Problem,
    only: Mapping[str, Frame] | None = None,
    *,
    budget: Budget = FULL,
    deadline: float = inf,
    checked: bool = True,
    within: Mapping[str, Domains] | None = None,
) -> Grounded:
    """With `only`, compiles just the rules that it names, on just the instances that it lists.

    Raises TooLarge rather than pass the budget, or the deadline by `time.monotonic()`. Unless it is
    whole and `checked`, an undefined value is no error: the rule that guards it may be left out.
    `within` comes from `declared_domains`, and stands for the implicit rules.
    """
    program = problem.program
    rules = [rule for rule in program.rules if only is None or rule.name in only]
    replacements = find_choices(rules if only is None else (), program.vars, problem.facts)
    context = _context(problem, replacements, Meter(budget, deadline))
    context.domains.update(within or {})
    compiler = _Compiler(
        replace(context, guarded=only is not None or not checked), replacements, program.priorities
    )
    # Where a decision has no value to take, there is no timetable for a rule to speak of.
    return compiler.compile(rules if context.layout.sizes.all() else [], only or {})


def declared_domains(problem: Problem) -> dict[str, Domains]:
    """The values of each item, for the vars that declare a domain for each."""
    context = _context(problem, (), Meter())
    compiler = _Compiler(context, (), ())
    implicit = [rule for rule in problem.program.rules if rule.implicit]
    narrow_domains([each for rule in implicit for each in compiler.prepare(rule, None).breaches])
    return context.domains


def check_rules(problem: Problem) -> None:
    """For a problem that is not expanded: raises the undefined values that a few trials show."""
    program = problem.program
    replacements = find_choices(program.rules, program.vars, problem.facts)
    context = _context(problem, replacements, Meter())
    if context.layout.sizes.all():
        # A rule that is too large even to be split is left to `evaluate`.
        with suppress(TooLarge):
            _Compiler(context, replacements, ()).check(program.rules)


def instances(problem: Problem, rule: Rule, budget: Budget = FULL) -> Frame:
    """Every binding that is an instance of the rule in some timetable, and perhaps others.

    The rule comes from `with_blocks_inside`.
    """
    context = _context(problem, (), Meter(budget))
    with refusing(rule):
        return context.lenient.expand(_as_sum(context, rule).clauses, Frame.unit())[0]


@dataclass
class _Job:
    """A rule on its way through the compiler."""

    source: Rule
    rule: Rule  # with its tables of choices and its blocks restated
    context: Context
    total: Sum
    frame: Frame
    breaches: list[Breach]
    seconds: float


class _Compiler:
    def __init__(
        self, context: Context, replacements: Sequence[Replacement], priorities: Sequence[int]
    ) -> None:
        self._context, self._replacements, self._priorities = context, replacements, priorities
        self._chosen = {each.rule for each in replacements}
        self._ranges = Ranges(context.facts, context.vars)
        self._errors: list[Diagnostic] = []

    def compile(self, rules: Sequence[Rule], given: Mapping[str, Frame]) -> Grounded:
        jobs, reports = [], []
        for rule in rules:
            with self._reporting(rule):
                jobs.append(self.prepare(rule, given.get(rule.name)))
        narrowing = narrow_domains([each for job in jobs for each in job.breaches])
        poster = Poster(self._tables())
        for job in jobs:
            with self._reporting(job.source):
                reports.append(self._post(job, poster, job.rule.name in narrowing))
        if self._errors:
            raise EttlError(*dict.fromkeys(self._errors))
        idle = [each for each in reports if not each.shapes and not each.rule.implicit]
        shapes = assemble(self._layout, self._context.network, poster)
        return Grounded(
            replace(shapes, general=sum(each.size for each in reports if each.general)),
            tuple(reports),
            tuple(idle_warning(each.rule, each.instances) for each in idle),
        )

    def check(self, rules: Sequence[Rule]) -> None:
        jobs = [self.prepare(rule, None) for rule in rules]
        narrow_domains([each for job in jobs for each in job.breaches])
        for job in jobs:
            clauses, cost = job.rule.clauses, job.rule.cost
            whole = Aggregate("sum", clauses, (cost,), type=INT, span=cost.span)
            if whole.decisions and job.context.strict.planner.can_fail(whole):
                with self._reporting(job.source):
                    check_defined(job.context, clauses, cost, _BRIEF_CHECK)
        if self._errors:
            raise EttlError(*dict.fromkeys(self._errors))

    @contextmanager
    def _reporting(self, rule: Rule) -> Iterator[None]:
        """Records a rule's error and goes on. Earlier errors are raised in place of TooLarge."""
        try:
            with refusing(rule):
                yield
        except TooLarge:
            if self._errors:
                raise EttlError(*dict.fromkeys(self._errors)) from None
            raise
        except EttlError as fault:
            self._errors += fault.diagnostics
        except OverflowError:
            code, message, advice = TOO_LARGE
            self._errors += error(code, message, rule.span, "", advice).diagnostics
        except Exception as fault:
            place = f"{rule.span.source.name}:{rule.span.line}"
            fault.add_note(f"while compiling the rule {rule.name} ({place})")
            raise

    def prepare(self, source: Rule, given: Frame | None) -> _Job:
        started, rule = perf_counter(), with_blocks_inside(source)
        parts = map_within((rule.clauses, rule.body), lambda e: rewrite(e, self._replacements))
        rule = replace(rule, clauses=parts[0], body=parts[1])
        context = _for_rule(self._context, self._ranges.always_found(rule))
        total, frame = _as_sum(context, rule), Frame.unit()
        if given is not None:
            total, frame = replace(total, clauses=()), given
        posted = rule.hard and rule.name not in self._chosen
        parts = breaches(context, total, frame) if posted else ()
        own = [Breach(source, *part, frame) for part in parts]
        return _Job(source, rule, context, total, frame, own, perf_counter() - started)

    def _tables(self) -> Tables:
        """Settles how variables number their values, and allows each variable just its own."""
        context = self._context
        blocks, parts = context.layout.blocks, {p.name for r in self._replacements for p in r.parts}
        for name, block in blocks.items():
            with refusing(context.vars[name]):
                if name not in parts:
                    block = blocks[name] = renumbered(block, context.domains.get(name))
                context.meter.keep(_WORDS_FOR_VALUE * block.entries * block.width * block.size)
                context.meter.add_indirect(block.entries * (block.options is not None))
        self._layout = replace(context.layout)  # without the sizes that it had worked out
        tables = Tables(self._layout.sizes, len(self._priorities))
        tables.impossible = not self._layout.sizes.all()
        for name, domains in context.domains.items():
            block, (variables, ranks, places) = blocks[name], domains.listed()
            own = tables.allowed[tables.starts[block.first] : tables.starts[block.variables.stop]]
            own[:] = False
            own[variables * block.size + (places if block.options is None else ranks)] = True
        return tables

    def _post(self, job: _Job, poster: Poster, narrowing: bool) -> RuleReport:
        started, context, rule, trace = perf_counter(), job.context, job.rule, job.context.trace
        pieces = context.strict.chunks(job.total.pinned(context).clauses, job.frame)
        count = sum(piece.size for piece, _ in pieces)
        for breach in job.breaches:
            poster.forbid(breach.context, breach.total, breach.frame)
        if not rule.hard:
            level = self._priorities.index(rule.priority)
            before = poster.least[level]
            poster.charge(context, job.total, level, job.frame)
            if self._ranges.never_earns(rule):
                poster.least[level] = max(poster.least[level], before)
        if context.lenient.doubted and not context.guarded:
            check_defined(context, rule.clauses, rule.cost)
        if rule.name in self._chosen or narrowing:
            trace.shapes.add("item table" if narrowing else "decision")
            trace.used = True
        shapes = tuple(sorted(trace.shapes)) if trace.used else ()
        general = trace.general if "general" in shapes else None
        seconds = job.seconds + perf_counter() - started
        return RuleReport(job.source, count, shapes, trace.size * trace.used, seconds, general)


def _as_sum(context: Context, rule: Rule) -> Sum:
    def prepare(expr: Expr) -> Expr:
        return normalise(without_blocks(expr), context.vars)

    amount = negate(prepare(rule.body)) if rule.hard else prepare(rule.cost)
    return extend(context, Sum.of(amount), map_within(rule.clauses, prepare), Frame.unit())


def _context(problem: Problem, replacements: Sequence[Replacement], meter: Meter) -> Context:
    facts = replace(problem.facts, sets=dict(problem.facts.sets), tuples=dict(problem.facts.tuples))
    parts = {each.var.name: each.parts for each in replacements}
    vars = [part for var in problem.program.vars for part in parts.get(var.name, [var])]
    layout = Layout(_blocks(vars, facts, meter), tuple(each.choice for each in replacements))
    strict, lenient = (MeteredEvaluator(facts, vars, meter, each) for each in (False, True))
    return Context(facts, strict.vars, layout, Network(meter), meter, Trace(), strict, lenient, {})


def _for_rule(context: Context, always_found: set[str]) -> Context:
    """A context for one rule, with a fresh trace and the look-ups that cannot fail in it."""
    vars = list(context.vars.values())
    strict, lenient = (
        MeteredEvaluator(context.facts, vars, context.meter, each) for each in (False, True)
    )
    strict.planner = lenient.planner = Planner(always_found)
    return replace(context, trace=Trace(), strict=strict, lenient=lenient)


def _blocks(vars: Sequence[Var], facts: Facts, meter: Meter) -> dict[str, Block]:
    blocks, first = {}, 0
    for var in vars:
        domain, entries = facts.sets[var.domain], prod(facts.shape(var.index))
        numeric = isinstance(var.element, Plain)
        block = Block(var.name, var.index, first, entries, domain, var.many, numeric)
        blocks[var.name], first = block, block.variables.stop
        with refusing(var):
            meter.keep(_WORDS_FOR_VALUE * entries * block.width)
    return blocks


def idle_warning(rule: Rule, count: int) -> Diagnostic:
    if count:
        code, message = "constant-rule", f"no decision can affect {rule.name}"
        label = "it comes out the same in every timetable"
    else:
        code, message = "empty-rule", f"{rule.name} matches nothing"
        label = "with this data, it has no instance"
    return Diagnostic(code, message, (Label(rule.span, label),), severity="warning")
