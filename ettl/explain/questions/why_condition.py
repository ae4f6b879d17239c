"""`why` on a condition: the fewest moves that make it hold, or the conflict that forbids it."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ettl.change import Move, anchor, list_moves, solve_nearby
from ettl.data.problem import Problem, Timetable
from ettl.evaluate import Evaluator, Frame, Score, score
from ettl.explain.conflicts.catalogue import with_rules
from ettl.explain.findings import Explanation, Json
from ettl.explain.solving import solve_or_explain
from ettl.solve import Progress, Settings, Status
from ettl.solve.compilation import compile_problem
from ettl.typecheck.program import Rule
from ettl.typecheck.tree import Expr, number

ASKED = "the condition"  # no rule of a model has a space in its name


@dataclass(frozen=True)
class ConditionAnswer:
    """The answer to `why` on a condition. If `optimal`, it has the fewest moves and least cost."""

    status: Status
    before: Score
    timetable: Timetable | None = None
    score: Score | None = None
    moves: tuple[Move, ...] = ()
    explanation: Explanation | None = None

    def to_json(self) -> Json:
        if self.score is None:
            return self.explanation.to_json() if self.explanation else {}
        return {
            "moved": len(self.moves),
            "moves": [move.to_json() for move in self.moves],
            "change": self.score.cost - self.before.cost,
        }


def answer_condition(
    problem: Problem,
    timetable: Timetable,
    condition: Expr,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
) -> ConditionAnswer:
    before, span = score(problem, timetable), condition.span
    evaluator = Evaluator(problem.facts, problem.program.vars, timetable)
    if evaluator.holds(condition, Frame.unit())[0] and before.valid:
        return ConditionAnswer("optimal", before, timetable, before)
    asked = Rule(ASKED, span, "hard", None, number(1, span), 1, (), condition)
    anchored = anchor(with_rules(problem, (*problem.program.rules, asked)), timetable)
    shapes, explanation = compile_problem(anchored.problem).model, None
    outcome = solve_nearby(anchored, shapes, settings, progress)
    if outcome is None or not (outcome.status == "optimal" or outcome.interrupted):
        settings = replace(settings, start=outcome.timetable if outcome else timetable)
        outcome, explanation = solve_or_explain(
            anchored.problem, shapes, settings, progress, mend=False
        )
    if outcome.timetable is None:
        return ConditionAnswer(outcome.status, before, explanation=explanation)
    moves = tuple(list_moves(problem, timetable, outcome.timetable))
    return ConditionAnswer(
        outcome.status, before, outcome.timetable, score(problem, outcome.timetable), moves
    )
