"""The kinds of direct proof. Each names the variables that it is about."""

from dataclasses import dataclass, field

import numpy as np

from ettl.data.arrays import Bools, Ints
from ettl.shapes.layout import Layout


@dataclass(frozen=True)
class Proof:
    """The base of all proofs. By itself, it says that propagation left a variable no value.

    It names no variable when the compiler met an instance that cannot hold.
    """

    variables: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    layout: Layout = field(default_factory=lambda: Layout({}))  # which numbers the variables


@dataclass(frozen=True)
class Pigeonhole(Proof):
    """Each two groups must keep apart, and `values` hold at most `room` of them.

    The variables of one group must be equal. Those of the first `room + 1` are `variables`.
    """

    groups: tuple[Ints, ...] = field(kw_only=True)
    values: Bools = field(kw_only=True)
    room: int = field(kw_only=True)


@dataclass(frozen=True)
class Overrun(Proof):
    """The variables may not overlap and cover `need` values. Only `room` can be used, of the
    `values` that are open to them."""

    need: int = field(kw_only=True)
    room: int = field(kw_only=True)
    values: int = field(kw_only=True)


@dataclass(frozen=True)
class Oversize(Proof):
    """One member of a load needs more than the largest limit that it could go to."""

    member: int = field(kw_only=True)  # a variable of it
    need: int = field(kw_only=True)
    room: int = field(kw_only=True)
    others: Ints = field(kw_only=True)  # a variable of each further member that fits nowhere


@dataclass(frozen=True)
class Overload(Proof):
    """Members of a load need more than all the limits that they could go to."""

    members: Ints = field(kw_only=True)  # a variable of each
    need: int = field(kw_only=True)
    room: int = field(kw_only=True)
