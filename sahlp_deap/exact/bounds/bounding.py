"""Raising a region's bound in rounds. Each makes a new cut, prices it, and rules out what it can."""

import itertools
from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.exact.bounds import cuts
from sahlp_deap.exact.bounds.bargaining import Bargainer
from sahlp_deap.exact.bounds.pricing import HEADROOM, Pricer
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.region import Region
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.instance import Instance

# A round stalls unless it closes this share of the gap, or rules out this share of the assignments.
# Smaller shares mean more rounds and fewer regions.
PROGRESS, THINNING = 0.1, 0.2
# The temperature, as a share of the mean cost of a unit of flow, is WARMTH times the relative gap, within these limits,
# and falls by COOLING after a stall. Hotter rounds move faster; colder ones come nearer to the best cut.
WARMTH, HOTTEST, COLDEST, COOLING = 3.0, 0.02, 1e-6, 0.5
# A longer menu gives better cuts, in time that grows with its square. On huge networks the messages' memory limits it.
LONGEST_MENU, MOST_MESSAGES = 32, 4e7
# Elements in a pair cut. Above the first (a few seconds), cluster cuts go first; above the second, they are all.
QUICK_PAIR_WORK, MOST_PAIR_WORK = 1e10, 1e12
MOST_TRIANGLES = 3e10  # to check. More hubs than that allows count as not metric, and their cuts are slower.


class Bounder:
    def __init__(self, instance: Instance, problem: Problem, clock: Clock) -> None:
        self.instance, self.clock = instance, clock
        menu_length = int(np.clip(MOST_MESSAGES / instance.size**2, 1, LONGEST_MENU))
        self.pricer = Pricer(instance, problem, clock, menu_length)
        self._bargainer = Bargainer(instance, clock)
        self._is_metric = False

    def bounded(self, start: Region, cutoff: float, stalls: int, threads: int) -> Region | None:
        """After this many rounds have stalled. None if no network in the region costs less than `cutoff`."""
        region, stalled, blends = self.pricer.tightened(start, cutoff), 0, itertools.count()
        clusters_help = start.bargain is None
        while region and stalled < stalls:
            last, work = region, self._pair_work(region)
            by_clusters = work > MOST_PAIR_WORK or (work > QUICK_PAIR_WORK and clusters_help)
            if by_clusters:
                region = self._with_cluster_cut(region, max(0.5 / (1 + 0.3 * next(blends)), 0.05), cutoff)
            else:
                region = self.with_pair_cut(region, COOLING**stalled, cutoff, threads)
            region = self.pricer.tightened(region, cutoff)
            if region is None or _has_progressed(last, region, cutoff):
                continue
            clusters_help, stalled = False, stalled + (not by_clusters or work > MOST_PAIR_WORK)
            if region.bound == last.bound and not by_clusters:
                region = replace(last, bargain=region.bargain)
        return region

    def starting_at(self, region: Region, allocation: list[int], cost: float) -> Region:
        """With the cut that is exact for this network, and prices that add up to its cost."""
        home = np.searchsorted(region.hubs, allocation), np.arange(self.instance.size)
        share, cut = np.zeros(region.allowed.shape), self._cluster_cut(region, home[0], cost)
        share[home] = 1
        prices = self.pricer.own_costs(region)[home] + cut[home]
        prices[allocation] -= self.instance.fixed_cost[allocation]
        prices += self.pricer.scale / self.pricer.scale.sum() * (cost - prices.sum())
        return replace(region, cut=cut, prices=prices, share=share)

    def with_pair_cut(self, region: Region, cooling: float, cutoff: float, threads: int) -> Region:
        """Replace the cut by that of another round of bargaining."""
        warmth = max(cooling * min(HOTTEST, WARMTH * (1 - region.bound / cutoff)), COLDEST)
        # Until a network is known, the cutoff is far above any cost.
        temperature = warmth * (min(cutoff, 10 * region.bound) or cutoff) / (self.instance.supply.sum() or 1)
        own_costs = np.minimum(self.pricer.own_costs(region), HEADROOM * cutoff)
        bargain, share = self._bargainer.round(region, own_costs, temperature, self._dearest_lane(cutoff), threads)
        if not np.isfinite(bargain.offers.messages.sum() + bargain.offers.liking.sum()):
            return replace(region, bargain=None)
        trunk = self._trunk(region, cutoff)
        cut = cuts.pair_cut(self.instance, region, bargain.offers, trunk, self.clock, threads)
        prices = bargain.prices + (share * cut).sum(axis=0)
        # In a region without networks the multipliers run away, and would drown the costs in rounding errors.
        if not (abs(cut).max() + abs(prices).max() < HEADROOM * cutoff * self.instance.size):
            return replace(region, bargain=None)
        return replace(region, cut=cut, prices=prices, share=share, bargain=bargain)

    def _with_cluster_cut(self, region: Region, weight: float, cutoff: float) -> Region:
        """Blend in the cut of a network near the region's fractional assignment."""
        change = weight * (self._cluster_cut(region, region.rounded, cutoff) - region.cut)
        prices = region.prices + (region.normalised_share * change).sum(axis=0)
        return replace(region, cut=region.cut + change, prices=prices)

    def _cluster_cut(self, region: Region, home: Ints, cutoff: float) -> Floats:
        return cuts.cluster_cut(self.instance, home, self._trunk(region, cutoff), self.clock)

    def _pair_work(self, region: Region) -> float:
        entries = int((region.shortlist & region.allowed).sum())
        return cuts.pair_work(region, entries, self._cuts_as_metric(region))

    def _dearest_lane(self, cutoff: float) -> float:
        return HEADROOM * cutoff / (self.instance.flow.max() or 1)

    def _trunk(self, region: Region, cutoff: float) -> cuts.Trunk:
        return cuts.trunk_of(self.instance, region.hubs, self._dearest_lane(cutoff), self._cuts_as_metric(region))

    def _cuts_as_metric(self, region: Region) -> bool:
        """The quick cut charges nothing for the flow within a cluster, so a hub's distance to itself makes it weak."""
        has_loops = self.instance.distance.diagonal()[region.hubs].any()
        return self._is_metric and (not has_loops or cuts.pair_work(region, 0, False) > MOST_PAIR_WORK)

    def check_triangles(self, hubs: Ints, threads: int) -> None:
        """Of all the hubs that any later region will have."""
        if len(hubs) ** 3 <= MOST_TRIANGLES:
            self._is_metric = cuts.obeys_triangles(self.instance.distance[np.ix_(hubs, hubs)], self.clock, threads)


def _has_progressed(before: Region, after: Region, cutoff: float) -> bool:
    closed = after.bound - before.bound > PROGRESS * (cutoff - before.bound)
    return closed or after.allowed.sum() < (1 - THINNING) * before.allowed.sum()
