"""Survival that keeps different hub sets alive."""

import numpy as np

from sahlp_deap.chromosomes.population import Population, copy_row
from sahlp_deap.chromosomes.primitives import list_hubs
from sahlp_deap.compiled import Flags, Ints, inlined, kernel


def survive(parents: Population, children: Population, size: int) -> None:
    """Leave in `children` the survivors of both. On equal cost the child stays, so that the search drifts."""
    rows = len(parents.cost)
    costs = np.concatenate([children.cost, parents.cost])
    order = np.argsort(costs, kind="stable")
    # Among networks with the same hubs, copies come last, or they would crowd out the rest.
    is_copy = np.zeros(2 * rows, np.bool_)
    is_copy[1:] = costs[order[1:]] == costs[order[:-1]]
    orders = np.array([order, order[np.argsort(is_copy, kind="stable")]])
    hubs, gaps = np.empty((2 * rows, size + 1), dtype=np.int32), np.full(2 * rows, size, dtype=np.int32)
    _choose(parents, children, orders, hubs, gaps, np.zeros(size, dtype=np.bool_))


@kernel
def _choose(parents: Population, children: Population, orders: Ints, hubs: Ints, gaps: Ints, is_hub: Flags) -> None:
    """Take the best in turn, each far enough from all those taken. `gaps` holds that distance, or -1 once taken."""
    rows, taken = len(parents.cost), 0
    for row in range(2 * rows):
        hubs[row, 0] = list_hubs(children.genes[row] if row < rows else parents.genes[row - rows], hubs[row, 1:])
    # The first places go to the best hub sets, and later ones to hub sets ever further from those.
    for apart, places in ((1, rows // 4), (2, rows // 2), (3, rows), (2, rows), (1, rows), (0, rows)):
        order = orders[0 if apart else 1]
        for place in range(2 * rows):
            if taken < max(places, 1) and gaps[order[place]] >= apart:
                _take(order[place], hubs, gaps, is_hub)
                taken += 1
    vacancy = 0
    for row in range(rows):
        if gaps[rows + row] < 0:
            while gaps[vacancy] < 0:
                vacancy += 1
            copy_row(parents, row, children, vacancy)
            vacancy += 1


@inlined
def _take(row: int, hubs: Ints, gaps: Ints, is_hub: Flags) -> None:
    for place in range(1, 1 + hubs[row, 0]):
        is_hub[hubs[row, place]] = True
    for other in range(len(gaps)):
        shared = 0
        for place in range(1, 1 + hubs[other, 0]):
            shared += is_hub[np.uint64(hubs[other, place])]
        gaps[other] = min(gaps[other], max(hubs[row, 0], hubs[other, 0]) - shared)
    for place in range(1, 1 + hubs[row, 0]):
        is_hub[hubs[row, place]] = False
    gaps[row] = -1
