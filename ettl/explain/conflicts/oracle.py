"""Says whether a set of instances can hold together: yes, no, or not known in the time."""

import time
from collections.abc import Container
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ettl.data.arrays import Ints
from ettl.data.problem import Problem, Timetable
from ettl.diagnostics import EttlError
from ettl.encode.size import estimate
from ettl.explain import thresholds
from ettl.explain.conflicts.catalogue import Catalogue
from ettl.explain.conflicts.tabu import repair
from ettl.explain.proofs import Proof, find_proof
from ettl.ground import FULL, Budget, TooLarge
from ettl.shapes.model import Shapes
from ettl.solve import Session, Settings, solve

LEAST_SECONDS = 0.05
LOCAL = Budget(memory=5e8, work=3e8, nodes=60_000)
MOST_LOCAL_TERMS = 400_000  # as `estimate` counts them


@dataclass(frozen=True)
class Verdict:
    """A feasible verdict has a timetable that `evaluate` has passed."""

    status: Literal["feasible", "infeasible", "unknown"]
    timetable: Timetable | None = None
    proof: Proof | None = None


class Oracle:
    """Tries counting, then a quick repair, and only then a solver. It needs no cores."""

    def __init__(self, catalogue: Catalogue, settings: Settings, local: bool = False) -> None:
        """With `local`, the model is too large to expand, and only small sets are expanded."""
        self.catalogue, self._settings, self.local = catalogue, settings, local
        self._open = ExitStack()
        self._last: Ints | None = None  # one answer is often a few moves from the one before
        self._sizes = np.zeros(0, np.int64)

    def close(self) -> None:
        self._open.close()

    @cached_property
    def session(self) -> Session:
        settings = self._settings
        return self._open.enter_context(Session(settings.solver, settings.threads, settings.seed))

    def shapes(self, chosen: Ints, free: Container[str] = ()) -> Shapes | None:
        """None for a set that is too large to expand."""
        try:
            return self.catalogue.shapes(chosen, LOCAL if self.local else FULL, free)
        except TooLarge:
            return None

    def count(self, chosen: Ints, deadline: float) -> Verdict:
        """Tries the counting proofs alone. The verdict is infeasible or unknown."""
        proof = find_proof(shapes, deadline) if (shapes := self.shapes(chosen)) else None
        return Verdict("infeasible" if proof else "unknown", proof=proof)

    def ask(self, chosen: Ints, deadline: float, start: Timetable | None = None) -> Verdict:
        """The timetable of a feasible verdict keeps to `start` where that is no trouble."""
        if (shapes := self.shapes(chosen)) is None:
            return Verdict("unknown")
        if proof := find_proof(shapes, share(deadline, 0.5)):
            return Verdict("infeasible", proof=proof)
        if start:
            self._last, self._sizes = shapes.layout.values(start), shapes.sizes
        if (verdict := self._checked(chosen, self.guess(shapes, share(deadline, 0.2)))).timetable:
            return verdict
        if self.local and estimate(shapes, soft=False) > MOST_LOCAL_TERMS:
            return verdict
        if is_large(shapes) and not self.local:
            status, timetable = self.run(self.catalogue.narrowed(chosen), shapes, deadline)
        else:
            status, timetable = self.put(shapes, deadline, start=self._last if start else None)
        if timetable:
            return self._checked(chosen, timetable)
        return Verdict("infeasible" if status == "infeasible" else "unknown")

    def conflicts_anyway(self, chosen: Ints, vars: Container[str], deadline: float) -> bool:
        """Whether the set is proved infeasible even without the own domains of these vars."""
        shapes = self.shapes(chosen, free=vars)
        if shapes is None or estimate(shapes, soft=False) > MOST_LOCAL_TERMS:
            return False
        return bool(find_proof(shapes, deadline)) or self.put(shapes, deadline)[0] == "infeasible"

    def guess(self, shapes: Shapes, deadline: float) -> Timetable:
        alike = self._last is not None and np.array_equal(self._sizes, shapes.sizes)
        self._last = repair(shapes, self._last if alike else None, deadline)
        self._sizes = shapes.sizes
        return shapes.layout.timetable(self._last)

    def put(
        self, shapes: Shapes, deadline: float, optimise: bool = False, start: Ints | None = None
    ) -> tuple[str, Timetable | None]:
        """Puts a question to a backend that is kept waiting for them."""
        seconds = deadline - time.monotonic()
        if seconds < LEAST_SECONDS:
            return "unknown", None
        try:
            answer = self.session.ask(shapes, seconds, optimise=optimise, start=start)
        except EttlError:
            # A backend that fails proves nothing, and what is already proved is worth showing.
            return "unknown", None
        found = None if answer.values is None else shapes.layout.timetable(answer.values)
        return answer.status, found

    def run(
        self,
        problem: Problem,
        shapes: Shapes | None,
        deadline: float,
        start: Timetable | None = None,
    ) -> tuple[str, Timetable | None]:
        """A whole run of the engines, for a question as large as the problem itself."""
        now = time.monotonic()
        if deadline - now < LEAST_SECONDS:
            return "unknown", None
        settings = replace(
            self._settings,
            time_limit=deadline - now,
            started=now,
            reserve=0,
            moves=None,
            start=start,
        )
        try:
            outcome = solve(problem, shapes, settings)
        except EttlError:
            return "unknown", None
        if outcome.interrupted:
            raise KeyboardInterrupt
        return outcome.status, outcome.timetable

    def _checked(self, chosen: Ints, timetable: Timetable) -> Verdict:
        if len(self.catalogue.broken(chosen, timetable)):
            return Verdict("unknown")
        return Verdict("feasible", timetable)


def is_large(shapes: Shapes) -> bool:
    members = sum(len(load.base) * int(np.prod(load.sizes)) for load in shapes.loads)
    return len(shapes.pairs.first) * 4 + members // 4 > thresholds.LARGE_QUESTION


def share(deadline: float, part: float, least: float = 0.0) -> float:
    """An earlier deadline, which takes a part of the time that is left."""
    now = time.monotonic()
    return min(deadline, now + max((deadline - now) * part, least))
