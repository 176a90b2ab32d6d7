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
from sahlp_deap.problem.instance import FACTORS, VEHICLES, Instance
from sahlp_deap.reading.load import Network, read_network
from sahlp_deap.reading.options import Purpose


def read(source: str | None, options: dict[str, Any], purpose: Purpose, allocation: str | None = None) -> Network:
    if isinstance(options.get("num_hubs"), list):
        raise InputError("Only solve takes several numbers of hubs. Give --hubs one number here.")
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


def show_understood(network: Network, stderr: bool, counts: Sequence[int] = ()) -> None:
    instance, count = network.instance, network.instance.size
    first = ", ".join(map(clipped, instance.names[:4])) + (", ..." if count > 4 else "")
    hubs = "any number" if instance.num_hubs is None else f"exactly {instance.num_hubs}"
    factors = [*FACTORS, *([] if instance.direct is None else ["direct"])]
    is_facility_location = model_of(instance).is_facility_location
    facts = {
        "Layout": network.layout,
        "Nodes": f"{count:,} ({first})",
        "Demand" if is_facility_location else "Total flow": f"{instance.supply.sum():,.10g}",
        "Scenarios": named(network.scenarios, 200)
        + (", of which the total above is the mean" if network.scenarios else ""),
        "Distances": network.distance_source,
        "Factors": ", ".join(f"{name} {getattr(instance, name):g}" for name in factors[2 * is_facility_location :]),
        "Vehicles": ", ".join(
            f"{size:,.10g} on {name.removesuffix('_vehicle')} lanes"
            for name in VEHICLES
            if (size := getattr(instance, name))
        ),
        "Allocation": "multiple" if instance.multiple_allocation else "",
        "Hubs": f"each of {', '.join(map(str, counts))}" if counts else hubs,
        "Hub costs": _span(instance, instance.fixed_cost) if instance.fixed_cost.any() else "none",
        "Capacities": "none" if instance.capacity is None else _span(instance, instance.capacity),
        "Forced": listed([instance.names[node] for node in instance.forced_hubs], 1000),
        "Forbidden": listed([instance.names[node] for node in instance.forbidden_hubs], 1000),
        "Ruled out": ", ".join(
            f"{share:.1%} of all assignments by the {PART_NAMES[name]}"
            for name, part in instance.assignment_parts.items()
            if (share := np.isinf(part).mean())
        ),
    }
    for name, text in [*facts.items(), *network.reading.lines()]:
        if text:
            say(f"{name + ':':<12}{text}", stderr)


def _span(instance: Instance, by_node: Any) -> str:
    values = np.delete(by_node, list(instance.forbidden_hubs))
    return (
        f"{values[0]:,.10g} each" if values.min() == values.max() else f"{values.min():,.10g} to {values.max():,.10g}"
    )
