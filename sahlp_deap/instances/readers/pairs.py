"""Flows and distances: a matrix or origin-destination rows, brought into the order of the nodes."""

from dataclasses import dataclass

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.grid import Grid
from sahlp_deap.instances.readers.headers import Header, body_of, find_header, note_unused
from sahlp_deap.instances.readers.matrices import Matrix, is_labelled_matrix, read_matrix, width_of, without_title
from sahlp_deap.instances.readers.numbers import Where, is_number
from sahlp_deap.instances.readers.roster import Roster, counts_up, numbered, require_distinct
from sahlp_deap.instances.readers.text import Reading
from sahlp_deap.problem.checks import check_size

ROLES = ("origin", "destination", "flow", "distance")


@dataclass
class Rows:
    labels: list[str]  # origin and destination, by turns
    values: Floats
    where: Where  # of a label
    source: str


Pairs = Rows | Matrix


def read_pairs(grid: Grid, role: str, roster: Roster | None) -> Pairs:
    if not is_labelled_matrix(grid):
        if header := pair_header(grid):
            return _rows(grid, _with_value_column(grid, header, role), role)
        table = without_title(grid)
        if header := _three_columns(table, role, roster):
            return _rows(table, header, role)
    return read_matrix(grid, roster)


def pair_header(grid: Grid) -> Header | None:
    header = find_header(grid, ROLES, [("origin", "destination")])
    # Nodes named D and I, or a corner that reads "from", do not make a matrix a list.
    if header and len(grid.rows[header.row]) > 4:
        across = {grid.label(header.row, k) for k in range(1, len(grid.rows[header.row]))}
        if 2 * len(across & {grid.label(row, 0) for row in range(header.row + 1, len(grid.rows))}) > len(across):
            return None
    return header


def roster_of(tables: list[Pairs]) -> Roster:
    """The nodes, when there is no node table."""
    for table in tables:
        if isinstance(table, Matrix) and table.labels:
            require_distinct(table.labels, table.where)
            return Roster(table.labels, source=table.source)
    lists = [table for table in tables if isinstance(table, Rows)]
    bare = [table for table in tables if isinstance(table, Matrix)]
    if not lists:
        return numbered(len(bare[0].values), bare[0].source)
    names = [label for label in dict.fromkeys(lists[-1].labels) if label]
    check_size(len(names), lists[-1].source)
    if all(name.isascii() and name.isdigit() and len(name) < 18 for name in names):
        names.sort(key=int)
    if bare and not (counts_up(names) and len(names) == len(bare[0].values)):
        if numbered(len(bare[0].values)).knows(names):
            return numbered(len(bare[0].values), bare[0].source)
        raise InputError(
            f"{bare[0].source} has no labels, so its order is unknown. "
            "Label it, or list the nodes in order with --nodes."
        )
    return Roster(names, source=lists[-1].source)


def flow_matrix(table: Pairs, roster: Roster) -> Floats:
    """Missing pairs are zero, and repeated pairs add up."""
    if isinstance(table, Matrix):
        return np.nan_to_num(_arranged(table, roster, complete=False))
    flow, nodes = np.zeros((len(roster), len(roster))), roster.locate(table.labels, table.where)
    np.add.at(flow, (nodes[0::2], nodes[1::2]), table.values)
    return flow


def distance_matrix(table: Pairs, roster: Roster, reading: Reading) -> Floats:
    """A table that gives no pair in both directions is symmetric; any other must give all."""
    if isinstance(table, Matrix):
        distance = _arranged(table, roster, complete=True)
    else:
        distance, nodes = (np.full((len(roster), len(roster)), np.nan), roster.locate(table.labels, table.where))
        distance[nodes[0::2], nodes[1::2]] = table.values
        for row in np.flatnonzero(distance[nodes[0::2], nodes[1::2]] != table.values)[:1].tolist():
            start, end = table.labels[2 * row : 2 * row + 2]
            raise InputError(
                f"{table.where(2 * row)}: a later row gives another distance from '{start}' to '{end}'. Keep one."
            )
    np.fill_diagonal(distance, np.nan_to_num(distance.diagonal()))
    missing = np.isnan(distance)
    if missing.any() and (~missing & ~missing.T).sum() == len(roster):
        reading.note(f"{table.source} gives each pair one way, so distances are taken to be symmetric.")
        distance = np.where(missing, distance.T, distance)
    for start, end in np.argwhere(np.isnan(distance))[:1]:
        raise InputError(
            f"{table.source}: the distance from '{roster.names[start]}' to '{roster.names[end]}' is missing. Add it."
        )
    return distance


def _arranged(matrix: Matrix, roster: Roster, complete: bool) -> Floats:
    size = len(matrix.values)
    if matrix.labels is None:
        if size != len(roster):
            raise InputError(
                f"{matrix.source}: is {size} x {size}, but {roster.source} has {len(roster)} nodes. Make them agree."
            )
        return matrix.values.copy()
    nodes = roster.locate_each_once(matrix.labels, matrix.where, matrix.source, complete)
    arranged = np.full((len(roster), len(roster)), np.nan)
    arranged[np.ix_(nodes, nodes)] = matrix.values
    return arranged


def _with_value_column(grid: Grid, header: Header, role: str) -> Header:
    if role not in header.columns:
        titles = grid.rows[header.row]
        others = [k for k, title in enumerate(titles) if title != "" and k not in header.columns.values()]
        if len(others) != 1:
            raise InputError(f"{grid.at(header.row)}: cannot tell which column holds the {role}. Head it '{role}'.")
        grid.reading.note(f"{grid.source}: the {role} is taken from column '{grid.label(header.row, others[0])}'.")
        header.columns[role] = others[0]
    note_unused(grid, header)
    return header


def _three_columns(grid: Grid, role: str, roster: Roster | None) -> Header | None:
    """Origin, destination and value, under no header or one in words we do not know."""
    if width_of(grid) != 3:
        return None
    numeric = all(is_number(cell) or cell == "" for row in grid.rows[-2:] for cell in row)
    second_is_number = all(is_number(row[1]) or row[1] == "" for row in grid.rows[-2:] if len(row) > 1)
    could_be_matrix = (numeric and len(grid.rows) in (2, 3, 4)) or (second_is_number and len(grid.rows) <= 3)
    if could_be_matrix and (roster is None or len(roster) <= 3 or len(grid.rows) == 3):
        return None
    ends = {grid.label(row, k) for row in range(1, len(grid.rows)) for k in (0, 1)}
    headed = not is_number(grid.cell(0, 2)) and not ends & {grid.label(0, 0), grid.label(0, 1)}
    grid.reading.note(f"{grid.source}: its three columns are read as origin, destination and {role}.")
    return Header(0 if headed else -1, {"origin": 0, "destination": 1, role: 2})


def _rows(grid: Grid, header: Header, role: str) -> Rows:
    rows, column = body_of(grid, header), header.columns[role]
    ends = (header.columns["origin"], header.columns["destination"])
    values = grid.numbers([grid.cell(row, column) for row in rows], lambda k: grid.at(rows[k], column))
    labels = [grid.label(row, end) for row in rows for end in ends]
    return Rows(labels, values, lambda k: grid.at(rows[k // 2], ends[k % 2]), grid.source)
