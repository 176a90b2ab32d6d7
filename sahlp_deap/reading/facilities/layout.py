"""The customers, the sites and the lanes that some tables describe, as arguments of `Facilities`."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, shown
from sahlp_deap.problem import checks
from sahlp_deap.problem.facilities import Facilities, check_pairs
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.building.facilities import keep_to_sites
from sahlp_deap.reading.building.node_values import marked_to_open, not_candidates, per_hub
from sahlp_deap.reading.facilities.distances import add_lanes, close_the_rest, positions
from sahlp_deap.reading.facilities.lane_tables import read_lanes
from sahlp_deap.reading.facilities.matching import arranged, sites_named
from sahlp_deap.reading.facilities.places import SITE_VALUES, read_customers, read_sites
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.node_tables.hub_lists import list_or_table, listed_nodes, typed_nodes
from sahlp_deap.reading.mapping.node_tables.hub_values import OPTIONS, map_per_node
from sahlp_deap.reading.mapping.parts import Mapping
from sahlp_deap.reading.options import Options


class Layout(NamedTuple):
    customers: Roster
    sites: Roster
    arguments: dict[str, Any]
    handling: Any  # at each site, for each unit
    distance_source: str
    scenarios: dict[str, Floats]
    spare_costs: list[str]


def of_file(stated: Facilities, given: dict[str, Any], options: Options, reading: Reading) -> Layout:
    """The layout of a file that states the whole problem, with the values of sites that the options give."""
    customers, sites = Roster(stated.customer_names, noun="customer"), Roster(stated.site_names, noun="site")
    arguments = checks.arguments_of(stated)
    own = _site_values(mapping := Mapping(roster=sites), given, options, None, reading)
    arguments |= {role: own[role] for role in ("fixed_cost", "capacity") if own[role] is not None}
    arguments |= {rule: [*arguments[rule], *own[rule]] for rule in checks.HUB_RULES}
    return Layout(customers, sites, arguments, own["handling_cost"], "the file's own", {}, mapping.spare_costs)


def of_tables(given: dict[str, Any], options: Options, reading: Reading) -> Layout:
    settled = [role for role, option in OPTIONS.items() if option in given]
    settled += ["candidate"] if options.get("candidates") is not None else []
    ignored = SITE_VALUES if "sites" in given else settled
    table = read_customers(given["customers"], ignored, options.get("count_rows", False))
    sites = read_sites(given["sites"], settled) if "sites" in given else None
    everyone, served = table.mapping.roster, np.flatnonzero(table.has_demand)
    assert everyone
    rosters = {"customer": everyone} | ({"site": sites.roster} if sites and sites.roster else {})
    roles = ["cost"] if options.get("shortest_paths") else ["distance", "cost"]
    lanes = {
        role: read_lanes(given[f"{role}s"], role, rosters, options.get("keep_shortest", False))
        for role in roles
        if f"{role}s" in given
    }
    rows = None  # of the customers' table, if the sites are some of those
    if sites is None:
        named = (
            sites_named(next(iter(lanes.values())), everyone, served, reading) if lanes else np.arange(len(everyone))
        )
        rows = None if isinstance(named, Roster) else named
        sites = (
            Mapping(roster=named)
            if isinstance(named, Roster)
            else replace(table.mapping, roster=replace(everyone, noun="site"))
        )
    if rows is None:
        _doubt_unused(table.mapping, sites, table.has_demand, "sites" in given, reading)
        served = np.arange(len(everyone))
    assert sites.roster
    own = _site_values(sites, given, options, None if rows is None else (rows, table.demand), reading)
    kept, handling, demand = own.pop("kept"), own.pop("handling_cost"), table.demand[served]
    sides = everyone.only(served, "customer"), sites.roster.only(kept, "site")
    check_pairs(len(served), len(kept))
    matrices = {}
    for role, each in lanes.items():
        matrices[role] = arranged(each, *sides, None if rows is None else everyone, reading)
        close_the_rest(matrices[role], role, each, sides, rows is not None, demand, reading)
    arguments = own | {"demand": demand, "customer_names": sides[0].names, "site_names": sides[1].names}
    arguments |= positions(table.mapping, served, sites, kept, "distances" in given or "costs" in given, reading)
    source = add_lanes(arguments, matrices, lanes, given, options, sides, reading)
    scenarios = {name: each[served] for name, each in table.scenarios.items()}
    return Layout(*sides, arguments, handling, source, scenarios, sites.spare_costs)


def _site_values(
    sites: Mapping, given: dict[str, Any], options: Options, among: tuple[Ints, Floats] | None, reading: Reading
) -> dict[str, Any]:
    """The sites' values and rules. If they are `among` some rows with demands, only the candidates are `kept`."""
    roster = sites.roster
    assert roster
    for role in (role for role, option in OPTIONS.items() if option in given):
        setattr(sites, role, map_per_node(given[OPTIONS[role]], role, roster, reading))
    if among:
        keep_to_sites(sites, among[1], reading)
    may_open = np.isin(np.arange(len(roster)), among[0] if among else np.arange(len(roster)))
    may_open[not_candidates(sites)] = False
    if (candidates := options.get("candidates")) is not None:
        listed = listed_nodes(list_or_table(candidates, "candidates", roster, reading), "candidates", roster, reading)
        may_open &= np.isin(np.arange(len(roster)), listed)
    forced = typed_nodes(options.get("forced_hubs"), "forced sites", roster, reading) + marked_to_open(sites)
    ruled_out = typed_nodes(options.get("forbidden_hubs"), "forbidden sites", roster, reading)
    forbidden = np.union1d(np.flatnonzero(~may_open), ruled_out).astype(int)
    kept = np.union1d(np.flatnonzero(may_open), forced).astype(int) if among else np.arange(len(roster))
    if not len(kept):
        raise InputError(f"{roster.source}: none of its rows may open.")
    values: dict[str, Any] = {"kept": kept}
    for role in OPTIONS:
        each = per_hub(sites, role, roster, forbidden.tolist())
        most = np.inf if role == "capacity" else checks.MAX_VALUE
        values[role] = None if each is None else checks.per_node(OPTIONS[role], each, len(roster), most, "sites")[kept]
    rules = (forced, np.intersect1d(forbidden, kept).tolist())
    return values | {rule: [roster.names[k] for k in own] for rule, own in zip(checks.HUB_RULES, rules, strict=True)}


def _doubt_unused(places: Mapping, sites: Mapping, has_demand: Any, has_table: bool, reading: Reading) -> None:
    """Warn of what a table of customers has in vain, when the sites are not among its rows."""
    assert places.roster and sites.roster
    if not has_demand.all():
        reading.warn(
            f"{places.roster.source}: the demand is blank for {places.roster.named(np.flatnonzero(~has_demand))}, "
            "and is taken as 0. Fill it in, or write 0 to confirm that."
        )
    for column in filter(None, () if has_table else (places.fixed_cost, places.capacity, places.must_open)):
        reading.warn(
            f"{places.roster.source}: {shown(column.heading)} is not used, since the sites are those of "
            f"{sites.roster.source}. Give their values with --sites."
        )
