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
        lower_bound: No network has a lower `objective`. It is infinite if there is no feasible network.
        cost: Of the best network found, or infinite if none was.
        allocation: That network, as in a `Result`; or None.
        seconds: How long the search and the proof took.
        reason: If the problem is `infeasible`, a sentence on why. Otherwise None.
        shares: If `Facilities` lets demands split, each `(customer, site, share)`. Otherwise None.
    """

    lower_bound: float
    cost: float
    allocation: list[int] | None = field(repr=False)
    seconds: float
    reason: str | None = field(default=None, repr=False)
    _checksum: str = field(default="", repr=False, compare=False)  # of the instance that it is about
    shares: list[tuple[int, int, float]] | None = field(default=None, repr=False)
    _hubs: list[int] | None = field(default=None, repr=False)  # where the allocation does not tell
    _objective: float | None = field(default=None, repr=False)
    _shortfall: str = field(default="", repr=False)  # if there is no network, how near the search came

    @property
    def objective(self) -> float:
        """The value that was minimised. It is the cost, unless the instance has another objective."""
        return self.cost if self._objective is None else self._objective

    @property
    def hubs(self) -> list[int]:
        """The indices of the network's hubs, in order."""
        return sorted(self._hubs or set(self.allocation or ()))

    @property
    def gap(self) -> float:
        """How far the bound is below the objective, as a share of that."""
        return math.inf if self.allocation is None else (self.objective - self.lower_bound) / (self.objective or 1)

    @property
    def proven(self) -> bool:
        """Whether the gap is at most 1e-6."""
        return self.gap <= PROVEN_GAP

    @property
    def infeasible(self) -> bool:
        """Whether it is proven that no network is feasible."""
        return self.lower_bound == math.inf


def describe(proof: Proof, regions: int) -> str:
    """The line that shows where a proof stands."""
    if proof.objective == math.inf:
        return f"{proof.seconds:.0f} s: no network yet, and no proof that there is none"
    return (
        f"{proof.seconds:.0f} s, {regions} regions: best {proof.objective:,.2f}, bound {proof.lower_bound:,.2f}, "
        f"gap {proof.gap:.3%}"
    )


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

    if show:
        clock.on_tick = lambda: show(lambda: describe(so_far(), tree.regions))
    with suppress(OutOfTime), clock.raising(incumbent.workspace.halt):
        for bound in bounder.first_bounds(threads):
            known = max(known, bound)
        for aim in [*bounder.aims(known), math.inf]:
            known, incumbent.aim = max(known, tree.lower_bound), aim
            (tree := Tree(new_bounder(incumbent, clock), incumbent, threads, known)).search()
            while not tree.finished:
                (tree := Tree(new_bounder(incumbent, clock), incumbent, threads, tree.lower_bound)).search()
    return so_far()
