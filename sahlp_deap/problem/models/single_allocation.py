"""Single allocation."""

from dataclasses import dataclass

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.allocations import misrouted
from sahlp_deap.problem.feasibility import limits
from sahlp_deap.problem.models.base import Hub, Lanes, Model, joined


@dataclass(frozen=True)
class SingleAllocation(Model):
    """All of a node's flow goes through its one hub, at a cost for each unit. `Instance` states the formula."""

    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        instance, nodes, hubs = self.instance, np.arange(len(hub_of)), np.unique(hub_of)
        distance, flow = instance.distance, instance.flow
        between = sum((flow[hub_of == hub].sum(axis=0) * distance[hub, hub_of]).sum() for hub in hubs)
        parts = {
            "collection": instance.collection * (instance.supply * distance[nodes, hub_of]).sum(),
            "transfer": instance.transfer * between,
            "distribution": instance.distribution * (flow.sum(axis=0) * distance[hub_of, nodes]).sum(),
            "hubs": instance.fixed_cost[hubs].sum(),
        }
        for name, part in instance.assignment_parts.items():
            parts[name] = np.nan_to_num(part[nodes, hub_of], posinf=0).sum()
        return {name: float(amount) for name, amount in parts.items()}

    def lanes(self, hub_of: Ints) -> Lanes:
        instance, nodes = self.instance, np.arange(len(hub_of))
        delivery = self._lanes("distribution", hub_of, nodes, instance.received)
        if self.is_facility_location:
            return delivery
        return joined(self._trunk_lanes(hub_of), self._lanes("collection", nodes, hub_of, instance.supply), delivery)

    def trunk_flows(self, hub_of: Ints) -> Floats:
        hubs, cluster = np.unique(hub_of, return_inverse=True)
        return np.array([np.bincount(cluster, self.instance.flow[hub_of == hub].sum(axis=0)) for hub in hubs])

    def hubs(self, hub_of: Ints) -> list[Hub]:
        hubs, furthest = np.unique(hub_of), np.zeros(len(hub_of))
        served = np.bincount(hub_of[self.customers], minlength=len(hub_of))[hubs]
        np.maximum.at(furthest, hub_of, self.distances(hub_of))
        return self._described(hubs, served, self._loads(hub_of)[hubs], furthest[hubs])

    def distances(self, hub_of: Ints) -> Floats:
        nodes, distance = np.arange(len(hub_of)), self.instance.distance
        return np.maximum(distance[nodes, hub_of], distance[hub_of, nodes]) * self.customers

    def violations(self, hub_of: Ints) -> list[str]:
        instance, names, load = self.instance, self.instance.names, self._loads(hub_of)
        found = misrouted(instance, hub_of)
        found += [
            f"Hub {names[hub]} carries {load[hub]:,.10g}, over its capacity of {limits(instance, 0)[hub]:,.10g}."
            for hub in np.flatnonzero(load > limits(instance))
        ]
        found += self._broken_hub_rules(np.unique(hub_of))
        found += [
            f"Node {names[node]} may not be a hub ({rule})."
            if hub_of[node] == node
            else f"Node {names[node]} may not use the hub {names[hub_of[node]]} ({rule})."
            for rule, nodes in self._forbidden(hub_of).items()
            for node in nodes
        ]
        return found

    @property
    def is_linear(self) -> bool:
        flow = self.instance.flow
        return self.instance.transfer == 0 or np.count_nonzero(flow) == np.count_nonzero(flow.diagonal())

    @property
    def is_facility_location(self) -> bool:
        instance, flow = self.instance, self.instance.flow
        is_one_leg = instance.collection == instance.transfer == 0
        return is_one_leg and bool(np.count_nonzero(flow) == np.count_nonzero(flow.diagonal()))

    @property
    def has_whole_costs(self) -> bool:
        instance = self.instance
        factors = np.array([instance.collection, instance.transfer, instance.distribution])
        values = (factors, instance.fixed_cost, instance.distance, instance.flow, *instance.assignment_parts.values())
        return all((each == each.round()).all() for each in values)

    def _loads(self, hub_of: Ints) -> Floats:
        return np.bincount(hub_of, self.instance.supply, len(hub_of)).astype(np.float64)

    def _forbidden(self, hub_of: Ints) -> dict[str, Ints]:
        nodes, parts = np.arange(len(hub_of)), self.instance.assignment_parts
        return {name: np.flatnonzero(np.isinf(part[nodes, hub_of])) for name, part in parts.items()}
