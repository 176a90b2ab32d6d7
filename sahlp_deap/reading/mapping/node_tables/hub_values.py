"""Tables of one value for each node: hub costs, capacities or handling costs."""

from numbers import Real
from typing import Any

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, listed, shown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.columns.header import Columns, Header, find_header
from sahlp_deap.reading.mapping.columns.headings import PRICE, kind_of, role_of, words_of
from sahlp_deap.reading.mapping.columns.quantities import node_column
from sahlp_deap.reading.mapping.labels.cells import labels_in
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.node_tables.node_list import key_column, without_totals
from sahlp_deap.reading.mapping.parts import Column
from sahlp_deap.reading.tables.numbers import is_number, parse_numbers
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.unpacking import is_file

OPTIONS = {"fixed_cost": "fixed_costs", "capacity": "capacities", "handling_cost": "handling_costs"}


def is_number_given(value: Any) -> bool:
    return isinstance(value, Real | list | tuple | np.ndarray) or (
        isinstance(value, str) and is_number(value) and not is_file(value)
    )


def map_per_node(value: Any, role: str, roster: Roster, reading: Reading) -> Any:
    """Map a value for each node: one number, an array, a node table's column, rows of `node, value` or a list."""
    if isinstance(value, str):
        return parse_numbers(
            [value], lambda _: "--" + OPTIONS[role].replace("_", "-"), reading.decimal, point_is_usual=True
        )[0]
    if not isinstance(value, Table):
        return value
    table, roles = value, ("id", "name", role)
    header = find_header(table, roles, [(role,)])
    if header and (column := node_column(header, role, roles)) is not None:
        return _from_column(header, column, role, roster)
    first = next((row for row in range(table.height) if any(map(is_number, table.texts(row)))), 0)
    titles = table.texts(first - 1) if first else []
    if role == "fixed_cost" and (prices := [title for title in titles if kind_of(title) == PRICE]):
        raise InputError(
            f"{table.source}: {shown(prices[0])} is {PRICE}. Name the cost of a hub with --column {role}=HEADING."
        )
    if role == "handling_cost" and (others := [title for title in titles if _is_per_hub(title)]):
        raise InputError(
            f"{table.source}: no column is headed as a handling cost, and {shown(others[0])} is not one for each unit. "
            f"Name the column with --column {role}=HEADING."
        )
    if table.filled[first] == 2 and (table.height > first + 1 or len(roster) == 1):
        header = (
            Header(table, first - 1)
            if first and table.filled[first - 1] == 2
            else Header(table.only(slice(first, None)), -1)
        )
        return _by_label(header, (0,), 1, role, roster)
    has_blank_corner = first and not titles[0] and table.filled[first - 1] == table.filled[first] - 1 > 1
    if first and (table.filled[first - 1] > 2 or has_blank_corner) and table.height > first + 1:
        header, cells = Header(table, first - 1), table.texts(first)
        options = [header.option(role, k) for k in range(1, table.width) if titles[k] and is_number(cells[k])]
        raise InputError(
            f"{header.at}: no column is headed as the {role}. "
            f"Name it with {listed(options, 200, ' or ') or f'--column {role}=HEADING'}."
        )
    rows, columns = np.nonzero(table.codes[first:])
    reading.record(table.source, {role: "its values, in the nodes' order"})
    return _in_order(table, rows + first, columns, roster)


def _is_per_hub(title: str) -> bool:
    return kind_of(title) != PRICE and words_of(title) != ["cost"] and bool(role_of(title, ("fixed_cost", "capacity")))


def _from_column(header: Header, column: int, role: str, roster: Roster) -> Column:
    table, roles = header.table, ("id", "name", role)
    given = header.given_by_name("id")
    labels = [given] if given else [(k,) for each in roles[:2] for k in header.claims(each, roles)]
    labels += [given] if (given := header.given_by_name("name")) else []
    if not (labels := labels or ([(0,)] if column else [])):
        header.record({role: (column,)})
        return _in_order(table, header.body, np.full(len(header.body), column), roster)
    return _by_label(header, key_column(header, labels, roster), column, role, roster)


def _in_order(table: Table, rows: Ints, columns: Ints, roster: Roster) -> Column:
    found = Column(table, table.codes[rows, columns], lambda k: table.at(rows[k], int(columns[k])))
    if len(rows) != len(roster):
        table.numbers(found.codes, found.where)
        raise InputError(f"{table.source}: has {len(rows)} values for {len(roster)} nodes. Give one for each node.")
    return found


def _by_label(header: Header, label: Columns, column: int, role: str, roster: Roster) -> Column:
    table, columns = header.table, {"id": label, role: (column,)}
    rows = without_totals(header, columns)
    header.record(columns)
    row_of = np.full(len(roster), -1)
    row_of[roster.locate_each_once(labels_in(table, rows, label), complete=False)] = rows
    codes = np.where(row_of < 0, 0, table.codes[row_of, column])
    return Column(
        table, codes, lambda k: table.at(row_of[k], column) if row_of[k] >= 0 else table.source, header.heading(column)
    )
