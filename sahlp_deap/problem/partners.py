"""The flows between different nodes as lists, so that work on a sparse network passes over its empty pairs."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper
from sahlp_deap.problem.arrays import Problem

MOST_DENSITY = 0.03  # of all pairs. Beyond it, whole rows are quicker, since they vectorise.


class Partners(NamedTuple):
    """For each node, those with which it has a transfer cost."""

    are_few: bool  # if not, the lists are left empty
    starts: Ints  # where each node's entries begin, and where the last end
    nodes: Ints
    sent: Floats  # to the partner
    received: Floats


def partners_of(problem: Problem) -> Partners:
    flow, size = problem.flow, len(problem.flow)
    count, most = 0, MOST_DENSITY * size**2
    for node in range(size if problem.transfer else 0):
        if (count := count + int(np.count_nonzero(flow[node])) - bool(flow[node, node])) > most:
            break
    are_few, pairs = count <= most and not problem.trunk_vehicle, np.zeros((2, 0), np.int64)
    if are_few and count:
        pairs = np.array(np.nonzero(flow + flow.T))
    nodes, partners = (ends[pairs[0] != pairs[1]] for ends in pairs)
    starts = nodes.searchsorted(np.arange(size + 1))
    return Partners(bool(are_few), starts, partners, flow[nodes, partners], flow[partners, nodes])


@helper
def sparse_cost(hub_of: Ints, partners: Partners, problem: Problem, load: Floats) -> float:
    """A network's cost, as `network_cost` gives it, but quicker if few pairs have flow. `load` is a buffer."""
    load[:] = 0.0
    total = 0.0
    for node in range(len(hub_of)):
        hub = hub_of[node]
        load[hub] += problem.supply[node]
        if load[hub] > problem.limit[hub] or problem.access[hub, node] >= problem.prohibitive:
            return np.inf
        transfer = problem.flow[node, node] * problem.distance[hub, hub]
        for entry in range(partners.starts[node], partners.starts[node + 1]):
            transfer += partners.sent[entry] * problem.distance[hub, hub_of[partners.nodes[entry]]]
        total += problem.access[hub, node] + problem.transfer * transfer + problem.fixed_cost[node] * (hub == node)
    return total
