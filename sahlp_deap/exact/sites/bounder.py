"""Bounding one region of facility location, in which some sites are open, some closed, and some lanes ruled out."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.exact.clock import Clock, OutOfTime
from sahlp_deap.exact.sites import programs
from sahlp_deap.exact.sites.incumbent import SiteIncumbent, has_slow_search
from sahlp_deap.exact.sites.programs import Solution
from sahlp_deap.exact.sites.relaxation import (
    BOUND,
    CLOSED,
    FIRST_WEIGHT,
    FREE,
    LAST_WEIGHT,
    OPEN,
    STEP,
    WEIGHT,
    Ascent,
    Relaxation,
    ascend,
    ascent_for,
    flip_costs,
    mark_useful,
)
from sahlp_deap.operators.sites.lanes import Lanes, customers_of, lanes_of, only
from sahlp_deap.problem.feasibility import SLACK
from sahlp_deap.problem.models.sharing import Service, share_out
from sahlp_deap.problem.models.transportation import Stopped

# An ascent ends when so many steps have closed less than this share of the gap: at the root, and elsewhere.
ROOT_STEPS, ROOT_PROGRESS, STEPS, PROGRESS = 150, 0.01, 40, 0.1
WORK_BETWEEN_CHECKS = 5e7
# With many open sites, the gaps of far-apart areas add up, and branching on them multiplies. HiGHS's cuts do better.
MOST_LANES_FOR_HIGHS = {25: 15_000, 150: 60_000}  # from so many open sites
MOST_LANES_FOR_ANY_NETWORK = 200_000
LEAST_ROOM = 1e-150  # for customers without demand, which weigh 1e-200 in the knapsacks, at a site without capacity


@dataclass
class Region:
    relaxation: Relaxation
    prices: Floats
    bound: float = 0.0
    depth: int = 0
    opening: Floats | None = None  # how far each site opens at the bound
    course: tuple[Floats, Floats] | None = None  # the direction of the ascent that ended there, its step and weight
    is_finished: bool = False  # there is nothing to branch on, though the bound may be below the cutoff
    is_leaf: bool = False  # it is to be solved whole, not split on a site
    found: list[Solution] = field(default_factory=list)

    def with_site(self, site: int, status: int) -> "Region":
        statuses = self.relaxation.status.copy()
        statuses[site] = status
        relaxation = self.relaxation._replace(status=statuses)
        return Region(relaxation, self.prices, self.bound, self.depth + 1, self.opening, self.course)


class SiteBounder:
    def __init__(self, incumbent: SiteIncumbent, clock: Clock) -> None:
        self.incumbent, self.costs, self.problem, self.clock = incumbent, incumbent.costs, incumbent.problem, clock
        self.is_whole = incumbent.model.has_one_hub_per_node

    def root(self, threads: int) -> Region:
        costs, problem, incumbent = self.costs, self.problem, self.incumbent
        if (lanes := lanes_of(costs, threads, self._must_stop)) is None:
            raise OutOfTime
        if costs.missed:  # no customer is worth more than its demand, so its far lanes say nothing
            is_near = lanes.cost < problem.demand[customers_of(lanes)]
            lanes = only(lanes, is_near, np.minimum(lanes.beyond, problem.demand))
        late = np.zeros(0)
        if costs.most_late is not None:
            customer = customers_of(lanes)
            late = problem.demand[customer] * (problem.distance[customer, lanes.site] > costs.limit)
        is_limited = (costs.capacity < problem.demand.sum()).any()
        room = costs.capacity * (1 + SLACK) + LEAST_ROOM if is_limited else np.zeros(0)
        relaxation = Relaxation(
            *(lanes, late, np.where(costs.is_forced, OPEN, np.where(costs.may_open, FREE, CLOSED)).astype(np.int8)),
            *(problem.demand.copy(), room, costs.fixed),
            *(problem.num_hubs or 0, (costs.most_late or 0.0) + SLACK * problem.demand.sum(), self.is_whole),
        )
        prices = _cheapest(lanes)
        root = Region(relaxation, np.append(prices, 0), float(prices.sum()) * (1 - 1e-12))
        if costs.missed:
            root.prices[:-1] = problem.demand / 2
        elif incumbent.network is not None:  # each customer's cost there, with its part of its site's
            own = incumbent.model.deliveries(incumbent.network)
            load, site = np.bincount(own.site, own.amount + 1e-9), incumbent.site_of.searchsorted(own.site)
            paid = costs.of_pairs(own.customer, site) + (own.amount + 1e-9) * costs.fixed[site] / load[own.site]
            root.prices[:-1] = np.bincount(own.customer, own.share * paid, problem.size)
        elif len(lanes.site) <= MOST_LANES_FOR_ANY_NETWORK and (lanes.beyond == np.inf).all():
            every = (customers_of(lanes), lanes.site, np.zeros(len(lanes.site)))
            free = replace(costs, money=0.0)
            root.found.append(
                found := programs.best_network(free, every, costs.is_forced, self.is_whole, 1, self.clock)
            )
            root.bound = math.inf if found.bound == math.inf else root.bound
        return root

    def bounded(self, region: Region, cutoff: float) -> Region:
        """Raise a region's bound in place, and rule out what cannot be below the cutoff. Raises OutOfTime."""
        for _ in range(10):
            if not self._keeps_one_size(region):
                return region
            if not (region.relaxation.status == FREE).any() and not self._is_worth_an_ascent(region, cutoff):
                return region
            ascent, size = self.ascent(region, cutoff), len(region.relaxation.lanes.site)
            if region.bound >= cutoff:
                return region
            free = (region.relaxation.status == FREE).sum()
            self.rule_out(region, ascent, cutoff)
            if region.bound >= cutoff or not self._keeps_one_size(region) or not free:
                break
            is_all_fixed = not (region.relaxation.status == FREE).any()
            if not is_all_fixed and len(region.relaxation.lanes.site) > (0.5 if region.depth else 0.8) * size:
                break
        return region

    def is_leaf(self, region: Region) -> bool:
        relaxation, lanes = region.relaxation, region.relaxation.lanes
        if not (relaxation.status == FREE).any():
            return True
        assert region.opening is not None
        is_wide = any(
            region.opening.sum() >= sites and len(lanes.site) <= most for sites, most in MOST_LANES_FOR_HIGHS.items()
        )
        return bool(is_wide and (lanes.beyond == np.inf).all() and not self.costs.couples_customers)

    def finished(self, region: Region, cutoff: float) -> Region:
        """Solve what is left of a region with HiGHS."""
        lanes, status = region.relaxation.lanes, region.relaxation.status
        customer, site, cost = customers_of(lanes), lanes.site, lanes.cost
        is_kept = status[site] != CLOSED
        if not (status == FREE).any():
            if (reduced := self._reduced_costs(region, cutoff)) is None:
                return region
            if (lanes.beyond < np.inf).any():
                place, customer = np.nonzero(reduced <= 0)
                site = np.flatnonzero(status == OPEN)[place]
                cost, is_kept = self.costs.of_pairs(customer, site), np.ones(len(site), np.bool_)
            else:
                is_kept &= reduced[np.cumsum(status == OPEN)[site] - 1, customer] <= 0
        left = (customer[is_kept], site[is_kept], cost[is_kept])
        region.found.append(programs.best_network(self.costs, left, status == OPEN, self.is_whole, cutoff, self.clock))
        region.bound, region.is_finished = max(region.bound, region.found[-1].bound), True
        return region

    def ascent(self, region: Region, cutoff: float) -> Ascent:
        """Raise a region's bound by better prices, until that stalls."""
        relaxation, is_root = region.relaxation, region.depth == 0
        ascent, before, rounds = ascent_for(relaxation, region.prices, 0.1), -math.inf, 0
        steps, progress = (ROOT_STEPS, ROOT_PROGRESS) if is_root else (STEPS, PROGRESS)
        progress = PROGRESS if has_slow_search(self.incumbent.model) else progress
        if region.course and region.opening is not None and not len(relaxation.capacity):
            ascent.direction[:], (step, weight) = region.course
            ascent.opening[:] = region.opening
            ascent.numbers[[STEP, WEIGHT]] = min(max(4 * step, 0.003), 0.1), min(2 * weight, FIRST_WEIGHT)
        while True:
            self._scale(ascent, relaxation)
            left = max(steps, int(0.3 / ascent.numbers[WEIGHT]))
            while left and ascent.numbers[BOUND] < cutoff:
                self._check()
                bound = ascent.numbers[BOUND]
                known = max(bound, region.bound)
                # Without a network the cutoff is far above any bound, and steps towards it would be too long.
                target = 2 * known + 1e-2 * cutoff if self.incumbent.network is None else target_for(known, cutoff)
                left -= ascend(relaxation, ascent, left, WORK_BETWEEN_CHECKS, target, cutoff)
                region.bound = max(region.bound, float(ascent.numbers[BOUND]))
            bound = ascent.numbers[BOUND]
            is_slow = bound - before < progress * (cutoff - bound)
            is_settled = ascent.numbers[STEP] < 0.001 and (
                ascent.numbers[WEIGHT] <= LAST_WEIGHT or len(relaxation.capacity)
            )
            if bound >= cutoff or (is_slow and (progress == PROGRESS or is_settled or rounds > 20)):
                region.prices, region.opening = ascent.prices, ascent.opening
                region.course = ascent.direction, ascent.numbers[[STEP, WEIGHT]]
                return ascent
            before, rounds = bound, rounds + 1

    def rule_out(self, region: Region, ascent: Ascent, cutoff: float) -> None:
        """Decide the sites, and drop the lanes, whose other choice would take the bound to the cutoff."""
        relaxation = region.relaxation._replace(status=(status := region.relaxation.status.copy()))
        rises, is_free = np.zeros((2, len(status))), status == FREE  # if a site opens, and if it closes
        gap = cutoff * (1 + 1e-10) - flip_costs(relaxation, ascent, rises)
        value, is_chosen = ascent.value, ascent.chosen > 0.5
        if relaxation.num_open:
            last, next_best = (
                value[is_free & is_chosen].max(initial=-np.inf),
                value[is_free & ~is_chosen].min(initial=np.inf),
            )
            rises = np.array([np.where(is_chosen, 0, value - last), np.where(is_chosen, next_best - value, 0)])
        elif not len(relaxation.capacity):
            rises = np.maximum([value, -value], 0)
        status[is_free & (rises[1] > gap)], status[is_free & (rises[0] > gap)] = OPEN, CLOSED
        allowances = (
            gap - np.where(is_free, rises[0], 0) - ascent.relaxed if self.is_whole else np.full(len(status), np.inf)
        )
        lanes, is_useful = relaxation.lanes, np.zeros(len(relaxation.lanes.site), np.bool_)
        mark_useful(relaxation, ascent, np.where(status == CLOSED, -1.0, allowances), is_useful)
        beyond = np.where(lanes.beyond - ascent.prices[:-1] > allowances.max(), np.inf, lanes.beyond)
        if is_useful.sum() < (0.8 if region.depth and (status == FREE).any() else 1) * len(is_useful):
            relaxation = relaxation.with_lanes(is_useful, beyond)
            region.bound = cutoff if _cheapest(relaxation.lanes).max() == np.inf else region.bound
        region.relaxation = relaxation._replace(lanes=relaxation.lanes._replace(beyond=beyond))

    def call_kernels(self) -> None:
        root = self.root(1)
        ascent, lanes = ascent_for(root.relaxation, root.prices, 1.0), len(root.relaxation.lanes.site)
        ascend(root.relaxation, ascent, 0, 1.0, 1.0, 1.0)
        flip_costs(root.relaxation, ascent, np.zeros((2, len(self.costs.fixed))))
        mark_useful(root.relaxation, ascent, np.zeros(len(self.costs.fixed)), np.zeros(lanes, np.bool_))

    def _keeps_one_size(self, region: Region) -> bool:
        """Close the other sizes of each site that has an open one. A region in which it has two holds no network."""
        if (site_of := self.costs.site_of) is None:
            return True
        status = region.relaxation.status
        opened = np.bincount(site_of, status == OPEN)[site_of]
        status[(status == FREE) & (opened > 0)] = CLOSED
        region.bound = math.inf if opened.max() > 1 else region.bound
        return region.bound < math.inf

    def _is_worth_an_ascent(self, region: Region, cutoff: float) -> bool:
        """Whether a region with all its sites decided is still open once its best shares are known."""
        return self._reduced_costs(region, cutoff) is not None

    def _reduced_costs(self, region: Region, cutoff: float) -> Floats | None:
        """By how much each open site's lane would take the best shares over the cutoff. None if they settle it."""
        costs, demand, is_open = self.costs, self.problem.demand, region.relaxation.status == OPEN
        opened, sharing = np.flatnonzero(is_open), None
        cost, is_late = np.ascontiguousarray(costs.lanes(sites=opened).T), costs.are_late(sites=opened).T
        if len(opened) == (self.problem.num_hubs or max(len(opened), 1)):
            service = None if costs.most_late is None else Service(is_late, costs.most_late)
            try:
                sharing = share_out(cost, demand, costs.capacity[opened], service, self._must_stop)
            except Stopped:
                raise OutOfTime from None
        value = math.inf if sharing is None else (sharing.cost + costs.fixed[opened].sum()) * (1 - 1e-9)
        region.bound, region.is_finished = max(region.bound, value), True
        if sharing is None or region.bound >= cutoff:
            return None
        if not self.is_whole or (sharing.share.max(axis=0) == 1).all():
            region.found.append(Solution(value, is_open, opened[sharing.share.argmax(axis=0)]))
            return None
        region.is_finished = False
        reduced = cost + demand * (sharing.capacity_duals[:, None] + sharing.late_dual * is_late)
        return reduced - reduced.min(axis=0) - (cutoff - value)

    def _scale(self, ascent: Ascent, relaxation: Relaxation) -> None:
        """Let each price move in step with how far it is above its customer's cheapest lane."""
        lanes, demand = relaxation.lanes, relaxation.demand
        margin = np.maximum(ascent.prices[:-1] - _cheapest(lanes), 0)
        ascent.scale[:-1] = margin / (margin.mean() or 1) + 0.3 * (demand / demand.mean() if demand.any() else 1) + 0.01
        ascent.scale[-1] = 1 / ((demand**2).mean() * math.sqrt(len(demand)) or 1)

    def _must_stop(self) -> bool:
        return self.clock.interrupt.is_set() or self.clock.left <= 0

    def _check(self) -> None:
        self.clock.on_tick()
        if self._must_stop():
            raise OutOfTime


def target_for(bound: float, cutoff: float) -> float:
    """What an ascent's steps aim at. Aimed at the cutoff itself, they would shrink and never arrive."""
    return 1.2 * cutoff - 0.2 * bound


def _cheapest(lanes: Lanes) -> Floats:
    """The least that each customer can cost."""
    cheapest, has_lanes = lanes.beyond.copy(), np.diff(lanes.start) > 0
    cheapest[has_lanes] = lanes.cost[lanes.start[:-1][has_lanes]]
    return cheapest
