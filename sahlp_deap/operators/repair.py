"""Capacity repair (thesis, Algorithm 5)."""

import numpy as np

from sahlp_deap.chromosomes.population import REPAIRED, VARIED, Population
from sahlp_deap.chromosomes.primitives import (
    LOOSE,
    attach,
    close_hub,
    decode,
    detach,
    hub_of,
    list_hubs,
    open_hub,
    tally,
)
from sahlp_deap.compiled import Ints, inlined, kernel
from sahlp_deap.operators.assignment import assign_loose, nearest_with_room
from sahlp_deap.operators.chance import below
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import Problem


@kernel
def repair(population: Population, may_open_hubs: bool, problem: Problem, scratch: Scratch) -> None:
    """Bring each varied row within the capacities. One that cannot be stays a network, overloaded."""
    for row in range(len(population.cost)):
        if population.state[row] != VARIED:
            continue
        population.state[row] = REPAIRED
        genes = population.genes[row]
        if not (problem.capacitated and _overflows(genes, problem, scratch)):
            continue
        waiting = _detach_lightest_spokes(genes, problem, scratch)
        newest_hub = LOOSE
        while True:
            waiting = _assign_waiting(genes, waiting, newest_hub, problem, scratch)
            if waiting == 0:
                break
            newest_hub = _open_new_hub(genes, waiting, problem, scratch) if may_open_hubs else LOOSE
            if newest_hub == LOOSE:
                assign_loose(genes, False, problem, scratch)
                break


@inlined
def _overflows(genes: Ints, problem: Problem, scratch: Scratch) -> bool:
    tally(genes, problem.supply, scratch.load)
    overflow = False
    for node in range(len(problem.limit)):
        overflow |= scratch.load[node] > problem.limit[node]
    return overflow


@inlined
def _detach_lightest_spokes(genes: Ints, problem: Problem, scratch: Scratch) -> int:
    """Fill `scratch.nodes`, the overflow list, lightest node first. A hub too small for itself closes."""
    # Written without branches, which the processor could not predict.
    waiting, hub_of_node = 0, scratch.picks
    decode(genes, hub_of_node)
    for place in range(len(problem.lightest_first)):
        node = np.uint64(problem.lightest_first[place])
        hub = np.uint64(hub_of_node[node])
        limit = problem.limit[hub]
        leaves = ((scratch.load[hub] > limit) & (hub != node)) | (problem.supply[hub] > limit)
        scratch.load[hub] -= problem.supply[node] * leaves
        scratch.nodes[np.uint64(waiting)] = node
        waiting += leaves
    for place in range(waiting):
        leaver = scratch.nodes[place]
        if hub_of_node[leaver] == leaver:
            close_hub(genes, leaver)
        else:
            detach(genes, leaver)
    return waiting


@inlined
def _assign_waiting(genes: Ints, waiting: int, newest_hub: int, problem: Problem, scratch: Scratch) -> int:
    hub_count, left = list_hubs(genes, scratch.hubs), 0
    for place in range(waiting):
        node = scratch.nodes[place]
        if node == newest_hub:
            continue
        hub = nearest_with_room(node, hub_count, problem, scratch)
        if hub == LOOSE:
            scratch.nodes[left] = node
            left += 1
        else:
            attach(genes, node, hub)
            scratch.load[hub] += problem.supply[node]
    return left


@inlined
def _open_new_hub(genes: Ints, waiting: int, problem: Problem, scratch: Scratch) -> int:
    """Promote a random spoke that can hold all the waiting nodes, or else one that can hold itself."""
    unplaced = 0.0
    for place in range(waiting):
        unplaced += problem.supply[scratch.nodes[place]]
    for hold_all in (True, False):
        count = 0
        for node in range(len(problem.supply)):
            hub, own = hub_of(genes, node), problem.supply[node]
            needed = unplaced + own * (hub != LOOSE) if hold_all else own
            scratch.picks[np.uint64(count)] = node
            count += (hub != node) & (needed <= problem.limit[node])
        if count:
            successor = scratch.picks[below(scratch.rng, count)]
            home = hub_of(genes, successor)
            if home != LOOSE:
                scratch.load[home] -= problem.supply[successor]
                detach(genes, successor)
            open_hub(genes, successor)
            scratch.load[successor] = problem.supply[successor]
            return successor
    return LOOSE
