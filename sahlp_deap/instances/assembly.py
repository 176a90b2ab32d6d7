"""Gathering an instance's parts from a name, a file and tables. Later parts override earlier ones."""

from numbers import Real
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, suggestion
from sahlp_deap.instances.benchmarks import load_benchmark
from sahlp_deap.instances.catalogue import catalogue
from sahlp_deap.instances.demo import demo
from sahlp_deap.instances.readers import pairs
from sahlp_deap.instances.readers.delimited import read_delimited
from sahlp_deap.instances.readers.draft import Draft
from sahlp_deap.instances.readers.headers import role_of
from sahlp_deap.instances.readers.layouts import read_layout
from sahlp_deap.instances.readers.matrices import Matrix
from sahlp_deap.instances.readers.nodes import read_nodes
from sahlp_deap.instances.readers.numbers import is_number, parse_numbers
from sahlp_deap.instances.readers.per_node import read_per_node
from sahlp_deap.instances.readers.roster import Roster
from sahlp_deap.instances.readers.sources import read_grid, split_sheet
from sahlp_deap.instances.readers.text import Reading, decode, is_file, read_bytes
from sahlp_deap.instances.readers.workbooks import is_workbook, sheet_names
from sahlp_deap.problem import checks

FACTORS = ("collection", "transfer", "distribution")
NODE_SHEETS = ("nodes", "depots", "cities", "sites", "locations")


def read_source(source: str, layout: str | None, tables: dict[str, Any], reading: Reading) -> Draft:
    """A name or a file. A file that holds tables adds them to `tables`, where the options gave none."""
    path, sheet = split_sheet(source)
    if not is_file(path) and (draft := _named(source)):
        return draft
    if not path.exists() and not (path.suffix.isascii() and path.suffix[1:].isalpha()) and len(path.parts) <= 1:
        raise InputError(
            f"Unknown instance '{source}': no file or benchmark has that name."
            f"{suggestion(source, catalogue())} `sahlp instances` lists the names."
        )
    content = read_bytes(path, reading)
    found: dict[str, str] = {"flows": source}
    if is_workbook(content):
        found = found if sheet else _sheets(sheet_names(content, source), source)
    else:
        text = decode(content, source, reading)
        if layout or not _has_pair_header(text, source):
            return read_layout(text, source, layout, reading)
    for role, table in found.items():
        if tables[role] is None:
            tables[role] = table
    return Draft()


def add_tables(draft: Draft, nodes: Any, flows: Any, distances: Any, reading: Reading) -> None:
    if nodes is not None:
        table = read_nodes(read_grid(nodes, "nodes", reading))
        if draft.roster and len(draft.roster) != len(table.roster):
            raise InputError(
                f"{table.roster.source}: has {len(table.roster)} nodes, but the network has {len(draft.roster)}."
            )
        if draft.roster and table.roster.knows(draft.roster.names):
            order = np.argsort(table.roster.locate(draft.roster.names, str))
            draft.reorder(order)
        draft.roster = table.roster
        if table.coordinates is not None:
            draft.coordinates, draft.geographic = table.coordinates, table.geographic
        draft.fixed_cost = draft.fixed_cost if table.fixed_cost is None else table.fixed_cost
        draft.capacity = draft.capacity if table.capacity is None else table.capacity
    if flows is None and draft.flow is None:
        raise InputError("There are no flows. Give an instance's name or file, or a table with --flows.")
    given = {"flow": flows, "distance": distances}
    read = {role: _pairs(table, role, draft.roster, reading) for role, table in given.items() if table is not None}
    if "distance" not in read and draft.distance is None and draft.coordinates is None:
        read["distance"] = _distances_beside_flows(flows, reading)
    draft.roster = draft.roster or pairs.roster_of(list(read.values()))
    if "flow" in read:
        draft.flow = pairs.flow_matrix(read["flow"], draft.roster)
    if "distance" in read:
        draft.distance = pairs.distance_matrix(read["distance"], draft.roster, reading)
        draft.distance_source = read["distance"].source


def per_node(value: Any, role: str, roster: Roster, reading: Reading) -> Any:
    """One number, an array, or a table."""
    if isinstance(value, str) and is_number(value) and not is_file(value):
        option = {"fixed_cost": "--fixed-costs", "capacity": "--capacities"}[role]
        return parse_numbers([value], lambda _: option, reading.decimal, point_is_usual=True)[0]
    if isinstance(value, Real | list | tuple | np.ndarray):
        return value
    return read_per_node(read_grid(value, role, reading), role, roster)


def _pairs(table: Any, role: str, roster: Roster | None, reading: Reading) -> pairs.Pairs:
    if isinstance(table, np.ndarray | list | tuple):
        return Matrix(checks.square_matrix(role, table), None, str, f"the {role} array")
    return pairs.read_pairs(read_grid(table, role, reading), role, roster)


def _distances_beside_flows(flows: Any, reading: Reading) -> pairs.Pairs:
    if not isinstance(flows, np.ndarray | list | tuple):
        grid = read_grid(flows, "flow", reading)
        header = pairs.pair_header(grid)
        if header and "distance" in header.columns:
            return pairs.read_pairs(grid, "distance", None)
    raise InputError("There are no distances. Give --distances, or --nodes with x and y or latitude and longitude.")


def _named(name: str) -> Draft | None:
    instance = demo() if name == "demo" else load_benchmark(name)
    if instance is None:
        return None
    draft = Draft(f"the {name} instance", Roster(instance.names), distance_source="the instance's own")
    for part in ("flow", "distance", "coordinates", "geographic", "capacity", "num_hubs", *FACTORS):
        setattr(draft, part, getattr(instance, part))
    draft.fixed_cost = instance.fixed_cost if instance.num_hubs is None else None
    return draft


def _has_pair_header(text: str, source: str) -> bool:
    try:
        grid = read_delimited(text[:20_000], source, Reading())
        header = pairs.pair_header(grid)
    except InputError:
        return False
    # Prose above a benchmark may also hold the words "from" and "to".
    below = grid.rows[header.row + 1 : header.row + 2] if header else []
    return any(len(row) == len(grid.rows[header.row]) and any(map(is_number, row)) for row in below if header)


def _sheets(names: list[str], source: str) -> dict[str, str]:
    roles = {"nodes": [name for name in names if name.strip().casefold() in NODE_SHEETS]}
    for role in ("flow", "distance"):
        roles[f"{role}s"] = [name for name in names if (role_of(name, ("flow", "distance")) or "?")[0] == role]
    if len(roles["flows"]) != 1 or max(map(len, roles.values())) > 1:
        raise InputError(
            f"{source}: cannot tell what the sheets {', '.join(names)} hold. "
            f"Name them, as in --nodes {source}:SHEET --flows {source}:SHEET."
        )
    return {role: f"{source}:{sheets[0]}" for role, sheets in roles.items() if sheets}
