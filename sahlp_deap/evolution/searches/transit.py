"""Searching under a limit on transit times, or for the least longest one."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from sahlp_deap.chromosomes.population import REPAIRED, Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.evolution.searches.allocations import AllocationSearch
from sahlp_deap.evolution.searches.annealing import AnnealingSearch
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators.local_search.annealing import Annealer
from sahlp_deap.operators.local_search.lateness import (
    DEADLINE,
    TOTAL_WEIGHT,
    Timetable,
    lateness_for,
    measure,
    timetable_for,
)
from sahlp_deap.operators.memetic import niches
from sahlp_deap.problem.checks import SLACK
from sahlp_deap.problem.transit import deadline, most_late

STEPS_OF_DELAY = 1000  # where nothing may be late, a pair counts once more for each such part of the deadline
LATE_AS_A_NODE = 1000  # of those, what costs as much as a node at first
LONGEST_STRIDE = 0.25  # the most by which a generation tries to shorten the longest time
# The share of the generations that lower the cost at the best longest time. It grows while that time stays the same.
CHEAPENING, PATIENCE = 1 / 3, 60


class TransitSearch(AnnealingSearch):
    """Annealing with a penalty on lateness. To shorten the longest time, it sets a deadline just below the best."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        self.model, self.instance = workspace.model, workspace.instance
        self.is_by_share = self.instance.limits_transit and self.instance.service_level < 1
        # The least late network that keeps all other rules: by its late flow, or else by its longest time.
        self.least_late, self.nearest, self._stale = math.inf, np.zeros(0, np.int32), 0
        self._allowed = most_late(self.instance, SLACK / 2) / (self.instance.supply.sum() or 1) * TOTAL_WEIGHT
        self._deadline = deadline(self.instance) if self.instance.limits_transit else math.inf

    @property
    def best_cost(self) -> float:
        return math.inf if self.model.breaks_ties else self.best

    @property
    def deepens(self) -> bool:
        """Further rounds lower the cost. A shorter time takes other hubs, and so more generations."""
        return self._timetable.rule[DEADLINE] >= (self.least_late if self.model.breaks_ties else 0)

    def own_step(self, name: str) -> Callable[..., None] | None:
        return self._survive if name == "niches" else None

    def improve(self, population: Population) -> None:
        if self._is_ready():
            self._timetable.rule[:], self._stale = self._rule(population), self._stale + 1
            super().improve(population)

    def fitnesses(self, networks: Ints, costs: Floats) -> Floats:
        if not self._is_ready():
            return np.full(len(costs), np.inf)
        costs, (longest, late) = super().fitnesses(networks, costs), self._measured(networks)
        lateness = np.where(costs < np.inf, late if self.is_by_share else longest, np.inf)
        if lateness.min(initial=np.inf) < self.least_late:
            self.least_late, self.nearest, self._stale = float(lateness.min()), networks[lateness.argmin()].copy(), 0
        is_feasible = (costs < np.inf) & (late <= self._allowed if self.is_by_share else late == 0)
        if self.model.breaks_ties:
            costs[is_feasible] = list(map(self.model.with_tie, longest[is_feasible], costs[is_feasible]))
        return np.where(is_feasible, costs, np.inf)

    def shortfall(self) -> str:
        is_known = len(self.nearest) and self.instance.limits_transit
        return f"The most punctual one found {self.model.punctuality(self.nearest)}." if is_known else ""

    def _is_ready(self) -> bool:
        """Whether the timetable is there, or there is still time to make it."""
        return "_timetable" in vars(self) or not self.workspace.must_stop()

    def _rule(self, population: Population) -> tuple[float, ...]:
        """The rule for this generation's local search."""
        if self.is_by_share:
            return self._deadline, self._allowed, 0.0, TOTAL_WEIGHT / self.size
        aim, shortest, generator = self._deadline, self.least_late, self.workspace.generator
        if shortest > aim or self.model.breaks_ties:
            if shortest == math.inf:
                shortest = self._measured(population.read(self.size))[0].min(initial=np.inf)
            stride = max(LONGEST_STRIDE * generator.uniform(-1, 1), SLACK)
            stride = (
                -SLACK / 1000
                if shortest <= aim and generator.random() < min(self._stale / PATIENCE, CHEAPENING)
                else stride
            )
            aim = shortest * (1 - stride) if self.model.breaks_ties else max(aim, shortest * (1 - stride))
        return aim, 0.0, STEPS_OF_DELAY / (aim or 1.0), LATE_AS_A_NODE

    def _survive(self, parents: Population, children: Population) -> None:
        """Niche survival, in which the networks that are only too late rank by how late they are."""
        most = max(one.cost.max(where=one.cost < np.inf, initial=0) for one in (parents, children))
        for population in (parents, children):
            rows = np.flatnonzero(population.cost == np.inf)
            (own := population.take(rows)).state[:] = REPAIRED
            AllocationSearch.evaluate(self, own)
            longest, late = self._measured(own.read(self.size))
            rank = (2 * most + 1) * (1 + (late if self.is_by_share else longest))
            population.cost[rows] = np.where(own.cost < np.inf, rank, np.inf)
        niches.survive(parents, children, self.size)
        for population in (parents, children):
            population.cost[population.cost > most] = np.inf

    def _measured(self, networks: Ints) -> Floats:
        """The longest time of each network, and the weight of its late pairs."""
        figures = np.zeros((len(networks), 2))
        measure(networks, self._deadline, self._timetable, self.workspace.scratch.load, figures)
        return figures.T

    def _annealer(self, beside: Annealer | None) -> Annealer:
        return super()._annealer(beside)._replace(lateness=lateness_for(self._timetable))

    @cached_property
    def _timetable(self) -> Timetable:
        return timetable_for(self.instance, self.is_by_share)
