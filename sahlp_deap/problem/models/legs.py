"""What a unit of flow costs on each leg of a route, under multiple allocation."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.instance import Instance

BARRED = 1e200  # the cost of a leg that may not be used: finite, so that no flow times it is still 0


class Legs(NamedTuple):
    flow: Floats
    collection: Floats  # [hub, node]
    transfer: Floats  # [hub, hub]
    distribution: Floats  # [hub, node]
    direct: Floats  # [node, node]


def legs_of(instance: Instance, hubs: Ints | slice = slice(None)) -> Legs:
    distance = instance.distance
    extra = 0.0 if instance.assignment_cost is None else per_unit(instance, instance.assignment_cost, hubs)
    return Legs(
        instance.flow.copy(),
        np.minimum(instance.collection * distance.T[hubs] + extra, BARRED, order="C"),
        np.ascontiguousarray(instance.transfer * distance[hubs][:, hubs]),
        np.minimum(instance.distribution * distance[hubs] + extra, BARRED, order="C"),
        np.full(distance.shape, BARRED)
        if instance.direct is None
        else np.multiply(instance.direct, distance, order="C"),
    )


def per_unit(instance: Instance, assignment_cost: Floats, hubs: Ints | slice = slice(None)) -> Floats:
    """[hub, node]. An assignment cost is spread over all that the node sends and receives."""
    traffic = instance.traffic
    return assignment_cost.T[hubs] / np.where(traffic > 0, traffic, 1)


def onward(transfer: Floats, distribution: Floats) -> tuple[Floats, Ints]:
    """[first hub, destination]: the cost from there on, and the last hub that gives it."""
    costs, last = np.empty(distribution.shape), np.empty(distribution.shape, np.int32)
    for first, trunk in enumerate(transfer):
        through = trunk[:, None] + distribution
        costs[first], best = through.min(axis=0), through.argmin(axis=0)
        last[first] = np.where(through[first] == costs[first], first, best)
    return costs, last
