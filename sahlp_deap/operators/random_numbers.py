"""Random numbers for kernels: SplitMix64 (Steele, Lea and Flood 2014) on a state that is passed in."""

import numpy as np

from sahlp_deap.compiled import Ints, inlined


def stream(generator: np.random.Generator) -> Ints:
    return generator.integers(2**64, size=1, dtype=np.uint64)


@inlined
def scramble(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _next(rng: Ints) -> np.uint64:
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    return scramble(rng[0])


@inlined
def uniform(rng: Ints) -> float:
    return float(np.int64(_next(rng) >> np.uint64(11))) * 2.0**-53


@inlined
def below(rng: Ints, bound: int) -> int:
    """A random whole number from 0 to bound - 1."""
    return int(np.int64(_next(rng) >> np.uint64(32)) * bound >> 32)


@inlined
def draw(rng: Ints, items: Ints, count: int, wanted: int) -> None:
    """Bring a random sample of the first `count` items to the front."""
    for place in range(wanted):
        other = place + below(rng, count - place)
        items[place], items[other] = items[other], items[place]
