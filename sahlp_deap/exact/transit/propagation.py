"""What a deadline rules out in a region: the assignments with which too much flow is late, whatever the others are."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, kernel, unordered
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.region import Region
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.transit import between_hubs

LENIENCE = 1 + 1e-12  # on deadlines and sums, so that no order of adding rules out a network that is on time
WORK_BETWEEN_CHECKS = 5e7


class Rule(NamedTuple):
    """The late pairs' weights may add up to `most_late`. Where that is 0, each pair with flow weighs 1."""

    deadline: float
    most_late: float
    outward: Floats
    inward: Floats  # transposed


class Legs(NamedTuple):
    """The times by way of some hubs."""

    to_hub: Floats  # [hub, node]
    from_hub: Floats
    between: Floats  # [first, last], with the time in the hubs


def rule_for(instance: Instance, deadline: float, most_late: float) -> Rule:
    weight = instance.flow.copy() if most_late else (instance.flow > 0).astype(np.float64)
    return Rule(deadline * LENIENCE, most_late * LENIENCE, weight, weight.T.copy())


def legs_of(instance: Instance, hubs: Ints) -> Legs:
    assert instance.time is not None
    return Legs(instance.time.T[hubs].copy(), instance.time[hubs], between_hubs(instance, hubs[:, None], hubs))


def on_time(instance: Instance, region: Region | None, rule: Rule, clock: Clock) -> Region | None:
    """The region without the assignments that the rule rules out, or None if that leaves no network."""
    while region is not None:
        legs, late = legs_of(instance, region.hubs), np.zeros((2, *region.allowed.shape))
        step, buffers = 1 + int(WORK_BETWEEN_CHECKS / region.allowed.size), np.zeros((2, instance.size))
        closed = np.where(region.allowed, 0, np.inf)
        least = Legs(legs.to_hub + closed, legs.from_hub + closed, legs.between)
        for first in range(0, len(region.hubs), step):
            clock.check()
            _surely_late(first, min(first + step, len(region.hubs)), region.allowed, least, rule, buffers, late)
        allowed = region.allowed.copy()
        for way in (late[0], late[1]):  # each counts every pair once: at its origin, or at its destination
            each = way.min(axis=0, where=region.allowed, initial=np.inf)
            allowed &= way + (each.sum() / LENIENCE - each) <= rule.most_late
        if np.count_nonzero(allowed) == np.count_nonzero(region.allowed):
            break
        region = region.restricted(allowed)
    return region


@kernel
def _surely_late(first: int, last: int, allowed: Flags, legs: Legs, rule: Rule, buffers: Floats, late: Floats) -> None:
    """For some hubs, the weight that is late if a node uses one and all others their quickest: sent, and received."""
    onward, before = buffers[0], buffers[1]
    for hub in range(first, last):
        for node in range(len(onward)):
            onward[node], before[node] = np.inf, np.inf
        for other in range(len(allowed)):
            _shorten(onward, legs.between[hub, other], legs.from_hub[other])
            _shorten(before, legs.between[other, hub], legs.to_hub[other])
        for node in range(len(onward)):
            if allowed[hub, node]:
                to_hub, from_hub, quickest = (
                    legs.to_hub[hub, node],
                    legs.from_hub[hub, node],
                    (onward[node], before[node]),
                )
                onward[node], before[node] = legs.between[hub, hub] + from_hub, to_hub + legs.between[hub, hub]
                late[0, hub, node] = _weight_beyond(rule.deadline - to_hub, onward, rule.outward[node])
                late[1, hub, node] = _weight_beyond(rule.deadline - from_hub, before, rule.inward[node])
                onward[node], before[node] = quickest


@helper
def _shorten(least: Floats, added: float, times: Floats) -> None:
    for node in range(len(least)):
        least[node] = min(least[node], added + times[node])


@unordered
def _weight_beyond(allowed: float, times: Floats, weights: Floats) -> float:
    total = 0.0
    for node in range(len(times)):
        total += weights[node] if times[node] > allowed else 0.0
    return total
