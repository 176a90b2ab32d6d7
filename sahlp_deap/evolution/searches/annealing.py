"""Searching where lanes between hubs are paid by the whole vehicle, or hubs by their size."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.evolution.searches.allocations import AllocationSearch
from sahlp_deap.operators.local_search.annealing import Annealer, SizeTable, anneal
from sahlp_deap.operators.local_search.lane_table import lane_table_for
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.checks import SLACK


class AnnealingSearch(AllocationSearch):
    """The search of single allocation, with simulated annealing in place of descent."""

    fewest_nodes_for_threads = 0
    repacks = False

    @property
    def deepens(self) -> bool:
        return True

    def local_search(self) -> tuple[Callable[..., bool], Callable[..., Any]]:
        return anneal, self._annealer

    def evaluate(self, population: Population, problem: Problem | None = None) -> None:
        rows = np.flatnonzero(population.state != COSTED)
        super().evaluate(population, problem)
        population.cost[rows] = self.fitnesses(population.read(self.size)[rows], population.cost[rows])

    def fitnesses(self, networks: Ints, costs: Floats) -> Floats:
        instance, nodes = self.workspace.instance, np.arange(self.size)
        if not instance.sizes:
            return costs
        hubs = (np.flatnonzero(network == nodes) for network in networks)
        loads = (np.bincount(network, instance.supply) for network in networks)
        return costs + [instance.sizes.cost_of(own, load[own]) for own, load in zip(hubs, loads, strict=True)]

    def _annealer(self, beside: Annealer | None) -> Annealer:
        return Annealer(lane_table_for(self.workspace.problem, beside and beside.lanes), self._sizes, None)

    @cached_property
    def _sizes(self) -> SizeTable | None:
        sizes = self.workspace.instance.sizes
        return sizes and SizeTable(sizes.capacity * (1 + SLACK / 2), sizes.cost)
