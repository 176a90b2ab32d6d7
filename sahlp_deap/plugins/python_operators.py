"""A plain Python operator, adapted to whole populations. A built-in one has that form already."""

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.individuals import allocation_of
from sahlp_deap.chromosomes.population import COSTED, REPAIRED, VARIED, Population
from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.evolution.workspace import Workspace

ONE_OBJECTIVE = (
    "evolve minimises one objective, and this toolbox has {}. Give the toolbox to deap.algorithms.eaMuPlusLambda, with "
    "tools.selNSGA2 as its select."
)


class Adapter:
    """Calls a plain Python operator on individuals, with DEAP's conventions, and checks what it returns.

    Each method is the step of one alias of the toolbox.
    """

    def __init__(
        self, workspace: Workspace, function: Callable[..., Any], mapper: Callable[..., Iterable[Any]] = map
    ) -> None:
        self.workspace, self.individuals, self.function, self.mapper = (
            workspace,
            workspace.individuals,
            function,
            mapper,
        )

    def population(self, population: Population) -> None:
        self._store(self.function(n=len(population.cost)), population)

    def select(self, parents: Population, chosen: Population) -> None:
        self._store(self.function(self.individuals.unpack(parents), len(chosen.cost)), chosen)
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
        rows, sign = np.flatnonzero(population.state != COSTED), -math.copysign(1, self.individuals.weights[0])
        individuals = self.individuals.unpack(population.take(rows))
        for row, one, values in zip(rows.tolist(), individuals, self.mapper(self.function, individuals), strict=True):
            if not hasattr(values, "__len__") or len(values) != 1:
                raise InputError(
                    ONE_OBJECTIVE.format(f"an evaluate that returns {len(values)}")
                    if hasattr(values, "__len__")
                    else "evaluate must return its value in a tuple, as DEAP's do: (cost,)."
                )
            population.cost[row] = math.inf if math.isnan(values[0]) else sign * values[0]
            population.tag[row] = self.individuals.tag_of(one)
        population.state[rows] = COSTED

    def survive(self, parents: Population, children: Population) -> None:
        survivors = self.function(self.individuals.unpack(parents), self.individuals.unpack(children))
        self._store(survivors, children)
        with _blamed(self.function):
            if not all(getattr(one, "fitness", None) is not None and one.fitness.valid for one in survivors):
                raise ValueError("it must choose among the parents and the children, which have a fitness")
        children.cost[:], children.state[:] = self.individuals.costs_of(survivors), COSTED

    def _change(self, population: Population, rows: Ints, count: int) -> None:
        """Apply the function to each `count` of these rows. They are unpacked and packed all at once, for speed."""
        individuals, changed = self.individuals.unpack(population.take(rows)), []
        for start in range(0, len(rows), count):
            changed += self._noted(self.function(*individuals[start : start + count]), count)
        self._put(changed, population, rows)

    def _store(self, individuals: Any, population: Population) -> None:
        self._put(self._noted(individuals, len(population.cost)), population, np.arange(len(population.cost)))

    def _put(self, noted: list[tuple[Any, int]], population: Population, rows: Ints) -> None:
        with _blamed(self.function):
            packed = self.individuals.pack([allocation for allocation, _ in noted])
        packed.tag[:] = [tag for _, tag in noted]
        population.put(rows, packed)

    def _noted(self, individuals: Any, count: int) -> list[tuple[Any, int]]:
        """Copy the allocation and the tag of each returned individual. An operator may hand back one object twice."""
        try:
            if not isinstance(individuals, tuple | list | Sequence) or len(individuals) != count:
                raise ValueError(f"it must return a tuple of {count}, as DEAP's operators do")
            return [
                (one[:] if isinstance(one, list) else copy.copy(allocation_of(one)), self.individuals.tag_of(one))
                for one in individuals
            ]
        except (ValueError, TypeError) as error:
            raise _blame(self.function, error) from None


def one_by_one(
    create: Callable[..., Any], workspace: Workspace, /, n: int | None = None, **arguments: Any
) -> list[Any]:
    """DEAP's `population(n)`, from a function that makes one allocation."""
    made = [copy.copy(create(**arguments)) for _ in range(workspace.settings.population_size if n is None else n)]
    with _blamed(create):
        population = workspace.individuals.pack(made)
    population.tag[:] = list(map(workspace.individuals.tag_of, made))
    return workspace.individuals.unpack(population)


@contextmanager
def _blamed(function: Callable[..., Any]) -> Iterator[None]:
    try:
        yield
    except (ValueError, TypeError) as error:
        raise _blame(function, error) from None


def _blame(function: Callable[..., Any], error: Exception) -> InputError:
    name = getattr(getattr(function, "func", function), "__name__", "of yours")
    return InputError(f"The operator '{name}' returned no valid network: {error}")
