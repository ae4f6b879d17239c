"""Lowers costs that have no slope, by asking for the next step as a hard limit and repairing.

The largest of many values stays as it is until every value that reaches it has fallen, and a slot
counts as used until its last exam has left. No single move gains anything, so annealing drifts.
A limit on each of those values, or on the slot's count, shows repair exactly what is left to do.
"""

from collections import Counter
from typing import Any

import numpy as np

from ettl.data.arrays import Bools, Ints
from ettl.search.kernels.repair import reweigh
from ettl.search.kernels.store import BREACH, Store
from ettl.shapes.model import MAXIMUM, SUM

_FLAT_STEPS = 3  # a cost that needs this many changes before it falls has no slope
_DEEPEST = 4

# A node, a sign of 1 or -1, and the most that their product may be.
Demand = tuple[int, int, int]


class Tightening:
    """For the costs of one level, whose weights run from `scale` to below `above`."""

    def __init__(self, store: Store, scale: int, above: float) -> None:
        self._store, links = store, store.links
        self._limits = store.nodes[["low", "high"]].copy()
        self._failures: Counter[int] = Counter()
        self._chosen: list[int] = []
        weight = np.abs(links["weight"])
        terms = np.flatnonzero((links["target"] < 0) & (weight >= scale) & (weight < above))
        self._flat = self._flat_links() if len(terms) else np.zeros(len(links), bool)
        self._terms = terms[self._flat[terms]]

    @property
    def potential(self) -> float:
        """The most that the costs without a slope could still fall."""
        links = self._store.links[self._terms]
        value = np.clip(self._store.nodes["value"][links["source"]], links["low"], links["high"])
        least = np.where(links["weight"] > 0, links["low"], links["high"])
        return float(((value - least).astype(float) * links["weight"]).sum())

    def demand_step(self, random: np.random.Generator) -> bool:
        """Sets limits under which one such cost is lower, and none higher. False if none can be."""
        self._random, self._chosen = random, []
        demands = self._lower_one(self._terms, 1)
        self._impose(demands or [])
        return demands is not None

    def note_failure(self) -> None:
        self._failures.update(self._chosen)

    def hold(self) -> None:
        """Sets limits under which no such cost can rise."""
        self._impose([each for link in self._terms for each in self._held(link, 1)])

    def release(self) -> None:
        self._impose([])

    def _impose(self, demands: list[Demand]) -> None:
        nodes = self._store.nodes
        nodes["low"], nodes["high"] = self._limits["low"], self._limits["high"]
        for number, sign, most in demands:
            node = nodes[number]
            if sign > 0:
                node["high"] = min(node["high"], most)
            else:
                node["low"] = max(node["low"], -most)
        reweigh(self._store, 0.0, 0)

    def _flat_links(self) -> Bools:
        """The links from a maximum, those far beyond their clamp, and those from sums of such."""
        nodes, links, sources = self._store.nodes, self._store.links, self._store.sources
        source, inner = links["source"], links["target"] >= 0
        # Counters of one load are alike, so one that is empty just now is held with the rest.
        counter = (sources["members"] < sources["members_end"])[source]
        family = sources["members"][source]
        far = self._steps(links) >= _FLAT_STEPS
        flat = far | (counter & np.isin(family, family[far & counter]))
        wide = (nodes["kind"] == MAXIMUM) & (
            sources["inputs_end"] - sources["inputs"] >= _FLAT_STEPS
        )
        for _ in range(_DEEPEST):
            wide[links["target"][flat & inner]] = True
            flat |= wide[source]
        return flat

    def _steps(self, links: Any) -> Any:
        """About how many changes it takes before each link brings another value."""
        nodes = self._store.nodes[links["source"]]
        beyond = np.maximum(nodes["value"] - links["high"], links["low"] - nodes["value"])
        return np.maximum(beyond, 0) * nodes["slope"] / (BREACH / 2) + 1

    def _brought(self, links: Any) -> Any:
        value = self._store.nodes["value"][links["source"]]
        return links["weight"] * np.clip(value, links["low"], links["high"])

    def _lower_one(self, numbers: Ints, sign: int) -> list[Demand] | None:
        """Lowers `sign` times what the easiest of these links brings, and holds the rest."""
        links = self._store.links[numbers]
        tries = np.array([1 + self._failures[each] for each in numbers.tolist()])
        effort = (self._steps(links) + 2) * tries**2 * self._random.uniform(1, 1.5, len(numbers))
        brought = self._brought(links).tolist()
        for place in np.argsort(effort):
            link = int(numbers[place])
            if (demands := self._of_link(link, sign, sign * brought[place] - 1)) is not None:
                self._chosen.append(link)
                others = (each for each in numbers if each != link and self._flat[each])
                return demands + [each for other in others for each in self._held(other, sign)]
        return None

    def _held(self, link: int, sign: int) -> list[Demand]:
        return self._of_link(link, sign, sign * int(self._brought(self._store.links[link]))) or []

    def _of_link(self, number: int, sign: int, most: int) -> list[Demand] | None:
        """Demands under which `sign` times what a link brings is at most `most`, if it can be."""
        link = self._store.links[number]
        weight = sign * int(link["weight"])
        sign, most = (1 if weight > 0 else -1), most // max(abs(weight), 1)
        low, high = sorted((sign * int(link["low"]), sign * int(link["high"])))
        if most >= high:
            return []
        return None if most < low else self._of_node(int(link["source"]), sign, most)

    def _of_node(self, number: int, sign: int, most: int) -> list[Demand] | None:
        store = self._store
        node, sources = store.nodes[number], store.sources[number]
        inputs = store.inputs[sources["inputs"] : sources["inputs_end"]].astype(np.int64)
        if node["kind"] == MAXIMUM and sign > 0:
            found = [self._of_link(each, sign, most) for each in inputs]
            return None if None in found else [demand for each in found for demand in each or ()]
        if node["kind"] == MAXIMUM:
            return self._of_link(inputs[self._brought(store.links[inputs]).argmax()], sign, most)
        if node["kind"] == SUM and (flat := inputs[self._flat[inputs]]).size:
            if sign * node["value"] > most:
                return self._lower_one(flat, sign)
            return [each for link in flat for each in self._held(link, sign)]
        return [(number, sign, most)]
