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
from sahlp_deap.compiled.index_search import find
from sahlp_deap.operators.assignment import assign_loose, has_room, nearest_place
from sahlp_deap.operators.random_numbers import below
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
    hub_of_node, order = scratch.picks, problem.lightest_first
    decode(genes, hub_of_node)
    for hub in scratch.hubs[: list_hubs(genes, scratch.hubs)]:
        load, limit, place = scratch.load[hub], problem.limit[hub], 0
        if problem.supply[hub] > limit:
            close_hub(genes, hub)
            for node in range(len(order)):
                hub_of_node[node] = LOOSE if hub_of_node[node] == hub else hub_of_node[node]
            continue
        while load > limit and place < len(order):
            # Written without a branch, which the processor could not predict.
            spoke = np.uint64(order[place])
            leaves = (hub_of_node[spoke] == hub) & (order[place] != hub)
            load -= problem.supply[spoke] * leaves
            hub_of_node[spoke] = LOOSE if leaves else hub_of_node[spoke]
            place += 1
        scratch.load[hub] = load
    waiting = 0
    for place in range(len(order)):
        scratch.nodes[np.uint64(waiting)] = order[place]
        waiting += hub_of_node[np.uint64(order[place])] == LOOSE
    for place in range(waiting):
        detach(genes, scratch.nodes[place])
    return waiting


@inlined
def _assign_waiting(genes: Ints, waiting: int, newest_hub: int, problem: Problem, scratch: Scratch) -> int:
    """Attach the waiting nodes to hubs with room.

    They come lightest first, so a hub that refuses one refuses the rest.
    """
    hubs = scratch.hubs
    hub_count, left = list_hubs(genes, hubs), 0
    for place in range(waiting):
        node = scratch.nodes[place]
        if node == newest_hub:
            continue
        while hub_count:
            nearest = nearest_place(node, hub_count, problem, scratch)
            if has_room(hubs[nearest], node, problem, scratch):
                attach(genes, node, hubs[nearest])
                scratch.load[np.uint64(hubs[nearest])] += problem.supply[np.uint64(node)]
                break
            hub_count -= 1
            for later in range(np.int64(nearest), hub_count):
                hubs[later] = hubs[later + 1]
        else:
            scratch.nodes[left] = node
            left += 1
    return left


@inlined
def _open_new_hub(genes: Ints, waiting: int, problem: Problem, scratch: Scratch) -> int:
    """Promote a random spoke that can hold all the waiting nodes, or else one that can hold itself."""
    unplaced = 0.0
    for place in range(waiting):
        unplaced += problem.supply[scratch.nodes[place]]
    homes, is_fit = scratch.hubs, scratch.picks
    for node in range(len(homes)):
        homes[node] = LOOSE
    decode(genes, homes)
    for hold_all in (True, False):
        for node in range(len(is_fit)):
            hub, own = homes[node], problem.supply[node]
            needed = unplaced + own * (hub != LOOSE) if hold_all else own
            is_fit[node] = (hub != node) & (needed <= problem.limit[node])
        count = find(is_fit, 1, 0, LOOSE, scratch.hubs)  # over `homes`, which is then no longer needed
        if count:
            successor = scratch.hubs[below(scratch.rng, count)]
            home = hub_of(genes, successor)
            if home != LOOSE:
                scratch.load[home] -= problem.supply[successor]
                detach(genes, successor)
            open_hub(genes, successor)
            scratch.load[successor] = problem.supply[successor]
            return successor
    return LOOSE
