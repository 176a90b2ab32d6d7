"""The node-by-hub table that prices any shift or swap in constant time.

Clusters are numbered from 0 in `hubs`. Only the first `count` rows of each matrix are in use.
"""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper, inlined
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.matrices import transposed
from sahlp_deap.problem.partners import Partners, partners_of
from sahlp_deap.problem.row_sums import sum_rows

SCATTERED = 6  # about how many times slower a partner is added than an element of a whole row


class Table(NamedTuple):
    partners: Partners
    outflow: Floats  # the flows without their diagonal
    inflow: Floats  # and transposed
    price: Floats  # [cluster, node]: all that the node would cost there, while the others stay
    sent: Floats  # [cluster, node]: the node's flow to the cluster
    received: Floats  # [cluster, node]: and from it
    hubs: Ints
    cluster_of: Ints
    members: Ints  # nodes by cluster, as of the last `group`
    starts: Ints  # where each cluster begins in `members`
    load: Floats
    limit: Floats
    penalty: Floats  # for each unit of overload
    priced: Ints  # counts the moves that are priced with this table


def table_for(problem: Problem, beside: Table | None = None) -> Table:
    """Make an empty table for one thread. One for another thread shares the flows of the one `beside` it."""
    size = len(problem.supply)
    if beside is None:
        np.fill_diagonal(outflow := problem.flow.copy(), 0)
    flows: Any = (partners_of(problem), outflow, transposed(outflow)) if beside is None else beside[:3]
    lists = (np.zeros(length, np.int32) for length in (size + 1, size, size + 1, size + 1))
    buffers: Any = (*(np.zeros((size, size)) for _ in range(3)), *lists, *np.zeros((3, size)), np.zeros(1, np.int64))
    return Table(*flows, *buffers)


@helper
def build(allocation: Ints, table: Table, problem: Problem) -> int:
    """Fill the table for a network, and return its number of clusters."""
    count = 0
    for node in range(len(allocation)):
        if allocation[node] == node:
            table.hubs[count], table.cluster_of[node], table.limit[count] = node, count, problem.limit[node]
            count += 1
    for node in range(len(allocation)):
        table.cluster_of[node] = table.cluster_of[allocation[node]]
    group(count, table)
    for cluster in range(count):
        members = table.members[table.starts[cluster] : table.starts[cluster + 1]]
        if table.partners.are_few:
            table.sent[cluster], table.received[cluster] = 0.0, 0.0
            for node in members:
                _count_flows(node, cluster, 1.0, table)
        else:
            sum_rows(table.inflow, members, table.sent[cluster])
            sum_rows(table.outflow, members, table.received[cluster])
        load = 0.0
        for place in range(len(members)):
            load += problem.supply[members[place]]
        table.load[cluster] = load
    for cluster in range(count):
        _price_cluster(cluster, count, table, problem)
    return count


@inlined
def group(count: int, table: Table) -> None:
    for cluster in range(count + 1):
        table.starts[cluster] = 0
    for node in range(len(table.cluster_of)):
        table.starts[table.cluster_of[node]] += 1
    for cluster in range(count):
        table.starts[cluster + 1] += table.starts[cluster]
    for node in range(len(table.cluster_of)):
        table.starts[table.cluster_of[node]] -= 1
        table.members[table.starts[table.cluster_of[node]]] = node


@helper
def shift(node: int, target: int, count: int, table: Table, problem: Problem) -> float:
    """Move a spoke to another cluster, and return the change in cost."""
    source, distance = table.cluster_of[node], problem.distance
    old, new = table.hubs[source], table.hubs[target]
    change = table.price[target, node] - table.price[source, node]
    inflow, outflow, partners = table.inflow[node], table.outflow[node], table.partners
    for cluster in range(count):
        hub = table.hubs[cluster]
        towards, away = distance[hub, new] - distance[hub, old], distance[new, hub] - distance[old, hub]
        price, towards, away = table.price[cluster], problem.transfer * towards, problem.transfer * away
        if partners.are_few:
            for entry in range(partners.starts[node], partners.starts[node + 1]):
                price[partners.nodes[entry]] += towards * partners.received[entry] + away * partners.sent[entry]
        else:
            _add_both(price, towards, inflow, away, outflow)
    if partners.are_few:
        _count_flows(node, source, -1.0, table)
        _count_flows(node, target, 1.0, table)
    else:
        hand_over(inflow, table.sent[source], table.sent[target])
        hand_over(outflow, table.received[source], table.received[target])
    table.cluster_of[node] = target
    table.load[source] -= problem.supply[node]
    table.load[target] += problem.supply[node]
    return change


@helper
def move_hub(moved: int, new: int, count: int, table: Table, problem: Problem) -> None:
    """Make another of a cluster's members its hub."""
    old, distance = table.hubs[moved], problem.distance
    table.hubs[moved], table.limit[moved] = new, problem.limit[new]
    for cluster in range(count):
        hub = table.hubs[cluster]
        towards = problem.transfer * (distance[hub, new] - distance[hub, old])
        away = problem.transfer * (distance[new, hub] - distance[old, hub])
        _add_both(table.price[cluster], towards, table.sent[moved], away, table.received[moved])
    _price_cluster(moved, count, table, problem)


@helper
def total_cost(count: int, table: Table, problem: Problem) -> float:
    """The cost of the table's network. Its prices count each flow between two nodes at both its ends."""
    total = 0.0
    for node in range(len(table.cluster_of)):
        cluster = table.cluster_of[node]
        total += (table.price[cluster, node] + own_cost(node, table.hubs[cluster], problem)) / 2
    for cluster in range(count):
        total += problem.fixed_cost[table.hubs[cluster]]
    return total


@inlined
def own_cost(node: int, hub: int, problem: Problem) -> float:
    """The part of a node's price that does not depend on other nodes."""
    return problem.access[hub, node] + problem.transfer * problem.distance[hub, hub] * problem.flow[node, node]


@inlined
def write_allocation(table: Table, allocation: Ints) -> None:
    for node in range(len(allocation)):
        allocation[node] = table.hubs[table.cluster_of[node]]


@helper
def _price_cluster(cluster: int, count: int, table: Table, problem: Problem) -> None:
    hub, price, access = table.hubs[cluster], table.price[cluster], problem.access[table.hubs[cluster]]
    for node in range(len(price)):
        price[node] = access[node]
    if problem.distance[hub, hub]:
        for node in range(len(price)):
            price[node] = own_cost(node, hub, problem)
    partners = table.partners
    if partners.are_few and SCATTERED * len(partners.nodes) < count * len(price):
        for node in range(len(price)):
            for entry in range(partners.starts[node], partners.starts[node + 1]):
                far = table.hubs[table.cluster_of[partners.nodes[entry]]]
                price[node] += problem.transfer * partners.sent[entry] * problem.distance[hub, far]
                price[node] += problem.transfer * partners.received[entry] * problem.distance[far, hub]
        return
    for other in range(count):
        towards = problem.transfer * problem.distance[hub, table.hubs[other]]
        away = problem.transfer * problem.distance[table.hubs[other], hub]
        _add_both(price, towards, table.sent[other], away, table.received[other])


@inlined
def _count_flows(node: int, cluster: int, sign: float, table: Table) -> None:
    """Add the node to the cluster, as its partners see it, or take it away."""
    partners = table.partners
    for entry in range(partners.starts[node], partners.starts[node + 1]):
        table.sent[cluster, partners.nodes[entry]] += sign * partners.received[entry]
        table.received[cluster, partners.nodes[entry]] += sign * partners.sent[entry]


@inlined
def _add_both(total: Floats, first_factor: float, first: Floats, second_factor: float, second: Floats) -> None:
    for node in range(len(total)):
        total[node] += first_factor * first[node] + second_factor * second[node]


@inlined
def hand_over(flows: Floats, source: Floats, target: Floats) -> None:
    for node in range(len(flows)):
        source[node] -= flows[node]
    for node in range(len(flows)):
        target[node] += flows[node]
