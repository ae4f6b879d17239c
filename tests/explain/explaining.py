"""What the tests of explanations share."""

import io
from contextlib import closing

from rich.console import Console

from ettl.explain.conflicts.investigation import Investigation
from ettl.reading import read_problem
from ettl.solve import Settings

EXAMS = """
    set Slots from "slots.csv" { minutes: int }
    set Exams from "exams.csv" { minutes: int, size: int }
    set Students
    relation takes(student: Students, exam: Exams) from "enrolments.csv"
    relation together(first: Exams, second: Exams) from "together.csv"

    var slot[Exams]: Slots

    hard no_clash "No student sits two exams at once"
      for s in Students: all_different(slot[e] for e in takes(s, _))

    hard kept_together "Linked exams run together"
      for (a, b) in together: slot[a] == slot[b]

    hard long_enough for e in Exams: e.minutes <= slot[e].minutes

    soft spread weight 3
      for s in Students, (a, b) in pairs(takes(s, _)): gap(slot[a], slot[b]) > 1

    soft early for e in Exams: cost position(slot[e]) - 1
"""
TABLES = {
    "slots": "slot,minutes\nT1,180\nT2,120\nT3,120\n",
    "exams": "exam,minutes,size\nA,60,10\nB,60,20\nC,60,30\nD,60,40\nE,60,50\n",
    "enrolments": "student,exam\nS1,A\nS1,C\nS1,B\nS2,D\nS2,E\nS3,C\n",
    "together": "first,second\nC,D\n",
}


def exams(project, rules="", **tables):
    """Five exams in three slots, which have a timetable until a test changes something."""
    return project(EXAMS + rules, **TABLES | tables)


def explain(path, solver="auto", **options):
    return investigate(read_problem(path, **options), solver)


def investigate(problem, solver="auto"):
    """Explains a problem that is known to have no timetable."""
    settings = Settings(solver, 120)
    with closing(Investigation(problem, settings)) as work:
        work.narrow_first(None, settings.deadline)
        work.mend(settings.deadline, 120)
        return work.explanation()


def named(instances):
    return {(each.rule.name, *(binding.value for binding in each.bindings)) for each in instances}


def rows(instance):
    return [(row.file, row.row) for row in instance.rows]


def drawn(renderable, width=80):
    console = Console(file=io.StringIO(), width=width, color_system=None)
    console.print(renderable)
    return console.file.getvalue()
