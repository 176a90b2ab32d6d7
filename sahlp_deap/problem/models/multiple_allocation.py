"""Multiple allocation (Campbell 1994), with capacities on first hubs (Ebery et al. 2000) and direct shipping."""

import math
from dataclasses import dataclass
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import named
from sahlp_deap.problem.feasibility import limits
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.base import Hub, Lane, Model
from sahlp_deap.problem.models.legs import BARRED, legs_of, onward, per_unit
from sahlp_deap.problem.models.rerouting import within_capacities

DIRECT = -1  # in place of a route's hubs


class Routes(NamedTuple):
    """One for each pair with flow, and more for a pair whose flow splits."""

    origin: Ints
    destination: Ints
    first: Ints
    last: Ints
    flow: Floats


class _Routed(NamedTuple):
    hubs: Ints
    routes: Routes
    sent: Floats  # [hub, node]
    received: Floats
    fits: bool  # whether the capacities hold. If no routing lets them, this is the cheapest without them.


_LATEST: WeakKeyDictionary[Instance, _Routed] = WeakKeyDictionary()  # since each figure of a network needs its routes


@dataclass(frozen=True)
class MultipleAllocation(Model):
    """Each pair takes its cheapest route. Of an allocation, only the set of hubs matters."""

    def routes(self, hub_of: Ints) -> Routes:
        return self._routed(hub_of).routes

    def route_costs(self, hub_of: Ints) -> Floats:
        """Of transport."""
        instance, distance = self.instance, self.instance.distance
        origin, destination, first, last, flow = self.routes(hub_of)
        by_hubs = instance.collection * distance[origin, first] + instance.transfer * distance[first, last]
        by_hubs += instance.distribution * distance[last, destination]
        return flow * np.where(first == DIRECT, (instance.direct or 0) * distance[origin, destination], by_hubs)

    def usage(self, hub_of: Ints) -> Floats:
        """[hub, node]: what the node sends and receives through that hub."""
        routed = self._routed(hub_of)
        return routed.sent + routed.received

    @property
    def all_direct_cost(self) -> float | None:
        instance = self.instance
        return None if instance.direct is None else instance.direct * float((instance.flow * instance.distance).sum())

    def allocation(self, hub_of: Ints) -> Ints:
        """Each node's most used hub, or the nearest if it uses none. A hub stands for itself."""
        hubs, usage = np.unique(hub_of), self.usage(hub_of)
        most_used = hubs[np.where(usage.any(axis=0), usage.argmax(axis=0), self._apart(hubs).argmin(axis=0))]
        most_used[hubs] = hubs
        return most_used

    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        instance, distance = self.instance, self.instance.distance
        hubs, routes, sent, received, _ = self._routed(hub_of)
        parts = {
            "collection": instance.collection * (sent * distance.T[hubs]).sum(),
            "transfer": instance.transfer * (self.trunk_flows(hub_of) * distance[np.ix_(hubs, hubs)]).sum(),
            "distribution": instance.distribution * (received * distance[hubs]).sum(),
            **({} if instance.direct is None else {"direct": self.route_costs(hub_of)[routes.first == DIRECT].sum()}),
            "hubs": instance.fixed_cost[hubs].sum(),
        }
        for name, part in instance.assignment_parts.items():
            parts[name] = ((sent + received) * np.nan_to_num(per_unit(instance, part, hubs), posinf=0)).sum()
        return {name: float(amount) for name, amount in parts.items()}

    def lanes(self, hub_of: Ints) -> list[Lane]:
        hubs, routes, sent, received, _ = self._routed(hub_of)
        between, is_direct = self.trunk_flows(hub_of), routes.first == DIRECT
        carried = [(hubs[k], hubs[m], "transfer", between[k, m]) for k, m in np.argwhere(between)]
        carried += [(node, hubs[k], "collection", sent[k, node]) for node, k in np.argwhere(sent.T)]
        carried += [(hubs[k], node, "distribution", received[k, node]) for node, k in np.argwhere(received.T)]
        skipping = (each[is_direct] for each in (routes.origin, routes.destination, routes.flow))
        return self._costed([*carried, *((i, j, "direct", flow) for i, j, flow in zip(*skipping, strict=True))])

    def trunk_flows(self, hub_of: Ints) -> Floats:
        hubs, (_, _, first, last, flow), *_ = self._routed(hub_of)
        return _summed(hubs, first, hubs.searchsorted(last), flow, len(hubs))

    def hubs(self, hub_of: Ints) -> list[Hub]:
        hubs, _, sent, _, _ = self._routed(hub_of)
        serves = self.usage(hub_of) > 0
        furthest = (serves * self._apart(hubs)).max(axis=1)
        serves[np.arange(len(hubs)), hubs] = True
        return self._described(hubs, serves.sum(axis=1), sent.sum(axis=1), furthest)

    def distances(self, hub_of: Ints) -> Floats:
        """From each node to the furthest hub that it uses."""
        return ((self.usage(hub_of) > 0) * self._apart(np.unique(hub_of))).max(axis=0)

    def violations(self, hub_of: Ints) -> list[str]:
        instance, (hubs, _, sent, _, fits) = self.instance, self._routed(hub_of)
        found = self._broken_hub_rules(hubs)
        for rule, nodes in self._forbidden(hub_of).items():
            found += [f"Node {instance.names[node]} may use none of these hubs ({rule})." for node in nodes]
            barred = hubs[np.isinf(instance.assignment_parts[rule][hubs, hubs])]
            found += [f"Node {instance.names[hub]} may not be a hub ({rule})." for hub in barred]
        if not fits:
            full = named(instance.names[hub] for hub in hubs[sent.sum(axis=1) > limits(instance)[hubs]])
            found.append(f"No routing keeps these hubs within their capacities. The cheapest overloads {full}.")
        return found

    def _forbidden(self, hub_of: Ints) -> dict[str, Ints]:
        hubs, uses = np.unique(hub_of), self.usage(hub_of) > 0
        parts = self.instance.assignment_parts
        return {name: np.flatnonzero((uses & np.isinf(part.T[hubs])).any(axis=0)) for name, part in parts.items()}

    def _apart(self, hubs: Ints) -> Floats:
        return np.maximum(self.instance.distance[hubs], self.instance.distance.T[hubs])

    def _routed(self, hub_of: Ints) -> _Routed:
        hubs, latest, size = np.unique(hub_of), _LATEST.get(self.instance), self.instance.size
        if latest is None or not np.array_equal(latest.hubs, hubs):
            routes, fits = _cheapest_routes(self.instance, hubs)
            sent = _summed(hubs, routes.first, routes.origin, routes.flow, size)
            received = _summed(hubs, routes.last, routes.destination, routes.flow, size)
            _LATEST[self.instance] = latest = _Routed(hubs, routes, sent, received, fits)
        return latest


def _summed(hubs: Ints, hub: Ints, column: Ints, flow: Floats, width: int) -> Floats:
    """[hub, column], over the routes that use hubs."""
    places = hubs.searchsorted(hub) * width + column
    return np.bincount(places, flow * (hub != DIRECT), len(hubs) * width).reshape(-1, width).astype(np.float64)


def _cheapest_routes(instance: Instance, hubs: Ints) -> tuple[Routes, bool]:
    flow, collection, transfer, distribution, direct = legs_of(instance, hubs)
    for leg, lengths in ((collection, instance.distance.T), (distribution, instance.distance)):
        # A node that may use no hub takes its nearest, so that a network that breaks a limit still has its costs.
        if instance.direct is None and len(stranded := np.flatnonzero(leg.min(axis=0) >= BARRED)):
            leg[lengths[np.ix_(hubs, stranded)].argmin(axis=0), stranded] = 0
    rest, last = onward(transfer, distribution)
    lowest, chosen = np.full(flow.shape, math.inf), np.zeros(flow.shape, np.intp)
    for place in range(len(hubs) + 1):
        cost = direct if place == len(hubs) else collection[place][:, None] + rest[place]
        chosen[cost < lowest], lowest = place, np.minimum(lowest, cost)
    origin, destination = np.nonzero(flow)
    sink, amount = chosen[origin, destination], flow[origin, destination]
    fits = bool((np.bincount(sink, amount, len(hubs) + 1)[:-1] <= limits(instance)[hubs]).all())
    if not fits:
        skipping = None if instance.direct is None else direct
        if routing := within_capacities(flow, collection, rest, skipping, limits(instance, 0)[hubs]):
            origin, destination, sink = np.nonzero(routing.amount.transpose(1, 2, 0))
            amount, fits = routing.amount[sink, origin, destination], True
    ends, last = np.r_[hubs, DIRECT], np.vstack([last, np.full(len(flow), len(hubs))])
    return Routes(origin, destination, ends[sink], ends[last[sink, destination]], amount), fits
