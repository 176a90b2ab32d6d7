"""A first bound for multiple allocation on a large network, from a problem of facility location.

Each pair's direction in the plane falls in one of a few sectors. Along it, the way between two hubs costs at least a
term for the first plus one for the last. So all that a node sends in a sector is one customer, and so is all that it
receives. Each takes its own cheapest open hub. The cost of shipping direct is split between a pair's two customers.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.exact.benders.direct import cap_by_direct
from sahlp_deap.exact.bounds.rounding import ROUNDING
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.plane import BLUR, Plane, pieces
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.groups import groups_of
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.legs import BARRED, legs_through

MOST_SECTORS, QUICK_SECTORS, FEWEST_SECTORS, MOST_LANES = 16, 6, 4, 4e7


class Relaxed(NamedTuple):
    """Its least cost if demands may split, plus the constant, is at most that of the network."""

    facilities: Facilities
    constant: float
    site_of: Ints  # for each candidate


class End(NamedTuple):
    """The first or the last leg of all flows. Its tables are [node, partner], but for the leg's."""

    flow: Floats
    sector: Ints  # in which the partner lies. The last has no direction.
    leg: Floats  # [node, candidate]
    loads: bool  # the hub


def stages_for(instance: Instance) -> list[tuple[Instance, int]]:
    """The instances to bound in turn, each with as many sectors as memory allows.

    Capacities and direct shipping make the bound slow, so a rough one goes first. Direct flow needs no capacity.
    """
    free = instance if instance.capacity is None else instance.replace(capacity=None)
    stages = [(instance if instance.direct is None else free, MOST_SECTORS)]
    if instance.capacity is not None or instance.direct is not None:
        stages.insert(0, (free, QUICK_SECTORS))
    fitting = dict.fromkeys((one, min(most, _most_sectors(one))) for one, most in stages)  # memory may make them equal
    return [(one, sectors) for one, sectors in fitting if sectors >= FEWEST_SECTORS] or [(free, QUICK_SECTORS)]


def relaxed(instance: Instance, hubs: Ints, plane: Plane, sectors: int, clock: Clock) -> Relaxed:
    """The problem whose sites are these candidates. If they are too many, a site is the best of a group of them."""
    site_of = _sites(instance, hubs, sectors)
    hubs, starts = hubs[np.argsort(site_of, kind="stable")], np.unique(np.sort(site_of), return_index=True)[1]
    angles = 2 * np.pi * np.arange(sectors) / sectors
    along = instance.transfer * np.r_[np.c_[np.cos(angles), np.sin(angles)], [[0, 0]]] @ plane.points.T
    ends = _ends(instance, hubs, plane, sectors, clock)
    sent, received = (_by_sector(end, sectors, clock) for end in ends)
    is_merged = _are_alike(instance)
    customers = [(sent + received, ends)] if is_merged else [(sent, ends[:1]), (received, ends[1:])]
    cost = np.empty((sum(np.count_nonzero(flows) for flows, _ in customers), len(starts)))
    demand, constant, first = [], 0.0, 0
    for flows, own in customers:
        for sector, flow in enumerate(flows.T):
            clock.check()
            nodes = np.flatnonzero(flow)
            unit = own[0].leg[nodes] - along[sector, hubs]
            if len(starts) < len(hubs):
                unit = np.minimum.reduceat(unit, starts, axis=1)
            if instance.direct is not None:
                cap_by_direct(unit, *_halves_of_direct(instance, own, nodes, sector, along[sector]))
            least, flow = unit.min(axis=1), flow[nodes]
            cost[first : (first := first + len(flow))] = (unit - least[:, None]) * ((1 - ROUNDING) * flow[:, None])
            constant += flow @ (least - ROUNDING * abs(least))
            demand.append(flow * own[0].loads)
    cost.flags.writeable = False  # which spares a copy
    capacity = None if instance.capacity is None else instance.capacity[hubs]
    fixed_cost, count = np.minimum.reduceat(instance.fixed_cost[hubs], starts), instance.num_hubs
    if count and len(starts) < len(hubs):  # two hubs may share a site, so opening a further one must cost nothing
        constant += (1 - ROUNDING) * np.sort(instance.fixed_cost[hubs])[:count].sum()
        fixed_cost, count = np.zeros(len(starts)), min(count, len(starts))
    is_forced = np.logical_or.reduceat(np.isin(hubs, instance.forced_hubs), starts)
    rules: Any = {"assignment_cost": cost, "forced_hubs": np.flatnonzero(is_forced), "rate": 0}
    return Relaxed(Facilities(cost, np.concatenate(demand), fixed_cost, capacity, count, **rules), constant, site_of)


def _sites(instance: Instance, hubs: Ints, sectors: int) -> Ints:
    """Each candidate's site, which is its own if memory allows."""
    most = int(MOST_LANES / (sectors * _lanes_of_a_site(instance)))
    return np.unique(hubs if len(hubs) <= most else groups_of(instance, most)[hubs], return_inverse=True)[1]


def _most_sectors(instance: Instance) -> int:
    return int(MOST_LANES / _lanes_of_a_site(instance) / (instance.size - len(instance.forbidden_hubs))) // 2 * 2


def _lanes_of_a_site(instance: Instance) -> int:
    """In one sector. Knapsacks need buffers too, which count as lanes."""
    return instance.size * (1 if _are_alike(instance) else 2 if instance.capacity is None else 5)


def _are_alike(instance: Instance) -> bool:
    """Whether sending one way is the same choice as receiving from there."""
    is_symmetric = instance.collection == instance.distribution and np.array_equal(
        instance.distance, instance.distance.T
    )
    return is_symmetric and instance.capacity is None


def _ends(instance: Instance, hubs: Ints, plane: Plane, sectors: int, clock: Clock) -> tuple[End, End]:
    (x, y), sector = plane.points.T, np.empty(instance.flow.shape, np.int8)
    for rows in pieces(instance.size):
        clock.check()
        across, up = x - x[rows, None], y - y[rows, None]
        sector[rows] = np.rint(np.arctan2(up, across) * (sectors / 2 / np.pi)).astype(np.int8) % sectors
        sector[rows][across**2 + up**2 <= (BLUR / 2) ** 2 * plane.points.var(axis=0).sum()] = sectors
    opposite = np.r_[np.roll(np.arange(sectors), sectors // 2), sectors].astype(np.int8)
    collection, _, distribution = legs_through(instance, hubs)
    clock.check()
    slack = instance.transfer * plane.slack[hubs]
    first, last = (np.where(leg.T < BARRED, leg.T - slack, np.inf) for leg in (collection, distribution))
    inward = opposite[sector.T.copy()]
    return End(instance.flow, sector, first, loads=True), End(instance.flow.T, inward, last, loads=False)


def _by_sector(end: End, sectors: int, clock: Clock) -> Floats:
    """Each node's flow in each sector."""
    flows = np.empty((len(end.flow), sectors + 1))
    for rows in pieces(len(flows)):
        clock.check()
        places = (sectors + 1) * np.arange(len(own := flows[rows]))[:, None] + end.sector[rows]
        own[:] = np.bincount(places.ravel(), end.flow[rows].ravel(), own.size).reshape(own.shape)
    return flows


def _halves_of_direct(
    instance: Instance, ends: Sequence[End], nodes: Ints, sector: int, along: Floats
) -> tuple[Ints, Floats, Floats]:
    """These nodes' flows in a sector: each one's place in `nodes`, size, and end's part of a direct unit's cost."""
    parts = []
    for end in ends:
        node, partner = np.divmod(np.flatnonzero(end.sector == sector), instance.size)
        has_flow = (flow := end.flow[node, partner]) > 0
        node, partner = node[has_flow], partner[has_flow]
        direct = (instance.direct or 0) * (instance.distance if end.loads else instance.distance.T)[node, partner]
        error = ROUNDING * (direct + abs(along[partner]) + abs(along[node]))
        parts.append((nodes.searchsorted(node), flow[has_flow], (direct - along[partner] - along[node]) / 2 - error))
    customers, flows, halves = map(np.concatenate, zip(*parts, strict=True))
    return customers, flows, halves
