"""Single allocation (O'Kelly 1987), with capacities (Ernst and Krishnamoorthy 1999), and facility location."""

from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import InfeasibleError, InputError
from sahlp_deap.problem.allocations import misrouted
from sahlp_deap.problem.feasibility import limits, require_total
from sahlp_deap.problem.groups import Simpler, merged
from sahlp_deap.problem.hub_sizes import PART
from sahlp_deap.problem.models.base import Hub, Lanes, joined
from sahlp_deap.problem.models.hub_network import HubNetwork
from sahlp_deap.problem.transit import Trips, transit_times

LARGE, GROUPS = 800, 300  # from so many nodes, a search begins on so many groups of them
GROUPS_TO_ANNEAL = 150  # since annealing is slower than descent


@dataclass(frozen=True)
class SingleAllocation(HubNetwork):
    """The model in which all of a node's flow goes through its one hub. `Instance` states the formula."""

    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        instance, nodes, hubs = self.instance, np.arange(len(hub_of)), np.unique(hub_of)
        distance, flow = instance.distance, instance.flow
        between = sum((flow[hub_of == hub].sum(axis=0) * distance[hub, hub_of]).sum() for hub in hubs)
        parts = {
            "collection": instance.collection * (instance.supply * distance[nodes, hub_of]).sum(),
            "transfer": instance.transfer * between,
            "distribution": instance.distribution * (instance.received * distance[hub_of, nodes]).sum(),
            "hubs": instance.fixed_cost[hubs].sum(),
            **({PART: instance.sizes.cost_of(hubs, self._loads(hub_of)[hubs])} if instance.sizes else {}),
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

    def trips(self, hub_of: Ints) -> Trips | None:
        if self.instance.time is None:
            return None
        flow, pieces = self.instance.flow, transit_times(self.instance, hub_of)
        origin, destination = (ends.astype(np.int32) for ends in np.nonzero(flow))
        return Trips(origin, destination, flow[flow > 0], np.concatenate([own[flow[rows] > 0] for rows, own in pieces]))

    def hubs(self, hub_of: Ints) -> list[Hub]:
        hubs, furthest = np.unique(hub_of), np.zeros(len(hub_of))
        served = np.bincount(hub_of[self.customers], minlength=len(hub_of))[hubs]
        np.maximum.at(furthest, hub_of, self.distances(hub_of))
        return self._described(hubs, served, self._loads(hub_of)[hubs], furthest[hubs])

    def distances(self, hub_of: Ints) -> Floats:
        nodes, distance = np.arange(len(hub_of)), self.instance.distance
        return np.maximum(distance[nodes, hub_of], distance[hub_of, nodes]) * self.customers

    def feeders(self, hub_of: Ints) -> list[tuple[int, int, float]]:
        return [(node, int(hub_of[node]), 1.0) for node in np.flatnonzero(self.customers).tolist()]

    def candidates(self) -> Flags:
        """The nodes that may be hubs, and can hold their own flow."""
        return super().candidates() & (self.instance.supply <= limits(self.instance))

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
    def is_large(self) -> bool:
        instance = self.instance
        names_nodes = {"forced_hubs", "forbidden_hubs", "assignment_cost"} & set(self.extensions)
        if names_nodes or any(size.node is not None for size in instance.hub_sizes or ()):
            return False
        return instance.size >= LARGE and (instance.num_hubs or 1) <= self._groups // 6 and not self.is_linear

    @cached_property
    def simpler(self) -> Simpler | None:
        with suppress(InputError):  # if so many nodes coincide that there are too few groups
            return merged(self.instance, self._groups) if self.is_large else None
        return None

    @property
    def is_linear(self) -> bool:
        return self.instance.transfer == 0 or self.instance.has_only_own_flows

    @property
    def is_facility_location(self) -> bool:
        return self.instance.collection == self.instance.transfer == 0 and self.instance.has_only_own_flows

    @property
    def has_whole_costs(self) -> bool:
        instance = self.instance
        factors = np.array([instance.collection, instance.transfer, instance.distribution])
        values = (factors, instance.fixed_cost, instance.distance, instance.flow, *instance.assignment_parts.values())
        return not instance.sizes and all((each == each.round()).all() for each in values)

    @property
    def _groups(self) -> int:
        is_annealed = self.instance.trunk_vehicle or self.instance.hub_sizes or self.instance.minds_times
        return GROUPS_TO_ANNEAL if is_annealed else GROUPS

    def _has_room(self) -> Flags:
        supply = self.instance.supply
        has_room = supply <= (limits(self.instance) - supply)[:, None]
        has_room[:, list(self.instance.forced_hubs)] = False
        return has_room

    def _require_capacity(self) -> None:
        instance, eligible = self.instance, self.candidates()
        supply, capacity, names = instance.supply, limits(instance, 0), instance.names
        for hub in instance.forced_hubs:
            if instance.sizes and not instance.sizes.offered[hub]:
                raise InfeasibleError(f"Node {names[hub]} is forced to be a hub, but no size is for it.")
            if supply[hub] > limits(instance)[hub]:
                raise InfeasibleError(
                    f"Node {names[hub]} is forced to be a hub, but its own flow of {supply[hub]:,.10g} "
                    f"exceeds its capacity of {capacity[hub]:,.10g}."
                )
        require_total(instance, np.delete(capacity, list(instance.forbidden_hubs)), "hubs")
        room = (limits(instance) - supply)[eligible].max(initial=0)
        for node in np.flatnonzero(~eligible & (supply > room)):
            raise InfeasibleError(
                f"No hub can hold node {names[node]}: it sends {supply[node]:,.10g}, and no hub has room for "
                f"more than {room:,.6g} beside its own flow. Raise a capacity, or split the node."
            )
        require_total(instance, capacity[eligible], "hubs that can hold their own flow")

    def _loads(self, hub_of: Ints) -> Floats:
        return np.bincount(hub_of, self.instance.supply, len(hub_of)).astype(np.float64)

    def _forbidden(self, hub_of: Ints) -> dict[str, Ints]:
        nodes, parts = np.arange(len(hub_of)), self.instance.assignment_parts
        return {name: np.flatnonzero(np.isinf(part[nodes, hub_of])) for name, part in parts.items()}
