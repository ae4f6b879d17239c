"""Proofs that shapes have no timetable, by counting and without a solver."""

from dataclasses import replace

import numpy as np

from ettl.explain.proofs.intervals import find_overrun
from ettl.explain.proofs.loads import find_overload
from ettl.explain.proofs.pairs import HardPairs, find_unequal_ties, propagate
from ettl.explain.proofs.pigeonhole import find_pigeonhole
from ettl.explain.proofs.proof import Overload, Overrun, Oversize, Pigeonhole, Proof
from ettl.shapes.model import Shapes

__all__ = [
    "HardPairs",
    "Overload",
    "Overrun",
    "Oversize",
    "Pigeonhole",
    "Proof",
    "find_pigeonhole",
    "find_proof",
]


def find_proof(shapes: Shapes, deadline: float) -> Proof | None:
    """A proof that there is no timetable, the plainest kinds first. None means not known."""
    if shapes.impossible:
        return Proof()
    pairs = HardPairs(shapes)
    proof = (
        find_unequal_ties(pairs)
        or find_overload(shapes, deadline)
        or find_pigeonhole(pairs, deadline)
        or _after_propagating(pairs, deadline)
        or find_overrun(pairs, deadline)
    )
    return replace(proof, layout=shapes.layout) if proof else None


def _after_propagating(pairs: HardPairs, deadline: float) -> Proof | None:
    """A variable that is left with no value, or a load that the values left make too large."""
    found = propagate(pairs, deadline)
    if found.emptied is not None:
        return Proof(found.behind(np.array([found.emptied])))
    if found.causes and (
        proof := find_overload(replace(pairs.shapes, allowed=found.left), deadline)
    ):
        return replace(proof, variables=found.behind(proof.variables))
    return None
