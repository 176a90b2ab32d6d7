"""The repair that enforces the rules on hubs, and the steps by which it opens and closes them."""

import numpy as np

from sahlp_deap.chromosomes.population import REPAIRED, VARIED, Population
from sahlp_deap.chromosomes.primitives import (
    LOOSE,
    attach,
    close_hub,
    count_spokes,
    detach,
    hub_of,
    list_hubs,
    list_spokes,
    open_hub,
)
from sahlp_deap.compiled import Ints, helper, inlined, kernel
from sahlp_deap.operators.assignment import assign_loose
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import HubRules, Problem

NONE = -1
SPARE_ROOM = 0.05  # at most, in hubs that repair opens. With just enough, the nodes would need a perfect packing.


@kernel
def enforce_rules(population: Population, problem: Problem, rules: HubRules, scratch: Scratch) -> None:
    """Make the hubs legal, as many as asked for, and together large enough. Loads are left to local search."""
    for row in range(len(population.cost)):
        if population.state[row] != VARIED:
            continue
        genes = population.genes[row]
        for place in range(list_hubs(genes, scratch.hubs)):
            if not rules.eligible[scratch.hubs[place]]:
                close_hub(genes, scratch.hubs[place])
        for node in range(len(rules.forced)):
            if rules.forced[node] and hub_of(genes, node) != node:
                promote(genes, node, problem)
        count = list_hubs(genes, scratch.hubs)
        for _ in range(max(rules.num_hubs, 1) - count):
            promote(genes, draw_candidate(genes, NONE, rules, scratch), problem)
        for _ in range(count - rules.num_hubs if rules.num_hubs else 0):
            first = draw_hub(genes, NONE, problem, rules, scratch)
            second = draw_hub(genes, NONE, problem, rules, scratch)
            close_hub(genes, first if count_spokes(genes, first) < count_spokes(genes, second) else second)
        if problem.capacitated:
            _add_capacity(genes, problem, rules, scratch)
        assign_loose(genes, False, problem, scratch)
        population.state[row] = REPAIRED


@inlined
def _add_capacity(genes: Ints, problem: Problem, rules: HubRules, scratch: Scratch) -> None:
    """Open hubs until they can hold the total flow; if their number is fixed, trade small ones for larger."""
    needed = problem.supply.sum()
    for attempt in range(2 * len(problem.supply)):
        held = 0.0
        for place in range(list_hubs(genes, scratch.hubs)):
            held += problem.limit[scratch.hubs[place]]
        node = NONE if held >= needed else draw_candidate(genes, NONE, rules, scratch)
        if node == NONE:
            return
        if rules.num_hubs:
            hub = draw_hub(genes, NONE, problem, rules, scratch)
            if hub == NONE or problem.limit[hub] >= problem.limit[node]:
                continue
            close_hub(genes, hub)
        elif attempt == 0:
            needed *= 1 + SPARE_ROOM * uniform(scratch.rng)
        promote(genes, node, problem)


@helper
def promote(genes: Ints, node: int, problem: Problem) -> None:
    """Make a node a hub, with the spokes that are nearer to it. Singly, each would keep to the nodes it trades with."""
    if node == NONE:
        return
    detach(genes, node)
    open_hub(genes, node)
    for spoke in range(len(problem.supply)):
        hub = hub_of(genes, spoke)
        if hub != spoke and hub != LOOSE and problem.access[node, spoke] < problem.access[hub, spoke]:
            detach(genes, spoke)
            attach(genes, spoke, node)


@helper
def draw_hub(genes: Ints, centre: int, problem: Problem, rules: HubRules, scratch: Scratch) -> int:
    """A random hub that may close. Given a centre, it is the nearest of a few draws."""
    count = 0
    for place in range(list_hubs(genes, scratch.hubs)):
        scratch.hubs[count] = scratch.hubs[place]
        count += not rules.forced[scratch.hubs[place]]
    drawn = NONE
    for _ in range(min(count, 1) if centre == NONE else (count + 2) // 3):
        hub = scratch.hubs[below(scratch.rng, count)]
        if drawn == NONE or problem.distance[centre, hub] < problem.distance[centre, drawn]:
            drawn = hub
    return drawn


@helper
def draw_candidate(genes: Ints, hub: int, rules: HubRules, scratch: Scratch) -> int:
    """A random node that may open: a spoke of `hub` if it has any such, else any."""
    count = 0
    if hub != NONE:
        for place in range(list_spokes(genes, hub, scratch.nodes)):
            scratch.nodes[np.uint64(count)] = scratch.nodes[place]
            count += rules.eligible[scratch.nodes[place]]
    if count == 0:
        for node in range(len(rules.eligible)):
            scratch.nodes[np.uint64(count)] = node
            count += rules.eligible[node] & (hub_of(genes, node) != node)
    return scratch.nodes[below(scratch.rng, count)] if count else NONE
