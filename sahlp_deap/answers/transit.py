"""The figures of a network's transit times."""

import math
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.problem.checks import SLACK
from sahlp_deap.problem.transit import Trips

MOST_SLOWEST, MOST_LATE = 1000, 60  # of the pairs, for the workbook and for the map


class Transit(NamedTuple):
    longest: float
    mean: float  # weighted by flow
    on_time: float | None  # the share of the flow, if there is a limit
    within: dict[float, float]  # the same for a few round times and the limit
    slowest: Trips
    late: Trips  # those with the most flow


def transit_of(trips: Trips, limit: float | None) -> Transit:
    longest, total = float(trips.time.max(initial=0)), trips.flow.sum() or 1.0
    within = shares_within(trips.time, trips.flow, limit, SLACK)
    slowest = _first(trips, -trips.time, MOST_SLOWEST)
    late = Trips(*(each[trips.time > (math.inf if limit is None else limit * (1 + SLACK))] for each in trips))
    on_time = None if limit is None else within[limit]
    return Transit(
        longest, float(trips.flow @ trips.time / total), on_time, within, slowest, _first(late, -late.flow, MOST_LATE)
    )


def shares_within(lengths: Floats, flows: Floats, limit: float | None, slack: float) -> dict[float, float]:
    """The share of the flow whose time or distance is within each of a few round ones, and within a limit."""
    marks = set() if limit is None else {limit}
    if longest := lengths.max(initial=0):
        power = 10.0 ** math.floor(math.log10(longest / 5))
        step = next(each * power for each in (1, 2, 5, 10) if 5 * each * power >= longest)
        marks |= {float(f"{k * step:.3g}") for k in range(1, math.ceil(longest / step) + 1)}
    return {mark: float(1 - flows[lengths > mark * (1 + slack)].sum() / (flows.sum() or 1)) for mark in sorted(marks)}


def _first(trips: Trips, key: Floats, count: int) -> Trips:
    """So many trips, in the order of a key."""
    rows = np.flatnonzero(key <= np.partition(key, count)[count]) if count < len(key) else np.arange(len(key))
    return Trips(*(each[rows[np.argsort(key[rows], kind="stable")[:count]]] for each in trips))
