"""Tables of one value for each node: hub costs or capacities."""

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.grid import Grid, filled
from sahlp_deap.instances.readers.headers import Header, body_of, find_header
from sahlp_deap.instances.readers.numbers import is_number
from sahlp_deap.instances.readers.roster import Roster


def read_per_node(grid: Grid, role: str, roster: Roster) -> Floats:
    """A column of a node table, rows of `node, value`, or just the values in the nodes' order."""
    if header := find_header(grid, ("id", "name", role), [(role,)]):
        return _from_column(grid, header, header.columns[role], roster)
    first = next((k for k, row in enumerate(grid.rows) if any(map(is_number, row))), 0)
    rows = list(range(first, len(grid.rows)))
    if filled(grid.rows[first]) == 2 and (len(rows) > 1 or len(roster) == 1):
        return _by_label(grid, rows, 0, 1, roster)
    return _in_order(grid, [(row, k) for row in rows for k, cell in enumerate(grid.rows[row]) if cell != ""], roster)


def _from_column(grid: Grid, header: Header, column: int, roster: Roster) -> Floats:
    rows = body_of(grid, header)
    labels = [header.columns[role] for role in ("id", "name") if role in header.columns] or ([0] if column else [])
    if not labels:
        return _in_order(grid, [(row, column) for row in rows], roster)
    label = max(labels, key=lambda k: roster.knows([grid.label(row, k) for row in rows]))
    return _by_label(grid, rows, label, column, roster)


def _in_order(grid: Grid, places: list[tuple[int, int]], roster: Roster) -> Floats:
    values = grid.numbers([grid.cell(*place) for place in places], lambda k: grid.at(*places[k]))
    if len(values) != len(roster):
        raise InputError(f"{grid.source}: has {len(values)} values for {len(roster)} nodes. Give one for each node.")
    return values


def _by_label(grid: Grid, rows: list[int], label: int, column: int, roster: Roster) -> Floats:
    labels = [grid.label(row, label) for row in rows]
    nodes = roster.locate_each_once(labels, lambda k: grid.at(rows[k], label), grid.source)
    values = grid.numbers([grid.cell(row, column) for row in rows], lambda k: grid.at(rows[k], column))
    return values[np.argsort(nodes)]
