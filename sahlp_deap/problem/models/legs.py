"""What a unit of flow costs on each leg of a route, under multiple allocation."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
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
