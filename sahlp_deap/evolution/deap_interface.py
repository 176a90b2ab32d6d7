"""The built-in operators as DEAP calls them, on individuals. Each wraps its form for whole populations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from sahlp_deap.chromosomes.individuals import Chromosome
from sahlp_deap.chromosomes.population import Population
from sahlp_deap.evolution.built_in import winners
from sahlp_deap.evolution.workspace import Workspace


@dataclass
class Operator:
    """`on_population` is the compiled form. `finish` is what the GA loop would do next: repair, improve."""

    workspace: Workspace
    on_population: Callable[..., None]
    finish: Callable[[Population], None] = lambda population: None


class Creation(Operator):
    def __call__(self, n: int | None = None) -> list[Chromosome]:
        population = self.workspace.blank(self.workspace.settings.population_size if n is None else n)
        self.on_population(population)
        self.finish(population)
        return self.workspace.unpack(population)


class Change(Operator):
    """Changes individuals in place, and returns them in a tuple."""

    def __call__(self, *individuals: Chromosome) -> tuple[Chromosome, ...]:
        population = self.workspace.pack(individuals)
        self._apply(population)
        self.finish(population)
        self.workspace.write_back(population, individuals)
        return individuals

    def _apply(self, population: Population) -> None:
        self.on_population(population)


class Variation(Change):
    """A crossover or mutation. On a population it takes a rate; on individuals the caller has drawn."""

    def _apply(self, population: Population) -> None:
        self.on_population(population, 1.0)


class Evaluation(Operator):
    def __call__(self, individual: Chromosome) -> tuple[float]:
        population = self.workspace.pack([individual])
        self.on_population(population)
        return (float(population.cost[0]),)


class Survival(Operator):
    def __call__(self, parents: Sequence[Chromosome], children: Sequence[Chromosome]) -> list[Chromosome]:
        if len(parents) != len(children) or len(parents) != self.workspace.settings.population_size:
            raise ValueError("survive needs population_size parents and as many children")
        survivors = self.workspace.pack_costed(children)
        self.on_population(self.workspace.pack_costed(parents), survivors)
        return self.workspace.unpack(survivors)


class Tournament(Operator):
    def __call__(self, individuals: Sequence[Chromosome], k: int) -> list[Chromosome]:
        cost = np.array([individual.fitness.values[0] for individual in individuals], dtype=np.float64)
        if k and not len(cost):
            raise ValueError("there is nobody to select from")
        return [individuals[row] for row in winners(self.workspace, cost, k)]
