"""Cuts an infeasible set of instances down to a minimal one: by rule first, then by instance."""

import time
from collections.abc import Callable

import numpy as np

from ettl.data.arrays import Ints
from ettl.data.problem import Timetable
from ettl.explain.conflicts.locality import about, cover, touching
from ettl.explain.conflicts.oracle import Oracle, Verdict, share
from ettl.explain.conflicts.variables import entries_behind
from ettl.explain.conflicts.witnesses import rotate, uniform_timetables, witnessed
from ettl.explain.proofs import Overload, Overrun, Oversize, Proof

SLIP = 10  # instances, in the kind of conflict that one wrong row makes
FIRST_SECONDS = 3.0  # for one question; those left open are asked again with four times as long


class Narrowing:
    """`members` is proved infeasible at every moment, so the work may stop at any."""

    def __init__(self, oracle: Oracle, members: Ints, proof: Proof | None) -> None:
        self._oracle, self._catalogue = oracle, oracle.catalogue
        self.members, self.proof = members, proof  # `proof` is a direct one of just these members
        # The members that are needed, each with a timetable that meets all the others.
        self.witnesses: dict[int, Timetable] = {}
        self._deadline, self._seconds = 0.0, FIRST_SECONDS

    @property
    def minimal(self) -> bool:
        return len(self.members) <= len(self.witnesses) or len(self.members) == 1

    def run(self, deadline: float) -> None:
        self._deadline = deadline
        if self.proof:
            self._follow_proof()
        self._drop_isolated()
        self._witness(self._catalogue.entries.uniform({}))
        while not self.minimal and not self._late():
            self._by_rule(self._ask)
            self._by_instance(self._ask, self.members)
            if self._seconds > deadline - time.monotonic():
                break
            self._seconds *= 4

    def _late(self) -> bool:
        return time.monotonic() >= self._deadline

    def _ask(self, chosen: Ints) -> Verdict:
        return self._oracle.ask(chosen, min(self._deadline, time.monotonic() + self._seconds))

    def _count(self, chosen: Ints) -> Verdict:
        return self._oracle.count(chosen, share(self._deadline, 0.25))

    def _compile(self, chosen: Ints) -> Verdict:
        impossible = (shapes := self._oracle.shapes(chosen)) and shapes.impossible
        return Verdict("infeasible", proof=Proof()) if impossible else Verdict("unknown")

    def _drop_isolated(self) -> None:
        """Tries to drop, all at once, the instances on one decision that no other member reads."""
        catalogue = self._catalogue
        unary = catalogue.unary[self.members]
        shared = catalogue.reading(catalogue.read_by(self.members[~unary]) > 0)[self.members] > 0
        if not unary.all() and (unary & ~shared).sum() > SLIP and not self._late():
            self._try(self.members[~unary | shared], self._ask)

    def _follow_proof(self) -> None:
        """Narrows as far as counting alone can, which is quick however large the set."""
        assert self.proof
        if not len(self.proof.variables):
            self._follow_compiler()
            return
        self._focus(about)
        if isinstance(self.proof, Overload):
            self._focus(touching, self.proof.members)
        self._by_rule(self._count)
        if not isinstance(self.proof, Overrun):
            self._focus(cover)
        if isinstance(self.proof, Oversize | Overload):
            for timetable in uniform_timetables(self._catalogue, self.members):
                if self.minimal or self._late():
                    break
                self._witness(timetable)

    def _follow_compiler(self) -> None:
        """Narrows by compiling subsets, for a contradiction that the compiler itself found."""
        catalogue = self._catalogue
        for _, _, numbers in catalogue.by_rule(self.members):
            if self._late() or self._try(numbers, self._compile):
                break
        self._by_rule(self._compile)
        # What is left of the smallest rule says where to look in the others.
        smallest = min((numbers for _, _, numbers in catalogue.by_rule(self.members)), key=len)
        self._by_instance(self._compile, smallest)
        entries = catalogue.read_by(np.intersect1d(smallest, self.members)) > 0
        self._try(about(catalogue, self.members, entries), self._compile)
        self._by_instance(self._compile, self.members)

    def _focus(self, pick: Callable[..., Ints], variables: Ints | None = None) -> None:
        """Tries the members that `pick` finds for some variables, by default the proof's."""
        if self.proof and not self._late():
            variables = self.proof.variables if variables is None else variables
            entries = entries_behind(self._catalogue.entries, self.proof.layout, variables)
            fewer = pick(self._catalogue, self.members, entries)
            if len(fewer) < len(self.members):
                self._try(fewer, self._count)

    def _try(self, fewer: Ints, ask: Callable[[Ints], Verdict]) -> bool:
        verdict = ask(fewer)
        if verdict.status == "infeasible":
            self.members, self.proof = fewer, verdict.proof
        elif verdict.timetable:
            self._witness(verdict.timetable)
        return verdict.status == "infeasible"

    def _witness(self, timetable: Timetable) -> None:
        catalogue, members, known = self._catalogue, self.members, self.witnesses
        found = dict(witnessed(catalogue, members, known, timetable, self._deadline))
        known.update(found)
        if found and len(members) > SLIP and not self.minimal:
            rotate(catalogue, members, known, next(iter(found)), share(self._deadline, 0.5))

    def _by_rule(self, ask: Callable[[Ints], Verdict]) -> None:
        """Tries to drop each whole rule, starting with the one that has the most instances."""
        rules = [numbers for _, _, numbers in self._catalogue.by_rule(self.members)]
        for numbers in sorted(rules, key=len, reverse=True):
            rest = np.setdiff1d(self.members, numbers)
            if (
                len(rest)
                and self.witnesses.keys().isdisjoint(numbers.tolist())
                and not self._late()
            ):
                self._try(rest, ask)

    def _by_instance(self, ask: Callable[[Ints], Verdict], among: Ints) -> None:
        """Drops runs of instances from the end: longer after a success, shorter after a failure."""
        settled: list[int] = []
        step = max(1, len(among) // 2)
        while not self.minimal and not self._late():
            open_ = np.setdiff1d(np.intersect1d(among, self.members), [*self.witnesses, *settled])
            if not len(open_):
                return
            step = min(step, len(open_), len(self.members) - 1)
            if self._try(np.setdiff1d(self.members, open_[-step:]), ask):
                step = min(step * 2, max(1, (len(open_) - step) // 2))
            elif step > 1:
                step //= 2
            else:
                settled.append(int(open_[-1]))
