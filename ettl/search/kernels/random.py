"""Random draws from a generator that lives in the store, so that a seed fixes a run."""

from typing import Any

import numpy as np

from ettl.search.jit import inline
from ettl.search.kernels.store import Store


@inline
def below(store: Any, bound: int) -> int:
    state = store.state[0]
    bits = np.uint64(state.random) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    state.random = np.int64(bits)
    return np.int64(((bits >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def between(store: Store, start: int, end: int) -> int:
    return start + below(store, end - start)


@inline
def exponential(store: Any) -> float:
    table = store.exponentials
    place = below(store, len(table))
    # The distribution has no memory, so its tail is another draw.
    return table[place] + (table[below(store, len(table))] if place == 0 else 0.0)


@inline
def any_option(store: Store, number: int) -> int:
    """An allowed value. From a long range of numbers, half of the draws land near the last."""
    variable = store.variables[number]
    if variable.numeric and below(store, 2):
        reach = 1 << below(store, int(np.log2(variable.size)))
        value = store.values[number] + between(store, -reach, reach + 1)
        if 0 <= value < variable.size and store.blocked[variable.column + value].penalty == 0:
            return value
    return store.options[between(store, variable.options, variable.options_end)]
