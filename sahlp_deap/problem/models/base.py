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


# Lanes are the rows of a record array, since direct shipping has one for each pair. The kind is collection, transfer,
# distribution or direct. A lane that is paid by the vehicle has their number, and the share of their space that it fills.
LANE = np.dtype(
    {
        "names": ["start", "end", "kind", "flow", "distance", "cost", "vehicles", "fill"],
        "formats": ["i4", "i4", "O", "f8", "f8", "f8", "i8", "f8"],
    }
)
Lanes = np.recarray[Any, Any]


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
    def lanes(self, hub_of: Ints) -> Lanes:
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

    def _lanes(self, kind: str, start: Ints, end: Ints, flow: Floats) -> Lanes:
        """The lanes of one kind that carry flow over some way, with their costs."""
        length = self.instance.distance[start, end]
        is_used = (flow > 0) & ((length > 0) | (start != end))
        lanes = np.zeros(is_used.sum(), LANE).view(np.recarray)
        lanes.start, lanes.end, lanes.kind = start[is_used], end[is_used], kind
        lanes.flow, lanes.distance = flow[is_used], length[is_used]
        lanes.cost = (getattr(self.instance, kind) or 0.0) * lanes.flow * lanes.distance
        return lanes

    def _trunk_lanes(self, hub_of: Ints) -> Lanes:
        hubs = np.unique(hub_of)
        return self._lanes("transfer", hubs.repeat(len(hubs)), np.tile(hubs, len(hubs)), self.trunk_flows(hub_of).ravel())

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


def joined(*lanes: Lanes) -> Lanes:
    return np.concatenate(lanes).view(np.recarray)
