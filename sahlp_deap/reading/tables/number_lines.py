"""Text that is a run of numbers, as in the field's benchmark files."""

import bisect
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.builder import MAX_CELLS
from sahlp_deap.reading.tables.numbers import is_number, parse_numbers, require_non_negative

PROSE_LINES = 200


class Title(NamedTuple):
    text: str
    line: int
    row: int  # how many lines of numbers come before it
    is_comment: bool


@dataclass
class NumberLines:
    source: str
    values: Floats = field(default_factory=lambda: np.empty(0))
    widths: list[int] = field(default_factory=list)  # how many numbers each line has, other lines aside
    lines: list[int] = field(default_factory=list)
    titles: list[Title] = field(default_factory=list)  # the lines of words

    def start(self, row: int) -> int:
        return sum(self.widths[:row])

    def row_of(self, place: int) -> int:
        return min(bisect.bisect_right(list(accumulate(self.widths)), place), len(self.widths) - 1)

    def where(self, place: int) -> str:
        row = self.row_of(place)
        return f"{self.source}, line {self.lines[row]}, value {place - self.start(row) + 1}"

    def span(self, start: int, count: int) -> str:
        first, last = (self.lines[self.row_of(place)] for place in (start, start + count - 1))
        return f"line {first}" if first == last else f"lines {first} to {last}"

    def block(self, start: int, *shape: int) -> Floats:
        values = self.values[start : start + int(np.prod(shape))]
        require_non_negative(values, lambda place: self.where(start + place))
        return values.reshape(shape)

    def count(self, place: int, what: str) -> int:
        if self.values[place] < 1 or self.values[place] % 1:
            raise InputError(
                f"{self.where(place)}: the {what} must be a whole number, not {self.values[place]:g}. "
                "If this file is a table, give it with --nodes, --flows or --distances."
            )
        return int(self.values[place])


def read_number_lines(text: str, source: str, separators: str, reading: Reading) -> NumberLines:
    numbers, spaces = NumberLines(source), str.maketrans(separators, " " * len(separators))
    cells: list[str] = []
    for line, content in enumerate(text.split("\n", MAX_CELLS), start=1):
        content, _, comment = content.partition("#")
        row = content.translate(spaces).split(maxsplit=MAX_CELLS)
        prose = not all(map(is_number, row[:8])) and (
            (not cells and line < PROSE_LINES) or (row[0][0].isalpha() and not any(map(is_number, row)))
        )
        if prose or (comment and not row):
            numbers.titles.append(Title((content if prose else comment).strip(), line, len(numbers.lines), not prose))
        elif row:
            cells += row
            numbers.widths.append(len(row))
            numbers.lines.append(line)
        if len(cells) > MAX_CELLS:
            raise InputError(f"{source}: over the limit of {MAX_CELLS:,} numbers. Merge nodes.")
    if not cells:
        raise InputError(
            f"{source}: found no line of numbers, nor a header with an origin and a destination. "
            "If this file is a table, give it with --nodes, --flows or --distances."
        )
    numbers.values = parse_numbers(cells, numbers.where, reading.decimal, point_is_usual=True, signed=True)
    return numbers
