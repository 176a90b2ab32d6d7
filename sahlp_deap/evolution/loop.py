"""The one GA loop (thesis, Algorithm 2). It takes every operator from the toolbox."""

import threading
from collections.abc import Callable
from typing import Any

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.errors import InfeasibleError, InputError
from sahlp_deap.evolution.lifting import population_form
from sahlp_deap.evolution.plugins import seeded_globals
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.stopping import Progress, stop_after_generation, stop_at_once
from sahlp_deap.interrupts import catching_interrupt
from sahlp_deap.problem.cost import as_network, evaluate
from sahlp_deap.problem.feasibility import violations

STEPS = ("population", "select", "mate", "mutate", "repair", "improve", "evaluate", "survive")
# Children are bred in batches of about this many node pairs, so that a stop never waits long.
BATCH_PAIRS = {"thesis": 20_000_000, "memetic": 400_000}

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
    cost = evaluate(instance, allocation)
    return Result(cost, allocation.tolist(), progress.generation, progress.seconds, stopped_by, progress.improvements)


class _Run:
    def __init__(self, toolbox: Any, progress: Progress, interrupt: threading.Event, watcher: Watcher | None) -> None:
        self.workspace, self.settings = toolbox.workspace, toolbox.workspace.settings
        self.steps = {alias: population_form(toolbox, alias) for alias in STEPS if hasattr(toolbox, alias)}
        self.progress, self.interrupt, self.watcher = progress, interrupt, watcher
        pairs = BATCH_PAIRS["memetic" if self.settings.ga == "memetic" else "thesis"]
        self.batch = max(2, pairs // self.workspace.instance.size**2 // 2 * 2)

    def until_stopped(self, initial: Any) -> str:
        parents, children = (self.workspace.blank(self.settings.population_size) for _ in range(2))
        seeded = 0 if initial is None else self._warm_start(parents.rows(0, 1), initial)
        reason = self._fill(parents.rows(seeded, len(parents.cost)), self.steps["population"])
        while not (reason := reason or stop_after_generation(self.progress, self.settings)):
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
        row = int(batch.cost.argmin())
        if self.progress.is_better(cost := float(batch.cost[row])):
            self.progress.improve(cost, batch.rows(row, row + 1).read(self.workspace.instance.size)[0])

    def _warm_start(self, first: Population, initial: Any) -> int:
        if self.settings.ga != "memetic":
            raise InputError(f"GA-{self.settings.ga} is the thesis's, and has no warm start. Use ga=memetic.")
        instance = self.workspace.instance
        allocation = as_network(instance, initial)
        if not violations(instance, allocation):
            self.progress.improve(evaluate(instance, allocation), allocation)
        first.write([allocation])
        self._finish(first)
        return 1
