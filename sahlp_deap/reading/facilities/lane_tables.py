"""A table of distances or costs between sites and customers: a matrix either way round, or a row for each lane."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, named, shown
from sahlp_deap.problem import checks
from sahlp_deap.problem.facilities import check_pairs
from sahlp_deap.reading.building.odd_numbers import with_lost_thousands
from sahlp_deap.reading.building.units import unit_named, unit_of_matrix
from sahlp_deap.reading.mapping.columns.header import (
    TITLE_ROWS,
    Columns,
    Header,
    columns_called,
    no_rows,
    without_title,
)
from sahlp_deap.reading.mapping.columns.headings import (
    CASH,
    KEYWORD,
    PRICE,
    has_word,
    kind_of,
    role_of,
    side_named,
    words_of,
)
from sahlp_deap.reading.mapping.columns.quantities import distance_column, only_one
from sahlp_deap.reading.mapping.columns.values import EMPTY, TEXT, is_word, kind_of_values
from sahlp_deap.reading.mapping.labels.cells import (
    Labels,
    are_distinct,
    counts_up,
    labels_in,
    labels_of,
    require_distinct,
)
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.labels.totals import is_total
from sahlp_deap.reading.mapping.matrices.frame import Frame, require_whole_rows
from sahlp_deap.reading.mapping.matrices.matrix import SIDES
from sahlp_deap.reading.mapping.node_tables.node_list import key_column
from sahlp_deap.reading.mapping.pair_rows.ends import find_ends
from sahlp_deap.reading.mapping.rows_or_matrix import is_array, pair_header
from sahlp_deap.reading.tables.numbers import MISSING, is_number
from sahlp_deap.reading.tables.table import BLANK, Table

CLOSED = {
    *MISSING,
    "x",
    "X",
    "×",
    "∞",
    *(form for word in ("inf", "infinity") for form in (word, word.title(), word.upper())),
}
MARGINS = ("demand", "capacity", "fixed_cost", "latitude", "longitude")  # as a textbook's tableau has them


@dataclass(frozen=True)
class LaneTable:
    """The numbers of such a table, before its two ends are matched with the sites and the customers."""

    source: str
    ends: tuple[Labels | None, Labels | None]  # down and across, or the origins and the destinations
    values: Floats  # by the two ends' labels, and NaN where there is no lane
    site_end: int | None  # if the table or the user says which
    choices: tuple[str, str]  # the options that make each end the sites'
    unit: str | None = None
    positional_end: int | None = None  # the sites', if nothing else tells


def read_lanes(given: Any, role: str, rosters: dict[str, Roster], keep_shortest: bool) -> LaneTable:
    """Read the table of the distance or the cost. `rosters` has the customers, and the sites if they are known."""
    if is_array(given):
        if (values := checks.as_floats(role, given)).ndim != 2:
            raise InputError(f"The {role}s must have a row for each customer and a column for each site.")
        values[values == np.inf] = np.nan
        return LaneTable(f"the {role} array", (None, None), values, None, ("", ""), positional_end=1)
    if found := _ends(given, rosters):
        return _from_rows(*found, role, keep_shortest)
    return _from_matrix(without_title(given), role, rosters)


def _ends(table: Table, rosters: dict[str, Roster]) -> tuple[Header, tuple[Columns, Columns], int | None] | None:
    """The header, the two ends and the sites' end of a table that has a row for each lane."""
    chosen = {side: own[0] for side in ("site", "customer") if (own := table.reading.columns.get(side))}
    if set(chosen.values()) & set(SIDES):
        return None
    for row in range(min(TITLE_ROWS, table.height - 1)):
        header, ends = Header(table, row), []
        for side in ("site", "customer") if not any(map(is_number, header.titles)) else ():
            claims: list[Columns] = [(k,) for k, title in enumerate(header.titles) if side_named(title) == side]
            if side in chosen and columns_called(chosen[side], header.titles):
                ends.append(header.given(side) or ())
            elif claims:
                ends.append(key_column(header, claims, rosters[side]) if side in rosters else claims[0])
        if len(ends) == 2 and table.width > 2 and not _are_labels_across(header, rosters):
            return header, (ends[0], ends[1]), 0
    headed = pair_header(table, "distance")
    if (found := headed or _unheaded(without_title(table), rosters)) is None:
        return None
    header, ends_of_pairs = found, find_ends(found, None, "distance_", {}) if headed else ((0,), (1,))
    for place, end in enumerate(ends_of_pairs):
        for side in ("site", "customer"):
            said = header.given(side) == end if side in chosen else _side_in(header.titles[end[0]]) == side
            if said:
                return header, ends_of_pairs, place if side == "site" else 1 - place
    return header, ends_of_pairs, None


def _are_labels_across(header: Header, rosters: dict[str, Roster]) -> bool:
    return any(roster.share_known(header.titles[1:]) > 0.5 for roster in rosters.values())


def _unheaded(table: Table, rosters: dict[str, Roster]) -> Header | None:
    """The header of rows of two ends and a value, if they have no headings or none that we know."""
    header = Header(table, -1 if is_number(table.cell(0, 2)) else 0)
    if table.width < 3 or table.height < 2 or not table.cell(0, 0) or (header.row < 0 and table.width > 3):
        return None
    first, second = (table.texts(slice(header.row + 1, None), column) for column in (0, 1))
    are_known = all(any(roster.knows(end) for roster in rosters.values()) for end in (first, second)[: len(rosters)])
    is_named = all(map(is_word, second)) or are_known or rosters["customer"].knows(second)
    repeat = not are_distinct(first) or (all(map(is_word, second)) and not are_distinct(second))
    if header.row < 0 and not is_word(first[0]) and not is_word(second[0]):  # it may be three sites without labels
        return header if is_named and repeat and table.height != len(rosters["customer"]) else None
    return header if is_named and repeat and not (header.row == 0 and _are_labels_across(header, rosters)) else None


def _side_in(title: str) -> str | None:
    """The side that a heading such as "From warehouse" names."""
    return next(filter(None, map(side_named, words_of(title))), None)


def _from_rows(
    header: Header, ends: tuple[Columns, Columns], site_end: int | None, role: str, keep_shortest: bool
) -> LaneTable:
    table, rows = header.table, header.body
    cells = table.block(rows, [end[0] for end in ends])
    is_a_total: Any = table.where(cells, is_total).any(axis=1) & ~cells.all(axis=1)
    for place, end in np.argwhere((cells == BLANK) & ~is_a_total[:, None])[:1].tolist():
        raise InputError(f"{table.at(rows[place], ends[end][0])}: a site or a customer is missing. Fill it in.")
    if not len(rows := rows[~is_a_total]):
        raise no_rows(table)
    (column,) = header.given(role) or (_value_column(header, role, [*ends[0], *ends[1]]),)
    names = ("origin", "destination") if site_end is None else ("site", "customer")[:: 1 - 2 * site_end]
    header.record({**dict(zip(names, ends, strict=True)), role: (column,)})
    first, second = (labels_in(table, rows, end) for end in ends)
    check_pairs(*sorted((len(first.texts), len(second.texts)), reverse=True))
    amounts, pairs = _numbers(table, rows, np.array([column])).ravel(), (first.codes[:, 0], second.codes[:, 0])
    np.fmin.at(values := np.full((len(first.texts), len(second.texts)), np.nan), pairs, amounts)
    if keep_shortest and role == "distance":
        table.reading.applied.add("keep_shortest")
    else:
        for place in np.flatnonzero(amounts > values[pairs])[:1].tolist():
            start, end = (shown(labels.texts[labels.codes[place, 0]]) for labels in (first, second))
            remedy = ", or give --keep-shortest" if role == "distance" else ""
            raise InputError(
                f"{table.at(rows[place])}: another row gives another {role} between {start} and {end}. "
                f"Make them agree{remedy}."
            )
    choices = (header.option("site", *ends[0]), header.option("site", *ends[1]))
    return LaneTable(table.source, (first, second), values, site_end, choices, unit_named(header.with_unit(column)))


def _value_column(header: Header, role: str, taken: list[int]) -> int:
    if role == "distance":
        return distance_column(header, header.body, taken)
    every = (k for k in range(header.table.width) if k not in taken)
    free = [k for k in every if kind_of_values(header.table, header.body, k) not in (TEXT, EMPTY)]
    money = [k for k in free if kind_of(header.with_unit(k)) in (CASH, PRICE)]
    if not (rivals := money or [k for k in free if not role_of(header.titles[k], ("distance", "flow"))]):
        raise InputError(f"{header.at}: no column is headed as a cost. Name it with --column cost=HEADING.")
    return only_one(header, "cost", rivals)


def _from_matrix(table: Table, role: str, rosters: dict[str, Roster]) -> LaneTable:
    frame = _without_margins(_frame(table, rosters), rosters)
    require_whole_rows(Frame(table, frame.rows, np.arange(frame.columns[0], table.width)))
    places = (table.addresses(frame.rows, [frame.label_column]), table.addresses([frame.label_row], frame.columns))
    ends = []
    for texts, where in zip((frame.down, frame.across), places, strict=True):
        require_distinct(texts, where)
        ends.append(labels_of(texts, where, table.source) if texts else None)
    values, choices = _numbers(table, frame.rows, frame.columns), ("--column site=rows", "--column site=columns")
    table.reading.record(table.source, {role: "a matrix"})
    by_position = 1 if table.source == f"the {role}s table" else None  # a frame, which is laid out as `Facilities` is
    return LaneTable(
        table.source, (ends[0], ends[1]), values, _site_end(frame), choices, unit_of_matrix(table.source), by_position
    )


def _frame(table: Table, rosters: dict[str, Roster]) -> Frame:
    """Where a matrix has its labels. Numbers are labels under a corner that is none, or if they are one too many."""
    across, down, sizes = table.texts(0), table.texts(slice(None), 0), [len(one) for one in rosters.values()]

    def are_words(texts: list[str]) -> bool:
        return 2 * sum(is_word(text) and text not in CLOSED for text in texts) > len(texts)

    top, left = are_words(across[1:] or across), are_words(down[1:] or down)
    has_labels = top or left or _are_labels(across[1:], rosters) or _are_labels(down[1:], rosters)
    is_bare = not has_labels and _fits((table.height, table.width), sizes) and across[0] in CLOSED
    if not (is_number(across[0]) or is_bare):
        is_known = any(roster.knows(across[:1]) for roster in rosters.values())
        may_be_label = bool(across[0]) and not _names_a_column(across[0])
        # The corner itself is a label if only one side has any.
        is_one_sided = top != left and (
            is_known or (may_be_label and not _are_labels((down if top else across)[1:], rosters))
        )
        top, left = (top, left) if is_one_sided else (True, True)
    elif not _fits((table.height, table.width), sizes):
        top = counts_up(across) and _fits((table.height - 1, table.width), sizes)
        left = not top and counts_up(down) and _fits((table.height, table.width - 1), sizes)
    first = max(
        [
            int(left),
            *(k + 1 for k in range(1, min(3, table.width - 1)) if left and are_words(table.texts(slice(top, None), k))),
        ]
    )
    if table.height <= top or table.width <= first:
        raise InputError(f"{table.source}: found neither a matrix nor rows of a site, a customer and a number.")
    rows = np.arange(int(top), table.height)
    beside = max(
        range(first), key=lambda k: max(one.share_known(table.texts(rows, k)) for one in rosters.values()), default=None
    )
    return Frame(table, rows, np.arange(first, table.width), 0 if top else None, beside)


def _fits(shape: tuple[int, int], sizes: list[int]) -> bool:
    return sorted(shape) == sorted(sizes) if len(sizes) == 2 else sizes[0] in shape


def _are_labels(texts: list[str], rosters: dict[str, Roster]) -> bool:
    return counts_up(texts) or any(
        roster.share_known(texts) > 0.8 and are_distinct(texts) for roster in rosters.values()
    )


def _names_a_column(corner: str) -> bool:
    claim = role_of(corner, ("id", "name", "origin", "destination"))
    return bool(side_named(corner) or re.search(r"[\\/|]", corner) or (claim and claim[1] < KEYWORD))


def _without_margins(frame: Frame, rosters: dict[str, Roster]) -> Frame:
    """A frame without its totals, and without rows or columns such as the demand, which are no lanes."""

    def is_margin(label: str) -> bool:
        is_value = (role_of(label, MARGINS) and not re.search(r"\d", label)) or words_of(label) in (
            ["supply"],
            ["x"],
            ["y"],
        )
        is_value = is_value and (len(label) > 1 or {"x", "y"} <= {text.lower() for text in frame.across[:2]})
        return bool(is_value or is_total(label)) and not any(roster.knows([label]) for roster in rosters.values())

    table, kept = frame.table, []
    for places, labels in ((frame.rows, frame.down), (frame.columns, frame.across)):
        outer = {*labels[:4], *labels[-4:]}
        margins = [label for label in dict.fromkeys(labels) if label in outer and is_margin(label)]
        kept.append(places[[label not in margins for label in labels]] if labels else places)
        is_used = table.source in table.reading.sources and "demand" in table.reading.sources[table.source].roles
        if lost := [
            one
            for one in margins
            if not is_total(one) and not (is_used and not has_word(words_of(one), "cost capacity supply"))
        ]:
            table.reading.warn(
                f"{table.source}: {named(lost)} is no site or customer, and is left out. Such values belong in the "
                "tables of --customers and --sites."
            )
    if not (len(kept[0]) and len(kept[1])):
        raise InputError(f"{table.source}: the matrix holds no lanes.")
    return Frame(table, kept[0], kept[1], frame.label_row, frame.label_column)


def _site_end(frame: Frame) -> int | None:
    """Whether the sites are the rows or the columns, if the user or a corner such as "Customer \\ Site" says so."""
    reading = frame.table.reading
    for role, is_site in (
        ("site", True),
        ("customer", False),
        ("distance_origin", True),
        ("distance_destination", False),
    ):
        if (given := reading.columns.get(role)) and given[0] in SIDES:
            reading.applied.add(role)
            return SIDES.index(given[0]) if is_site else 1 - SIDES.index(given[0])
    if frame.label_row is None or frame.label_column is None:
        return None
    parts = re.split(r"[\\/|]", frame.table.label(frame.label_row, frame.label_column))
    return next((k if side == "site" else 1 - k for k, side in enumerate(map(_side_in, parts[:2])) if side), None)


def _numbers(table: Table, rows: Ints, columns: Ints) -> Floats:
    codes, where = table.block(rows, columns), table.addresses(rows, columns)
    closed = table.where(codes, lambda cell: cell in CLOSED or cell == np.inf)
    return with_lost_thousands(table.numbers(codes, where, closed), table, codes, where)
