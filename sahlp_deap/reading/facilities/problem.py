"""The `Facilities` that a file or some tables state, under the options."""

from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, listed
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.models.base import HANDLING
from sahlp_deap.problem.models.site_costs import SiteCosts
from sahlp_deap.reading.account import Network, Reading
from sahlp_deap.reading.building.assignment_costs import forbidden_by, moves
from sahlp_deap.reading.building.instance import scaled
from sahlp_deap.reading.facilities.layout import Layout, of_file, of_tables
from sahlp_deap.reading.facilities.networks import read_network
from sahlp_deap.reading.mapping.joins.network import require_columns_used
from sahlp_deap.reading.mapping.joins.source import account_for_sheets
from sahlp_deap.reading.mapping.node_tables.assignment_rules import map_assignments
from sahlp_deap.reading.mapping.node_tables.hub_sizes import map_hub_sizes
from sahlp_deap.reading.mapping.parts import Mapping
from sahlp_deap.reading.options import TABLES, TIMING, Options, Purpose
from sahlp_deap.reading.tables.any_format import open_table

OWN_OPTIONS = ("customers", "sites", "costs", "split", "service_level", "objective")
FOR_HUB_NETWORKS = (
    *("flows", "transfer", "collection", "trunk_vehicle", "feeder_vehicle", "multiple_allocation", "direct"),
    *("drop_incomplete", "distances_first", *TIMING),
)
FOR_TABLES = (*TABLES[:6], "shortest_paths", "keep_shortest", "count_rows")


def asks_for_facilities(source: Mapping, given: dict[str, Any], options: Options) -> bool:
    """Whether the input is facility location by customers and sites. A hub network refuses the options for that."""
    told, has_flows = {**options, **given}, source.flow or "flows" in given
    if told.get("objective") in (("cost", "worst") if has_flows else ("cost",)):
        del told["objective"]
    asked = _among(OWN_OPTIONS, told | ({"service_level": None} if has_flows else {}))
    if asked and has_flows:
        asked = f"{asked} {told['objective']}" if asked == "--objective" else asked
        raise InputError(f"{asked} is for facility location, and these are flows between nodes. Give --customers.")
    return bool(asked or source.facilities)


def read_facilities(
    source: Mapping, given: dict[str, Any], options: Options, reading: Reading, purpose: Purpose, allocation: Any
) -> Network:
    if strange := _among(FOR_HUB_NETWORKS, options):
        hint = " --split lets several sites share a customer." if options.get("multiple_allocation") else ""
        raise InputError(f"{strange} is for hub networks, and this is facility location by customers and sites.{hint}")
    layout = _layout(source, given, options, reading)
    if "hub_sizes" in given:
        layout.arguments["hub_sizes"] = map_hub_sizes(given["hub_sizes"], layout.sites)
    arguments = _with_options(layout, options, purpose)
    sides = (layout.customers, layout.sites, arguments.get("split", False), reading)
    today, start = (
        None if network is None else read_network(network, option, *sides)
        for option, network in (("today", options.get("today")), ("allocation", allocation))
    )
    parts = arguments["assignment_cost"] = dict(arguments.get("assignment_cost") or {})
    if (rules := options.get("assignments")) is not None:
        parts["assignments"] = forbidden_by(
            map_assignments(open_table(rules, "assignments", reading), *sides[:2]), *sides[:2], False
        )
    if layout.handling is not None:
        parts[HANDLING] = np.outer(arguments["demand"], layout.handling)
    problem = Facilities(**arguments)
    if (cost := options.get("move_cost")) is not None:
        present = today and _as_given(problem.replace(split=False), *today)
        problem = problem.replace(assignment_cost=parts | {"moves": moves(present, len(layout.sites), cost)})
    if start and start[0] is None and not problem.split:
        reading.note("Only the open sites are given, so each customer takes its cheapest, whatever the capacities.")
    _require_options_used(
        replace(source, fixed_cost=arguments["fixed_cost"], capacity=arguments["capacity"]), options, reading
    )
    return Network(
        problem,
        source.layout if source.facilities else "facility location",
        f"{layout.distance_source}, times {options.get('distance_scale') or 1:g}",
        reading,
        today and (_as_given(problem, *today) if today[0] is None else today[0]),
        start and _as_given(problem, *start),
        bool(today and today[0] is None and not problem.split),
        layout.scenarios,
    )


def _layout(source: Mapping, given: dict[str, Any], options: Options, reading: Reading) -> Layout:
    if source.facilities:
        if strange := _among(FOR_TABLES, options):
            raise InputError(f"The file states its customers, sites and distances. Leave out {strange}.")
        return of_file(source.facilities, given, options, reading)
    if "nodes" in given and "customers" in given:
        raise InputError("Give the customers as --nodes or as --customers, and the sites as --sites.")
    if "nodes" not in given and "customers" not in given:
        raise InputError("There are no customers. Give their table with --customers.")
    return of_tables({"customers": given.get("nodes")} | given, options, reading)


def _with_options(layout: Layout, options: Options, purpose: Purpose) -> dict[str, Any]:
    told: Any = {name: options.get(name) for name in ("num_hubs", "max_distance", "service_level", "objective")}
    told |= {"rate": options.get("distribution"), "split": options.get("split") or None}
    arguments = layout.arguments | {name: value for name, value in told.items() if value is not None}
    if (distance := scaled(arguments["distance"], options)) is not arguments["distance"]:
        arguments["distance_unit"] = arguments["distance_unit"] if options.get("distance_scale") == 1 else None
    distance.flags.writeable = False  # which spares a copy
    if purpose.varies_hubs:  # each variant has its own number, but some objectives need one to start from
        fewest = max(len(set(arguments["forced_hubs"])), 1)
        arguments["num_hubs"] = None if arguments.get("objective", "cost") == "cost" else fewest
    elif purpose.solves and all(arguments.get(name) is None for name in ("num_hubs", "fixed_cost", "hub_sizes")):
        spare = listed(layout.spare_costs, 200, " or ")
        column = f" If the table holds the cost of a site, give {spare}." if spare else ""
        raise InputError(
            "There are neither costs of sites nor a number of them, so nothing limits how many open. "
            f"Give --hubs P, or --fixed-costs with a number or a file.{column}"
        )
    return arguments | {"distance": distance}


def _as_given(problem: Facilities, site_of: Ints | None, opened: Ints) -> Ints:
    """A network as `evaluate` takes it. If demands split, each site follows the customers, as itself if it is open."""
    site_of, every = (
        SiteCosts(problem).cheapest(opened) if site_of is None else site_of,
        np.arange(len(problem.site_names)),
    )
    return np.r_[site_of, np.where(np.isin(every, opened), every, opened[0])] if problem.split else site_of


def _among(names: tuple[str, ...], options: Any) -> str:
    """The first of these options that is given, as the commands spell it."""
    given = (name for name in names if options.get(name) is not None and options.get(name) is not False)
    return next((f"--{name.replace('_', '-')}" for name in given), "")


def _require_options_used(mapping: Mapping, options: Options, reading: Reading) -> None:
    account_for_sheets(mapping, reading)
    require_columns_used(options, reading)
    for option in (
        option for option, is_given in (("where", reading.where), ("scenarios", reading.scenarios)) if is_given
    ):
        if option not in reading.applied:
            raise InputError(f"--{option} needs a table of customers with a header, and this is not one.")
    if options.get("keep_shortest") and "keep_shortest" not in reading.applied and not options.get("shortest_paths"):
        raise InputError("--keep-shortest needs distances with a row for each pair, and these are not.")
    if options.get("layout") and not mapping.layout.startswith("OR-Library"):
        reading.warn("--layout has no effect: it is for benchmark files, and none is given.")
