"""Multiple allocation: what a set of hubs costs, and what it would with each of some further hubs, in time n^2 each."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, inlined, kernel
from sahlp_deap.problem.models.legs import BARRED, Legs


class _Tables(NamedTuple):
    """The buffers of `routing_costs`. Rows are for the hubs, and then for the candidates."""

    onward: Floats  # [row, destination]: the cheapest way on, with it as the first hub
    inward: Floats  # [row, origin]: the cheapest way to it as the last hub, by one of the hubs
    is_first: Flags  # [row, origin]: whether the cheapest way to some hub starts there
    totals: Floats  # [1 + candidate, destination]. Adding by destination fixes the order of the sums, yet vectorises.
    lowest: Floats  # by destination, for the origin in hand


def routing_costs(hubs: Ints, candidates: Ints, capacity_duals: Floats, legs: Legs) -> Floats:
    """The cost of `hubs` alone, then with each candidate. In place of capacities, a unit pays its first hub's dual."""
    size, costs, rows = len(legs.flow), np.zeros(1 + len(candidates)), np.concatenate([hubs, candidates])
    onward, inward = np.full((2, len(rows), size), BARRED)
    tables = _Tables(onward, inward, np.zeros(onward.shape, np.bool_), np.zeros((len(costs), size)), np.empty(size))
    _add_up(rows, capacity_duals, legs, tables, costs)
    return costs


@kernel
def _add_up(rows: Ints, capacity_duals: Floats, legs: Legs, tables: _Tables, costs: Floats) -> None:
    onward, inward, is_first, totals, lowest = tables
    count, size = len(capacity_duals), len(lowest)
    _find_ways(rows, capacity_duals, legs, tables)
    for i in range(size):
        flow, direct, total = legs.flow[i], legs.direct[i], totals[0]
        for j in range(size):
            lowest[j] = direct[j]
        for row in range(count):
            if is_first[row, i]:
                _lower(lowest, legs.collection[rows[row], i] + capacity_duals[row], onward[row])
        for j in range(size):
            total[j] += flow[j] * lowest[j]
        for row in range(count, len(rows)):
            there, last_leg, total = inward[row, i], legs.distribution[rows[row]], totals[1 + row - count]
            if is_first[row, i]:
                first_leg, rest = legs.collection[rows[row], i], onward[row]
                for j in range(size):
                    total[j] += flow[j] * _least(lowest[j], _least(first_leg + rest[j], there + last_leg[j]))
            else:
                for j in range(size):
                    total[j] += flow[j] * _least(lowest[j], there + last_leg[j])
    for place in range(len(costs)):
        for j in range(size):
            costs[place] += totals[place, j]


@inlined
def _find_ways(rows: Ints, capacity_duals: Floats, legs: Legs, tables: _Tables) -> None:
    count = len(capacity_duals)
    for row, hub in enumerate(rows):
        _lower(tables.onward[row], legs.transfer[hub, hub], legs.distribution[hub])
        for other in range(count):
            _lower(tables.onward[row], legs.transfer[hub, rows[other]], legs.distribution[rows[other]])
            _lower(
                tables.inward[row],
                capacity_duals[other] + legs.transfer[rows[other], hub],
                legs.collection[rows[other]],
            )
    for row, hub in enumerate(rows):
        first_leg, is_first = legs.collection[hub], tables.is_first[row]
        for place in range(count + (row >= count)):
            other = place if place < count else row
            trunk, cheapest = (
                (capacity_duals[row] if row < count else 0.0) + legs.transfer[hub, rows[other]],
                tables.inward[other],
            )
            for i in range(len(first_leg)):
                is_first[i] |= trunk + first_leg[i] <= cheapest[i]


@inlined
def _lower(lowest: Floats, start: float, rest: Floats) -> None:
    for j in range(len(lowest)):
        lowest[j] = _least(lowest[j], start + rest[j])


@inlined
def _least(one: float, other: float) -> float:
    """The lower of two numbers. `min` minds NaN, which keeps it from vectorising."""
    return one if one < other else other
