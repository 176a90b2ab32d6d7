"""A proof, and the branch and bound that makes one from a given network."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from sahlp_deap.exact.bounder import BounderFactory
from sahlp_deap.exact.clock import Clock, OutOfTime
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.tree import Tree

PROVEN_GAP = 1e-6


@dataclass(frozen=True)
class Proof:
    """The best network that `certify` found, and how far from optimal it can be.

    Attributes:
        lower_bound: No network costs less. It is infinite if there is no feasible network.
        cost: Of the best network found, or infinite if none was.
        allocation: For each node of that network, the index of its hub, or of its most used one; or None.
        seconds: How long the search and the proof took.
        reason: If the problem is `infeasible`, a sentence on why. Otherwise None.
    """

    lower_bound: float
    cost: float
    allocation: list[int] | None = field(repr=False)
    seconds: float
    reason: str | None = field(default=None, repr=False)
    _checksum: str = field(default="", repr=False, compare=False)  # of the instance that it is about

    @property
    def hubs(self) -> list[int]:
        """The indices of the network's hubs, in order."""
        return sorted(set(self.allocation or ()))

    @property
    def gap(self) -> float:
        """How far the bound is below the cost, as a share of the cost."""
        return math.inf if self.allocation is None else (self.cost - self.lower_bound) / (self.cost or 1)

    @property
    def proven(self) -> bool:
        """Whether the gap is at most 1e-6."""
        return self.gap <= PROVEN_GAP

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that no network is feasible."""
        return self.lower_bound == math.inf


def prove(
    incumbent: Incumbent,
    new_bounder: BounderFactory,
    clock: Clock,
    show: Callable[[Callable[[], str]], None] | None = None,
    threads: int = 1,
) -> Proof:
    """Branch and bound from the incumbent's network, which may be poor or missing, until the clock stops it."""
    bounder, known = new_bounder(incumbent, clock), 0.0
    tree = Tree(bounder, incumbent, threads)

    def so_far() -> Proof:
        bound = max(known, tree.lower_bound) * bounder.tolerance
        return Proof(float(bound), incumbent.cost, incumbent.allocation, clock.seconds)

    def describe() -> str:
        proof = so_far()
        return (
            f"{clock.seconds:.0f} s, {tree.regions} regions: cost {proof.cost:,.2f}, bound "
            f"{proof.lower_bound:,.2f}, gap {proof.gap:.3%}"
        )

    if show:
        clock.on_tick = lambda: show(describe)
    with suppress(OutOfTime), clock.raising(incumbent.workspace.halt):
        for bound in bounder.first_bounds(threads):
            known = max(known, bound)
        for aim in [*bounder.aims(known), math.inf]:
            known, incumbent.aim = max(known, tree.lower_bound), aim
            (tree := Tree(new_bounder(incumbent, clock), incumbent, threads, known)).search()
            while not tree.finished:
                (tree := Tree(new_bounder(incumbent, clock), incumbent, threads, tree.lower_bound)).search()
    return so_far()
