"""A table's cells, wherever they came from, and the address of each."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from openpyxl.utils import get_column_letter

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.numbers import Cell, Where, parse_numbers
from sahlp_deap.instances.readers.text import MAX_CELLS, Reading

MAX_COLUMNS = 16_384


@dataclass
class Grid:
    source: str
    rows: list[list[Cell]]  # without the blank ones; a blank cell is ""
    lines: list[int]  # each row's number in the source
    reading: Reading
    point_is_usual: bool = True
    first_column: int = 0

    def cell(self, row: int, column: int) -> Cell:
        return self.rows[row][column] if column < len(self.rows[row]) else ""

    def label(self, row: int, column: int) -> str:
        """The cell as a node's name. Spreadsheets hold the id 7 as 7.0."""
        cell = self.cell(row, column)
        return cell if isinstance(cell, str) else str(int(cell) if cell.is_integer() else cell)

    def at(self, row: int, column: int | None = None) -> str:
        address = f"{self.source}, row {self.lines[row]}"
        return address if column is None else f"{address}, column {get_column_letter(self.first_column + column + 1)}"

    def numbers(self, cells: Sequence[Cell], where: Where, signed: bool = False) -> Floats:
        return parse_numbers(cells, where, self.reading.decimal, self.point_is_usual, signed)


def grid_of(source: str, rows: Iterable[tuple[int, list[Cell]]], reading: Reading, point_is_usual: bool = True) -> Grid:
    """Drops blank rows, and the blank columns to the left of the table."""
    grid, cells = Grid(source, [], [], reading, point_is_usual), 0
    for line, row in rows:
        cells += len(row) or 1
        if cells > MAX_CELLS or len(row) > MAX_COLUMNS:
            raise InputError(
                f"{source}: over the limit of {MAX_CELLS:,} cells and {MAX_COLUMNS:,} columns. Merge nodes."
            )
        if row.count("") < len(row):
            grid.rows.append(row)
            grid.lines.append(line)
    if not grid.rows:
        raise InputError(f"{source}: the table is empty.")
    table = [row for row in grid.rows if filled(row) > 1] or grid.rows
    while all(row[grid.first_column] == "" for row in table):
        grid.first_column += 1
    if grid.first_column:
        kept = [place for place, row in enumerate(grid.rows) if filled(row[grid.first_column :])]
        grid.rows, grid.lines = ([grid.rows[k][grid.first_column :] for k in kept], [grid.lines[k] for k in kept])
    return grid


def filled(row: Sequence[Cell]) -> int:
    return len(row) - row.count("")
