"""Benders cuts at a fractional choice of hubs.

For each pair, a value v and a price u >= 0 for each hub, such that no route costs less than v minus the prices of its
hubs. The pair then costs at least v minus the prices of the open hubs, whichever those are.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper, inlined, kernel, unordered
from sahlp_deap.exact.benders import pair_program
from sahlp_deap.exact.benders.pair_program import COSTS, NONE, TOLERANCE, UNIT, Tableau, blank_tableau
from sahlp_deap.exact.clock import Clock
from sahlp_deap.problem.models.legs import BARRED, Legs


class Stages(NamedTuple):
    """The legs through some of the hubs. Tables are [node, hub] or [hub, hub]."""

    collection: Floats
    distribution: Floats
    transfer: Floats  # barred from a hub to itself
    transfer_back: Floats
    loop: Floats  # from a hub to itself
    # Lower bounds on the rest of a route:
    onward: Floats  # from a first hub to the node
    inward: Floats  # from the node to a last hub


def stages_of(legs: Legs, hubs: Ints, clock: Clock) -> Stages:
    collection, distribution = (np.ascontiguousarray(leg[hubs].T) for leg in (legs.collection, legs.distribution))
    clock.check()
    transfer, (onward, inward) = legs.transfer[np.ix_(hubs, hubs)], np.full((2, *collection.shape), np.inf)
    for hub in range(len(hubs)):
        if collection.size > 100_000:
            clock.check()
        np.minimum(onward, distribution[:, [hub]] + transfer[:, hub], out=onward)
        np.minimum(inward, collection[:, [hub]] + transfer[hub], out=inward)
    loop = transfer.diagonal().copy()
    np.fill_diagonal(transfer, BARRED)
    return Stages(collection, distribution, transfer, transfer.T.copy(), loop, onward, inward)


class Point(NamedTuple):
    """The hubs that are partly open."""

    places: Ints  # among all that may open
    openness: Floats
    stages: Stages
    unit_cost: float  # a typical one, which is not 0


class Cuts(NamedTuple):
    """A Benders cut for each group of destinations: their flows cost at least `constant - slopes @ openness`."""

    constant: Floats
    slopes: Floats  # [group, hub]
    loads: Floats  # by hub, in the routing that the cuts come from


class Buffers(NamedTuple):
    tableau: Tableau
    prices: Floats
    is_open: Floats
    # By hub: the leg to or from it with its price, and a new price.
    sending: Floats
    receiving: Floats
    wanted: Floats
    involved: Ints


def buffers_for(point: Point, hubs: int) -> Buffers:
    prices, is_open, sending, receiving, wanted = np.zeros((5, hubs))
    is_open[point.places] = 1
    return Buffers(blank_tableau(len(point.places)), prices, is_open, sending, receiving, wanted, np.zeros(hubs, int))


@kernel
def add_origin(
    i: int, flow: Floats, most: Floats, groups: Ints, point: Point, stages: Stages, buffers: Buffers, cuts: Cuts
) -> None:
    """Add one origin's pairs to the cuts. `flow`, and `most` that a unit pays without any hub, are by destination."""
    for j in range(len(flow)):
        if flow[j] > 0:
            value = _solve_pair(i, j, most[j], point, buffers.tableau)
            _read_solution(flow[j], point, buffers, cuts.loads)
            cuts.constant[groups[j]] += flow[j] * value
            for place in range(_price_all_hubs(i, j, value, stages, buffers)):
                hub = buffers.involved[place]
                cuts.slopes[groups[j], hub] += flow[j] * buffers.prices[hub]


@helper
def _solve_pair(i: int, j: int, most: float, point: Point, tableau: Tableau) -> float:
    """Solve one pair's program. Only the routes below a limit are listed, which rises until they are enough."""
    stages, openness, count = point.stages, point.openness, len(point.openness)
    collection, distribution = stages.collection[i], stages.distribution[j]
    onward, inward = stages.onward[j], stages.inward[i]
    lowest = _least_sum(collection, onward)
    reach = 0.05 * lowest + 0.02 * point.unit_cost
    while True:
        limit, reach = min(lowest + reach, most), 1.6 * reach
        firsts, lasts = 0.0, 0.0
        for hub in range(count):
            firsts += openness[hub] * (collection[hub] + onward[hub] < limit)
            lasts += openness[hub] * (inward[hub] + distribution[hub] < limit)
        if limit < most and min(firsts, lasts) < 1 - TOLERANCE:
            continue
        pair_program.start(limit, tableau)
        for first in range(count):
            if collection[first] + onward[first] >= limit:
                continue
            alone = collection[first] + stages.loop[first] + distribution[first]
            if alone < limit:
                pair_program.add_route(first, first, alone, tableau)
            for last in range(count):
                cost = collection[first] + stages.transfer[first, last] + distribution[last]
                # Either hub alone would need less openness.
                if cost < min(alone, limit) and cost < collection[last] + stages.loop[last] + distribution[last]:
                    pair_program.add_route(first, last, cost, tableau)
        value = pair_program.solve(openness, tableau)
        if value < limit * (1 - 1e-12) or limit >= most or tableau.sizes[0] + 1 >= len(tableau.basic) < count + 2:
            return min(max(value, 0.0), limit)
        reach *= 1.3


@inlined
def _read_solution(flow: float, point: Point, buffers: Buffers, loads: Floats) -> None:
    tableau, prices = buffers.tableau, buffers.prices
    for hub in range(len(prices)):
        prices[hub] = 0.0
    for column in range(1, tableau.sizes[1]):
        variable = tableau.outside[column]
        if variable < -UNIT:
            prices[point.places[tableau.hub_of[-variable]]] = max(tableau.cells[COSTS, column], 0.0)
    for row in range(UNIT, tableau.sizes[0]):
        route = tableau.basic[row]
        if route > 0 and tableau.first_hub[route] != NONE:
            loads[point.places[tableau.first_hub[route]]] += flow * tableau.cells[row, 0]


@helper
def _price_all_hubs(i: int, j: int, value: float, stages: Stages, buffers: Buffers) -> int:
    """Price the hubs that lie on some route which costs less than `value`, and return how many are so `involved`.

    Closed hubs first pay for their routes with open ones, and then share what the routes among them still lack. Last,
    each hub in turn gets just the price that all its routes need. That step alone makes the cut valid.
    """
    collection, distribution = stages.collection[i], stages.distribution[j]
    prices, sending, receiving, involved = buffers.prices, buffers.sending, buffers.receiving, buffers.involved
    onward, inward, count = stages.onward[j], stages.inward[i], 0
    for hub in range(len(prices)):
        involved[np.uint64(count)] = hub
        count += min(collection[hub] + onward[hub], inward[hub] + distribution[hub]) < value
        price = prices[hub] if buffers.is_open[hub] else BARRED
        sending[hub], receiving[hub] = collection[hub] + price, distribution[hub] + price
    for step in range(3):
        for hub in involved[:count]:
            if step < 2 and buffers.is_open[hub]:
                buffers.wanted[hub] = prices[hub]
                continue
            cheapest = collection[hub] + stages.loop[hub] + distribution[hub]
            if collection[hub] + onward[hub] < value:
                cheapest = min(cheapest, collection[hub] + _least_sum(stages.transfer[hub], receiving))
            if inward[hub] + distribution[hub] < value:
                cheapest = min(cheapest, distribution[hub] + _least_sum(stages.transfer_back[hub], sending))
            needed = max(value - cheapest, 0.0)
            buffers.wanted[hub] = (needed + prices[hub]) / 2 if step == 1 else needed
            if step == 2:
                prices[hub], sending[hub], receiving[hub] = needed, collection[hub] + needed, distribution[hub] + needed
        for hub in involved[: count if step < 2 else 0]:
            prices[hub] = price = buffers.wanted[hub]
            sending[hub], receiving[hub] = collection[hub] + price, distribution[hub] + price
    return count


@unordered
def _least_sum(first: Floats, second: Floats) -> float:
    least = np.inf
    for place in range(len(first)):
        least = min(least, first[place] + second[place])
    return least
