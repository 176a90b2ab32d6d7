"""The repair for forbidden assignments: hubs that leave every node one that it may use."""

import numpy as np

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.chromosomes.primitives import LOOSE, attach, close_hub, detach, hub_of, list_hubs
from sahlp_deap.compiled import Floats, Ints, helper, inlined, kernel
from sahlp_deap.operators.memetic.hub_rules import NONE, promote
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import HubRules, Problem

DRAWS = 16  # candidates compared for each opening. More cover with fewer hubs, and make children more alike.
MOST_TRADES = 30  # where the number of hubs is fixed. More mend tighter limits, and waste more on hopeless hubs.
FREE_TRADES = 6  # where it is not, up to this many are tried before the number grows


@kernel
def cover(population: Population, rows: Ints, problem: Problem, rules: HubRules, scratch: Scratch) -> None:
    """Open a hub for a node that has none. In a trade, also close the one that the fewest nodes depend on."""
    choices = scratch.load  # for each node, how many open hubs it may use
    for row in rows:
        genes = population.genes[row]
        choices[:] = 0
        for place in range(list_hubs(genes, scratch.hubs)):
            _count(scratch.hubs[place], 1.0, choices, problem)
        trades = MOST_TRADES if rules.num_hubs else below(scratch.rng, FREE_TRADES + 1)
        for attempt in range(trades if rules.num_hubs else trades + len(choices)):
            opened = _hub_to_open(choices, problem, rules, scratch)
            if opened == NONE:
                break
            _count(opened, 1.0, choices, problem)
            closed = _hub_to_close(genes, choices, problem, rules, scratch) if attempt < trades else NONE
            if closed != NONE:
                _count(closed, -1.0, choices, problem)
                close_hub(genes, closed)
            elif rules.num_hubs:
                break
            promote(genes, opened, problem)
        _leave_forbidden_hubs(genes, problem, scratch)


@helper
def _count(hub: int, change: float, choices: Floats, problem: Problem) -> None:
    for node in range(len(choices)):
        choices[node] += change * (problem.access[hub, node] < problem.prohibitive)


@helper
def _served(hub: int, wanted: float, choices: Floats, problem: Problem) -> int:
    """How many of the nodes with this many choices may use the hub."""
    count = 0
    for node in range(len(choices)):
        count += (choices[node] == wanted) & (problem.access[hub, node] < problem.prohibitive)
    return count


@inlined
def _hub_to_open(choices: Floats, problem: Problem, rules: HubRules, scratch: Scratch) -> int:
    stranded, count = scratch.nodes, 0
    for node in range(len(choices)):
        stranded[np.uint64(count)] = node
        count += choices[node] == 0
    if count == 0:
        return NONE
    needy, usable, count = stranded[below(scratch.rng, count)], scratch.nodes, 0
    for hub in range(len(choices)):
        usable[np.uint64(count)] = hub
        count += rules.eligible[hub] & (problem.access[hub, needy] < problem.prohibitive)
    best, most = NONE, 0.0
    for _ in range(min(count, DRAWS)):
        hub = usable[below(scratch.rng, count)]
        worth = _served(hub, 0.0, choices, problem) / (problem.fixed_cost[hub] + 1e-30) * (1 + uniform(scratch.rng) / 4)
        if worth > most:
            best, most = hub, worth
    return best


@inlined
def _hub_to_close(genes: Ints, choices: Floats, problem: Problem, rules: HubRules, scratch: Scratch) -> int:
    best, fewest = NONE, np.inf
    for place in range(list_hubs(genes, scratch.hubs)):
        hub = scratch.hubs[place]
        dependants = _served(hub, 1.0, choices, problem) + uniform(scratch.rng)
        if dependants < fewest and not rules.forced[hub]:
            best, fewest = hub, dependants
    return best


@inlined
def _leave_forbidden_hubs(genes: Ints, problem: Problem, scratch: Scratch) -> None:
    """Move each spoke that is at a forbidden hub, and each loose one, to its cheapest hub."""
    count = list_hubs(genes, scratch.hubs)
    for node in range(len(problem.supply)):
        hub = hub_of(genes, node)
        if hub == LOOSE or (hub != node and problem.access[hub, node] >= problem.prohibitive):
            hub = scratch.hubs[0]
            for place in range(1, count):
                if problem.access[scratch.hubs[place], node] < problem.access[hub, node]:
                    hub = scratch.hubs[place]
            detach(genes, node)
            attach(genes, node, hub)
