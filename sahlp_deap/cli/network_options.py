"""The options that describe a network, which `solve`, `check` and `landscape` share."""

import csv
from collections.abc import Callable
from typing import Any

import click

from sahlp_deap.errors import InputError, clipped, shown
from sahlp_deap.reading.loading import Network, read_network
from sahlp_deap.reading.mapping.allocations import read_allocation
from sahlp_deap.reading.mapping.parts import FACTORS
from sahlp_deap.reading.options import LAYOUTS
from sahlp_deap.reading.tables.numbers import DECIMALS
from sahlp_deap.terminal import say

OPTIONS = [
    click.argument("source", metavar="[NAME_OR_FILE]", required=False),
    click.option(
        "--nodes",
        metavar="TABLE",
        help="Ids or names, coordinates, hub costs, capacities. A TABLE is a file or book.xlsx:sheet.",
    ),
    click.option("--flows", metavar="TABLE", help="A matrix, or origin-destination rows."),
    click.option("--distances", metavar="TABLE", help="A matrix or rows. Default: from the coordinates."),
    click.option("--fixed-costs", metavar="TABLE|NUMBER", help="The cost of each hub."),
    click.option("--capacities", metavar="TABLE|NUMBER", help="The flow that each hub can collect."),
    click.option("--hubs", "num_hubs", type=int, metavar="P", help="Open exactly this many hubs."),
    click.option("--collection", type=float, help="Cost per unit of flow and distance, to a hub. Default: 1."),
    click.option("--transfer", type=float, help="The same, between hubs. No default."),
    click.option("--distribution", type=float, help="The same, from a hub. Default: 1."),
    click.option("--distance-scale", type=float, help="Multiplies every distance. Default: 1."),
    click.option(
        "--force", "forced_hubs", metavar="NODES", multiple=True, help="Hubs that must open, separated by commas."
    ),
    click.option("--forbid", "forbidden_hubs", metavar="NODES", multiple=True, help="Nodes that may not be hubs."),
    click.option(
        "--column",
        "columns",
        metavar="ROLE=HEADING",
        multiple=True,
        help="Which column has a role, such as flow=Kg, origin, destination, distance, id, name, latitude, longitude, "
        "fixed_cost, capacity or candidate. Repeat a role to join columns.",
    ),
    click.option("--count-rows", is_flag=True, help="Each row of the flows is one unit of flow."),
    click.option("--shortest-paths", is_flag=True, help="The distances are road links; use the shortest paths."),
    click.option("--distances-first", is_flag=True, help="A benchmark file has its distances before its flows."),
    click.option("--layout", type=click.Choice(LAYOUTS), help="The layout of a benchmark file. Default: detected."),
    click.option("--decimal", type=click.Choice(DECIMALS), help="The decimal mark, where a file leaves it open."),
    click.option("--encoding", help="The code page of files that are not Unicode, such as cp1254."),
]
ANSWER_OPTIONS = [
    click.option(
        "--out", type=click.Path(file_okay=False), metavar="DIR", help="Write the network, a picture and a map here."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object; the rest goes to standard error."),
]


def network_options(command: Callable[..., None]) -> Callable[..., None]:
    return _decorated(command, OPTIONS)


def answer_options(command: Callable[..., None]) -> Callable[..., None]:
    return _decorated(command, ANSWER_OPTIONS)


def _decorated(command: Callable[..., None], options: list[Any]) -> Callable[..., None]:
    for option in reversed(options):
        command = option(command)
    return command


def read(source: str | None, options: dict[str, Any], allocation: str | None, to_solve: bool) -> tuple[Network, Any]:
    """The network, and the allocation in the given file, if any."""
    for key in ("forced_hubs", "forbidden_hubs"):
        options[key] = [name for row in csv.reader(options[key], skipinitialspace=True) for name in row if name]
    columns: dict[str, list[str]] = {}
    for text in options["columns"]:
        role, equals, heading = text.partition("=")
        if not equals:
            raise InputError(f"--column takes ROLE=HEADING, such as flow=Kg, not {shown(text)}.")
        columns.setdefault(role.strip(), []).append(heading)
    network = read_network(source, options | {"columns": columns}, to_solve, has_allocation=bool(allocation))
    return network, read_allocation(allocation, network.roster, network.reading) if allocation else None


def show_understood(network: Network, stderr: bool) -> None:
    instance, count = network.instance, network.instance.size
    listed = ", ".join(map(clipped, instance.names[:4])) + (", ..." if count > 4 else "")
    facts = {
        "Layout": network.layout,
        "Nodes": f"{count:,} ({listed})",
        "Total flow": f"{instance.supply.sum():,.10g}",
        "Distances": network.distance_source,
        "Factors": ", ".join(f"{name} {getattr(instance, name):g}" for name in FACTORS),
        "Hubs": "any number" if instance.num_hubs is None else f"exactly {instance.num_hubs}",
        "Hub costs": _span(instance.fixed_cost) if instance.fixed_cost.any() else "none",
        "Capacities": "none" if instance.capacity is None else _span(instance.capacity),
        "Forced": ", ".join(instance.names[node] for node in instance.forced_hubs),
        "Forbidden": ", ".join(instance.names[node] for node in instance.forbidden_hubs),
    }
    for name, text in [*facts.items(), *network.reading.lines()]:
        if text:
            say(f"{name + ':':<12}{text}", stderr)


def _span(values: Any) -> str:
    return (
        f"{values[0]:,.10g} each" if values.min() == values.max() else f"{values.min():,.10g} to {values.max():,.10g}"
    )
