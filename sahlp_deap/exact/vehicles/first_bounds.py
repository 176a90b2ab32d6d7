"""What is known before the tree starts: the linear bound, and then that of the pairs of hubs."""

import math
from collections.abc import Iterator

import numpy as np

from sahlp_deap.evolution.searches.allocations import AllocationSearch
from sahlp_deap.exact.bounds.bounder import LagrangianBounder
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.vehicles.hub_pairs import PairProblem, bound_for
from sahlp_deap.problem.checks import MAX_VALUE
from sahlp_deap.problem.feasibility import limits
from sahlp_deap.problem.instance import VEHICLES
from sahlp_deap.problem.models.single_allocation import SingleAllocation

STALLS = 3
LIGHT_AND_BUSY = (0.25, 1.5)  # vehicle loads on a lane
FEW_BUSY = 0.15  # of the lanes. If no more need a second vehicle, all count as light.
MOST_WORK = 5e7  # in one step of the bound on pairs


def first_bounds(bounder: LagrangianBounder, threads: int) -> Iterator[float]:
    """Yield the bounds that need no tree. Each is valid, though a later one need not be higher."""
    instance, incumbent, clock = bounder.instance, bounder.incumbent, bounder.clock
    region = bounder.root(threads)
    yield min(bounder.best_bound, incumbent.cutoff)
    if region is None or (region := bounder.bounded(region, incumbent.cutoff, STALLS, threads)) is None:
        return
    yield (known := region.bound)
    if incumbent.allocation is None or instance.sizes or len(region.hubs) ** 2 * instance.size > MOST_WORK:
        return
    if (problem := _pair_problem(incumbent, clock, threads)) is None:
        return
    (fewest, most), lowest = region.counts[region.areas[-1]], incumbent.cutoff
    present = len(set(incumbent.allocation))
    for count in sorted(range(fewest, min(most, len(problem.hubs)) + 1), key=lambda count: abs(count - present)):
        if (lowest := min(lowest, bound_for(count, problem, lowest, clock))) <= known:
            return
    yield lowest


def _pair_problem(incumbent: Incumbent, clock: Clock, threads: int) -> PairProblem | None:
    """The relaxation in which a lane costs a mixture of one vehicle and its flow, since it costs at least each."""
    instance, problem, hub_of = incumbent.instance, incumbent.problem, np.array(incumbent.allocation)
    loads = incumbent.model.trunk_flows(hub_of) / problem.trunk_vehicle
    is_light = (loads[~np.eye(len(loads), dtype=bool)] > 1).sum() <= FEW_BUSY * len(loads) * (len(loads) - 1)
    # A lane counts as a vehicle as far as the best network's lane between those clusters is light. But only if the two
    # hubs themselves trade is a vehicle certain.
    cluster = np.unique(hub_of, return_inverse=True)[1]
    shares = 1.0 if is_light else np.interp(loads, LIGHT_AND_BUSY, (1, 0))[np.ix_(cluster, cluster)]
    shares = shares * (instance.flow > 0) * ~np.eye(instance.size, dtype=bool)
    access = np.where(problem.access < problem.prohibitive, np.minimum(problem.access, MAX_VALUE), math.inf).T
    rest = {"distance": (1 - shares) * instance.distance, "transfer": 0 if is_light else instance.transfer}
    linear = instance.replace(**rest, **dict.fromkeys(VEHICLES), collection=0, distribution=0, assignment_cost=access)
    relaxed = Incumbent(SingleAllocation(linear), AllocationSearch, incumbent.allocation, to_beat=incumbent.cutoff)
    bounder = LagrangianBounder(relaxed, clock)
    region = bounder.root(threads)
    if region and linear.transfer:
        region = bounder.bounded(region, relaxed.cutoff, STALLS, threads)
    if region is None:
        return None
    hubs, most = region.hubs, 2 * relaxed.cutoff
    pairs = np.minimum(shares * instance.distance * problem.transfer * problem.trunk_vehicle, most)[np.ix_(hubs, hubs)]
    entries = np.where(region.allowed, np.minimum(bounder.dual.linear_costs(region), most) + region.cut, most)
    capacity = np.minimum(limits(instance)[hubs], instance.supply.sum())
    return PairProblem(hubs, entries, (pairs + pairs.T) / 2, instance.supply, capacity)
