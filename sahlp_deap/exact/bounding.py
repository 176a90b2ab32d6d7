"""Raising a region's bound, and ruling out the hubs and assignments that cannot beat the best network."""

from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.exact import cuts
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.hub_choice import Choice, choice_for
from sahlp_deap.exact.region import Region
from sahlp_deap.exact.relaxation import BOUND, Relaxation, ascend, probe
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.feasibility import limits
from sahlp_deap.problem.instance import Instance

STEPS = 200
MEMORY = 0.95
FIRST_STEP = 0.05
# Steps aim past the cutoff; aimed at it, they would shrink and never arrive.
OVERSHOOT = 1.001
# Above this much work (a few seconds), a round takes the cheaper cluster cut.
MOST_PAIR_WORK = 2e10


class Bounder:
    def __init__(self, instance: Instance, problem: Problem, clock: Clock) -> None:
        self.instance, self.problem, self.clock = instance, problem, clock
        traffic = instance.supply + instance.flow.sum(axis=0)
        self.scale = traffic / (traffic.mean() or 1) + 0.1
        self.best_bound = 0.0  # of the region in hand, should time run out

    def own_costs(self, region: Region) -> Floats:
        """[hub, node]: all that does not depend on a second node."""
        instance, cost = self.instance, self.problem.access[region.hubs]
        if (loops := instance.distance.diagonal()[region.hubs]).any():
            cost += instance.transfer * np.outer(loops, instance.flow.diagonal())
        cost[region.own] += instance.fixed_cost[region.hubs]
        return cost

    def with_new_cut(self, region: Region, weight: float, cutoff: float) -> Region:
        """Blend in the cut that is best at the region's fractional assignment."""
        share = normalised_share(region)
        if cuts.pair_work(region) <= MOST_PAIR_WORK:
            cut = cuts.pair_cut(self.instance, region, share, cutoff, self.clock)
        else:
            cut = cuts.cluster_cut(self.instance, region, rounded(region), cutoff, self.clock)
        change = weight * (cut - region.cut)
        return replace(region, cut=region.cut + change, prices=region.prices + (share * change).sum(axis=0))

    def tightened(self, region: Region, cutoff: float) -> Region | None:
        """None if no network in the region costs less than `cutoff`."""
        task, choice = self._relaxation(region, cutoff)
        if (task.room < 0).any():
            return None
        prices, share = region.prices * task.free, normalised_share(region)
        state, work = np.array([-np.inf, FIRST_STEP, 0.0]), np.zeros((3, len(prices)))
        chunk = max(1, min(STEPS, 5_000_000 // share.size))
        for _ in range(0, STEPS, chunk):
            self.clock.check()
            ascend(chunk, cutoff * OVERSHOOT, cutoff, MEMORY, prices, share, state, work, task, choice)
            if state[BOUND] >= cutoff:
                return None
            self.best_bound = max(self.best_bound, state[BOUND])
        self.clock.check()
        region = replace(region, bound=max(region.bound, state[BOUND]), prices=prices, share=share)
        return region.restricted(_survivors(region, cutoff, task, choice))

    def _relaxation(self, region: Region, cutoff: float) -> tuple[Relaxation, Choice]:
        supply, limit = self.instance.supply, limits(self.instance)[region.hubs]
        free = region.allowed.sum(axis=0) > 1
        bound_to = region.allowed & ~free
        bound_to[region.own] = True
        cost = self.own_costs(region)
        np.minimum(cost, cuts.HEADROOM * cutoff, out=cost)
        cost += region.cut
        base, room = (
            cost.sum(axis=1, where=bound_to),
            limit - np.broadcast_to(supply, cost.shape).sum(axis=1, where=bound_to),
        )
        cost[bound_to | ~region.allowed] = np.inf
        toll, marginal = np.zeros((2, len(base)))
        task = Relaxation(
            cost, base, room, region.hubs, free, supply, self.scale, toll, marginal, np.zeros((4, len(free)))
        )
        holding = np.minimum(limit / supply.sum(), 1) if supply.any() else np.ones(len(base))
        return task, choice_for(holding, region.opened, self.instance.num_hubs or 0)


def normalised_share(region: Region) -> Floats:
    share = (region.share + 1e-9) * region.allowed
    share /= share.sum(axis=0)
    return share


def rounded(region: Region) -> Ints:
    """Each node's row in a network near the fractional assignment, which need not be feasible."""
    openness = region.share[region.own]
    rows = np.argsort(-openness)[: max(1, round(openness.sum()))]
    home = rows[region.share[rows].argmax(axis=0)]
    home[region.hubs[rows]] = rows
    return home


def _survivors(region: Region, cutoff: float, task: Relaxation, choice: Choice) -> Flags:
    """The assignments whose reduced cost does not lift the bound to the cutoff."""
    if_open, if_closed = np.zeros((2, len(region.hubs)))
    probe(region.prices, if_open, if_closed, task, choice)
    reduced = task.cost - region.prices + np.outer(task.toll, task.supply)
    # A node that joins one hub also takes its gain away from the other open hubs.
    gain = np.maximum(-reduced, 0) * region.opened[:, None]
    reduced[region.own] = 0
    reduced[:, ~task.free] = 0
    bound = if_open[:, None] + np.maximum(reduced, 0) + gain.sum(axis=0) - gain
    allowed = region.allowed & (bound < cutoff)
    for row in np.flatnonzero(if_closed >= cutoff):
        allowed[np.arange(len(allowed)) != row, region.hubs[row]] = False
    return allowed
