"""Descent by shifts, swaps and moves of hubs.

Each hub has its own penalty for overload, which rises until the network is feasible. Around a promising
network the penalties then fall, a few spokes are nudged, and they rise again. That walks along the boundary
of the feasible region (strategic oscillation), where the optimum lies when capacities are tight.
"""

import numpy as np

from sahlp_deap.compiled import Ints, inlined, kernel
from sahlp_deap.compiled.threads import is_raised
from sahlp_deap.operators.evaluation import Memory
from sahlp_deap.operators.local_search.jobs import NONE_LEFT, ROUNDING, Jobs, finish_job, take
from sahlp_deap.operators.local_search.moves import move_hubs, shift_spokes, swap_spokes
from sahlp_deap.operators.local_search.price_table import Table, build, shift, total_cost, write_allocation
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import HubRules, Problem

MOST_PASSES = 100  # a guard against cycling on rounding errors
MOST_RAISES = 40  # of the penalties. More settle harder packings, and waste more on impossible ones.
PROMISING = 0.04  # round r is granted to a network within PROMISING / r of the best cost
NUDGES, NUDGE_DRAWS = 10, 6  # more nudges, or fewer draws for each, walk further between rounds
HOPELESS, HASTY_RAISES = 1.03, 5  # beyond this factor of the best cost, each raise is as strong as this many


@kernel
def improve(
    most: int, jobs: Jobs, memory: Memory, table: Table, problem: Problem, rules: HubRules, scratch: Scratch
) -> bool:
    """Improve at most this many of the networks in `jobs` by descent, and return whether any may be left."""
    for _ in range(most):
        job = take(jobs, scratch)
        if job == NONE_LEFT:
            return False
        _search(jobs.allocations[job], jobs, table, problem, rules, scratch)
        finish_job(job, jobs, memory, table.partners, problem, scratch)
    return True


@inlined
def _search(allocation: Ints, jobs: Jobs, table: Table, problem: Problem, rules: HubRules, scratch: Scratch) -> None:
    """Improve one network in place. A feasible one is replaced only by a feasible one that costs no more."""
    count = build(allocation, table, problem)
    cost = total_cost(count, table, problem)
    lowest, least = cost, ROUNDING * cost
    # Penalties start at a small share of the cost of a unit of flow, so no scale is assumed.
    unit = (cost or 1.0) / max(problem.supply.sum(), 1e-300)
    for cluster in range(count):
        table.penalty[cluster] = unit * (0.01 + 0.1 * uniform(scratch.rng))
        lowest = np.inf if table.load[cluster] > table.limit[cluster] else lowest
    for attempt in range(jobs.rounds):
        for _ in range(MOST_PASSES):
            feasible = _settle(count, least, jobs, table, problem, scratch)
            cost = total_cost(count, table, problem) if feasible else np.inf
            if cost <= lowest:
                lowest = cost
                write_allocation(table, allocation)
            if not feasible or is_raised(jobs.halt) or not move_hubs(count, least, scratch.load, table, problem, rules):
                break
        if attempt + 1 == jobs.rounds or lowest > (1 + PROMISING / (attempt + 1)) * jobs.best or is_raised(jobs.halt):
            return
        for cluster in range(count):
            table.penalty[cluster] = min(table.penalty[cluster], unit) * (0.4 + 0.5 * uniform(scratch.rng))
        for _ in range(NUDGES):
            _nudge(count, table, problem, scratch)


@inlined
def _settle(count: int, least: float, jobs: Jobs, table: Table, problem: Problem, scratch: Scratch) -> bool:
    """Descend, raising the penalties of overloaded hubs, until the network is feasible."""
    raises, hopeless = 0, False
    while True:
        for _ in range(MOST_PASSES):
            if is_raised(jobs.halt):
                raises = MOST_RAISES
                break
            if shift_spokes(count, least, scratch.load, table, problem):
                continue
            if not problem.capacitated:
                return True
            hopeless = total_cost(count, table, problem) > HOPELESS * jobs.best
            if hopeless or not swap_spokes(count, least, table, problem):
                break
        feasible = True
        for cluster in range(count):
            if table.load[cluster] > table.limit[cluster]:
                table.penalty[cluster] *= (4.0 if hopeless else 1.3) + uniform(scratch.rng)
                feasible = False
        raises += HASTY_RAISES if hopeless else 1
        if feasible or raises >= MOST_RAISES:
            return feasible


@inlined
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
