"""Where a matrix has its labels: above, beside, both or nowhere."""

from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.errors import InputError
from sahlp_deap.reading.mapping.columns.header import TITLE_ROWS
from sahlp_deap.reading.mapping.columns.headings import ID, kind_of, role_of
from sahlp_deap.reading.mapping.columns.values import is_word
from sahlp_deap.reading.mapping.labels.cells import are_distinct, counts_up
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.labels.totals import is_total
from sahlp_deap.reading.tables.cell_ranges import range_advice
from sahlp_deap.reading.tables.numbers import DASHES, is_missing, is_number
from sahlp_deap.reading.tables.table import Table


@dataclass(frozen=True)
class Frame:
    table: Table
    rows: Ints  # of the values
    columns: Ints
    label_row: int | None = None
    label_column: int | None = None

    @property
    def across(self) -> list[str]:
        return [] if self.label_row is None else self.table.texts(self.label_row, self.columns)

    @property
    def down(self) -> list[str]:
        return [] if self.label_column is None else self.table.texts(self.rows, self.label_column)


def frame_of(table: Table, top: int, left: int, label_row: int | None = None, label_column: int | None = None) -> Frame:
    return Frame(table, np.arange(top, table.height), np.arange(left, table.width), label_row, label_column)


def square_frame(table: Table, roster: Roster | None) -> Frame | None:
    """The frame of a matrix with one or two levels of labels, of which a row and a column name the same nodes."""
    for top, left in ((1, 1), (2, 2), (2, 1), (1, 2)):
        size = table.width - left
        if size < 1 or table.height - top != size:
            continue
        frames = [frame_of(table, top, left, row, column) for column in range(left) for row in range(top)]
        frames = [frame for frame in frames if set(frame.across) == set(frame.down) and are_distinct(frame.down)]
        frames = [frame for frame in frames if top + left == 2 or _all_labels(frame, roster)]
        frames.sort(key=lambda frame: (not (roster and roster.knows(frame.down)), all(map(is_number, frame.down))))
        if frames and not _may_be_bare(frames[0], roster):
            return frames[0]
    return None


def pivot_frame(table: Table, roster: Roster | None) -> Frame | None:
    """The frame of a pivot table: labels above and beside that need not be the same, with any banner and totals."""
    found = []
    for row in range(min(TITLE_ROWS, table.height - 1)):
        for left in range(1, min(4, table.width - 1)):
            frames = (frame_of(table, row + 1, left, row, column) for column in reversed(range(left)))
            found += [
                (fit, frame) for frame in map(_without_index_name, frames) if (fit := _fit(frame, roster)) is not None
            ]
        if table.filled[row] > 2 and any(map(is_number, table.texts(row))):
            break  # the rows above the labels are not data
    return max(found, key=lambda each: each[0])[1] if found else None


def plain_frame(table: Table, roster: Roster | None) -> Frame:
    """The frame of a square of values, with labels on one side at most, or with labels that disagree."""
    across, down, width = table.texts(0), table.texts(slice(None), 0), table.width
    if table.height == width and table.lengths[0] == width - 1 and _mostly_text(across):
        codes, lengths = table.codes.copy(), table.lengths.copy()
        codes[0], lengths[0] = np.roll(codes[0], 1), width  # R writes no corner
        return frame_of(replace(table, codes=codes, lengths=lengths), 1, 1, 0, 0)
    numbered = counts_up(across) or bool(roster and roster.knows(across))
    top, left = _mostly_text(across) or (table.height == width + 1 and numbered), _mostly_text(down)
    counted = width > 2 and (counts_up(across[1:]) or counts_up(down[1:])) and not (roster and len(roster) == width)
    counted &= not _has_blank_diagonal(table)
    if not is_number(across[0]) and (counted or ((top or left) and width == table.height)):
        top = left = True
    frame = frame_of(table, top, left, 0 if top else None, 0 if left else None)
    require_whole_rows(frame)
    if len(frame.rows) != len(frame.columns) or not len(frame.rows):
        raise InputError(
            f"{table.source}: the matrix has {len(frame.rows)} rows and {len(frame.columns)} columns, ending at row "
            f"{table.lines[-1]}. It is truncated or not square. "
            f"Label both its rows and its columns.{range_advice(table)}"
        )
    return frame


def require_whole_rows(frame: Frame) -> None:
    table, left = frame.table, frame.table.width - len(frame.columns)
    for row in frame.rows[table.lengths[frame.rows] < table.width][:1]:
        raise InputError(
            f"{table.at(row)}: has {max(table.lengths[row] - left, 0)} values, but other rows have "
            f"{len(frame.columns)}. The matrix is truncated or not square; complete the row.{range_advice(table)}"
        )


def totals_in(frame: Frame, roster: Roster | None) -> list[Flags]:
    """Which rows and which columns are called totals. The word may stand on an outer level, beside a blank label."""
    table, top, left = frame.table, frame.rows[0], frame.columns[0]
    beside, above = table.codes[frame.rows, :left], table.codes[max(top - 3, 0) : top][:, frame.columns].T
    found: list[Flags] = []
    for labels, margin in ((frame.down, beside), (frame.across, above)):
        outer = [any(row) for row in table.where(margin, lambda cell: is_total(cell, weak=True)).tolist()]
        found.append(
            np.array([is_total(label, roster) if label else outer[k] for k, label in enumerate(labels)], np.bool_)
        )
    return found


def _without_index_name(frame: Frame) -> Frame:
    """The frame without the row of its own on which pandas may write the name of the index."""
    table, first = frame.table, frame.rows[0]
    names = [text for text in table.texts(first, slice(frame.columns[0])) if text not in frame.across]
    is_name = not table.codes[first, frame.columns].any() and any(
        role_of(name, ("origin", "destination")) for name in names
    )
    return replace(frame, rows=frame.rows[1:]) if is_name and len(frame.rows) > 2 else frame


def _fit(frame: Frame, roster: Roster | None) -> float | None:
    """The share of the labels that are known, or that stand on both sides. None if these cannot be the labels."""
    table, left = frame.table, frame.columns[0]
    corner = table.texts(frame.label_row, slice(left))
    words = table.where(table.block(frame.rows[:20], frame.columns[:20]), is_word)
    if any(map(is_number, corner)) or words[0].mean() > 0.6 or words[:, 0].mean() > 0.6:
        return None
    if left > 1 and not _has_labels_beside(frame, roster):
        return None
    totals = totals_in(frame, roster)
    down, across = (
        list(compress(labels, ~found)) for labels, found in zip((frame.down, frame.across), totals, strict=True)
    )
    if not (down and across and all(across)) or 2 * len(set(down) - {""}) <= len(down):
        return None
    shared = len(set(down) & set(across)) / min(len(down), len(across))
    known = min(roster.share_known(down), roster.share_known(across)) if roster else 0
    if _mostly_text(down) or _mostly_text(across):
        return known + shared if _mostly_text(down) == _mostly_text(across) or shared > 0.5 else None
    if not are_distinct(across) or (left > 1 and not known):
        return None
    is_crossed_out = _has_blank_diagonal(table.only(slice(frame.label_row, None)))
    if is_crossed_out and (not roster or table.width == len(roster)):
        return None  # it may be a matrix without labels, whose first cell is blank like the rest of its diagonal
    are_ids = shared > 0.5 and all(label.isdigit() for label in set(down) & set(across)) and (known or not roster)
    return known + shared if known > 0.5 or are_ids else None


def _are_labels(texts: list[str], roster: Roster | None) -> bool:
    return _mostly_text(texts) or counts_up(texts) or bool(roster and roster.knows(texts))


def _all_labels(frame: Frame, roster: Roster | None) -> bool:
    """Whether all of a frame's margins are labels. Else a misspelt name would make a node's values a second header."""
    table, top, left = frame.table, frame.rows[0], frame.columns[0]
    first = frame.label_row if _mostly_text(frame.across) else 0
    above = (table.texts(row, frame.columns) for row in range(first or 0, top))
    is_corner = not any(map(is_number, table.texts(slice(top), slice(left))))
    return is_corner and _has_labels_beside(frame, roster) and all(_are_labels(labels, roster) for labels in above)


def _has_labels_beside(frame: Frame, roster: Roster | None) -> bool:
    """Whether the columns left of the values are labels. Those after the names may be ids, if they are headed so."""
    table, first = frame.table, frame.label_column if _mostly_text(frame.down) else 0
    return all(
        _are_labels(list(filter(None, table.texts(frame.rows, column))), roster)
        or kind_of(table.label(frame.label_row or 0, column)) == ID
        for column in range(first or 0, frame.columns[0])
    )


def _may_be_bare(frame: Frame, roster: Roster | None) -> bool:
    """Whether the supposed labels may be values: a symmetric matrix also has its first row as its first column."""
    table, labels = frame.table, frame.down
    if not all(map(is_number, labels)) or (roster and roster.knows(labels) and len(labels) == len(roster)):
        return False
    if any(map(is_number, table.texts(slice(frame.rows[0]), slice(frame.columns[0])))):
        return True
    if roster and len(roster) == table.width == table.height:
        if roster.knows(labels) and _has_blank_diagonal(table):
            table.reading.warn(
                f"{table.source}: its first row and column are taken as values. If they are labels, write From in the "
                "corner."
            )
        return _has_blank_diagonal(table) or not roster.knows(labels)
    return (
        not counts_up(labels)
        and _has_blank_diagonal(table)
        and not (roster and roster.share_known(labels) * len(labels) >= len(roster))
    )


def _has_blank_diagonal(table: Table) -> bool:
    return all(is_missing(table.cells[code]) for code in table.codes.diagonal().tolist())


def _mostly_text(labels: list[str]) -> bool:
    return 2 * sum(label not in DASHES and not is_number(label) for label in labels) > len(labels)
