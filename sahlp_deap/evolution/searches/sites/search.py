"""The memetic GA's steps for facility location. Its crossover and its kicks change the set of open sites."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, REPAIRED, VARIED, Population
from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.evolution.searches.sites.improver import Improver, Plan, prohibitive_cost
from sahlp_deap.evolution.searches.sites.shrinking import Shrinker, improver_for
from sahlp_deap.evolution.workspace import ModelSearch, Workspace
from sahlp_deap.operators.sites import covering, lanes, packing, pricing, swapping
from sahlp_deap.problem.models.facility_location import FacilityLocation
from sahlp_deap.problem.models.sharing import call_kernels
from sahlp_deap.problem.models.site_costs import SiteCosts

MOST_FIRST_SITES = 16  # where their number is free, beyond those that the capacities need
NEAR = 12  # a kick takes one of so many closed sites that are nearest to a customer of the leaving one
MOST_REMEMBERED = 2000  # fitnesses
FEWEST_FOR_A_GENERATION, NOTABLE_GAIN = 8, 1e-5
MANY = 2000  # customers, with which capacities make each set of sites a large transportation problem
WORK_FOR_A_COVER = 100_000_000


class SiteSearch(ModelSearch):
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.generator = workspace, workspace.generator
        self.model: FacilityLocation = workspace.model
        self.problem, self.costs = self.model.instance, self.model.costs
        is_worst = self.problem.objective == "worst"
        self.improver: Improver | Shrinker = (
            Shrinker(workspace) if is_worst else improver_for(workspace, _weights(self.costs))
        )
        self._least, self._stale = math.inf, 0  # the best fitness, and the generations since it fell notably
        self._fitnesses: dict[bytes, float] = {}

    @property
    def moves(self) -> int:
        return self.improver.moves

    def own_step(self, name: str) -> Any:
        return {"few_hubs": self.create, "regional": self.cross, "kick": self.kick, "hub_rules": self.repair}.get(name)

    def first_network(self, workspace: Workspace, seconds: float) -> Ints:
        is_open = self._random_set()
        return self.model.network(self.costs.cheapest(np.flatnonzero(is_open)), self._stated(is_open))

    def create(self, population: Population) -> None:
        self._put_sets(population, np.arange(len(population.cost)), [self._random_set() for _ in population.cost])

    def cross(self, population: Population, rate: float) -> None:
        """Let pairs exchange their sites around a random customer, as far as both have equally many there."""
        rows = self.workspace.drawn_rows(population, rate, 2)
        sets = self._sets(population, rows)
        for first, second in zip(sets[::2], sets[1::2], strict=True):
            differing = np.flatnonzero(first != second)
            centre = self.problem.distance[self.generator.integers(self.problem.size), differing]
            differing = differing[centre.argsort(kind="stable")]
            is_even = np.cumsum(np.where(first[differing], 1, -1)) == 0
            if len(ends := np.flatnonzero(is_even[:-1] | (not self.problem.num_hubs))):
                region = differing[: 1 + ends[int(len(ends) * self.generator.random() ** 2)]]
                first[region], second[region] = second[region], first[region]
        self._put_sets(population, rows, [self._legal(one) for one in sets])

    def kick(self, population: Population, rate: float) -> None:
        """Replace one to three sites, mostly by near ones. If their number is free, one may also just open or close."""
        rows, generator = self.workspace.drawn_rows(population, rate, 1), self.generator
        sets, site_of = self._sets(population, rows), self.model.for_operators(population.genes[rows])
        for is_open, own in zip(sets, site_of, strict=True):
            for customer, kind, reach, pick in generator.random((generator.integers(1, 4), 4)).tolist():
                customer = int(customer * self.problem.size)
                closed = np.flatnonzero(self.costs.may_open & ~is_open)
                if reach < 0.7 and len(closed) > NEAR:
                    closed = closed[self.problem.distance[customer, closed].argsort(kind="stable")[:NEAR]]
                if len(closed) and (self.problem.num_hubs or kind > 0.2):
                    is_open[closed[int(pick * len(closed))]] = True
                is_open[own[customer]] &= not (self.problem.num_hubs or kind < 0.8)
        self._put_sets(population, rows, [self._legal(one) for one in sets])

    def repair(self, population: Population) -> None:
        """Open the forced sites, close the forbidden, restore their number, and move the customers that lose theirs."""
        rows, first = np.flatnonzero(population.state == VARIED), self.problem.size
        for row, is_open in zip(rows.tolist(), self._sets(population, rows), strict=True):
            if ((legal := self._legal(is_open.copy())) != is_open).any():
                site_of = population.genes[row, :first] - first
                population.genes[row] = self.model.network(
                    np.where(legal[site_of], site_of, self._assigned(legal)), legal
                )
        population.state[rows] = REPAIRED

    def improve(self, population: Population, deepens: bool = True) -> None:
        rows = np.flatnonzero(population.state != COSTED)
        if not len(rows) or not self.improver.is_ready():
            return
        share = self._share_of_effort() if len(rows) >= FEWEST_FOR_A_GENERATION else 1.0
        deepens = deepens and (share == 1 or self.generator.random() < share)
        sets = self._sets(population, rows[: math.ceil(share * len(rows))])
        plans = self.improver.improved([self._legal(one) for one in sets], deepens)
        plans = [plans[row % len(plans)] for row in range(len(rows))]
        networks = {id(plan): self._network(plan) for plan in plans}
        least = min(map(self._fitness, networks.values()))
        self._stale = 0 if least < self._least * (1 - NOTABLE_GAIN) else self._stale + 1
        self._least = min(least, self._least)
        if self._least == math.inf and (cover := self._cover(plans[0].is_open)) is not None:
            networks[id(plans[0])] = self._network(self.improver.improved([cover], False)[0])
            self._least = self._fitness(networks[id(plans[0])])
        # An operator of the user's may have packed the customers better than we do.
        is_given = self.costs.couples_customers and self.model.has_one_hub_per_node
        for row, plan in zip(rows.tolist(), plans, strict=True):
            if not (is_given and self._fitness(population.genes[row]) < self._fitness(networks[id(plan)])):
                population.genes[row] = networks[id(plan)]
        population.state[rows] = REPAIRED

    def evaluate(self, population: Population, problem: Any = None) -> None:
        first = self.problem.size
        for row in np.flatnonzero(population.state != COSTED).tolist():
            if self.model.has_one_hub_per_node:  # as users see it, without sites that are open for nothing
                population.genes[row] = self.model.network(population.genes[row, :first] - first)
            population.cost[row] = self._fitness(population.genes[row])
        population.state[:] = COSTED

    def can_cost(self, network: Ints) -> bool:
        return True

    def call_kernels(self) -> None:
        costs, halt, rng, one = self.costs, self.workspace.halt, np.zeros(1, np.uint64), np.zeros(1, np.int64)
        own, is_open = lanes.lanes_of(costs, 1, bool), costs.may_open.copy()
        assert own
        if cover := covering.cover_for(costs, one, rng):
            covering.search(cover, 0, halt)
        if costs.couples_customers:
            call_kernels()
            pricing.changes(table := pricing.table_for(costs, 1.0), one, np.zeros(1), 0.0, one)
            packing.packed(
                table, one, packing.Sharing(np.ones((1, self.problem.size)), 0.0, np.zeros(1)), 0, 1, rng, halt
            )
        else:
            rules = swapping.Rules(costs.fixed, costs.is_forced, np.ones(self.problem.size), True, 1e-9)
            swapping.search(is_open, 0, 0, own, rules, swapping.state_for(own, len(is_open)), halt)
            lanes.first_open(own, is_open, np.zeros(self.problem.size, np.int64))

    def _share_of_effort(self) -> float:
        """The share of the children that get local search, while the others become copies.

        Where a generation is dear and a late gain rare, it falls once a tenth of the patience has gone without one.
        """
        patience = self.workspace.settings.patience
        has_late_gains = self.problem.objective == "worst" or (
            self.costs.couples_customers and self.problem.size < MANY
        )
        if patience is None or has_late_gains or self._least == math.inf:
            return 1.0
        return min(1.0, (max(patience / 10, 10) / max(self._stale, 1)) ** 3)

    def _fitness(self, network: Ints) -> float:
        key = (
            (network if self.model.has_one_hub_per_node else self.model.open_sites(network)).astype(np.int32).tobytes()
        )
        if key not in self._fitnesses:
            if len(self._fitnesses) >= min(MOST_REMEMBERED, 1e8 / len(key)):
                self._fitnesses.clear()
            self._fitnesses[key] = math.inf if self.model.violations(network) else self.model.fitness(network)
        return self._fitnesses[key]

    def _network(self, plan: Plan) -> Ints:
        return self.model.network(plan.site_of, self._stated(plan.is_open))

    def _stated(self, is_open: Flags) -> Flags | None:
        """The open sites, where they do not follow from each customer's."""
        return None if self.model.has_one_hub_per_node else is_open

    def _sets(self, population: Population, rows: Ints) -> Flags:
        return population.genes[rows, self.problem.size :] == np.arange(self.problem.size, self.model.size)

    def _put_sets(self, population: Population, rows: Ints, sets: list[Flags]) -> None:
        for row, is_open in zip(rows.tolist(), sets, strict=True):
            population.genes[row] = self.model.network(self._assigned(is_open), is_open)
        population.state[rows] = VARIED

    def _assigned(self, is_open: Flags) -> Ints:
        """Each customer's cheapest site; or any, once the time is up and no network matters."""
        return (
            self.improver.assigned(is_open)
            if self.improver.is_ready()
            else np.full(self.problem.size, is_open.argmax())
        )

    def _random_set(self) -> Flags:
        costs, count = self.costs, self.problem.num_hubs
        order = self.generator.permutation(np.flatnonzero(costs.may_open))
        needed = int(np.cumsum(costs.capacity[order]).searchsorted(1.1 * self.problem.demand.sum()))
        if count and needed >= count:
            order = order[
                np.argsort(-costs.capacity[order] * self.generator.uniform(0.9, 1, len(order)), kind="stable")
            ]
        is_open = costs.is_forced.copy()
        is_open[order[: count or needed + self.generator.integers(1, MOST_FIRST_SITES if needed == 0 else 4)]] = True
        return self._legal(is_open)

    def _legal(self, is_open: Flags) -> Flags:
        """Make a set keep the rules on sites, by random changes."""
        costs = self.costs
        is_open[:] = (is_open & costs.may_open) | costs.is_forced
        if lacking := (self.problem.num_hubs or max(1, is_open.sum())) - is_open.sum():
            choices = np.flatnonzero(costs.may_open & ~is_open if lacking > 0 else is_open & ~costs.is_forced)
            is_open[self.generator.choice(choices, abs(lacking), replace=False)] = lacking > 0
        return is_open

    def _cover(self, is_open: Flags) -> Flags | None:
        """As many sites, that leave each customer an open lane."""
        rng = self.generator.integers(2**64, size=1, dtype=np.uint64)
        if not self.problem.num_hubs or self.workspace.must_stop():
            return None
        cover = covering.cover_for(self.costs, np.flatnonzero(is_open), rng)
        work = min(WORK_FOR_A_COVER, 1000 * len(cover.sites)) if cover else 0
        return cover.is_open if cover and covering.search(cover, work, self.workspace.halt) else None


def _weights(costs: SiteCosts) -> SiteCosts:
    """The costs that local search goes by. Under the missed demand, all money counts less than a unit of that."""
    if costs.problem.objective != "missed":
        return costs
    demand = costs.problem.demand
    unit = 1.0 if (demand % 1 == 0).all() else 1e-3 * demand[demand > 0].min()
    return replace(costs, money=2 * unit / prohibitive_cost(costs), missed=1.0)
