"""What the models of hub networks share: each node may be a hub, and flows run between nodes."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import InfeasibleError, InputError, named
from sahlp_deap.problem.allocations import as_indices, by_nearest_hub, misrouted
from sahlp_deap.problem.feasibility import is_restricted
from sahlp_deap.problem.instance import Instance, extensions_of
from sahlp_deap.problem.models.base import LANE, Lanes, Model, Nodes, rescaled

MOST_PIVOTS = 300


@dataclass(frozen=True)
class HubNetwork(Model):
    instance: Instance

    @property
    def nodes(self) -> Nodes:
        instance = self.instance
        return Nodes(instance.names, instance.supply, instance.received, instance.coordinates, instance.geographic)

    @property
    def extensions(self) -> list[str]:
        return extensions_of(self.instance)

    def distances_to_hubs(self, hub_of: Ints) -> Floats:
        return self.instance.distance[range(len(hub_of)), hub_of] * self.customers

    def distances_to_pivots(self) -> Floats:
        distance, step = self.instance.distance, -(-self.instance.size // MOST_PIVOTS)
        return distance[:, ::step] + distance[::step].T

    def weighted_mean_distance(self, hub_of: Ints) -> float:
        traffic = self.instance.traffic
        return float((traffic * self.distances(hub_of)).sum() / (traffic.sum() or 1))

    @property
    def customers(self) -> Flags:
        return (self.instance.supply > 0) | (not self.is_facility_location)

    @property
    def absent_parts(self) -> tuple[str, ...]:
        return ("collection", "transfer") if self.is_facility_location else ()

    def as_allocation(self, given: Any) -> Ints:
        return as_indices(self.instance, given)

    def as_network(self, given: Any) -> Ints:
        hub_of = self.as_allocation(given)
        if faults := misrouted(self.instance, hub_of):
            raise InputError(faults[0])
        return hub_of

    def as_today(self, given: Any) -> tuple[Any, Ints, bool]:
        instance, hub_of = self.instance, as_indices(self.instance, given, may_be_short=True)
        if are_hubs := len(hub_of) < instance.size:
            hub_of = by_nearest_hub(instance.distance, np.sort(hub_of))
        if faults := misrouted(instance, hub_of):
            raise InputError(faults[0])
        count = len(np.unique(hub_of)) if self.breaks_ties else None  # such an objective needs one
        rules: Any = {"num_hubs": count, **({"forced_hubs": (), "forbidden_hubs": ()} if count else {})}
        return instance.replace(multiple_allocation=False, direct=None, **rules), hub_of, are_hubs

    def in_scenario(self, flow: Floats) -> Instance:
        parts = rescaled(self.instance.assignment_parts, flow.sum(axis=0) + flow.sum(axis=1), self.instance.traffic)
        return self.instance.replace(flow=flow, assignment_cost=parts)

    # What is possible at all.

    def candidates(self) -> Flags:
        """The nodes that may be hubs."""
        eligible, assignment = np.ones(self.instance.size, np.bool_), self.instance.assignment_cost
        eligible[list(self.instance.forbidden_hubs)] = False
        if sizes := self.instance.sizes:
            eligible &= sizes.offered > 0
        return eligible if assignment is None else eligible & np.isfinite(assignment.diagonal())

    @property
    def needs_a_hub(self) -> Flags:
        """The nodes that must use some hub."""
        return np.ones(self.instance.size, np.bool_)

    def possible_assignments(self) -> Flags:
        """For each hub and node, whether no single rule or capacity keeps the node from the hub."""
        possible = self._has_room()
        if self.instance.assignment_cost is not None:
            possible &= np.isfinite(self.instance.assignment_cost).T | ~self.needs_a_hub
        np.fill_diagonal(possible, True)
        possible[~self.candidates()] = False
        return possible

    def require_possible(self) -> None:
        """Refuse an instance that counting alone shows to be infeasible."""
        instance = self.instance
        if is_restricted(instance) and len(stranded := np.flatnonzero(~self.possible_assignments().any(axis=0))):
            rules = [name for name, part in instance.assignment_parts.items() if np.isinf(part[stranded]).any()]
            if rules:
                raise InfeasibleError(
                    f"No hub can serve {named(instance.names[node] for node in stranded)}. "
                    f"Under {' and '.join(rules)}, each can use only hubs that are forbidden, too small for it, "
                    "or bound to another hub themselves."
                )
        if self.must_hold_all_flow:
            self._require_capacity()
        if (count := self.candidates().sum()) < (instance.num_hubs or 1):
            able = "can hold their own flow" if self.must_hold_all_flow and self.has_one_hub_per_node else "may be hubs"
            raise InfeasibleError(f"{instance.num_hubs or 1} hubs are needed, but only {count} nodes {able}.")

    @property
    def rules(self) -> str:
        """What a feasible network does, as the end of a sentence."""
        return "fits the capacities and the rules on hubs"

    # What searches and proofs need to know.

    @property
    def must_hold_all_flow(self) -> bool:
        """Whether there are capacities, and the open hubs' must add up to the total flow."""
        return self.instance.most_load is not None

    @property
    def feeder_flows(self) -> tuple[Floats, Floats]:
        """What each node pays for on the way to its hub, and on the way back."""
        return self.instance.supply, self.instance.received

    @property
    def trunk_vehicle(self) -> float:
        """The size to which the flow between two hubs is rounded up, or 0."""
        return 0.0

    @property
    def has_whole_costs(self) -> bool:
        """Whether every network is known to cost a whole number."""
        return False

    @cached_property
    def ceiling(self) -> float:
        """A cost above that of any network."""
        instance = self.instance
        factors = instance.collection + instance.transfer + instance.distribution + (instance.direct or 0)
        empty = instance.size * (instance.size * (instance.trunk_vehicle or 0) + (instance.feeder_vehicle or 0))
        most = factors * (instance.supply.sum() + empty) * instance.distance.max() + instance.fixed_cost.sum()
        most += instance.sizes.cost[:, -1].sum() if instance.sizes else 0
        if (assignment := instance.assignment_cost) is not None:
            most += assignment.max(axis=1, where=assignment < np.inf, initial=0).sum()
        return float(2 * most) or 1.0

    @abstractmethod
    def _has_room(self) -> Flags:
        """For each hub and node, whether the capacities and the forced hubs let the node use the hub."""

    @abstractmethod
    def _require_capacity(self) -> None:
        """Refuse capacities that are plainly too small."""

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
        return self._lanes(
            "transfer", hubs.repeat(len(hubs)), np.tile(hubs, len(hubs)), self.trunk_flows(hub_of).ravel()
        )

    def _broken_hub_rules(self, hubs: Ints) -> list[str]:
        instance, names, found = self.instance, self.instance.names, []
        if instance.num_hubs not in (None, len(hubs)):
            found.append(f"The network has {len(hubs)} hubs, but must have {instance.num_hubs}.")
        found += [f"Node {names[hub]} must be a hub." for hub in instance.forced_hubs if hub not in hubs]
        if sizes := instance.sizes:
            found += [
                f"Node {names[hub]} may not be a hub: no size is for it." for hub in hubs if not sizes.offered[hub]
            ]
        return found + [f"Node {names[hub]} may not be a hub." for hub in instance.forbidden_hubs if hub in hubs]
