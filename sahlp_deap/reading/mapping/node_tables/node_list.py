"""The table of nodes: which columns name them and which hold their values, and the roster that it gives."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, named
from sahlp_deap.problem.checks import MAX_NODES
from sahlp_deap.reading.mapping.columns.header import (
    Columns,
    Header,
    find_header,
    no_rows,
    top_row_header,
    without_title,
)
from sahlp_deap.reading.mapping.columns.headings import (
    CASH,
    GLOBE,
    PLANE,
    kind_of,
    names_candidates,
    names_forced_hubs,
    words_of,
)
from sahlp_deap.reading.mapping.columns.positions import position_column
from sahlp_deap.reading.mapping.columns.quantities import node_column
from sahlp_deap.reading.mapping.columns.values import EMPTY, TEXT, is_flag, kind_of_values, says
from sahlp_deap.reading.mapping.labels.cells import are_distinct, counts_up, labels_in, require_distinct
from sahlp_deap.reading.mapping.labels.roster import Key, Roster, fit_of, numbered
from sahlp_deap.reading.mapping.labels.totals import agree, is_total
from sahlp_deap.reading.mapping.parts import Column
from sahlp_deap.reading.options import POSITIONS
from sahlp_deap.reading.tables.cell_ranges import range_advice
from sahlp_deap.reading.tables.numbers import is_missing, is_number
from sahlp_deap.reading.tables.table import Table

ROLES = ("id", "name", *PLANE, *GLOBE, *POSITIONS, "fixed_cost", "capacity")
ROW_NUMBER = ("", "no", "nr", "number", "index", "row", "line", "sno", "unnamed0")


@dataclass(frozen=True)
class NodeTable:
    header: Header
    rows: Ints
    columns: dict[str, Columns]

    @property
    def axes(self) -> tuple[str, str] | None:
        return next(
            (axes for axes in (GLOBE, PLANE, *zip(POSITIONS, POSITIONS, strict=True)) if axes[0] in self.columns), None
        )

    @cached_property
    def keys(self) -> dict[Columns, Key]:
        """The columns that may identify the nodes: the id and the name, and then every other."""
        header, own = self.header, [self.columns[role] for role in ("id", "name") if role in self.columns]
        headed = [*own, *((column,) for role in ("id", "name") for column in header.claims(role, ROLES))]
        values = {columns for columns in self.columns.values() if columns not in own}
        others = [] if header.given("id") else [*headed, *((column,) for column in range(min(header.table.width, 50)))]
        return {
            columns: self._key(columns, columns in headed)
            for columns in dict.fromkeys([*own, *others])
            if columns not in values
        }

    @cached_property
    def roster(self) -> Roster:
        ids, names = (self.keys[self.columns[role]].labels if role in self.columns else None for role in ("id", "name"))
        names, keys = _told_apart(names, ids) if ids and names else names, list(self.keys.values())
        # Files saved by release 2 name the nodes after a column of yes and no, if that was headed like a name.
        for column in list(self.header.claims("name", ROLES))[:1]:
            if ids and is_flag(marks := self.header.table.texts(self.rows, column)):
                keys.append(Key(_told_apart(marks, ids)))
        return Roster(names or ids or numbered(len(self.rows)).names, self.header.table.source, keys)

    def identified_by(self, key: Key) -> "NodeTable":
        """The table with this column as the id, if it tells the nodes apart.

        If it is the name, a worse id is dropped.
        """
        columns = next((columns for columns, own in self.keys.items() if own is key), None)
        if columns is None or not are_distinct(key.labels):
            return self
        if columns != self.columns.get("name"):
            return replace(self, columns=self.columns | {"id": columns})
        has_id = "id" in self.columns and are_distinct(self.keys[self.columns["id"]].labels)
        return (
            self
            if has_id
            else replace(self, columns={role: each for role, each in self.columns.items() if role != "id"})
        )

    def only(self, nodes: Ints) -> "NodeTable":
        return replace(self, rows=self.rows[nodes])

    def column(self, role: str) -> Column | None:
        if role not in self.columns:
            return None
        header, (column,) = self.header, self.columns[role]
        table, guessed = header.table, role not in header.reading.columns
        return Column(
            table, table.codes[self.rows, column], table.addresses(self.rows, [column]), header.heading(column), guessed
        )

    def spare_costs(self) -> list[str]:
        """The options that would take an unused column as the hub cost: those of money, or else any that may be."""
        header = self.header
        spare = [k for k in range(header.table.width) if (k,) not in self.columns.values() and header.titles[k]]
        spare = [k for k in spare if kind_of_values(header.table, self.rows, k) not in (TEXT, EMPTY)]
        money = [column for column in spare if kind_of(header.with_unit(column)) == CASH]
        if money:
            return [header.option("fixed_cost", column) for column in money]
        return ["--column fixed_cost=HEADING"] if spare else []

    def require_distinct(self) -> None:
        if columns := self.columns.get("id") or self.columns.get("name"):
            key = self.keys[columns]
            require_distinct(key.labels, self.header.table.addresses(self.rows, columns[:1]), key.remedy)

    def _key(self, columns: Columns, headed: bool) -> Key:
        header, labels = self.header, _texts(self.header, self.rows, columns)
        return Key(
            labels,
            header.name(*columns),
            header.option("id", *columns),
            headed,
            is_row_number=is_row_number(header.titles[columns[0]], labels),
            settled=columns == header.given("id"),
            remedy=self._remedy(columns, labels) if columns in self.columns.values() else "",
        )

    def _remedy(self, columns: Columns, labels: list[str]) -> str:
        header = self.header
        for other in [] if are_distinct(labels) else range(header.table.width):
            is_text = other not in columns and kind_of_values(header.table, self.rows, other) == TEXT
            if is_text and are_distinct(_texts(header, self.rows, (other,))):
                return f" If {header.name(other)} tells them apart, give {header.option('id', other)}."
            if is_text and are_distinct(_texts(header, self.rows, (*columns, other))):
                both = (*columns, other)
                return f" If {header.name(*both)} name a node together, give {header.option('id', *both)}."
        return ""


def _told_apart(names: Sequence[str], ids: Sequence[str]) -> list[str]:
    counts = Counter(names)
    return [
        name if name and counts[name] == 1 else f"{name} ({key})".strip() for key, name in zip(ids, names, strict=True)
    ]


def key_column(header: Header, rivals: Iterable[Columns], roster: Roster) -> Columns:
    """The column of another table that the roster knows best. One that merely counts the rows is the less likely."""

    def standing(columns: Columns) -> tuple[tuple[int, int], bool]:
        labels = _texts(header, header.body, columns)
        return fit_of(roster.find(labels)), not is_row_number(header.titles[columns[0]], labels)

    return max(rivals, key=standing)


def is_row_number(title: str, labels: list[str]) -> bool:
    return counts_up(labels) and "".join(words_of(title)) in ROW_NUMBER


def _texts(header: Header, rows: Ints, columns: Columns) -> list[str]:
    return labels_in(header.table, rows, columns).each()


def map_nodes(table: Table, overridden: list[str]) -> NodeTable:
    """Find the roles of a node table's columns. Those in `overridden` are filled by options, and are not read."""
    header = node_header(table)
    columns = node_columns(header, overridden)
    nodes = NodeTable(header, without_totals(header, columns), columns)
    if (first := next(iter(nodes.keys.values()), None)) and not first.settled and not are_distinct(first.labels):
        nodes = next(
            (nodes.identified_by(key) for key in nodes.keys.values() if key.headed and are_distinct(key.labels)), nodes
        )
    # Of a longer list, only the nodes in use count. The flows may also use a column of codes that no heading names.
    if len(nodes.rows) <= MAX_NODES and not any(
        key.is_trusted and are_distinct(key.labels) for key in nodes.keys.values()
    ):
        nodes.require_distinct()
    return nodes


def node_header(table: Table) -> Header:
    if header := find_header(table, ROLES, [("id",), ("name",), PLANE, GLOBE]):
        return header
    header = find_header(table, (*ROLES, "demand"), [("demand",), ("fixed_cost",), ("capacity",)])
    return header if header and not any(map(is_number, header.titles)) else _by_position(table)


def node_columns(header: Header, overridden: list[str]) -> dict[str, Columns]:
    columns = _axes(header)
    for role in ("fixed_cost", "capacity"):
        if role not in overridden and (column := node_column(header, role, ROLES)) is not None:
            columns[role] = (column,)
    columns = _labels(header, columns) | columns
    _add_candidates(header, columns, "candidate" in overridden)
    _add_must_open(header, columns)
    return columns


def without_totals(header: Header, columns: dict[str, Columns]) -> Ints:
    """The rows of a node table, without those that are called a total and either lack a value or hold a sum."""
    table, rows = header.table, header.body
    labels = [0, *(columns[role][0] for role in ("id", "name") if role in columns)]
    worded = table.where(table.block(rows, labels), lambda cell: is_total(cell, weak=True)).any(axis=1)
    nameless = ~table.block(rows, labels).any(axis=1)
    if not (worded | nameless).any():
        return rows
    cells = table.block(rows, [each[0] for role, each in columns.items() if role not in ("candidate", "must_open")])
    values = table.peek(table.codes[rows])
    others = ~(worded | nameless)
    sums = (agree(values, np.nansum(values[others], axis=0)) & (values != 0) & np.isfinite(values)).any(axis=1)
    totals = (worded & ~cells.all(axis=1)) | (~others & sums & (others.sum() > 1))
    for row in rows[totals][:3]:
        table.reading.note(f"{table.at(row)} is a total, and was left out.")
    if totals.all():
        raise no_rows(table)
    return rows[~totals]


def _by_position(table: Table) -> Header:
    table = without_title(table)
    if not any(role in table.reading.columns for role in ROLES) and not position_column(top_row_header(table)):
        raise InputError(
            f"{table.source}: found no header; the first row is {named(table.texts(0), 120)}. Name the columns, as in "
            "--column name=HEADING --column latitude=HEADING, or by their places, as in --column 'name=#1'."
            + range_advice(table)
        )
    return top_row_header(table)


def _axes(header: Header) -> dict[str, Columns]:
    """The columns of the coordinates: the user's, else latitude and longitude, else x and y, else both in one cell."""
    whole = position_column(header)
    if whole.keys() & header.reading.columns:
        return whole
    order = (PLANE, GLOBE) if any(map(header.given, PLANE)) else (GLOBE, PLANE)
    lone = None
    for axes in order:
        found: dict[str, Columns] = {
            role: (column,) for role in axes if (column := node_column(header, role, ROLES)) is not None
        }
        if len(set(found.values())) == 2:
            return found
        lone = lone or (found and axes)
        if any(map(header.given, axes)):
            break
    if lone and not (whole and not any(map(header.given, lone))):
        raise InputError(
            f"{header.at}: needs both columns '{lone[0]}' and '{lone[1]}', or neither. Name them with "
            f"--column {lone[0]}=HEADING --column {lone[1]}=HEADING, or one that holds both with "
            "--column lat_lon=HEADING, lon_lat or x_y."
        )
    return whole


def _labels(header: Header, values: dict[str, Columns]) -> dict[str, Columns]:
    found: dict[str, Columns] = {}
    for role in ("id", "name"):
        given = header.given(role)
        if given is None and role == "name" and len(found.get("id", ())) > 1:
            continue
        claims = [k for k in header.claims(role, ROLES) if not is_flag(header.table.texts(header.body[:500], k))]
        found[role] = tuple(k for k in claims if (k,) not in values.values())[:1] if given is None else given
    found = {role: columns for role, columns in found.items() if columns}
    if header.given("id") and not header.given("name") and "name" in found:
        # Flows by "Depot", shown as "No", would read as the very mistake that the option prevents.
        found = {"id": found["id"]} if all(map(is_number, header.table.texts(header.body, found["name"][0]))) else found
    return found or ({} if (0,) in values.values() or header.given("id") == () else {"id": (0,)})


def _add_candidates(header: Header, columns: dict[str, Columns], are_listed: bool) -> None:
    if (given := header.given("candidate")) is not None:
        columns |= {"candidate": given} if given else {}
        return
    for column, title in enumerate(header.titles):
        if not are_listed and (column,) not in columns.values() and names_candidates(title):
            header.reading.warn(
                f"{header.table.source}: {header.name(column)} is not used, so every node may be a hub. "
                f"{header.option('candidate', column)} allows only those that it marks."
            )


def _add_must_open(header: Header, columns: dict[str, Columns]) -> None:
    if (given := header.given("must_open")) is not None:
        columns |= {"must_open": given} if given else {}
        return
    for column, title in enumerate(header.titles):
        if (column,) in columns.values() or not names_forced_hubs(title) or kind_of(title):
            continue
        marks = set(header.table.texts(header.body, column))
        if "must_open" not in columns and all(is_missing(one) or says(True)(one) or says(False)(one) for one in marks):
            columns["must_open"] = (column,)
        else:
            header.reading.warn(
                f"{header.table.source}: {header.name(column)} is not used, so what it marks may stay closed. "
                f"Write yes or no there and give {header.option('must_open', column)}, or name them with --force."
            )
