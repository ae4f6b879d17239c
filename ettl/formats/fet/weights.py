"""Lowers the weights of soft constraints that would keep FET from accepting a locked timetable.

FET breaks a constraint of weight 99 on one try in a hundred. An activity that breaks several at
once is then almost never placed, however valid the timetable is.
"""

from collections.abc import Mapping
from xml.etree import ElementTree

import numpy as np

from ettl.data.problem import Problem, Timetable
from ettl.evaluate import Frame, score
from ettl.explain.instances.entries import Entries
from ettl.explain.instances.reading import Reader
from ettl.formats.fet.constraints import HARD, KIND_OF

_LEAST_CHANCE = 1e-3  # of one try at an activity, at which FET still ends within seconds


def bearable_weights(problem: Problem, timetable: Timetable) -> dict[str, float]:
    """For each kind that the timetable breaks, the highest soft weight that may stay as it is.

    That is 0 if the kind is broken at an activity which FET would seldom place.
    """
    breaches = []
    doubt = np.zeros(Entries(problem).size)  # minus the logarithm of each decision's chance
    for each in score(problem, timetable).rules:
        if each.broken and not each.rule.hard:
            frame = Frame.of(dict(zip(each.rule.binders, each.bindings, strict=True)), each.broken)
            reads = Reader(problem, timetable).read_rule(each.rule, frame)
            each_doubt = -np.log1p(-np.clip(each.amounts, 0, HARD - 1) / HARD)
            np.add.at(doubt, reads.entries, each_doubt[reads.owners])
            doubt[reads.common] += each_doubt.sum()
            breaches.append((each.rule.name, np.union1d(reads.entries, reads.common)))
    stuck = doubt > -np.log(_LEAST_CHANCE)
    # The tables hold 99.9999 as 99, so such a weight is judged by itself.
    most = HARD * (1 - _LEAST_CHANCE)
    return {name.removesuffix("_wish"): 0 if stuck[own].any() else most for name, own in breaches}


def lower_weights(root: ElementTree.Element, bearable: Mapping[str, float]) -> None:
    """Divides each soft weight above those by 100, and notes the old one in its comment."""
    for entry in root.iter():
        kind, weight = KIND_OF.get(entry.tag), entry.find("Weight_Percentage")
        if kind is None or kind.name not in bearable or weight is None:
            continue
        try:
            old = float(weight.text or "")
        except ValueError:  # an inactive constraint, which import never read
            continue
        if bearable[kind.name] < old < HARD:
            if (comments := entry.find("Comments")) is None:
                comments = ElementTree.SubElement(entry, "Comments")
            comments.text = f"{comments.text or ''} (weight {weight.text} in the original)".strip()
            weight.text = f"{old / 100:.10g}"
