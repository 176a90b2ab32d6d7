"""Some of the nodes, typed as a list or kept in a table: forced, forbidden, candidate or today's hubs."""

import csv
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, advising, nearest, shown
from sahlp_deap.problem import checks
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS, Header, first_full_row
from sahlp_deap.reading.mapping.columns.headings import KEYWORD, names_candidates, role_of
from sahlp_deap.reading.mapping.columns.values import is_flag, says
from sahlp_deap.reading.mapping.labels.cells import are_distinct, labels_in, labels_of
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.node_tables.hub_values import OPTIONS
from sahlp_deap.reading.mapping.node_tables.node_list import is_row_number, key_column, without_totals
from sahlp_deap.reading.tables.any_format import open_table
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.text import tidy
from sahlp_deap.reading.tables.unpacking import is_file
from sahlp_deap.system.shell import for_shell

ROLES = ("hub", "id", "name")


def typed_nodes(nodes: Any, what: str, roster: Roster, reading: Reading) -> list[int]:
    """The nodes of a typed list. Text is a name or an id; a number is an index, as for `Instance`."""
    given = [] if nodes is None else [nodes] if np.isscalar(nodes) else list(nodes)
    texts = [roster.spelling_of(node, reading) for node in given if isinstance(node, str)]
    located = roster.locate(labels_of(texts, lambda _: what, what)).tolist()
    positions = [checks.node_index(node, len(roster)) for node in given if not isinstance(node, str)]
    as_labels = roster.find(list(map(str, positions))).tolist()
    if min(as_labels, default=-1) >= 0 and set(as_labels) != set(positions):
        reading.warn(checks.positions_doubt(what, positions, roster.names))
    return located + positions


def list_or_table(given: Any, option: str, roster: Roster, reading: Reading) -> list[Any] | Table:
    if isinstance(given, str) and not is_file(given):
        names = [given] if roster.knows([given]) else next(csv.reader([tidy(given)], skipinitialspace=True))
        if roster.share_known(names) or not re.search(r"\.\w{2,7}([:!]|$)|[/\\]", given):
            return list(filter(None, names))
    if isinstance(given, Collection) and not isinstance(given, str | dict) and not hasattr(given, "axes"):
        return given.tolist() if isinstance(given, np.ndarray) else list(given)
    return open_table(given, option, reading)


def listed_nodes(given: list[Any] | Table, what: str, roster: Roster, reading: Reading) -> list[int]:
    if isinstance(given, Table):
        return _in_table(given, what, roster)
    if not given:
        raise InputError(f"{what}: give a table, or at least one name or index from 0 to {len(roster) - 1}.")
    with advising(lambda message: "" if message.startswith(what) else f" It is among the {what}."):
        return typed_nodes(given, what, roster, reading)


def lists_only_hubs(given: list[Any] | Table, roster: Roster) -> bool:
    """Whether a table lists only hubs: fewer rows than nodes, no repeats, and no second column of nodes."""
    if not isinstance(given, Table):
        return len(set(map(str, given))) == len(given) < len(roster)
    if given.height == 1:
        return lists_only_hubs(given.texts(0), roster)
    header = _header(given, roster)
    columns = ((title, given.texts(header.body, k)) for k, title in enumerate(header.titles))
    known = [own for title, own in columns if roster.share_known(own) > 0.5 and not is_row_number(title, own)]
    hubs = [given.texts(header.body, k) for k, rank in header.claims("hub", ROLES).items() if rank < KEYWORD]
    is_grid = len(known) == given.width and given.filled.sum() == len(roster) and header.row < 0
    agree = len({roster.find(texts).tobytes() for texts in known + hubs}) == 1
    return agree and are_distinct((known + hubs)[0]) and len(header.body) < len(roster) and not is_grid


def _header(table: Table, roster: Roster) -> Header:
    row = first_full_row(table, min(2, table.filled[:TITLE_ROWS].max()))
    return Header(table, -1 if table.height == 1 or roster.share_known(table.texts(row)) else row)


def _in_table(table: Table, what: str, roster: Roster) -> list[int]:
    header, every = _header(table, roster), range(table.width)
    if table.height == 1:
        return typed_nodes(list(filter(None, table.texts(0))), table.source, roster, table.reading)
    claimed = [k for role in ROLES for k in header.claims(role, ROLES)]
    key = header.given_by_name("id") or key_column(header, [(k,) for k in (*claimed, *every)], roster)
    rows, columns, title = without_totals(header, {"id": key}), {what: key}, header.titles[key[0]]
    is_plain = not title or role_of(title, ROLES) or names_candidates(title)
    if not is_plain and (table.width == 1 or nearest(title, roster.names, 0.8)):
        table.reading.warn(f"{header.at}: {shown(title)} is no node, and is taken as a heading. Check its spelling.")
    for column in (k for k in every if k not in key and is_flag(table.texts(rows, k))):
        if table.width == 2 or names_candidates(header.titles[column]):
            rows, columns["its marks"] = rows[table.where(table.codes[rows, column], says(True))], (column,)
    if len(rows) in (0, len(roster)):
        table.reading.warn(
            f"{table.source} names {'every' if len(rows) else 'no'} node among the {what}. List only those."
        )
    _doubt_unused_values(header, what)
    header.record(columns)
    return roster.locate(labels_in(table, rows, key)).tolist()


def _doubt_unused_values(header: Header, what: str) -> None:
    """Warn of hub costs or capacities in a list of candidates, since only the nodes are taken from it."""
    source, reading = header.table.source, header.reading
    used = reading.sources[source].roles if source in reading.sources else {}
    for role in ("fixed_cost", "capacity") if what == "candidates" else ():
        for column in list(header.claims(role, (*ROLES, "fixed_cost", "capacity")))[:1]:
            if role not in used and role not in reading.columns:
                reading.warn(
                    f"{source}: {header.name(column)} is not used, since only the candidates are taken from this "
                    f"table. --{OPTIONS[role].replace('_', '-')} {for_shell(source)} uses it."
                )
