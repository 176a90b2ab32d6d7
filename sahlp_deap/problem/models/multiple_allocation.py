"""Multiple allocation (Campbell 1994), with capacities on first hubs (Ebery et al. 2000) and direct shipping."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import counted, named
from sahlp_deap.problem.allocations import as_indices, by_nearest_hub
from sahlp_deap.problem.feasibility import limits, require_total
from sahlp_deap.problem.groups import Simpler
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.base import DIRECT, Hub, Lanes, Routes, joined
from sahlp_deap.problem.models.hub_network import HubNetwork
from sahlp_deap.problem.models.legs import BARRED, legs_through, onward, per_unit
from sahlp_deap.problem.models.routing import (
    UNSETTLED,
    Demand,
    Routing,
    cheapest_routing,
    unlimited_loads,
    within_capacities,
)
from sahlp_deap.problem.transit import Trips, between_hubs


class _Routed(NamedTuple):
    """A routing through some hubs, added up."""

    hubs: Ints
    routing: Routing
    last: Ints  # [first hub, destination]: the place of the last hub
    sent: Floats  # [hub, node]
    received: Floats
    trunks: Floats
    fits: bool  # whether the capacities hold. If no routing lets them, this is the cheapest without them.


# Routing a large network takes long. Each figure of a network needs its routes, and a search's best is checked again.
_LATEST: WeakKeyDictionary[Instance, _Routed] = WeakKeyDictionary()
_KEPT: WeakKeyDictionary[Instance, tuple[Ints, Routing]] = WeakKeyDictionary()


@dataclass(frozen=True)
class MultipleAllocation(HubNetwork):
    """The model in which each pair takes its cheapest route. Of an allocation, only the set of hubs matters."""

    has_one_hub_per_node: ClassVar[bool] = False

    @property
    def is_large(self) -> bool:
        return self.instance.size >= 450

    @cached_property
    def simpler(self) -> Simpler | None:
        """Single allocation, where a routing within capacities is too slow to search with from the start."""
        if not self.is_large or self.instance.capacity is None:
            return None
        nodes = np.arange(self.instance.size)
        return Simpler(self.instance.replace(multiple_allocation=False, direct=None), nodes, nodes)

    @property
    def starts_with_spare_hubs(self) -> bool:
        """Whether costing a network with tight capacities takes so long that a search begins with a roomy one."""
        return self.instance.size >= 800 and self.instance.capacity is not None and not self.instance.num_hubs

    def unlimited_loads(self, hubs: Ints) -> Floats:
        return unlimited_loads(self._demand(*legs_through(self.instance, hubs))[0])

    def routing_within_capacities(self, hubs: Ints, should_stop: Callable[[], bool] = bool) -> Routing | None:
        """The cheapest routing that fits these hubs, if any does. Raises Stopped."""
        if (kept := _KEPT.get(self.instance)) and np.array_equal(kept[0], hubs):
            return kept[1]
        demand = self._demand(*legs_through(self.instance, hubs))[0]
        return within_capacities(demand, limits(self.instance, 0)[hubs], should_stop)

    def keep(self, hubs: Ints, routing: Routing) -> None:
        """Keep the routing of a search's best hubs, which its result will need again."""
        _KEPT[self.instance] = hubs, routing

    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        instance, distance = self.instance, self.instance.distance
        hubs, _, _, sent, received, trunks, _ = self._routed(hub_of)
        direct = self.direct_flows(hub_of)
        parts = {
            "collection": instance.collection * (sent * distance.T[hubs]).sum(),
            "transfer": instance.transfer * (trunks * distance[np.ix_(hubs, hubs)]).sum(),
            "distribution": instance.distribution * (received * distance[hubs]).sum(),
            **({} if direct is None else {"direct": (instance.direct or 0) * np.einsum("ij,ij", direct, distance)}),
            "hubs": instance.fixed_cost[hubs].sum(),
        }
        for name, part in instance.assignment_parts.items():
            parts[name] = ((sent + received) * np.nan_to_num(per_unit(instance, part, hubs), posinf=0)).sum()
        return {name: float(amount) for name, amount in parts.items()}

    def violations(self, hub_of: Ints) -> list[str]:
        instance, (hubs, _, _, sent, _, _, fits) = self.instance, self._routed(hub_of)
        found = self._broken_hub_rules(hubs)
        for rule, nodes in self._forbidden(hub_of).items():
            found += [f"Node {instance.names[node]} may use none of these hubs ({rule})." for node in nodes]
            barred = hubs[np.isinf(instance.assignment_parts[rule][hubs, hubs])]
            found += [f"Node {instance.names[hub]} may not be a hub ({rule})." for hub in barred]
        if not fits:
            full = named(instance.names[hub] for hub in hubs[sent.sum(axis=1) > limits(instance)[hubs]])
            found.append(f"No routing keeps these hubs within their capacities. The cheapest overloads {full}.")
        return found

    def lanes(self, hub_of: Ints) -> Lanes:
        hubs, _, _, sent, received, *_ = self._routed(hub_of)
        (senders, first), (receivers, last) = np.nonzero(sent.T), np.nonzero(received.T)
        lanes = [
            self._trunk_lanes(hub_of),
            self._lanes("collection", senders, hubs[first], sent[first, senders]),
            self._lanes("distribution", hubs[last], receivers, received[last, receivers]),
        ]
        if (direct := self.direct_flows(hub_of)) is not None:
            origins, destinations = np.nonzero(direct)
            lanes.append(self._lanes("direct", origins, destinations, direct[origins, destinations]))
        return joined(*lanes)

    def trunk_flows(self, hub_of: Ints) -> Floats:
        return self._routed(hub_of).trunks

    def hubs(self, hub_of: Ints) -> list[Hub]:
        routed, serves = self._routed(hub_of), self._usage(hub_of) > 0
        furthest = (serves * self._apart(routed.hubs)).max(axis=1)
        serves[np.arange(len(routed.hubs)), routed.hubs] = True
        return self._described(routed.hubs, serves.sum(axis=1), routed.sent.sum(axis=1), furthest)

    def distances(self, hub_of: Ints) -> Floats:
        """The distance from each node to the furthest hub that it uses."""
        return ((self._usage(hub_of) > 0) * self._apart(np.unique(hub_of))).max(axis=0)

    def weighted_mean_distance(self, hub_of: Ints) -> float:
        usage = self._usage(hub_of)
        return float((usage * self._apart(np.unique(hub_of))).sum() / (usage.sum() or 1))

    def feeders(self, hub_of: Ints) -> list[tuple[int, int, float]]:
        usage, hubs = self._usage(hub_of).T, np.unique(hub_of).tolist()
        return [(i, hubs[k], float(usage[i, k] / self.instance.traffic[i])) for i, k in np.argwhere(usage).tolist()]

    def routes(self, hub_of: Ints) -> Routes:
        instance, distance = self.instance, self.instance.distance
        hubs, routing, last_of, *_ = self._routed(hub_of)
        places, sink = np.nonzero(routing.amount.T)
        pairs, flow = routing.pairs[places], routing.amount[sink, places]
        if routing.settled:
            whole = np.flatnonzero((routing.settled.sink != UNSETTLED) & (instance.flow > 0))
            order = np.argsort(pairs := np.r_[whole, pairs], kind="stable")
            sink, flow = (
                np.r_[routing.settled.sink.flat[whole], sink][order],
                np.r_[instance.flow.flat[whole], flow][order],
            )
            pairs = pairs[order]
        (origin, destination), is_direct = np.divmod(pairs, instance.size), sink == len(hubs)
        first = np.r_[hubs, DIRECT][sink]
        last = np.where(is_direct, DIRECT, hubs[last_of[np.where(is_direct, 0, sink), destination]])
        rate = instance.collection * distance[origin, first] + instance.transfer * distance[first, last]
        rate += instance.distribution * distance[last, destination]
        rate[is_direct] = (instance.direct or 0) * distance[origin[is_direct], destination[is_direct]]
        return Routes(origin, destination, first, last, flow, flow * rate)

    def trips(self, hub_of: Ints) -> Trips | None:
        if (time := self.instance.time) is None:
            return None
        origin, destination, first, last, flow, _ = self.routes(hub_of)
        by_hubs = time[origin, first] + between_hubs(self.instance, first, last) + time[last, destination]
        return Trips(origin, destination, flow, np.where(first == DIRECT, time[origin, destination], by_hubs))

    def direct_flows(self, hub_of: Ints) -> Floats | None:
        if self.instance.direct is None:
            return None
        hubs, (_, _, settled, pairs, amount), *_ = self._routed(hub_of)
        flows = self.instance.flow * (settled is not None and settled.sink == len(hubs))
        flows.flat[pairs] = amount[-1]
        return flows

    def remarks(self, hub_of: Ints) -> list[str]:
        several, cost = int(((self._usage(hub_of) > 0).sum(axis=0) > 1).sum()), sum(self.breakdown(hub_of).values())
        verb = "uses" if several == 1 else "use"
        sentences = [f"{counted(several, 'node')} of {self.instance.size:,} {verb} more than one hub."]
        if (direct := self.direct_flows(hub_of)) is not None:
            alone = self.details["all_direct_cost"]
            less = f", which is {cost - alone:,.2f} less than this network" if alone < cost else ""
            sentences.append(f"{direct.sum() / (self.instance.supply.sum() or 1):.1%} of the flow goes direct.")
            sentences.append(f"Shipping everything direct, with no hubs, would cost {alone:,.2f}{less}.")
        return sentences

    @property
    def details(self) -> dict[str, Any]:
        instance = self.instance
        alone = None if instance.direct is None else instance.direct * float((instance.flow * instance.distance).sum())
        return {"multiple_allocation": True, "all_direct_cost": alone}

    def as_allocation(self, given: Any) -> Ints:
        """One node index for each node. The hubs alone will do, and each node then has the nearest."""
        hub_of = as_indices(self.instance, given, may_be_short=True)
        if len(hubs := np.unique(hub_of)) == len(hub_of):
            return by_nearest_hub(self.instance.distance, hubs)
        hub_of[hubs] = hubs
        return hub_of

    def allocation(self, hub_of: Ints) -> Ints:
        """Each node's most used hub, or the nearest if it uses none. A hub stands for itself."""
        hubs, usage = np.unique(hub_of), self._usage(hub_of)
        most_used = hubs[np.where(usage.any(axis=0), usage.argmax(axis=0), self._apart(hubs).argmin(axis=0))]
        most_used[hubs] = hubs
        return most_used

    @property
    def needs_a_hub(self) -> Flags:
        return (self.instance.traffic > 0) & (self.instance.direct is None)

    @property
    def must_hold_all_flow(self) -> bool:
        return self.instance.capacity is not None and self.instance.direct is None

    def _has_room(self) -> Flags:
        return np.ones(self.instance.flow.shape, np.bool_)

    def _require_capacity(self) -> None:
        require_total(self.instance, limits(self.instance, 0)[self.candidates()], "hubs")

    def _forbidden(self, hub_of: Ints) -> dict[str, Ints]:
        hubs, parts = np.unique(hub_of), self.instance.assignment_parts
        barred = {name: np.isinf(part.T[hubs]) & (self._usage(hub_of) > 0) for name, part in parts.items()}
        return {name: np.flatnonzero(table.any(axis=0)) for name, table in barred.items()}

    def _usage(self, hub_of: Ints) -> Floats:
        """For each hub and node, what the node sends and receives through that hub."""
        routed = self._routed(hub_of)
        return routed.sent + routed.received

    def _apart(self, hubs: Ints) -> Floats:
        return np.maximum(self.instance.distance[hubs], self.instance.distance.T[hubs])

    def _demand(self, collection: Floats, transfer: Floats, distribution: Floats) -> tuple[Demand, Ints]:
        """The flows with the costs of these legs, and the last hub of each way on."""
        instance, (rest, last) = self.instance, onward(transfer, distribution)
        direct = math.nan if instance.direct is None else instance.direct
        return Demand(instance.flow, collection, rest, instance.distance, direct), last

    def _routed(self, hub_of: Ints) -> _Routed:
        hubs, latest = np.unique(hub_of).astype(np.int64), _LATEST.get(self.instance)
        if latest is None or not np.array_equal(latest.hubs, hubs):
            _LATEST[self.instance] = latest = self._route(hubs)
        return latest

    def _route(self, hubs: Ints) -> _Routed:
        instance, size, is_stranded = self.instance, self.instance.size, False
        collection, transfer, distribution = legs_through(instance, hubs)
        for leg, lengths in ((collection, instance.distance.T), (distribution, instance.distance)):
            # A node that may use no hub takes its nearest, so that a network that breaks a limit still has its costs.
            if instance.direct is None and len(stranded := np.flatnonzero(leg.min(axis=0) >= BARRED)):
                leg[lengths[np.ix_(hubs, stranded)].argmin(axis=0), stranded], is_stranded = 0, True
        (demand, last), routing = self._demand(collection, transfer, distribution), None
        if instance.capacity is not None and is_stranded:
            routing = within_capacities(demand, limits(instance, 0)[hubs], bool)
        elif instance.capacity is not None:
            routing = self.routing_within_capacities(hubs)
        is_within, routing = routing is not None, routing or cheapest_routing(demand)
        sent, arriving = (
            np.array([np.bincount(ends, amount, size) for amount in routing.amount[: len(hubs)]], np.float64)
            for ends in np.divmod(routing.pairs, size)
        )
        if routing.settled:
            sent, arriving = sent + routing.settled.sent[: len(hubs)], arriving + routing.settled.arriving[: len(hubs)]
        received, trunks = np.zeros(sent.shape), np.zeros(transfer.shape)
        np.add.at(received, (last, np.arange(size)), arriving)
        np.add.at(trunks, (np.arange(len(hubs))[:, None], last), arriving)
        fits = is_within or bool((sent.sum(axis=1) <= limits(instance)[hubs]).all())
        return _Routed(hubs, routing, last, sent, received, trunks, fits)
