"""The distances and the costs between customers and sites: from tables of lanes, from positions, or over roads."""

from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, counted, shown
from sahlp_deap.instances import geometry
from sahlp_deap.problem.models.base import LANE_COSTS, Nodes
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.building.distances import shortest_paths
from sahlp_deap.reading.building.node_values import coordinates_of
from sahlp_deap.reading.building.odd_numbers import no_route
from sahlp_deap.reading.building.plausibility import degrees_as_plane, null_island
from sahlp_deap.reading.facilities.lane_tables import LaneTable
from sahlp_deap.reading.mapping.joins.by_label import join
from sahlp_deap.reading.mapping.joins.network import recorded
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.parts import Array, Mapping
from sahlp_deap.reading.mapping.rows_or_matrix import map_pairs
from sahlp_deap.reading.options import Options
from sahlp_deap.reading.tables.numbers import is_number

NO_DISTANCES = "There are no distances, so the cost for a unit of demand stands for them."


def close_the_rest(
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


def positions(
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


def add_lanes(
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
