"""The tables of an answer as data, by the nodes' names. The workbook, the CSV files and Python's frames show these."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sahlp_deap.answers.design import Design
from sahlp_deap.answers.failures import Failure
from sahlp_deap.answers.scenarios import Regret
from sahlp_deap.answers.solving import Attempt
from sahlp_deap.output.spreadsheets import Columns, Sheet
from sahlp_deap.problem.transit import Trips

MOST_ROWS = 50_000  # for a sheet, or for the lines of a GeoJSON file. More are slow to write and to open.
PART_NAMES = {"max_distance": "distance limit", "assignments": "assignment rules"}


def figures(design: Design) -> dict[str, Any]:
    """The figures that sum a design up."""
    about_hubs = {
        "number of hubs": len(design.hubs),
        "longest distance to a hub": float(design.distances.max()),
        "mean distance to a hub": design.mean_distance,
        "mean distance to a hub, weighted by flow": design.weighted_mean_distance,
    }
    names = ("longest transit time", "mean transit time, weighted by flow", "share on time")
    about_times = dict(zip(names, design.transit or (), strict=False))
    return {
        "total cost": design.cost,
        **{f"cost of {PART_NAMES.get(name, name)}": amount for name, amount in design.shown_parts.items()},
        **({design.model.objective_name: design.objective} if design.model.breaks_ties else {}),
        **{design.worded(name): value for name, value in about_hubs.items()},
        **{name: value for name, value in about_times.items() if value is not None},
    }


def hubs_sheet(design: Design) -> Sheet:
    header, rows = ["hub", "nodes", "load", "capacity", "hub cost", "furthest node"], []
    for hub in design.hub_figures:
        sized = [hub.size, hub.load / hub.capacity if hub.capacity else None] if design.instance.hub_sizes else []
        rows.append([*design.named(hub[:1]), *hub[1 : len(header)], *sized])
    return [*map(design.worded, header), *(("size", "share full") if design.instance.hub_sizes else ())], rows


def slowest_sheet(design: Design) -> Sheet:
    columns = trip_columns(design, design.transit.slowest) if design.transit else {}
    return list(columns), list(map(list, zip(*(each.tolist() for each in columns.values()), strict=True)))


def trip_columns(design: Design, trips: Trips) -> Columns:
    names = np.array(design.nodes.names, object)
    return {"from": names[trips.origin], "to": names[trips.destination], "flow": trips.flow, "time": trips.time}


def nodes_sheet(design: Design) -> Sheet:
    """A row for each node; or for each customer and site that serves it."""
    model, shares = design.model, design.reported["shares"]
    nodes = np.arange(len(design.reported["allocation"]))
    hubs, flow, distance = (
        design.hub_of[nodes],
        design.nodes.supply[nodes],
        model.distances_to_hubs(design.hub_of)[nodes],
    )
    if shares:
        (nodes, sites, share), first_site = map(np.array, zip(*shares, strict=True)), len(nodes)
        hubs, flow = sites + first_site, flow[nodes] * share
        distance = np.nan_to_num(design.instance.distance[nodes, sites], posinf=0)
    columns = {
        "node": design.named(nodes),
        "hub": design.named(hubs),
        "flow_sent": flow.tolist(),
        "distance": distance.tolist(),
        **({"share": share.tolist()} if shares else {}),
        **({"today": design.named(design.today.hub_of[nodes])} if design.today else {}),
    }
    return list(map(design.worded, columns)), list(map(list, zip(*columns.values(), strict=True)))


def costs_sheet(design: Design, with_total: bool = False) -> Sheet:
    """The cost by its parts. A limit costs nothing of its own: what it costs shows in the other parts."""
    rows = []
    for name, amount in (design.shown_parts | ({"total": design.cost} if with_total else {})).items():
        rows.append([PART_NAMES.get(name, name), amount, amount / (design.cost or 1)])
        if design.today:
            rows[-1] += [design.part_of_today(name), design.part_of_today(name) - amount]
    return ["cost", "amount", "share", *(("today", "saving") if design.today else ())], rows


def lane_columns(design: Design) -> Columns:
    """The lanes, of which there may be one for each pair of nodes. A cell that does not apply is None."""
    names, lanes = np.array(design.nodes.names, object), design.lanes
    columns = {"from": names[lanes.start], "to": names[lanes.end]}
    columns |= {name: lanes[name] for name in ("kind", "flow", "distance", "cost")}
    if (is_paid := lanes.vehicles > 0).any():
        columns["vehicles"], columns["share full"] = (
            np.where(is_paid, values.astype(object), None) for values in (lanes.vehicles, lanes.share_full)
        )
    return columns


def long_tables(design: Design) -> dict[str, Columns]:
    """The columns of the lanes, and of the routes if the model has any."""
    if (routes := design.model.routes(design.hub_of)) is None:
        return {"lanes": lane_columns(design)}
    names = np.array([*design.nodes.names, None], object)  # DIRECT, -1, names nothing
    nodes = dict(
        zip(("origin", "destination", "first hub", "last hub"), (names[ends] for ends in routes[:4]), strict=True)
    )
    return {"lanes": lane_columns(design), "routes": nodes | {"flow": routes.flow, "transport cost": routes.cost}}


def is_too_long(columns: Columns) -> bool:
    return len(columns["flow"]) > MOST_ROWS


def hub_counts_sheet(hub_counts: Sequence[Attempt]) -> Sheet:
    rows = []
    for count, one, status, reason, _ in hub_counts:
        bound = one and one.details.get("lower_bound")
        first = [one.cost, bound, float(one.distances.max()), one.mean_distance] if one else [None] * 4
        rows.append([count, status, *first, reason, one and one.weighted_mean_distance, one and one.objective])
    names = ("cost", "lower_bound", "longest_distance", "mean_distance")
    return ["hubs", "status", *names, "reason", "weighted_mean_distance", "objective"], rows


def services_sheet(services: Sequence[Attempt]) -> Sheet:
    rows = []
    for service, one, status, reason, _ in services:
        found = (
            [one.cost, one.objective, one.details.get("lower_bound"), len(one.hubs), one.share_served] if one else []
        )
        rows.append([*service, status, *(found or [None] * 5), reason])
    return ["service_level", "limit", "status", "cost", "objective", "lower_bound", "hubs", "share", "reason"], rows


def regrets_sheet(regrets: Sequence[Regret]) -> Sheet:
    return list(Regret._fields), [[*row[:4], "; ".join(row.overloaded), row.fits] for row in regrets]


def failures_sheet(failures: Sequence[Failure]) -> Sheet:
    return list(Failure._fields), list(map(list, failures))
