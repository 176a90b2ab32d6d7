"""The one GA loop (thesis, Algorithm 2). It takes every operator from the toolbox."""

import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, Population
from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.evolution.built_in import Step, overloads
from sahlp_deap.evolution.stopping import Progress, evaluations_left, halting, stop_after_generation, stop_at_once
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators.population_statistics import fitness_statistics

# Our local search stops by itself when time is up, so its batches can be large enough to share among threads.
HALTING_BATCH_PAIRS = 100_000_000
# Under a limit on processor time, a batch aims at this share of it, or at these seconds if they are more.
BATCH_SHARE, BATCH_SECONDS = 0.01, 0.004


class Loop:
    """One run of a GA. Children are bred in batches, after each of which the run may stop."""

    def __init__(self, workspace: Workspace, steps: dict[str, Step], progress: Progress, can_halt: bool) -> None:
        """`steps` has the toolbox's operators for whole populations. `can_halt`: whether its long steps heed `halt`."""
        self.workspace, self.model, self.settings = workspace, workspace.model, workspace.settings
        self.steps, self.progress, self.can_halt = steps, progress, can_halt
        progress.objective_of = self.model.objective if self.model.breaks_ties else None
        self.after_batch: Callable[[Progress], None] = lambda progress: None
        self.after_generation: Callable[[Population], bool] = lambda population: False  # true stops the run
        self.has_rules = bool(self.model.extensions)
        pairs = HALTING_BATCH_PAIRS if can_halt else self.settings.algorithm.batch_pairs
        self.largest_batch = max(2, pairs // self.model.pairs // 2 * 2)
        self.is_paced = self.settings.cpu_limit is not None and not can_halt
        self.batch = 2 if self.is_paced else self.largest_batch
        self.parents = workspace.blank(0)  # the last whole generation, or the part of the first that is made

    def run(self, initial: Any, given: Population | None = None) -> str:
        """Run until some rule ends it, and return that rule. A `given` population that is COSTED goes on as it is."""
        self.parents = self.workspace.blank(self.settings.population_size) if given is None else given
        with halting(self.workspace, self.progress):
            if given is not None and (given.state == COSTED).all():
                return self._evolve()
            starts = self._starts(initial, is_greedy=given is None and self.settings.starts_greedily)

            def create(batch: Population) -> None:
                if given is None:
                    self.steps["population"](batch)
                if starts:
                    batch.rows(0, len(starts)).write(starts)
                    starts.clear()

            return (
                (self._stop() if self.progress.improvements else None)
                or self._fill(self.parents, create)
                or self._evolve()
            )

    def _evolve(self) -> str:
        children = self.workspace.blank(len(self.parents.cost))
        while True:
            self.progress.statistics.append(fitness_statistics(self.parents.cost))
            self.workspace.individuals.forget_all_but(self.parents)
            is_broken_off = self.after_generation(self.parents)
            if reason := stop_after_generation(self.progress, self.settings) or ("callback" if is_broken_off else None):
                return reason
            self.progress.generation += 1
            self.steps["select"](self.parents, children)
            if reason := self._fill(children, self._vary):
                return reason
            self.steps["survive"](self.parents, children)
            self.parents, children = children, self.parents

    def _vary(self, children: Population) -> None:
        self.steps["mate"](children, self.settings.crossover_rate)
        self.steps["repair"](children)
        self.steps["mutate"](children, self.settings.mutation_rate)

    def _fill(self, population: Population, breed: Callable[[Population], None]) -> str | None:
        """Breed, repair, improve and evaluate every row. Returns the reason if the run must stop before the end."""
        start, progress = 0, self.progress
        while start < len(population.cost):
            batch, start = population.rows(start, start + self.batch), start + self.batch
            began, used = progress.seconds, progress.processor_seconds if self.is_paced else 0.0
            breed(batch)
            self.steps["repair"](batch)
            if "improve" in self.steps:
                self.steps["improve"](batch)
            is_whole = self._evaluate(batch)
            progress.last_step = 0 if self.can_halt else progress.seconds - began
            if self.is_paced:
                self._pace(len(batch.cost), progress.processor_seconds - used)
            self.after_batch(progress)
            if reason := self._stop() or (None if is_whole else "max_evaluations"):
                return reason
        return None

    def _stop(self) -> str | None:
        return stop_at_once(self.progress, self.settings, self.workspace.interrupt)

    def _pace(self, rows: int, seconds: float) -> None:
        aim = max(BATCH_SHARE * (self.settings.cpu_limit or 0), BATCH_SECONDS)
        self.batch = max(2, min(int(rows * aim / max(seconds, 1e-9)), 4 * self.batch, self.largest_batch) // 2 * 2)

    def _evaluate(self, batch: Population) -> bool:
        """Evaluate the changed rows as far as the budget goes, and note the best. True if that was all of them."""
        progress, is_new = self.progress, batch.state != COSTED
        count, left = int(np.count_nonzero(is_new)), evaluations_left(progress, self.settings)
        if count > left:
            batch = batch.rows(0, int(np.flatnonzero(is_new)[int(left)]))
        self.steps["evaluate"](batch)
        if count and left:
            progress.evaluations += int(min(count, left))
            progress.last_evaluated = progress.generation
            self._note_best(batch, is_new[: len(batch.cost)])
        return count <= left

    def _note_best(self, batch: Population, is_new: Flags) -> None:
        costs = batch.cost
        if self.settings.is_penalised:
            costs = np.where(overloads(self.workspace, batch) > 0, np.inf, costs)
        while self.progress.is_better(cost := float(costs[row := int(costs.argmin())])):
            network = batch.rows(row, row + 1).read(self.workspace.size)[0]
            # An operator of the user's may break the rules on hubs, which costs do not show.
            if self.has_rules and self.model.violations(network):
                costs[row] = batch.cost[row] = np.inf
            else:
                self.progress.improve(cost, network, int(np.count_nonzero(is_new[row + 1 :])))

    def _starts(self, initial: Any, is_greedy: bool) -> list[Ints]:
        """The networks that take the place of the first random ones. A feasible one is a result from now on."""
        progress, starts = self.progress, []
        if initial is not None:
            self.settings.algorithm.require("initial")
            starts.append(self.model.as_network(initial))
        if is_greedy and (greedy := self._greedy()) is not None:
            starts.append(greedy)
        for network in starts:
            began = time.perf_counter()
            if evaluations_left(progress, self.settings) and self.workspace.search.can_cost(network):
                progress.evaluations += 1
                if not self.model.violations(network) and progress.is_better(cost := self.model.fitness(network)):
                    progress.improve(cost, network)
                    progress.ending = 2 * (time.perf_counter() - began)
        return starts

    def _greedy(self) -> Ints | None:
        limits = [one for one in (self.settings.time_limit, self.settings.cpu_limit) if one is not None]
        seconds = (min(limits, default=math.inf) - self.progress.seconds) / 2
        return self.workspace.search.first_network(self.workspace, seconds)
