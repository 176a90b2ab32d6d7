"""Which columns of a node table name the nodes, and which hold their values."""

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, named
from sahlp_deap.problem.checks import MAX_NODES
from sahlp_deap.reading.mapping.header import Columns, Header, find_header, without_title
from sahlp_deap.reading.mapping.headings import GLOBE, PLANE, has_word, words_of
from sahlp_deap.reading.mapping.labels import are_distinct
from sahlp_deap.reading.mapping.node_table import ROLES, NodeTable
from sahlp_deap.reading.mapping.quantities import node_column
from sahlp_deap.reading.mapping.totals import agree, is_total
from sahlp_deap.reading.tables.numbers import is_number
from sahlp_deap.reading.tables.table import Table


def map_nodes(table: Table, overridden: list[str]) -> NodeTable:
    """`overridden`: the roles that options fill, whose columns are not read."""
    header = find_header(table, ROLES, [("id",), ("name",), PLANE, GLOBE]) or _by_position(table)
    columns = _axes(header)
    for role in ("fixed_cost", "capacity"):
        if role not in overridden and (column := node_column(header, role, ROLES)) is not None:
            columns[role] = (column,)
    columns = _labels(header, columns) | columns
    _add_candidates(header, columns)
    nodes = NodeTable(header, without_totals(header, columns), columns)
    if (first := next(iter(nodes.keys.values()), None)) and not first.settled and not are_distinct(first.labels):
        nodes = next(
            (nodes.identified_by(key) for key in nodes.keys.values() if key.headed and are_distinct(key.labels)), nodes
        )
    if len(nodes.rows) <= MAX_NODES:  # of a longer list, only the nodes in use count
        nodes.require_distinct()
    return nodes


def without_totals(header: Header, columns: dict[str, Columns]) -> Ints:
    """Rows that are called a total, and either lack a value or hold a sum."""
    table, rows = header.table, header.body
    labels = [0, *(columns[role][0] for role in ("id", "name") if role in columns)]
    worded = table.where(table.block(rows, labels), lambda cell: is_total(cell, weak=True)).any(axis=1)
    nameless = ~table.block(rows, labels).any(axis=1)
    if not (worded | nameless).any():
        return rows
    cells = table.block(rows, [each[0] for role, each in columns.items() if role != "candidate"])
    values = table.peek(table.codes[rows])
    others = ~(worded | nameless)
    sums = (agree(values, np.nansum(values[others], axis=0)) & (values != 0) & np.isfinite(values)).any(axis=1)
    totals = (worded & ~cells.all(axis=1)) | (~others & sums & (others.sum() > 1))
    for row in rows[totals][:3]:
        table.reading.note(f"{table.at(row)} is a total, and was left out.")
    if totals.all():
        raise InputError(f"{table.source}: there are no rows under the header.")
    return rows[~totals]


def _by_position(table: Table) -> Header:
    table = without_title(table)
    if not any(role in table.reading.columns for role in ROLES):
        raise InputError(
            f"{table.source}: found no header; the first row is {named(table.texts(0), 120)}. Name the columns, as in "
            "--column name=HEADING --column latitude=HEADING, or by their places, as in --column 'name=#1'."
        )
    return Header(table, -1 if any(map(is_number, table.texts(0))) else 0)


def _axes(header: Header) -> dict[str, Columns]:
    """Latitude and longitude come before x and y, unless the user names those."""
    order = (PLANE, GLOBE) if any(map(header.given, PLANE)) else (GLOBE, PLANE)
    lone = None
    for axes in order:
        found: dict[str, Columns] = {
            role: (column,) for role in axes if (column := node_column(header, role, ROLES)) is not None
        }
        if len(found) == 2:
            return found
        lone = lone or (found and axes)
        if any(map(header.given, axes)):
            break
    if lone:
        raise InputError(
            f"{header.at}: needs both columns '{lone[0]}' and '{lone[1]}', or neither. Name them with "
            f"--column {lone[0]}=HEADING --column {lone[1]}=HEADING."
        )
    return {}


def _labels(header: Header, values: dict[str, Columns]) -> dict[str, Columns]:
    found: dict[str, Columns] = {}
    for role in ("id", "name"):
        given = header.given(role)
        if given is None and role == "name" and len(found.get("id", ())) > 1:
            continue
        found[role] = tuple(header.claims(role, ROLES))[:1] if given is None else given
    found = {role: columns for role, columns in found.items() if columns}
    if header.given("id") and not header.given("name") and "name" in found:
        # Flows by "Depot", shown as "No", would read as the very mistake that the option prevents.
        found = {"id": found["id"]} if all(map(is_number, header.table.texts(header.body, found["name"][0]))) else found
    return found or ({} if (0,) in values.values() or header.given("id") == () else {"id": (0,)})


def _add_candidates(header: Header, columns: dict[str, Columns]) -> None:
    if (given := header.given("candidate")) is not None:
        columns |= {"candidate": given} if given else {}
        return
    for column, title in enumerate(header.titles):
        words = words_of(title)
        if (column,) not in columns.values() and (
            has_word(words, "candidate eligible")
            or ("hub" in words and has_word(words, "can may allowed potential possible"))
        ):
            header.reading.warn(
                f"{header.table.source}: {header.name(column)} is not used, so every node may be a hub. "
                f"{header.option('candidate', column)} allows only those that it marks."
            )
