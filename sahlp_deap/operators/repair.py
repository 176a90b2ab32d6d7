"""Capacity repair (thesis, Algorithm 5)."""

from sahlp_deap.chromosomes.population import REPAIRED, VARIED, Population
from sahlp_deap.chromosomes.primitives import (
    LOOSE,
    attach,
    close_hub,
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
def repair(population: Population, problem: Problem, scratch: Scratch) -> None:
    """Bring each varied row within the capacities. One that cannot be stays a network, overloaded."""
    for row in range(len(population.cost)):
        if population.state[row] != VARIED:
            continue
        population.state[row] = REPAIRED
        genes = population.genes[row]
        if not (problem.capacitated and _close_unfit_hubs(genes, problem, scratch)):
            continue
        waiting = _detach_lightest_spokes(genes, problem, scratch)
        while waiting:
            waiting = _assign_waiting(genes, waiting, problem, scratch)
            if waiting and not _open_new_hub(genes, waiting, problem, scratch):
                assign_loose(genes, False, problem, scratch)
                break


@inlined
def _close_unfit_hubs(genes: Ints, problem: Problem, scratch: Scratch) -> bool:
    """Close the hubs that cannot hold their own flow. Tells whether any cluster overflowed."""
    tally(genes, problem.supply, scratch.load)
    overflow = False
    for place in range(list_hubs(genes, scratch.hubs)):
        hub = scratch.hubs[place]
        overflow |= scratch.load[hub] > problem.limit[hub]
        if problem.supply[hub] > problem.limit[hub]:
            close_hub(genes, hub)
    return overflow


@inlined
def _detach_lightest_spokes(genes: Ints, problem: Problem, scratch: Scratch) -> int:
    """Fill `scratch.nodes`, the overflow list, lightest node first."""
    waiting = 0
    for place in range(len(problem.lightest_first)):
        node = problem.lightest_first[place]
        hub = hub_of(genes, node)
        if hub != LOOSE:
            if scratch.load[hub] <= problem.limit[hub] or hub == node:
                continue
            detach(genes, node)
            scratch.load[hub] -= problem.supply[node]
        scratch.nodes[waiting] = node
        waiting += 1
    return waiting


@inlined
def _assign_waiting(genes: Ints, waiting: int, problem: Problem, scratch: Scratch) -> int:
    hub_count, left = list_hubs(genes, scratch.hubs), 0
    for place in range(waiting):
        node = scratch.nodes[place]
        if hub_of(genes, node) == node:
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
def _open_new_hub(genes: Ints, waiting: int, problem: Problem, scratch: Scratch) -> bool:
    """Promote a random spoke that can hold all the waiting nodes, or else one that can hold itself."""
    unplaced = 0.0
    for place in range(waiting):
        unplaced += problem.supply[scratch.nodes[place]]
    for hold_all in (True, False):
        count = 0
        for node in range(len(problem.supply)):
            hub, needed = hub_of(genes, node), problem.supply[node]
            if hold_all:
                needed = unplaced if hub == LOOSE else unplaced + needed
            scratch.picks[count] = node
            count += (hub != node) & (needed <= problem.limit[node])
        if count:
            node = scratch.picks[below(scratch.rng, count)]
            hub = hub_of(genes, node)
            if hub != LOOSE:
                scratch.load[hub] -= problem.supply[node]
                detach(genes, node)
            open_hub(genes, node)
            scratch.load[node] = problem.supply[node]
            return True
    return False
