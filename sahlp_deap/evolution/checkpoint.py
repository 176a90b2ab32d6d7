"""What a toolbox remembers of its last run, so that `evolve` can go on from that run's population."""

import random
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints


def global_random_state() -> tuple[Any, Any]:
    """The states of Python's and numpy's global generators, from which DEAP-style operators draw."""
    return random.getstate(), np.random.get_state()


@contextmanager
def keeping_global_random_state(inside: tuple[Any, Any] | None = None) -> Iterator[None]:
    """Put the global generators back afterwards. If `inside` is given, they have that state meanwhile."""

    def restore(state: tuple[Any, Any]) -> None:
        random.setstate(state[0])
        np.random.set_state(state[1])

    before = global_random_state()
    if inside:
        restore(inside)
    try:
        yield
    finally:
        restore(before)


@dataclass(frozen=True)
class Checkpoint:
    """A whole generation, the best network until then, and how much of its limits the run had used."""

    allocations: Ints
    costs: Floats
    best_cost: float
    best: Ints | None
    generations: int
    stale: int  # generations since the last improvement
    evaluations: int
    random_state: tuple[Any, Any] = field(default_factory=global_random_state)

    def after(self, stopped_by: str) -> "Checkpoint":
        """The checkpoint once its run has ended. The next run has fresh limits, unless the user broke this one off."""
        if stopped_by in ("callback", "interrupt"):
            return self
        return replace(self, generations=0, evaluations=0, stale=0 if stopped_by == "patience" else self.stale)
