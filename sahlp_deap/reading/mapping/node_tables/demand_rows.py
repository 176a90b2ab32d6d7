"""A node table with demands, whose nodes may have a row for each year or scenario."""

from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, shown
from sahlp_deap.reading.mapping.columns.header import Header
from sahlp_deap.reading.mapping.columns.quantities import demand_column
from sahlp_deap.reading.mapping.labels.cells import labels_in, require_distinct
from sahlp_deap.reading.mapping.node_tables.node_list import NodeTable, map_nodes, without_totals
from sahlp_deap.reading.mapping.pair_rows.row_filter import (
    by_scenario,
    filter_columns,
    matching,
    scenario_column,
    selecting_header,
)
from sahlp_deap.reading.mapping.parts import Column
from sahlp_deap.reading.tables.table import BLANK, Table

NO_FLOWS = "There are no flows. Give an instance's name or file, or a table with --flows"


def map_demands(table: Table, overridden: list[str]) -> tuple[NodeTable, dict[str, Column]]:
    """Map the nodes and their demands, and also those of each scenario. A node's row is that of its largest demand.

    A row with a blank under the column of `--where` or `--scenarios`, as a site's may be, holds throughout.
    """
    reading = table.reading
    if not (reading.where or reading.scenarios is not None):
        return _with_demand(map_nodes(table, overridden), []), {}
    header = selecting_header(table)
    scenario, filters = scenario_column(header), filter_columns(header)
    table, rows = table.filled_down(columns := [*filters, *([] if scenario is None else [scenario])]), header.body
    if filters:
        is_general = (table.block(rows, filters) == BLANK).all(axis=1)
        rows = np.union1d(rows[is_general], matching(header, table, rows[~is_general]))

    def mapped(kept: Ints) -> NodeTable:
        return _with_demand(map_nodes(table.only(np.r_[: header.row + 1, kept]), overridden), columns)

    if scenario is None:
        return mapped(rows), {}
    general, own = (rows[(table.codes[rows, scenario] == BLANK) == is_blank] for is_blank in (True, False))
    groups = {name: np.union1d(general, own[is_in]) for name, is_in in by_scenario(table, own, scenario).items()}
    roles = mapped(next(iter(groups.values()))).columns
    whole = Header(table, header.row)
    rows = np.intersect1d(rows, without_totals(whole, roles))
    return _merged(NodeTable(whole, rows, roles | {"scenarios": (scenario,)}), groups)


def _with_demand(nodes: NodeTable, taken: list[int]) -> NodeTable:
    if (column := demand_column(nodes.header, [*taken, *(k for each in nodes.columns.values() for k in each)])) is None:
        raise InputError(
            f"{NO_FLOWS}. For facility location, name the nodes' demands with --column demand=HEADING, or give the "
            "table as --customers, each of which then counts as 1."
        )
    return replace(nodes, columns=nodes.columns | {"demand": (column,)})


def _merged(repeated: NodeTable, groups: dict[str, Ints]) -> tuple[NodeTable, dict[str, Column]]:
    """One row for each node, and the demands of each group of rows. A node without a row in a group has none there."""
    header, rows, roles = repeated.header, repeated.rows, repeated.columns
    table, (demand,) = header.table, roles["demand"]
    if not (key := roles.get("id") or roles.get("name")):
        raise InputError(f"{header.at}: --scenarios needs the nodes' names or ids. Give --column id=HEADING.")
    labels = labels_in(table, rows, key)
    node_of = labels.codes[:, 0]
    order = np.lexsort((-np.nan_to_num(table.peek(table.codes[rows, demand])), node_of))
    chosen = rows[order[np.unique(node_of[order], return_index=True)[1]]]
    for column in (k for role, each in roles.items() if role not in ("demand", "scenarios") for k in each):
        for place in np.flatnonzero(table.codes[rows, column] != table.codes[chosen[node_of], column])[:1]:
            raise InputError(
                f"{table.at(rows[place], column)}: {shown(labels.texts[node_of[place]])} has another "
                f"{header.name(column)} in row {table.lines[chosen[node_of[place]]]}. Only demands may "
                "differ by scenario."
            )
    demands = {}
    for name, group in groups.items():
        own, places = np.flatnonzero(np.isin(rows, group)), chosen.copy()
        require_distinct([labels.texts[node] for node in node_of[own]], table.addresses(rows[own], key[:1]))
        places[node_of[own]] = rows[own]
        codes = np.where(np.isin(places, group), table.codes[places, demand], BLANK)
        demands[name] = Column(table, codes, table.addresses(places, [demand]), header.heading(demand))
    return replace(repeated, rows=chosen), demands
