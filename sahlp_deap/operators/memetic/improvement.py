"""Local search on every new child.

Each hub has its own penalty for overload, which rises until the network is feasible. Around a promising
network the penalties then fall, a few spokes are nudged, and they rise again. That walks along the boundary
of the feasible region (strategic oscillation), where the optimum lies when capacities are tight.
"""

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, REPAIRED, Population
from sahlp_deap.chromosomes.primitives import decode, encode
from sahlp_deap.compiled import Floats, helper, inlined, kernel
from sahlp_deap.operators.chance import below, uniform
from sahlp_deap.operators.memetic.moves import move_hubs, shift_spokes, swap_spokes
from sahlp_deap.operators.memetic.table import Table, build, shift, total_cost, write_allocation
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import HubRules, Problem

ROUNDING = 1e-12
MOST_PASSES = 100  # a guard against cycling on rounding errors
MOST_RAISES = 40
MOST_ROUNDS = 60
PROMISING = 0.04  # round r is granted to a network within PROMISING / r of the best cost
RIVAL = 1.003  # a child within this factor of the best is searched again, even if unchanged
NUDGES, NUDGE_DRAWS = 10, 6
HOPELESS = 1.03  # beyond this factor, feasibility is reached in haste


@kernel
def improve(
    population: Population, best: Floats, table: Table, problem: Problem, rules: HubRules, scratch: Scratch
) -> None:
    """`best[0]` is the lowest feasible cost seen in this run."""
    for row in range(len(population.cost)):
        rival = problem.capacitated and population.cost[row] < RIVAL * best[0]
        if rival or population.state[row] != COSTED:
            population.state[row] = REPAIRED
            decode(population.genes[row], scratch.picks)
            best[0] = min(best[0], _search(best[0], table, problem, rules, scratch))
            encode(population.genes[row], scratch.picks)


@inlined
def _search(best: float, table: Table, problem: Problem, rules: HubRules, scratch: Scratch) -> float:
    """Improve the allocation in `scratch.picks`. Returns its cost, or infinity if it stays overloaded."""
    count = build(scratch.picks, table, problem)
    cost = total_cost(count, table, problem)
    least = ROUNDING * cost
    # Penalties start at a small share of the cost of a unit of flow, so no scale is assumed.
    unit = (cost or 1.0) / max(problem.supply.sum(), 1e-300)
    for cluster in range(count):
        table.penalty[cluster] = unit * (0.01 + 0.1 * uniform(scratch.rng))
    # Tiny networks need few rounds, and on huge ones many would hold up a stop.
    size = len(table.cluster_of)
    rounds, lowest = min(MOST_ROUNDS, size, 20_000 // size), np.inf
    for attempt in range(rounds):
        feasible = _settle(count, least, best, table, problem, scratch)
        for _ in range(MOST_PASSES):
            if not (feasible and move_hubs(count, least, scratch.load, table, problem, rules)):
                break
            feasible = _settle(count, least, best, table, problem, scratch)
        cost = total_cost(count, table, problem) if feasible else np.inf
        if cost < lowest or lowest == np.inf:
            lowest = cost
            write_allocation(table, scratch.picks)
        if not problem.capacitated or lowest > (1 + PROMISING / (attempt + 1)) * best:
            break
        for cluster in range(count):
            table.penalty[cluster] = min(table.penalty[cluster], unit) * (0.4 + 0.5 * uniform(scratch.rng))
        for _ in range(NUDGES):
            _nudge(count, table, problem, scratch)
    return lowest


@helper
def _settle(count: int, least: float, best: float, table: Table, problem: Problem, scratch: Scratch) -> bool:
    """Descend, raising the penalties of overloaded hubs, until the network is feasible."""
    hopeless = False
    for _ in range(MOST_RAISES):
        for _ in range(MOST_PASSES):
            if shift_spokes(count, least, scratch.load, table, problem):
                continue
            if not problem.capacitated:
                return True
            hopeless = total_cost(count, table, problem) > HOPELESS * best
            if hopeless or not swap_spokes(count, least, table, problem):
                break
        feasible = True
        for cluster in range(count):
            if table.load[cluster] > table.limit[cluster]:
                table.penalty[cluster] *= (4.0 if hopeless else 1.3) + uniform(scratch.rng)
                feasible = False
        if feasible:
            return True
    return False


@helper
def _nudge(count: int, table: Table, problem: Problem, scratch: Scratch) -> None:
    """Force the cheapest of a few random shifts, per unit of flow."""
    chosen, target, lowest = -1, -1, np.inf
    for _ in range(NUDGE_DRAWS):
        node, cluster = below(scratch.rng, len(table.cluster_of)), below(scratch.rng, count)
        source = table.cluster_of[node]
        change = (table.price[cluster, node] - table.price[source, node]) / problem.supply[node]
        if change < lowest and cluster != source and table.hubs[source] != node:
            chosen, target, lowest = node, cluster, change
    if chosen >= 0:
        shift(chosen, target, count, table, problem)
