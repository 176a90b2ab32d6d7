"""Improving sets of sites that have sizes: the search for capacities runs on a site for each size."""

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.evolution.searches.sites.capacitated import Packer
from sahlp_deap.evolution.searches.sites.improver import Plan
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.problem.models.site_costs import SiteCosts
from sahlp_deap.problem.models.sized_sites import with_a_site_for_each_size

HELD = (0.5, 1.3)  # a site's first size holds a random share in this range of what it would serve without capacities


class Sizer:
    """Translates between the true sites and their sizes."""

    def __init__(self, workspace: Workspace, costs: SiteCosts) -> None:
        self.costs, self.generator = costs, workspace.generator
        self.packer = Packer(workspace, with_a_site_for_each_size(costs))
        assert self.packer.costs.site_of is not None
        self.site_of: Ints = self.packer.costs.site_of

    @property
    def moves(self) -> int:
        return self.packer.moves

    def is_ready(self) -> bool:
        return self.packer.is_ready()

    def assigned(self, is_open: Flags) -> Ints:
        opened = np.flatnonzero(is_open)
        lanes = self.packer.table.cost[self.site_of.searchsorted(opened), : self.costs.problem.size]
        return opened[lanes.argmin(axis=0)]

    def improved(self, sets: list[Flags], deepens: bool = True) -> list[Plan]:
        plans, every = self.packer.improved(list(map(self._sized, sets)), deepens), np.arange(len(self.costs.fixed))
        true = {
            id(plan): Plan(
                self.site_of[plan.site_of[: self.costs.problem.size]], np.isin(every, self.site_of[plan.is_open])
            )
            for plan in plans
        }
        return [true[id(plan)] for plan in plans]

    def _sized(self, is_open: Flags) -> Flags:
        """A size for each of these sites, by the demand that is cheapest there. Together they hold all, if they can."""
        demand, capacity, opened = self.costs.problem.demand, self.packer.costs.capacity, np.flatnonzero(is_open)
        load = np.bincount(self.assigned(is_open), demand, len(is_open))[opened]
        chosen, last = self.site_of.searchsorted(opened), self.site_of.searchsorted(opened, "right") - 1
        wanted = load * self.generator.uniform(*HELD, len(opened))
        while (grows := (chosen < last) & (capacity[chosen] < wanted)).any():
            chosen += grows
        while capacity[chosen].sum() < demand.sum() and (chosen < last).any():
            chosen[np.where(chosen < last, load - capacity[chosen], -np.inf).argmax()] += 1
        return np.isin(np.arange(len(capacity)), chosen)
