"""Facility location as programs for HiGHS, over the lanes that are left."""

import math
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.exact.clock import Clock
from sahlp_deap.problem.models.site_costs import SiteCosts
from sahlp_deap.problem.sparse_programs import block, minimised

SCALE, TOLERANCE = 1e5, 1e-7  # the cutoff's size in a program; and the share of it that is taken off HiGHS's bound


class Solution(NamedTuple):
    bound: float
    is_open: Flags | None = None
    site_of: Ints | None = None  # only if the sites leave it open


def best_network(
    costs: SiteCosts, lanes: tuple[Ints, Ints, Floats], is_forced: Flags, is_whole: bool, cutoff: float, clock: Clock
) -> Solution:
    """Solve the problem with only these lanes, each a customer, a site and a cost. It seeks only below the cutoff."""
    problem, (customer, site, cost), sites = costs.problem, lanes, len(is_forced)
    columns, size, demand = sites + np.arange(len(site)), sites + len(site), problem.demand
    linked = np.flatnonzero(~is_forced[site])
    links = (np.arange(len(linked)).repeat(2), np.c_[columns[linked], site[linked]].ravel())
    rows: list[Any] = [
        (block(1.0, customer, columns, problem.size, size), 1, 1),
        (block(np.tile([1.0, -1.0], len(linked)), *links, len(linked), size), -np.inf, 0),
    ]
    every, total = np.arange(sites), demand.sum() or 1.0
    rows += [(block(1.0, 0 * every, every, 1, size), problem.num_hubs or 1, problem.num_hubs or sites)]
    rows += [(block(1.0, 0 * every[~costs.may_open], every[~costs.may_open], 1, size), 0, 0)]
    if problem.most_load is not None:
        # Without our allowance for rounding: one as small as its own makes HiGHS call exact fits infeasible.
        room = np.minimum(costs.capacity, total)
        unit = np.maximum(room, 1e-6 * total)
        values = np.r_[demand[customer] / unit[site], -room / unit]
        rows += [(block(values, np.r_[site, every], np.r_[columns, every], sites, size), -np.inf, 0)]
    if costs.most_late is not None:
        late = demand[customer] * (problem.distance[customer, site] > costs.limit) / total
        rows += [(block(late, 0 * site, columns, 1, size), -np.inf, costs.most_late / total)]
    scaled = np.minimum(np.r_[costs.fixed, cost] * (SCALE / cutoff), (10 if is_whole else 1e9) * SCALE)
    least, options = np.r_[is_forced, np.zeros(len(site))], {"objective_bound": SCALE * (1 + 1e-6), "mip_rel_gap": 1e-8}
    has_whole_lanes = is_whole and costs.couples_customers
    bound, chosen = minimised(
        scaled, least, size if has_whole_lanes else sites, rows, clock.left, clock.interrupt, **options
    )
    bound = math.inf if bound >= SCALE * (1 + TOLERANCE) else (bound / SCALE - TOLERANCE) * cutoff
    if chosen is None or not has_whole_lanes:
        return Solution(bound, None if chosen is None else chosen > 0.5)
    site_of, used = np.zeros(problem.size, np.int64), chosen[sites:] > 0.5
    site_of[customer[used]] = site[used]
    return Solution(bound, chosen[:sites] > 0.5, site_of)


def smallest_cover(reaches: Flags, is_forced: Flags, most: int, clock: Clock) -> Solution:
    """At most so many sites of which each row reaches one. The bound is above `most` if there are none."""
    sites = np.flatnonzero(reaches.any(axis=0) | is_forced)
    customer, site = np.nonzero(reaches[:, sites])
    rows = [(block(1.0, customer, site, len(reaches), len(sites)), 1, np.inf)]
    if not reaches.any(axis=1).all():
        return Solution(math.inf)
    options = {"objective_bound": most + 0.5, "objective_target": most + 0.5, "mip_feasibility_tolerance": 1e-6}
    bound, chosen = minimised(
        np.ones(len(sites)), is_forced[sites].astype(float), len(sites), rows, clock.left, clock.interrupt, **options
    )
    is_found = chosen is not None and round(chosen.sum()) <= most
    return Solution(
        bound - 1e-6,
        np.isin(np.arange(len(is_forced)), sites[chosen > 0.5]) if is_found and chosen is not None else None,
    )
