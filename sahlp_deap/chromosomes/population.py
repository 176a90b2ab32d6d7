"""A whole population in a few arrays."""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.chromosomes import lists, sets
from sahlp_deap.chromosomes.primitives import copy, decode_all, encode_all
from sahlp_deap.compiled import Flags, Floats, Ints, inlined

# How far a chromosome has come since it last changed.
VARIED, REPAIRED, COSTED = 0, 1, 2


class Population(NamedTuple):
    genes: Ints
    cost: Floats
    state: Ints
    tag: Ints  # under which the attributes of a user's individual are kept; 0 if it has none
    drawn: Flags  # raised by a crossover or mutation for the rows that its rate has chosen

    def rows(self, start: int, stop: int) -> "Population":
        """A view of some neighbouring rows."""
        return self if start == 0 and stop >= len(self.cost) else self.take(slice(start, stop))

    def take(self, rows: Ints | slice) -> "Population":
        """A copy of these rows, or a view of a slice."""
        return Population(self.genes[rows], self.cost[rows], self.state[rows], self.tag[rows], self.drawn[rows])

    def put(self, rows: Ints, changed: "Population") -> None:
        self.genes[rows], self.state[rows], self.tag[rows] = changed.genes, VARIED, changed.tag

    def read(self, nodes: int) -> Ints:
        allocations = np.empty((len(self.cost), nodes), dtype=np.int32)
        decode_all(self.genes, allocations)
        return allocations

    def write(self, allocations: Any) -> None:
        encode_all(self.genes, np.array(allocations, dtype=np.int32, order="C"))
        self.state[:] = VARIED


def blank_population(rep: str, rows: int, nodes: int) -> Population:
    genes = (lists if rep == "list" else sets).blank(rows, nodes)
    state = np.full(rows, VARIED, dtype=np.uint8)
    return Population(genes, np.full(rows, np.inf), state, np.zeros(rows, np.int64), np.zeros(rows, np.bool_))


@inlined
def copy_row(source: Population, row: int, target: Population, place: int) -> None:
    copy(source.genes[row], target.genes[place])
    target.cost[place] = source.cost[row]
    target.state[place] = source.state[row]
    target.tag[place] = source.tag[row]
