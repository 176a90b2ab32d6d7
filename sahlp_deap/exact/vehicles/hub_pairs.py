"""A bound for many hubs: two open hubs that trade with each other need a vehicle each way, however little they trade.

That is a cost for each pair of hubs. With p hubs, a network's cost is the mean over its hubs k of "all linear costs,
and p times k's half of its pairs". So each k gets a p-median problem of its own, its *view*, and the p cheapest give
the bound: the first level of reformulation-linearisation. Multipliers make each node take one hub in each view,
keep the capacities in each view, and make k and l choose each other.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, kernel, unordered
from sahlp_deap.exact.bounds.rounding import ROUNDING
from sahlp_deap.exact.clock import Clock

STEPS, FIRST_STEP, LAST_STEP = 2500, 0.1, 0.002
SOFTNESS = 0.03  # hubs just outside the p cheapest count a little in the subgradient, which steadies it


class PairProblem(NamedTuple):
    """A relaxation: a network costs at least its `linear` entries, and `pairs` for each ordered pair of its hubs."""

    hubs: Ints
    linear: Floats  # [hub, node]
    pairs: Floats  # [hub, hub], symmetric
    supply: Floats
    capacity: Floats


def bound_for(count: int, problem: PairProblem, enough: float, clock: Clock, steps: int = STEPS) -> float:
    """A lower bound on the networks of `count` hubs. It stops at a bound that is `enough`."""
    hubs, linear, pairs, supply, capacity = problem
    rows, size = np.arange(len(hubs)), len(supply)
    node_scale = enough * (supply / (supply.sum() or 1) + 0.3 / size)
    multipliers = _Adam(np.tile(linear.min(axis=0), (len(hubs), 1)), node_scale)
    mutual = _Adam(np.zeros(pairs.shape), 0.3 * enough / count)
    capacity_duals = _Adam(np.zeros(pairs.shape), 0.3 * enough / (supply.sum() or 1))
    best, gains = -np.inf, np.zeros(pairs.shape)
    for step in np.geomspace(FIRST_STEP, LAST_STEP, steps):
        clock.check()
        _add_gains(problem, multipliers.values, capacity_duals.values, gains)
        own = linear[rows, hubs] + capacity_duals.values * supply[hubs] - multipliers.values[:, hubs]
        values = gains + np.maximum(own, 0)  # a hub serves itself
        values += count * pairs + mutual.values - mutual.values.T - capacity_duals.values * capacity
        order = values.copy()
        order[rows, rows] = -np.inf
        chosen = order.argpartition(count - 1, axis=1)[:, :count].copy()
        views = multipliers.values.sum(axis=1) + np.take_along_axis(values, chosen, axis=1).sum(axis=1)
        lowest = np.sort(views)[:count]
        terms = abs(multipliers.values).sum(axis=1).max() + count * (abs(values).max() + abs(mutual.values).max())
        best = max(best, lowest.mean() - ROUNDING * (terms + (capacity_duals.values @ capacity).max()))
        if best >= enough:
            break
        weights = 1 / (1 + np.exp(((views - lowest[-1]) / (SOFTNESS * step * enough)).clip(-30, 30)))
        (choices, overloads), takers = np.zeros((2, *pairs.shape)), np.zeros(linear.shape)
        np.put_along_axis(choices, chosen, weights[:, None], axis=1)
        _add_takers(problem, multipliers.values, capacity_duals.values, chosen, takers, overloads)
        multipliers.rise(1 - takers, step)
        mutual.rise(choices - choices.T, step)
        capacity_duals.rise(overloads * count / (supply.sum() or 1), step)
        np.maximum(capacity_duals.values, 0, out=capacity_duals.values)
    return float(best)


class _Adam:
    """Subgradient steps, each scaled by its own recent sizes (Kingma and Ba 2015)."""

    def __init__(self, values: Floats, scale: Floats | float) -> None:
        self.values, self._scale = values, scale
        self._mean, self._square = np.zeros(values.shape), np.full(values.shape, 0.1)

    def rise(self, gradient: Floats, step: float) -> None:
        self._mean += 0.2 * (gradient - self._mean)
        self._square += 0.01 * (gradient**2 - self._square)
        self.values += step * self._scale * self._mean / np.sqrt(self._square + 1e-4)


@kernel
def _add_gains(problem: PairProblem, multipliers: Floats, capacity_duals: Floats, gains: Floats) -> None:
    for k in range(len(gains)):
        for hub in range(len(gains)):
            gains[k, hub] = _gain(problem.linear[hub], capacity_duals[k, hub], problem.supply, multipliers[k])


@kernel
def _add_takers(
    problem: PairProblem, multipliers: Floats, capacity_duals: Floats, chosen: Ints, takers: Floats, overloads: Floats
) -> None:
    """Count, in each view, how many of the chosen hubs take each node, and by how much each is overloaded."""
    hubs, linear, _, supply, capacity = problem
    for k in range(len(chosen)):
        for hub in chosen[k]:
            load, dual = 0.0, capacity_duals[k, hub]
            for node in range(len(supply)):
                takes = (linear[hub, node] + dual * supply[node] < multipliers[k, node]) | (node == hubs[hub])
                takers[k, node] += takes
                load += takes * supply[node]
            overloads[k, hub] = load - capacity[hub]


@unordered
def _gain(costs: Floats, capacity_dual: float, supply: Floats, multipliers: Floats) -> float:
    total = 0.0
    for node in range(len(costs)):
        total += min(costs[node] + capacity_dual * supply[node] - multipliers[node], 0.0)
    return total
