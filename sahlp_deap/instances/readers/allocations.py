"""A network that the user supplies: our own solution file, `node, hub` rows, or a hub for each node in order."""

import json
from pathlib import Path

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.files import require_known_format
from sahlp_deap.instances.readers.grid import Grid, filled
from sahlp_deap.instances.readers.headers import body_of, find_header
from sahlp_deap.instances.readers.matrices import without_title
from sahlp_deap.instances.readers.roster import Roster
from sahlp_deap.instances.readers.sources import read_grid
from sahlp_deap.instances.readers.text import Reading, decode, read_bytes


def read_allocation(source: str, roster: Roster, reading: Reading) -> Ints:
    if source.lower().endswith(".json"):
        return _from_json(source, roster, reading)
    grid = read_grid(source, "allocation", reading)
    header = find_header(grid, ("hub", "id", "name"), [("hub",)])
    if header is None:
        if max(map(filled, grid.rows)) == 2 and len(grid.rows) > 1:
            grid = without_title(grid)
            return _from_rows(grid, list(range(len(grid.rows))), 0, 1, roster)
        places = [(row, k) for row, cells in enumerate(grid.rows) for k, cell in enumerate(cells) if cell != ""]
    else:
        rows, hub = body_of(grid, header), header.columns["hub"]
        if "format_version" in grid.rows[header.row]:
            require_known_format(grid.label(rows[0], grid.rows[header.row].index("format_version")), source)
        node = header.columns.get("id", header.columns.get("name", 0))
        if node != hub:
            return _from_rows(grid, rows, node, hub, roster)
        places = [(row, hub) for row in rows]
    if len(places) != len(roster):
        raise InputError(f"{source}: has {len(places)} hubs for {len(roster)} nodes. Give rows headed node and hub.")
    return roster.locate([grid.label(*place) for place in places], lambda k: grid.at(*places[k]))


def _from_rows(grid: Grid, rows: list[int], node: int, hub: int, roster: Roster) -> Ints:
    nodes = roster.locate_each_once(
        [grid.label(row, node) for row in rows], lambda k: grid.at(rows[k], node), grid.source
    )
    return roster.locate([grid.label(row, hub) for row in rows], lambda k: grid.at(rows[k], hub))[np.argsort(nodes)]


def _from_json(source: str, roster: Roster, reading: Reading) -> Ints:
    try:
        content = json.loads(decode(read_bytes(Path(source), reading), source, reading))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON ({error}).") from None
    content = content if isinstance(content, dict) else {"allocation": content}
    require_known_format(content.get("format_version", 1), source)
    allocation, names, size = content.get("allocation", []), content.get("names", list(roster.names)), len(roster)
    lists = isinstance(allocation, list) and isinstance(names, list) and len(allocation) == len(names) == size
    if not (lists and all(type(hub) is int and 0 <= hub < size for hub in allocation)):
        raise InputError(f"{source}: 'allocation' must list a hub, from 0 to {size - 1}, for each of {size} nodes.")
    nodes = roster.locate_each_once(list(map(str, names)), lambda k: f"{source}, names[{k}]", source)
    return nodes[allocation][np.argsort(nodes)]
