"""Gathering rows or columns into a table."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain, count, islice
from typing import Any

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.numbers import Cell
from sahlp_deap.reading.tables.table import BLANK, Table, without_blank_right
from sahlp_deap.reading.tables.text import tidy

MAX_CELLS = 50_000_000
MAX_COLUMNS = 16_384
# A column with more distinct cells holds ids or amounts, not nodes, so they need not be matched to other columns'.
MOST_SHARED = 100_000


class TableBuilder:
    """Gathers rows in batches, and gives each distinct cell its code."""

    def __init__(self, source: str, reading: Reading) -> None:
        self.source, self.reading = source, reading
        self._codes: dict[Cell, int] = defaultdict(count(BLANK + 1).__next__, {"": BLANK})
        self._batches: list[tuple[Ints, Ints, Ints]] = []
        self._height = self._width = 0
        self._unshared: list[Cell] = []
        self.merged: list[tuple[int, int, int]] = []
        self.currency: set[int] = set()
        self.hidden: list[range] = []  # the lines that a sheet does not show

    def encode(self, cells: Iterable[Cell]) -> Ints:
        return np.fromiter(map(self._codes.__getitem__, cells), np.int32)

    def add_rows(self, rows: Sequence[Sequence[Cell]], lines: Any) -> None:
        lengths = np.fromiter(map(len, rows), np.int32)
        width = int(lengths.max(initial=0))
        require_room(self.source, len(rows), width)
        codes = np.zeros((len(rows), width), np.int32)
        codes[np.arange(width) < lengths[:, None]] = self.encode(chain.from_iterable(rows))
        self._add(codes, lengths, lines)

    def add_sheet(self, rows: Iterable[Iterable[Any]]) -> None:
        """Add a sheet's rows, from row 1. Their values have types of their own."""
        cells, line = (list(map(cell_of, row)) for row in rows), 1
        while batch := list(islice(cells, 256)):
            self.add_rows(batch, range(line, line := line + len(batch)))

    def add_columns(self, columns: Sequence[tuple[list[Cell], Ints]], lines: Any) -> None:
        """Add the last rows of the table, as each column's distinct cells and each row's place among them."""
        codes = np.empty((len(lines), len(columns)), np.int32)
        for column in sorted(range(len(columns)), key=lambda column: len(columns[column][0])):
            cells, places = columns[column]
            if len(cells) <= MOST_SHARED:
                own = self.encode(cells)
            else:
                own = np.arange(len(cells), dtype=np.int32) + len(self._codes) + len(self._unshared)
                own[[cells.index("")] if "" in cells else []] = BLANK
                self._unshared += cells
            codes[:, column] = own[places]
        self._add(codes, np.full(len(lines), len(columns), np.int32), lines)

    def _add(self, codes: Ints, lengths: Ints, lines: Any) -> None:
        kept = codes.any(axis=1)
        codes = without_blank_right(codes[kept])
        self._height, self._width = self._height + len(codes), max(self._width, codes.shape[1])
        require_room(self.source, self._height, self._width)
        self._batches.append((codes, lengths[kept], np.asarray(lines, np.int32)[kept]))

    def table(self, point_is_usual: bool = True) -> Table:
        codes, start = np.zeros((self._height, self._width), np.int32), 0
        cells, recoded = self._tidied()
        for batch, _, _ in self._batches:
            codes[start : start + len(batch), : batch.shape[1]] = recoded[batch]
            start += len(batch)
        if not codes.any():
            raise InputError(f"{self.source}: the table is empty.")
        lengths, lines = (np.concatenate([batch[part] for batch in self._batches]) for part in (1, 2))
        self._batches.clear()
        return Table(
            self.source, self.reading, cells, codes, lengths, lines, 0, point_is_usual, self.merged, self.currency
        )

    def _tidied(self) -> tuple[list[Cell], Ints]:
        """The distinct cells with those that look the same made one, and the new code of each old one."""
        raw = [*self._codes, *self._unshared]
        self._codes.clear()
        if all(_are_tidy(raw[start : start + 10_000]) for start in range(0, len(raw), 10_000)):
            return raw, np.arange(len(raw), dtype=np.int32)
        cells = [tidy(cell) if isinstance(cell, str) else cell for cell in raw]
        codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells))}
        return list(codes), np.fromiter(map(codes.__getitem__, cells), np.int32)


def require_room(source: str, height: int, width: int) -> None:
    if height * width > MAX_CELLS or width > MAX_COLUMNS:
        raise InputError(
            f"{source}: over the limit of {MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns. "
            "Remove the columns that are not needed, or sum repeated rows."
        )


def cell_of(value: Any) -> Cell:
    """A cell from a value that has a type of its own, as in a sheet or a frame."""
    if value is None:
        return ""
    if isinstance(value, int) and not isinstance(value, bool):
        return float(value) if abs(value) < 2**53 else str(value)
    return float(value) if isinstance(value, float) else str(value)


def _are_tidy(cells: list[Cell]) -> bool:
    """Whether no cell needs tidying. It is a quick test, which may say no in error."""
    text = "|" + "|".join([cell for cell in cells if isinstance(cell, str)]) + "|"
    return text.isascii() and text.isprintable() and not any(gap in text for gap in ("  ", "| ", " |"))
