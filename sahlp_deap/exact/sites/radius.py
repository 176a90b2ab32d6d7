"""Proving the least longest distance: a radius is too small if even a few customers cannot be covered within it.

Customers join the covering program as they turn out to matter (Chen and Chen 2009).
"""

import math
from dataclasses import replace

import numpy as np

from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.sites import programs
from sahlp_deap.exact.sites.incumbent import SiteIncumbent
from sahlp_deap.problem.models.site_costs import SiteCosts

MOST_LANES = 500_000  # for a program with capacities or a service level
FEWEST_JOINING = 10


class RadiusSearch:
    """Halves the range between the bound and the best network. `lower_bound` is valid at every moment."""

    def __init__(self, incumbent: SiteIncumbent, clock: Clock, threads: int) -> None:
        self.incumbent, self.costs, self.problem, self.clock = incumbent, incumbent.costs, incumbent.problem, clock
        self.lower_bound, self.regions = 0.0, 0
        self._customers = np.zeros(1, np.int64)

    def search(self) -> None:
        """Go on until the proof is complete, or a radius cannot be decided. Raises OutOfTime."""
        incumbent = self.incumbent
        while self.lower_bound < incumbent.objective:
            best, self.regions = incumbent.objective, self.regions + 1
            radius = math.inf if best == math.inf else min((self.lower_bound + 3 * best) / 4, math.nextafter(best, 0))
            if self._is_too_small(costs := replace(self.costs, money=0.0, radius=radius)):
                self.lower_bound = min(self._next_distance(costs), best)
            elif incumbent.objective == best:
                return

    def _is_too_small(self, costs: SiteCosts) -> bool:
        """Whether it is proven that no network has this radius. One that does becomes the incumbent."""
        count, incumbent = self.problem.num_hubs or 0, self.incumbent
        while True:
            self.clock.check()
            reaches = (costs.lanes(self._customers) == 0) & costs.may_open
            bound, is_open, _ = programs.smallest_cover(reaches, costs.is_forced, count, self.clock)
            if is_open is None:
                return bound > count
            site_of = costs.cheapest(np.flatnonzero(is_open))
            left_out = np.flatnonzero(costs.of_pairs(np.arange(self.problem.size), site_of) > 0)
            if not len(left_out):
                break
            # The furthest of each site's, since neighbours would say the same.
            left_out = left_out[np.argsort(-self.problem.distance[left_out, site_of[left_out]], kind="stable")]
            spread = left_out[np.unique(site_of[left_out], return_index=True)[1]]
            self._customers = np.union1d(self._customers, [*spread, *left_out[:: 1 + len(left_out) // FEWEST_JOINING]])
        is_open[np.flatnonzero(costs.may_open & ~is_open)[: count - is_open.sum()]] = True
        if not costs.couples_customers:
            incumbent.consider(is_open, site_of)
            incumbent.search_from(is_open)
            return False
        if self.problem.distance.size > 20 * MOST_LANES:
            return False
        customer, site = np.nonzero((costs.lanes() == 0) & costs.may_open)
        if len(site) > MOST_LANES:
            return False
        lanes, is_whole = (customer, site, np.zeros(len(site))), incumbent.model.has_one_hub_per_node
        found = programs.best_network(costs, lanes, costs.is_forced, is_whole, 1.0, self.clock)
        if found.is_open is not None:
            incumbent.consider(found.is_open, found.site_of)
            incumbent.search_from(found.is_open)
        return found.bound == math.inf

    def _next_distance(self, costs: SiteCosts) -> float:
        """The shortest distance above a radius."""
        tables = (self.problem.distance[piece] for piece in costs.pieces())
        return min(float(one.min(where=one > costs.radius, initial=np.inf)) for one in tables)
