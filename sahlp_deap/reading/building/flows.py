"""The numbers of a table of pairs, and the matrix of flows."""

from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import counted, shown
from sahlp_deap.reading.building.node_values import demands
from sahlp_deap.reading.building.odd_numbers import with_lost_thousands
from sahlp_deap.reading.mapping.pair_rows.row_filter import by_scenario
from sahlp_deap.reading.mapping.parts import Array, Mapping, Matrix, Pairs, Rows
from sahlp_deap.reading.tables.numbers import DASHES, MISSING
from sahlp_deap.reading.tables.table import Table


def flow_matrix(flow: Pairs, size: int) -> Floats:
    """Build the matrix of flows. Missing pairs are zero, and repeated pairs add up."""
    if isinstance(flow, Array):
        return flow.values
    if isinstance(flow, Matrix):
        _doubt_missing(flow.table, flow.rows, flow.columns, np.not_equal.outer(*_sides(flow)))
        return np.nan_to_num(arranged(flow, flow.nodes, size), copy=False)
    return _added_up(flow, size, {"": slice(None)})[""]


def scenario_flows(mapping: Mapping) -> dict[str, Floats]:
    """The matrix of flows of each scenario, if there are any."""
    assert mapping.roster
    flow, size = mapping.flow, len(mapping.roster)
    if isinstance(flow, Rows) and flow.scenario is not None:
        return _added_up(flow, size, by_scenario(flow.table, flow.rows, flow.scenario))
    if isinstance(flow, Matrix):
        return {name: flow_matrix(matrix, size) for name, matrix in flow.scenarios.items()}
    return {name: np.diag(demands(mapping, column)) for name, column in mapping.scenario_demands.items()}


def _added_up(flow: Rows, size: int, groups: dict[str, Any]) -> dict[str, Floats]:
    """The matrix of each group of rows."""
    if flow.back is not None:
        _doubt_missing(flow.table, flow.rows, [flow.column, flow.back])
    nodes, matrices = flow.nodes[flow.labels.codes], {}
    values = np.nan_to_num(row_values(flow), copy=False).reshape(len(nodes), -1)
    for name, rows in groups.items():
        pairs = nodes[rows, 0] * size + nodes[rows, 1]
        there, *back = (np.bincount(pairs, way, size**2).reshape(size, size) for way in values[rows].T)
        matrices[name] = (there + back[0].T if back else there).astype(float)
    return matrices


def row_values(pairs: Rows) -> Floats:
    """The value of each row, NaN where it is missing. With a column for the way back, there are two for each row."""
    if pairs.column is None:
        return np.ones(len(pairs.rows))
    columns = [pairs.column] if pairs.back is None else [pairs.column, pairs.back]
    table, codes = pairs.table, pairs.table.block(pairs.rows, columns).ravel()
    where = table.addresses(pairs.rows, columns)
    return with_lost_thousands(table.numbers(codes, where, table.holding(codes, MISSING)), table, codes, where)


def arranged(matrix: Matrix, nodes: Ints | None, size: int) -> Floats:
    """A matrix's numbers in the nodes' order, NaN where it has none. `nodes` has the place of each distinct label."""
    table, codes = matrix.table, matrix.table.block(matrix.rows, matrix.columns)
    down, across = _sides(matrix)
    # People cross out the diagonal.
    skip, diagonal = table.holding(codes, MISSING), down[:, None] == across
    skip[diagonal] |= table.holding(codes[diagonal], ("x", "X", "×"))
    where = table.addresses(matrix.rows, matrix.columns)
    values = with_lost_thousands(table.numbers(codes, where, skip), table, codes, where)
    if nodes is not None:
        placed = np.full((size + 1, size + 1), np.nan)  # the last row and column take what is not in the network
        placed[np.ix_(nodes[down], nodes[across])] = values
        values = placed[:size, :size]
    return values.T if matrix.transposed else values


def _sides(matrix: Matrix) -> tuple[Ints, Ints]:
    codes = np.tile(np.arange(len(matrix.rows)), 2) if matrix.labels is None else matrix.labels.codes
    return codes[: len(matrix.rows)], codes[len(matrix.rows) :]


def _doubt_missing(table: Table, rows: Ints, columns: Any, matters: Any = True) -> None:
    """Warn of cells such as N/A, which we take as no flow but which may mean that it is not known."""
    codes = table.block(rows, columns)
    places = np.argwhere(table.holding(codes, MISSING.difference(DASHES)) & matters)
    for row, column in places[:1].tolist():
        table.reading.warn(
            f"{table.at(rows[row], int(columns[column]))}: {shown(table.cells[codes[row, column]])} is "
            f"taken as no flow ({counted(len(places), 'such cell')}). Write 0 or the true flow there."
        )
