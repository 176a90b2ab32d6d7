"""Buffers that kernels share, so that none allocates."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.operators.random_numbers import stream


class Scratch(NamedTuple):
    rng: Ints
    hubs: Ints
    nodes: Ints
    picks: Ints
    load: Floats


def scratch_for(size: int, generator: np.random.Generator | None = None) -> Scratch:
    """Make the buffers for a network of this size. Without a generator, the caller must seed `rng`."""
    hubs, nodes, picks = (np.zeros(size, dtype=np.int32) for _ in range(3))
    return Scratch(stream(generator) if generator else np.zeros(1, np.uint64), hubs, nodes, picks, np.zeros(size))
