"""The customers, the sites and the lanes that some tables describe, as arguments of `Facilities`."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, counted, shown
from sahlp_deap.instances import geometry
from sahlp_deap.problem import checks
from sahlp_deap.problem.facilities import Facilities, check_pairs
from sahlp_deap.problem.models.base import LANE_COSTS, Nodes
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.building.distances import shortest_paths
from sahlp_deap.reading.building.facilities import keep_to_sites
from sahlp_deap.reading.building.node_values import coordinates_of, marked_to_open, not_candidates, per_hub
from sahlp_deap.reading.building.odd_numbers import no_route
from sahlp_deap.reading.building.plausibility import degrees_as_plane, null_island
from sahlp_deap.reading.facilities.lane_tables import LaneTable, read_lanes
from sahlp_deap.reading.facilities.matching import arranged, sites_named
from sahlp_deap.reading.facilities.places import SITE_VALUES, read_customers, read_sites
from sahlp_deap.reading.mapping.joins.by_label import join
from sahlp_deap.reading.mapping.joins.network import recorded
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.node_tables.hub_lists import list_or_table, listed_nodes, typed_nodes
from sahlp_deap.reading.mapping.node_tables.hub_values import OPTIONS, map_per_node
from sahlp_deap.reading.mapping.parts import Array, Mapping
from sahlp_deap.reading.mapping.rows_or_matrix import map_pairs
from sahlp_deap.reading.options import Options
from sahlp_deap.reading.tables.numbers import is_number

NO_DISTANCES = "There are no distances, so the cost for a unit of demand stands for them."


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
    table = read_customers(
        given["customers"], SITE_VALUES if "sites" in given else settled, options.get("count_rows", False)
    )
    places, served = table.mapping, np.flatnonzero(table.has_demand)
    sites = read_sites(given["sites"], settled) if "sites" in given else None
    assert places.roster
    if not len(served):
        raise InputError(f"{places.roster.source}: every demand is blank.")
    rosters = {"customer": places.roster} | ({"site": sites.roster} if sites and sites.roster else {})
    roles = [role for role in ("distance", "cost")[options.get("shortest_paths", False) :] if f"{role}s" in given]
    lanes = {role: read_lanes(given[f"{role}s"], role, rosters, options.get("keep_shortest", False)) for role in roles}
    rows = None  # of the customers' table, if the sites are some of those
    if sites is None:
        named = (
            sites_named(next(iter(lanes.values())), places.roster, served, reading)
            if lanes
            else np.arange(len(places.roster))
        )
        sites, rows = (Mapping(roster=named), None) if isinstance(named, Roster) else (replace(places), named)
    if rows is None:
        _doubt_unused(places, sites, table.has_demand, "sites" in given, reading)
        served = np.arange(len(places.roster))
    else:
        sites.roster = replace(places.roster, noun="site")
    assert sites.roster
    own = _site_values(sites, given, options, None if rows is None else (rows, table.demand), reading)
    kept = own.pop("kept")
    customers, roster = places.roster.only(served, "customer"), sites.roster.only(kept, "site")
    check_pairs(len(customers), len(roster))
    # Where the sites are rows of the customers' table, its other rows are no strangers to the lanes.
    whole = (
        (places.roster, sites.roster) if rows is not None and len(places.roster) ** 2 <= 25e6 else (customers, roster)
    )
    matrices = {role: arranged(each, *whole, rows is not None, reading) for role, each in lanes.items()}
    matrices = {role: each if whole[0] is customers else each[np.ix_(served, kept)] for role, each in matrices.items()}
    for role, values in matrices.items():
        _close_the_rest(values, role, lanes[role], (customers, roster), rows is not None, table.demand[served], reading)
    arguments = {"demand": table.demand[served], "customer_names": customers.names, "site_names": roster.names}
    arguments |= _positions(places, served, sites, kept, "distances" in given or "costs" in given, reading)
    source = _add_lanes(arguments, matrices, lanes, given, options, (customers, roster), reading)
    scenarios = {name: demand[served] for name, demand in table.scenarios.items()}
    handling = own.pop("handling_cost")
    return Layout(customers, roster, arguments | own, handling, source, scenarios, sites.spare_costs)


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


def _close_the_rest(
    values: Floats,
    role: str,
    lanes: LaneTable,
    sides: tuple[Roster, Roster],
    are_one: bool,
    demand: Floats,
    reading: Reading,
) -> None:
    """Make each lane without a number a closed one, but that of a place to itself. Each customer must have a lane."""
    customers, sites = sides
    place_of = {name: k for k, name in enumerate(customers.names) if are_one or not is_number(name)}
    own = tuple(
        np.reshape([(place_of[name], k) for k, name in enumerate(sites.names) if name in place_of], (-1, 2)).T.astype(
            int
        )
    )
    if role == "distance" and len(own[0]) and np.isnan(values[own]).all():
        values[own] = 0
        reading.note(f"{lanes.source} has no distance between a site and the customer of its name, so that is 0.")
    if mark := no_route(values, values[~np.isnan(values)]):
        reading.warn(
            f"{lanes.source}: {mark[0]:.10g} looks like a mark for 'no route', but is costed. A blank closes a lane."
        )
    if not (closed := np.isnan(values)).any():
        return
    if len(lost := np.flatnonzero(closed.all(axis=1) & (demand > 0))):
        raise InputError(
            f"{lanes.source} has no lane to any site for {customers.named(lost)}. Add one, or check the spelling."
        )
    if len(idle := np.flatnonzero(closed.all(axis=0))):
        reading.warn(f"{lanes.source} has no lane for {sites.named(idle)}, which can then serve nobody.")
    customer, site = (shown(side.names[k]) for side, k in zip(sides, np.argwhere(closed)[0], strict=True))
    reading.note(
        f"{lanes.source} has no {role} for {closed.sum():,} of {counted(closed.size, 'lane')}, such as that from "
        f"{site} to {customer}. They are closed."
    )
    values[closed] = np.inf
    values[closed.all(axis=1)] = 0  # a customer without demand needs no lane


def _positions(
    places: Mapping, served: Ints, sites: Mapping, kept: Ints, has_lanes: bool, reading: Reading
) -> dict[str, Any]:
    """The coordinates of both sides. Beside a table of lanes they serve only the map, and may be lacking."""
    points = []
    for mapping, rows in ((places, served), (sites, kept)):
        assert mapping.roster
        mapping.distance = Array(np.zeros(0), "") if has_lanes else None
        own = coordinates_of(mapping, mapping.roster)
        if own is None and not has_lanes:
            raise InputError(
                f"There are no distances, and {mapping.roster.source} has no columns headed as coordinates. Give "
                "--distances or --costs, or name the columns, as in --column latitude=HEADING."
            )
        if own is not None:
            nodes = Nodes(tuple(mapping.roster.names), own[:, 0], own[:, 0], own, mapping.geographic)
            for doubt in filter(None, (degrees_as_plane(nodes, mapping), null_island(nodes, mapping))):
                reading.warn(doubt)
            points.append(own[rows])
    if len(points) == 2 and places.geographic != sites.geographic and not has_lanes:
        raise InputError("One of the tables has latitudes and longitudes, and the other x and y. Give both one kind.")
    if len(points) < 2 or places.geographic != sites.geographic:
        return {}
    low, high = points[0].min(axis=0), points[0].max(axis=0)
    if len(served) > 3 and (np.maximum(low - points[1], points[1] - high).max(axis=1) > 3 * (high - low).max()).all():
        reading.warn("All the sites lie far from all the customers. Check the order and the unit of the coordinates.")
    return {"customer_coordinates": points[0], "site_coordinates": points[1], "geographic": places.geographic}


def _add_lanes(
    arguments: dict[str, Any],
    matrices: dict[str, Floats],
    lanes: dict[str, LaneTable],
    given: dict[str, Any],
    options: Options,
    sides: tuple[Roster, Roster],
    reading: Reading,
) -> str:
    """Add the distances and the costs of lanes to the arguments. Returns where the distances come from."""
    unit = None
    if options.get("shortest_paths"):
        if "distances" not in given:
            raise InputError("--shortest-paths needs road links. Give them with --distances.")
        distance, source = _over_links(given["distances"], *sides, reading)
    elif "distance" in matrices:
        distance, source, unit = matrices["distance"], lanes["distance"].source, lanes["distance"].unit
    elif "site_coordinates" in arguments:
        measure = geometry.great_circle if arguments["geographic"] else geometry.euclidean
        distance = measure(arguments["customer_coordinates"], arguments["site_coordinates"])
        source, unit = (
            ("great-circle km", "km") if arguments["geographic"] else ("Euclidean, from the coordinates", None)
        )
    else:
        distance, source = matrices.pop("cost"), lanes["cost"].source
        reading.note(NO_DISTANCES)
        if options.get("distribution") is not None:
            raise InputError("--distribution is a price per distance, and there are only --costs. Leave it out.")
    arguments |= {"distance": distance, "distance_unit": unit}
    if (cost := matrices.get("cost")) is not None:
        np.multiply(cost, arguments["demand"][:, None], out=cost, where=cost < np.inf)
        arguments |= {"rate": 0, "assignment_cost": {LANE_COSTS: cost}}
    return source


def _over_links(given: Any, customers: Roster, sites: Roster, reading: Reading) -> tuple[Floats, str]:
    """The shortest paths from the sites over road links, in which a label is one place whichever table has it."""
    links = recorded(map_pairs(given, "distance", None))
    if isinstance(links, Array) or links.labels is None:
        raise InputError(f"{links.source}: road links between sites and customers need labels.")
    starts, ends = (side.key_for(links.labels).labels for side in (sites, customers))
    places = Roster(list(dict.fromkeys([*starts, *ends])))
    join(links, places, "distance")
    paths = shortest_paths(links, places, reading, len(sites))[0]
    return paths[:, places.find(ends)].T, f"shortest paths in {links.source}"
