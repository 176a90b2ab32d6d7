"""The bounder of single allocation."""

import itertools
import math
from dataclasses import replace
from typing import Any, cast

import numpy as np
import scipy

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.exact.bounder import Bounder
from sahlp_deap.exact.bounds import cuts, programs
from sahlp_deap.exact.bounds.dual_ascent import DualAscent
from sahlp_deap.exact.bounds.lagrangian import HEADROOM, LagrangianDual
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.plane import LEAST_FIT, Plane, loss_on, plane_cut, plane_of
from sahlp_deap.exact.region import Region, whole_space

# A round stalls unless it closes this share of the gap, or rules out this share of the assignments.
# Smaller shares mean more rounds and fewer regions.
PROGRESS, PLANE_PROGRESS, THINNING = 0.1, 0.005, 0.2
# The temperature, as a share of the mean cost of a unit of flow, is GAP_FACTOR times the relative gap, within these
# limits, and falls by COOLING after a stall. Hotter rounds move faster; colder ones come nearer to the best cut.
GAP_FACTOR, HOTTEST, COLDEST, COOLING = 3.0, 0.02, 1e-6, 0.5
# Longer candidate lists give better cuts, in time that grows with the square. On huge networks memory limits them.
LONGEST_LIST, MOST_MESSAGES = 32, 4e7
# Elements in a pair cut. Up to the first, it is always worth its time. Above the second (400 nodes) plane cuts go
# first, or failing a plane, above the third (seconds) cluster cuts. Above the last, those are all.
TINY_PAIR_WORK, PLANE_PAIR_WORK, QUICK_PAIR_WORK, MOST_PAIR_WORK = 1e8, 2e9, 1e10, 1e12
# Splits gain more than pair cuts, until the plane loses this share of the gap, or so many hubs are left for each open.
PLANE_SHARE, FEW_HUBS = 0.3, 1.5
LEAST_FRACTION = 1e-3  # that a waiting region keeps
MOST_TRIANGLES = 3e10  # to check. More hubs than that allows count as not metric, and their cuts are slower.
MOST_PAIR_VARIABLES = 300  # for HiGHS. Larger programs take longer than branching does.
MOST_FEASIBILITY_VARIABLES = 50_000  # for HiGHS, when no network is known. Larger programs take too long to build.


class LagrangianBounder(Bounder[Region]):
    """Bounds from a Lagrangian relaxation of the assignments, with Benders cuts for the flows between hubs."""

    in_hand = 8
    progress = PROGRESS

    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        self.incumbent, self.clock = incumbent, clock
        self.instance = instance = incumbent.instance
        self._root: Region | None = None
        list_length = int(np.clip(MOST_MESSAGES / instance.size**2, 1, LONGEST_LIST))
        self.dual = LagrangianDual(instance, incumbent.problem, clock, list_length)
        self._has_pairs = not incumbent.model.is_linear  # else every cut is 0
        self._trading = np.count_nonzero(instance.flow) / instance.flow.size if self._has_pairs else 0.0  # of the pairs
        self._ascent = DualAscent(instance, clock, self._has_pairs)
        self._is_metric = False
        self._unchecked: Ints | None = None  # hubs whose triangles are still to be checked
        self._plane: Plane | None = None
        self._plane_loss = 0.0 if incumbent.allocation else math.inf  # the most that its cuts are known to fall short

    def bounded(self, start: Region, cutoff: float, stalls: int, threads: int) -> Region | None:
        region = self._tightened(self._unpacked(start), cutoff)
        is_in_the_plane = self._plane and start.warm_start is None
        if region and is_in_the_plane:
            region = self._bounded_in_the_plane(region, cutoff, stalls)
        if region and self._unchecked is not None:
            self._check_triangles(self._unchecked, threads)
        if region is None:
            return None
        if not is_in_the_plane or self._is_worth_pair_cuts(region, cutoff):
            return self._bounded_by_pairs(region, cutoff, stalls, threads)
        if start.places is None and self._pair_work(region) <= PLANE_PAIR_WORK:  # the root tries what they would gain
            if (paired := self._bounded_by_pairs(region, cutoff, stalls, threads)) is None:
                return None
            self._plane_loss = max(self._plane_loss, paired.bound - region.bound)
            return paired if self._is_worth_pair_cuts(region, cutoff) else replace(region, bound=paired.bound)
        return region

    @property
    def best_bound(self) -> float:
        return self.dual.best_bound

    def root(self, threads: int) -> Region | None:
        incumbent, region = self.incumbent, whole_space(self.incumbent.model)
        if region is None:
            return None
        # The first bound has each node at its cheapest hub, without the flows between nodes.
        lowest = self.dual.linear_costs(region).min(axis=0, where=region.allowed, initial=np.inf)
        self.dual.best_bound = float(lowest.sum())
        region = replace(region, bound=self.dual.best_bound)
        self.clock.check()
        if incumbent.allocation is None and region.allowed.sum() <= MOST_FEASIBILITY_VARIABLES:
            solution = programs.find_any(self.instance, region, self.clock.left / 2, self.clock)
            if solution.bound == np.inf:
                return None
            if solution.allocation is not None:
                incumbent.search_from(solution.allocation)
        if not incumbent.cutoff:
            return None
        if self._has_pairs and cuts.pair_work(region, self.dual.list_length * len(lowest), True) > PLANE_PAIR_WORK:
            plane = plane_of(self.instance, self.clock)
            self._plane = plane if plane.fit >= LEAST_FIT else None
        if incumbent.allocation is not None:
            region = self._starting_at(region, incumbent.allocation, incumbent.cost)
        self.clock.check()
        if root := self._tightened(region, incumbent.cutoff):
            self._unchecked = root.hubs
        return root

    def is_finished(self, region: Region) -> bool:
        """Look for a better network in a region; with HiGHS, which settles it, if the region is small."""
        incumbent, choices = self.incumbent, region.allowed.sum() - self.instance.size
        if choices == 0:
            incumbent.consider(region.hubs[region.allowed.argmax(axis=0)])
            return True
        incumbent.search_from(region.hubs[region.rounded])
        if region.bound >= incumbent.cutoff:
            return True
        if choices <= MOST_PAIR_VARIABLES and programs.pair_variables(self.instance, region) <= MOST_PAIR_VARIABLES:
            costs, budget = self.dual.linear_costs(region), self._budget(region)
            solution = programs.solve_region(self.instance, region, costs, incumbent.cutoff or 1, self.clock, budget)
            incumbent.consider(solution.allocation)
            if solution.bound >= incumbent.cutoff:
                return True
        if self._root is None:
            self._root = region
        return False

    def packed(self, region: Region) -> Region:
        if region.places is None or region.warm_start:
            return region
        # A plane cut follows from its places, and each node has a fraction at only a few hubs.
        fraction: Any = scipy.sparse.csr_array(np.where(region.fraction > LEAST_FRACTION, region.fraction, 0))
        return replace(region, cut=np.zeros(0), fraction=fraction, listed=region.allowed)

    def lightened(self, region: Region) -> Region:
        return replace(region, warm_start=self._root.warm_start) if self._root and region.warm_start else region

    def size_of(self, region: Region) -> int:
        own = None if self._root and region.warm_start is self._root.warm_start else region.warm_start
        return 2 * (region.cut.nbytes + region.allowed.nbytes) + (own.pair_duals.messages.nbytes if own else 0)

    def call_kernels(self) -> None:
        region = whole_space(self.incumbent.model)
        assert region
        self.dual.tightened(region, cutoff=100.0)
        self._with_pair_cut(region, cooling=1.0, cutoff=100.0, threads=1)
        self._check_triangles(region.hubs, threads=1)

    # What a model with further rules replaces.

    def _tightened(self, region: Region, cutoff: float) -> Region | None:
        return self.dual.tightened(region, cutoff)

    def _ascent_for(self, region: Region, cutoff: float) -> DualAscent:
        return self._ascent

    def _budget(self, region: Region) -> programs.Budget | None:
        return None

    # The cuts.

    def _unpacked(self, region: Region) -> Region:
        if region.cut.size:
            return region
        assert self._plane and region.places is not None
        cut = plane_cut(self.instance, self._plane, region.hubs, region.places, self.clock)
        return replace(region, cut=cut, fraction=cast(Any, region.fraction).toarray())

    def _starting_at(self, region: Region, allocation: list[int], cost: float) -> Region:
        """The region with a cut that suits this network, and with multipliers that add up to its cost."""
        used = region.rows_of(np.array(allocation), self.instance.supply), np.arange(self.instance.size)
        fraction, plane = np.zeros(region.allowed.shape), self._plane
        if plane:
            self._plane_loss = max(self._plane_loss, loss_on(self.instance, plane, np.array(allocation), self.clock))
            # Halfway to the hubs, so that the pairs within a cluster have a direction too.
            places = (plane.points + plane.points[allocation]) / 2
            cut = plane_cut(self.instance, plane, region.hubs, places, self.clock)
        else:
            cut = self._cluster_cut(region, used[0], cost)
        fraction[used] = 1
        multipliers = self.dual.linear_costs(region)[used] + cut[used]
        multipliers[allocation] -= region.fixed_cost[used[0]]
        multipliers += self.dual.scale / self.dual.scale.sum() * (cost - multipliers.sum())
        return replace(region, cut=cut, multipliers=multipliers, fraction=fraction)

    def _bounded_in_the_plane(self, start: Region, cutoff: float, stalls: int) -> Region | None:
        """Rounds in which each node's place is a running mean of where its fractional hub has been."""
        plane = self._plane
        assert plane
        is_root, places = start.places is None, plane.points if start.places is None else start.places
        best, region, stalled = start, start, 0
        for turn in itertools.count(1.5 if is_root else 3):
            fraction = region.normalised_fraction
            places = places + (fraction.T @ plane.points[region.hubs] - places) / turn
            change = plane_cut(self.instance, plane, region.hubs, places, self.clock) - region.cut
            multipliers = region.multipliers + (fraction * change).sum(axis=0)
            moved = replace(region, cut=region.cut + change, multipliers=multipliers, places=places)
            if not (found := self._tightened(moved, cutoff)):
                return None
            stalled += not _has_progressed(region, found, cutoff, PLANE_PROGRESS if is_root else self.progress)
            best, region = found if found.bound > best.bound or best.places is None else best, found
            if stalled >= stalls:
                break
        return best

    def _bounded_by_pairs(self, start: Region, cutoff: float, stalls: int, threads: int) -> Region | None:
        """Rounds of pair cuts. Where those are slow and there is no plane, cluster cuts go first."""
        region: Region | None = start
        stalled, blends, clusters_help = 0, itertools.count(), start.warm_start is None and not self._plane
        while region and stalled < stalls:
            last, work = region, self._pair_work(region)
            by_clusters = work > MOST_PAIR_WORK or (work > QUICK_PAIR_WORK and clusters_help)
            if by_clusters:
                region = self._with_cluster_cut(region, max(0.5 / (1 + 0.3 * next(blends)), 0.05), cutoff)
            else:
                region = self._with_pair_cut(region, COOLING**stalled, cutoff, threads)
            region = self._tightened(region, cutoff)
            if region is None or _has_progressed(last, region, cutoff, self.progress):
                continue
            clusters_help, stalled = False, stalled + (not by_clusters or work > MOST_PAIR_WORK)
            if region.bound == last.bound and not by_clusters:
                region = replace(last, warm_start=region.warm_start, prices=region.prices)
        return region

    def _is_worth_pair_cuts(self, region: Region, cutoff: float) -> bool:
        """Whether to go on from plane cuts to pair cuts. They take far longer, and gain only what the plane loses."""
        is_loose = self._plane_loss > PLANE_SHARE * (cutoff - region.bound)
        is_narrow = len(region.hubs) <= FEW_HUBS * region.openness.sum()
        return self._pair_work(region) <= (MOST_PAIR_WORK if is_loose or is_narrow else TINY_PAIR_WORK)

    def _with_pair_cut(self, region: Region, cooling: float, cutoff: float, threads: int) -> Region:
        """Replace the cut by that of another round of dual ascent."""
        relative = max(cooling * min(HOTTEST, GAP_FACTOR * (1 - region.bound / cutoff)), COLDEST)
        # Until a network is known, the cutoff is far above any cost.
        temperature = relative * (min(cutoff, 10 * region.bound) or cutoff) / (self.instance.supply.sum() or 1)
        linear_costs = np.minimum(self.dual.linear_costs(region), HEADROOM * cutoff)
        ascent = self._ascent_for(region, cutoff)
        warm_start, fraction = ascent.round(region, linear_costs, temperature, self._cost_cap(cutoff), threads)
        if not np.isfinite(warm_start.pair_duals.messages.sum() + warm_start.pair_duals.log_marginals.sum()):
            return replace(region, warm_start=None)
        cut = region.cut
        if self._has_pairs:
            cut = ascent.cut(region, warm_start.pair_duals, self._trunk(region, cutoff), threads)
        multipliers = warm_start.multipliers + (fraction * cut).sum(axis=0)
        # In a region without networks the multipliers run away, and would drown the costs in rounding errors.
        if not (abs(cut).max() + abs(multipliers).max() < HEADROOM * cutoff * self.instance.size):
            return replace(region, warm_start=None)
        return replace(region, cut=cut, multipliers=multipliers, fraction=fraction, warm_start=warm_start)

    def _with_cluster_cut(self, region: Region, weight: float, cutoff: float) -> Region:
        """Blend in the cut of a network near the region's fractional assignment."""
        change = weight * (self._cluster_cut(region, region.rounded, cutoff) - region.cut)
        multipliers = region.multipliers + (region.normalised_fraction * change).sum(axis=0)
        return replace(region, cut=region.cut + change, multipliers=multipliers)

    def _cluster_cut(self, region: Region, rows: Ints, cutoff: float) -> Floats:
        if not self._has_pairs:
            return region.cut
        return cuts.cluster_cut(self.instance, rows, self._trunk(region, cutoff), self.clock)

    def _pair_work(self, region: Region) -> float:
        entries = int((region.listed & region.allowed).sum())
        return self._trading * cuts.pair_work(region, entries, self._cuts_as_metric(region))

    def _cost_cap(self, cutoff: float) -> float:
        return HEADROOM * cutoff / (self.instance.flow.max() or 1)

    def _trunk(self, region: Region, cutoff: float) -> cuts.Trunk:
        return cuts.trunk_of(self.instance, region.hubs, self._cost_cap(cutoff), self._cuts_as_metric(region))

    def _cuts_as_metric(self, region: Region) -> bool:
        """Whether to use the quick cut for metric distances. A hub's distance to itself makes that one weak."""
        has_loops = self.instance.distance.diagonal()[region.hubs].any()
        return self._is_metric and (not has_loops or cuts.pair_work(region, 0, False) > MOST_PAIR_WORK)

    def _check_triangles(self, hubs: Ints, threads: int) -> None:
        """Find out whether the distances among these hubs, which include any later region's, are metric."""
        self._unchecked = None
        if self._has_pairs and len(hubs) ** 3 <= MOST_TRIANGLES:
            self._is_metric = cuts.obeys_triangles(self.instance.distance[np.ix_(hubs, hubs)], self.clock, threads)


def _has_progressed(before: Region, after: Region, cutoff: float, share: float) -> bool:
    closed = after.bound - before.bound > share * (cutoff - before.bound)
    return closed or after.allowed.sum() < (1 - THINNING) * before.allowed.sum()
