"""Tells the two forms of `why` apart."""

from collections.abc import Callable

from ettl.data.problem import Problem, Timetable
from ettl.diagnostics import error
from ettl.explain.questions.why_condition import ConditionAnswer, answer_condition
from ettl.explain.questions.why_decision import Alternatives, alternatives
from ettl.solve import Progress, Settings
from ettl.typecheck.tree import Decision, Expr
from ettl.typecheck.types import BOOL


def why(
    problem: Problem,
    timetable: Timetable,
    question: Expr,
    settings: Settings,
    progress: Callable[[Progress], None] | None = None,
) -> Alternatives | ConditionAnswer:
    if isinstance(question, Decision):
        return alternatives(problem, timetable, question)
    if question.type == BOOL:
        return answer_condition(problem, timetable, question, settings, progress)
    raise error(
        "bad-question",
        "this is neither a decision nor a condition",
        question.span,
        "",
        'Ask about one decision, as in slot["A"], or a condition, as in slot["A"] == "S1".',
    )
