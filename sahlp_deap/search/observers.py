"""What `evolve` does between generations: the user's statistics, hall of fame and callback, and the checkpoint."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, Population
from sahlp_deap.errors import InputError
from sahlp_deap.evolution.checkpoint import Checkpoint, keeping_global_random_state
from sahlp_deap.evolution.stopping import Progress
from sahlp_deap.evolution.workspace import Workspace


@dataclass
class Observers:
    """Shows each whole generation to the user's objects, as copies, so that they cannot change the run."""

    workspace: Workspace
    progress: Progress
    stats: Any = None
    halloffame: Any = None
    callback: Callable[[int, list[Any]], Any] | None = None

    def __call__(self, population: Population) -> bool:
        """Show one generation, and return whether the callback asks to stop."""
        progress, workspace = self.progress, self.workspace
        # First, since the callback may pickle the toolbox.
        workspace.checkpoint = Checkpoint(
            population.read(workspace.size),
            population.cost.copy(),
            progress.cost,
            progress.allocation,
            generations=progress.earlier_generations + progress.generation,
            stale=progress.generation - progress.last_improved,
            evaluations=progress.earlier_evaluations + progress.evaluations,
        )
        if self.stats is None and self.halloffame is None and self.callback is None:
            return False
        individuals = workspace.individuals.unpack(population)
        with keeping_global_random_state():
            if self.halloffame is not None:
                self.halloffame.update(individuals)
            if self.stats is not None:
                progress.records.append(self.stats.compile(individuals))
            return bool(self.callback and self.callback(progress.generation, individuals))


def first_population(workspace: Workspace, individuals: Sequence[Any]) -> Population:
    """The user's individuals as a population that is still to be evaluated."""
    if len(individuals) < 2:
        raise InputError(f"population needs at least 2 individuals, not {len(individuals)}.")
    try:
        population = workspace.individuals.pack(individuals)
    except (ValueError, TypeError) as error:
        raise InputError(f"population holds something that is no network: {error}") from None
    population.tag[:] = list(map(workspace.individuals.tag_of, individuals))
    return population


def resume(workspace: Workspace, individuals: Sequence[Any], population: Population, progress: Progress) -> bool:
    """If these are the individuals of the toolbox's checkpoint, unchanged, set the run up to go on from there."""
    checkpoint = workspace.checkpoint
    if checkpoint is None or not all(hasattr(one, "fitness") and one.fitness.valid for one in individuals):
        return False
    if not np.array_equal(population.read(workspace.size), checkpoint.allocations):
        return False
    if not np.allclose(workspace.individuals.costs_of(individuals), checkpoint.costs, rtol=1e-12, atol=0):
        return False
    population.cost[:], population.state[:] = checkpoint.costs, COSTED
    if checkpoint.best is not None:
        progress.improve(checkpoint.best_cost, checkpoint.best)
    progress.earlier_generations, progress.earlier_evaluations = checkpoint.generations, checkpoint.evaluations
    progress.last_improved = -checkpoint.stale
    return True
