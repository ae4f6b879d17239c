"""The SAT backends, with weighted sums that stay small and need no C compiler.

CPMpy leaves PySAT's weighted sums to pypblib, which has no wheels. Pindakaas does that job here.
"""

from collections.abc import Sequence
from typing import Any

import pindakaas
from cpmpy.expressions.core import Comparison
from cpmpy.expressions.utils import eval_comparison
from cpmpy.solvers.pindakaas import CPM_pindakaas
from cpmpy.solvers.pysat import CPM_pysat
from cpmpy.solvers.pysdd import CPM_pysdd
from cpmpy.solvers.rc2 import CPM_rc2
from cpmpy.transformations.to_cnf import to_cnf

# Pindakaas's usual encoding propagates better than adders, but grows with the weights.
ADDERS_FROM = 1000


def _encode(formula: Any, comparison: Any, literals: Sequence[Any], conditions: list[Any]) -> None:
    weighted, bound = comparison.args
    weights = weighted.args[0]
    value = sum(weight * each for weight, each in zip(weights, literals, strict=True))
    large = len(weights) * sum(map(abs, weights)) > ADDERS_FROM
    encoder = pindakaas.Encoder.ADDER if large else None
    formula.add_encoding(eval_comparison(comparison.name, value, bound), encoder, conditions)


class Pindakaas(CPM_pindakaas):
    def _post_constraint(self, cpm_expr: Any, conditions: Sequence[Any] = ()) -> None:
        if isinstance(cpm_expr, Comparison) and cpm_expr.args[0].name == "wsum":
            literals = self.solver_vars(cpm_expr.args[0].args[1])
            _encode(self.pdk_solver, cpm_expr, literals, self.solver_vars(conditions))
        else:
            super()._post_constraint(cpm_expr, list(conditions))


class PySat(CPM_pysat):
    def _pysat_pseudoboolean(self, cpm_expr: Any, conditional: Any = None) -> list[list[int]]:
        variables = cpm_expr.args[0].args[1]
        formula = pindakaas.CNF()
        inputs = [formula.new_var() for _ in variables]
        numbers = dict(zip(map(int, inputs), self.solver_vars(variables), strict=True))
        unless = [] if conditional is None else [-self.solver_var(conditional)]
        try:
            _encode(formula, cpm_expr, inputs, [])
        except pindakaas.Unsatisfiable:
            return self._never(unless)

        def renumbered(literal: int) -> int:
            if abs(literal) not in numbers:
                numbers[abs(literal)] = self.pysat_vpool.id()
            return numbers[literal] if literal > 0 else -numbers[-literal]

        return [[*unless, *map(renumbered, map(int, clause))] for clause in formula.clauses()]

    def _never(self, unless: list[int]) -> list[list[int]]:
        """Clauses that need one of these literals. PySAT may refuse an empty clause."""
        spare = self.pysat_vpool.id()
        return [[*unless, spare], [*unless, -spare]]


class Rc2(CPM_rc2, PySat):
    pass


class Sdd(CPM_pysdd):
    """PySDD takes nothing but logic, so its model is turned into clauses first."""

    def __init__(self) -> None:
        super().__init__()
        self._integers: dict[str, Any] = {}

    def add(self, cpm_expr: Any) -> Any:
        return super().add(to_cnf(cpm_expr, ivarmap=self._integers))

    def solve(self, time_limit: float | None = None) -> bool:
        solved = super().solve(time_limit)
        for encoding in self._integers.values():
            encoding._x._value = encoding.decode()
        return solved


def sat_solver(name: str, optimising: bool) -> Any:
    family, _, subsolver = name.partition(":")
    if family == "pindakaas":
        return Pindakaas()
    if family == "pysdd":
        return Sdd()
    # RC2 refuses a model with no objective.
    return Rc2() if family == "rc2" and optimising else PySat(subsolver=subsolver or None)
