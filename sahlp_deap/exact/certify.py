"""The best network, with a bound on how much better any other can be."""

import math
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sahlp_deap.compiled.threads import thread_count
from sahlp_deap.errors import InfeasibleError
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.exact.branching import Brancher
from sahlp_deap.exact.clock import Clock, OutOfTime
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.tree import Tree, bounder_for
from sahlp_deap.exact.vehicles.bounder import MOST_NODES_FOR_ALL_HUBS
from sahlp_deap.exact.vehicles.first_bounds import first_bounds
from sahlp_deap.output.terminal import status_line
from sahlp_deap.problem.cover import TooFewHubsError
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.vehicles import FULL
from sahlp_deap.search.solve import solve_watched
from sahlp_deap.search.toolbox import check_search
from sahlp_deap.search.warm_up import Traits, built_in_parts, load_once, rehearse_search, traits_of
from sahlp_deap.system.interrupts import NothingYet, catching_interrupt

PROVEN_GAP = 1e-6
SEARCH_SHARE = 0.4  # of the time limit, at most, goes to the memetic GA
# With vehicles the gap may be too wide to close. So these shares of it are closed in turn, each by a tree of its own.
AIMS = (0.03, 0.08, 0.15, 0.25, 0.4, 0.55, 0.75)


@dataclass(frozen=True)
class Proof:
    """The best network that `certify` found, and how far from optimal it can be.

    Attributes:
        lower_bound: No network costs less. It is infinite if there is no feasible network.
        cost: Of the best network found, or infinite if none was.
        allocation: For each node of that network, the index of its hub, or of its most used one; or None.
        seconds: How long the search and the proof took.
    """

    lower_bound: float
    cost: float
    allocation: list[int] | None = field(repr=False)
    seconds: float

    @property
    def hubs(self) -> list[int]:
        """The indices of the network's hubs, in order."""
        return sorted(set(self.allocation or ()))

    @property
    def gap(self) -> float:
        """(cost - lower_bound) / cost"""
        return math.inf if self.allocation is None else (self.cost - self.lower_bound) / (self.cost or 1)

    @property
    def proven(self) -> bool:
        """Whether the gap is at most 1e-6."""
        return self.gap <= PROVEN_GAP

    @property
    def infeasible(self) -> bool:
        """Proven to have no feasible network."""
        return self.lower_bound == math.inf


def certify(
    instance: Instance,
    time_limit: float | None = None,
    *,
    seed: int = 0,
    initial: Any = None,
    progress: bool | None = None,
    threads: int | None = None,
) -> Proof:
    """Find the best network and prove it optimal. At the time limit, or on Ctrl-C, return the bound so far.

    Args:
        instance: The problem, from `load` or `Instance`.
        time_limit: In seconds. By default it runs until the proof is complete.
        seed: Of the search for a first network.
        initial: An allocation for that search to start from.
        progress: Whether to show the gap on standard error. By default it does if that is a terminal.
        threads: How many cores to use; by default all. The result does not depend on it.

    Returns:
        The best network found, and a cost that no network can beat.
    """
    threads = thread_count(threads)
    try:
        check_search(instance, settings_for(MEMETIC.name, time_limit=time_limit))
    except InfeasibleError:
        return Proof(math.inf, math.inf, None, 0.0)
    load_once(rehearse_proof, threads, traits=traits_of(instance))  # which the time limit does not count
    if time_limit is not None:
        Brancher(Traits().tiny, np.arange(2))  # nor loading scipy's clustering, which a first split would do
    with catching_interrupt() as interrupt, status_line(progress) as show:
        clock, limit = Clock(time_limit, interrupt), None if time_limit is None else SEARCH_SHARE * time_limit
        try:
            start = solve_watched(
                instance, lambda state: show(state.describe), seed, initial, threads, ga=MEMETIC.name, time_limit=limit
            ).allocation
        except TooFewHubsError:
            return Proof(math.inf, math.inf, None, clock.seconds)
        except (InfeasibleError, NothingYet):
            start = None
        return prove(instance, start, clock, show, threads)


def prove(
    instance: Instance,
    start: Any,
    clock: Clock,
    show: Callable[[Callable[[], str]], None] | None = None,
    threads: int = 1,
) -> Proof:
    """Branch and bound from a given network, which may be poor or None."""
    incumbent, known = Incumbent(instance, start), 0.0
    tree, has_vehicles = Tree(incumbent, clock, threads), bool(incumbent.problem.trunk_vehicle)

    def so_far() -> Proof:
        bound = max(known, tree.lower_bound) * (FULL if has_vehicles else 1)  # a vehicle may be overfull by that
        return Proof(float(bound), incumbent.cost, incumbent.allocation, clock.seconds)

    def describe() -> str:
        proof = so_far()
        return (
            f"{clock.seconds:.0f} s, {tree.regions} regions: cost {proof.cost:,.2f}, bound "
            f"{proof.lower_bound:,.2f}, gap {proof.gap:.3%}"
        )

    if show:
        clock.on_tick = lambda: show(describe)
    with suppress(OutOfTime):
        aims = [math.inf]
        if has_vehicles and instance.size > MOST_NODES_FOR_ALL_HUBS:
            for bound in first_bounds(incumbent, clock, threads):
                known = max(known, bound)
            aims[:0] = [known + share * (incumbent.cost - known) for share in AIMS] if incumbent.allocation else []
        for aim in aims:
            known, incumbent.aim = max(known, tree.lower_bound), aim
            (tree := Tree(incumbent, clock, threads, known)).search()
            while not tree.finished:
                (tree := Tree(incumbent, clock, threads, tree.lower_bound)).search()
    return so_far()


def rehearse_proof(traits: Traits) -> None:
    """Bound a tiny network, which calls each of the kernels."""
    rehearse_search(**built_in_parts(settings_for(MEMETIC.name)), traits=traits)
    tiny, clock = Traits(multiple=traits.multiple, vehicles=traits.vehicles).tiny, Clock(None, threading.Event())
    bounder_for(Incumbent(tiny, None), clock).rehearse()
