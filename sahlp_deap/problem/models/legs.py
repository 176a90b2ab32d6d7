"""What a unit of flow costs on each leg of a route, under multiple allocation."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.groups import by_group
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.matrices import transposed

BARRED = 1e200  # the cost of a leg that may not be used: finite, so that no flow times it is still 0


class Legs(NamedTuple):
    flow: Floats
    collection: Floats  # [hub, node]
    transfer: Floats  # [hub, hub]
    distribution: Floats  # [hub, node]
    direct: Floats  # [node, node]


def legs_of(instance: Instance) -> Legs:
    """The legs through every node, for a search or a proof. They are read-only, and share memory where they can."""
    distance, direct = instance.distance, instance.direct
    collection, distribution = _first_and_last(instance, transposed(distance), distance, slice(None))
    skipping = np.full(distance.shape, BARRED) if direct is None else _times(direct, distance)
    legs = Legs(instance.flow, collection, _times(instance.transfer, distance), distribution, skipping)
    for leg in legs:
        leg.flags.writeable = False
    return legs


def between_groups(legs: Legs, group_of: Ints) -> Legs:
    """The legs when all flow between two groups of nodes takes one route. Every node may still be a hub."""

    def both_ways(table: Floats) -> Floats:
        return by_group(by_group(table, group_of).T, group_of).T.copy()

    def mean(leg: Floats, weight: Floats) -> Floats:
        return by_group(leg * weight, group_of) / np.maximum(np.bincount(group_of, weight), 1e-300)

    flow, ends = both_ways(legs.flow), (legs.flow.sum(axis=1), legs.flow.sum(axis=0))
    has_direct = legs.direct[0, 0] < BARRED
    direct = (
        both_ways(legs.flow * legs.direct) / np.maximum(flow, 1e-300) if has_direct else np.full(flow.shape, BARRED)
    )
    coarse = Legs(flow, mean(legs.collection, ends[0]), legs.transfer, mean(legs.distribution, ends[1]), direct)
    for leg in coarse:
        leg.flags.writeable = False
    return coarse


def legs_through(instance: Instance, hubs: Ints) -> tuple[Floats, Floats, Floats]:
    """The collection, transfer and distribution legs of these hubs alone."""
    distance = instance.distance
    collection, distribution = _first_and_last(instance, distance.T[hubs], distance[hubs], hubs)
    return np.ascontiguousarray(collection), instance.transfer * distance[np.ix_(hubs, hubs)], distribution


def _first_and_last(instance: Instance, inward: Floats, outward: Floats, hubs: Ints | slice) -> tuple[Floats, Floats]:
    collection, distribution = _times(instance.collection, inward), _times(instance.distribution, outward)
    if instance.assignment_cost is None:
        return collection, distribution
    extra = per_unit(instance, instance.assignment_cost, hubs)
    return np.minimum(collection + extra, BARRED, order="C"), np.minimum(distribution + extra, BARRED, order="C")


def _times(factor: float, distance: Floats) -> Floats:
    return distance if factor == 1 else factor * distance


def per_unit(instance: Instance, assignment_cost: Floats, hubs: Ints | slice = slice(None)) -> Floats:
    """An assignment cost for a unit of flow, by hub and node. It is spread over what the node sends and receives."""
    traffic = instance.traffic
    return assignment_cost.T[hubs] / np.where(traffic > 0, traffic, 1)


def onward(transfer: Floats, distribution: Floats) -> tuple[Floats, Ints]:
    """For each first hub and destination, the cost from there on, and the last hub that gives it."""
    costs, last = np.empty(distribution.shape), np.empty(distribution.shape, np.int32)
    for first, trunk in enumerate(transfer):
        through = trunk[:, None] + distribution
        costs[first], best = through.min(axis=0), through.argmin(axis=0)
        last[first] = np.where(through[first] == costs[first], first, best)
    return costs, last
