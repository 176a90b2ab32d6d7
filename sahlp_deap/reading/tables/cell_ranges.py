"""Ranges of cells, as a spreadsheet's user writes them: flows.csv:B3:F9."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError, listed
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.unpacking import is_file
from sahlp_deap.system.shell import for_shell

_CORNER = r"\$?([A-Z]{0,3})\$?([1-9]\d{0,8})?"
_RANGE = re.compile(rf"(.+)[:!]((?=[$\w]){_CORNER}:{_CORNER})", re.IGNORECASE | re.ASCII)
OPEN = 2**30  # the end of a range that has none
MOST_BLOCKS = 8  # more are the groups of one table


class CellRange(NamedTuple):
    text: str = ""  # as it ends the table's name
    rows: range = range(1, OPEN)
    columns: range = range(OPEN)


WHOLE = CellRange()


def split_range(source: str) -> tuple[str, CellRange]:
    """Split a source into its file and its range. B3:F goes to the last row, and 3:9 takes every column."""
    if is_file(source) or not (match := _RANGE.fullmatch(source)):
        return source, WHOLE
    from openpyxl.utils import column_index_from_string as place

    file, text, left, top, right, bottom = match.groups()
    rows = range(int(top or 1), int(bottom) + 1 if bottom else OPEN)
    columns = range(place(left or "A") - 1, place(right) if right else OPEN)
    if not (rows and columns):
        raise InputError(f"{source}: a range goes from its top left cell to its bottom right one, as in B3:F9.")
    return file, CellRange(f":{text}", rows, columns)


def within(table: Table, cells: CellRange = WHOLE) -> Table:
    """The part of a table in a range, without blank rows and margins. A title may stand to the left of its table."""
    rows = slice(*np.searchsorted(_row_numbers(table), (cells.rows.start, cells.rows.stop)))
    filled = table.codes[rows, cells.columns.start : cells.columns.stop] != 0
    if not filled.any():
        raise InputError(f"{table.source}{cells.text}: these cells are empty. The table has {_blocks_named(table)}.")
    below = table.codes[rows.stop : rows.stop + 1, cells.columns.start : cells.columns.stop]
    if below.any() and _row_numbers(table)[rows.stop] == cells.rows.stop:
        table.reading.note(f"{table.source}{cells.text}: the cells go on below this range, and those are left out.")
    in_table = filled[np.count_nonzero(filled, axis=1) > 1]
    left = cells.columns.start + int(np.argmax((in_table if len(in_table) else filled).any(axis=0)))
    codes, source = table.codes[rows, left : cells.columns.stop], table.source + cells.text
    lengths = np.minimum(table.lengths[rows], cells.columns.stop) - left
    table = replace(table, source=source, codes=codes, lengths=lengths, lines=table.lines[rows], first_column=left)
    return table.only(slice(None) if table.filled.all() else table.filled > 0)


def range_advice(table: Table, only_for_blocks: bool = False) -> str:
    """Advice on reading only a part of a table. It names the parts, if blank rows or columns set a few apart."""
    blocks, file = _blocks(table), split_range(table.source)[0]
    if 1 < len(blocks) <= MOST_BLOCKS and max(blocks.values()) > 3:
        largest = for_shell(f"{file}:{max(blocks, key=blocks.__getitem__)}")
        return f" It has separate blocks of cells, {_blocks_named(table)}. To read one, name it, as in {largest}."
    example = for_shell(f"{file}:B3:F9")
    return "" if only_for_blocks else f" If only a part is the table, name its cells, as in {example}."


def _blocks_named(table: Table) -> str:
    return listed(list(_blocks(table)), 100, " and ")


def _blocks(table: Table) -> dict[str, int]:
    """The ranges that blank rows or columns set apart, with their numbers of cells. A lone cell is a title."""
    found = dict(_cut(table, np.arange(table.height), np.arange(table.width)))
    return {name: size for name, size in found.items() if size > 1} or found


def _cut(table: Table, rows: Ints, columns: Ints) -> Iterator[tuple[str, int]]:
    filled, numbers = table.block(rows, columns) != 0, _row_numbers(table)
    rows, columns = rows[filled.any(axis=1)], columns[filled.any(axis=0)]
    if 0 < len(gaps := np.flatnonzero(np.diff(columns) > 1)) < MOST_BLOCKS:
        yield from (block for part in np.split(columns, gaps + 1) for block in _cut(table, rows, part))
    elif 0 < len(gaps := np.flatnonzero(np.diff(numbers[rows]) > 1)) < MOST_BLOCKS:
        yield from (block for part in np.split(rows, gaps + 1) for block in _cut(table, part, columns))
    else:
        yield ":".join(f"{table.letter(columns[end])}{numbers[rows[end]]}" for end in (0, -1)), int(filled.sum())


def _row_numbers(table: Table) -> Ints:
    """Each row's number as a spreadsheet shows it. Where messages count records, the header is 0."""
    return table.lines + 1 if table.lines[0] == 0 else table.lines
