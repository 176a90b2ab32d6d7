"""Whether a table of flows or distances is a matrix or a list of rows."""

from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError
from sahlp_deap.problem import checks
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS, Header, find_header, top_row_header, without_title
from sahlp_deap.reading.mapping.columns.headings import ENDS, prefix_of
from sahlp_deap.reading.mapping.columns.values import TEXT, is_word, kind_of_values
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.matrices.frame import pivot_frame, plain_frame, square_frame
from sahlp_deap.reading.mapping.matrices.matrix import SIDES, map_matrix
from sahlp_deap.reading.mapping.pair_rows.ends import ROLES, cannot_tell, end_named, find_points
from sahlp_deap.reading.mapping.pair_rows.pair_table import PairTable, map_rows
from sahlp_deap.reading.mapping.pair_rows.row_filter import matching_matrices
from sahlp_deap.reading.mapping.parts import Array, Matrix
from sahlp_deap.reading.tables.cell_ranges import range_advice
from sahlp_deap.reading.tables.numbers import is_missing, is_number
from sahlp_deap.reading.tables.table import Table

# Longer than this, a table is no matrix, whatever its totals.
MATRIX_ROWS = 2 * checks.MAX_NODES


def is_array(value: Any) -> bool:
    return isinstance(value, np.ndarray | list | tuple)


def map_pairs(
    given: Any, role: str, roster: Roster | None, known: Roster | None = None, count_rows: bool = False
) -> PairTable | Matrix | Array:
    """Map a table of flows, distances or times. `known` has the likely nodes, when there is no node table."""
    if is_array(given):
        return Array(checks.square_matrix(role, given), f"the {role} array")
    table, bare, known = given, without_title(given), roster or known
    frame = square_frame(bare, roster) if bare.height <= MATRIX_ROWS else None
    if not (frame and bare.width > 2 and frame.rows[0] == frame.columns[0] == 1):
        if header := pair_header(table, role):
            return map_rows(header, role, known, count_rows)
        frame = frame or (pivot_frame(bare, roster) if bare.height <= MATRIX_ROWS else None)
        if (
            bare.width <= 3
            and not (frame and _shares_labels(frame.across, frame.down, roster))
            and (header := _unnamed(bare, roster, count_rows))
        ):
            return _by_position(header, role, known, count_rows)
    reading = table.reading
    if role == "flow" and (reading.where or reading.scenarios) and reading.applied.isdisjoint(("where", "scenarios")):
        each: Any = {
            name: map_pairs(part, role, roster, known, count_rows) for name, part in matching_matrices(table).items()
        }
        first = next(iter(each.values()))
        if len(each) > 1 and not isinstance(first, Matrix):
            raise cannot_tell(top_row_header(table), roster, "")
        return first if len(each) == 1 else replace(first, scenarios=each)
    if frame is None:
        _refuse_other_tables(bare, role, known)
    try:
        return map_matrix(frame or plain_frame(bare, roster), role, roster)
    except InputError:
        if blocks := range_advice(table, only_for_blocks=True):
            raise InputError(f"{table.source} is not one matrix.{blocks}") from None
        raise


def pair_header(table: Table, role: str = "flow") -> Header | None:
    """The header of a table that has a row for each pair."""
    own = [] if role == "flow" else [prefix_of(role) + end for end in ENDS]
    given = [table.reading.columns.get(name, ("",))[:1] for name in own or ENDS]
    if all(heading and heading[0].startswith("#") for heading in given):
        table = without_title(table)
        numeric = [any(map(is_number, table.texts(row))) for row in (0, table.height - 1)]
        return find_header(table, ROLES, [ENDS]) or Header(table, 0 if numeric == [False, True] else -1)
    if any(heading and heading[0] in SIDES for heading in given):
        return None
    header = find_header(table, (*ROLES, *own), [ENDS, *([own, (own[0], ENDS[1]), (ENDS[0], own[1])] if own else [])])
    if header is None:
        tops = (Header(table, row) for row in range(min(TITLE_ROWS, table.height)) if table.filled[row] >= 4)
        return next((top for top in tops if not any(map(is_number, top.titles)) and find_points(top)), None)
    return None if _names_nodes(header) else header


def _names_nodes(header: Header) -> bool:
    """Whether a supposed header names nodes, as that of a matrix does, even if they are called D and I."""
    table, below = header.table, slice(header.row + 1, MATRIX_ROWS)
    if table.width <= 4:
        recur = set(filter(None, header.titles[:2])) & set(table.texts(below, slice(2)))
        return bool(recur) and any(map(is_number, header.titles))
    across = set(filter(None, header.titles[1:]))
    return 2 * len(across & set(table.texts(below, 0))) > len(across)


def _shares_labels(across: list[str], down: list[str], roster: Roster | None) -> bool:
    return not any(map(is_number, across)) and (bool(set(across) & set(down)) or bool(roster and roster.knows(across)))


def _unnamed(table: Table, roster: Roster | None, count_rows: bool) -> Header | None:
    """The header of a table of origin, destination and value that has no headings, or none that we know."""
    last = [
        [cell == "" or is_number(cell) or is_missing(cell) for cell in table.texts(row)]
        for row in range(table.height)[-2:]
    ]
    if table.width < 2 or (table.width == 2 and not count_rows and all(row[1] for row in last)):
        return None
    could_be_matrix = (all(map(all, last)) and table.height in (2, 3, 4)) or (
        all(row[1] for row in last) and table.height <= 3
    )
    if could_be_matrix and not count_rows and (roster is None or len(roster) <= 3 or table.height == 3):
        if roster and table.height == table.width == 3 and roster.knows(table.texts(slice(None), slice(2))):
            table.reading.warn(
                f"{table.source} is taken as a matrix, but may be three rows of origin, destination and value. "
                "If so, give it a header."
            )
        return None
    first, ends = table.texts(0), set(table.texts(slice(1, MATRIX_ROWS), slice(2)))
    known = bool(ends & set(first[:2])) or bool(roster and roster.knows(first[:2]))
    return Header(table, -1 if known or (table.width == 3 and is_number(first[2])) else 0)


def _by_position(header: Header, role: str, roster: Roster | None, count_rows: bool) -> PairTable:
    table, prefix = header.table, prefix_of(role)
    said = list(map(end_named, header.titles))
    kinds = [kind_of_values(table, header.body, column) for column in range(table.width)]
    if any(header.given_end(end, prefix) for end in ENDS) or said[2:] not in ([], [None]):
        return map_rows(header, role, roster, count_rows)
    if (kinds[0] == TEXT) != (kinds[1] == TEXT) and not (
        roster and roster.share_known(table.texts(header.body[:200], slice(2))) > 0.5
    ):
        raise cannot_tell(header, roster, prefix)
    ends = ((1,), (0,)) if said[0] == "destination" or said[1] == "origin" else ((0,), (1,))
    return map_rows(header, role, roster, count_rows, ends)


def _refuse_other_tables(table: Table, role: str, roster: Roster | None) -> None:
    """Refuse a table that is plainly no matrix, which would otherwise be called a truncated one."""
    if table.width == 2 and "Row Labels" in table.texts(slice(TITLE_ROWS), 0):
        raise InputError(
            f"{table.source}: this pivot table has all its nodes in one column. Move the destination to the columns, "
            "or show it in tabular form."
        )
    body = (table.texts(slice(1, 50), column) for column in range(1, min(table.width, 50)))
    has_words = any(sum(map(is_word, texts)) > max(1, len(texts) / 2) for texts in body)
    if has_words or table.height > 2 * table.width + 2:
        raise cannot_tell(top_row_header(table), roster, prefix_of(role))
