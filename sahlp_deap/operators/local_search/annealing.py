"""Local search where trunk lanes are paid by the vehicle. Their costs have plateaus and steps, so it anneals."""

import math

import numpy as np

from sahlp_deap.compiled import Ints, inlined, kernel
from sahlp_deap.compiled.threads import is_raised
from sahlp_deap.operators.evaluation import Memory
from sahlp_deap.operators.local_search.jobs import NONE_LEFT, ROUNDING, Jobs, finish_job, take
from sahlp_deap.operators.local_search.lane_table import (
    NONE,
    LaneTable,
    exchange,
    fill,
    make_hub,
    price_exchange,
    price_hub,
)
from sahlp_deap.operators.local_search.price_table import write_allocation
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import HubRules, Problem

SWEEPS = 40  # of as many moves as there are nodes, for each round. More find better networks in fewer generations.
# The first temperature is this share of a node's cost, or up to SPREAD times less. It falls to COLDEST of that.
HOTTEST, SPREAD, COLDEST = 0.15, 10.0, 0.05
SWAPS, HUB_MOVES = 0.45, 0.03  # shares of the moves; the rest are shifts


@kernel
def anneal(
    most: int, jobs: Jobs, memory: Memory, lanes: LaneTable, problem: Problem, rules: HubRules, scratch: Scratch
) -> bool:
    """Anneal at most this many of the networks in `jobs`, and return whether any may be left."""
    for _ in range(most):
        job = take(jobs, scratch)
        if job == NONE_LEFT:
            return False
        _search(jobs.allocations[job], jobs, lanes, problem, rules, scratch.rng)
        finish_job(job, jobs, memory, lanes.table.partners, problem, scratch)
    return True


@inlined
def _search(allocation: Ints, jobs: Jobs, lanes: LaneTable, problem: Problem, rules: HubRules, rng: Ints) -> None:
    """Anneal one network, and leave the cheapest feasible one met. Overloads pay a penalty that rises meanwhile."""
    table, size = lanes.table, len(allocation)
    count, cost = fill(allocation, lanes, problem)
    lowest, scale = cost if _fits(count, lanes) else np.inf, min(cost, jobs.best)
    sweeps = SWEEPS * jobs.rounds
    temperature = HOTTEST * scale / size * SPREAD ** -uniform(rng)
    cooling, penalty = COLDEST ** (1 / sweeps), 0.3 * (scale or 1.0) / max(problem.supply.sum(), 1e-300)
    for _ in range(sweeps):
        for _ in range(size):
            node, kind, allowance = below(rng, size), uniform(rng), -temperature * math.log(1 - uniform(rng))
            home = table.cluster_of[node]
            if table.hubs[home] == node:
                continue
            if kind < HUB_MOVES or count == 1:
                if not rules.eligible[node] or rules.forced[table.hubs[home]]:
                    continue
                table.priced[0] += 1
                change = price_hub(node, count, lanes, problem)
                overload = max(table.load[home] - problem.limit[node], 0.0) - _overload(home, 0.0, lanes)
                if change + penalty * overload >= allowance:
                    continue
                make_hub(node, count, lanes, problem)
            else:
                target, partner = _draw_move(node, kind < HUB_MOVES + SWAPS, count, lanes, problem, rng)
                weight = problem.supply[node] - (0.0 if partner == NONE else problem.supply[partner])
                overload = _overload(home, -weight, lanes) + _overload(target, weight, lanes)
                overload -= _overload(home, 0.0, lanes) + _overload(target, 0.0, lanes)
                table.priced[0] += 1
                change = price_exchange(node, partner, target, count, lanes, problem)
                if change + penalty * overload >= allowance:
                    continue
                exchange(node, partner, target, count, lanes, problem)
            cost += change
            if cost < lowest * (1 - ROUNDING) and _fits(count, lanes):
                lowest = cost
                write_allocation(table, allocation)
        temperature, penalty = temperature * cooling, min(penalty * (0.9 if _fits(count, lanes) else 1.2), 1e200)
        if is_raised(jobs.halt):
            return


@inlined
def _draw_move(node: int, is_swap: bool, count: int, lanes: LaneTable, problem: Problem, rng: Ints) -> tuple[int, int]:
    """Draw a move's target cluster, more likely a near one; and for a swap one of its spokes, if that is soon found."""
    table, target, partner = lanes.table, NONE, NONE
    home = table.cluster_of[node]
    for _ in range(1 + below(rng, count // 2 + 1)):
        cluster = below(rng, count - 1)
        cluster += cluster >= home
        if target == NONE or problem.access[table.hubs[cluster], node] < problem.access[table.hubs[target], node]:
            target = cluster
    for _ in range(2 * count * is_swap):
        other = below(rng, len(table.cluster_of))
        if table.cluster_of[other] == target and table.hubs[target] != other:
            return target, other
    return target, partner


@inlined
def _overload(cluster: int, added: float, lanes: LaneTable) -> float:
    return max(lanes.table.load[cluster] + added - lanes.table.limit[cluster], 0.0)


@inlined
def _fits(count: int, lanes: LaneTable) -> bool:
    fits = True
    for cluster in range(count):
        fits &= lanes.table.load[cluster] <= lanes.table.limit[cluster]
    return fits
