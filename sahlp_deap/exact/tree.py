"""Branch and bound: on hubs first, then on assignments, until HiGHS can finish a region."""

import heapq
import itertools
import math
from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.individuals import ListChromosome
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.toolbox import make_toolbox
from sahlp_deap.exact import cuts, programs
from sahlp_deap.exact.bounding import Bounder, normalised_share, rounded
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.region import Region, whole_space
from sahlp_deap.problem.cost import evaluate
from sahlp_deap.problem.feasibility import violations
from sahlp_deap.problem.instance import Instance

# Regions within this relative gap of the best network are dropped: half of what counts as proven.
GAP = 5e-7
MOST_PAIR_VARIABLES = 300
MOST_FEASIBILITY_VARIABLES = 50_000
MOST_BYTES_WAITING = 1e9
# Rounds without progress before a region is split. The root's cut serves every other region.
STALLS, ROOT_STALLS = 2, 8


class Tree:
    """`lower_bound` is valid at every moment."""

    def __init__(self, instance: Instance, start: Any, clock: Clock) -> None:
        self.instance, self.clock = instance, clock
        self.cost = math.inf
        self.allocation: list[int] | None = None
        self.regions, self.finished = 0, False
        self._waiting: list[tuple[float, int, Region]] = []
        self._diving: list[Region] = []
        self._tickets, self._bytes = itertools.count(), 0
        self._toolbox = make_toolbox(instance, MEMETIC.name)
        self._bounder = Bounder(instance, self._toolbox.workspace.problem, clock)
        self._offer(start)
        # Any network costs less than this, so a bound that reaches it proves infeasibility.
        factors = instance.collection + instance.transfer + instance.distribution
        self._ceiling = (
            2 * (factors * instance.supply.sum() * instance.distance.max() + instance.fixed_cost.sum()) or 1.0
        )

    @property
    def cutoff(self) -> float:
        return min(self.cost * (1 - GAP), self._ceiling)

    @property
    def lower_bound(self) -> float:
        if self.finished:
            return self.cost * (1 - GAP)
        bounds = [region.bound for region in self._diving] + [bound for bound, _, _ in self._waiting[:1]]
        return max(0.0, min(self.cutoff, self._bounder.best_bound, *bounds))

    def search(self) -> None:
        """Raises OutOfTime if it cannot finish."""
        self._add(self._root())
        while self._diving or self._waiting:
            region = self._next()
            self._bounder.best_bound = region.bound
            if region.bound < self.cutoff:
                for part in self._explore(region):
                    self._add(part)
                self.regions += 1
        self.finished = True

    def _root(self) -> Region | None:
        region = whole_space(self.instance)
        if region and self.allocation is None and region.allowed.sum() <= MOST_FEASIBILITY_VARIABLES:
            answer = programs.find_any(self.instance, region, self.clock.left / 2, self.clock)
            if answer.bound == math.inf:
                return None
            self._improve(answer.allocation)
        if region is None or self.cutoff == 0:
            return None
        own_costs = self._bounder.own_costs(region)
        self._bounder.best_bound = float(own_costs.min(axis=0, where=region.allowed, initial=math.inf).sum())
        if self.allocation is None:
            return replace(region, bound=self._bounder.best_bound)
        home = np.searchsorted(region.hubs, self.allocation), np.arange(self.instance.size)
        share = np.zeros(region.allowed.shape)
        share[home] = 1
        cut = cuts.cluster_cut(self.instance, region, home[0], self.cutoff, self.clock)
        prices = own_costs[home] + cut[home]
        prices[self.allocation] -= self.instance.fixed_cost[self.allocation]
        prices += self._bounder.scale / self._bounder.scale.sum() * (self.cost - prices.sum())
        return replace(region, bound=self._bounder.best_bound, cut=cut, prices=prices, share=share)

    def _explore(self, start: Region) -> list[Region | None]:
        region = self._bounded(start)
        if region is None:
            return []
        if (region.allowed.sum(axis=0) == 1).all():
            self._offer(region.hubs[region.allowed.argmax(axis=0)])
            return []
        self._improve(region.hubs[rounded(region)])
        if programs.pair_variables(region) <= MOST_PAIR_VARIABLES:
            cutoff = self.cutoff
            answer = programs.solve_region(
                self.instance, region, self._bounder.own_costs(region), cutoff or 1, self.clock
            )
            self._offer(answer.allocation)
            if answer.bound >= self.cutoff:
                return []
        row, node = _branching_choice(region, self.instance)
        return [region.with_choice(row, node, taken) for taken in (False, True)]

    def _bounded(self, start: Region) -> Region | None:
        """Alternate between prices and cuts for as long as the gap keeps closing."""
        region, stalls = self._bounder.tightened(start, self.cutoff), 0
        for attempt in itertools.count():
            if region is None or stalls >= (STALLS if self.regions else ROOT_STALLS):
                break
            before = region
            weight = max(0.5 / (1 + attempt * 0.3), 0.05)
            region = self._bounder.tightened(self._bounder.with_new_cut(region, weight, self.cutoff), self.cutoff)
            if region:
                closed = region.bound - before.bound > 0.05 * (self.cutoff - before.bound)
                stalls = 0 if closed or region.allowed.sum() < 0.8 * before.allowed.sum() else stalls + 1
        return region

    def _improve(self, allocation: Any) -> None:
        self._offer(allocation)
        if allocation is not None:
            (network,) = self._toolbox.improve(*self._toolbox.repair(ListChromosome(allocation)))
            if self._toolbox.evaluate(network)[0] < self.cutoff:
                self._offer(network.allocation)

    def _offer(self, allocation: Any) -> None:
        if allocation is not None and not violations(self.instance, allocation):
            cost = evaluate(self.instance, allocation)
            if cost < self.cost:
                self.cost, self.allocation = cost, [int(hub) for hub in allocation]

    def _add(self, region: Region | None) -> None:
        """Best bound first; but depth first, which needs little memory, when too much is waiting."""
        if region is None:
            return
        if self._bytes > MOST_BYTES_WAITING:
            self._diving.append(region)
        else:
            self._bytes += 2 * region.cut.nbytes
            heapq.heappush(self._waiting, (region.bound, next(self._tickets), region))

    def _next(self) -> Region:
        if self._diving:
            return self._diving.pop()
        region = heapq.heappop(self._waiting)[-1]
        self._bytes -= 2 * region.cut.nbytes
        return region


def _branching_choice(region: Region, instance: Instance) -> tuple[int, int]:
    """The undecided hub that is most open; else the heaviest split node, and its main hub."""
    share, opened = normalised_share(region), region.opened
    if not opened.all():
        row = int(np.where(opened, -1, region.share[region.own]).argmax())
        return row, int(region.hubs[row])
    doubt = (1.001 - share.max(axis=0)) * instance.supply
    node = int(np.where(region.allowed.sum(axis=0) > 1, doubt, -1).argmax())
    return int(share[:, node].argmax()), node
