"""What Mend and Improve are asked to hold, and what they offer in return."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ettl.api.project import Project
from ettl.data.arrays import Bools
from ettl.data.facts import Origin
from ettl.data.problem import Timetable
from ettl.data.timetables import Earlier
from ettl.data.timetables.partial import Partial
from ettl.diagnostics.counting import counted
from ettl.workbench.boards import Json
from ettl.workbench.jobs import Result
from ettl.workbench.naming import Settings
from ettl.workbench.panels import describe_diff
from ettl.workbench.state import State


@dataclass(frozen=True)
class Offer:
    """`state` has the job's timetable, if it found any, with its moves marked as changes."""

    result: Result
    held_moves: bool = False
    state: State | None = None
    changes: Json | None = None

    @classmethod
    def of(cls, now: State, result: Result, held_moves: bool) -> "Offer":
        if (found := result.timetable or result.nearest) is None:
            return cls(result, held_moves)
        loaded, before = now.loaded, Earlier(now.timetable, ())
        state = State(loaded, found, now.pinned, now.score_of(found), before)
        changes = (
            describe_diff(loaded, loaded.project.diff(before, found)[1]) if now.score else None
        )
        return cls(result, held_moves, state, changes)

    def to_json(self) -> Json:
        return {
            "status": self.result.status,
            "report": self.result.report,
            "valid": self.result.timetable is not None,
            "usable": self.state is not None,
            "heldMoves": self.held_moves,
            "changes": self.changes,
        }


def holding(state: State, chosen: Iterable[tuple[str, str]]) -> tuple[Project, bool]:
    """The project with the pins and these decisions held, and whether any is not a pin."""
    moved = {name: np.zeros_like(marks) for name, marks in state.pinned.items()}
    for name, key in chosen:
        if (entry := state.loaded.naming.entry(name, key)) is not None:
            moved[name][entry] = not state.pinned[name][entry]
    project = state.loaded.project.pinned(_partial(state, state.pinned))
    project = project.pinned(_partial(state, moved), "hand-picked")
    return project, any(marks.any() for marks in moved.values())


def _partial(state: State, held: dict[str, Bools]) -> Partial:
    """The pins as a partial timetable. They are in no file yet, so a conflict names no rows."""
    origins = {name: Origin("", None, -marks.astype(np.int64)) for name, marks in held.items()}
    return Partial(state.timetable.values, origins)


def settings_for(state: State, timetable: Timetable) -> Settings:
    """The settings of a job's timetable. A pin that a fix waived is dropped."""
    pinned = {}
    for name, marks in state.pinned.items():
        same = timetable.values[name] == state.timetable.values[name]
        pinned[name] = marks & (same.all(axis=1) if same.ndim > 1 else same)
    return state.loaded.naming.settings(timetable, pinned)


def say_outcome(before: State, after: State, proved: bool) -> str:
    """What a run of Solve or Improve came to."""
    if after is before:
        said = "The solver found nothing better, so nothing moved."
    else:
        moved = len(before.loaded.moved(before.timetable, after.timetable))
        moves = f", and moved {counted(moved, 'item')}" if before.score else ""
        said = f"The solver found a timetable that costs {after.require_timetable().cost:,}{moves}."
    pins = " with these pins" if before.pinned_items else ""
    return f"{said} No timetable{pins} costs less." if proved else said
