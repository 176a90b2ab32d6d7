"""The built-in operators as DEAP calls them, on individuals. Each wraps its step for whole populations."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, Population
from sahlp_deap.evolution.built_in import Step, winners
from sahlp_deap.evolution.workspace import Workspace


@dataclass
class Operator:
    """A built-in operator. Calling it works on individuals, and `on_population` is its compiled step."""

    workspace: Workspace
    on_population: Step
    # What the GA loop would do next, and so a call on individuals does too: repair and improve.
    finish: Callable[[Population], None] | None = None
    # While the loop calls a decorator around this operator, this is what the decorator's own call comes to.
    stand_in: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        with self.workspace.lock:
            return (self.stand_in or self.on_individuals)(*arguments, **named)

    def on_individuals(self, *arguments: Any, **named: Any) -> Any:
        raise NotImplementedError


class Creation(Operator):
    """`toolbox.population(n)`: a list of new individuals."""

    def on_individuals(self, n: int | None = None) -> list[Any]:
        population = self.workspace.blank(self.workspace.settings.population_size if n is None else n)
        self.on_population(population)
        if self.finish and not self.stand_in:
            self.finish(population)
        return self.workspace.individuals.unpack(population)


class Change(Operator):
    """`toolbox.repair` and `toolbox.improve`: they change individuals in place, and return them in a tuple."""

    def on_individuals(self, *individuals: Any) -> tuple[Any, ...]:
        population = self.workspace.individuals.pack_briefly(individuals)
        self._apply(population)
        if self.finish and not self.stand_in:
            self.finish(population)
        self.workspace.individuals.write_back(population, individuals)
        return individuals

    def _apply(self, population: Population) -> None:
        self.on_population(population)


class Variation(Change):
    """`toolbox.mate` and `toolbox.mutate`. On a population they take a rate; on individuals the caller has drawn."""

    def _apply(self, population: Population) -> None:
        self.on_population(population, 1.0)


class Evaluation(Operator):
    """`toolbox.evaluate(individual)`: its cost, in a tuple."""

    def on_individuals(self, individual: Any) -> tuple[float]:
        population = self.workspace.individuals.pack_briefly([individual])
        self.on_population(population)
        return (population.cost.item(0),)


class Survival(Operator):
    """`toolbox.survive(parents, children)`: those of both that make the next generation."""

    def on_individuals(self, parents: Sequence[Any], children: Sequence[Any]) -> list[Any]:
        if len(parents) != len(children):
            raise ValueError("survive needs as many children as parents")
        both, count = [*parents, *children], len(parents)
        population = self.workspace.individuals.pack(both)
        population.cost[:], population.state[:] = self.workspace.individuals.costs_of(both), COSTED
        population.tag[:] = np.arange(2 * count)
        self.on_population(population.rows(0, count), survivors := population.rows(count, 2 * count))
        return [both[place] for place in survivors.tag.tolist()]


class Tournament(Operator):
    """`toolbox.select(individuals, k)`: the winners of k tournaments, as in DEAP not copied."""

    def on_individuals(self, individuals: Sequence[Any], k: int) -> list[Any]:
        if k and not len(individuals):
            raise ValueError("there is nobody to select from")
        costs = self.workspace.individuals.costs_of(individuals)
        return [individuals[row] for row in winners(self.workspace, costs, k).tolist()]
