"""The cost of a network at compiled speed."""

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper
from sahlp_deap.compiled.index_search import find
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.row_sums import sum_rows
from sahlp_deap.problem.vehicles import FULL


@helper
def network_cost(hub_of: Ints, problem: Problem, hubs: Ints, members: Ints, outflow: Floats) -> float:
    """A network's cost by the thesis's Algorithm 4, or infinity if it is infeasible. The last three are buffers.

    The order of every sum is fixed, so one network has one cost on every processor.
    """
    size, total = len(hub_of), 0.0
    for hub in hubs[: find(hub_of, 0, 1, -1, hubs)]:
        count = find(hub_of, hub, 0, -1, members)
        load, access = 0.0, 0.0
        for place in range(count):
            load += problem.supply[np.uint64(members[place])]
            access += problem.access[hub, np.uint64(members[place])]
        if load > problem.limit[hub] or access >= problem.prohibitive:
            return np.inf
        sum_rows(problem.flow, members[:count], outflow)
        if problem.trunk_vehicle:
            _load_vehicles(hub, hub_of, problem.trunk_vehicle, outflow)
        transfer = 0.0
        for node in range(size):
            transfer += outflow[node] * problem.distance[hub, np.uint64(hub_of[node])]
        total += problem.fixed_cost[hub] + access + problem.transfer * transfer
    return total


@helper
def _load_vehicles(hub: int, hub_of: Ints, size: float, outflow: Floats) -> None:
    """Turn a hub's flow to each node into the space that it pays for to each hub."""
    for node in range(len(hub_of)):
        if hub_of[node] != node:
            outflow[np.uint64(hub_of[node])] += outflow[node]
            outflow[node] = 0.0
    for node in range(len(hub_of)):
        if node != hub:
            outflow[node] = size * np.ceil(outflow[node] * FULL / size)
