"""So many sites that leave each customer one within reach: swaps, guided by weights on the customers that are left out.

The weights are those of Zhang, Lü, Su, Li, Fang and Ma (2020) for the p-centre problem.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Ints, helper, kernel
from sahlp_deap.compiled.threads import is_raised
from sahlp_deap.operators.random_numbers import below
from sahlp_deap.problem.models.site_costs import SiteCosts

NONE = -1


class Cover(NamedTuple):
    """Who may use whom, both ways round, and where a search stands."""

    start: Ints
    sites: Ints
    site_start: Ints
    customers: Ints
    is_forced: Flags
    is_open: Flags
    opened: Ints
    weight: Ints
    serving: Ints  # the number of each customer's open sites,
    total: Ints  # and the sum of their numbers, which names the only one
    score: Ints  # the weight that an open site alone covers, or that a closed one would add
    relief: Ints
    free_from: Ints  # the step from which a site may change again
    left_out: Ints
    place: Ints
    counts: Ints  # of those left out, and of the steps so far
    rng: Ints


def cover_for(costs: SiteCosts, opened: Ints, rng: Ints) -> Cover | None:
    """A search from these sites, over the open lanes. None if some customer has no lane."""
    from scipy.sparse import csr_array, vstack

    reach = vstack([csr_array((costs.lanes(piece) < np.inf) & costs.may_open) for piece in costs.pieces()], "csr")
    if not np.diff(reach.indptr).all():
        return None
    (customers, sites), turned = reach.shape, reach.tocsc()
    lists = (each.astype(np.int64) for each in (reach.indptr, reach.indices, turned.indptr, turned.indices))
    lengths = (customers, customers, sites, sites, sites, customers, customers, 2)
    flags, weight = (costs.is_forced, np.zeros(sites, np.bool_)), np.ones(customers, np.int64)
    zeros = (np.zeros(size, np.int64) for size in lengths)
    return Cover._make([*lists, *flags, opened.astype(np.int64), weight, *zeros, rng])


@kernel
def search(cover: Cover, most_work: int, halt: Ints) -> bool:
    """Go on until `opened` covers everyone, and return whether it does."""
    counts, work = cover.counts, 0
    if counts[1] == 0:
        counts[0], counts[1] = len(cover.serving), 1
        for customer in range(len(cover.serving)):
            cover.left_out[customer] = cover.place[customer] = customer
        for site in range(len(cover.score)):
            cover.score[site] = cover.site_start[site + 1] - cover.site_start[site]
        for place in range(len(cover.opened)):
            _flip(cover.opened[place], cover)
    while counts[0] and work < most_work and not is_raised(halt):
        counts[1] += 1
        work += _swap(cover.left_out[below(cover.rng, counts[0])], cover)
        for place in range(counts[0]):
            customer = cover.left_out[place]
            cover.weight[customer] += 1
            for lane in range(cover.start[customer], cover.start[customer + 1]):
                cover.score[cover.sites[lane]] += 1
    return counts[0] == 0


@helper
def _swap(customer: int, cover: Cover) -> int:
    """Make the best swap that covers this customer, and return the work that it took."""
    lowest, arriving, leaving, ties, work, step = 2**62, NONE, NONE, 0, 10, cover.counts[1]
    for lane in range(cover.start[customer], cover.start[customer + 1]):
        site = cover.sites[lane]
        if cover.free_from[site] > step:
            continue
        for entry in range(cover.site_start[site], cover.site_start[site + 1]):
            other = cover.customers[entry]
            if cover.serving[other] == 1:
                cover.relief[cover.total[other]] += cover.weight[other]
        for place in range(len(cover.opened)):
            own = cover.opened[place]
            change, cover.relief[own] = cover.score[own] - cover.relief[own] - cover.score[site], 0
            if change <= lowest and cover.free_from[own] <= step and not cover.is_forced[own]:
                ties = 1 if change < lowest else ties + 1
                if below(cover.rng, ties) == 0:
                    lowest, arriving, leaving = change, site, place
        work += cover.site_start[site + 1] - cover.site_start[site] + len(cover.opened)
    if arriving != NONE:
        for site in (arriving, cover.opened[leaving]):
            _flip(site, cover)
            cover.free_from[site] = step + 2
        cover.opened[leaving] = arriving
    return work


@helper
def _flip(site: int, cover: Cover) -> None:
    sign = -1 if cover.is_open[site] else 1
    cover.is_open[site] = sign > 0
    for entry in range(cover.site_start[site], cover.site_start[site + 1]):
        customer = cover.customers[entry]
        others, weight = cover.serving[customer] - (sign < 0), cover.weight[customer]
        if others == 1:
            cover.score[cover.total[customer] - site * (sign < 0)] -= sign * weight
        elif others == 0:
            for lane in range(cover.start[customer], cover.start[customer + 1]):
                cover.score[cover.sites[lane]] -= sign * weight * (cover.sites[lane] != site)
            if sign > 0:
                last = cover.left_out[cover.counts[0] - 1]
                cover.left_out[cover.place[customer]], cover.place[last] = last, cover.place[customer]
            else:
                cover.left_out[cover.counts[0]], cover.place[customer] = customer, cover.counts[0]
            cover.counts[0] -= sign
        cover.serving[customer] += sign
        cover.total[customer] += sign * site
