"""The set chromosome (thesis 3.1.1): a collection of clusters, each a hub and a bit set of its nodes.

A row reads: number of clusters, number of nodes, then for each cluster its hub and its words of 64
nodes. Clusters are kept in the order of their hubs.
"""

import numpy as np

from sahlp_deap.chromosomes.lists import LOOSE
from sahlp_deap.compiled import Floats, Ints, inlined
from sahlp_deap.compiled.index_search import list_bits
from sahlp_deap.compiled.vectors import trailing_zeros

CLUSTERS, NODES, FIRST = 0, 1, 2


def blank(rows: int, size: int) -> Ints:
    genes = np.zeros((rows, FIRST + size * (1 + (size + 63) // 64)), dtype=np.int64)
    genes[:, NODES] = size
    return genes


@inlined
def _words(genes: Ints) -> int:
    return (genes[NODES] + 63) >> 6


@inlined
def _start(genes: Ints, cluster: int) -> int:
    return FIRST + cluster * (1 + _words(genes))


@inlined
def _find(genes: Ints, hub: int) -> int:
    """The place among the genes at which a hub's cluster starts, or would start."""
    before = 0
    for cluster in range(genes[CLUSTERS]):
        before += genes[np.uint64(_start(genes, cluster))] < hub
    return _start(genes, before)


def clear(genes: Ints) -> None:
    genes[CLUSTERS] = 0


def copy(source: Ints, target: Ints) -> None:
    for index in range(_start(source, source[CLUSTERS])):
        target[index] = source[index]


def hub_of(genes: Ints, node: int) -> int:
    hub = LOOSE
    for cluster in range(genes[CLUSTERS]):
        start = _start(genes, cluster)
        is_member = genes[np.uint64(start + 1 + (node >> 6))] >> (node & 63) & 1
        hub += (genes[np.uint64(start)] - LOOSE) * is_member
    return hub


def list_hubs(genes: Ints, found: Ints) -> int:
    for cluster in range(genes[CLUSTERS]):
        found[cluster] = genes[_start(genes, cluster)]
    return genes[CLUSTERS]


def list_spokes(genes: Ints, hub: int, found: Ints) -> int:
    start, count = _find(genes, hub), 0
    for word in range(_words(genes)):
        itself = (word == hub >> 6) << (hub & 63)
        count = list_bits(genes[start + 1 + word] & ~itself, 64 * word, found, count)
    return count


def list_loose(genes: Ints, found: Ints) -> int:
    count = 0
    for word in range(_words(genes)):
        remaining = genes[NODES] - 64 * word
        bits = -1 if remaining >= 64 else (1 << remaining) - 1
        for cluster in range(genes[CLUSTERS]):
            bits &= ~genes[_start(genes, cluster) + 1 + word]
        count = list_bits(bits, 64 * word, found, count)
    return count


def count_spokes(genes: Ints, hub: int) -> int:
    start, count = _find(genes, hub), 0
    for word in range(_words(genes)):
        bits = genes[start + 1 + word]
        while bits:
            bits &= bits - 1
            count += 1
    return count - 1


def tally(genes: Ints, supply: Floats, load: Floats) -> None:
    for node in range(len(load)):
        load[node] = 0.0
    for cluster in range(genes[CLUSTERS]):
        start, total = _start(genes, cluster), 0.0
        for word in range(_words(genes)):
            bits = genes[start + 1 + word]
            while bits:
                total += supply[np.uint64(64 * word + trailing_zeros(bits))]
                bits &= bits - 1
        load[genes[start]] = total


def detach(genes: Ints, node: int) -> None:
    stride = 1 + _words(genes)  # read once, which the compiler cannot know is safe beside the writes
    for cluster in range(genes[CLUSTERS]):
        genes[np.uint64(FIRST + cluster * stride + 1 + (node >> 6))] &= ~(1 << (node & 63))


def attach(genes: Ints, node: int, hub: int) -> None:
    genes[np.uint64(_find(genes, hub) + 1 + (node >> 6))] |= 1 << (node & 63)


def open_hub(genes: Ints, node: int) -> None:
    start, stride = _find(genes, node), 1 + _words(genes)
    for index in range(_start(genes, genes[CLUSTERS]) - 1, start - 1, -1):
        genes[np.uint64(index + stride)] = genes[np.uint64(index)]
    genes[start] = node
    for word in range(stride - 1):
        genes[start + 1 + word] = (word == node >> 6) << (node & 63)
    genes[CLUSTERS] += 1


def close_hub(genes: Ints, hub: int) -> None:
    start, stride = _find(genes, hub), 1 + _words(genes)
    genes[CLUSTERS] -= 1
    for index in range(start, _start(genes, genes[CLUSTERS])):
        genes[np.uint64(index)] = genes[np.uint64(index + stride)]


def decode(genes: Ints, allocation: Ints) -> None:
    for cluster in range(genes[CLUSTERS]):
        start = _start(genes, cluster)
        hub = genes[start]
        for word in range(_words(genes)):
            bits = genes[start + 1 + word]
            while bits:
                allocation[np.uint64(64 * word + trailing_zeros(bits))] = hub
                bits &= bits - 1
