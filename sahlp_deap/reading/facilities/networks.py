"""A network of facility location that the user supplies: our own files, rows of customer and site, or only sites."""

import os
from typing import Any

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.output.format_versions import require_known_format
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.columns.header import Columns, Header, without_title
from sahlp_deap.reading.mapping.columns.headings import side_named, words_of
from sahlp_deap.reading.mapping.labels.cells import labels_in, labels_of
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.node_tables.hub_lists import list_or_table, listed_nodes, typed_nodes
from sahlp_deap.reading.mapping.node_tables.node_list import key_column, without_totals
from sahlp_deap.reading.tables.json_records import parse_json
from sahlp_deap.reading.tables.numbers import is_number
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.text import decode
from sahlp_deap.reading.tables.unpacking import read_content

Network = tuple[Ints | None, Ints]  # each customer's site, if that is given; and the open sites


def read_network(source: Any, option: str, customers: Roster, sites: Roster, split: bool, reading: Reading) -> Network:
    source = str(source) if isinstance(source, os.PathLike) else source
    if isinstance(source, str) and source.lower().endswith(".json"):
        content = parse_json(decode(read_content(source, reading)[0], source, reading), source)
        if isinstance(content, dict):
            site_of, opened = _from_solution(content, source, customers.by_name, sites.by_name)
            return None if split and content.get("shares") else site_of, opened
    given = list_or_table(source, option, sites, reading)
    if isinstance(given, Table) and (found := _columns(given, customers, sites)):
        return _from_rows(*found, customers, sites, split)
    if isinstance(given, list) and len(given) == len(customers) and not isinstance(source, str):
        site_of = np.array([typed_nodes([site], "sites", sites, Reading())[0] for site in given])
        return site_of, np.unique(site_of)
    return None, np.unique(listed_nodes(given, "sites", sites, reading))


def _columns(table: Table, customers: Roster, sites: Roster) -> tuple[Header, Columns, Columns] | None:
    """The columns of the customer and of its site, unless the table lists only sites."""
    if table.width < 2 or table.height < 2:
        return None
    titles = (bare := without_title(table)).texts(0)
    header = Header(bare, -1 if is_number(titles[0]) or customers.knows(titles[:1]) or sites.knows(titles[:1]) else 0)
    ends: list[Columns] = []
    for side, role, roster in (("site", "hub", sites), ("customer", "node", customers)):
        free: list[Columns] = [(k,) for k in range(bare.width) if (k,) not in ends]
        headed = [(k,) for (k,) in free if side_named(header.titles[k]) == side or words_of(header.titles[k]) == [role]]
        known = [each for each in free if roster.share_known(bare.texts(header.body, each[0])) > 0.5]
        if not (claims := [given] if (given := header.given(role) or header.given(side)) else headed or known):
            return None
        # Without headings, the customer comes first.
        ends.append(key_column(header, claims if headed or side == "customer" else claims[::-1], roster))
    is_headed = side_named(header.titles[ends[1][0]]) or header.given("node") or header.given("customer")
    return (header, ends[1], ends[0]) if is_headed or len(header.body) > min(len(sites), len(customers) - 1) else None


def _from_rows(
    header: Header, customer: Columns, site: Columns, customers: Roster, sites: Roster, split: bool
) -> Network:
    table, rows = header.table, without_totals(header, {"id": customer, "site": site})
    if "format_version" in header.titles:
        require_known_format(table.label(rows[0], header.titles.index("format_version")), table.source)
        customers, sites = customers.by_name, sites.by_name
    header.record({"customer": customer, "site": site})
    served, serving = labels_in(table, rows, customer), labels_in(table, rows, site)
    used, site_of = sites.locate(serving)[serving.codes.ravel()], np.zeros(len(customers), np.int64)
    if split and len(served.texts) < len(rows):
        customers.locate(served)
        return None, np.unique(used)
    site_of[customers.locate_each_once(served)] = used
    return site_of, np.unique(used)


def _from_solution(content: dict[str, Any], source: str, customers: Roster, sites: Roster) -> Network:
    require_known_format(content.get("format_version", 1), source)
    names, site_names = content.get("names", list(customers.names)), content.get("site_names", list(sites.names))
    allocation, opened = content.get("allocation", []), content.get("hubs", [])
    are_lists = all(isinstance(each, list) for each in (names, site_names, allocation, opened))
    is_whole = are_lists and len(allocation) == len(names) > 0
    if not (is_whole and all(type(k) is int and 0 <= k < len(site_names) for k in allocation + opened)):
        raise InputError(
            f"{source}: 'allocation' must list the index of a site for each of {len(customers)} customers."
        )
    served = labels_of(list(map(str, names)), lambda k: f"{source}, names[{k}]", source)
    used = labels_of([str(site_names[k]) for k in allocation + opened], lambda _: f"{source}, site_names", source)
    found, site_of = sites.locate(used)[used.codes], np.zeros(len(customers), np.int64)
    site_of[customers.locate_each_once(served)] = found[: len(names)]
    return site_of, np.unique(found)
