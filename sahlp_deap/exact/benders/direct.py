"""What a customer of the bound by sectors pays at a hub, when each of its flows may go direct instead.

That is a concave function of the hub's cost. So its chords, which are quick to look up, never exceed it.
"""

import numpy as np

from sahlp_deap.compiled import Floats, Ints, kernel
from sahlp_deap.exact.bounds.rounding import ROUNDING

CHORDS = 32


def cap_by_direct(unit: Floats, customers: Ints, flows: Floats, direct: Floats) -> None:
    """Lower each [customer, hub] to the mean cost of a unit, if each flow pays the less of that and its own."""
    least, most = np.full(len(unit), np.inf), np.full(len(unit), -np.inf)
    np.minimum.at(least, customers, direct)
    np.maximum.at(most, customers, direct)
    width = np.maximum((most - least) / CHORDS, 1e-300)
    # Each flow counts as direct from the first knot above its cost.
    knot = np.minimum((direct - least[customers]) / width[customers], CHORDS - 1).astype(np.int64) + 1
    shares, places = flows / np.bincount(customers, flows)[customers], (CHORDS + 1) * customers + knot
    share, paid = (
        np.bincount(places, each, (CHORDS + 1) * len(unit)).reshape(-1, CHORDS + 1).cumsum(axis=1)
        for each in (shares, shares * direct)
    )
    knots = least[:, None] + width[:, None] * np.arange(CHORDS + 1)
    _interpolate(unit, least, width, paid + (1 - share) * knots - ROUNDING * (abs(least) + abs(most))[:, None])


@kernel
def _interpolate(unit: Floats, least: Floats, width: Floats, values: Floats) -> None:
    for customer in range(len(unit)):
        row, own, first, scale = unit[customer], values[customer], least[customer], 1 / width[customer]
        for hub in range(len(row)):
            place = min(max((row[hub] - first) * scale, 0.0), CHORDS)
            knot = min(int(place), CHORDS - 1)
            row[hub] = min(row[hub], own[knot] + (place - knot) * (own[knot + 1] - own[knot]))
