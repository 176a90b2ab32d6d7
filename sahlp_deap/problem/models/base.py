"""What every model tells of a network, and what they have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.feasibility import limits
from sahlp_deap.problem.instance import Instance


class Lane(NamedTuple):
    start: int
    end: int
    kind: str  # collection, transfer, distribution or direct
    flow: float
    distance: float
    cost: float
    vehicles: int | None = None
    fill: float | None = None  # the share of their space that is used


class Hub(NamedTuple):
    node: int
    served: int  # how many nodes, itself included
    load: float
    capacity: float | None
    cost: float
    furthest: float  # of the distances to its nodes


@dataclass(frozen=True)
class Model(ABC):
    """A network is given as each node's hub. Tables by hub have the hubs in order."""

    instance: Instance

    def cost(self, hub_of: Ints) -> float:
        is_forbidden = any(len(nodes) for nodes in self._forbidden(hub_of).values())
        return math.inf if is_forbidden else sum(self.breakdown(hub_of).values())

    @abstractmethod
    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        """A forbidden assignment counts as nothing here, so that a network that breaks a limit still has its costs."""

    @abstractmethod
    def lanes(self, hub_of: Ints) -> list[Lane]:
        """Each direction that carries flow. Their costs add up to the transport costs."""

    @abstractmethod
    def trunk_flows(self, hub_of: Ints) -> Floats:
        """From each hub to each."""

    @abstractmethod
    def hubs(self, hub_of: Ints) -> list[Hub]: ...

    @abstractmethod
    def distances(self, hub_of: Ints) -> Floats:
        """Between each node and its hub; the longer way if the two differ, as for the limit on distance."""

    @abstractmethod
    def violations(self, hub_of: Ints) -> list[str]: ...

    def allocation(self, hub_of: Ints) -> Ints:
        """As it is reported."""
        return hub_of

    @property
    def ceiling(self) -> float:
        """More than any network costs."""
        instance = self.instance
        factors = instance.collection + instance.transfer + instance.distribution + (instance.direct or 0)
        empty = instance.size * (instance.size * (instance.trunk_vehicle or 0) + (instance.feeder_vehicle or 0))
        most = factors * (instance.supply.sum() + empty) * instance.distance.max() + instance.fixed_cost.sum()
        if (assignment := instance.assignment_cost) is not None:
            most += assignment.max(axis=1, where=assignment < np.inf, initial=0).sum()
        return float(2 * most) or 1.0

    @property
    def is_linear(self) -> bool:
        """Whether no cost depends on the hubs of two nodes, as in facility location."""
        return False

    @property
    def is_facility_location(self) -> bool:
        """Whether all that is paid is the way from the hubs to each node's own demand."""
        return False

    @property
    def customers(self) -> Flags:
        """The nodes whose hub matters: all but the sites of facility location that have no demand."""
        return (self.instance.supply > 0) | (not self.is_facility_location)

    @property
    def has_whole_costs(self) -> bool:
        """Whether every network is known to cost a whole number."""
        return False

    @abstractmethod
    def _forbidden(self, hub_of: Ints) -> dict[str, Ints]:
        """For each part of the assignment cost, the nodes whose hub it forbids."""

    def _costed(self, carried: Iterable[tuple[Any, Any, str, Any]]) -> list[Lane]:
        """From the start, the end, the kind and the flow of each."""
        instance = self.instance
        return [
            Lane(int(start), int(end), kind, float(flow), length, float(getattr(instance, kind) * flow * length))
            for start, end, kind, flow in carried
            if flow > 0 and ((length := float(instance.distance[start, end])) > 0 or start != end)
        ]

    def _described(self, hubs: Ints, served: Any, loads: Any, furthest: Any) -> list[Hub]:
        capacities = [None if each == math.inf else each for each in limits(self.instance, 0)[hubs].tolist()]
        figures = (hubs, served, loads, capacities, self.instance.fixed_cost[hubs], furthest)
        return list(map(Hub, *(np.asarray(each).tolist() for each in figures)))

    def _broken_hub_rules(self, hubs: Ints) -> list[str]:
        instance, names, found = self.instance, self.instance.names, []
        if instance.num_hubs not in (None, len(hubs)):
            found.append(f"The network has {len(hubs)} hubs, but must have {instance.num_hubs}.")
        found += [f"Node {names[hub]} must be a hub." for hub in instance.forced_hubs if hub not in hubs]
        return found + [f"Node {names[hub]} may not be a hub." for hub in instance.forbidden_hubs if hub in hubs]
