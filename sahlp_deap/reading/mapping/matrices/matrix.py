"""Flows and distances as a matrix or a pivot table."""

import re
from dataclasses import replace

import numpy as np

from sahlp_deap.errors import InputError, counted, named, shown
from sahlp_deap.problem.checks import check_size
from sahlp_deap.reading.mapping.columns.headings import ENDS, prefix_of
from sahlp_deap.reading.mapping.labels.cells import Labels, labels_of, require_distinct
from sahlp_deap.reading.mapping.labels.roster import UNKNOWN, Roster
from sahlp_deap.reading.mapping.labels.totals import add_up, is_grand_total, is_total
from sahlp_deap.reading.mapping.matrices.frame import Frame, require_whole_rows, totals_in
from sahlp_deap.reading.mapping.pair_rows.ends import end_named
from sahlp_deap.reading.mapping.parts import Matrix
from sahlp_deap.reading.tables.numbers import is_number

SIDES = ("rows", "columns")
CHECKED = 60  # columns or rows in which a total is checked


def map_matrix(frame: Frame, role: str, roster: Roster | None) -> Matrix:
    table = frame.table
    check_size(max(len(frame.rows), len(frame.columns)) - 3, table.source)
    require_whole_rows(frame)
    if frame.across and frame.down:
        whole, frame = frame, _without_totals(frame, role, roster)
        _check_sides(frame, role, roster, has_total=frame.rows[-1] < whole.rows[-1])
    transposed = _is_transposed(frame, role)
    labels = _labels(frame)
    form = "a matrix" if labels else "a matrix in the nodes' order"
    table.reading.record(table.source, {role: f"{form}, with the origins as its {SIDES[transposed]}"})
    return Matrix(table, frame.rows, frame.columns, labels, transposed)


def _labels(frame: Frame) -> Labels | None:
    """The labels of a matrix. Those on one side only hold for both."""
    table = frame.table
    sides = [
        (frame.down, table.addresses(frame.rows, [frame.label_column])),
        (frame.across, table.addresses([frame.label_row], frame.columns)),
    ]
    if not (sides := [side for side in sides if side[0]]):
        return None
    for texts, where in sides:
        require_distinct(texts, where)
    (down, beside), (across, above) = sides[0], sides[-1]
    return labels_of([*down, *across], lambda k: beside(k) if k < len(down) else above(k - len(down)), table.source)


def _without_totals(frame: Frame, role: str, roster: Roster | None) -> Frame:
    table, labels = frame.table, (frame.down, frame.across)
    codes = table.block(frame.rows, frame.columns)
    totals, last = [], []
    for side, (own, worded, lines) in enumerate(zip(labels, totals_in(frame, roster), (codes, codes.T), strict=True)):
        others = set(labels[1 - side])
        strange = roster.find(own) == UNKNOWN if roster else np.array([label not in others for label in own])
        strange[-1] |= roster is None
        strange &= [not is_number(label) and (role == "flow" or is_total(label, weak=True)) for label in own]
        values = table.peek(lines[:, :CHECKED]) if (worded | strange).any() else np.zeros((len(own), 1))
        alone = np.arange(len(own)) == len(own) - 1
        summed = add_up(values, worded | strange, 2) | add_up(values, worded | (strange & alone), 2)
        for place in np.flatnonzero(worded & ~add_up(values, worded | summed)):
            if role == "flow" and is_grand_total(own[place]):
                table.reading.warn(
                    f"{table.source}: the {SIDES[side][:-1]} {shown(own[place])} was left out as a total, but is not "
                    "the sum of the others. Check that none are missing, and that the table holds sums."
                )
        blank = np.array([label == "(blank)" for label in own]) & ~lines.any(axis=1)
        totals.append(worded | summed | blank)
        last.append(bool(summed[-1] and not worded[-1] and own[-1] in others))
    if last[0] != last[1]:  # a node on both sides, whose row or column is a sum by chance
        totals[last.index(True)][-1] = False
    if totals[0].all() or totals[1].all():
        raise InputError(f"{table.source}: the matrix holds nothing but totals.")
    for side, found in enumerate(totals):
        if found.any():
            texts = named((label or "blank" for label in np.array(labels[side])[found]), 100)
            table.reading.note(
                f"{table.source}: left out {counted(found.sum(), SIDES[side][:-1])} of totals ({texts})."
            )
    return replace(frame, rows=frame.rows[~totals[0]], columns=frame.columns[~totals[1]])


def _check_sides(frame: Frame, role: str, roster: Roster | None, has_total: bool) -> None:
    """Check a matrix whose sides differ. A pivot table lacks nodes that send nothing, but so does a file cut short."""
    table, down, across = frame.table, frame.down, frame.across
    if role == "flow" and not has_total and len(down) < len(across) and across[: len(down)] == down:
        table.reading.warn(
            f"{table.source} ends without a row for {named(across[len(down) :], 120)}, so nothing is sent from there. "
            "Check that the file is complete."
        )
    is_chart = down[:-1] == across[1:] or down[1:] == across[:-1]  # a triangle, as in a road atlas
    if role == "distance" and roster is None and len(down) == len(across) and not is_chart:
        Roster(down, "its rows").locate(
            labels_of(across, table.addresses([frame.label_row], frame.columns), table.source)
        )


def _is_transposed(frame: Frame, role: str) -> bool:
    table, prefix = frame.table, prefix_of(role)
    for end, name in enumerate(prefix + end for end in ENDS):
        if (given := table.reading.columns.get(name)) and given[0] in SIDES:
            table.reading.applied.add(name)
            return SIDES.index(given[0]) != end
    if frame.label_row is None or frame.label_column is None:
        return False
    corner = table.label(frame.label_row, frame.label_column)
    beside, *above = map(end_named, re.split(r"[\\/|]", corner))
    if frame.label_row and not table.label(frame.label_row - 1, 0).startswith("#"):
        above.append(end_named(table.label(frame.label_row - 1, frame.columns[0])))
    below = frame.label_row + 1
    if below < frame.rows[0] and not table.codes[below, frame.columns].any():
        return end_named(table.label(below, frame.label_column)) == "destination"
    if beside != "destination" and not (beside is None and "origin" in above):
        return False
    if "origin" in above and "/" not in corner:
        return True
    if not _is_symmetric(frame):
        table.reading.warn(
            f"{table.source}: the rows are taken as origins, but its corner says {shown(corner)}. If they are "
            "destinations, "
            f"give --column {prefix}origin=columns; --column {prefix}origin=rows confirms that they are not."
        )
    return False


def _is_symmetric(frame: Frame) -> bool:
    codes = frame.table.block(frame.rows, frame.columns)
    return frame.down == frame.across and bool((codes == codes.T).all())
