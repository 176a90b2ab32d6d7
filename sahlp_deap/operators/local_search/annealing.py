"""Local search where costs have plateaus and steps, as with whole vehicles, hub sizes and deadlines. So it anneals.

Overloads and lateness pay penalties, which rise while the network breaks their rule and fall while it keeps it.
"""

import math
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, inlined, kernel
from sahlp_deap.compiled.threads import is_raised
from sahlp_deap.operators.evaluation import Memory
from sahlp_deap.operators.local_search import lateness as times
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
from sahlp_deap.operators.local_search.lateness import MOST_LATE, PRICED_AS_A_NODE, Lateness
from sahlp_deap.operators.local_search.price_table import Table, write_allocation
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import HubRules, Problem

SWEEPS = 40  # of as many moves as there are nodes, for each round. More find better networks in fewer generations.
# The first temperature is this share of a node's cost, or up to SPREAD times less. It falls to COLDEST of that, which
# is more with trunk vehicles, whose plateaus take heat to cross.
HOTTEST, SPREAD, COLDEST, COLDEST_WITH_VEHICLES = 0.15, 10.0, 0.01, 0.05
SWAPS, HUB_MOVES = 0.45, 0.03  # shares of the moves; the rest are shifts
MOST_HUB_MOVES_IN_TIME = 3  # in a sweep, for each hub. Their lateness takes as long as a shift of each of its nodes.
FALL, RISE, MOST_PENALTY = 0.9, 1.2, 1e200  # after each sweep


class SizeTable(NamedTuple):
    """Each node's sizes, as [node, size]."""

    limit: Floats
    cost: Floats


class Annealer(NamedTuple):
    """One thread's tables. Those that the model does not need are None, and their code is then not compiled."""

    lanes: LaneTable
    sizes: SizeTable | None
    lateness: Lateness | None

    @property
    def priced(self) -> Ints:
        return self.lanes.table.priced


@kernel
def anneal(
    most: int, jobs: Jobs, memory: Memory, annealer: Annealer, problem: Problem, rules: HubRules, scratch: Scratch
) -> bool:
    """Anneal at most this many of the networks in `jobs`, and return whether any may be left."""
    lanes, sizes, lateness = annealer
    for _ in range(most):
        job = take(jobs, scratch)
        if job == NONE_LEFT:
            return False
        _search(jobs.allocations[job], jobs, lanes, sizes, lateness, problem, rules, scratch.rng)
        finish_job(job, jobs, memory, lanes.table.partners, problem, scratch)
    return True


@inlined
def _search(
    allocation: Ints,
    jobs: Jobs,
    lanes: LaneTable,
    sizes: SizeTable | None,
    lateness: Lateness | None,
    problem: Problem,
    rules: HubRules,
    rng: Ints,
) -> None:
    """Anneal one network, and leave the cheapest feasible one met. If none was on time, it leaves the last."""
    table, size = lanes.table, len(allocation)
    count, cost = fill(allocation, lanes, problem)
    sweeps, scale = SWEEPS * jobs.rounds, min(cost + _sizes_cost(count, np.inf, table, sizes), jobs.best)
    temperature = HOTTEST * scale / size * SPREAD ** -uniform(rng)
    cooling = (COLDEST_WITH_VEHICLES if problem.trunk_vehicle else COLDEST) ** (1 / sweeps)
    penalty = 0.3 * (scale or 1.0) / max(problem.supply.sum(), 1e-300)
    excess, late_penalty = 0.0, 0.0  # the lateness beyond what is allowed, which may be negative
    if sizes is not None:
        penalty *= SPREAD ** uniform(rng)
    if lateness is not None:
        rule = lateness.timetable.rule
        excess = times.fill(count, table, lateness) - rule[MOST_LATE]
        late_penalty = (scale or 1.0) / size / rule[PRICED_AS_A_NODE] * SPREAD ** (2 * uniform(rng) - 1)
    lowest = cost + _sizes_cost(count, np.inf, table, sizes) if excess <= 0 and _fits(count, table) else np.inf
    for _ in range(sweeps):
        for _ in range(size):
            node, kind, allowance = below(rng, size), uniform(rng), -temperature * math.log(1 - uniform(rng))
            home, later = table.cluster_of[node], 0.0
            if table.hubs[home] == node:
                continue
            allowance += late_penalty * max(excess, 0.0)  # which is the most that less lateness can save
            if kind < HUB_MOVES or count == 1:
                if not rules.eligible[node] or rules.forced[table.hubs[home]]:
                    continue
                if lateness is not None and kind * size > MOST_HUB_MOVES_IN_TIME * count:
                    continue
                if is_raised(jobs.halt):
                    break
                table.priced[0] += 1
                change, load = price_hub(node, count, lanes, problem), table.load[home]
                penalised = change + penalty * (max(load - problem.limit[node], 0.0) - _overload(home, 0.0, table))
                penalised += _size_cost(node, load, penalty, sizes) - _size_cost(table.hubs[home], load, penalty, sizes)
                if lateness is not None and penalised < allowance:
                    later = times.change_by_hub(node, count, table, lateness)
                if penalised + late_penalty * max(excess + later, 0.0) >= allowance:
                    continue
                make_hub(node, count, lanes, problem)
                if lateness is not None:
                    times.place_all(count, table, lateness)
            else:
                target, partner = _draw_move(node, kind < HUB_MOVES + SWAPS, count, table, problem, rng)
                weight = problem.supply[node] - (0.0 if partner == NONE else problem.supply[partner])
                overload = _overload(home, -weight, table) + _overload(target, weight, table)
                overload -= _overload(home, 0.0, table) + _overload(target, 0.0, table)
                table.priced[0] += 1
                change = price_exchange(node, partner, target, count, lanes, problem)
                penalised = change + penalty * overload
                penalised += _resizing(home, -weight, penalty, table, sizes)
                penalised += _resizing(target, weight, penalty, table, sizes)
                if lateness is not None and penalised < allowance:
                    later = times.change_by_exchange(node, partner, target, count, table, lateness)
                if penalised + late_penalty * max(excess + later, 0.0) >= allowance:
                    continue
                exchange(node, partner, target, count, lanes, problem)
                if lateness is not None:
                    for moved in (node, node if partner == NONE else partner):
                        times.place(moved, table.hubs[table.cluster_of[moved]], count, table, lateness)
            cost, excess = cost + change, excess + later
            total = cost + _sizes_cost(count, np.inf, table, sizes)
            if total < lowest * (1 - ROUNDING) and excess <= 0 and _fits(count, table):
                lowest = total
                write_allocation(table, allocation)
        is_paid = _sizes_cost(count, penalty, table, sizes) == _sizes_cost(count, np.inf, table, sizes)
        temperature *= cooling
        penalty = min(penalty * (FALL if is_paid and _fits(count, table) else RISE), MOST_PENALTY)
        late_penalty = min(late_penalty * (FALL if excess <= 0 else RISE), MOST_PENALTY)
        if is_raised(jobs.halt):
            break
    if lateness is not None and lowest == np.inf and _fits(count, table):
        write_allocation(table, allocation)


@inlined
def _draw_move(node: int, is_swap: bool, count: int, table: Table, problem: Problem, rng: Ints) -> tuple[int, int]:
    """Draw a move's target cluster, more likely a near one; and for a swap one of its spokes, if that is soon found."""
    target, partner, home = NONE, NONE, table.cluster_of[node]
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
def _overload(cluster: int, added: float, table: Table) -> float:
    return max(table.load[cluster] + added - table.limit[cluster], 0.0)


@inlined
def _fits(count: int, table: Table) -> bool:
    fits = True
    for cluster in range(count):
        fits &= table.load[cluster] <= table.limit[cluster]
    return fits


@inlined
def _size_cost(hub: int, load: float, penalty: float, sizes: SizeTable | None) -> float:
    """The cost of a hub's best size, if any but the largest may be overloaded at a penalty."""
    if sizes is None:
        return 0.0
    lowest = sizes.cost[hub, -1]
    for size in range(sizes.cost.shape[1] - 1):
        overload = load - sizes.limit[hub, size]
        lowest = min(lowest, sizes.cost[hub, size] + (penalty * overload if overload > 0 else 0.0))
    return lowest


@inlined
def _resizing(cluster: int, added: float, penalty: float, table: Table, sizes: SizeTable | None) -> float:
    hub, load = table.hubs[cluster], table.load[cluster]
    return _size_cost(hub, load + added, penalty, sizes) - _size_cost(hub, load, penalty, sizes)


@inlined
def _sizes_cost(count: int, penalty: float, table: Table, sizes: SizeTable | None) -> float:
    total = 0.0
    for cluster in range(count):
        total += _size_cost(table.hubs[cluster], table.load[cluster], penalty, sizes)
    return total
