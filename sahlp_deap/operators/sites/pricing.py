"""What opening, closing or swapping a site costs at least, if capacities and late demand keep their present prices."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, kernel
from sahlp_deap.problem.models.site_costs import SiteCosts

LEVELS = 3  # of the price that an arriving site's own capacity is tried at


class Table(NamedTuple):
    """A problem by site and customer."""

    cost: Floats  # no more than `unserved`
    is_late: Flags
    demand: Floats
    capacity: Floats
    fixed: Floats
    unserved: float  # the cost of a closed lane
    most_late: float


def table_for(costs: SiteCosts, most: float) -> Table:
    """The table of a problem, in which no open lane and no site costs more than `most`."""
    cost, is_late = (np.zeros(costs.problem.distance.shape[::-1], kind) for kind in (float, bool))
    for piece in costs.pieces():
        cost[:, piece] = np.where((own := costs.lanes(piece)) < np.inf, np.minimum(own, most), 4 * most).T
        is_late[:, piece] = costs.are_late(piece).T & (costs.most_late is not None)
    limits = (4 * most, np.inf if costs.most_late is None else costs.most_late)
    return Table(cost, is_late, costs.problem.demand.copy(), costs.capacity, np.minimum(costs.fixed, most), *limits)


def changes(table: Table, opened: Ints, duals: Floats, late_dual: float, closed: Ints) -> tuple[Floats, Floats]:
    """Two tables by arriving and leaving site, whose last row and column are for none.

    The first has a bound on the change in cost. The second has the demand that no open site would serve on time.
    """
    prices = np.where(table.capacity[opened] < np.inf, duals, 0)
    levels = np.array([0, 0.7, 1.5]) * prices.mean()
    bounds, late = np.zeros((2, len(closed) + 1, len(opened) + 1))
    customers = (np.zeros((2, len(table.demand))), np.zeros((2, len(table.demand)), np.int64))
    _price(
        table, opened, prices, late_dual, closed, levels, *customers, np.zeros((LEVELS, len(opened) + 1)), bounds, late
    )
    bounds[:, :-1] += prices * np.where(prices > 0, table.capacity[opened], 0) - table.fixed[opened]
    bounds[:-1] += table.fixed[closed, None]
    return bounds, late


@kernel
def _price(
    table: Table,
    opened: Ints,
    duals: Floats,
    late_dual: float,
    closed: Ints,
    levels: Floats,
    lowest: Floats,
    owner: Ints,
    saved: Floats,
    bounds: Floats,
    late: Floats,
) -> None:
    """`lowest` gets each customer's two best prices. `owner` gets the place of the best, and of its only near site."""
    demand, none = table.demand, len(opened)
    for customer in range(len(demand)):
        lowest[0, customer] = lowest[1, customer] = 2 * table.unserved
        owner[0, customer] = owner[1, customer] = none
    for place in range(none):
        costs, is_late = table.cost[opened[place]], table.is_late[opened[place]]
        for customer in range(len(demand)):
            price = costs[customer] + demand[customer] * (duals[place] + late_dual * is_late[customer])
            lowest[1, customer] = min(lowest[1, customer], max(price, lowest[0, customer]))
            if price < lowest[0, customer]:
                lowest[0, customer], owner[0, customer] = price, place
            if not is_late[customer]:
                owner[1, customer] = place if owner[1, customer] == none else -1
    alone, late_alone = bounds[len(closed)], late[len(closed)]
    for customer in range(len(demand)):
        if owner[0, customer] < none:
            alone[owner[0, customer]] += lowest[1, customer] - lowest[0, customer]
        if owner[1, customer] >= 0:
            late_alone[owner[1, customer]] += demand[customer]
    for row in range(len(closed)):
        site = closed[row]
        costs, is_late, own_late = table.cost[site], table.is_late[site], late[row]
        for customer in range(len(demand)):
            price = costs[customer] + demand[customer] * late_dual * is_late[customer]
            for level in range(LEVELS if price < lowest[1, customer] else 0):
                paid = price + levels[level] * demand[customer]
                saved[level, none] += max(lowest[0, customer] - paid, 0.0)
                saved[level, owner[0, customer]] += max(lowest[1, customer] - max(paid, lowest[0, customer]), 0.0)
            if table.most_late < np.inf and is_late[customer] and owner[1, customer] >= 0:
                own_late[owner[1, customer]] += demand[customer]
        for place in range(none + 1):
            least = np.inf
            for level in range(LEVELS):
                rent = levels[level] * table.capacity[site] if levels[level] > 0 else 0.0
                least = min(least, rent + saved[level, none] + (saved[level, place] if place < none else 0.0))
                saved[level, place] = 0.0
            bounds[row, place] = alone[place] - least
    for row in range(len(late)):
        for place in range(none):
            late[row, place] += late[row, none]
