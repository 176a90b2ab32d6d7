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
def nearest_place(node: int, hub_count: int, problem: Problem, scratch: Scratch) -> np.uint64:
    """The place in `scratch.hubs` of a node's nearest hub."""
    nearest, shortest = 0, np.inf
    for place in range(hub_count):
        distance = problem.distance_to[np.uint64(scratch.hubs[place]), np.uint64(node)]
        nearest += (place - nearest) * (distance < shortest)
        shortest = min(shortest, distance)
    return np.uint64(nearest)


@inlined
def has_room(hub: int, node: int, problem: Problem, scratch: Scratch) -> bool:
    return scratch.load[np.uint64(hub)] + problem.supply[np.uint64(node)] <= problem.limit[np.uint64(hub)]


@inlined
def _nearest_with_room(node: int, hub_count: int, problem: Problem, scratch: Scratch) -> int:
    """The nearest hub that can take the node's flow, or LOOSE."""
    nearest, shortest, supply = LOOSE, FULL, problem.supply[np.uint64(node)]
    for place in range(hub_count):
        hub = np.uint64(scratch.hubs[place])
        distance = problem.distance_to[hub, np.uint64(node)]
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
        hub = scratch.hubs[nearest_place(node, hub_count, problem, scratch)]
        if mind_capacity:
            if not has_room(hub, node, problem, scratch):
                other = _nearest_with_room(node, hub_count, problem, scratch)
                hub = hub if other == LOOSE else other
            scratch.load[np.uint64(hub)] += problem.supply[np.uint64(node)]
        attach(genes, node, hub)
