"""A part of the search space: the hubs still possible, and which nodes may use each."""

from dataclasses import dataclass, replace

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.feasibility import candidates, limits
from sahlp_deap.problem.instance import Instance


@dataclass(frozen=True)
class Region:
    """Tables are [hub, node], with a row for each of `hubs`. Regions share arrays and never change them."""

    hubs: Ints
    allowed: Flags
    bound: float  # no network in the region costs less
    cut: Floats  # what its bound came from, and where its subregions start
    prices: Floats
    share: Floats  # an estimate of the fractional assignment

    @property
    def own(self) -> tuple[Ints, Ints]:
        """Where each hub serves itself."""
        return np.arange(len(self.hubs)), self.hubs

    @property
    def opened(self) -> Flags:
        return self.allowed[:, self.hubs].sum(axis=0) == 1

    def with_choice(self, row: int, node: int, taken: bool) -> "Region | None":
        allowed = self.allowed.copy()
        if taken:
            allowed[:, node] = False
        allowed[row, node] = taken
        return self.restricted(allowed)

    def restricted(self, allowed: Flags) -> "Region | None":
        """Draw the consequences of `allowed`, which is changed. None if a node is left without a hub."""
        while True:
            before = np.count_nonzero(allowed)
            allowed[~allowed[self.own]] = False
            choices = allowed.sum(axis=0)
            if not choices.all():
                return None
            needed = np.flatnonzero(allowed[:, choices == 1].any(axis=1))
            allowed[:, self.hubs[needed]] = False
            allowed[needed, self.hubs[needed]] = True
            if np.count_nonzero(allowed) == before:
                break
        kept = allowed[self.own]
        if kept.all():
            return replace(self, allowed=allowed)
        return replace(self, hubs=self.hubs[kept], allowed=allowed[kept], cut=self.cut[kept], share=self.share[kept])


def whole_space(instance: Instance) -> Region | None:
    hubs = np.flatnonzero(candidates(instance))
    allowed = instance.supply <= (limits(instance) - instance.supply)[hubs, None]
    allowed[:, list(instance.forced_hubs)] = False
    allowed[np.arange(len(hubs)), hubs] = True
    blank = np.zeros(allowed.shape)
    return Region(hubs, allowed, 0.0, blank, np.zeros(instance.size), blank).restricted(allowed)
