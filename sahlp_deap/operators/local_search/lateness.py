"""How late a network's flow is, and by how much a move changes that.

A pair's lateness is its weight if it misses the deadline, and more in proportion to its delay where none may be late.
All of these are whole numbers, so that their sums are exact in any order.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper, inlined, kernel, unordered
from sahlp_deap.operators.local_search.price_table import Table
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.matrices import transposed

# The places in `rule`. The slope is the share of a pair's weight that each unit of its delay adds. The last is the
# lateness that costs as much as a node when a search begins.
DEADLINE, MOST_LATE, SLOPE, PRICED_AS_A_NODE = range(4)
TOTAL_WEIGHT, MOST_FACTOR = 2.0**48, 1e6


class Timetable(NamedTuple):
    """An instance's times, and the rule that local search is to keep. All threads share it."""

    time: Floats
    time_to: Floats  # transposed
    trunk_factor: float
    hub_time: float
    own: Floats  # the weight of each node's flow to itself
    outward: Floats  # of each other pair
    inward: Floats  # transposed
    rule: Floats


class Lateness(NamedTuple):
    """One thread's times for the network in its table. Matrices are [cluster, node]."""

    timetable: Timetable
    onward: Floats  # from reaching the cluster's hub to reaching the node
    before: Floats  # from leaving the node to leaving the cluster's hub


def timetable_for(instance: Instance, is_by_flow: bool) -> Timetable:
    """The timetable in which a pair has its flow's share of TOTAL_WEIGHT, or else weighs 1 if it has flow."""
    assert instance.time is not None
    outward = instance.flow * (TOTAL_WEIGHT * is_by_flow / (instance.supply.sum() or 1))
    np.maximum(np.rint(outward, out=outward), instance.flow > 0, out=outward)
    own = outward.diagonal().copy()
    np.fill_diagonal(outward, 0)
    time, time_to = instance.time.view(), transposed(instance.time).view()
    time.flags.writeable = time_to.flags.writeable = False  # or numba would see several types
    factors = (instance.trunk_time_factor, instance.hub_time)
    return Timetable(time, time_to, *factors, own, outward, transposed(outward), np.zeros(4))


def lateness_for(timetable: Timetable) -> Lateness:
    return Lateness(timetable, *np.zeros((2, *timetable.time.shape)))


@kernel
def measure(networks: Ints, deadline: float, timetable: Timetable, legs: Floats, figures: Floats) -> None:
    """Give each network a row of `figures`: its longest time, and the weight of its late pairs. `legs` is a buffer."""
    for row in range(len(networks)):
        hub_of, longest, late = networks[row], 0.0, 0.0
        for hub in range(len(hub_of)):
            if hub_of[hub] != hub:
                continue
            for node in range(len(hub_of)):
                legs[node] = _between(hub, hub_of[node], timetable) + timetable.time[hub_of[node], node]
            for origin in range(len(hub_of)):
                if hub_of[origin] == hub:
                    first_leg, weights = timetable.time[origin, hub], timetable.outward[origin]
                    for node in range(len(hub_of)):
                        time, weight = first_leg + legs[node], timetable.own[node] if node == origin else weights[node]
                        longest, late = max(longest, time * (weight > 0)), late + weight * (time > deadline)
        figures[row, 0], figures[row, 1] = longest, late


@helper
def fill(count: int, table: Table, lateness: Lateness) -> float:
    """Fill in the times of the table's network, and return its lateness."""
    timetable, total = lateness.timetable, 0.0
    place_all(count, table, lateness)
    for node in range(len(table.cluster_of)):
        hub = table.hubs[table.cluster_of[node]]
        total += (of_node(node, table.cluster_of[node], table, lateness) + _of_own_flow(node, hub, timetable)) / 2
    return total


@helper
def place_all(count: int, table: Table, lateness: Lateness) -> None:
    for node in range(len(table.cluster_of)):
        place(node, table.hubs[table.cluster_of[node]], count, table, lateness)


@helper
def place(node: int, hub: int, count: int, table: Table, lateness: Lateness) -> None:
    """Enter the times that a node has by way of this hub."""
    timetable = lateness.timetable
    for cluster in range(count):
        other = table.hubs[cluster]
        lateness.onward[cluster, node] = _between(other, hub, timetable) + timetable.time[hub, node]
        lateness.before[cluster, node] = timetable.time[node, hub] + _between(hub, other, timetable)


@helper
def of_node(node: int, cluster: int, table: Table, lateness: Lateness) -> float:
    """The lateness of all that a node would send and receive in this cluster, while the others stay."""
    timetable, hub = lateness.timetable, table.hubs[cluster]
    deadline, slope = timetable.rule[DEADLINE], timetable.rule[SLOPE]
    sent = _weighed(timetable.outward[node], lateness.onward[cluster], deadline - timetable.time[node, hub], slope)
    received = _weighed(
        timetable.inward[node], lateness.before[cluster], deadline - timetable.time_to[node, hub], slope
    )
    return sent + received + _of_own_flow(node, hub, timetable)


@helper
def change_by_exchange(node: int, partner: int, target: int, count: int, table: Table, lateness: Lateness) -> float:
    """The change in lateness if a spoke moves to the cluster `target`, and a partner, if there is one, from there."""
    home = table.cluster_of[node]
    change = of_node(node, target, table, lateness) - of_node(node, home, table, lateness)
    if partner >= 0:
        place(node, table.hubs[target], count, table, lateness)
        change += of_node(partner, home, table, lateness) - of_node(partner, target, table, lateness)
        place(node, table.hubs[home], count, table, lateness)
    return change


@helper
def change_by_hub(new: int, count: int, table: Table, lateness: Lateness) -> float:
    """The change in lateness if a spoke becomes the hub of its cluster. The row after the last cluster is a buffer."""
    timetable, home = lateness.timetable, table.cluster_of[new]
    deadline, slope, old = timetable.rule[DEADLINE], timetable.rule[SLOPE], table.hubs[home]
    onward, before, change = lateness.onward[count], lateness.before[count], 0.0
    for sign in (1.0, -1.0):
        hub = new if sign > 0 else old
        for node in range(len(onward)):
            is_member = table.cluster_of[node] == home
            far = hub if is_member else table.hubs[table.cluster_of[node]]
            onward[node] = _between(hub, far, timetable) + timetable.time[far, node]
            # Pairs within the cluster count only as they are sent.
            before[node] = -np.inf if is_member else timetable.time[node, far] + _between(far, hub, timetable)
        for node in range(len(onward)):
            if table.cluster_of[node] == home:
                late = _weighed(timetable.outward[node], onward, deadline - timetable.time[node, hub], slope)
                late += _weighed(timetable.inward[node], before, deadline - timetable.time[hub, node], slope)
                change += sign * (late + _of_own_flow(node, hub, timetable))
    return change


@inlined
def _between(first: int, last: int, timetable: Timetable) -> float:
    return timetable.trunk_factor * timetable.time[first, last] + timetable.hub_time * (1 + (first != last))


@inlined
def _of_own_flow(node: int, hub: int, timetable: Timetable) -> float:
    time = timetable.time[node, hub] + _between(hub, hub, timetable) + timetable.time_to[node, hub]
    return timetable.own[node] * _factor(time - timetable.rule[DEADLINE], timetable.rule[SLOPE])


@unordered
def _weighed(weights: Floats, times: Floats, allowed: float, slope: float) -> float:
    total = 0.0
    for node in range(len(weights)):
        total += weights[node] * _factor(times[node] - allowed, slope)
    return total


@inlined
def _factor(delay: float, slope: float) -> float:
    return (delay > 0) + np.floor(min(slope * max(delay, 0.0), MOST_FACTOR))
