"""One search for conflicts and a fix, and how it shares out its time."""

import time

import numpy as np

from ettl.data.arrays import Ints, join
from ettl.data.problem import Problem, Timetable
from ettl.explain import thresholds
from ettl.explain.conflicts.catalogue import Catalogue
from ettl.explain.conflicts.lazy_constraints import grow
from ettl.explain.conflicts.locality import families, neighbourhoods, pair_rules
from ettl.explain.conflicts.minimal_conflict import SLIP, Narrowing
from ettl.explain.conflicts.oracle import Oracle, share
from ettl.explain.conflicts.smallest_fix import Fixing, rows_to_drop
from ettl.explain.conflicts.variables import entries_behind
from ettl.explain.findings import Conflict, Explanation, Fix
from ettl.explain.proofs import Oversize, Pigeonhole
from ettl.explain.wording.describing import describe_broken, describe_demands
from ettl.explain.wording.reasons import say_proof, say_shortfall
from ettl.solve import Settings

MOST_CONFLICTS = 100


class Investigation:
    """It may be stopped at any moment, and `explanation` then gives what is proved so far."""

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        local: bool = False,
        miss: Timetable | None = None,
    ) -> None:
        """With `local`, the model is never expanded whole. `miss` then says where to look."""
        self._catalogue = Catalogue(problem, local, miss)
        self._oracle = Oracle(self._catalogue, settings, local)
        self._fixing = Fixing(self._oracle)
        self._found: list[Narrowing] = []
        self._shortfalls: dict[int, str | None] = {}
        self._complete = False
        self._miss: Timetable | None = None
        self._needless: dict[int, set[str]] = {}  # the vars whose own domains a conflict can spare

    def close(self) -> None:
        self._oracle.close()

    def refute_near(self, miss: Timetable, deadline: float) -> bool:
        """Looks for a conflict around what a timetable breaks."""
        if found := self._near(self._catalogue.everything, miss, deadline):
            self._found.append(found)
        return found is not None

    def refute_by_rule(self, deadline: float) -> bool:
        """Counts within each rule on two decisions, which needs no timetable to start from."""
        for chosen in pair_rules(self._catalogue):
            if time.monotonic() > deadline:
                break
            if proof := self._oracle.count(chosen, deadline).proof:
                self._found.append(Narrowing(self._oracle, chosen, proof))
                return True
        return False

    @property
    def whole(self) -> bool:
        """Whether it knows every instance, and so serves for any nearest miss."""
        return self._catalogue.whole

    def narrow_first(self, miss: Timetable | None, deadline: float) -> None:
        """Finds the first conflict and makes it minimal, in a problem that is proved infeasible."""
        self._miss = miss
        self._fixing.offer(miss)
        if not self._found and self._oracle.local:
            self._locate_locally(share(deadline, 0.5))
        if not self._found:
            everything = self._catalogue.everything
            self._found.append(Narrowing(self._oracle, everything, None))
            self._found[0] = self._located(self._found[0], deadline)
        self._narrow(deadline)

    def _locate_locally(self, deadline: float) -> None:
        """Looks for a conflict without expanding the model, even when there is no nearest miss."""
        miss = self._miss or self._catalogue.entries.uniform({})
        if not self.refute_by_rule(share(deadline, 0.5)) and not self.refute_near(miss, deadline):
            self._oracle.local = False  # what a backend has solved whole can be expanded

    def mend(self, deadline: float, seconds: float) -> None:
        """Finds the further conflicts and the smallest fix, in about `seconds` if it can."""
        fixing = self._fixing
        if self._oracle.local:
            self._mend_locally(share(deadline, 0, seconds))
            return
        self._count_further(share(deadline, 0.5), seconds * 0.35)
        # With only slips to mend, what is left is the user's real problem and deserves the time.
        patience = 0.6 if all(map(_is_slip, self._found)) else 0
        fixing.drop_one_of_each(self._found, share(deadline, patience, seconds * 0.3))
        deadline = share(deadline, 0, seconds * 0.6)
        if not fixing.smallest:
            fixing.compromise(share(deadline, 0.7))
        while not self._finished(deadline):
            rest = self._rest()
            near = self._near(rest, fixing.timetable, share(deadline, 0.3))
            if not near:
                verdict = self._oracle.ask(rest, share(deadline, 0.7))
                self._complete = verdict.status == "feasible"
                if verdict.status != "infeasible":
                    return
            self._add(near or Narrowing(self._oracle, rest, verdict.proof), deadline)

    def _mend_locally(self, deadline: float) -> None:
        """Further conflicts are sought around the nearest miss, and a fix by the search."""
        while not self._finished(deadline):
            count = len(self._found)
            if near := self._near(self._rest(), self._miss, share(deadline, 0.3)):
                self._add(near, share(deadline, 0.5))
            if len(self._found) == count:
                break
        if not self._fixing.smallest and self.whole:
            self._fixing.search_without(self._found, self._miss, deadline)
            self._finished(deadline)

    def _finished(self, deadline: float) -> bool:
        fixing = self._fixing
        if fixing.timetable and not np.isin(fixing.dropped, self._rest()).any():
            self._complete = True
        return self._complete or time.monotonic() > deadline or len(self._found) >= MOST_CONFLICTS

    def _rest(self) -> Ints:
        blamed = join([each.members for each in self._found])
        return np.setdiff1d(self._catalogue.everything, blamed)

    def _count_further(self, latest: float, seconds: float) -> None:
        """Finds further conflicts by counting. Each small one, a likely typo, earns more time."""
        catalogue, deadline = self._catalogue, share(latest, 0, seconds)
        while not self._finished(deadline):
            rest = self._rest()
            # One mistake tends to be repeated, and a few rules are quicker to go through than all.
            alike = rest[
                np.isin(catalogue.rule_of(rest), catalogue.rule_of(self._found[-1].members))
            ]
            for chosen in (alike, rest) if len(alike) < len(rest) else (rest,):
                if proof := self._oracle.count(chosen, deadline).proof:
                    self._add(found := Narrowing(self._oracle, chosen, proof), deadline)
                    if _is_slip(found):
                        deadline = share(latest, 0, seconds)
                    break
            else:
                return

    def _add(self, found: Narrowing, deadline: float) -> None:
        """Narrows a further conflict, and keeps it only if it becomes minimal or small."""
        size = len(found.members)
        self._found.append(found)
        try:
            self._narrow(deadline)
        finally:
            if not found.minimal and len(found.members) > min(thresholds.FEW_INSTANCES, size - 1):
                self._found.pop()
        self._fixing.least = max(self._fixing.least, len(self._found))

    def _narrow(self, deadline: float) -> None:
        found = self._found[-1]
        found.run(deadline)
        if found.minimal and not say_proof(self._catalogue, found.members, found.proof):
            reason = say_shortfall(self._oracle, found.members, share(deadline, 0.1, 5))
            self._shortfalls[len(self._found) - 1] = reason
        catalogue, read = self._catalogue, self._catalogue.read_by(found.members) > 0
        needless = self._needless[len(self._found) - 1] = set[str]()
        for name in catalogue.domains if len(found.members) <= SLIP else ():
            own = read[catalogue.entries.of(name)].any()
            soon = share(deadline, 0.1, 2)
            if own and self._oracle.conflicts_anyway(found.members, {*needless, name}, soon):
                needless.add(name)

    def _located(self, whole: Narrowing, deadline: float) -> Narrowing:
        """A smaller infeasible set to narrow, if one is found quickly, and otherwise `whole`."""
        whole.proof = self._oracle.count(whole.members, share(deadline, 0.2, 2)).proof
        if whole.proof or len(whole.members) <= thresholds.FEW_INSTANCES:
            return whole
        if not self._fixing.timetable:
            self._fixing.compromise(min(share(deadline, 0.25), time.monotonic() + 8))
        return self._near(whole.members, self._fixing.timetable, share(deadline, 0.4)) or whole

    def _near(self, chosen: Ints, miss: Timetable | None, deadline: float) -> Narrowing | None:
        if miss is None or (len(chosen) <= thresholds.FEW_INSTANCES and not self._oracle.local):
            return None
        miss, soon = self._catalogue.admitted(miss), share(deadline, 0.3)
        for family in families(self._catalogue, chosen, miss):
            if time.monotonic() > soon:
                break
            if proof := self._oracle.count(family, soon).proof:
                return Narrowing(self._oracle, family, proof)
        if self._oracle.local:
            return grow(self._oracle, chosen, miss, deadline)
        for near in neighbourhoods(self._catalogue, chosen, miss):
            if time.monotonic() > deadline:
                break
            verdict = self._oracle.ask(near, share(deadline, 0.5, 2))
            if verdict.status == "infeasible":
                return Narrowing(self._oracle, near, verdict.proof)
        return None

    def explanation(self) -> Explanation:
        found = self._found or [Narrowing(self._oracle, self._catalogue.everything, None)]
        conflicts = tuple(self._conflict(*each) for each in enumerate(found))
        return Explanation(conflicts, self._fix(), self._complete)

    def _conflict(self, place: int, found: Narrowing) -> Conflict:
        catalogue, proof = self._catalogue, found.proof
        focus = catalogue.read_by(found.members) > 1
        shown = catalogue.read_by(found.members, common=False) > 0
        if proof and len(proof.variables):
            variables = join(proof.groups) if isinstance(proof, Pigeonhole) else proof.variables
            focus = shown = entries_behind(catalogue.entries, proof.layout, variables)
        instances = [
            instance
            for rule, frame, _ in catalogue.by_rule(found.members)
            for instance in describe_demands(catalogue.problem, rule, frame, focus)
        ]
        for rule, frame in catalogue.declarations(shown):
            if rule.body.decisions.isdisjoint(self._needless.get(place, ())):
                instances += describe_demands(catalogue.problem, rule, frame)
        reason = say_proof(catalogue, found.members, proof) or self._shortfalls.get(place)
        return Conflict(tuple(instances), found.minimal, reason)

    def _fix(self) -> Fix | None:
        catalogue, fixing = self._catalogue, self._fixing
        # What the search leaves broken in a large model says little, unless it is very little.
        vague = self._oracle.local and len(fixing.dropped) > SLIP * fixing.least
        if fixing.timetable is None or vague:
            return None
        instances = [
            instance
            for rule, frame, _ in catalogue.by_rule(fixing.dropped)
            for instance in describe_broken(catalogue.problem, rule, frame, fixing.timetable)
        ]
        rows = rows_to_drop(catalogue, fixing.dropped)
        return Fix(tuple(instances), fixing.smallest, fixing.timetable, rows)


def _is_slip(found: Narrowing) -> bool:
    return found.minimal and (len(found.members) <= SLIP or isinstance(found.proof, Oversize))
