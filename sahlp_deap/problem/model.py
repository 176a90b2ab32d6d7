"""How a network is costed, plainly. Every reported cost, load and lane comes from here."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.allocations import as_allocation, as_network, misrouted
from sahlp_deap.problem.feasibility import limits
from sahlp_deap.problem.instance import Instance


class Lane(NamedTuple):
    start: int
    end: int
    kind: str  # collection, transfer or distribution
    flow: float
    distance: float
    cost: float


class Hub(NamedTuple):
    node: int
    served: int  # how many nodes, itself included
    load: float
    capacity: float | None
    cost: float
    furthest: float  # of the distances to its nodes


@dataclass(frozen=True)
class SingleAllocation:
    """All of a node's flow goes through its one hub, at a cost for each unit. `Instance` states the formula."""

    instance: Instance

    def cost(self, hub_of: Ints) -> float:
        is_forbidden = any(len(nodes) for nodes in self._forbidden(hub_of).values())
        return math.inf if is_forbidden else sum(self.breakdown(hub_of).values())

    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        """A forbidden assignment counts as nothing here, so that a network that breaks a limit still has its costs."""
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

    def lanes(self, hub_of: Ints) -> list[Lane]:
        """Each direction that carries flow. Their costs add up to the transport costs."""
        instance, ends, hubs = self.instance, list(enumerate(hub_of.tolist())), np.unique(hub_of).tolist()
        between, received = self.trunk_flows(hub_of), instance.flow.sum(axis=0)
        carried = [(hubs[k], hubs[m], "transfer", between[k, m]) for k, m in np.argwhere(between)]
        carried += [(node, hub, "collection", instance.supply[node]) for node, hub in ends]
        carried += [(hub, node, "distribution", received[node]) for node, hub in ends]
        return [
            Lane(start, end, kind, float(flow), length, float(getattr(instance, kind) * flow * length))
            for start, end, kind, flow in carried
            if flow > 0 and ((length := float(instance.distance[start, end])) > 0 or start != end)
        ]

    def trunk_flows(self, hub_of: Ints) -> Floats:
        """From each hub to each, with the hubs in order."""
        hubs, cluster = np.unique(hub_of, return_inverse=True)
        return np.array([np.bincount(cluster, self.instance.flow[hub_of == hub].sum(axis=0)) for hub in hubs])

    def hubs(self, hub_of: Ints) -> list[Hub]:
        loads, distances, found = self._loads(hub_of).tolist(), self.distances(hub_of), []
        capacities = [None if each == math.inf else each for each in limits(self.instance, 0).tolist()]
        for hub in np.unique(hub_of).tolist():
            served, cost = distances[hub_of == hub].tolist(), float(self.instance.fixed_cost[hub])
            found.append(Hub(hub, len(served), loads[hub], capacities[hub], cost, max(served)))
        return found

    def distances(self, hub_of: Ints) -> Floats:
        """Between each node and its hub; the longer way if the two differ, as for the limit on distance."""
        nodes, distance = np.arange(len(hub_of)), self.instance.distance
        return np.maximum(distance[nodes, hub_of], distance[hub_of, nodes])

    def violations(self, hub_of: Ints) -> list[str]:
        instance, names, hubs, load = self.instance, self.instance.names, set(hub_of.tolist()), self._loads(hub_of)
        found = misrouted(instance, hub_of)
        found += [
            f"Hub {names[hub]} carries {load[hub]:,.10g}, over its capacity of {limits(instance, 0)[hub]:,.10g}."
            for hub in np.flatnonzero(load > limits(instance))
        ]
        if instance.num_hubs not in (None, len(hubs)):
            found.append(f"The network has {len(hubs)} hubs, but must have {instance.num_hubs}.")
        found += [f"Node {names[hub]} must be a hub." for hub in instance.forced_hubs if hub not in hubs]
        found += [f"Node {names[hub]} may not be a hub." for hub in instance.forbidden_hubs if hub in hubs]
        found += [
            f"Node {names[node]} may not be a hub ({rule})."
            if hub_of[node] == node
            else f"Node {names[node]} may not use the hub {names[hub_of[node]]} ({rule})."
            for rule, nodes in self._forbidden(hub_of).items()
            for node in nodes
        ]
        return found

    @property
    def ceiling(self) -> float:
        """More than any network costs."""
        instance = self.instance
        factors = instance.collection + instance.transfer + instance.distribution
        most = factors * instance.supply.sum() * instance.distance.max() + instance.fixed_cost.sum()
        if (assignment := instance.assignment_cost) is not None:
            most += assignment.max(axis=1, where=assignment < np.inf, initial=0).sum()
        return float(2 * most) or 1.0

    @property
    def is_linear(self) -> bool:
        """Whether no cost depends on the hubs of two nodes, as in facility location."""
        flow = self.instance.flow
        return self.instance.transfer == 0 or np.count_nonzero(flow) == np.count_nonzero(flow.diagonal())

    @property
    def has_whole_costs(self) -> bool:
        """Whether every network costs a whole number."""
        instance = self.instance
        factors = np.array([instance.collection, instance.transfer, instance.distribution])
        values = (factors, instance.fixed_cost, instance.distance, instance.flow, *instance.assignment_parts.values())
        return all((each == each.round()).all() for each in values)

    def _loads(self, hub_of: Ints) -> Floats:
        return np.bincount(hub_of, self.instance.supply, len(hub_of)).astype(np.float64)

    def _forbidden(self, hub_of: Ints) -> dict[str, Ints]:
        """For each part of the assignment cost, the nodes whose hub it forbids."""
        nodes, parts = np.arange(len(hub_of)), self.instance.assignment_parts
        return {name: np.flatnonzero(np.isinf(part[nodes, hub_of])) for name, part in parts.items()}


def model_of(instance: Instance) -> SingleAllocation:
    return SingleAllocation(instance)


def evaluate(instance: Instance, allocation: Any) -> float:
    """The cost of a network, whatever the capacities and the rules on hubs; `violations` checks those.

    Args:
        instance: The problem.
        allocation: For each node, the index of its hub, counted from 0. A hub is its own hub.

    Returns:
        The cost. It is infinite if `assignment_cost` forbids one of the assignments.

    Raises:
        InputError: If the allocation is no network.
    """
    return model_of(instance).cost(as_network(instance, allocation))


def violations(instance: Instance, allocation: Any) -> list[str]:
    """Check a network against the capacities, the rules on hubs and the forbidden assignments.

    Args:
        instance: The problem.
        allocation: For each node, the index of its hub, counted from 0.

    Returns:
        One sentence for each constraint that it breaks. The list is empty if the network is feasible.
    """
    return model_of(instance).violations(as_allocation(instance, allocation))
