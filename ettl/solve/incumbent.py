"""What the engines have found and proved so far. Nothing that they say is taken on trust."""

from dataclasses import dataclass

import numpy as np

from ettl.codegen.compiled import Compiled
from ettl.data.arrays import Ints
from ettl.encode.views import only_values
from ettl.shapes.model import Shapes
from ettl.shapes.price import price
from ettl.solve.messages import Bound, Infeasible, Miss, Solution, wrong_answer
from ettl.solve.outcome import Status

KEPT = 4  # timetables to fall back on, besides the first


def valid_costs(shapes: Shapes, values: Ints | None) -> tuple[int, ...] | None:
    """None unless these are the values of a valid timetable."""
    if values is None or values.shape != shapes.sizes.shape:
        return None
    if np.any(values < 0) or np.any(values >= shapes.sizes):
        return None
    valid, costs = price(shapes, values)
    return tuple(int(cost) for cost in costs) if valid else None


@dataclass(frozen=True)
class Candidate:
    values: Ints
    costs: tuple[int, ...]
    solver: str


def _wins_outright(shapes: Shapes, candidate: Candidate) -> bool:
    """Whether each variable has its one cheapest value at a top level of item costs alone.

    No other timetable can then be as good. That is so after `--from`, when nothing has to move.
    """
    if (shapes.pairs.level == 0).any() or (shapes.costs.level == 0).any():
        return False
    columns = shapes.starts[: len(shapes.sizes)] + candidate.values
    paid = np.repeat(shapes.item_costs[0, columns], shapes.sizes)
    return np.count_nonzero(shapes.allowed & (shapes.item_costs[0] <= paid)) == len(columns)


class Incumbent:
    def __init__(self, shapes: Shapes | Compiled) -> None:
        self._shapes = shapes
        self.candidates: list[Candidate] = []  # from the worst to the best
        self.history: list[tuple[float, tuple[int, ...]]] = []
        self.miss: Ints | None = None
        self.missed_at = 0.0
        self.bounds: list[int] = shapes.floor.tolist()
        self.infeasible = shapes.impossible
        self.prover: str | None = None

    @property
    def best(self) -> Candidate | None:
        return self.candidates[-1] if self.candidates else None

    @property
    def status(self) -> Status:
        if self.best is None:
            return "infeasible" if self.infeasible else "unknown"
        return "optimal" if list(self.best.costs) == self.bounds else "feasible"

    @property
    def settled(self) -> bool:
        return self.status in ("optimal", "infeasible")

    def open(self, start: Ints | None, solver: str, when: float) -> None:
        """Takes what needs no engine: a start that is valid, or the only timetable there is."""
        shapes = self._shapes
        if not isinstance(shapes, Shapes):
            return
        self.consider(start, solver, when)
        only = only_values(shapes.starts, shapes.sizes, shapes.allowed)
        if (only >= 0).all():
            self.infeasible = not self.consider(only, solver, when)
        if self.best is not None and ((only >= 0).all() or _wins_outright(shapes, self.best)):
            self.bounds = list(self.best.costs)

    def consider(
        self, values: Ints | None, solver: str, when: float, costs: tuple[int, ...] | None = None
    ) -> bool:
        """Keeps the values if they are the best so far. False when they are not valid.

        Without shapes, the engine's own costs stand until `evaluate` judges the timetable.
        """
        if isinstance(self._shapes, Shapes):
            costs = valid_costs(self._shapes, values)
        if values is None or costs is None:
            return False
        if self.best is None or costs < self.best.costs:
            self.candidates.append(Candidate(values, costs, solver))
            del self.candidates[1:-KEPT]
            self.history.append((when, costs))
        return True

    def hear(self, solver: str, message: object, when: float) -> None:
        """Raises, and forgets every proof, when the engines contradict the model or each other."""
        match message:
            case Miss(values):
                self.miss, self.missed_at = values, when
            case Solution(values, costs) if not self.consider(values, solver, when, costs):
                raise wrong_answer(solver, "returned a timetable that breaks a hard rule")
            case Bound(level, cost):
                self.bounds[level], self.prover = max(self.bounds[level], cost), solver
            case Infeasible():
                self.infeasible, self.prover = True, solver
        if self.best is None or not (self.infeasible or list(self.best.costs) < self.bounds):
            return
        self.infeasible, self.bounds = False, self._shapes.floor.tolist()
        if self.prover is not None:
            prover, self.prover = self.prover, None
            raise wrong_answer(prover, "ruled out a timetable that is valid")
