"""Groups of nearby nodes, which stand in for them where each pair would take too long."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.instance import ABOUT_TIMES, FACTORS, Instance

# What holds for a group as for a node. Feeder vehicles do not: each node fills its own.
KEPT = (*FACTORS, *ABOUT_TIMES, "num_hubs", "trunk_vehicle", "hub_sizes")


class Simpler(NamedTuple):
    """An instance that is quicker to search than another, and how their nodes correspond."""

    instance: Instance
    group_of: Ints  # for each of the other's nodes
    node_of: Ints  # for each of its own

    def network_from(self, hub_of: list[int]) -> Ints:
        return self.node_of[np.take(hub_of, self.group_of)]


def merged(instance: Instance, count: int) -> Simpler:
    """The instance with a node for each of so many groups: the member that would be the cheapest hub for it."""
    group_of = groups_of(instance, count)

    def cheapest(members: Ints) -> int:
        within = instance.distance[np.ix_(members, members)]
        cost = instance.fixed_cost[members] + instance.collection * instance.supply[members] @ within
        return int(members[(cost + instance.distribution * within @ instance.received[members]).argmin()])

    nodes = np.array([cheapest(np.flatnonzero(group_of == group)) for group in range(group_of.max() + 1)])
    flow, distance = by_group(by_group(instance.flow, group_of).T, group_of).T, instance.distance[np.ix_(nodes, nodes)]
    capacity = None if instance.capacity is None else instance.capacity[nodes]
    time = None if instance.time is None else instance.time[np.ix_(nodes, nodes)]
    kept = {name: getattr(instance, name) for name in KEPT}
    if instance.time is not None and instance.max_transit:  # a group's other members need some time to spare
        spare = instance.time[np.arange(instance.size), nodes[group_of]].mean()
        kept["max_transit"] = max(instance.max_transit - spare, instance.max_transit / 2)
    return Simpler(Instance(flow, distance, instance.fixed_cost[nodes], capacity, time=time, **kept), group_of, nodes)


def groups_of(instance: Instance, count: int) -> Ints:
    """Each node's group: the nearest of so many busy nodes that are far from each other."""
    distance, weight = instance.distance, np.sqrt(instance.traffic)
    centres = [int(weight.argmax())]
    nearest = distance[centres[0]] + distance[:, centres[0]]
    while len(centres) < min(count, instance.size):
        centres.append(centre := int((nearest * weight).argmax()))
        np.minimum(nearest, distance[centre] + distance[:, centre], out=nearest)
    return np.unique((distance[centres] + distance.T[centres]).argmin(axis=0), return_inverse=True)[1]


def by_group(table: Floats, group_of: Ints) -> Floats:
    """Add up the columns of each group."""
    order = np.argsort(group_of, kind="stable")
    return np.add.reduceat(
        table.take(order, axis=1), group_of[order].searchsorted(np.arange(group_of.max() + 1)), axis=1
    )
