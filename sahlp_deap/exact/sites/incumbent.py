"""The best network of sites that a proof knows."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.searches.sites.search import MANY, SiteSearch
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.exact.incumbent import GAP, WHOLE_SAVING
from sahlp_deap.problem.models.facility_location import FacilityLocation
from sahlp_deap.problem.models.site_costs import SiteCosts
from sahlp_deap.problem.models.sized_sites import with_a_site_for_each_size

ROUNDS, ROUNDED = 6, 8  # of the search from the root's bound, and the sets in each


def has_slow_search(model: FacilityLocation) -> bool:
    """Whether each set of sites takes a large transportation problem, so that a proof should search sparingly."""
    return model.costs.couples_customers and model.instance.size >= MANY


class SiteIncumbent:
    """The best network so far. If sizes bear on the objective, the sites of `costs` and of the arguments are sizes."""

    def __init__(self, model: FacilityLocation, start: Any) -> None:
        self.model = model
        self.costs = SiteCosts(model.instance, 0.0, 1.0) if model.instance.objective == "missed" else model.costs
        if model.instance.sizes and not model.breaks_ties:
            self.costs = with_a_site_for_each_size(self.costs)
        self.problem = self.costs.problem
        self.site_of = np.arange(len(self.costs.fixed)) if self.costs.site_of is None else self.costs.site_of
        self.workspace = Workspace(model, SiteSearch, settings_for(MEMETIC.name), seed=0)
        self.network: Ints | None = None
        self.fitness = self.objective = math.inf
        self._tried: set[bytes] = set()
        if start is not None:
            self._consider(model.as_network(start))

    @property
    def cutoff(self) -> float:
        """What a network's objective must be below to count as better."""
        return self._ceiling if self.network is None else self.cutoff_for(self.objective)

    def cutoff_for(self, objective: float) -> float:
        saving = WHOLE_SAVING if self._has_whole_costs else 0.0
        return min(objective * (1 - GAP), max(objective - saving, 0.0))

    @property
    def proven_bound(self) -> float:
        """The bound once nothing is left below the cutoff."""
        return self.objective * (1 - GAP)

    def consider(self, is_open: Flags, site_of: Ints | None = None) -> None:
        """Keep a network if it is feasible and the best so far. By default each customer has its cheapest site."""
        site_of = self.costs.cheapest(np.flatnonzero(is_open)) if site_of is None else site_of
        self._consider_plan(self.site_of[site_of[: self.model.instance.size]], self._by_site(is_open) > 0)

    def search_from(self, opening: Floats | Flags) -> None:
        """Consider what local search makes of a set of sites, or of those that a bound opens furthest."""
        improver = self.workspace.search.improver  # type: ignore[attr-defined]
        is_open = self._rounded(opening)
        if is_open.tobytes() not in self._tried and improver.is_ready():
            self._tried.add(is_open.tobytes())
            self._consider_plan(*improver.improved([is_open], deepens=False)[0])

    def search_around(self, opening: Floats) -> None:
        """Search for a while from sets that open each site about as often as a bound does."""
        improver = self.workspace.search.improver  # type: ignore[attr-defined]
        rounds = min(ROUNDS, math.ceil(opening.sum() / 15))  # few sites leave few ways to round
        for _ in range(rounds if improver.is_ready() and not has_slow_search(self.model) else 0):
            keys = self.workspace.generator.random((ROUNDED, len(self.model.costs.fixed))) ** 0.5
            plans = improver.improved([self._rounded(opening, key) for key in keys])
            for plan in {id(plan): plan for plan in plans}.values():
                self._consider_plan(*plan)

    def _by_site(self, opening: Floats | Flags) -> Floats:
        return np.bincount(self.site_of, opening, len(self.model.costs.fixed)).astype(np.float64)

    def _rounded(self, opening: Floats | Flags, luck: Any = 1.0) -> Flags:
        """The set of the sites that a bound opens furthest."""
        costs, opening = self.model.costs, self._by_site(opening)
        order = np.argsort(-np.where(costs.is_forced, 2, np.where(costs.may_open, opening * luck, -1)), kind="stable")
        count = self.problem.num_hubs or max(round(opening.sum()), costs.is_forced.sum(), 1)
        return np.isin(np.arange(len(opening)), order[:count]) & costs.may_open

    def _consider_plan(self, site_of: Ints, is_open: Flags) -> None:
        self._consider(self.model.network(site_of, None if self.model.has_one_hub_per_node else is_open))

    def _consider(self, network: Ints) -> None:
        if (fitness := self.model.fitness(network)) < self.fitness and not self.model.violations(network):
            self.network, self.fitness, self.objective = network, fitness, self.model.objective(network)

    @cached_property
    def _ceiling(self) -> float:
        """A value above that of any network, so that a bound which reaches it proves that there is none."""
        tables = map(self.costs.lanes, self.costs.pieces())
        most = sum(one.max(axis=1, where=one < np.inf, initial=0).sum() for one in tables) + self.costs.fixed.sum()
        return float(2 * most) or 1.0

    @cached_property
    def _has_whole_costs(self) -> bool:
        tables = map(self.costs.lanes, self.costs.pieces())
        is_whole = self.model.has_one_hub_per_node and (self.costs.fixed % 1 == 0).all()
        return bool(is_whole) and all((one == np.floor(one)).all() for one in tables)
