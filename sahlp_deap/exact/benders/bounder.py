"""The bounder of multiple allocation."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.exact.benders.capacity_duals import CapacityDuals
from sahlp_deap.exact.benders.direct import cap_by_direct
from sahlp_deap.exact.benders.master import ALL, NO_GROUP, Master, Relaxation
from sahlp_deap.exact.benders.rounds import Separator
from sahlp_deap.exact.benders.sectors import Relaxed, relaxed, stages_for
from sahlp_deap.exact.benders.separation import Cuts
from sahlp_deap.exact.bounder import Bounder
from sahlp_deap.exact.bounds.rounding import ROUNDING, lowered
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.plane import plane_of
from sahlp_deap.exact.region import Area, HubRegion
from sahlp_deap.exact.sites.bounder import SiteBounder
from sahlp_deap.exact.sites.incumbent import SiteIncumbent
from sahlp_deap.operators.local_search.hub_prices import routing_costs
from sahlp_deap.problem.allocations import by_nearest_hub
from sahlp_deap.problem.feasibility import is_restricted, limits
from sahlp_deap.problem.models.facility_location import FacilityLocation

PROGRESS = 0.1  # a round stalls unless it closes this share of the gap
PATIENCE = 3  # times as many stalls as the tree allows, since these rounds are short
# Cuts at the master's own solution would make it jump about. So they are made this far along the way there, and
# further in the last rounds. Hubs that are then fainter than FAINT are left out, to keep the pairs' programs small.
STEP, LAST_STEP, FAINT = 0.3, 0.9, 0.02
WHOLE = 1e-6
MOST_FIRST_WORK = 5e8
FEWEST_NODES_FOR_SECTORS = 150  # with capacities, whose duals the cuts are slow to find


class BendersBounder(Bounder[HubRegion]):
    """Bounds from a master program over the hubs, with Benders cuts from each pair's routing."""

    in_hand = 1  # the regions share one master program

    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        self.incumbent, self.instance, self.clock = incumbent, incumbent.instance, clock
        self._best_bound, self._is_root = 0.0, True
        self._rising: Callable[[], float] = lambda: 0.0  # the bound of an ascent that is under way
        self._hubs = np.flatnonzero(incumbent.model.candidates())  # that may open in some region
        self._capacity = np.minimum(limits(self.instance), self.instance.supply.sum()) * (1 + ROUNDING)
        self._areas: list[Area] = []

    @property
    def best_bound(self) -> float:
        return max(self._best_bound, self._rising())

    @cached_property
    def _separator(self) -> Separator:
        return Separator(self.instance, self.clock)

    def first_bounds(self, threads: int) -> Iterator[float]:
        """The bounds by sectors, where the cuts alone would be slow. Each is `best_bound` while it rises."""
        instance, is_slow = self.instance, self.incumbent.model.is_large
        is_slow |= instance.capacity is not None and instance.size >= FEWEST_NODES_FOR_SECTORS
        if is_slow and self.incumbent.allocation and instance.flow.any():
            plane = plane_of(instance, self.clock)
            for stage, sectors in stages_for(instance):
                yield self._bound_of(relaxed(stage, self._hubs, plane, sectors, self.clock), threads)

    def root(self, threads: int) -> HubRegion | None:
        instance, hubs, incumbent = self.instance, self._hubs, self.incumbent
        if not (incumbent.cutoff and len(hubs)):
            return None
        self._best_bound = self._first_bound()
        self.clock.check()
        self._separator.use(hubs)
        self._master = Master(instance.fixed_cost[hubs], self._separator.clusters**2, incumbent.cutoff)
        self._covers = self._covering_rows()
        self._master.add(self._covers, np.ones(len(self._covers)), np.full(len(self._covers), NO_GROUP))
        counts = {frozenset(range(instance.size)): (instance.num_hubs or 1, instance.num_hubs or instance.size)}
        opened, openness = np.isin(hubs, instance.forced_hubs), np.isin(hubs, incumbent.allocation or []).astype(float)
        return HubRegion(hubs, counts, self.best_bound, opened, openness, np.zeros(instance.size))

    def bounded(self, start: HubRegion, cutoff: float, stalls: int, threads: int) -> HubRegion | None:
        region, left, point = start, PATIENCE * stalls, self._by_node(start.hubs, start.openness)
        capacity_duals = CapacityDuals(start.capacity_duals, cutoff / (self.instance.supply.sum() or 1))
        while True:
            last, relaxation = region.bound, self._relaxation(region)
            if (fixed := self._fixed(region, relaxation)) is None:
                return None
            region, wanted, cutoff = fixed, self._by_node(self._hubs, relaxation.openness), self.incumbent.cutoff
            left -= region.bound - last <= PROGRESS * (cutoff - last)
            if self._is_root:
                self._narrow_to(region)
            if left < 0:
                self._is_root = False
                return replace(region, capacity_duals=capacity_duals.values)
            point = self._towards(wanted, point, region, STEP if left > 1 else LAST_STEP)
            cuts = self._separator.cuts(point, capacity_duals.values, cutoff, threads)
            self._add(cuts, capacity_duals.values, relaxation.group_costs, wanted)
            if self.instance.capacity is not None:
                capacity_duals.adjust(self._by_node(self._hubs, cuts.loads) - self._capacity * point)

    def is_finished(self, region: HubRegion) -> bool:
        if region.opened.all():
            self.incumbent.consider(by_nearest_hub(self.instance.distance, region.hubs))
            return True
        count = self.instance.num_hubs or max(1, round(region.openness.sum()))
        likeliest = region.hubs[np.argsort(-region.openness, kind="stable")[:count]]
        self.incumbent.search_from(by_nearest_hub(self.instance.distance, likeliest))
        return region.bound >= self.incumbent.cutoff

    def size_of(self, region: HubRegion) -> int:
        return 2 * region.openness.nbytes + region.capacity_duals.nbytes + 1000

    def call_kernels(self) -> None:
        """Call the kernels, and load HiGHS."""
        cap_by_direct(np.ones((1, 1)), np.zeros(1, np.int64), np.ones(1), np.ones(1))
        self.root(1)
        self._separator.cuts(np.ones(self.instance.size), np.zeros(self.instance.size), 1.0, 1)

    def _bound_of(self, relaxation: Relaxed, threads: int) -> float:
        model, constant = FacilityLocation(relaxation.facilities), relaxation.constant
        self._best_bound = max(self._best_bound, constant)
        self.clock.check()
        # Our network gives the first prices and the cutoff. Sharing its capacities out would take too long.
        opened = np.unique(relaxation.site_of[np.isin(self._hubs, self.incumbent.allocation or [])])
        sites = SiteIncumbent(model, None)
        sites.network, sites.objective = model.network(model.costs.cheapest(opened)), self.incumbent.cost - constant
        bounder = SiteBounder(sites, self.clock)
        bounder.is_whole = model.instance.capacity is None
        region = bounder.root(threads)
        self._rising = lambda: constant + min(region.bound, sites.cutoff)
        bounder.bounded(region, sites.cutoff)
        self._best_bound, self._rising = self.best_bound, lambda: 0.0
        return self._best_bound

    def _first_bound(self) -> float:
        """A quick bound: the cheapest hubs' costs, and routes as if all were open.

        On many nodes, only the outer legs.
        """
        legs, hubs = self._separator.legs, self._hubs
        self.clock.check()
        ends = np.add.outer(legs.collection[hubs].min(axis=0), legs.distribution[hubs].min(axis=0))
        routes = (legs.flow * np.minimum(ends, legs.direct)).sum()
        if len(hubs) * self.instance.size**2 <= MOST_FIRST_WORK:
            routes = routing_costs(hubs, hubs[:0], np.zeros(len(hubs)), legs)[0]
        opening = np.sort(self.instance.fixed_cost[hubs])[: self.instance.num_hubs or 1].sum()
        return lowered(float(routes + opening))

    def _covering_rows(self) -> Floats:
        """The master's rows that must reach 1: every node has a hub that it may use, and the hubs can hold the flow."""
        instance, hubs, rows = self.instance, self._hubs, [np.ones((1, len(self._hubs)))]
        if is_restricted(instance):
            rows.append(np.unique(self.incumbent.model.possible_assignments()[hubs].T, axis=0))
        if self.incumbent.model.must_hold_all_flow and instance.flow.any():
            rows.append(self._capacity[hubs] / instance.supply.sum())
        return np.vstack(rows)

    def _relaxation(self, region: HubRegion) -> Relaxation:
        for area in [area for area in region.counts if area not in self._areas]:
            holds = np.isin(self._hubs, list(area)).astype(float)
            self._master.add(np.array([holds, -holds]), np.zeros(2), np.full(2, NO_GROUP))
            self._areas.append(area)
        counts = np.array([region.count_in(area) for area in self._areas]) * [1.0, -1.0]
        self._master.set_rules(np.r_[np.ones(len(self._covers)), counts.ravel()])
        least, most = (np.isin(self._hubs, each).astype(float) for each in (region.hubs[region.opened], region.hubs))
        return self._master.solve(least, most, self.clock)

    def _fixed(self, region: HubRegion, relaxation: Relaxation) -> HubRegion | None:
        """The region with the hubs that reduced costs force open or closed, or None if it holds no better network."""
        places = self._hubs.searchsorted(region.hubs)
        openness, reduced = relaxation.openness[places], lowered(relaxation.reduced_costs[places])
        if (abs(openness - openness.round()) < WHOLE).all() and openness.max() > 0.5:
            self.incumbent.consider_if_promising(by_nearest_hub(self.instance.distance, region.hubs[openness > 0.5]))
        region = replace(region, bound=max(region.bound, relaxation.bound), openness=openness)
        if region.bound >= self.incumbent.cutoff:
            return None
        gap = self.incumbent.cutoff - relaxation.bound
        region = replace(region, opened=region.opened | (-reduced >= gap))
        return region.without(~region.opened & (reduced >= gap))

    def _narrow_to(self, root: HubRegion) -> None:
        self._best_bound = root.bound
        if len(root.hubs) < 0.85 * len(self._hubs):
            self._master.keep_hubs(kept := np.isin(self._hubs, root.hubs))
            self._hubs, self._covers = root.hubs, self._covers[:, kept]
            self._separator.use(root.hubs)

    def _towards(self, wanted: Floats, last: Floats, region: HubRegion, step: float) -> Floats:
        """The point at which to make the next cuts: a step towards the master's, with a route for every pair."""
        point = self._by_node(region.hubs, np.where(region.opened, 1, (last + step * (wanted - last))[region.hubs]))
        point[(point < FAINT) & (wanted < WHOLE)] = 0
        covered = min((self._covers @ point[self._hubs]).min(), 1)
        return np.minimum(point / covered, 1) if covered > WHOLE else self._by_node(region.hubs, 1.0)

    def _add(self, cuts: Cuts, capacity_duals: Floats, group_costs: Floats, wanted: Floats) -> None:
        """Add the violated cuts to the master.

        With capacity duals, all groups make one cut that refunds the capacities.
        """
        constants, slopes, groups = cuts.constant, cuts.slopes, np.array([ALL])
        if capacity_duals.any():
            refunds = (capacity_duals * self._capacity)[self._hubs]
            constants, slopes = constants.sum(keepdims=True), slopes.sum(axis=0, keepdims=True) + refunds
        else:
            groups = np.flatnonzero(constants - slopes @ wanted[self._hubs] > group_costs * (1 + 1e-9))
            constants, slopes = constants[groups], slopes[groups]
        # No cost is negative, so no whole hub can take more than all of a cut.
        self._master.add(np.minimum(slopes, constants[:, None]), constants, groups)

    def _by_node(self, hubs: Ints, values: Floats | float) -> Floats:
        by_node = np.zeros(self.instance.size)
        by_node[hubs] = values
        return by_node
