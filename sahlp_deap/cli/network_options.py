"""The options that describe a network, which `solve`, `check` and `landscape` share."""

import functools
import re
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import click

from sahlp_deap.cli.arguments import UserPath
from sahlp_deap.errors import InputError, shown
from sahlp_deap.reading.account import DECIMALS
from sahlp_deap.reading.options import LAYOUTS

MOST_HUBS = 20_000


def hub_counts(text: str) -> int | list[int]:
    """Parse `--hubs`: one number, or several as in 2-8 or 2,4,6."""
    parts = [re.fullmatch(r"\s*(\d{1,9})\s*(?:[-–]\s*(\d{1,9})\s*)?", part) for part in text.split(",")]
    with suppress(ValueError):
        return int(text)
    spans = [range(int(part[1]), int(part[2] or part[1]) + 1) if part else range(0) for part in parts]
    if not all(span and 1 <= span[0] <= span[-1] <= MOST_HUBS for span in spans):
        raise InputError(f"--hubs takes a number, or a range from 1 upwards such as 2-8, not {shown(text)}.")
    return sorted({count for span in spans for count in span})


def one_or_several(context: click.Context, option: click.Parameter, text: str | None) -> float | list[float] | None:
    """Parse a number, or several as in 0.9,0.95."""
    try:
        values = None if text is None else sorted(set(map(float, text.split(","))))
    except ValueError:
        raise InputError(
            f"{option.opts[0]} takes a number, or several with commas between, not {shown(text)}."
        ) from None
    return values[0] if values and len(values) == 1 else values


TEXT_OPTIONS = [
    click.option("--decimal", type=click.Choice(DECIMALS), help="The decimal mark, where a file leaves it open."),
    click.option("--encoding", help="The code page of files that are not Unicode, such as cp1254."),
]
NETWORK_OPTIONS = [
    click.argument("source", metavar="[NAME_OR_FILE]", required=False),
    click.option(
        "--nodes",
        metavar="TABLE",
        help="Names, coordinates, hub costs, capacities; or demands, if there are no flows. A TABLE is a file or "
        "book.xlsx:sheet, and may end in a range: flows.csv:B3:F9.",
    ),
    click.option("--flows", metavar="TABLE", help="A matrix, or origin-destination rows."),
    click.option("--distances", metavar="TABLE", help="A matrix or rows. Default: from the coordinates."),
    click.option("--customers", metavar="TABLE", help="For facility location: names, coordinates and demands."),
    click.option("--sites", metavar="TABLE", help="With those: names, coordinates, costs and capacities."),
    click.option("--costs", metavar="TABLE", help="With those: the cost of a unit of demand on each lane."),
    click.option("--split", is_flag=True, help="Several sites may share a customer."),
    click.option(
        "--service-level",
        callback=one_or_several,
        metavar="SHARE",
        help="The flow that must be within --max-transit, or the demand within --max-distance. solve also takes "
        "several, as 0.9,0.95.",
    ),
    click.option(
        "--objective",
        type=click.Choice(["cost", "worst", "missed"]),
        help="What is minimised: the cost, the longest time or distance, or the demand beyond --max-distance.",
    ),
    click.option("--fixed-costs", metavar="TABLE|NUMBER", help="The cost of each hub."),
    click.option("--capacities", metavar="TABLE|NUMBER", help="The flow that each hub can collect."),
    click.option(
        "--hubs",
        "num_hubs",
        callback=lambda context, option, text: None if text is None else hub_counts(text),
        metavar="P",
        help="Open exactly this many hubs. solve also takes several, as 2-8.",
    ),
    click.option("--collection", type=float, help="Cost per unit of flow and distance, to a hub. Default: 1."),
    click.option("--transfer", type=float, help="The same, between hubs. No default."),
    click.option("--distribution", type=float, help="The same, from a hub. Default: 1."),
    click.option("--multiple-allocation", is_flag=True, help="Each pair takes its cheapest route through the hubs."),
    click.option(
        "--direct", type=float, help="With that, a pair may skip the hubs, at this cost per unit and distance."
    ),
    click.option("--trunk-vehicle", type=float, metavar="SIZE", help="Pay for whole vehicles between hubs."),
    click.option("--feeder-vehicle", type=float, metavar="SIZE", help="Pay for whole vehicles to and from hubs."),
    click.option("--hub-sizes", metavar="TABLE", help="Rows of a name, a capacity and a cost, and perhaps a node."),
    click.option("--times", metavar="TABLE", help="Travel times, as a matrix or rows."),
    click.option("--speed", type=float, help="Or derive them: the distance that is covered in a unit of time."),
    click.option("--trunk-time-factor", type=float, help="Multiplies the times between hubs. Default: 1."),
    click.option("--hub-time", type=float, metavar="T", help="Spent in each hub that is passed. Default: 0."),
    click.option(
        "--max-transit",
        callback=one_or_several,
        metavar="T",
        help="The time within which the flow must arrive. solve also takes several, as 24,30.",
    ),
    click.option("--distance-scale", type=float, help="Multiplies every distance. Default: 1."),
    click.option(
        "--force", "forced_hubs", metavar="NODES", multiple=True, help="Hubs that must open, separated by commas."
    ),
    click.option("--forbid", "forbidden_hubs", metavar="NODES", multiple=True, help="Nodes that may not be hubs."),
    click.option("--candidates", metavar="NODES|TABLE", multiple=True, help="The only nodes that may be hubs."),
    click.option("--max-distance", type=float, metavar="D", help="No node is further than this from its hub."),
    click.option("--assignments", metavar="TABLE", help="Rows of node, hub and rule: 'must' or 'may not'."),
    click.option("--handling-costs", metavar="TABLE|NUMBER", help="For each unit that a hub collects or distributes."),
    click.option(
        "--today",
        metavar="TABLE|NODES",
        multiple=True,
        help="Each node's present hub, or only the hubs, to compare with.",
    ),
    click.option("--move-cost", type=float, metavar="C", help="For each node that leaves its hub of --today."),
    click.option(
        "--column",
        "columns",
        metavar="ROLE=HEADING",
        multiple=True,
        help="Which column has a role, such as flow=Kg, return_flow, origin, destination, distance, id, name, "
        "latitude, longitude, lat_lon, fixed_cost, capacity, demand, candidate, must_open, customer, site, cost or "
        "time. "
        "Repeat a role to join columns.",
    ),
    click.option(
        "--where",
        metavar="HEADING=VALUES",
        multiple=True,
        help="Keep these rows of the flows or demands: Year=2020,2021.",
    ),
    click.option(
        "--drop-incomplete", is_flag=True, help="Leave out flows with a blank or unknown end, or no quantity."
    ),
    click.option("--separator", metavar="[TABLE=]CHARACTER", multiple=True, help="Between cells: ';' or flows=tab."),
    click.option("--count-rows", is_flag=True, help="Each row of the flows is one unit of flow."),
    click.option("--shortest-paths", is_flag=True, help="The distances are road links; use the shortest paths."),
    click.option("--keep-shortest", is_flag=True, help="Of several distances for one pair, take the shortest."),
    click.option("--distances-first", is_flag=True, help="A benchmark file has its distances before its flows."),
    click.option("--layout", type=click.Choice(LAYOUTS), help="The layout of a benchmark file. Default: detected."),
    *TEXT_OPTIONS,
]
ANSWER_OPTIONS = [
    click.option("--failures", is_flag=True, help="Also close each hub in turn, and cost the move of its nodes."),
    click.option(
        "--out", type=UserPath(file_okay=False), metavar="DIR", help="Write a map, a workbook and the data here."
    ),
    click.option("--json", "as_json", is_flag=True, help="Print one JSON object; the rest goes to standard error."),
]


def with_options(*options: Any) -> Callable[[Any], Any]:
    """A decorator that adds several click options at once."""
    return lambda command: functools.reduce(lambda decorated, option: option(decorated), reversed(options), command)
