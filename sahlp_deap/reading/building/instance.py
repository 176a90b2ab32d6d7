"""The instance that a mapping and the options describe."""

from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError, listed
from sahlp_deap.instances import geometry
from sahlp_deap.problem import checks
from sahlp_deap.problem.allocations import by_nearest_hub
from sahlp_deap.problem.instance import ABOUT_TIMES, VEHICLES, Instance
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.building.assignment_costs import assignment_parts
from sahlp_deap.reading.building.distances import distance_matrix, shortest_paths
from sahlp_deap.reading.building.facilities import as_facility_location, doubt_idle_rows, needed_distances
from sahlp_deap.reading.building.flows import flow_matrix
from sahlp_deap.reading.building.node_values import coordinates_of, demands, marked_to_open, not_candidates, per_hub
from sahlp_deap.reading.building.odd_numbers import no_route
from sahlp_deap.reading.building.times import time_matrix
from sahlp_deap.reading.building.units import unit_of_distances
from sahlp_deap.reading.mapping.node_tables.hub_lists import typed_nodes
from sahlp_deap.reading.mapping.node_tables.hub_values import OPTIONS
from sahlp_deap.reading.mapping.parts import Mapping
from sahlp_deap.reading.options import Options, Purpose

AS_GIVEN: Any = ("direct", *VEHICLES, *ABOUT_TIMES)  # options that are arguments of `Instance` too
BY_NEAREST_HUB = "Only today's hubs are given, so each node is taken to use the nearest one, whatever its capacity."


def build_instance(
    mapping: Mapping, options: Options, reading: Reading, purpose: Purpose, scenarios: dict[str, Floats]
) -> Instance:
    """Build the instance. If there are the flows of several scenarios, it has their mean."""
    roster = mapping.roster
    assert roster and mapping.flow
    if (demand := demands(mapping, mapping.demand) if mapping.demand else None) is not None:
        as_facility_location(mapping, demand, options, reading)
    forced = typed_nodes(options.get("forced_hubs"), "forced hubs", roster, reading) + marked_to_open(mapping)
    ruled_out = typed_nodes(options.get("forbidden_hubs"), "forbidden hubs", roster, reading)
    forbidden = ruled_out + not_candidates(mapping)
    if saved := mapping.saved:
        if list(roster.names) != list(saved.names) and (
            saved.assignment_parts or saved.forced_hubs or saved.forbidden_hubs or saved.sizes or saved.time is not None
        ):
            raise InputError("A saved instance with rules, times or sizes keeps its own nodes. Leave out --nodes.")
        forced, forbidden = [*forced, *saved.forced_hubs], [*forbidden, *saved.forbidden_hubs]
        mapping.hub_sizes = saved.hub_sizes if mapping.hub_sizes is None else mapping.hub_sizes
    if mapping.multiple_allocation:  # where nothing else would open it, if the node can ship directly
        forced += [rule.hub for rule in mapping.assignments or () if rule.must]
    if mapping.candidates is not None:
        forbidden += np.setdiff1d(range(len(roster)), mapping.candidates).tolist()
    if demand is not None:
        doubt_idle_rows(mapping, sorted(set(forbidden) - set(ruled_out)), reading)
    coordinates = coordinates_of(mapping, roster)
    if scenarios:
        flow = np.asarray(sum(scenarios.values())) / len(scenarios)
    else:
        flow = flow_matrix(mapping.flow, len(roster)) if demand is None else np.diag(demand)
    needed = None if demand is None else lambda missing: needed_distances(missing, demand, forbidden, mapping, reading)
    distance = _distances(mapping, coordinates, needed, options, reading)
    fixed_cost, capacity, handling = (per_hub(mapping, role, roster, forbidden) for role in OPTIONS)
    if mapping.todays_hubs is not None:
        mapping.today = by_nearest_hub(distance, np.array(mapping.todays_hubs))
        reading.note(BY_NEAREST_HUB)
    num_hubs = None if purpose.varies_hubs else hub_count(mapping, reading, purpose.solves)
    if mapping.transfer is None:
        raise InputError(
            "The transfer factor is missing: the cost between hubs, per unit of flow and distance. "
            "Give --transfer, such as 0.75."
        )
    passed_on: Any = {
        name: getattr(saved, name, None) if options.get(name) is None else options.get(name) for name in AS_GIVEN
    }
    if purpose.varies_hubs and passed_on["objective"] == "worst":  # it needs a number, and each variant has its own
        num_hubs = max(len(set(forced)), 1)
    return Instance(
        *(flow, distance, fixed_cost, capacity),
        collection=mapping.collection,
        transfer=mapping.transfer,
        distribution=mapping.distribution,
        num_hubs=num_hubs,
        assignment_cost=(saved.assignment_parts if saved else {})
        | assignment_parts(mapping, options, flow, distance, handling, reading),
        forced_hubs=[roster.names[node] for node in forced],
        forbidden_hubs=[roster.names[node] for node in forbidden],
        multiple_allocation=mapping.multiple_allocation,
        hub_sizes=mapping.hub_sizes,
        time=time_matrix(mapping, distance, options, reading),
        names=roster.names,
        coordinates=coordinates,
        geographic=mapping.geographic and coordinates is not None,
        distance_unit=unit_of_distances(mapping, options, reading),
        **{name: value for name, value in passed_on.items() if value is not None},
    )


def describe_distances(mapping: Mapping, options: Options) -> str:
    if mapping.distance is None:
        origin = "great-circle km" if mapping.geographic else "Euclidean, from the coordinates"
    else:
        origin = ("shortest paths in " if options.get("shortest_paths") else "") + mapping.distance.source
    return f"{origin}, times {options.get('distance_scale') or 1:g}"


def _distances(mapping: Mapping, coordinates: Any, needed: Any, options: Options, reading: Reading) -> Floats:
    assert mapping.roster
    if mapping.distance is None:
        distance = (geometry.great_circle if mapping.geographic else geometry.euclidean)(coordinates)
    elif options.get("shortest_paths"):
        distance, lengths = shortest_paths(mapping.distance, mapping.roster, reading)
        mapping.no_route = no_route(distance, lengths)
    else:
        distance = distance_matrix(mapping, mapping.roster, needed, options.get("keep_shortest", False), reading)
        mapping.no_route = no_route(distance, distance)
    return scaled(distance, options)


def scaled(distance: Floats, options: Options) -> Floats:
    if (scale := options.get("distance_scale")) is None:
        return distance
    if checks.number("distance_scale", scale) == 0:
        raise InputError("distance_scale must be above 0.")
    return distance * scale


def hub_count(mapping: Mapping, reading: Reading, to_solve: bool) -> int | None:
    if mapping.num_hubs is not None:
        return mapping.num_hubs
    if mapping.fixed_cost is not None or mapping.hub_sizes is not None:
        if mapping.stated_hubs is not None:
            reading.note(
                f"Hub costs decide the number of hubs, not the file's count of {mapping.stated_hubs}. --hubs fixes it."
            )
        return None
    if to_solve and mapping.stated_hubs is None:
        options = listed(mapping.spare_costs, 200, " or ")
        column = f" If the node table holds the cost of a hub, give {options}." if options else ""
        also = " The transfer factor, --transfer, is missing too." if mapping.transfer is None else ""
        raise InputError(
            "There are neither hub costs nor a number of hubs, so nothing limits how many hubs open. "
            f"Give --hubs P, or --fixed-costs with a number or a file.{column}{also}"
        )
    return mapping.stated_hubs
