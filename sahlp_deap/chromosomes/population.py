"""A whole population in three arrays."""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.chromosomes import lists, sets
from sahlp_deap.chromosomes.primitives import copy, decode_all, encode_all
from sahlp_deap.compiled import Floats, Ints, inlined

# How far a chromosome has come since it last changed.
VARIED, REPAIRED, COSTED = 0, 1, 2


class Population(NamedTuple):
    genes: Ints
    cost: Floats
    state: Ints

    def rows(self, start: int, stop: int) -> "Population":
        return Population(self.genes[start:stop], self.cost[start:stop], self.state[start:stop])

    def take(self, rows: Ints) -> "Population":
        """A copy."""
        return Population(self.genes[rows], self.cost[rows], self.state[rows])

    def put(self, rows: Ints, changed: "Population") -> None:
        self.genes[rows], self.state[rows] = changed.genes, VARIED

    def read(self, nodes: int) -> Ints:
        allocations = np.empty((len(self.cost), nodes), dtype=np.int32)
        decode_all(self.genes, allocations)
        return allocations

    def write(self, allocations: Any) -> None:
        encode_all(self.genes, np.array(allocations, dtype=np.int32, order="C"))
        self.state[:] = VARIED


def blank_population(rep: str, rows: int, nodes: int) -> Population:
    genes = (lists if rep == "list" else sets).blank(rows, nodes)
    return Population(genes, np.full(rows, np.inf), np.full(rows, VARIED, dtype=np.uint8))


@inlined
def copy_row(source: Population, row: int, target: Population, place: int) -> None:
    copy(source.genes[row], target.genes[place])
    target.cost[place] = source.cost[row]
    target.state[place] = source.state[row]
