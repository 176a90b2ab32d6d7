"""The flow on each trunk lane. With each node's flow to and from each cluster, it prices a move in one pass."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper, inlined
from sahlp_deap.operators.local_search.price_table import Table, build, hand_over, table_for
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.vehicles import FULL

NONE = -1
DUST = 1e-9  # of a vehicle: what adding and taking away may leave of no flow


class LaneTable(NamedTuple):
    """The flows, spaces and rates of the trunk lanes, as matrices from cluster to cluster."""

    table: Table  # whose prices are not kept up
    flow: Floats
    rate: Floats  # for a unit of space
    space: Floats  # that is paid for


def lane_table_for(problem: Problem, beside: LaneTable | None = None) -> LaneTable:
    size = len(problem.supply)
    return LaneTable(table_for(problem, beside.table if beside else None), *np.zeros((3, size, size)))


@helper
def fill(allocation: Ints, lanes: LaneTable, problem: Problem) -> tuple[int, float]:
    """Fill the table for a network, and return its number of clusters and its cost."""
    table, cost = lanes.table, 0.0
    count = build(allocation, table, problem)
    for cluster in range(count):
        for other in range(count):
            lanes.flow[cluster, other] = 0.0
    for node in range(len(allocation)):
        home = table.cluster_of[node]
        cost += problem.access[allocation[node], node]
        lanes.flow[home, home] += problem.flow[node, node]
        for other in range(count):
            lanes.flow[home, other] += table.sent[other, node]
    for cluster in range(count):
        cost += problem.fixed_cost[table.hubs[cluster]]
        for other in range(count):
            lanes.rate[cluster, other] = problem.transfer * problem.distance[table.hubs[cluster], table.hubs[other]]
            _add(cluster, other, 0.0, True, lanes, problem)
            cost += lanes.rate[cluster, other] * lanes.space[cluster, other]
    return count, cost


@inlined
def price_exchange(node: int, partner: int, target: int, count: int, lanes: LaneTable, problem: Problem) -> float:
    """The change in cost if a spoke moves to the cluster `target`, and its partner, unless NONE, moves from there."""
    old, new = lanes.table.hubs[lanes.table.cluster_of[node]], lanes.table.hubs[target]
    change = problem.access[new, node] - problem.access[old, node]
    if partner != NONE:
        change += problem.access[old, partner] - problem.access[new, partner]
    return change + _reload(node, partner, target, count, False, lanes, problem)


@helper
def exchange(node: int, partner: int, target: int, count: int, lanes: LaneTable, problem: Problem) -> None:
    table = lanes.table
    home = table.cluster_of[node]
    _reload(node, partner, target, count, True, lanes, problem)
    for moved, source, destination in ((node, np.int64(home), target), (partner, target, np.int64(home))):
        if moved != NONE:
            hand_over(table.inflow[moved], table.sent[source], table.sent[destination])
            hand_over(table.outflow[moved], table.received[source], table.received[destination])
            table.cluster_of[moved] = destination
            table.load[source] -= problem.supply[moved]
            table.load[destination] += problem.supply[moved]


@helper
def price_hub(new: int, count: int, lanes: LaneTable, problem: Problem) -> float:
    """The change in cost if a spoke becomes the hub of its cluster."""
    table, distance = lanes.table, problem.distance
    home = table.cluster_of[new]
    old = table.hubs[home]
    change = problem.fixed_cost[new] - problem.fixed_cost[old]
    for node in range(len(table.cluster_of)):
        change += (problem.access[new, node] - problem.access[old, node]) * (table.cluster_of[node] == home)
    for other in range(count):
        hub = new if other == home else table.hubs[other]
        change += (problem.transfer * distance[new, hub] - lanes.rate[home, other]) * lanes.space[home, other]
        if other != home:
            change += (problem.transfer * distance[hub, new] - lanes.rate[other, home]) * lanes.space[other, home]
    return change


@helper
def make_hub(new: int, count: int, lanes: LaneTable, problem: Problem) -> None:
    table = lanes.table
    home = table.cluster_of[new]
    table.hubs[home], table.limit[home] = new, problem.limit[new]
    for other in range(count):
        lanes.rate[home, other] = problem.transfer * problem.distance[new, table.hubs[other]]
        lanes.rate[other, home] = problem.transfer * problem.distance[table.hubs[other], new]


@inlined
def _reload(
    node: int, partner: int, target: int, count: int, is_done: bool, lanes: LaneTable, problem: Problem
) -> float:
    """The change in the lanes' cost from a shift or a swap. If it `is_done`, the lanes are changed too."""
    table, change = lanes.table, 0.0
    home, other, back = table.cluster_of[node], max(partner, 0), 1.0 * (partner != NONE)
    own = problem.flow[node, node] - back * problem.flow[other, other]
    between = back * (table.outflow[node, other] + table.inflow[node, other])
    there, again = between, between  # from home to the target, and the other way
    for cluster in range(count):
        sent = table.sent[cluster, node] - back * table.sent[cluster, other]
        received = table.received[cluster, node] - back * table.received[cluster, other]
        if cluster == home:
            there, again = there + received, again + sent
            change += _add(home, home, -sent - received - own - between, is_done, lanes, problem)
        elif cluster == target:
            there, again = there - sent, again - received
            change += _add(target, target, sent + received + own - between, is_done, lanes, problem)
        else:
            change += _add(home, cluster, -sent, is_done, lanes, problem)
            change += _add(target, cluster, sent, is_done, lanes, problem)
            change += _add(cluster, home, -received, is_done, lanes, problem)
            change += _add(cluster, target, received, is_done, lanes, problem)
    change += _add(home, target, there, is_done, lanes, problem)
    return change + _add(target, home, again, is_done, lanes, problem)


@inlined
def _add(start: int, end: int, amount: float, is_done: bool, lanes: LaneTable, problem: Problem) -> float:
    lane, size = (np.uint64(start), np.uint64(end)), problem.trunk_vehicle
    flow = lanes.flow[lane] + amount
    space = flow if start == end or size == 0 else size * np.ceil(flow * (FULL / size) - DUST)
    change = lanes.rate[lane] * (space - lanes.space[lane])
    if is_done:
        lanes.flow[lane], lanes.space[lane] = flow, space
    return change
