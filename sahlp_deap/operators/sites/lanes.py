"""Each customer's cheapest lanes in order. Searches and bounds look only at the first few of each."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, kernel
from sahlp_deap.compiled.threads import in_order
from sahlp_deap.problem.models.site_costs import SiteCosts

# Beyond the first number of lanes, a customer keeps only so many for each site that an open one stands for.
FEW_LANES, MOST_LANES = 10_000_000, 80_000_000
LANES_FOR_A_SHARE, FEWEST_FOR_A_CUSTOMER = 12, 200


class Lanes(NamedTuple):
    start: Ints  # of each customer's lanes, and then their end
    site: Ints
    cost: Floats
    beyond: Floats  # the least that a customer's other lanes cost; infinite if it has no others


def lanes_of(costs: SiteCosts, threads: int, should_stop: Callable[[], bool]) -> Lanes | None:
    """The open lanes to the sites that may open. None if the caller's time ran out."""
    problem, sites = costs.problem, np.flatnonzero(costs.may_open).astype(np.int32)
    wanted = max(LANES_FOR_A_SHARE * len(sites) // (problem.num_hubs or 1), FEWEST_FOR_A_CUSTOMER)
    width = min(len(sites), max(min(wanted, MOST_LANES // problem.size), FEW_LANES // problem.size, 1))
    site, cost = np.empty((problem.size, width), np.int32), np.empty((problem.size, width))

    def fill(piece: slice) -> bool:
        if should_stop():
            return False
        table = costs.lanes(piece) if costs.may_open.all() else costs.lanes(piece, sites)
        if width < len(sites):
            kept = np.sort(table.argpartition(width - 1, axis=1)[:, :width], axis=1)
            table = np.take_along_axis(table, kept, axis=1)
        order = table.argsort(axis=1, kind="stable")
        cost[piece] = np.take_along_axis(table, order, axis=1)
        site[piece] = sites[np.take_along_axis(kept, order, axis=1) if width < len(sites) else order]
        return True

    if not all(list(in_order(threads, fill, costs.pieces()))):
        return None
    beyond = cost[:, -1].copy() if width < len(sites) else np.full(problem.size, np.inf)
    if cost[:, -1].max() < np.inf:
        return Lanes(np.arange(problem.size + 1) * width, site.ravel(), cost.ravel(), beyond)
    is_open = cost < np.inf
    return Lanes(np.r_[0, is_open.sum(axis=1).cumsum()], site[is_open], cost[is_open], beyond)


def only(lanes: Lanes, is_kept: Flags, beyond: Floats) -> Lanes:
    kept = np.flatnonzero(is_kept)
    return Lanes(kept.searchsorted(lanes.start), lanes.site[kept], lanes.cost[kept], beyond)


def customers_of(lanes: Lanes) -> Ints:
    return np.repeat(np.arange(len(lanes.beyond)), np.diff(lanes.start))


@kernel
def first_open(lanes: Lanes, is_open: Flags, site_of: Ints) -> None:
    """Give each customer its cheapest open site, or -1 if none of its lanes leads to one."""
    for customer in range(len(site_of)):
        site_of[customer] = -1
        for lane in range(lanes.start[customer], lanes.start[customer + 1]):
            if is_open[lanes.site[lane]]:
                site_of[customer] = lanes.site[lane]
                break
