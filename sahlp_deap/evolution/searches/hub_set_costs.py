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
from sahlp_deap.problem.groups import groups_of
from sahlp_deap.problem.models.legs import Legs, between_groups, legs_of
from sahlp_deap.problem.models.multiple_allocation import MultipleAllocation
from sahlp_deap.problem.models.transportation import Stopped

MOST_REMEMBERED = 200_000
GROUPS, GROUPS_FOR_A_HUB = (80, 240), 4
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
        self._lowest = math.inf

    @cached_property
    def legs(self) -> Legs:
        return legs_of(self.instance)

    @cached_property
    def _coarse_legs(self) -> dict[int, Legs]:
        return {}

    def pricing_legs(self, hubs: HubSet) -> Legs:
        """The legs by which the moves from these hubs are priced: on a large network, those between groups of nodes."""
        count = next((count for count in GROUPS if count >= GROUPS_FOR_A_HUB * len(hubs)), 0)
        if not (count and self.model.is_large) or self.workspace.is_restricted:
            return self.legs
        if count not in self._coarse_legs:
            self._coarse_legs[count] = between_groups(self.legs, groups_of(self.instance, count))
        return self._coarse_legs[count]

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
            self._lowest = min(self._lowest, costed.cost)
        return costed

    def __contains__(self, hubs: HubSet) -> bool:
        return hubs in self._known

    def bounds(self, hubs: Ints, capacity_duals: Floats, candidates: Ints, legs: Legs) -> Floats:
        """Lower bounds on the cost of `hubs`, alone and with each candidate. Without capacities they are exact.

        By the legs between groups they are estimates, which `pricing_error` corrects.
        """
        fixed_cost, priced = self.instance.fixed_cost, capacity_duals > 0
        bounds = routing_costs(hubs, candidates, capacity_duals, legs)
        bounds += fixed_cost[hubs].sum() - (capacity_duals[priced] * self.capacity[hubs][priced]).sum()
        bounds[1:] += fixed_cost[candidates]
        if self.instance.capacity is not None:
            bounds[self.capacity[hubs].sum() + np.r_[0, self.capacity[candidates]] < self.needed] = np.inf
        return np.where(bounds < self.model.ceiling, bounds, np.inf)

    def pricing_error(self, hubs: HubSet) -> float:
        """By how much `bounds` overstates the cost of these hubs, and so about that of the sets near them."""
        cost, capacity_duals = self(hubs)
        if (legs := self.pricing_legs(hubs)) is self.legs or cost == math.inf:
            return 0.0
        return float(self.bounds(np.array(hubs), capacity_duals, NO_HUBS, legs)[0] - cost)

    def _costed(self, hubs: Ints) -> Costed:
        has_a_network = self._lowest < math.inf
        should_stop = partial(self.workspace.must_stop, TIME_IS_UP if has_a_network else OVERDUE)
        duals, opening = np.zeros(len(hubs)), float(self.instance.fixed_cost[hubs].sum())
        if (has_a_network or self.instance.capacity is not None) and should_stop():
            raise Stopped
        if self.instance.capacity is None:
            cost = float(routing_costs(hubs, NO_HUBS, duals, self.legs)[0]) + opening
            return Costed(cost if cost < self.model.ceiling else math.inf, duals)
        if self.capacity[hubs].sum() >= self.needed and (
            found := self.model.routing_within_capacities(hubs, should_stop)
        ):
            if found.cost + opening < self._lowest:
                self.model.keep(hubs, found)
            return Costed(found.cost + opening, found.capacity_duals[: len(hubs)])
        return Costed(math.inf, duals)


def hub_sets(population: Population, size: int) -> list[HubSet]:
    """The hubs of each row."""
    is_hub = population.read(size) == np.arange(size)
    hubs, ends = np.nonzero(is_hub)[1].tolist(), is_hub.sum(axis=1).cumsum().tolist()
    return [tuple(hubs[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
