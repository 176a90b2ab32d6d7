"""Depth-first search over the assignments to given hubs, the busiest node first.

A lane with some flow so far costs at least all its flow at the full rate, and at least its vehicles so far. One bound
takes the first for every lane. Another takes the second where the flow to come is expected to fit into those vehicles.
"""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper, inlined, kernel
from sahlp_deap.problem.vehicles import FULL

FINISHED, PAUSED, FOUND = 0, 1, 2
# The flows of an unassigned node: to and from each hub's nodes, and those that are expected at each hub.
SENT, RECEIVED, TO_EXPECTED, FROM_EXPECTED = range(4)


class Task(NamedTuple):
    """The data of one enumeration. Nodes are in the order of their assignment; tables are [node, hub] or [hub, hub]."""

    own: Floats  # what does not depend on other nodes; infinite if it is ruled out
    flow: Floats  # without its diagonal
    supply: Floats
    expected: Ints  # each node's likeliest hub
    rate: Floats
    vehicle: float
    capacity_duals: Floats  # the capacities' duals


class Stack(NamedTuple):
    """The state of the search at each depth, or number of assigned nodes.

    Nothing is undone, so no rounding builds up.
    """

    depth: Ints
    chosen: Ints
    bounds: Floats  # for each hub of the next node; infinite once it is tried
    cost: Floats  # without the lanes
    room: Floats
    lanes: Floats
    flows: Floats  # [depth, node, kind, hub]
    # Buffers:
    prices: Floats  # [hub, hub]
    to_come: Floats
    duals: Floats  # [origin's expected hub, hub]
    options: Floats


def stack_for(task: Task, cost: float, room: Floats) -> Stack:
    size, count = task.own.shape
    shapes = ((count,), (), (count,), (count, count), (size, 4, count))
    tables = (np.zeros((size + 1, *shape)) for shape in shapes)
    buffers = (*np.zeros((3, count, count)), np.zeros(count))
    parts: Any = (*tables, *buffers)
    stack = Stack(np.array([-1]), np.zeros(size, np.int64), *parts)
    expected = np.eye(count)[task.expected]
    stack.cost[0], stack.room[0] = cost, room
    stack.flows[0, :, TO_EXPECTED], stack.flows[0, :, FROM_EXPECTED] = task.flow @ expected, task.flow.T @ expected
    return stack


@kernel
def search(steps: int, cutoff: float, task: Task, stack: Stack) -> int:
    """Search for some more steps from where it stopped. FOUND means that `chosen` is a network below the cutoff."""
    depth, size = stack.depth[0], len(task.supply)
    if depth < 0:
        depth = 0
        _bound_children(0, cutoff, task, stack)
    outcome = PAUSED
    for _ in range(steps):
        bounds, hub = stack.bounds[depth], 0
        for other in range(1, len(bounds)):
            hub = other if bounds[other] < bounds[hub] else hub
        if bounds[hub] >= cutoff:
            depth -= 1
            if depth < 0:
                return FINISHED
            continue
        bounds[hub], stack.chosen[depth] = np.inf, hub
        _assign(depth, hub, task, stack)
        if depth + 1 < size:
            depth += 1
            _bound_children(depth, cutoff, task, stack)
        elif stack.cost[size] + _price_lanes(size, True, task, stack) < cutoff:
            outcome = FOUND
            break
    stack.depth[0] = depth
    return outcome


@inlined
def _assign(node: int, hub: int, task: Task, stack: Stack) -> None:
    before, after, lanes, count = (
        stack.flows[node],
        stack.flows[node + 1],
        stack.lanes[node + 1],
        len(task.capacity_duals),
    )
    stack.cost[node + 1] = stack.cost[node] + task.own[node, hub]
    for k in range(count):
        stack.room[node + 1, k] = stack.room[node, k] - task.supply[node] * (k == hub)
        for m in range(count):
            lanes[k, m] = stack.lanes[node, k, m]
    for k in range(count):
        lanes[hub, k] += before[node, SENT, k]
        lanes[k, hub] += before[node, RECEIVED, k]
    for other in range(node + 1, len(task.supply)):
        for kind in range(4):
            for k in range(count):
                after[other, kind, k] = before[other, kind, k]
        after[other, SENT, hub] += task.flow[other, node]
        after[other, RECEIVED, hub] += task.flow[node, other]
        after[other, TO_EXPECTED, task.expected[node]] -= task.flow[other, node]
        after[other, FROM_EXPECTED, task.expected[node]] -= task.flow[node, other]


@helper
def _bound_children(depth: int, cutoff: float, task: Task, stack: Stack) -> None:
    bounds, options, flows, count = stack.bounds[depth], stack.options, stack.flows[depth], len(task.capacity_duals)
    for k in range(count):
        bounds[k] = -np.inf
    for has_vehicles in (True, False):
        total = stack.cost[depth] + _price_lanes(depth, has_vehicles, task, stack)
        _set_pair_duals(stack)
        for k in range(count):
            total -= task.capacity_duals[k] * stack.room[depth, k]
        least = 0.0
        for node in range(len(task.supply) - 1, depth - 1, -1):
            total, least, home = total + least, np.inf, task.expected[node]
            for k in range(count):
                cost = task.own[node, k] if task.supply[node] <= stack.room[depth, k] else np.inf
                if cost < np.inf:
                    cost += task.capacity_duals[k] * task.supply[node]
                    for m in range(count):
                        cost += (
                            stack.prices[k, m] * flows[node, SENT, m] + stack.prices[m, k] * flows[node, RECEIVED, m]
                        )
                        cost += stack.duals[home, k] * flows[node, TO_EXPECTED, m]
                        cost += stack.prices[m, k] * flows[node, FROM_EXPECTED, m]
                options[k], least = cost, min(least, cost)
        for k in range(count):
            bounds[k] = max(bounds[k], total + options[k])
        if total + least >= cutoff:
            return


@helper
def _price_lanes(depth: int, has_vehicles: bool, task: Task, stack: Stack) -> float:
    """Set the price of further flow on each lane, and return what the lanes cost so far."""
    lanes, to_come, flows, count, total = (
        stack.lanes[depth],
        stack.to_come,
        stack.flows[depth],
        len(task.capacity_duals),
        0.0,
    )
    for k in range(count):
        for m in range(count):
            to_come[k, m] = 0.0
    for node in range(depth, len(task.supply) if has_vehicles else 0):
        for m in range(count):
            to_come[task.expected[node], m] += flows[node, SENT, m] + flows[node, TO_EXPECTED, m]
            to_come[m, task.expected[node]] += flows[node, RECEIVED, m]
    for k in range(count):
        for m in range(count):
            space = task.vehicle * np.ceil(lanes[k, m] * FULL / task.vehicle)
            fits = has_vehicles and k != m and (lanes[k, m] + to_come[k, m]) * FULL <= space
            stack.prices[k, m] = 0.0 if fits else task.rate[k, m]
            total += task.rate[k, m] * (space if fits else lanes[k, m])
    return total


@inlined
def _set_pair_duals(stack: Stack) -> None:
    """Share out the price of flows between unassigned nodes: the destination pays that from the origin's likely hub.

    The origin pays the least that its own hub can add to that, so the two never pay more than the true price.
    """
    prices, count = stack.prices, len(stack.options)
    for expected in range(count):
        for k in range(count):
            least = np.inf
            for m in range(count):
                least = min(least, prices[k, m] - prices[expected, m])
            stack.duals[expected, k] = least
