"""The one GA loop (thesis, Algorithm 2). It takes every operator from the toolbox."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.errors import InfeasibleError
from sahlp_deap.evolution.algorithms import HUB_RULES
from sahlp_deap.evolution.lifting import population_form
from sahlp_deap.evolution.plugins import seeded_globals
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.steps import overloads
from sahlp_deap.evolution.stopping import Progress, stop_after_generation, stop_at_once
from sahlp_deap.interrupts import catching_interrupt
from sahlp_deap.operators.census import census
from sahlp_deap.problem.cost import as_network, evaluate
from sahlp_deap.problem.feasibility import violations

STEPS = ("population", "select", "mate", "mutate", "repair", "improve", "evaluate", "survive")

Watcher = Callable[[Progress], None]


def evolve(toolbox: Any, initial: Any = None) -> Result:
    """Run the GA that a toolbox from `make_toolbox` holds, with whatever was registered on it since."""
    return run(toolbox, initial, Progress(), None)


def run(toolbox: Any, initial: Any, progress: Progress, watcher: Watcher | None) -> Result:
    with catching_interrupt() as interrupt, seeded_globals(toolbox.workspace.generator):
        stopped_by = _Run(toolbox, progress, interrupt, watcher).until_stopped(initial)
    instance, allocation = toolbox.workspace.instance, progress.allocation
    if allocation is None or violations(instance, allocation):
        if stopped_by == "interrupt":
            raise KeyboardInterrupt
        raise InfeasibleError(
            f"No feasible network was found in {progress.generation} generations. "
            "The capacities may be too tight; certify can tell whether one exists."
        )
    return progress.result(evaluate(instance, allocation), stopped_by)


class _Run:
    def __init__(self, toolbox: Any, progress: Progress, interrupt: threading.Event, watcher: Watcher | None) -> None:
        self.workspace, self.settings = toolbox.workspace, toolbox.workspace.settings
        self.steps = {alias: population_form(toolbox, alias) for alias in STEPS if hasattr(toolbox, alias)}
        self.progress, self.interrupt, self.watcher = progress, interrupt, watcher
        self.has_rules = any(getattr(self.workspace.instance, option) for option in HUB_RULES)
        self.batch = max(2, self.settings.algorithm.batch_pairs // self.workspace.instance.size**2 // 2 * 2)

    def until_stopped(self, initial: Any) -> str:
        parents, children = (self.workspace.blank(self.settings.population_size) for _ in range(2))
        seeded = 0 if initial is None else self._warm_start(parents.rows(0, 1), initial)
        reason = self._fill(parents.rows(seeded, len(parents.cost)), self.steps["population"])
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
            self.progress.last_step = self.progress.seconds - began
            if self.watcher:
                self.watcher(self.progress)
            if reason := stop_at_once(self.progress, self.settings, self.interrupt):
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

    def _warm_start(self, first: Population, initial: Any) -> int:
        self.settings.algorithm.require("initial")
        instance = self.workspace.instance
        allocation = as_network(instance, initial)
        if not violations(instance, allocation):
            self.progress.improve(evaluate(instance, allocation), allocation)
        first.write([allocation])
        self._finish(first)
        return 1
