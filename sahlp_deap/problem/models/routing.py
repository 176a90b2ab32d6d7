"""Routing every pair through given hubs, within their capacities or without.

A small network is one transportation problem. On a large one, a sample of the destinations first gives nearly the right
capacity duals. Under those, most pairs have one clearly cheapest first hub, and only the others go into that problem.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, inlined, kernel
from sahlp_deap.problem.feasibility import SLACK
from sahlp_deap.problem.models.legs import BARRED
from sahlp_deap.problem.models.transportation import heed, transport

MOST_PAIRS = 40_000  # for one transportation problem
SAMPLING = 6  # a sample has one in so many destinations
# How far the duals may lie from the sample's, as a share of a unit's cost, times the root of the sample's size.
REACH = 1.5
UNSETTLED = -1


class Demand(NamedTuple):
    """The flows to route, and what a unit costs by each sink: a first hub, or after those, direct shipping."""

    flow: Floats
    collection: Floats  # [hub, origin]
    onward: Floats  # [hub, destination]
    distance: Floats
    direct: float  # the factor on that, or NaN if no pair may skip the hubs

    @property
    def sinks(self) -> int:
        return len(self.onward) + (not math.isnan(self.direct))


class Settled(NamedTuple):
    """The pairs that go whole to one sink."""

    sink: Ints  # [origin, destination], or UNSETTLED
    sent: Floats  # [sink, origin]
    arriving: Floats  # [sink, destination]
    cost: Floats  # by origin


class Routing(NamedTuple):
    """Each pair's flow by sink: some are settled, and the others listed, since they may split."""

    cost: float
    capacity_duals: Floats  # by sink
    settled: Settled | None
    pairs: Ints  # the listed ones, as places in the flattened matrix of flows
    amount: Floats  # [sink, listed pair]


def cheapest_routing(demand: Demand) -> Routing:
    """Give each pair its cheapest sink, whatever the capacities."""
    settled = _settle(demand, duals := np.zeros(demand.sinks), -1.0)
    return Routing(settled.cost.sum(), duals, settled, np.zeros(0, np.int64), np.zeros((demand.sinks, 0)))


def unlimited_loads(demand: Demand) -> Floats:
    """About what each hub would collect if it had no capacity, by a sample of the destinations."""
    return _settle(_sample(demand)[0], np.zeros(demand.sinks), -1.0).sent.sum(axis=1)[: len(demand.onward)]


def within_capacities(demand: Demand, capacity: Floats, should_stop: Callable[[], bool]) -> Routing | None:
    """The cheapest routing that overloads no hub, or None if there is none. Raises Stopped."""
    flow, room = demand.flow, np.r_[capacity, np.inf][: demand.sinks]
    if flow.size > MOST_PAIRS and flow.shape[1] >= SAMPLING:
        return _from_a_sample(demand, room, should_stop)
    cost = np.empty((demand.sinks, *flow.shape))
    np.add(demand.collection[:, :, None], demand.onward[:, None, :], out=cost[: len(capacity)])
    if demand.sinks > len(capacity):
        cost[-1] = demand.direct * demand.distance
    if found := transport(flow.copy(), cost, room, _tolerance(room, flow.sum()), np.zeros(len(room)), should_stop):
        return Routing(
            found.cost, found.capacity_duals, None, np.arange(flow.size), found.amount.reshape(len(room), -1)
        )
    return None


def _from_a_sample(demand: Demand, room: Floats, should_stop: Callable[[], bool]) -> Routing | None:
    """Look for the duals within some reach of the sample's, and widen that until they are there."""
    sample, supply = _sample(demand)
    guess = within_capacities(sample, room[: len(demand.onward)], should_stop)
    duals, total = guess.capacity_duals if guess else np.zeros(len(room)), supply.sum()
    tolerance = _tolerance(room, total)
    reach = REACH * (guess.cost / (total or 1) if guess else 0.0) / math.sqrt(sample.flow.size) or math.inf
    if not duals.any() and reach < math.inf:
        routing = cheapest_routing(demand)
        if routing.settled and routing.cost < BARRED and (routing.settled.sent.sum(axis=1) <= room + tolerance).all():
            return routing
    for attempt in range(8):
        heed(should_stop)
        reach = math.inf if attempt == 7 else reach
        settled = _settle(demand, duals, 2 * reach)
        heed(should_stop)
        left = room - settled.sent.sum(axis=1)
        if settled.cost.sum() >= BARRED:
            return None
        pairs = np.flatnonzero(settled.sink == UNSETTLED)
        start = np.maximum(duals - reach, 0)
        grid = None if (left < -tolerance).any() else _as_grid(demand, pairs, should_stop)
        if found := grid and transport(*grid, left, tolerance, start, should_stop):
            amount = found.amount.reshape(len(room), -1)[:, : len(pairs)]
            are_full = (found.capacity_duals == 0) | (left - amount.sum(axis=1) <= tolerance)
            if are_full.all() and np.ptp(found.capacity_duals - duals) <= 2 * reach:
                return Routing(settled.cost.sum() + found.cost, found.capacity_duals, settled, pairs, amount)
        if reach == math.inf:
            break
        reach *= 3
    return None


def _sample(demand: Demand) -> tuple[Demand, Floats]:
    """Some of the destinations, to which each origin sends all that it has; and each origin's total."""
    flow, supply = demand.flow[:, ::SAMPLING].copy(), demand.flow.sum(axis=1)
    flow[~flow.any(axis=1)] = 1
    flow *= (supply / flow.sum(axis=1))[:, None]
    distance = flow if math.isnan(demand.direct) else demand.distance[:, ::SAMPLING].copy()
    return Demand(flow, demand.collection, demand.onward[:, ::SAMPLING].copy(), distance, demand.direct), supply


def _as_grid(demand: Demand, pairs: Ints, should_stop: Callable[[], bool]) -> tuple[Floats, Floats]:
    """The flows and the costs by sink of some pairs, filled up to a square."""
    side, hubs = math.isqrt(len(pairs)) + 1, len(demand.onward)
    origin, destination = np.divmod(pairs, demand.flow.shape[1])
    flow, cost = np.zeros(side**2), np.zeros((demand.sinks, side**2))
    flow[: len(pairs)] = demand.flow[origin, destination]
    for hub in range(hubs):
        cost[hub, : len(pairs)] = demand.collection[hub, origin] + demand.onward[hub, destination]
        heed(should_stop)
    if demand.sinks > hubs:
        cost[hubs, : len(pairs)] = demand.direct * demand.distance[origin, destination]
    return flow.reshape(side, side), cost.reshape(-1, side, side)


def _tolerance(room: Floats, total: float) -> Floats:
    return SLACK / 2 * room + 1e-14 * total


def _settle(demand: Demand, duals: Floats, margin: float) -> Settled:
    """Settle each pair whose cheapest sink, counting the duals, beats the next by more than the margin."""
    origins, destinations = demand.flow.shape
    tables = (np.zeros((demand.sinks, origins)), np.zeros((demand.sinks, destinations)), np.zeros(origins))
    settled = Settled(np.empty(demand.flow.shape, np.int16), *tables)
    advantage = np.array([(row - demand.onward).max(axis=1) for row in demand.onward])
    for values in (demand.flow, demand.distance):
        values.flags.writeable = False  # one type for numba
    _settle_pairs(demand, duals, min(margin, BARRED / 2), advantage, np.empty((2, destinations)), settled)
    return settled


@kernel
def _settle_pairs(
    demand: Demand, duals: Floats, margin: float, advantage: Floats, buffers: Floats, settled: Settled
) -> None:
    """The kernel of `_settle`. `advantage[k, m]` is the most that the way on from hub m saves against that from k."""
    lowest, second, hubs = buffers[0], buffers[1], len(demand.onward)
    for i in range(len(demand.flow)):
        flow, sinks, nearest = demand.flow[i], settled.sink[i], 0
        for hub in range(hubs):
            if demand.collection[hub, i] + duals[hub] < demand.collection[nearest, i] + duals[nearest]:
                nearest = hub
        for j in range(len(flow)):
            lowest[j], second[j], sinks[j] = np.inf, np.inf, 0
        limit = (demand.collection[nearest, i] + duals[nearest] + max(margin, 0.0)) * (1 + 1e-9)
        for hub in range(hubs):
            start = demand.collection[hub, i] + duals[hub]
            if start <= limit + advantage[nearest, hub] + 1e-9 * abs(advantage[nearest, hub]):
                _offer(hub, start, 1.0, demand.onward[hub], lowest, second, sinks)
        if len(duals) > hubs:
            _offer(hubs, 0.0, demand.direct, demand.distance[i], lowest, second, sinks)
        total = 0.0
        for j in range(len(flow)):
            sink = np.uint64(sinks[j])
            if flow[j] > 0 and lowest[j] >= BARRED:
                total = np.inf
            elif flow[j] > 0 and second[j] - lowest[j] <= margin:
                sinks[j] = UNSETTLED
            else:
                settled.sent[sink, i] += flow[j]
                settled.arriving[sink, j] += flow[j]
                total += flow[j] * (lowest[j] - duals[sink])
        settled.cost[i] = total


@inlined
def _offer(sink: int, start: float, factor: float, rest: Floats, lowest: Floats, second: Floats, sinks: Ints) -> None:
    """Let one sink compete for each of an origin's pairs."""
    for j in range(len(rest)):
        cost, best = start + factor * rest[j], lowest[j]
        higher = best if cost < best else cost
        second[j] = higher if higher < second[j] else second[j]
        sinks[j] = sink if cost < best else sinks[j]
        lowest[j] = cost if cost < best else best


def call_kernels(has_capacities: bool) -> None:
    """Call the kernels once, so that they can be compiled ahead."""
    one = np.ones((1, 1))
    cheapest_routing(demand := Demand(one.copy(), one, one, one.copy(), math.nan))
    if has_capacities:
        within_capacities(demand, np.ones(1), bool)
