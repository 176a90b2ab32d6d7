"""The mixed-integer programs that HiGHS solves: a small region exactly, or feasibility alone."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.region import Region
from sahlp_deap.problem.highs import Program, minimise
from sahlp_deap.problem.instance import Instance

# Costs are scaled so that the cutoff is this, far above the solver's absolute tolerances.
SCALE = 1e5
TOLERANCE = (
    1e-7  # of the cutoff. It is taken off the solver's bound, whose own tolerances are of 1e-12 for each column.
)


class Solution(NamedTuple):
    bound: float
    allocation: Ints | None


class Budget(NamedTuple):
    """A further constraint: what the assignments and the pairs use adds up to at most 1."""

    linear: Floats  # [hub, node], with what a node uses together with those that have no choice
    of_pair: Callable[[int, int], Floats]  # for two nodes, by their hubs


def pair_variables(instance: Instance, region: Region) -> int:
    choices = region.allowed.sum(axis=0)
    return int(choices[_open_pairs(instance, region)].prod(axis=1).sum())


def _open_pairs(instance: Instance, region: Region) -> Ints:
    """The pairs that have a transfer cost, and in which both nodes have a choice."""
    free = np.flatnonzero((region.allowed.sum(axis=0) > 1) & (instance.transfer > 0))
    flow = instance.flow[np.ix_(free, free)]
    return free[np.argwhere(np.triu(flow + flow.T, 1))]


def solve_region(
    instance: Instance, region: Region, linear_costs: Floats, cutoff: float, clock: Clock, budget: Budget | None = None
) -> Solution:
    """Solve a region by the path formulation (Skorin-Kapov et al. 1996), which is exact for any distances."""
    flow, allowed = instance.flow, region.allowed
    between = instance.transfer * instance.distance[np.ix_(region.hubs, region.hubs)]
    free = allowed.sum(axis=0) > 1
    fixed, rows = np.flatnonzero(~free), allowed.argmax(axis=0)[~free]
    # Flows with a fixed end cost a linear amount. Those between two fixed nodes appear twice.
    linear = between[:, rows] @ flow[:, fixed].T + between[rows].T @ flow[fixed]
    linear[rows, fixed] = linear[rows, fixed] / 2 - between[rows, rows] * flow[fixed, fixed]
    program = _Program(instance, region, (linear_costs + linear) * (SCALE / cutoff))
    used = [budget.linear[allowed]] if budget else []
    for i, j in _open_pairs(instance, region).tolist():
        choices = np.ix_(allowed[:, i], allowed[:, j])
        program.add_pair(i, j, (flow[i, j] * between + flow[j, i] * between.T)[choices] * (SCALE / cutoff))
        used += [budget.of_pair(i, j)[choices].ravel()] if budget else []
    if budget and len(columns := np.flatnonzero(weights := np.concatenate(used))):
        # With room to spare, since a solution that only just fits can be lost in the solver's tolerances.
        program.rows.append((columns.tolist(), np.minimum(weights[columns], 2).tolist(), -math.inf, 1 + 1e-6))
    solution = program.solve(clock, clock.left, objective_bound=SCALE * (1 + 1e-6))
    return Solution(min((solution.bound / SCALE - TOLERANCE) * cutoff, cutoff), solution.allocation)


def find_any(instance: Instance, region: Region, seconds: float, clock: Clock) -> Solution:
    """Look for any feasible network with HiGHS. An infinite bound proves that there is none."""
    return _Program(instance, region, np.zeros(region.allowed.shape)).solve(clock, seconds)


class _Program:
    def __init__(self, instance: Instance, region: Region, cost: Floats) -> None:
        self.region, allowed = region, region.allowed
        self.column = np.cumsum(allowed).reshape(allowed.shape) - 1
        self.costs = [cost[allowed]]
        self.columns = self.integers = int(allowed.sum())
        self.rows: list[tuple[list[int], Sequence[float], float, float]] = []
        is_open = self.column[region.own].tolist()
        for node in range(instance.size):
            options = self.column[allowed[:, node], node].tolist()
            self.rows.append((options, [1] * len(options), 1, 1))
        for row, (hub, limit) in enumerate(zip(region.hubs, region.limit, strict=True)):
            spokes = np.flatnonzero(allowed[row] & (np.arange(instance.size) != hub))
            columns = self.column[row, spokes].tolist()
            self.rows += [([column, is_open[row]], [1, -1], -math.inf, 0) for column in columns]
            if instance.supply[allowed[row]].sum() > limit > 0:
                weights = np.r_[instance.supply[spokes], instance.supply[hub] - limit] * (1000 / limit)
                self.rows.append(([*columns, is_open[row]], weights.tolist(), -math.inf, 0))
        if instance.num_hubs:
            self.rows.append((is_open, [1] * len(is_open), instance.num_hubs, instance.num_hubs))

    def add_pair(self, i: int, j: int, cost: Floats) -> None:
        paths = self.columns + np.arange(cost.size).reshape(cost.shape)
        self.columns += cost.size
        self.costs.append(cost.ravel())
        for node, groups in ((i, paths), (j, paths.T)):
            for column, group in zip(self.column[self.region.allowed[:, node], node], list(groups), strict=True):
                self.rows.append(([*group, column], [1] * len(group) + [-1], 0, 0))

    def solve(self, clock: Clock, seconds: float, **options: float) -> Solution:
        # No cost is negative, so one far above the cutoff may be cut down; huge ones upset the solver.
        cost = np.minimum(np.concatenate(self.costs), 10 * SCALE)
        columns, values, lower, upper = zip(*self.rows, strict=True)
        matrix = (np.cumsum([0, *map(len, columns[:-1])]), np.concatenate(columns), np.concatenate(values))
        program = Program(
            cost, np.zeros(self.columns), self.integers, np.array(lower, float), np.array(upper, float), *matrix
        )
        options |= {"mip_rel_gap": 1e-8, "mip_feasibility_tolerance": 1e-7}
        bound, values_found = minimise(program, seconds, clock.interrupt, **options)
        if values_found is None:
            return Solution(bound, None)
        chosen = np.zeros(self.region.allowed.shape)
        chosen[self.region.allowed] = values_found
        return Solution(bound, self.region.hubs[chosen.argmax(axis=0)])
