"""The tables of customers and of sites."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import InputError, counted, listed, shown
from sahlp_deap.reading.account import column_option
from sahlp_deap.reading.building.node_values import demands
from sahlp_deap.reading.mapping.columns.header import (
    TITLE_ROWS,
    Columns,
    Header,
    columns_called,
    top_row_header,
    without_title,
)
from sahlp_deap.reading.mapping.columns.headings import ID, has_word, kind_of, role_of, side_named, words_of
from sahlp_deap.reading.mapping.columns.positions import doubt_order
from sahlp_deap.reading.mapping.columns.quantities import demand_column, node_column
from sahlp_deap.reading.mapping.columns.values import TEXT, kind_of_values
from sahlp_deap.reading.mapping.joins.network import add_columns
from sahlp_deap.reading.mapping.labels.cells import labels_in
from sahlp_deap.reading.mapping.node_tables.hub_values import OPTIONS
from sahlp_deap.reading.mapping.node_tables.node_list import (
    NodeTable,
    is_row_number,
    node_columns,
    node_header,
    without_totals,
)
from sahlp_deap.reading.mapping.pair_rows.alternatives import SHIPMENT_WORDS, doubt_alternatives
from sahlp_deap.reading.mapping.pair_rows.row_filter import by_scenario, filter_columns, matching, scenario_column
from sahlp_deap.reading.mapping.parts import Mapping, Rows
from sahlp_deap.reading.tables.numbers import DASHES, is_number
from sahlp_deap.reading.tables.table import BLANK, Table

SITE_VALUES = ["fixed_cost", "capacity", "candidate"]
GOODS = "product sku item article commodity category"  # a customer's rows for these are meant to be added up


class Customers(NamedTuple):
    """A table with a demand in its rows. It may also have rows that are only sites."""

    mapping: Mapping
    demand: Floats  # the mean, if there are scenarios
    has_demand: Flags  # which may be 0, but is not blank
    scenarios: dict[str, Floats]


def read_sites(table: Table, overridden: list[str]) -> Mapping:
    header = _header(table, "site")
    columns = _columns(header, "site", overridden)
    (sites := NodeTable(header, without_totals(header, columns), columns)).require_distinct()
    if "handling_cost" not in overridden and (column := node_column(header, "handling_cost", list(OPTIONS))):
        header.reading.warn(f"{table.source}: {header.name(column)} is not used. --handling-costs takes it.")
    return _mapped(sites, "site")


def read_customers(table: Table, overridden: list[str], count_rows: bool) -> Customers:
    """Read the customers, and add up the rows of each."""
    header = _header(table, "customer")
    filters, scenario = filter_columns(header), scenario_column(header)
    selecting = [*filters, *([] if scenario is None else [scenario])]
    header = Header(table := table.filled_down(selecting), header.row)
    columns = _columns(header, "customer", overridden, selecting)
    columns |= {} if count_rows else _demand(header, columns, selecting)
    rows = without_totals(header, columns)
    if filters:  # a row with a blank there, as a site's may be, holds throughout
        is_general = (table.block(rows, filters) == BLANK).all(axis=1)
        rows = np.union1d(rows[is_general], matching(header, table, rows[~is_general]))
    first, owner = _merged(header, rows, columns, selecting, scenario)
    customers = NodeTable(header, rows[first], columns | ({} if scenario is None else {"scenarios": (scenario,)}))
    mapping = _mapped(customers, "customer")
    column = replace(customers, rows=rows).column("demand")
    amounts = demands(mapping, column) if column else np.ones(len(rows))
    is_stated = ~table.holding(column.codes, DASHES) if column else np.ones(len(rows), bool)
    if not is_stated.any():
        raise InputError(f"{table.source}: every demand is blank.")
    groups = {"": np.ones(len(rows), bool)}
    if scenario is not None:
        is_general = table.codes[rows, scenario] == BLANK
        own = by_scenario(table, rows[~is_general], scenario)
        groups = {name: is_general | np.isin(rows, rows[~is_general][is_in]) for name, is_in in own.items()}
    each: dict[str, Any] = {name: np.bincount(owner, amounts * is_in) for name, is_in in groups.items()}
    mean = np.asarray(sum(each.values())) / len(each)
    return Customers(mapping, mean, np.bincount(owner, is_stated) > 0, {} if scenario is None else each)


def _header(table: Table, side: str) -> Header:
    given = table.reading.columns.get(side, ("",))[0]
    widest = table.filled[:TITLE_ROWS].max()
    for row in (
        row for row in range(min(TITLE_ROWS, table.height - 1)) if table.filled[row] >= max(widest - 1, min(2, widest))
    ):
        titles = table.texts(row)
        is_named = side in map(side_named, titles) or (given[:1] not in "#" and columns_called(given, titles))
        if is_named and not any(map(is_number, titles)):
            return Header(table, row)
    try:
        return node_header(table)
    except InputError:
        bare = without_title(table) if table.width > 1 else table
        if bare.width == 1:  # a list of names
            return Header(bare, -1)
        if (header := top_row_header(bare)).row == 0 and any(map(is_number, bare.texts(-1))):
            return header
        raise


def _columns(
    header: Header, side: str, overridden: list[str], selecting: list[int] | None = None
) -> dict[str, Columns]:
    """The roles of the columns. One that is headed "Customer" or "Site" names them, before a town or an order does."""
    table, columns = header.table, node_columns(header, overridden)
    labels = {role: columns.pop(role) for role in ("id", "name") if role in columns}
    if header.given("id") is not None or header.given("name") is not None:
        return labels | columns
    if given := header.given(side):
        return {"id": given} | columns
    own = [k for k, title in enumerate(header.titles) if side_named(title) == side and (k,) not in columns.values()]
    for column in reversed(own):
        is_name = kind_of(header.titles[column]) != ID and kind_of_values(table, header.body, column) == TEXT
        labels = {role: each for role, each in labels.items() if each != (column,)}
        labels["name" if is_name else "id"] = (column,)
    for role, (column,) in list(labels.items()):
        title = header.titles[column]
        counts_rows = has_word(words_of(title), f"{SHIPMENT_WORDS} line") or (
            own and is_row_number(title, table.texts(header.body, column))
        )
        is_default = column not in own and not role_of(title, ("id", "name"))  # the first column, for want of better
        is_value = role_of(title, ["demand"]) or header.given("demand") == (column,) or column in (selecting or ())
        if (len(labels) > 1 and role == "id" and (counts_rows or is_default)) or (is_default and is_value):
            del labels[role]
    return labels | columns


def _demand(header: Header, columns: dict[str, Columns], taken: list[int]) -> dict[str, Columns]:
    taken = [*taken, *(column for each in columns.values() for column in each)]
    if (column := demand_column(header, taken)) is not None:
        return {"demand": (column,)}
    spare = (k for k in range(header.table.width) if k not in taken and kind_of(header.titles[k]) is None)
    numeric = [
        k
        for k in spare
        if kind_of_values(header.table, header.body, k) != TEXT and header.table.codes[header.body, k].any()
    ]
    if numeric and header.given("demand") is None:
        options = listed([header.option("demand", k) for k in numeric], 200, " or ")
        header.reading.warn(
            f"{header.table.source}: no column is headed as the demand, so each row counts as 1. Give {options}, or "
            f"{column_option('demand')} to confirm that."
        )
    else:
        header.reading.note(f"{header.table.source} has no demands, so each row counts as 1.")
    return {}


def _merged(
    header: Header, rows: Ints, columns: dict[str, Columns], selecting: list[int], scenario: int | None
) -> tuple[Ints, Ints]:
    """The place in `rows` of each customer's first row, and the customer of each row."""
    table, key = header.table, tuple(k for role in ("id", "name") for k in columns.get(role, ()))
    if not key:
        return np.arange(len(rows)), np.arange(len(rows))
    labels = labels_in(table, rows, key)
    if "" in labels.texts:
        raise InputError(f"{labels.first(labels.texts.index(''))}: the customer has no id or name. Give it one.")
    first = np.unique(owner := labels.codes[:, 0], return_index=True)[1]
    for column in (k for role, each in columns.items() if role != "demand" for k in each):
        codes = table.codes[rows, column]
        for place in np.flatnonzero((codes != codes[first[owner]]) & (codes != BLANK))[:1]:
            raise InputError(
                f"{table.at(rows[place], column)}: {shown(labels.texts[owner[place]])} has another "
                f"{header.name(column)} in row {table.lines[rows[first[owner[place]]]]}. If they are two customers, "
                f"name a column that tells them apart with --column id=HEADING, or give {column_option('id')} "
                f"{column_option('name')} to number the rows."
            )
    if len(first) < len(rows):
        header.reading.note(f"{table.source}: {len(rows):,} rows are added up to {counted(len(first), 'customer')}.")
        goods = [k for k, title in enumerate(header.titles) if has_word(words_of(title), GOODS)]
        pairs = Rows(table, rows, columns.get("demand", [None])[0], labels_in(table, rows, key, key), None, scenario)
        taken = [*selecting, *goods, *(k for each in columns.values() for k in each)]
        doubt_alternatives(header, pairs, taken, ("customers", "demands"))
    return first, owner


def _mapped(places: NodeTable, noun: str) -> Mapping:
    places.header.record(places.columns)
    doubt_order(places.header, places.columns)
    add_columns(mapping := Mapping(roster=replace(places.roster, noun=noun), transfer=0), places)
    return mapping
