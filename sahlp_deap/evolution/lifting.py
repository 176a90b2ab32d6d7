"""The population form of whatever a toolbox holds: a built-in operator's own, or an adapter's."""

import functools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, REPAIRED, VARIED, Population
from sahlp_deap.errors import InputError
from sahlp_deap.evolution.builtin import Operator
from sahlp_deap.evolution.workspace import Workspace


def population_form(toolbox: Any, alias: str) -> Callable[..., None]:
    registered = getattr(toolbox, alias)
    plain = isinstance(registered, functools.partial) and not (registered.args or registered.keywords)
    if plain and isinstance(registered.func, Operator):
        return registered.func.on_population
    return getattr(_Adapter(toolbox.workspace, registered, alias), alias)


class _Adapter:
    """Calls a plain Python operator on individuals, with DEAP's conventions, and checks what it returns."""

    def __init__(self, workspace: Workspace, function: Callable[..., Any], alias: str) -> None:
        self.workspace, self.function, self.alias = workspace, function, alias

    def population(self, population: Population) -> None:
        self._store(self.function(n=len(population.cost)), population)

    def select(self, parents: Population, chosen: Population) -> None:
        self._store(self.function(self.workspace.unpack(parents), len(chosen.cost)), chosen)
        # Choosing changes nobody, so nothing needs repair.
        chosen.state[:] = REPAIRED

    def mate(self, population: Population, rate: float) -> None:
        pairs = np.flatnonzero(self.workspace.generator.random(len(population.cost) // 2) < rate)
        self._change(population, 2 * pairs, 2)

    def mutate(self, population: Population, rate: float) -> None:
        self._change(population, np.flatnonzero(self.workspace.generator.random(len(population.cost)) < rate), 1)

    def repair(self, population: Population) -> None:
        rows = np.flatnonzero(population.state == VARIED)
        self._change(population, rows, 1)
        population.state[rows] = REPAIRED

    def improve(self, population: Population) -> None:
        self._change(population, np.flatnonzero(population.state != COSTED), 1)

    def evaluate(self, population: Population) -> None:
        for row in np.flatnonzero(population.state != COSTED).tolist():
            (cost,) = self.function(*self.workspace.unpack(population.rows(row, row + 1)))
            population.cost[row] = math.inf if math.isnan(cost) else cost
            population.state[row] = COSTED

    def survive(self, parents: Population, children: Population) -> None:
        survivors = self.function(self.workspace.unpack(parents), self.workspace.unpack(children))
        self._store(survivors, children)
        children.cost[:] = [one.fitness.values[0] for one in survivors]
        children.state[:] = COSTED

    def _change(self, population: Population, starts: Any, count: int) -> None:
        for start in starts:
            rows = population.rows(start, start + count)
            self._store(self.function(*self.workspace.unpack(rows)), rows)

    def _store(self, individuals: Any, rows: Population) -> None:
        try:
            if not isinstance(individuals, Sequence) or len(individuals) != len(rows.cost):
                raise ValueError(f"it must return a tuple of {len(rows.cost)}, as DEAP's operators do")
            rows.genes[:] = self.workspace.pack(individuals).genes
        except ValueError as error:
            name = getattr(getattr(self.function, "func", self.function), "__name__", self.alias)
            raise InputError(f"The operator '{name}' returned no valid network: {error}") from None
        rows.state[:] = VARIED
