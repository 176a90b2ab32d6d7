"""Local search for facility location: no capacities and no transfer costs, so each node takes its cheapest hub.

One pass prices the opening, the closing and the exchange of every hub (Whitaker 1983). A node matters only to the
candidates that are cheaper for it than its second hub, so passes get quicker with more hubs (Resende and Werneck 2007).
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, inlined, kernel
from sahlp_deap.compiled.threads import is_raised
from sahlp_deap.operators.evaluation import Memory
from sahlp_deap.operators.local_search.jobs import NONE_LEFT, ROUNDING, Jobs, finish_job, take
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import HubRules, Problem
from sahlp_deap.problem.partners import Partners, partners_of

NONE = -1
NODES_BETWEEN_CHECKS = 256


class Ranking(NamedTuple):
    partners: Partners
    hubs: Ints  # [node, rank]: the candidates, the cheapest first
    costs: Floats  # [node, rank]
    opening: Floats  # by hub
    # Buffers, by node:
    first: Ints  # the rank of its hub,
    second: Ints  # and of the next open one
    following: Ints  # the next node of its cluster
    # And by hub:
    is_open: Flags
    leading: Ints  # the first node of its cluster
    gain: Floats  # from opening it
    loss: Floats  # from closing it
    regained: Floats  # of the loss of the hub in question, if this one opens
    priced: Ints  # counts the moves that are priced with this ranking


def ranking_for(
    problem: Problem, rules: HubRules, should_stop: Callable[[], bool], beside: Ranking | None = None
) -> Ranking | None:
    """Sort each node's candidates, or share the ranks of another thread's `beside`. None if time runs out first."""
    size = len(problem.supply)
    first, second, following, leading = np.zeros((4, size), np.int64)
    if (ranks := _ranks(problem, rules, should_stop) if beside is None else beside[:4]) is None:
        return None
    buffers: Any = (np.zeros(size, np.bool_), leading, *np.zeros((3, size)), np.zeros(1, np.int64))
    return Ranking(*ranks, first, second, following, *buffers)


def _ranks(
    problem: Problem, rules: HubRules, should_stop: Callable[[], bool]
) -> tuple[Partners, Ints, Floats, Floats] | None:
    """Each node's candidates by cost. A hub ranks itself first, and what that costs extra counts as its opening."""
    candidates, opening = np.flatnonzero(rules.eligible).astype(np.int32), problem.fixed_cost.copy()
    hubs, costs = (np.empty((len(opening), len(candidates)), kind) for kind in (np.int32, np.float64))
    for start in range(0, len(opening), NODES_BETWEEN_CHECKS):
        if start and should_stop():
            return None
        nodes = slice(start, start + NODES_BETWEEN_CHECKS)
        loops = problem.transfer * np.outer(problem.flow.diagonal()[nodes], problem.distance.diagonal()[candidates])
        block = loops + problem.access[candidates, nodes].T
        columns = np.flatnonzero((candidates >= nodes.start) & (candidates < nodes.stop))
        own = (candidates[columns] - start, columns)
        lowest = block.min(axis=1)[own[0]]
        opening[candidates[columns]] += block[own] - lowest
        block[own] = -1
        order = block.argsort(axis=1, kind="stable")
        block[own] = lowest
        hubs[nodes], costs[nodes] = candidates[order], np.take_along_axis(block, order, axis=1)
    return partners_of(problem), hubs, costs, opening


@kernel
def interchange(
    most: int, jobs: Jobs, memory: Memory, ranking: Ranking, problem: Problem, rules: HubRules, scratch: Scratch
) -> bool:
    """Improve at most this many of the networks in `jobs` by interchange, and return whether any may be left."""
    for _ in range(most):
        job = take(jobs, scratch)
        if job == NONE_LEFT:
            return False
        allocation, is_legal = jobs.allocations[job], True
        for node in range(len(allocation)):
            ranking.is_open[node] = allocation[node] == node
            is_legal &= rules.eligible[allocation[node]]
        while is_legal:
            opened, closed = _best_move(_assign(allocation, ranking), ranking, rules)
            if opened == closed or is_raised(jobs.halt):
                break
            for hub in (opened, closed):
                if hub != NONE:
                    ranking.is_open[hub] = hub == opened
        finish_job(job, jobs, memory, ranking.partners, problem, scratch)
    return True


@inlined
def _assign(allocation: Ints, ranking: Ranking) -> float:
    """Give each node its cheapest hub, add up the gains and losses, and return the cost."""
    gain, loss, total, count = ranking.gain, ranking.loss, 0.0, ranking.hubs.shape[1]
    for hub in range(len(gain)):
        gain[hub], loss[hub], ranking.leading[hub] = 0.0, 0.0, NONE
        total += ranking.opening[hub] * ranking.is_open[hub]
    for node in range(len(allocation)):
        hubs, costs, first = ranking.hubs[node], ranking.costs[node], 0
        while not ranking.is_open[np.uint64(hubs[first])]:
            first += 1
        second = first + 1
        while second < count and not ranking.is_open[np.uint64(hubs[second])]:
            second += 1
        hub, cost = hubs[first], costs[first]
        for rank in range(first):
            gain[np.uint64(hubs[rank])] += cost - costs[rank]
        loss[hub] += costs[min(second, count - 1)] - cost
        allocation[node], ranking.first[node], ranking.second[node], total = hub, first, second, total + cost
        ranking.following[node], ranking.leading[hub] = ranking.leading[hub], node
    return total


@inlined
def _best_move(total: float, ranking: Ranking, rules: HubRules) -> tuple[int, int]:
    """The hub to open and the hub to close. Either may be NONE."""
    gain, newcomer, highest, count = ranking.gain, NONE, -np.inf, 0
    for hub in range(len(gain)):
        gain[hub] -= ranking.opening[hub]
        count += ranking.is_open[hub]
        if gain[hub] > highest and rules.eligible[hub] and not ranking.is_open[hub]:
            newcomer, highest = hub, gain[hub]
    ranking.priced[0] += (count + 1) * (ranking.hubs.shape[1] - count + 1) - 1
    opened, closed, profit = NONE, NONE, ROUNDING * total
    if highest > profit and not rules.num_hubs:
        opened, profit = newcomer, highest
    for hub in range(len(gain)):
        if not ranking.is_open[hub] or rules.forced[hub]:
            continue
        saving = ranking.opening[hub] - ranking.loss[hub] * (1 + ROUNDING)
        if saving > profit and count > 1 and not rules.num_hubs:
            opened, closed, profit = NONE, hub, saving
        successor, worth = _best_successor(hub, newcomer, highest, ranking)
        if saving + worth > profit:
            opened, closed, profit = successor, hub, saving + worth
    return opened, closed


@inlined
def _best_successor(hub: int, best: int, highest: float, ranking: Ranking) -> tuple[int, float]:
    """The best hub to open in place of this one, and its gain. It is `best`, with `highest`, unless one beats that."""
    regained, last = ranking.regained, ranking.hubs.shape[1] - 1
    for is_adding in (True, False):
        node = ranking.leading[hub]
        while node != NONE:
            hubs, costs = ranking.hubs[node], ranking.costs[node]
            cost, fallback = costs[ranking.first[node]], costs[min(ranking.second[node], last)]
            for rank in range(ranking.second[node]):
                other = np.uint64(hubs[rank])
                if is_adding:
                    regained[other] += fallback - max(costs[rank], cost)
                    continue
                if ranking.gain[other] + regained[other] > highest and hubs[rank] != hub:
                    best, highest = hubs[rank], ranking.gain[other] + regained[other]
                regained[other] = 0.0
            node = ranking.following[node]
    return best, highest
