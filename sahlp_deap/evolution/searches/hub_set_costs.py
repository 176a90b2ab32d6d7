"""Fitness under multiple allocation, without costing any set of hubs twice."""

import math
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.evolution.workspace import OVERDUE, TIME_IS_UP, WithoutCaches, Workspace
from sahlp_deap.operators.local_search.hub_prices import routing_costs
from sahlp_deap.problem.feasibility import SLACK, limits
from sahlp_deap.problem.models.legs import Legs, legs_of
from sahlp_deap.problem.models.multiple_allocation import MultipleAllocation
from sahlp_deap.problem.models.transportation import Stopped

MOST_REMEMBERED = 200_000
NO_HUBS = np.zeros(0, np.int64)

HubSet = tuple[int, ...]  # in order


class Costed(NamedTuple):
    cost: float  # infinite if the hubs cannot serve every pair
    capacity_duals: Floats  # for each hub, what a further unit of its capacity would save


class HubSetCosts(WithoutCaches):
    """The cost of any set of hubs, each worked out once, and bounds on the costs of the sets near it."""

    def __init__(self, workspace: Workspace) -> None:
        assert isinstance(workspace.model, MultipleAllocation)
        self.workspace, self.model, self.instance = workspace, workspace.model, workspace.instance
        self.capacity = limits(self.instance, 0)
        self.needed = self.instance.supply.sum() * (1 - SLACK) if self.model.must_hold_all_flow else 0.0  # of capacity
        self._known: dict[HubSet, Costed] = {}
        self._has_a_network = False

    @cached_property
    def legs(self) -> Legs:
        return legs_of(self.instance)

    def __call__(self, hubs: HubSet) -> Costed:
        """The cost of these hubs. If time runs out first, it is infinite, and is not remembered."""
        if (costed := self._known.get(hubs)) is None:
            try:
                costed = self._costed(np.array(hubs))
            except Stopped:
                return Costed(math.inf, np.zeros(len(hubs)))
            if len(self._known) > MOST_REMEMBERED:
                self._known.clear()
            self._known[hubs] = costed
            self._has_a_network |= costed.cost < math.inf
        return costed

    def __contains__(self, hubs: HubSet) -> bool:
        return hubs in self._known

    def bounds(self, hubs: Ints, capacity_duals: Floats, candidates: Ints) -> Floats:
        """Lower bounds on the cost of `hubs`, alone and with each candidate. Without capacities they are exact."""
        fixed_cost, priced = self.instance.fixed_cost, capacity_duals > 0
        bounds = routing_costs(hubs, candidates, capacity_duals, self.legs)
        bounds += fixed_cost[hubs].sum() - (capacity_duals[priced] * self.capacity[hubs][priced]).sum()
        bounds[1:] += fixed_cost[candidates]
        if self.instance.capacity is not None:
            bounds[self.capacity[hubs].sum() + np.r_[0, self.capacity[candidates]] < self.needed] = np.inf
        return np.where(bounds < self.model.ceiling, bounds, np.inf)

    def _costed(self, hubs: Ints) -> Costed:
        should_stop = partial(self.workspace.must_stop, TIME_IS_UP if self._has_a_network else OVERDUE)
        duals, opening = np.zeros(len(hubs)), float(self.instance.fixed_cost[hubs].sum())
        if (self._has_a_network or self.instance.capacity is not None) and should_stop():
            raise Stopped
        if self.instance.capacity is None:
            cost = float(routing_costs(hubs, NO_HUBS, duals, self.legs)[0]) + opening
            return Costed(cost if cost < self.model.ceiling else math.inf, duals)
        if self.capacity[hubs].sum() >= self.needed and (
            found := self.model.routing_within_capacities(hubs, should_stop)
        ):
            return Costed(found.cost + opening, found.capacity_duals[: len(hubs)])
        return Costed(math.inf, duals)


def hub_sets(population: Population, size: int) -> list[HubSet]:
    """The hubs of each row."""
    is_hub = population.read(size) == np.arange(size)
    hubs, ends = np.nonzero(is_hub)[1].tolist(), is_hub.sum(axis=1).cumsum().tolist()
    return [tuple(hubs[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
