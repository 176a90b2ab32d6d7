"""The Lagrangian dual: a region's bound from its cut, and reduced-cost fixing."""

from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats
from sahlp_deap.exact.bounds.hub_choice import Choice, choice_for
from sahlp_deap.exact.bounds.knapsacks import knapsack_for
from sahlp_deap.exact.bounds.rounding import lowered
from sahlp_deap.exact.bounds.volume import BOUND, Relaxation, ascend, probe
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.region import Region
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.instance import Instance

STEPS, FIRST_STEP = 200, 0.05  # of the volume algorithm. More give better multipliers for each cut, and fewer cuts.
PLANE_STEPS = 80  # since those cuts are quick
OVERSHOOT = 1.001  # steps aim past the cutoff; aimed at it, they would shrink and never arrive
ELEMENTS_BETWEEN_CHECKS = 5_000_000  # of the clock
# Costs are capped at this multiple of the cutoff. That keeps bounds valid, and keeps a stand-in for
# "impossible", such as 1e15, from drowning them in the allowance for rounding.
HEADROOM = 1e3
HUB_WEIGHT = 0.05  # of a hub's own excess, in candidate lists. With less, they favour near hubs over good ones.


class LagrangianDual:
    def __init__(self, instance: Instance, problem: Problem, clock: Clock, list_length: int) -> None:
        self.instance, self.problem, self.clock, self.list_length = instance, problem, clock, list_length
        traffic = instance.traffic
        self.scale = traffic / (traffic.mean() or 1) + 0.1
        self.best_bound = 0.0  # of any region so far; while there is only the root, it serves if time runs out

    def linear_costs(self, region: Region) -> Floats:
        """The costs that do not depend on a second node, by hub and node."""
        instance, cost = self.instance, self.problem.access[region.hubs]
        if (loops := instance.distance.diagonal()[region.hubs]).any():
            cost += instance.transfer * np.outer(loops, instance.flow.diagonal())
        cost[region.own] += region.fixed_cost
        return lowered(cost)

    def tightened(self, region: Region, cutoff: float) -> Region | None:
        """The region with a higher bound and fewer assignments, or None if nothing there is below `cutoff`."""
        if not np.isfinite(region.cut.sum() + region.multipliers.sum() + region.fraction.sum()):
            region = region.without_duals()
        task, choice = self._relaxation(region, cutoff)
        self.clock.check()
        if (task.room < 0).any():
            return None
        multipliers, fraction = region.multipliers * task.free, region.normalised_fraction
        state, work = np.array([-np.inf, FIRST_STEP, 0.0]), np.zeros((3, len(multipliers)))
        steps = PLANE_STEPS if region.places is not None and region.warm_start is None else STEPS
        chunk = max(1, min(steps, ELEMENTS_BETWEEN_CHECKS // fraction.size))
        for _ in range(0, steps, chunk):
            self.clock.check()
            ascend(chunk, cutoff * OVERSHOOT, cutoff, multipliers, fraction, state, work, task, choice)
            if state[BOUND] >= cutoff:
                return None
            self.best_bound = max(self.best_bound, state[BOUND])
        self.clock.check()
        region = replace(region, bound=max(region.bound, state[BOUND]), multipliers=multipliers, fraction=fraction)
        allowed, excess = _fix_by_reduced_costs(region, cutoff, task, choice, self.clock)
        self.clock.check()
        longest = min(self.list_length, len(excess))
        np.put_along_axis(listed := np.zeros_like(allowed), excess.argpartition(longest - 1, 0)[:longest], True, 0)
        self.clock.check()
        return replace(region, listed=listed).restricted(allowed)

    def _relaxation(self, region: Region, cutoff: float) -> tuple[Relaxation, Choice]:
        supply, limit = self.instance.supply, region.limit
        free = region.allowed.sum(axis=0) > 1
        bound_to = region.allowed & ~free
        bound_to[region.own] = True
        cost = self.linear_costs(region)
        np.minimum(cost, HEADROOM * cutoff, out=cost)
        cost += region.cut
        base = cost.sum(axis=1, where=bound_to)
        room = limit - np.broadcast_to(supply, cost.shape).sum(axis=1, where=bound_to)
        cost[bound_to | ~region.allowed] = np.inf
        decisions: Any = (*np.zeros((4, len(base))), np.zeros(len(base), np.int64), np.zeros(cost.shape, np.bool_))
        decisions += (knapsack_for(len(free)),)
        task = Relaxation(cost, base, room, region.hubs, free, supply, self.scale, *decisions)
        holding = np.minimum(limit / supply.sum(), 1) if supply.any() else np.ones(len(base))
        return task, choice_for(holding, region.opened, region.cardinalities, self.instance.num_hubs or 0)


def _fix_by_reduced_costs(
    region: Region, cutoff: float, task: Relaxation, choice: Choice, clock: Clock
) -> tuple[Flags, Floats]:
    """The assignments whose reduced cost leaves the bound below the cutoff, and how far each is from being used."""
    if_open, if_closed = np.zeros((2, len(region.hubs)))
    probe(region.multipliers, if_open, if_closed, task, choice)
    reduced = task.cost - region.multipliers + np.outer(task.capacity_dual, task.supply)
    # A node that joins one hub also takes its gain away from the other open hubs.
    gain = np.maximum(-reduced - task.integrality_gap[:, None], 0) * region.opened[:, None]
    reduced[region.own] = 0
    reduced[:, ~task.free] = 0
    clock.check()
    loss = np.maximum(reduced - task.integrality_gap[:, None], 0)
    allowed = region.allowed & ~(if_open[:, None] + loss + gain.sum(axis=0) - gain >= cutoff)  # a NaN rules nothing out
    for row in np.flatnonzero(if_closed >= cutoff):
        allowed[np.arange(len(allowed)) != row, region.hubs[row]] = False
    excess = np.where(allowed, loss + HUB_WEIGHT * if_open[:, None], np.inf)
    excess[region.own] = -np.inf
    return allowed, excess
