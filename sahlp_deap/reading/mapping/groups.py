"""Rows that a pivot table has grouped: labels that stand once for several rows, and the groups' totals."""

from dataclasses import replace

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.errors import counted
from sahlp_deap.reading.mapping.ends import Ends
from sahlp_deap.reading.mapping.roster import Roster
from sahlp_deap.reading.mapping.totals import add_up, agree, is_grand_total, is_total
from sahlp_deap.reading.tables.table import BLANK, Table


def filled_down(table: Table, rows: Ints, ends: Ends) -> Table:
    """A merged cell names every row that it spans. So does the label of a group in a pivot table's outline."""
    columns = [*ends[0], *ends[1]]
    if all(table.codes[rows, column].all() for column in columns):
        return table
    codes = table.codes.copy()
    for column, first, last in table.merged:
        start, end = np.searchsorted(table.lines, (first, last + 1))
        if column in columns and start < end and table.lines[start] == first:
            codes[start:end, column] = codes[start, column]
    outer, inner = sorted((ends[0][0], ends[1][0]))
    labels = codes[rows, outer]
    latest = np.maximum.accumulate(np.where(labels != BLANK, np.arange(len(rows)), 0))
    gaps = (labels == BLANK) & (codes[rows, inner] != BLANK)
    heads = labels[labels != BLANK]
    if labels[0] != BLANK and 3 * gaps.sum() >= len(rows) and len(np.unique(heads)) == len(heads) > 1:
        lanes = np.column_stack([labels[latest], codes[rows, inner]])[codes[rows, inner] != BLANK]
        if len(np.unique(lanes, axis=0)) == len(lanes):
            codes[rows[gaps], outer] = labels[latest][gaps]
            table.reading.note(
                f"{table.source}: a blank node, as in row {table.lines[rows[gaps][0]]}, repeats the one above."
            )
    return replace(table, codes=codes)


def may_be_totals(table: Table, rows: Ints, ends: Ends, roster: Roster | None) -> Flags:
    cells = (table.codes[rows, end[0]] for end in ends)
    return np.logical_or(
        *(table.where(codes, lambda cell: cell == "" or is_total(cell, roster, weak=True)) for codes in cells)
    )


def totals_among(table: Table, rows: Ints, ends: Ends, column: int | None, suspects: Flags, must_add_up: bool) -> Flags:
    """A suspect row that is none stays, and is then refused for its missing or unknown node."""
    cells = table.block(rows, [end[0] for end in ends])
    values = np.ones(len(rows)) if column is None else np.nan_to_num(table.peek(table.codes[rows, column]))
    sums = add_up(values, suspects)
    for codes in cells.T:
        sums |= suspects & agree(values, np.bincount(codes, np.where(suspects, 0, values))[codes])
    margin = table.codes[rows[suspects], : max(*ends[0], *ends[1]) + 1]
    worded, blank = np.zeros(len(rows), bool), (cells == BLANK).any(axis=1)
    worded[suspects] = table.where(margin, lambda cell: is_total(cell, weak=True)).any(axis=1)
    grand = table.where(cells, is_grand_total).any(axis=1) & suspects
    unworded = suspects & ~worded
    # One row may match a sum by chance, unless it is the sum of all.
    trusted = (
        column is not None and sums[unworded].all() and (unworded.sum() > 1 or (unworded[-1] and (~suspects).sum() > 2))
    )
    named_alike = sums[worded & ~blank].all()
    totals = (
        (worded & (blank | (sums & named_alike))) | (unworded & trusted) | (grand & (cells[:, 0] == cells[:, 1]) & sums)
    )
    if totals.any():
        first = table.lines[rows[totals][0]]
        table.reading.note(f"{table.source}: left out {counted(totals.sum(), 'row')} of totals, first row {first}.")
    for row in rows[totals & grand & ~sums & must_add_up][:1]:
        table.reading.warn(f"{table.at(row)}: this total is not the sum of the rows. Check that none are missing.")
    return totals
