"""The way between DEAP's individuals and the arrays that kernels work on."""

import struct
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.individuals import allocation_of, copied, set_allocation
from sahlp_deap.chromosomes.population import COSTED, VARIED, Population, blank_population
from sahlp_deap.chromosomes.primitives import decode_all, encode_all
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.models.base import Model


class Converter:
    """Packs individuals of any class into a population, and unpacks one into individuals of the class `kind`.

    Attributes that a user has given an individual follow its row through the kernels, by the row's tag.
    """

    def __init__(self, model: Model, rep: str, kind: Callable[..., Any]) -> None:
        self.model, self.kind, self.size = model, kind, model.size
        self.rep = rep if model.shows_nodes else "list"
        self.weights: tuple[float, ...] = tuple(kind([]).fitness.weights)
        self._attributes: dict[int, dict[str, Any]] = {}
        self._last_tag = 0
        self._buffers: dict[int, tuple[Population, Ints]] = {}  # by their number of rows

    def blank(self, rows: int) -> Population:
        return blank_population(self.rep, rows, self.size)

    def read(self, population: Population) -> Ints:
        """Each row's allocation, as users' operators get it."""
        return self.model.for_operators(population.read(self.size))

    def unpack(self, population: Population) -> list[Any]:
        """Make an individual of each row. Those of costed rows get a fitness, unless it has several values."""
        individuals, scale = list(map(self.kind, self.read(population).tolist())), -abs(self.weights[0])
        for row in np.flatnonzero(population.state == COSTED).tolist() if len(self.weights) == 1 else ():
            # As setting `values` would, but in a tenth of the time.
            individuals[row].fitness.wvalues = (scale * population.cost.item(row),)
        for row in np.flatnonzero(population.tag).tolist() if self._attributes else ():
            vars(individuals[row]).update(copied(self._attributes.get(population.tag.item(row), {})))
        return individuals

    def pack(self, individuals: Sequence[Any] | Ints) -> Population:
        """A new population of these networks. Kernels check no bounds, so anything else is refused here."""
        population = self.blank(len(individuals))
        self._encode(individuals, population, np.empty((len(individuals), self.size), np.int32))
        return population

    def pack_briefly(self, individuals: Sequence[Any]) -> Population:
        """Like `pack`, but into arrays that the next call uses again, which is quicker for one or two individuals."""
        if (count := len(individuals)) not in self._buffers:
            self._buffers[count] = self.blank(count), np.empty((count, self.size), np.int32)
        population, allocations = self._buffers[count]
        self._encode(individuals, population, allocations)
        population.state.fill(VARIED)
        return population

    def write_back(self, population: Population, individuals: Sequence[Any]) -> None:
        """Give the individuals the networks that `pack_briefly`'s population now has."""
        decode_all(population.genes, allocations := self._buffers[len(individuals)][1])
        for individual, allocation in zip(individuals, self.model.for_operators(allocations).tolist(), strict=True):
            set_allocation(individual, allocation)

    def costs_of(self, individuals: Sequence[Any]) -> Floats:
        """Numbers in the order of the individuals' fitness, the best lowest: costs, or ranks for several objectives."""
        weighted = [one.fitness.wvalues for one in individuals]
        if all(len(values) == 1 for values in weighted):
            return np.array([values[0] for values in weighted], np.float64) / -abs(self.weights[0])
        if not all(weighted):
            raise ValueError("every individual needs a valid fitness")
        ranks = {values: rank for rank, values in enumerate(sorted(set(weighted), reverse=True))}
        return np.array([ranks[values] for values in weighted], np.float64)

    def tag_of(self, individual: Any) -> int:
        """Keep an individual's own attributes, and return the tag that stands for them; 0 if it has none."""
        attributes = getattr(individual, "__dict__", ())
        if len(attributes) <= ("fitness" in attributes):
            return 0
        self._last_tag += 1
        self._attributes[self._last_tag] = {key: value for key, value in vars(individual).items() if key != "fitness"}
        return self._last_tag

    def forget_all_but(self, population: Population) -> None:
        """Drop the attributes that no row of this population has."""
        if self._attributes:
            self._attributes = {
                tag: self._attributes[tag] for tag in population.tag.tolist() if tag in self._attributes
            }

    def _encode(self, individuals: Sequence[Any] | Ints, population: Population, allocations: Ints) -> None:
        if not (self.model.shows_nodes and self._encode_quickly(individuals, population, allocations)):
            population.write([self.model.as_network(allocation_of(one)) for one in individuals] or allocations)

    def _encode_quickly(self, individuals: Sequence[Any] | Ints, population: Population, allocations: Ints) -> bool:
        with suppress(struct.error, TypeError, ValueError):
            if isinstance(individuals, np.ndarray) and individuals.dtype == np.int32:
                allocations[:] = individuals.reshape(allocations.shape)
            else:
                for row, one in enumerate(individuals):  # struct, unlike numpy, refuses 1.5
                    struct.pack_into(f"{self.size}i", allocations.data, 4 * self.size * row, *allocation_of(one))
            return encode_all(population.genes, allocations)
        return False
