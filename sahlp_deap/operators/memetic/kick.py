"""The kick mutation: a few hubs change, or a group of spokes moves."""

import numpy as np

from sahlp_deap.chromosomes.population import VARIED, Population
from sahlp_deap.chromosomes.primitives import attach, close_hub, detach, hub_of, list_hubs
from sahlp_deap.compiled import Ints, inlined, kernel
from sahlp_deap.operators.assignment import assign_loose
from sahlp_deap.operators.memetic.hub_rules import NONE, draw_candidate, draw_hub, promote
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import HubRules, Problem

REGROUPINGS = 0.1  # the share of kicks that move spokes, where hubs could move instead
OPEN, CLOSE, MOVE_NEARBY, MOVE_ANYWHERE = range(4)


@kernel
def kick(population: Population, rate: float, problem: Problem, rules: HubRules, scratch: Scratch) -> None:
    """Open, close or move one to three hubs. Changes pay together only if they are near each other, so most are.

    Some kicks, and all that find no hub to change, move a group of spokes instead.
    """
    rng = scratch.rng
    for row in range(len(population.cost)):
        if uniform(rng) >= rate:
            continue
        population.drawn[row] = True
        genes, centre = population.genes[row], below(rng, len(problem.supply))
        has_changed = False
        for _ in range(0 if uniform(rng) < REGROUPINGS else 1 + min(below(rng, 3), below(rng, 3))):
            change = MOVE_NEARBY + (below(rng, 3) == 0) if rules.num_hubs else below(rng, 4)
            hub = draw_hub(genes, centre, problem, rules, scratch)
            node = (
                NONE
                if change == CLOSE
                else draw_candidate(genes, hub if change == MOVE_NEARBY else NONE, rules, scratch)
            )
            if rules.num_hubs and (hub == NONE or node == NONE):
                break
            promote(genes, node, problem)
            has_changed |= node != NONE
            if change != OPEN and hub != NONE and list_hubs(genes, scratch.hubs) > 1:
                close_hub(genes, hub)
                assign_loose(genes, False, problem, scratch)
                has_changed = True
        if not has_changed:
            _regroup(genes, centre, problem, scratch)
        population.state[row] = VARIED


@inlined
def _regroup(genes: Ints, centre: int, problem: Problem, scratch: Scratch) -> None:
    """Move the spokes around `centre`, or a random half, to another hub: those that trade gain only together."""
    rng, distance, size = scratch.rng, problem.distance[centre], len(problem.supply)
    count, home = list_hubs(genes, scratch.hubs), hub_of(genes, centre)
    target = home
    for _ in range(1 + count // 2):
        hub = scratch.hubs[below(rng, count)]
        if target == home or (hub != home and distance[hub] < distance[target]):
            target = hub
    radius, is_scattered = np.inf, below(rng, 4) == 0
    for _ in range(1 + below(rng, 2 * count)):
        radius = min(radius, distance[below(rng, size)])
    for node in range(size):
        hub = hub_of(genes, node)
        is_in = hub == home and below(rng, 2) == 0 if is_scattered else distance[node] <= radius
        if is_in and hub != node and problem.access[target, node] < problem.prohibitive:
            detach(genes, node)
            attach(genes, node, target)
