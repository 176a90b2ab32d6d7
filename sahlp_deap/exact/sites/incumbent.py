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

ROUNDS, ROUNDED = 6, 8  # of the search from the root's bound, and the sets in each


def has_slow_search(model: FacilityLocation) -> bool:
    """Whether each set of sites takes a large transportation problem, so that a proof should search sparingly."""
    return model.costs.couples_customers and model.instance.size >= MANY


class SiteIncumbent:
    def __init__(self, model: FacilityLocation, start: Any) -> None:
        self.model, self.problem = model, model.instance
        self.costs = SiteCosts(self.problem, 0.0, 1.0) if self.problem.objective == "missed" else model.costs
        self.workspace = Workspace(model, SiteSearch, settings_for(MEMETIC.name), seed=0)
        self.network: Ints | None = None
        self.fitness = self.objective = math.inf
        self._tried: set[bytes] = set()
        if start is not None:
            self._consider(model.as_network(start))

    @property
    def cutoff(self) -> float:
        """What a network's objective must be below to count as better."""
        if self.network is None:
            return self._ceiling
        saving = WHOLE_SAVING if self._has_whole_costs else 0.0
        return min(self.objective * (1 - GAP), max(self.objective - saving, 0.0))

    @property
    def proven_bound(self) -> float:
        """The bound once nothing is left below the cutoff."""
        return self.objective * (1 - GAP)

    def consider(self, is_open: Flags, site_of: Ints | None = None) -> None:
        """Keep a network if it is feasible and the best so far. By default each customer has its cheapest site."""
        site_of = self.costs.cheapest(np.flatnonzero(is_open)) if site_of is None else site_of
        self._consider(self.model.network(site_of, None if self.model.has_one_hub_per_node else is_open))

    def search_from(self, is_open: Flags) -> None:
        """Consider what local search makes of a set of sites."""
        improver = self.workspace.search.improver  # type: ignore[attr-defined]
        if is_open.tobytes() not in self._tried and improver.is_ready():
            self._tried.add(is_open.tobytes())
            site_of, found = improver.improved([is_open], deepens=False)[0]
            self.consider(found, site_of)

    def search_around(self, opening: Floats) -> None:
        """Search for a while from sets that open each site about as often as a bound does."""
        improver = self.workspace.search.improver  # type: ignore[attr-defined]
        rounds = min(ROUNDS, math.ceil(opening.sum() / 15))  # few sites leave few ways to round
        for _ in range(rounds if improver.is_ready() and not has_slow_search(self.model) else 0):
            keys = self.workspace.generator.random((ROUNDED, len(opening))) ** 0.5
            plans = improver.improved([self.rounded(opening, key) for key in keys])
            for site_of, is_open in {id(plan): plan for plan in plans}.values():
                self.consider(is_open, site_of)

    def rounded(self, opening: Floats, luck: Any = 1.0) -> Flags:
        """The set of the sites that a bound opens furthest."""
        costs = self.costs
        order = np.argsort(-np.where(costs.is_forced, 2, np.where(costs.may_open, opening * luck, -1)), kind="stable")
        count = self.problem.num_hubs or max(round(opening.sum()), costs.is_forced.sum(), 1)
        return np.isin(np.arange(len(opening)), order[:count]) & costs.may_open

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
