"""A table's cells, wherever they came from, and the address of each."""

from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import InputError
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.numbers import Cell, Where, is_number, parse_numbers

BLANK = 0  # the code of an empty cell


@dataclass(frozen=True, eq=False)
class Table:
    """A table of cells. Each distinct cell is held and parsed only once, since a long log repeats few."""

    source: str
    reading: Reading
    cells: list[Cell]  # the distinct ones
    codes: Ints  # rows by columns, into `cells`; without blank rows
    lengths: Ints  # how many cells each row had in the source, blank ones included
    lines: Ints  # each row's number in the source
    first_column: int = 0  # the source's column, from 0, that is ours; the last two fields count as the source does
    point_is_usual: bool = True  # the file's form rules out doubt about 1.234
    merged: Sequence[tuple[int, int, int]] = ()  # column, first line and last line of cells merged downwards
    currency: set[int] = field(default_factory=set)  # columns that a sheet formats as money

    @property
    def height(self) -> int:
        return len(self.codes)

    @property
    def width(self) -> int:
        return self.codes.shape[1]

    @cached_property
    def filled(self) -> Ints:
        """How many cells of each row are not blank."""
        return np.count_nonzero(self.codes, axis=1)

    def cell(self, row: int, column: int) -> Cell:
        return self.cells[self.codes[row, column]] if column < self.width else ""

    def label(self, row: int, column: int) -> str:
        return as_label(self.cell(row, column))

    def texts(self, rows: Any, columns: Any = slice(None)) -> list[str]:
        """Part of a row or of a column, as labels."""
        return [as_label(self.cells[code]) for code in self.codes[rows, columns].ravel().tolist()]

    def at(self, row: int, column: int | None = None) -> str:
        return f"{self.source}, row {self.lines[row]}" + ("" if column is None else f", column {self.letter(column)}")

    def letter(self, column: int) -> str:
        from openpyxl.utils import get_column_letter

        return get_column_letter(self.first_column + int(column) + 1)

    def addresses(self, rows: Any, columns: Any) -> Where:
        """A function that gives the address of each cell in these rows and columns, counted along the rows."""
        return lambda place: self.at(rows[place // len(columns)], int(columns[place % len(columns)]))

    def only(self, rows: Any) -> "Table":
        codes = without_blank_right(self.codes[rows])
        return replace(self, codes=codes, lengths=self.lengths[rows], lines=self.lines[rows])

    def block(self, rows: Any, columns: Any) -> Ints:
        return self.codes[np.ix_(rows, columns)]

    def filled_down(self, columns: Sequence[int]) -> "Table":
        """The table with each merged cell's value in every row that it spans."""
        codes = self.codes.copy()
        for column, first, last in self.merged:
            start, end = np.searchsorted(self.lines, (first, last + 1))
            if (own := column - self.first_column) in columns and start < end and self.lines[start] == first:
                codes[start:end, own] = codes[start, own]
        return replace(self, codes=codes)

    def holding(self, codes: Ints, cells: Container[Cell]) -> Flags:
        """Which of these are one of the given cells."""
        return self.where(codes, cells.__contains__)

    def distinct(self, codes: Ints) -> Ints:
        present = np.zeros(len(self.cells), bool)
        present[codes] = True
        return np.flatnonzero(present)

    def where(self, codes: Ints, test: Callable[[Cell], bool]) -> Flags:
        """Which of these cells pass the test."""
        passed, distinct = np.zeros(len(self.cells), bool), self.distinct(codes)
        passed[distinct] = list(map(test, map(self.cells.__getitem__, distinct.tolist())))
        return passed[codes]

    def numbers(
        self, codes: Ints, where: Where, skip: Flags | None = None, signed: bool = False, decimal: str | None = None
    ) -> Floats:
        """Read cells as numbers. Those to skip are NaN, and any other that is no number is an error."""
        distinct = self.distinct(codes if skip is None else codes[~skip])

        def first_place(k: int) -> str:
            return where(int(np.argmax((codes == distinct[k]) & (True if skip is None else ~skip))))

        values, cells = np.full(len(self.cells), np.nan), [self.cells[code] for code in distinct.tolist()]
        values[distinct] = parse_numbers(
            cells, first_place, decimal or self.reading.decimal, self.point_is_usual, signed
        )
        return values[codes] if skip is None else np.where(skip, np.nan, values[codes])

    def peek(self, codes: Ints) -> Floats:
        """The numbers as far as they are plain, and NaN elsewhere: evidence for a guess, never an error."""
        decimal = self.reading.decimal or ("point" if self.point_is_usual else "comma")
        try:
            return self.numbers(codes, str, ~self.where(codes, is_number), signed=True, decimal=decimal)
        except InputError:
            return np.full(codes.shape, np.nan)

    def amounts(self, rows: Ints, column: int | None) -> Floats:
        """What each row seems to carry: 1 without a column, and 0 where its number is not plain."""
        return np.ones(len(rows)) if column is None else np.nan_to_num(self.peek(self.codes[rows, column]))


def as_label(cell: Cell) -> str:
    """The cell as a node's name. Spreadsheets hold the id 7 as 7.0."""
    return cell if isinstance(cell, str) else str(int(cell) if cell.is_integer() else cell)


def without_blank_right(codes: Ints) -> Ints:
    return codes[:, : np.flatnonzero(codes.any(axis=0)).max(initial=-1) + 1]
