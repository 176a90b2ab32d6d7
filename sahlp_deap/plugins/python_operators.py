"""A plain Python operator, adapted to whole populations. A built-in one has that form already."""

import copy
import functools
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.individuals import Chromosome
from sahlp_deap.chromosomes.population import COSTED, REPAIRED, VARIED, Population
from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.evolution.deap_interface import Operator
from sahlp_deap.evolution.workspace import Workspace

STEPS = ("population", "select", "mate", "mutate", "repair", "improve", "evaluate", "survive")


def steps_of(toolbox: Any, aliases: Sequence[str] = STEPS) -> dict[str, Callable[..., None]]:
    """Those of these operators that it has, by alias."""
    return {alias: _population_form(toolbox, alias) for alias in aliases if hasattr(toolbox, alias)}


def _population_form(toolbox: Any, alias: str) -> Callable[..., None]:
    registered = getattr(toolbox, alias)
    plain = isinstance(registered, functools.partial) and not (registered.args or registered.keywords)
    if plain and isinstance(registered.func, Operator):
        return registered.func.on_population
    return getattr(_Adapter(toolbox.workspace, registered), alias)


class _Adapter:
    """Calls a plain Python operator on individuals, with DEAP's conventions, and checks what it returns."""

    def __init__(self, workspace: Workspace, function: Callable[..., Any]) -> None:
        self.workspace, self.function = workspace, function

    def population(self, population: Population) -> None:
        self._store(self.function(n=len(population.cost)), population)

    def select(self, parents: Population, chosen: Population) -> None:
        self._store(self.function(self.workspace.unpack(parents), len(chosen.cost)), chosen)
        # Choosing changes nobody, so nothing needs repair.
        chosen.state[:] = REPAIRED

    def mate(self, population: Population, rate: float) -> None:
        self._change(population, self.workspace.drawn_rows(population, rate, 2), 2)

    def mutate(self, population: Population, rate: float) -> None:
        self._change(population, self.workspace.drawn_rows(population, rate, 1), 1)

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
        with _blamed(self.function):
            if not all(getattr(one, "fitness", None) is not None and one.fitness.valid for one in survivors):
                raise ValueError("it must choose among the parents and the children, which have a fitness")
        children.cost[:] = [one.fitness.values[0] for one in survivors]
        children.state[:] = COSTED

    def _change(self, population: Population, rows: Ints, count: int) -> None:
        """The rows are unpacked, checked and packed all at once, which takes a fraction of the time."""
        individuals, changed = self.workspace.unpack(population.take(rows)), []
        for start in range(0, len(rows), count):
            changed += self._allocations(self.function(*individuals[start : start + count]), count)
        with _blamed(self.function):
            population.put(rows, self.workspace.pack(changed))

    def _store(self, individuals: Any, population: Population) -> None:
        allocations = self._allocations(individuals, len(population.cost))
        with _blamed(self.function):
            population.put(np.arange(len(allocations)), self.workspace.pack(allocations))

    def _allocations(self, individuals: Any, count: int) -> list[Any]:
        """Copies, since an operator may hand back one object again and again."""
        try:
            if not isinstance(individuals, tuple | list | Sequence) or len(individuals) != count:
                raise ValueError(f"it must return a tuple of {count}, as DEAP's operators do")
            return [
                one.allocation if hasattr(type(one), "allocation") else copy.copy(getattr(one, "allocation", one))
                for one in individuals
            ]
        except (ValueError, TypeError) as error:
            raise _blame(self.function, error) from None


def one_by_one(create: Callable[..., Any], workspace: Workspace) -> Callable[..., list[Chromosome]]:
    """DEAP's `population(n)`, from a function that makes one allocation."""

    @functools.wraps(create)
    def population(n: int | None = None, **arguments: Any) -> list[Chromosome]:
        made = [copy.copy(create(**arguments)) for _ in range(workspace.settings.population_size if n is None else n)]
        with _blamed(create):
            return workspace.unpack(workspace.pack(made))

    return population


@contextmanager
def _blamed(function: Callable[..., Any]) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        raise _blame(function, error) from None


def _blame(function: Callable[..., Any], error: Exception) -> InputError:
    name = getattr(getattr(function, "func", function), "__name__", "of yours")
    return InputError(f"The operator '{name}' returned no valid network: {error}")
