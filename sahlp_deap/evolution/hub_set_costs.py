"""Fitness under multiple allocation, without costing any set of hubs twice."""

import math
from typing import NamedTuple

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.operators.local_search.hub_prices import routing_costs
from sahlp_deap.problem.feasibility import SLACK, limits
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import model_of
from sahlp_deap.problem.models.legs import legs_of, onward
from sahlp_deap.problem.models.rerouting import within_capacities

MOST_REMEMBERED = 200_000
NO_HUBS = np.zeros(0, np.int64)

HubSet = tuple[int, ...]  # in order


class Costed(NamedTuple):
    cost: float  # infinite if the hubs cannot serve every pair
    tolls: Floats  # for each hub, what a further unit of its capacity would save


class HubSetCosts:
    def __init__(self, instance: Instance, halt: Ints) -> None:
        self.instance, self.legs, self.halt = instance, legs_of(instance), halt
        self.capacity, self.ceiling = limits(instance, 0), model_of(instance).ceiling
        self.needed = instance.supply.sum() * (1 - SLACK) if instance.direct is None else 0.0  # of capacity
        self._known: dict[HubSet, Costed] = {}

    def __call__(self, hubs: HubSet) -> Costed:
        if (costed := self._known.get(hubs)) is None:
            costed = self._costed(np.array(hubs))
            if len(self._known) > MOST_REMEMBERED:
                self._known.clear()
            if not self.halt[0]:  # else the routing may be unfinished
                self._known[hubs] = costed
        return costed

    def evaluate(self, population: Population) -> None:
        rows = np.flatnonzero(population.state != COSTED)
        population.cost[rows] = [self(hubs).cost for hubs in hub_sets(population.take(rows), self.instance.size)]
        population.state[:] = COSTED

    def bounds(self, hubs: Ints, tolls: Floats, candidates: Ints) -> Floats:
        """On the cost of `hubs`, and then with each candidate: Lagrangian ones, which are exact without capacities."""
        fixed_cost, tolled = self.instance.fixed_cost, tolls > 0
        bounds = routing_costs(hubs, candidates, tolls, self.legs)
        bounds += fixed_cost[hubs].sum() - (tolls[tolled] * self.capacity[hubs][tolled]).sum()
        bounds[1:] += fixed_cost[candidates]
        if self.instance.capacity is not None:
            bounds[self.capacity[hubs].sum() + np.r_[0, self.capacity[candidates]] < self.needed] = np.inf
        return np.where(bounds < self.ceiling, bounds, np.inf)

    def rehearse(self) -> None:
        """Call each kernel, the one for capacities as the model does too."""
        self.bounds(np.zeros(1, np.int64), np.zeros(1), NO_HUBS)
        if self.instance.capacity is not None:
            self._costed(np.arange(self.instance.size))

    def _costed(self, hubs: Ints) -> Costed:
        legs, tolls = self.legs, np.zeros(len(hubs))
        if self.instance.capacity is None:
            cost = float(routing_costs(hubs, NO_HUBS, tolls, legs)[0] + self.instance.fixed_cost[hubs].sum())
            return Costed(cost if cost < self.ceiling else math.inf, tolls)
        if self.capacity[hubs].sum() >= self.needed:
            rest = onward(legs.transfer[np.ix_(hubs, hubs)], legs.distribution[hubs])[0]
            direct = None if self.instance.direct is None else legs.direct
            if found := within_capacities(
                legs.flow, legs.collection[hubs], rest, direct, self.capacity[hubs], self.halt
            ):
                return Costed(found.cost + float(self.instance.fixed_cost[hubs].sum()), found.tolls[: len(hubs)])
        return Costed(math.inf, tolls)


def hub_sets(population: Population, size: int) -> list[HubSet]:
    is_hub = population.read(size) == np.arange(size)
    hubs, ends = np.nonzero(is_hub)[1].tolist(), is_hub.sum(axis=1).cumsum().tolist()
    return [tuple(hubs[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
