"""A first bound for multiple allocation on a large network, from a problem of facility location.

Each pair's direction in the plane falls in one of a few sectors. Along it, the way between two hubs costs at least a
term for the first plus one for the last. So all that a node sends in a sector is one customer, and so is all that it
receives. Each takes its own cheapest open hub.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.exact.bounds.rounding import ROUNDING
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.plane import BLUR, Plane, pieces
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.legs import BARRED, legs_through

MOST_SECTORS, FEWEST_SECTORS, MOST_LANES = 16, 4, 4e7


class Relaxed(NamedTuple):
    """Its least cost if demands may split, plus the constant, is at most that of the network."""

    facilities: Facilities
    constant: float


def sectors_for(instance: Instance) -> int:
    """How many sectors memory allows, or 0 if this bound is not for the instance."""
    if instance.direct is not None:
        return 0
    lanes = instance.size * (instance.size - len(instance.forbidden_hubs))
    lanes *= 1 if _are_alike(instance) else 2 if instance.capacity is None else 3  # for the knapsacks' buffers
    sectors = min(MOST_SECTORS, int(MOST_LANES / lanes) // 2 * 2)
    return sectors if sectors >= FEWEST_SECTORS else 0


def relaxed(instance: Instance, hubs: Ints, plane: Plane, sectors: int, clock: Clock) -> Relaxed:
    """The problem whose sites are these candidates."""
    angles = 2 * np.pi * np.arange(sectors) / sectors
    along = np.r_[np.c_[np.cos(angles), np.sin(angles)], [[0, 0]]] @ plane.points[hubs].T  # the last has no direction
    (sent, received), (collection, _, distribution) = (
        _by_sector(instance, plane, sectors, clock),
        legs_through(instance, hubs),
    )
    opposite = np.r_[np.roll(np.arange(sectors), sectors // 2), sectors]
    ends = [(sent, collection, 1), (received[:, opposite], distribution, 0)]
    ends = [(sent + ends[1][0], collection, 0)] if _are_alike(instance) else ends
    cost, demand, constant, first = np.empty((sum(np.count_nonzero(end[0]) for end in ends), len(hubs))), [], 0.0, 0
    for flows, leg, counts in ends:
        leg = np.where(leg.T < BARRED, leg.T - instance.transfer * plane.slack[hubs], np.inf)
        for sector, flow in enumerate(flows.T):
            clock.check()
            unit = leg[flow > 0] - instance.transfer * along[sector]
            least, flow = unit.min(axis=1), flow[flow > 0]
            cost[first : (first := first + len(flow))] = (unit - least[:, None]) * ((1 - ROUNDING) * flow[:, None])
            constant += flow @ (least - ROUNDING * abs(least))
            demand.append(flow * counts)
    cost.flags.writeable = False  # which spares a copy
    capacity = None if instance.capacity is None else instance.capacity[hubs]
    rules = {"assignment_cost": cost, "forced_hubs": np.flatnonzero(np.isin(hubs, instance.forced_hubs))}
    sites = (instance.fixed_cost[hubs], capacity, instance.num_hubs)
    return Relaxed(Facilities(cost, np.concatenate(demand), *sites, rate=0, **rules), constant)  # type: ignore[arg-type]


def _are_alike(instance: Instance) -> bool:
    """Whether sending one way is the same choice as receiving from there."""
    is_symmetric = instance.collection == instance.distribution and np.array_equal(
        instance.distance, instance.distance.T
    )
    return is_symmetric and instance.capacity is None


def _by_sector(instance: Instance, plane: Plane, sectors: int, clock: Clock) -> Floats:
    """What each node sends, and what it receives, in each sector."""
    size, (x, y), flows = instance.size, plane.points.T, np.zeros((2, instance.size * (sectors + 1)))
    for rows in pieces(size):
        clock.check()
        across, up = x - x[rows, None], y - y[rows, None]
        sector = np.rint(np.arctan2(up, across) * (sectors / 2 / np.pi)).astype(np.int64) % sectors
        sector[across**2 + up**2 <= (BLUR / 2) ** 2 * plane.points.var(axis=0).sum()] = sectors
        for total, nodes in zip(flows, (np.arange(size)[rows, None], np.arange(size)), strict=True):
            total += np.bincount((nodes * (sectors + 1) + sector).ravel(), instance.flow[rows].ravel(), len(total))
    return flows.reshape(2, size, sectors + 1)
