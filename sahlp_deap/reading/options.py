"""The options of `load`, which the commands and sweeps share."""

import csv
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict, cast

from sahlp_deap.errors import InputError, shown, unknown
from sahlp_deap.reading.account import DECIMALS
from sahlp_deap.reading.tables.text import tidy

LAYOUTS = ("ap", "matrices", "list", "cap", "pmed")
TABLES = (
    *("nodes", "flows", "distances", "customers", "sites", "costs", "fixed_costs", "capacities", "handling_costs"),
    *("times", "hub_sizes"),
)
TIMING = ("times", "speed", "trunk_time_factor", "hub_time", "max_transit")  # options that facility location refuses
SIZE_ROLES = ("size", "size_capacity", "size_cost", "size_node")
PLANS = ("assignments", "today", "candidates")  # tables that are read once the nodes are known
FLAGS = (
    *("count_rows", "shortest_paths", "keep_shortest", "distances_first", "drop_incomplete"),
    *("multiple_allocation", "split"),
)
POSITIONS = ("lat_lon", "lon_lat", "x_y")  # both coordinates in one cell
AXES = ("latitude", "longitude", "x", "y", *POSITIONS)
SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "bar": "|"}
ALLOCATION_ROLES = ("node", "hub")
# These name nodes, so several columns can be joined for each.
LABEL_ROLES = (
    "id",
    "name",
    "origin",
    "destination",
    "distance_origin",
    "distance_destination",
    "time_origin",
    "time_destination",
    "customer",
    "site",
    *ALLOCATION_ROLES,
)
ROLES = (
    *LABEL_ROLES,
    *("flow", "return_flow", "distance", "demand", "fixed_cost", "capacity", "handling_cost", "rule", "candidate"),
    *("cost", "must_open", "time", *SIZE_ROLES, *AXES),
    *(f"{end}_{axis}" for end in ("origin", "destination") for axis in AXES),
)


class Options(TypedDict, total=False):
    nodes: Any
    flows: Any
    distances: Any
    customers: Any
    sites: Any
    costs: Any
    fixed_costs: Any
    capacities: Any
    num_hubs: int | None
    collection: float | None
    transfer: float | None
    distribution: float | None
    multiple_allocation: bool
    direct: float | None
    trunk_vehicle: float | None
    feeder_vehicle: float | None
    hub_sizes: Any
    times: Any
    speed: float | None
    trunk_time_factor: float | None
    hub_time: float | None
    max_transit: float | None
    distance_scale: float | None
    forced_hubs: Any
    forbidden_hubs: Any
    candidates: Any
    max_distance: float | None
    service_level: float | None
    objective: str | None
    split: bool
    assignments: Any
    handling_costs: Any
    today: Any
    move_cost: float | None
    columns: Mapping[str, str | Sequence[str] | None] | None
    where: Mapping[str, Any] | Sequence[str] | None
    drop_incomplete: bool
    count_rows: bool
    shortest_paths: bool
    keep_shortest: bool
    distances_first: bool
    layout: Literal["ap", "matrices", "list", "cap", "pmed"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None
    separator: Mapping[str, str] | Sequence[str] | None


class Purpose(NamedTuple):
    """What the caller will do with the network, where that decides which options it needs or may have."""

    solves: bool = True
    varies_hubs: bool = False
    compares_with_today: bool = False
    scenarios: str | None = None  # the heading of the column that tells them apart


def checked(given: Mapping[str, Any]) -> Options:
    for name in given:
        if name not in Options.__annotations__:
            raise unknown("option", name, Options.__annotations__)
    for name, choices in (("layout", LAYOUTS), ("decimal", DECIMALS)):
        if given.get(name) not in (None, *choices):
            raise unknown(name, given[name], choices)
    for name in FLAGS:
        if not isinstance(given.get(name, False), bool):
            raise InputError(f"{name} must be true or false, not {given[name]!r}.")
    return cast(Options, given)


def headings_by_role(options: Options) -> dict[str, tuple[str, ...]]:
    columns = {} if options.get("columns") is None else options["columns"]
    if not isinstance(columns, Mapping):
        raise InputError(f"columns must give a heading for each role, as in {{'flow': 'Kg'}}, not {columns!r}.")
    found = {}
    for role, headings in columns.items():
        if role not in ROLES:
            raise InputError(f"{unknown('role', role, ROLES)} The roles are {', '.join(ROLES)}.")
        several = headings if isinstance(headings, list | tuple) else [] if headings is None else [headings]
        found[role] = tuple(filter(None, (str(heading).strip() for heading in several)))
        if len(found[role]) > 1 and role not in LABEL_ROLES:
            raise InputError(
                f"The {role} takes one column, not {len(found[role])}. Only those that name nodes can be joined."
            )
        if not found[role] and role in (
            "flow",
            "cost",
            "time",
            "handling_cost",
            "rule",
            *SIZE_ROLES[1:3],
            *LABEL_ROLES[2:],
        ):
            raise InputError(f"--column {role} needs a heading.")
    if options.get("count_rows") and (role := next(filter(found.get, ("flow", "return_flow")), "")):
        raise InputError(f"--count-rows and --column {role} both say what the flow is. Give one.")
    return found


def values_by_heading(options: Options) -> dict[str, tuple[str, ...]]:
    found: dict[str, tuple[str, ...]] = {}
    for heading, values in _assigned(options, "where"):
        if not heading:
            raise InputError(f"--where takes HEADING=VALUE, such as Year=2020, not {shown(values)}.")
        if isinstance(values, str):
            values = next(csv.reader([tidy(values)], skipinitialspace=True)) or [""]
        several = values if isinstance(values, Iterable) else [values]
        heading = next((known for known in found if known.casefold() == heading.casefold()), heading)
        found[heading] = (*found.get(heading, ()), *(tidy("" if value is None else str(value)) for value in several))
    return found


def separators_by_table(options: Options) -> dict[str, str]:
    found: dict[str, str] = {}
    for table, given in _assigned(options, "separator"):
        if (table := table.replace("-", "_")) not in ("", *TABLES, *PLANS, "allocation"):
            raise InputError(f"--separator: {unknown('table', table, (*TABLES, *PLANS, 'allocation'))}")
        mark = SEPARATORS.get(str(given), str(given))
        if len(mark) != 1 or mark in '"\r\n' or found.setdefault(table, mark) != mark:
            raise InputError(f"--separator takes one character, or tab or space, for each table; not {shown(given)}.")
    return found


def _assigned(options: Mapping[str, Any], name: str) -> list[tuple[str, Any]]:
    """The keys and values of an option: a dictionary, or texts like KEY=VALUE.

    A text without a key gets an empty one.
    """
    if isinstance(given := options.get(name), Mapping):
        return [(str(key), value) for key, value in given.items()]
    texts = map(str, given if isinstance(given, list | tuple) else [] if given is None else [given])
    return [
        (text.partition("=")[0].strip(), text.partition("=")[2]) if "=" in text[1:] else ("", text) for text in texts
    ]
