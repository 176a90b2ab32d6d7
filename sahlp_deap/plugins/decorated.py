"""Built-in operators inside a user's decorator. A decorator that only watches must leave the run as it would be."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.individuals import allocation_of, set_allocation
from sahlp_deap.chromosomes.population import COSTED, VARIED, Population
from sahlp_deap.evolution.deap_interface import Operator
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.plugins.python_operators import Adapter


class DecoratedAdapter(Adapter):
    """Runs an operator's compiled step as usual, and then replays it through the decorator, individual by individual.

    So the random numbers are drawn as without the decorator. Wherever the decorator changes what goes in or comes
    out, its version counts.
    """

    def __init__(self, workspace: Workspace, function: Callable[..., Any], operator: Operator) -> None:
        super().__init__(workspace, function)
        self.operator = operator

    def population(self, population: Population) -> None:
        with self._standing_in(self.operator.on_individuals):
            super().population(population)

    def select(self, parents: Population, chosen: Population) -> None:
        candidates = self.individuals.unpack(parents)
        row_of = {id(one): row for row, one in enumerate(candidates)}
        self._store(winners := self.function(candidates[:], len(chosen.cost)), chosen)
        rows, read = np.array([row_of.get(id(one), -1) for one in winners]), self.individuals.read
        is_same = (rows >= 0) & (read(chosen) == read(parents)[rows]).all(axis=1)
        chosen.cost[is_same], chosen.state[is_same] = parents.cost[rows[is_same]], parents.state[rows[is_same]]

    def mate(self, population: Population, rate: float) -> None:
        self._replay(population, 2, lambda _: population.drawn, rate)

    def mutate(self, population: Population, rate: float) -> None:
        self._replay(population, 1, lambda _: population.drawn, rate)

    def repair(self, population: Population) -> None:
        self._replay(population, 1, lambda before: before.state == VARIED)

    def improve(self, population: Population) -> None:
        self._replay(population, 1, lambda _: population.state != COSTED)

    def _replay(self, population: Population, count: int, affected: Callable[[Population], Any], *rate: float) -> None:
        population.drawn[:] = False
        before = population.take(np.arange(len(population.cost)))
        self.operator.on_population(population, *rate)
        rows, read = np.flatnonzero(affected(before)), self.individuals.read
        individuals = self.individuals.unpack(before := before.take(rows))
        inputs, outputs = read(before).tolist(), read(population.take(rows)).tolist()
        pending: slice | None = None

        def replayed(*given: Any) -> Any:
            nonlocal pending
            group, pending = pending, None
            if group is None or not _are(given, inputs[group]):
                return self.operator.on_individuals(*given)
            for one, output in zip(given, outputs[group], strict=True):
                set_allocation(one, output)
            return given

        noted = []
        with self._standing_in(replayed):
            for start in range(0, len(rows), count):
                pending = slice(start, start + count)
                noted += self._noted(self.function(*individuals[pending]), count)
        population.tag[rows] = [tag for _, tag in noted]
        if changed := [k for k, (allocation, _) in enumerate(noted) if not _are([allocation], outputs[k : k + 1])]:
            self._put([noted[k] for k in changed], population, rows[changed])

    @contextmanager
    def _standing_in(self, stand_in: Callable[..., Any]) -> Iterator[None]:
        self.operator.stand_in = stand_in
        try:
            yield
        finally:
            self.operator.stand_in = None


def _are(individuals: Any, allocations: list[list[int]]) -> bool:
    """Whether the individuals have just these allocations."""
    own = list(map(allocation_of, individuals))
    return all(isinstance(one, list) for one in own) and own == allocations
