"""Sites with sizes, restated with a site for each size, so that the same search and the same bounds serve."""

from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.models.site_costs import SiteCosts


def with_a_site_for_each_size(costs: SiteCosts) -> SiteCosts:
    """The same costs, in which each site is one size of a true site. `site_of` tells which.

    Each forced site gets a further customer, without demand, which only its sizes can serve.
    """
    problem = costs.problem
    assert problem.sizes
    sites, sizes = problem.sizes.options(np.flatnonzero(costs.may_open), problem.capacity)
    further = np.where(np.array(problem.forced_hubs, int)[:, None] == sites, 0.0, np.inf)

    def by_size(lanes: Any) -> Any:
        lanes = np.concatenate([lanes.take(sites, axis=1), further])
        lanes.flags.writeable = False  # which spares a copy
        return lanes

    restated = Facilities(
        by_size(problem.distance),
        np.r_[problem.demand, np.zeros(len(further))],
        problem.fixed_cost[sites] + problem.sizes.cost[sites, sizes],
        np.minimum(costs.capacity[sites], problem.sizes.capacity[sites, sizes]),
        assignment_cost=None if problem.assignment_cost is None else by_size(problem.assignment_cost),
        **{name: getattr(problem, name) for name in ("num_hubs", "rate", "max_distance", "service_level", "objective")},
    )
    return replace(costs, problem=restated, site_of=sites)
