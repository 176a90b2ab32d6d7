"""A table of the sizes that hubs can have: a name, a capacity, a cost, and perhaps the one node that a row is for."""

from typing import Any

import numpy as np

from sahlp_deap.errors import InputError, shown
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS, Header, first_full_row, without_title
from sahlp_deap.reading.mapping.columns.headings import PRICE, has_word, kind_of, words_of
from sahlp_deap.reading.mapping.columns.quantities import only_one
from sahlp_deap.reading.mapping.labels.cells import labels_in
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.labels.totals import is_total
from sahlp_deap.reading.options import SIZE_ROLES
from sahlp_deap.reading.tables.numbers import MISSING, is_number
from sahlp_deap.reading.tables.table import Table

NAME, CAPACITY, COST, NODE = SIZE_ROLES
# A heading has the first role of which it has a word.
WORDS = {
    COST: "cost price rent kosten preis cout",
    CAPACITY: "capacity cap throughput limit load volume kapazitat capacite",
    NAME: "size type class level category tier option groe taille",
    NODE: "node hub site depot city town place location warehouse facility only for at standort",
}
FOR_ALL = (*MISSING, "all", "All", "any", "Any", "*")
UNLIMITED = ("inf", "infinity", "unlimited", "∞")


def map_hub_sizes(given: Any, hubs: Roster) -> Any:
    """The sizes as `Instance` takes them."""
    if not isinstance(table := given, Table):
        return given
    first = first_full_row(table, min(3, table.filled[:TITLE_ROWS].max()))
    header = Header(without_title(table), -1) if any(map(is_number, table.texts(first))) else Header(table, first)
    table, rows, columns = header.table, header.body, _columns(header, hubs)
    if NAME in columns and (is_sum := table.where(table.codes[rows, columns[NAME]], is_total))[1:].any():
        table.reading.note(f"{table.at(rows[is_sum][0])} is a total, and was left out.")
        rows = rows[~is_sum]
    header.record({role.replace("size_", ""): (column,) for role, column in columns.items()})

    def numbers(role: str) -> list[float]:
        codes = table.codes[rows, columns[role]]
        is_unlimited = table.where(codes, lambda cell: role == CAPACITY and str(cell).lower() in UNLIMITED)
        return np.nan_to_num(
            table.numbers(codes, table.addresses(rows, [columns[role]]), is_unlimited), nan=np.inf
        ).tolist()

    names = table.texts(rows, columns[NAME]) if NAME in columns else [""] * len(rows)
    nodes = np.full(len(rows), None)
    if NODE in columns and (is_own := ~table.holding(table.codes[rows, columns[NODE]], FOR_ALL)).any():
        labels = labels_in(table, rows[is_own], (columns[NODE],))
        nodes[is_own] = [hubs.names[node] for node in hubs.locate(labels)[labels.codes.ravel()]]
    return list(zip(numbers(CAPACITY), numbers(COST), names, nodes.tolist(), strict=True))


def _columns(header: Header, hubs: Roster) -> dict[str, int]:
    table = header.table
    if header.row < 0 and not any(map(header.given, SIZE_ROLES)):
        if table.width not in (2, 3, 4) or (table.width > 2) == is_number(table.label(0, 0)):
            raise InputError(f"{table.source}: head the columns Size, Capacity and Cost, and perhaps Node.")
        return dict(zip(SIZE_ROLES[table.width == 2 :], range(table.width), strict=False))
    given = {role: columns for role in SIZE_ROLES if (columns := header.given(role)) is not None}
    found = {role: columns[0] for role, columns in given.items() if columns}
    said = {k: _role_of(title) for k, title in enumerate(header.titles) if k not in found.values()}
    for role in (role for role in WORDS if role not in given):
        if claims := [k for k in said if said[k] == role]:
            found[role] = only_one(header, role, claims)
    for role in (CAPACITY, COST):
        if role not in found:
            what = role.removeprefix("size_")
            raise InputError(
                f"{header.at}: no column is headed as a size's {what}. Name it with --column {role}=HEADING."
            )
    for column in (k for k in said if k not in found.values() and (header.titles[k] or header.row < 0)):
        texts = list(filter(None, table.texts(header.body, column)))
        if NODE not in found | given and texts and hubs.knows(texts) and not all(map(is_number, texts)):
            raise InputError(
                f"{header.at}: {header.name(column)} names nodes, such as {shown(texts[0])}. If a row is only for "
                f"its node, give {header.option(NODE, column)}; if not, give --column {NODE}=."
            )
        if NAME not in found | given and (words_of(header.titles[column]) == ["name"] or column == 0):
            found[NAME] = column
    return found


def _role_of(title: str) -> str | None:
    role = next((role for role, words in WORDS.items() if has_word(words_of(title), words)), None)
    return None if role == COST and kind_of(title) == PRICE else role
