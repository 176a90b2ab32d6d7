"""Branch and bound on the lanes, once the sites are decided and each takes few customers.

That is the generalised assignment problem, on which whole knapsacks bound far better than HiGHS's cuts do (Posta,
Ferland and Michelon 2012).
"""

import heapq
import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.exact.sites.bounder import Region, SiteBounder, target_for
from sahlp_deap.exact.sites.programs import Solution
from sahlp_deap.exact.sites.relaxation import FREE, LANE_BITS, OPEN, Ascent, Relaxation, ascend
from sahlp_deap.operators.sites.lanes import customers_of

MOST_CUSTOMERS_FOR_A_SITE = 40
MOST_REGIONS = 4000  # after which HiGHS takes over, as it must where many packings cost the same
SAMPLES = 20  # further steps of an ascent, whose knapsacks say how far each lane is used


def are_worth_a_tree(bounder: SiteBounder, region: Region) -> bool:
    relaxation, status = region.relaxation, region.relaxation.status
    is_packing = relaxation.is_whole and len(relaxation.capacity) and not (status == FREE).any()
    is_small = len(relaxation.demand) <= MOST_CUSTOMERS_FOR_A_SITE * (status == OPEN).sum()
    has_all_lanes = (relaxation.lanes.beyond == np.inf).all()
    return bool(is_packing and is_small and has_all_lanes) and bounder.incumbent.network is not None


def finished(bounder: SiteBounder, region: Region, cutoff: float) -> Region:
    """Find the best packing of a region below the cutoff. The region's bound rises as it goes."""
    tickets = itertools.count()
    waiting = [(region.bound, next(tickets), replace(region, depth=max(region.depth, 1)))]
    for _ in range(MOST_REGIONS):
        if not waiting or waiting[0][0] >= cutoff:
            region.bound, region.is_finished = cutoff, True
            return region
        region.bound, _, part = heapq.heappop(waiting)
        ascent = bounder.ascent(part, cutoff)
        if part.bound < cutoff:
            bounder.rule_out(part, ascent, cutoff)
        if part.bound >= cutoff:
            continue
        shares = _shares(part.relaxation, ascent, target_for(part.bound, cutoff))
        if (found := _rounded(part.relaxation, shares)) and found.bound < cutoff:
            region.found.append(found)
            cutoff = bounder.incumbent.cutoff_for(found.bound)
        for half in _split(part, shares, cutoff):
            heapq.heappush(waiting, (half.bound, next(tickets), half))
    return bounder.finished(region, cutoff)


def _shares(relaxation: Relaxation, ascent: Ascent, target: float) -> Floats:
    """The share of the next few steps in which each lane is in its site's knapsack."""
    items, shares = ascent.customers, np.zeros(len(relaxation.lanes.site))
    for _ in range(SAMPLES):
        ascend(relaxation, ascent, 1, np.inf, target, np.inf)
        is_item = np.arange(len(items.name)) < ascent.end.repeat(np.diff(ascent.first))
        shares[items.name[is_item] & LANE_BITS] += items.taken[is_item]
    return shares / SAMPLES


def _rounded(relaxation: Relaxation, shares: Floats) -> Solution | None:
    """The packing in which each customer takes its most used lane, if that keeps the rules."""
    lanes, is_open = relaxation.lanes, relaxation.status == OPEN
    used = np.lexsort((-shares, customers_of(lanes)))[lanes.start[:-1]]
    loads = np.bincount(lanes.site[used], relaxation.demand, len(is_open))
    if (loads > relaxation.capacity).any() or (
        len(relaxation.late) and relaxation.late[used].sum() > relaxation.most_late
    ):
        return None
    return Solution(lanes.cost[used].sum() + relaxation.fixed[is_open].sum(), is_open, lanes.site[used])


def _split(region: Region, shares: Floats, cutoff: float) -> Iterator[Region]:
    """The regions with and without the most doubtful lane of a large customer. There are none if all have one lane."""
    lanes, demand, customer = region.relaxation.lanes, region.relaxation.demand, customers_of(region.relaxation.lanes)
    doubt = np.where(np.diff(lanes.start)[customer] > 1, np.minimum(shares, 1 - shares) * demand[customer], -np.inf)
    if doubt[lane := doubt.argmax()] == -np.inf:
        return
    is_chosen, is_own = np.arange(len(shares)) == lane, customer == customer[lane]
    for is_kept in (is_chosen | ~is_own, ~is_chosen):
        prices = region.prices.copy()
        if is_kept[is_own].sum() == 1:  # a high price makes its site take it, and the ascent would be slow to find one
            prices[customer[lane]] += 3 * (cutoff - region.bound)
        relaxation = region.relaxation.with_lanes(is_kept, lanes.beyond)
        yield Region(relaxation, prices, region.bound, region.depth + 1, region.opening)
