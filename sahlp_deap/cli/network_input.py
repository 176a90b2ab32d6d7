"""Reading the network that a command's options describe, and saying how it was understood."""

import csv
from collections.abc import Sequence
from typing import Any

import click
import numpy as np

from sahlp_deap.answers.sheets import PART_NAMES
from sahlp_deap.cli.arguments import DOUBTS
from sahlp_deap.errors import InputError, clipped, listed, named, shown
from sahlp_deap.models.choice import model_of
from sahlp_deap.output.terminal import say
from sahlp_deap.problem.hub_sizes import HubSize
from sahlp_deap.problem.instance import FACTORS, VEHICLES
from sahlp_deap.reading.account import Network
from sahlp_deap.reading.load import read_network
from sahlp_deap.reading.options import Purpose

RANGES = {"num_hubs": "--hubs", "service_level": "--service-level", "max_transit": "--max-transit"}


def several_in(options: dict[str, Any]) -> dict[str, str]:
    """The options that are given several values: each key with its flag."""
    return {key: option for key, option in RANGES.items() if isinstance(options.get(key), list)}


def read(source: str | None, options: dict[str, Any], purpose: Purpose, allocation: str | None = None) -> Network:
    for option in several_in(options).values():
        raise InputError(f"Only solve takes several numbers for {option}. Give it one number here.")
    for key in ("forced_hubs", "forbidden_hubs"):
        options[key] = [name for row in csv.reader(options[key], skipinitialspace=True) for name in row if name]
    for key in ("candidates", "today"):
        options[key] = ",".join(options[key]) if options[key] else None
    if not options["multiple_allocation"]:
        del options["multiple_allocation"]  # so that an instance's name may say so
    columns: dict[str, list[str]] = {}
    for text in options["columns"]:
        role, equals, heading = text.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=HEADING, such as flow=Kg, not {shown(text)}.")
        columns.setdefault(role.strip(), []).append(heading)
    network = read_network(source, options | {"columns": columns}, purpose, allocation)
    network.reading.warnings += click.get_current_context().meta[DOUBTS]
    return network


def show_understood(network: Network, stderr: bool, counts: Sequence[int] = (), services: Sequence[str] = ()) -> None:
    instance = network.instance
    hubs = "any number" if instance.num_hubs is None else f"exactly {instance.num_hubs}"
    hubs = f"each of {', '.join(map(str, counts))}" if counts else hubs
    facts = _of_hub_network(network, hubs) if model_of(instance).shows_nodes else _of_facilities(network, hubs)
    facts |= {"Service": f"each of {listed(services, 1000)}"} if services else {}
    for name, text in [("Layout", network.layout), *facts.items(), *network.reading.lines()]:
        if text:
            say(f"{name + ':':<12}{text}", stderr)


def _of_facilities(network: Network, count: str) -> dict[str, str]:
    problem, model = network.instance, model_of(network.instance)
    limit = "" if problem.objective == "missed" else problem.max_distance
    return {
        "Customers": _first(problem.customer_names),
        "Demand": f"{problem.demand.sum():,.10g}" + (", which sites may share" if problem.split else ""),
        **_shared_facts(network),
        "Rate": f"{problem.rate:g} per unit of demand and distance" if problem.rate else "",
        "Sites": f"{_first(problem.site_names)}, of which {count} open",
        **_about_hubs(problem, "Site costs", problem.site_names),
        "Service": ""
        if limit in (None, "")
        else f"{100 * problem.service_level:g}% of the demand within {limit:,.10g}",
        "Objective": f"the least {model.objective_name}" if model.breaks_ties else "",
    }


def _of_hub_network(network: Network, hubs: str) -> dict[str, str]:
    instance = network.instance
    factors = [*FACTORS, *([] if instance.direct is None else ["direct"])]
    is_facility_location = model_of(instance).is_facility_location
    return {
        "Nodes": _first(instance.names),
        "Demand" if is_facility_location else "Total flow": f"{instance.supply.sum():,.10g}",
        **_shared_facts(network),
        "Factors": ", ".join(f"{name} {getattr(instance, name):g}" for name in factors[2 * is_facility_location :]),
        "Vehicles": ", ".join(
            f"{size:,.10g} on {name.removesuffix('_vehicle')} lanes"
            for name in VEHICLES
            if (size := getattr(instance, name))
        ),
        **_about_times(instance),
        "Allocation": "multiple" if instance.multiple_allocation else "",
        "Hubs": hubs,
        **_about_hubs(instance, "Hub costs", instance.names),
    }


def _about_times(instance: Any) -> dict[str, str]:
    if instance.time is None:
        return {}
    legs = f"times {instance.trunk_time_factor:g} between hubs, and {instance.hub_time:,.10g} in each hub"
    service = f"{100 * instance.service_level:.10g}% of the flow within {instance.max_transit or 0:,.10g}"
    return {
        "Times": f"up to {instance.time.max():,.6g} from node to node; {legs}",
        "Service": service if instance.limits_transit else "",
        "Objective": "the least longest transit time" if instance.objective == "worst" else "",
    }


def _first(names: Sequence[str]) -> str:
    return f"{len(names):,} ({', '.join(map(clipped, names[:4]))}{', ...' if len(names) > 4 else ''})"


def _shared_facts(network: Network) -> dict[str, str]:
    scenarios = f"{named(network.scenarios, 200)}, of which the total above is the mean" if network.scenarios else ""
    return {"Scenarios": scenarios, "Distances": network.distance_source}


def _about_hubs(instance: Any, costs: str, names: Sequence[str]) -> dict[str, str]:
    return {
        costs: _span(instance, instance.fixed_cost) if instance.fixed_cost.any() else "none",
        "Capacities": "none" if instance.capacity is None else _span(instance, instance.capacity),
        "Sizes": listed([_size(size, names) for size in instance.hub_sizes or ()], 1000, "; "),
        "Forced": listed([names[node] for node in instance.forced_hubs], 1000),
        "Forbidden": listed([names[node] for node in instance.forbidden_hubs], 1000),
        "Ruled out": ", ".join(
            f"{share:.1%} of all assignments by the {PART_NAMES.get(name, name)}"
            for name, part in instance.assignment_parts.items()
            if (share := np.isinf(part).mean())
        ),
    }


def _size(size: HubSize, names: Sequence[str]) -> str:
    capacity, cost, name, node = size
    return f"{clipped(name)}{'' if node is None else f' at {names[node]}'} holds {capacity:,.10g} for {cost:,.10g}"


def _span(instance: Any, by_node: Any) -> str:
    values = np.delete(by_node, list(instance.forbidden_hubs))
    return (
        f"{values[0]:,.10g} each" if values.min() == values.max() else f"{values.min():,.10g} to {values.max():,.10g}"
    )
