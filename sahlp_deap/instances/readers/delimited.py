"""Text separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.grid import Grid, filled, grid_of
from sahlp_deap.instances.readers.numbers import Cell, is_number
from sahlp_deap.instances.readers.text import MAX_CELLS, Reading, tidy

# The comma comes late because it also occurs inside numbers and names.
DELIMITERS = "\t;|, "
SAMPLE_ROWS = 60


def read_delimited(text: str, source: str, reading: Reading) -> Grid:
    if max(map(text.count, DELIMITERS[:-1])) > MAX_CELLS:
        raise InputError(f"{source}: over the limit of {MAX_CELLS:,} cells. Merge nodes.")
    declared = re.match(r'"?sep=([\t;|, :])"?\n', text)
    if declared:
        text = text[declared.end() - 1 :]
    delimiter = declared[1] if declared else _delimiter_of(text, reading)
    try:
        return grid_of(source, _rows(text, delimiter), reading, point_is_usual=delimiter not in ";\t")
    except csv.Error as error:
        raise InputError(f"{source}: not a readable table ({error}). Look for a quote that never closes.") from None


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    lines = (
        (line.strip().replace("\t", " ") + "\n" for line in io.StringIO(text))
        if delimiter == " "
        else io.StringIO(text)
    )
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    for row in reader:
        if row and delimiter in row[-1] and row[-1].count("\n") > 1:
            raise csv.Error(f"a cell swallows the rows up to row {reader.line_num}")
        yield reader.line_num, [cell if cell.isalnum() and cell.isascii() else tidy(cell) for cell in row]


def _delimiter_of(text: str, reading: Reading) -> str:
    """The first that splits most rows evenly. A lone column of values gets one that does not occur."""
    samples = {delimiter: _sample(text[:2_000_000], delimiter) for delimiter in DELIMITERS}
    even = {
        delimiter: max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0)
        for delimiter, rows in samples.items()
    }
    commas = [cell for row in samples[","][1:] for cell in row]
    spaced = [cell for row in samples[" "][1:] for cell in row]
    commas_split_numbers = not all(is_number(cell) for cell in commas if cell) or reading.decimal == "comma"
    if spaced and all(map(is_number, spaced)) and commas_split_numbers:
        even[","] = 0
    needed = max(0.5 * len(samples[";"]), 0.75 * max(even[delimiter] for delimiter in DELIMITERS[:-1]))
    for delimiter in DELIMITERS:
        if even[delimiter] and even[delimiter] >= needed:
            return delimiter
    best = max(DELIMITERS[:-1], key=even.__getitem__)
    return best if even[best] > 1 else "\x1f"


def _sample(text: str, delimiter: str) -> list[list[Cell]]:
    try:
        return list(islice((row for _, row in _rows(text, delimiter) if filled(row)), SAMPLE_ROWS))
    except csv.Error:
        return [list(line.split(delimiter)) for line in text.splitlines()[:SAMPLE_ROWS] if line.strip()]
