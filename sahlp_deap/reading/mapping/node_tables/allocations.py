"""A network that the user supplies: our own solution file, `node, hub` rows, or a hub for each node in order."""

import os
from typing import Any

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.output.format_versions import require_known_format
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.columns.header import Columns, Header, find_header, without_title
from sahlp_deap.reading.mapping.columns.headings import ID, KEYWORD, kind_of
from sahlp_deap.reading.mapping.columns.quantities import only_one
from sahlp_deap.reading.mapping.labels.cells import labels_in, labels_of
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.node_tables.hub_lists import ROLES, list_or_table, listed_nodes, lists_only_hubs
from sahlp_deap.reading.mapping.node_tables.node_list import key_column, without_totals
from sahlp_deap.reading.tables.any_format import open_table
from sahlp_deap.reading.tables.json_records import parse_json
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.text import decode
from sahlp_deap.reading.tables.unpacking import read_content


def read_hubs_or_allocation(
    source: Any, option: str, roster: Roster, reading: Reading
) -> tuple[Ints | None, list[int] | None]:
    """Read a network as each node's hub, or else as only the hubs."""
    if not str(source).lower().endswith(".json"):
        source = list_or_table(source, option, roster, reading)
        if lists_only_hubs(source, roster):
            return None, listed_nodes(source, "hubs", roster, reading)
    return read_allocation(source, roster, reading), None


def read_allocation(source: Any, roster: Roster, reading: Reading) -> Ints:
    """Read each node's hub from a file or a pandas object, or from indices as in `Result.allocation`."""
    if isinstance(source, list | tuple | np.ndarray):
        return _from_solution(np.asarray(source, object).tolist(), "the allocation", roster.by_name)
    source = str(source) if isinstance(source, os.PathLike) else source
    if isinstance(source, str) and source.lower().endswith(".json"):
        content = parse_json(decode(read_content(source, reading)[0], source, reading), source)
        if not (isinstance(content, list) and content and isinstance(content[0], dict)):
            return _from_solution(content, source, roster.by_name)
    table = open_table(source, "allocation", reading)
    if header := find_header(table, (*ROLES, "node"), [("hub",)]):
        return _from_columns(header, roster)
    if table.filled.max() == 2 and table.height > 1:
        return _from_rows(Header(without_title(table), -1), (0,), (1,), roster)
    rows, columns = np.nonzero(table.codes)
    return _in_order(table, rows, columns, roster)


def _from_columns(header: Header, roster: Roster) -> Ints:
    table, rows = header.table, header.body
    if "format_version" in header.titles:
        require_known_format(table.label(rows[0], header.titles.index("format_version")), table.source)
        roster = roster.by_name
    if not (hub := header.given("hub")):
        claims = header.claims("hub", ROLES)
        known = [k for k in claims if roster.share_known(table.texts(rows, k)) > 0.5]
        claims = {k: claims[k] for k in known if kind_of(header.titles[k]) in (None, ID)} or claims
        plain = [column for column, rank in claims.items() if rank < KEYWORD]
        distinct = {roster.find(table.texts(rows, column)).tobytes(): column for column in reversed(claims)}
        hub = (plain[0] if plain else only_one(header, "hub", sorted(distinct.values())),)
    if not (node := header.given("node") or header.given_by_name("id")):
        claimed = [(column,) for role in ROLES[1:] for column in header.claims(role, ROLES)] or [(0,)]
        node = key_column(header, claimed, roster)
    if node != hub:
        return _from_rows(header, node, hub, roster)
    header.record({"hub": hub})
    return _in_order(table, rows, np.full(len(rows), hub[0]), roster)


def _from_rows(header: Header, node: Columns, hub: Columns, roster: Roster) -> Ints:
    table, rows = header.table, without_totals(header, {"id": node, "hub": hub})
    header.record({"node": node, "hub": hub})
    nodes, hubs = labels_in(table, rows, node), labels_in(table, rows, hub)
    used = roster.locate(hubs)[hubs.codes.ravel()]
    hub_of = np.full(len(roster), used[0], np.int64)  # which matters little to a site that is not listed
    hub_of[used] = used
    hub_of[roster.locate_each_once(nodes)] = used
    return hub_of


def _in_order(table: Table, rows: Ints, columns: Ints, roster: Roster) -> Ints:
    if len(rows) != len(roster):
        raise InputError(
            f"{table.source}: has {len(rows)} hubs for {len(roster)} nodes. Give rows headed node and hub."
        )
    hubs = labels_of(table.texts(rows, columns), lambda k: table.at(rows[k], int(columns[k])), table.source)
    return roster.locate(hubs)[hubs.codes].astype(np.int64)


def _from_solution(content: Any, source: str, roster: Roster) -> Ints:
    content = content if isinstance(content, dict) else {"allocation": content}
    require_known_format(content.get("format_version", 1), source)
    allocation, names, size = content.get("allocation", []), content.get("names", list(roster.names)), len(roster)
    lists = isinstance(allocation, list) and isinstance(names, list) and len(allocation) == len(names) == size
    if not (lists and all((type(hub) is int or isinstance(hub, np.integer)) and 0 <= hub < size for hub in allocation)):
        raise InputError(f"{source}: 'allocation' must list a hub, from 0 to {size - 1}, for each of {size} nodes.")
    nodes = roster.locate_each_once(labels_of(list(map(str, names)), lambda k: f"{source}, names[{k}]", source))
    return nodes[allocation][np.argsort(nodes)].astype(np.int64)
