"""Networks of facility location in each form that users give them, as indices of sites."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, named, shown
from sahlp_deap.problem.allocations import in_order, network_in, positions
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.names import name_of


def as_sites(problem: Facilities, given: Any, may_be_short: bool = False) -> tuple[Ints | None, Ints | None]:
    """Each customer's site, and the open sites. One of the two is None if the form does not tell it."""
    customers, sites, allocation = problem.size, len(problem.site_names), network_in(given)
    if isinstance(allocation, Mapping) or _is_by_name(problem, allocation):
        allocation = _by_name(problem, list(allocation.items()))
    try:
        listed = np.asarray(in_order(problem.customer_names, allocation))
    except ValueError:
        listed = np.empty(0)
    if listed.ndim == 1 and len(listed) and listed.dtype.kind in "OU" and isinstance(listed[0], str):
        listed = positions(problem.site_names, listed.tolist(), "site")
    lengths = (customers, *((customers + sites, *range(1, sites + 1)) if problem.split or may_be_short else ()))
    if listed.ndim != 1 or len(listed) not in lengths:
        raise InputError(f"An allocation needs one site for each of {customers} customers, not {listed.shape}.")
    if listed.dtype.kind not in "iuf" or not ((listed >= 0) & (listed < sites) & (listed % 1 == 0)).all():
        raise InputError(f"An allocation must hold the indices of sites: whole numbers from 0 to {sites - 1}.")
    listed = listed.astype(np.int64)
    if len(listed) != customers:
        return listed[:customers] if len(listed) == customers + sites else None, np.unique(listed)
    opened = getattr(given, "_hubs", None)  # of a result, a proof or an answer
    return listed, np.union1d(listed, opened) if opened and max(opened) < sites else None


def _is_by_name(problem: Facilities, given: Any) -> bool:
    """Whether it is a Series from names to names. Numbers are positions, unless its labels are numbers too."""
    if not hasattr(given, "to_frame") or list(given.index) == list(range(len(given))):
        return False
    are_names = given.index.dtype.kind in "iuf" and set(map(name_of, given)) <= set(problem.site_names)
    return given.dtype.kind not in "iuf" or are_names


def _by_name(problem: Facilities, pairs: list[tuple[Any, Any]]) -> Ints:
    customers = positions(problem.customer_names, [customer for customer, _ in pairs], "customer")
    counts = np.bincount(customers, minlength=problem.size)
    for customer in np.flatnonzero(counts > 1):
        raise InputError(f"Customer {shown(problem.customer_names[customer])} is listed twice.")
    if not counts.all():
        missing = named(problem.customer_names[customer] for customer in np.flatnonzero(counts == 0))
        raise InputError(f"The network gives no site for {missing}.")
    return positions(problem.site_names, [site for _, site in pairs], "site")[np.argsort(customers)]
