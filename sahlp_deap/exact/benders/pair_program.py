"""The linear program of one pair: route a unit of flow so that no hub carries more of it than the hub is open.

It is so small that a dense dual simplex method solves it in microseconds. Nothing rests on that being right, since
the duals are made feasible afterwards.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper, inlined

MOST_HUBS, MOST_ROUTES, MOST_PIVOTS = 64, 1024, 200
TOLERANCE = 1e-7
NONE = -1
COSTS, UNIT = 0, 1  # the first two rows. Each further one is a hub's.


class Tableau(NamedTuple):
    """A condensed simplex tableau: the right-hand sides, and then a column for each variable outside the basis."""

    cells: Floats
    # The variable of each row and column: a route by its first column, or a row's slack by minus that row.
    basic: Ints
    outside: Ints
    row_of: Ints  # by hub, or NONE
    hub_of: Ints  # by row
    first_hub: Ints  # by route
    last_hub: Ints
    sizes: Ints  # how many rows and columns are in use


def blank_tableau(hubs: int) -> Tableau:
    rows, columns = 2 + min(hubs, MOST_HUBS), 2 + min(hubs * hubs, MOST_ROUTES)
    labels = (np.zeros(size, np.int64) for size in (rows, columns, hubs, rows, columns, columns, 2))
    return Tableau(np.zeros((rows, columns)), *labels)


@inlined
def start(bypass: float, tableau: Tableau) -> None:
    """Reset the tableau to one route, which uses no hub and costs `bypass`."""
    for hub in range(len(tableau.row_of)):
        tableau.row_of[hub] = NONE
    tableau.cells[COSTS, 1], tableau.first_hub[1], tableau.last_hub[1] = bypass, NONE, NONE
    tableau.sizes[0], tableau.sizes[1] = 2, 2


@inlined
def add_route(first: int, last: int, cost: float, tableau: Tableau) -> None:
    sizes, column = tableau.sizes, tableau.sizes[1]
    new_rows = (tableau.row_of[first] == NONE) + (tableau.row_of[last] == NONE and last != first)
    if column == len(tableau.outside) or sizes[0] + new_rows > len(tableau.basic):
        return
    for hub in (first, last):
        if tableau.row_of[hub] == NONE:
            tableau.row_of[hub], tableau.hub_of[sizes[0]] = sizes[0], hub
            sizes[0] += 1
    tableau.cells[COSTS, column], tableau.first_hub[column], tableau.last_hub[column] = cost, first, last
    sizes[1] += 1


@helper
def solve(openness: Floats, tableau: Tableau) -> float:
    """Run the simplex method, and return the unit's dual value.

    Each hub's stands in the costs' row, under its slack.
    """
    cells, rows, columns, cheapest = tableau.cells, tableau.sizes[0], tableau.sizes[1], 1
    for row in range(UNIT, rows):
        for column in range(columns):
            cells[row, column] = row == UNIT
        cells[row, 0], tableau.basic[row] = 1.0 if row == UNIT else openness[tableau.hub_of[row]], -row
    cells[COSTS, 0], tableau.outside[1] = 0.0, 1
    for column in range(2, columns):
        tableau.outside[column] = column
        cells[tableau.row_of[tableau.first_hub[column]], column] = 1.0
        cells[tableau.row_of[tableau.last_hub[column]], column] = 1.0
        cheapest = column if cells[COSTS, column] < cells[COSTS, cheapest] else cheapest
    _pivot(UNIT, cheapest, tableau)
    for _ in range(MOST_PIVOTS):
        leaving, worst = NONE, -TOLERANCE
        for row in range(UNIT, rows):
            if cells[row, 0] < worst:
                leaving, worst = row, cells[row, 0]
        entering, least = NONE, np.inf
        for column in range(1, 0 if leaving == NONE else columns):
            if cells[leaving, column] < -TOLERANCE and column != cheapest:  # the unit's slack must stay at 0
                ratio = -cells[COSTS, column] / cells[leaving, column]
                if ratio < least:
                    entering, least = column, ratio
        if entering == NONE:
            break
        _pivot(leaving, entering, tableau)
    return -cells[COSTS, cheapest]


@inlined
def _pivot(row: int, column: int, tableau: Tableau) -> None:
    cells, columns = tableau.cells, tableau.sizes[1]
    own, scale = cells[row], 1 / cells[row, column]
    own[column] = 1.0
    for place in range(columns):
        own[place] *= scale
    for other in range(tableau.sizes[0]):
        changed, factor = cells[other], cells[other, column]
        if other != row and factor != 0:
            changed[column] = 0.0
            for place in range(columns):
                changed[place] -= factor * own[place]
    tableau.basic[row], tableau.outside[column] = tableau.outside[column], tableau.basic[row]
