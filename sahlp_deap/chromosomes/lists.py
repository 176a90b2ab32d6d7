"""The list chromosome (thesis 3.1.2): entry i is node i's hub, or LOOSE between two steps."""

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.compiled.index_search import find

LOOSE = -1


def blank(rows: int, size: int) -> Ints:
    return np.zeros((rows, size), dtype=np.int32)


def clear(genes: Ints) -> None:
    for node in range(len(genes)):
        genes[node] = LOOSE


def copy(source: Ints, target: Ints) -> None:
    for node in range(len(source)):
        target[node] = source[node]


def hub_of(genes: Ints, node: int) -> int:
    return genes[node]


def list_hubs(genes: Ints, found: Ints) -> int:
    return find(genes, 0, 1, LOOSE, found)


def list_spokes(genes: Ints, hub: int, found: Ints) -> int:
    return find(genes, hub, 0, hub, found)


def list_loose(genes: Ints, found: Ints) -> int:
    return find(genes, LOOSE, 0, LOOSE, found)


def count_spokes(genes: Ints, hub: int) -> int:
    count = 0
    for node in range(len(genes)):
        count += genes[node] == hub
    return count - 1


def tally(genes: Ints, supply: Floats, load: Floats) -> None:
    for node in range(len(genes)):
        load[node] = 0.0
    for node in range(len(genes)):
        if genes[node] != LOOSE:
            load[np.uint64(genes[node])] += supply[node]


def detach(genes: Ints, node: int) -> None:
    genes[node] = LOOSE


def attach(genes: Ints, node: int, hub: int) -> None:
    genes[node] = hub


def open_hub(genes: Ints, node: int) -> None:
    genes[node] = node


def close_hub(genes: Ints, hub: int) -> None:
    for node in range(len(genes)):
        genes[node] = LOOSE if genes[node] == hub else genes[node]


def decode(genes: Ints, allocation: Ints) -> None:
    for node in range(len(genes)):
        allocation[node] = genes[node]
