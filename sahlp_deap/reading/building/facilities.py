"""Facility location: each node sends its demand to itself, and pays only the way from its hub."""

import numpy as np

from sahlp_deap.compiled import Flags, Floats
from sahlp_deap.errors import InputError, counted, shown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.parts import Column, Mapping, NeedsFacilities
from sahlp_deap.reading.options import TIMING, Options
from sahlp_deap.reading.tables.numbers import DASHES, MISSING

MEANINGLESS = ("transfer", "collection", "trunk_vehicle", "multiple_allocation", "direct", *TIMING)


def as_facility_location(mapping: Mapping, demand: Floats, options: Options, reading: Reading) -> None:
    for name in MEANINGLESS:
        if options.get(name) is not None and options.get(name) is not False:
            raise InputError(
                f"--{name.replace('_', '-')} has no meaning in facility location, where each demand is delivered from "
                "one hub. Leave it out, or give --flows for a hub network."
            )
    mapping.collection = mapping.transfer = 0.0
    if sites := int((demand == 0).sum()):
        reading.note(f"Without a demand, {counted(sites, 'site')} can only be a hub or stay closed.")
    keep_to_sites(mapping, demand, reading)


def keep_to_sites(mapping: Mapping, demand: Floats, reading: Reading) -> None:
    """Let only the rows without a demand open, if only they have a hub cost or a capacity."""
    for column in (mapping.fixed_cost, mapping.capacity):
        blank = column.table.holding(column.codes, MISSING) if isinstance(column, Column) else ()
        if not demand.all() and mapping.candidate is None and np.array_equal(blank, demand > 0):
            mapping.candidate = column
            reading.note(f"Only the sites have a value under '{column.heading}', so only they may be hubs.")


def needed_distances(missing: Flags, demand: Floats, forbidden: list[int], mapping: Mapping, reading: Reading) -> Flags:
    """The pairs that need a distance: customers with candidates and today's hubs. Unlinked customers are forbidden."""
    customers, may_open = demand > 0, ~np.isin(np.arange(len(demand)), forbidden)
    are_unlinked = 0 < missing[np.ix_(customers, customers)].sum() == customers.sum() * (customers.sum() - 1)
    if are_unlinked and may_open[~customers].any() and may_open[customers].all():
        reading.note("There are no distances between the customers, so only the sites without a demand may be hubs.")
        forbidden += np.flatnonzero(customers).tolist()
        may_open &= ~customers
    may_open[(mapping.todays_hubs or []) if mapping.today is None else mapping.today] = True
    return np.outer(may_open, customers) | np.outer(customers, may_open)


def doubt_idle_rows(mapping: Mapping, idle: list[int], reading: Reading) -> None:
    """Warn of rows with a blank demand that may not open either. `idle` has the nodes that are no candidates."""
    assert mapping.demand and mapping.roster
    is_blank = mapping.demand.table.holding(mapping.demand.codes, DASHES)
    for column in (mapping.fixed_cost, mapping.capacity):
        if isinstance(column, Column):  # a site that is ruled out still has these
            is_blank &= column.table.holding(column.codes, MISSING)
    todays_hubs = (mapping.todays_hubs or []) if mapping.today is None else mapping.today
    if len(nodes := np.setdiff1d(np.intersect1d(np.flatnonzero(is_blank), idle), todays_hubs).astype(int)):
        reading.warn(
            f"{mapping.demand.where(nodes[0])}: the demand is blank for {mapping.roster.named(nodes)}, which may not "
            "be a hub either, and so is not served. Fill in the demand, or write 0 to confirm that."
        )


def require_one_numbering(distance: Floats, roster: Roster) -> None:
    """Stop if the numbers at the two ends of the distances are not the same places: site 1 is far from customer 1."""
    own = distance.diagonal()
    if not len(shared := np.flatnonzero(~np.isnan(own))) or not own[shared].all():
        return
    nearest = np.fmin(np.fmin.reduce(distance[shared], axis=1), np.fmin.reduce(distance[:, shared], axis=0))
    is_square = np.array_equal(np.isnan(distance), np.isnan(distance).T)
    if (own[shared] > nearest).mean() > (0.5 if is_square else 0):
        name = shown(roster.names[shared[0]])
        note = f"The distance between {name} and {name} is not 0, so the sites are taken to have numbers of their own."
        raise NeedsFacilities(note, customers="nodes")


def filled_in(distance: Floats) -> Floats:
    """Estimate the missing distances by way of a third node. They only tell the search and the map what is near."""
    known, ways = np.nan_to_num(distance, nan=np.inf), np.full(distance.shape, np.inf)
    counts = np.isfinite(known).sum(axis=1)
    for site in np.argsort(-counts, kind="stable")[: max(1, int(np.median(counts)))]:
        np.minimum(ways, known[:, [site]] + known[site], out=ways)
        ways[site] = ways[:, site] = (known[site][:, None] + known).min(axis=0)
    return np.where(np.isnan(distance), np.nan_to_num(ways, posinf=np.nanmax(distance)), distance)
