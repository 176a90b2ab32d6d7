"""The options of `load`, which the commands and sweeps share."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypedDict, cast

from sahlp_deap.errors import InputError, unknown
from sahlp_deap.reading.tables.numbers import DECIMALS

LAYOUTS = ("ap", "matrices", "list")
# The options that take a table, and what messages call a frame given for each.
TABLES = {
    "nodes": "nodes",
    "flows": "flow",
    "distances": "distance",
    "fixed_costs": "fixed_cost",
    "capacities": "capacity",
    "handling_costs": "handling_cost",
}
PLANS = ("assignments", "today")  # tables that are read once the nodes are known
FLAGS = ("count_rows", "shortest_paths", "distances_first")
AXES = ("latitude", "longitude", "x", "y")
ALLOCATION_ROLES = ("node", "hub")
# These name nodes, so several columns can be joined for each.
LABEL_ROLES = ("id", "name", "origin", "destination", "distance_origin", "distance_destination", *ALLOCATION_ROLES)
ROLES = (
    *LABEL_ROLES,
    *("flow", "distance", "fixed_cost", "capacity", "handling_cost", "rule", "candidate", *AXES),
    *(f"{end}_{axis}" for end in ("origin", "destination") for axis in AXES),
)


class Options(TypedDict, total=False):
    nodes: Any
    flows: Any
    distances: Any
    fixed_costs: Any
    capacities: Any
    num_hubs: int | None
    collection: float | None
    transfer: float | None
    distribution: float | None
    distance_scale: float | None
    forced_hubs: Any
    forbidden_hubs: Any
    max_distance: float | None
    assignments: Any
    handling_costs: Any
    today: Any
    move_cost: float | None
    columns: Mapping[str, str | Sequence[str] | None] | None
    count_rows: bool
    shortest_paths: bool
    distances_first: bool
    layout: Literal["ap", "matrices", "list"] | None
    decimal: Literal["point", "comma"] | None
    encoding: str | None


class Purpose(NamedTuple):
    """What the caller will do with the network, where that decides which options it needs or may have."""

    solves: bool = True
    varies_hubs: bool = False
    compares_with_today: bool = False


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
        if not found[role] and role in ("flow", "handling_cost", "rule", *LABEL_ROLES[2:]):
            raise InputError(f"--column {role} needs a heading.")
    if options.get("count_rows") and "flow" in found:
        raise InputError("--count-rows and --column flow both say what the flow is. Give one.")
    return found
