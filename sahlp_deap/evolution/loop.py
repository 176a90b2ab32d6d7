"""The one GA loop (thesis, Algorithm 2). It takes every operator from the toolbox."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.compiled import Ints
from sahlp_deap.evolution.built_in import Step, overloads, own_operators
from sahlp_deap.evolution.hub_exchange import HubExchange
from sahlp_deap.evolution.improvement import LocalSearch
from sahlp_deap.evolution.stopping import Progress, halting, stop_after_generation, stop_at_once
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators.census import census
from sahlp_deap.problem.allocations import as_network
from sahlp_deap.problem.cover import covering_hubs
from sahlp_deap.problem.feasibility import is_restricted
from sahlp_deap.problem.greedy import greedy_network
from sahlp_deap.problem.instance import extensions_of
from sahlp_deap.problem.model import evaluate, violations

# Our local search stops by itself when time is up, so its batches can be large enough to share among threads.
HALTING_BATCH_PAIRS = 100_000_000

Watcher = Callable[[Progress], None]


class Loop:
    def __init__(
        self, workspace: Workspace, steps: dict[str, Step], progress: Progress, watcher: Watcher | None
    ) -> None:
        """`steps`: the toolbox's operators by their aliases, each in its form for whole populations."""
        self.workspace, self.settings, self.steps = workspace, workspace.settings, steps
        self.progress, self.watcher = progress, watcher
        self.has_rules = bool(extensions_of(self.workspace.instance))
        self.can_halt = isinstance(self.steps.get("improve"), LocalSearch | HubExchange) and not own_operators(
            self.settings
        )
        pairs = HALTING_BATCH_PAIRS if self.can_halt else self.settings.algorithm.batch_pairs
        self.batch = max(2, pairs // self.workspace.instance.size**2 // 2 * 2)

    def until_stopped(self, initial: Any) -> str:
        parents, children = (self.workspace.blank(self.settings.population_size) for _ in range(2))
        starts = self._starts(initial)

        def create(batch: Population) -> None:
            self.steps["population"](batch)
            if starts:
                batch.rows(0, len(starts)).write(starts)
                starts.clear()

        with halting(self.workspace.halt, self.progress, self.settings):
            return self._fill(parents, create) or self._evolve(parents, children)

    def _evolve(self, parents: Population, children: Population) -> str:
        reason = None
        while not reason:
            self.progress.censuses.append(census(parents.cost))
            if reason := stop_after_generation(self.progress, self.settings):
                break
            self.progress.generation += 1
            self.steps["select"](parents, children)
            if not (reason := self._fill(children, self._vary)):
                self.steps["survive"](parents, children)
                parents, children = children, parents
        return reason

    def _vary(self, children: Population) -> None:
        self.steps["mate"](children, self.settings.crossover_rate)
        self.steps["repair"](children)
        self.steps["mutate"](children, self.settings.mutation_rate)

    def _fill(self, population: Population, breed: Callable[[Population], None]) -> str | None:
        for start in range(0, len(population.cost), self.batch):
            began, batch = self.progress.seconds, population.rows(start, start + self.batch)
            breed(batch)
            self._finish(batch)
            self.progress.last_step = 0 if self.can_halt else self.progress.seconds - began
            if self.watcher:
                self.watcher(self.progress)
            if reason := stop_at_once(self.progress, self.settings, self.workspace.interrupt):
                return reason
        return None

    def _finish(self, batch: Population) -> None:
        self.steps["repair"](batch)
        if "improve" in self.steps:
            self.steps["improve"](batch)
        self.steps["evaluate"](batch)
        instance, costs = self.workspace.instance, batch.cost
        if self.settings.is_penalised:
            costs = np.where(overloads(self.workspace, batch) > 0, np.inf, costs)
        while self.progress.is_better(cost := float(costs[row := int(costs.argmin())])):
            network = batch.rows(row, row + 1).read(instance.size)[0]
            # An operator of the user's may break the rules on hubs, which costs do not show.
            if self.has_rules and violations(instance, network):
                costs[row] = batch.cost[row] = np.inf
            else:
                self.progress.improve(cost, network)

    def _starts(self, initial: Any) -> list[Ints]:
        """The networks that take the place of the first random ones. A feasible one is a result from now on."""
        instance, starts = self.workspace.instance, []
        if initial is not None:
            self.settings.algorithm.require("initial")
            starts.append(as_network(instance, initial))
        if self.settings.starts_greedily and (greedy := self._greedy()) is not None:
            starts.append(greedy)
        for network in starts:
            began = time.perf_counter()
            if not violations(instance, network) and self.progress.is_better(cost := evaluate(instance, network)):
                self.progress.improve(cost, network)
                self.progress.ending = 2 * (time.perf_counter() - began)
        return starts

    def _greedy(self) -> Ints | None:
        instance, limit = self.workspace.instance, self.settings.time_limit
        rules, seconds = self.workspace.rules, math.inf if limit is None else (limit - self.progress.seconds) / 2
        cover = (
            covering_hubs(instance, rules.forced, self.workspace.interrupt, seconds) if is_restricted(instance) else []
        )
        return greedy_network(self.workspace.problem, rules, cover)
