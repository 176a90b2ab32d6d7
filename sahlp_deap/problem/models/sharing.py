"""Sharing customers' demands among open sites at the least cost, within capacities and a service level."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats
from sahlp_deap.problem.feasibility import SLACK
from sahlp_deap.problem.models.legs import BARRED
from sahlp_deap.problem.models.transportation import Stopped, transport

MOST_MOVES = 2_000_000  # entries of the transportation problem's table, which has sites squared for each row
DUST = 1e-14  # of all demand: what rounding may leave at a site, even at one without capacity
MOST_STEPS = 60  # towards the price of late demand


class Sharing(NamedTuple):
    share: Floats  # [site, customer]
    cost: float
    capacity_duals: Floats  # for a unit of demand at each site
    late_dual: float = 0.0  # for a unit that is served beyond the distance


class Service(NamedTuple):
    """A limit on the demand that is served from too far."""

    is_late: Flags  # [site, customer]
    most_late: float


def share_out(
    cost: Floats, demand: Floats, capacity: Floats, service: Service | None, should_stop: Callable[[], bool] = bool
) -> Sharing | None:
    """The cheapest shares, or None if there are none. `cost[site, customer]` is for all of a demand. Raises Stopped.

    A service level gets a price, which Newton's method finds. The two solutions that are best at it are then mixed.
    """
    cheap = _within_capacities(cost, demand, capacity, should_stop)
    if cheap is None or service is None:
        return cheap
    late = service.is_late * demand

    def excess(sharing: Sharing) -> float:
        return float(np.einsum("ij,ij", sharing.share, late)) - service.most_late

    def priced(price: float) -> Sharing:
        found = _within_capacities(cost + price * late, demand, capacity, should_stop)
        assert found
        return found._replace(cost=_cost_of(found.share, cost), late_dual=price)

    if excess(cheap) <= 0:
        return cheap
    rounding = SLACK / 4 * demand.sum()
    if excess(punctual := priced(overriding_price(cost, demand))) > rounding:
        return None
    for _ in range(MOST_STEPS):
        if excess(cheap) - excess(punctual) <= 0:
            return punctual
        between = priced(price := max(punctual.cost - cheap.cost, 0) / (excess(cheap) - excess(punctual)))
        if between.cost + price * excess(between) >= (cheap.cost + price * excess(cheap)) * (1 - 1e-12):
            break
        cheap, punctual = (between, punctual) if excess(between) > 0 else (cheap, between)
    weight = max(-excess(punctual), 0) / (excess(cheap) - excess(punctual))
    share = weight * cheap.share + (1 - weight) * punctual.share
    return between._replace(share=share, cost=_cost_of(share, cost))


def call_kernels() -> None:
    with suppress(Stopped):
        transport(np.ones((1, 1)), np.ones((1, 1, 1)), np.ones(1), np.zeros(1), np.zeros(1), lambda: True)


def overriding_price(cost: Floats, demand: Floats) -> float:
    """A price for a unit of late demand at which no chain of moves between the sites is too dear to avoid it."""
    dearest = cost.max(axis=0, where=cost < np.inf, initial=0)
    return 2 * len(cost) * float((dearest[demand > 0] / demand[demand > 0]).max(initial=0)) or 1.0


def _within_capacities(
    cost: Floats, demand: Floats, capacity: Floats, should_stop: Callable[[], bool]
) -> Sharing | None:
    (sites, customers), cheapest = cost.shape, cost.argmin(axis=0)
    if (lowest := cost[cheapest, np.arange(customers)]).max() == np.inf or demand.sum() > capacity.sum() * (1 + SLACK):
        return None
    share = (cheapest == np.arange(sites)[:, None]).astype(float)
    if (np.bincount(cheapest, demand, sites) <= capacity * (1 + SLACK / 2)).all():
        return Sharing(share, float(lowest.sum()), np.zeros(sites))
    rows = max(1, min(math.isqrt(customers), MOST_MOVES // sites**2))
    grid, has_demand = (rows, -(-customers // rows)), demand > 0
    flow, unit = np.zeros(math.prod(grid)), np.zeros((sites, math.prod(grid)))
    flow[:customers] = demand
    np.minimum(cost / np.where(has_demand, demand, 1), BARRED, out=unit[:, :customers])
    dust = DUST * demand.sum()
    tolerance = np.maximum(np.minimum(capacity, demand.sum()) * SLACK / 2, dust)
    found = transport(flow.reshape(grid), unit.reshape(sites, *grid), capacity, tolerance, np.zeros(sites), should_stop)
    if found is None:
        return None
    amount = found.amount.reshape(sites, -1)[:, :customers]
    amount[amount <= np.minimum(dust, 1e-6 * demand)] = 0
    np.divide(amount, demand, out=share, where=has_demand)
    return Sharing(share, float(found.cost + lowest[~has_demand].sum()), found.capacity_duals)


def _cost_of(share: Floats, cost: Floats) -> float:
    return float((share[share > 0] * cost[share > 0]).sum())
