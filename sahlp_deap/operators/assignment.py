"""The thesis's distance-based assignment rule."""

import numpy as np

from sahlp_deap.chromosomes.lists import LOOSE
from sahlp_deap.chromosomes.primitives import attach, list_hubs, list_loose, tally
from sahlp_deap.compiled import Ints, helper, inlined
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import Problem

# Beyond any distance. Adding it rules a hub out without a branch, which could not be predicted.
FULL = 1e300


@inlined
def nearest_hub(node: int, hub_count: int, problem: Problem, scratch: Scratch) -> int:
    nearest, shortest = LOOSE, np.inf
    for place in range(hub_count):
        hub = scratch.hubs[place]
        distance = problem.distance[np.uint64(node), np.uint64(hub)]
        if distance < shortest:
            nearest, shortest = hub, distance
    return nearest


@inlined
def nearest_with_room(node: int, hub_count: int, problem: Problem, scratch: Scratch) -> int:
    """The nearest hub that can take the node's flow, or LOOSE."""
    nearest, shortest, supply = LOOSE, FULL, problem.supply[np.uint64(node)]
    for place in range(hub_count):
        hub = np.uint64(scratch.hubs[place])
        distance = problem.distance[np.uint64(node), hub]
        distance += FULL * (scratch.load[hub] + supply > problem.limit[hub])
        nearest += (scratch.hubs[place] - nearest) * (distance < shortest)
        shortest = min(shortest, distance)
    return nearest


@helper
def assign_loose(genes: Ints, mind_capacity: bool, problem: Problem, scratch: Scratch) -> None:
    """Attach each loose node to the nearest hub with room, else to the nearest."""
    loose = list_loose(genes, scratch.nodes)
    if loose == 0:
        return
    hub_count = list_hubs(genes, scratch.hubs)
    if mind_capacity:
        tally(genes, problem.supply, scratch.load)
    for place in range(loose):
        node = scratch.nodes[place]
        hub = nearest_with_room(node, hub_count, problem, scratch) if mind_capacity else LOOSE
        if hub == LOOSE:
            hub = nearest_hub(node, hub_count, problem, scratch)
        attach(genes, node, hub)
        if mind_capacity:
            scratch.load[hub] += problem.supply[node]
