"""Transit times, and how much of the flow may be late. `Instance` states the formula."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.checks import SLACK
from sahlp_deap.problem.instance import Instance

PAIRS_IN_A_PIECE = 1_000_000


class Trips(NamedTuple):
    """Each pair with flow, and its transit time. A pair whose flow splits has several."""

    origin: Ints
    destination: Ints
    flow: Floats
    time: Floats


def deadline(instance: Instance) -> float:
    """The time beyond which flow is late."""
    return math.inf if instance.max_transit is None else instance.max_transit * (1 + SLACK)


def most_late(instance: Instance, slack: float = SLACK) -> float:
    """The flow that may be late. A service level of 1 allows none at all."""
    level = instance.service_level
    return 0.0 if level == 1 else float((1 - level + slack * level) * instance.supply.sum())


def between_hubs(instance: Instance, first: Ints, last: Ints) -> Floats:
    """The time from reaching the first hub to leaving the last. The two arrays are broadcast."""
    assert instance.time is not None
    return instance.trunk_time_factor * instance.time[first, last] + instance.hub_time * (1 + (first != last))


def transit_times(instance: Instance, hub_of: Ints) -> Iterator[tuple[slice, Floats]]:
    """Under single allocation, some origins at a time with their transit times to every node."""
    assert instance.time is not None
    nodes, (hubs, cluster) = np.arange(instance.size), np.unique(hub_of, return_inverse=True)
    outward, step = instance.time[nodes, hub_of], max(1, PAIRS_IN_A_PIECE // instance.size)
    onward = between_hubs(instance, hubs[:, None], hub_of) + instance.time[hub_of, nodes]
    for origins in (slice(start, start + step) for start in range(0, instance.size, step)):
        yield origins, outward[origins, None] + onward[cluster[origins]]


def percent(share: float, digits: int = 2) -> str:
    """A share on time as text, rounded down, so that 100% means all."""
    return f"{math.floor(share * 10 ** (digits + 2) + 1e-7 * (share < 1 - 1e-9)) / 10**digits:.{digits}f}%"
