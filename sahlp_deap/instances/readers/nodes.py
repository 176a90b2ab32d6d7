"""Node tables."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.grid import Grid
from sahlp_deap.instances.readers.headers import Header, body_of, find_header, note_unused
from sahlp_deap.instances.readers.numbers import parse_numbers, require_non_negative
from sahlp_deap.instances.readers.roster import Roster, numbered, require_distinct
from sahlp_deap.problem.checks import check_size

VALUES = ("x", "y", "longitude", "latitude", "fixed_cost", "capacity")
ROLES = ("id", "name", *VALUES)
DEGREES = {"longitude": 180, "latitude": 90}


@dataclass
class NodeTable:
    roster: Roster
    coordinates: Floats | None
    geographic: bool
    fixed_cost: Floats | None
    capacity: Floats | None


def read_nodes(grid: Grid) -> NodeTable:
    header = find_header(grid, ROLES, [("id",), ("name",), ("x", "y"), ("longitude", "latitude")])
    if header is None:
        raise InputError(
            f"{grid.source}: found no header. Head the columns id or name; x and y, or latitude and "
            "longitude; and, if you have them, hub cost and capacity."
        )
    rows = body_of(grid, header)
    check_size(len(rows), grid.source)
    for pair in (("x", "y"), ("longitude", "latitude")):
        if sum(role in header.columns for role in pair) == 1:
            raise InputError(f"{grid.at(header.row)}: needs both columns '{pair[0]}' and '{pair[1]}', or neither.")
    roster = _roster(grid, header, rows)
    note_unused(grid, header)
    values = _values(grid, header, rows)
    axes = ("longitude", "latitude") if "latitude" in values else ("x", "y")
    coordinates = np.column_stack([values[axis] for axis in axes]) if axes[0] in values else None
    return NodeTable(roster, coordinates, "latitude" in values, values.get("fixed_cost"), values.get("capacity"))


def _roster(grid: Grid, header: Header, rows: list[int]) -> Roster:
    if not {"id", "name"} & set(header.columns):
        if 0 in header.columns.values():
            return numbered(len(rows), grid.source)
        header.columns["id"] = 0
    columns = [header.columns[role] for role in ("id", "name") if role in header.columns]
    keys, *rest = ([grid.label(row, column) for row in rows] for column in columns)
    require_distinct(keys, lambda k: grid.at(rows[k], columns[0]))
    if not rest:
        return Roster(keys, source=grid.source)
    counts = Counter(rest[0])
    names = [
        name if name and counts[name] == 1 else f"{name} ({key})".strip()
        for key, name in zip(keys, rest[0], strict=True)
    ]
    return Roster(names, [keys], grid.source)


def _values(grid: Grid, header: Header, rows: list[int]) -> dict[str, Floats]:
    """All columns are parsed together, so that one can settle the decimal mark of another."""
    roles = [role for role in VALUES if role in header.columns]
    roles = [
        role for role in roles if any(grid.cell(row, header.columns[role]) != "" for row in rows) or role in VALUES[:4]
    ]
    places = [(row, header.columns[role]) for role in roles for row in rows]
    cells = [grid.cell(*place) for place in places]
    decimal = grid.reading.decimal
    if "latitude" in roles:
        # Degrees have no thousands, so whichever mark they show is the decimal one.
        latitudes = (grid.cell(row, header.columns["latitude"]) for row in rows)
        marks = "".join(cell for cell in latitudes if isinstance(cell, str))
        decimal = {(True, False): "point", (False, True): "comma"}.get(("." in marks, "," in marks), decimal)
    parsed = parse_numbers(cells, lambda k: grid.at(*places[k]), decimal, grid.point_is_usual, signed=True)
    values = dict(zip(roles, parsed.reshape(len(roles), len(rows)), strict=True))
    for role, column in values.items():
        addresses = [grid.at(row, header.columns[role]) for row in rows]
        if role in VALUES[4:]:
            require_non_negative(column, addresses.__getitem__)
        for k in np.flatnonzero(abs(column) > DEGREES.get(role, np.inf)):
            raise InputError(
                f"{addresses[k]}: {role} {column[k]:g} is outside -{DEGREES[role]} to {DEGREES[role]}. "
                "Check that latitude and longitude are in degrees and not swapped."
            )
    return values
