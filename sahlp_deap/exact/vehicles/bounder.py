"""A proof with whole vehicles: the linear bounds choose the hubs, and enumeration finishes each choice."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.exact.bounds.bounder import LagrangianBounder
from sahlp_deap.exact.bounds.lagrangian import HEADROOM
from sahlp_deap.exact.bounds.rounding import ROUNDING
from sahlp_deap.exact.incumbent import GAP
from sahlp_deap.exact.region import Region, whole_space
from sahlp_deap.exact.vehicles.enumeration import FINISHED, FOUND, Task, search, stack_for
from sahlp_deap.exact.vehicles.first_bounds import first_bounds
from sahlp_deap.exact.vehicles.hub_pairs import PairProblem, bound_for
from sahlp_deap.problem.vehicles import FULL

MOST_NODES_FOR_ALL_HUBS = 16  # on so few, enumerating the hubs too is quicker than branching on them
MOST_STACK = 2e7  # numbers. A larger search could not finish anyway.
WORK_BETWEEN_CHECKS = 3e7
# The gap may be too wide to close. So these shares of it are closed in turn, each by a tree of its own.
AIMS = (0.03, 0.08, 0.15, 0.25, 0.4, 0.55, 0.75)


class VehicleBounder(LagrangianBounder):
    """The bounds without vehicles, and an enumeration of the assignments once a region's hubs are settled."""

    fewest_nodes_for_threads = 0
    tolerance = FULL  # a vehicle may be overfull by that

    def first_bounds(self, threads: int) -> Iterator[float]:
        if self.instance.size > MOST_NODES_FOR_ALL_HUBS:
            linear = LagrangianBounder(self.incumbent, self.clock)
            self.dual = linear.dual  # whose `best_bound` serves if time runs out
            yield from first_bounds(linear, threads)

    def aims(self, known: float) -> list[float]:
        if self.instance.size <= MOST_NODES_FOR_ALL_HUBS or self.incumbent.allocation is None:
            return []
        return [known + share * (self.incumbent.cost - known) for share in AIMS]

    def bounded(self, start: Region, cutoff: float, stalls: int, threads: int) -> Region | None:
        """Bound a region, and enumerate it if its hubs are settled. It then comes back as its best network, or None."""
        region, size = super().bounded(start, cutoff, stalls, threads), self.instance.size
        if region is None or not (region.opened.all() or self._enumerates_hubs):
            return region
        if 4 * size**2 * len(region.hubs) > MOST_STACK:
            return region
        best = None
        for rows in self._choices_of_hubs(region, cutoff):
            if (found := self._best_with(region, rows, cutoff)) is not None:
                best, cutoff = found, self.incumbent.model.cost(region.hubs[found]) * (1 - GAP)
        if best is None:
            return None
        return replace(region, allowed=np.arange(len(region.hubs))[:, None] == best)

    def is_finished(self, region: Region) -> bool:
        if region.allowed.sum() == self.instance.size:
            self.incumbent.consider(region.hubs[region.allowed.argmax(axis=0)])
            return True
        self._root = self._root or region
        return region.bound >= self.incumbent.cutoff

    def call_kernels(self) -> None:
        super().call_kernels()
        region, one = whole_space(self.incumbent.model), np.ones((1, 1))
        assert region
        _, task, room = self._task(region, np.arange(len(region.hubs)), 1.0)
        search(0, 1.0, task, stack_for(task, 0.0, room))
        bound_for(1, PairProblem(np.zeros(1, np.int64), one, one, one[0], one[0]), 2.0, self.clock, steps=1)

    @property
    def _enumerates_hubs(self) -> bool:
        return self.instance.size <= MOST_NODES_FOR_ALL_HUBS and not (self.instance.sizes or self.instance.minds_times)

    def _choices_of_hubs(self, region: Region, cutoff: float) -> Iterator[Ints]:
        """The sets of hubs that meet the region's counts and a first bound, as its rows, the lowest bound first."""
        instance, opened, (holds, fewest, most) = self.instance, region.opened, region.cardinalities
        choices = np.tile(opened, (2 ** int((~opened).sum()), 1))
        choices[:, ~opened] = list(itertools.product((False, True), repeat=int((~opened).sum())))
        counts = choices.astype(int) @ holds.T
        choices = choices[((counts >= fewest) & (counts <= most)).all(axis=1)]
        lanes = np.ix_(region.hubs, region.hubs)
        vehicles = instance.transfer * instance.distance[lanes] * (instance.flow[lanes] > 0) * instance.trunk_vehicle
        np.fill_diagonal(vehicles, 0)
        costs = np.where(region.allowed, self.dual.linear_costs(region), np.inf)
        costs[region.own] -= region.fixed_cost
        bounds = np.where(choices[:, :, None], costs, np.inf).min(axis=1).sum(axis=1)
        bounds += choices @ region.fixed_cost + (choices @ vehicles * choices).sum(axis=1)
        return (np.flatnonzero(choices[k]) for k in np.argsort(bounds) if bounds[k] * (1 - ROUNDING) < cutoff)

    def _best_with(self, region: Region, rows: Ints, cutoff: float) -> Ints | None:
        """Each node's row in the best network below the cutoff that opens these rows, if there is one."""
        instance, model, best = self.instance, self.incumbent.model, None
        order, task, room = self._task(region, rows, cutoff)
        allowance = ROUNDING * (task.rate.max() * instance.supply.sum() + task.capacity_duals @ room + cutoff)
        stack = stack_for(task, -allowance, room)
        steps = 1 + int(WORK_BETWEEN_CHECKS / (instance.size * len(rows) ** 2))
        while (outcome := search(steps, cutoff, task, stack)) != FINISHED:
            self.clock.check()
            if outcome == FOUND:
                network = region.hubs[chosen := rows[stack.chosen][np.argsort(order)]]
                if (cost := model.cost(network)) < cutoff and not model.violations(network):
                    best, cutoff = chosen, cost * (1 - GAP)
        self.clock.check()
        return best

    def _task(self, region: Region, rows: Ints, cutoff: float) -> tuple[Ints, Task, Floats]:
        """Set up the enumeration for some hubs. Returns the order of the nodes, the task and the hubs' capacities."""
        instance, hubs = self.instance, region.hubs[rows]
        own = np.where(region.allowed, self.dual.linear_costs(region), np.inf)[rows].T
        own[hubs] = np.where(np.eye(len(hubs), dtype=bool), own[hubs], np.inf)
        room = np.minimum(region.limit[rows], 2 * instance.supply.sum())
        capacity_duals, expected = np.zeros(len(hubs)), own.argmin(axis=1)
        if region.warm_start and len(rows) == len(region.hubs):  # then its duals are those of these hubs
            capacity_duals = np.nan_to_num(region.warm_start.capacity_duals[region.keys], posinf=0).clip(0)
            expected = region.normalised_fraction.argmax(axis=0)
        order = np.lexsort((-instance.traffic, np.isfinite(own).sum(axis=1) > 1))
        flow = instance.flow[np.ix_(order, order)]
        np.fill_diagonal(flow, 0)
        vehicle, own = self.incumbent.problem.trunk_vehicle, np.ascontiguousarray(own[order])
        dearest = HEADROOM * cutoff / (min(vehicle, instance.flow.max()) or 1.0)
        rate = np.minimum(instance.transfer * instance.distance[np.ix_(hubs, hubs)], dearest)
        return order, Task(own, flow, instance.supply[order], expected[order], rate, vehicle, capacity_duals), room
