"""Why there is no timetable, what a timetable breaks, and why a decision has its value."""

from ettl.explain.findings import Conflict, Explanation, Fix, Instance
from ettl.explain.questions import why
from ettl.explain.questions.why_condition import ConditionAnswer
from ettl.explain.questions.why_decision import Alternatives
from ettl.explain.reviewing import Review, review
from ettl.explain.solving import solve_or_explain

__all__ = [
    "Alternatives",
    "ConditionAnswer",
    "Conflict",
    "Explanation",
    "Fix",
    "Instance",
    "Review",
    "review",
    "solve_or_explain",
    "why",
]
