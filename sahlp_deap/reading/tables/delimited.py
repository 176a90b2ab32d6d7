"""Text separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.tables.builder import TableBuilder
from sahlp_deap.reading.tables.cell_ranges import WHOLE, CellRange, within
from sahlp_deap.reading.tables.numbers import Cell, is_number
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.text import tidy

# The comma comes late because it also occurs inside numbers and names.
DELIMITERS = "\t;|, "
SAMPLE_ROWS = 60
BATCH = 512  # rows
BLOCK = 1 << 20  # characters
# For less text than this, or for a matrix, pyarrow costs more than it saves.
LONG, NARROW = 2 * BLOCK, 100


def read_delimited(text: str, source: str, option: str, reading: Reading, cells: CellRange = WHOLE) -> Table:
    """Read delimited text. The standard library splits uneven rows, such as titles, and pyarrow a long log's rest."""
    declared = re.match(r'"?sep=([\t;|, :])"?\n', text)
    text = text[declared.end() :] if declared else text
    if "```" in text[:2000] or "~~~" in text[:2000]:  # the fences around a table that was copied from Markdown
        text = re.sub(r"(?m)^ *(`{3,}|~{3,}) *\w* *$", "", text)
    delimiter = reading.separator_for(option, text) or (declared and declared[1])
    start = text[:2_000_000].split("\n", cells.rows.start - 1)[-1]
    # Tabs that never stand between two values only pad them.
    is_padded = "\t" in start and re.search("[,;|] *\t|\t *[,;|]", start)
    if is_padded and delimiter != "\t" and not re.search(r"[^,;|\s] *\t[ \t]*[^,;|\s]", start):
        text, start = text.replace("\t", " "), start.replace("\t", " ")
    delimiter = delimiter or _delimiter_of(start, reading)
    builder, done = TableBuilder(source, reading), 0
    try:
        for rows, line in _batches(text, delimiter, BATCH):
            builder.add_rows(rows, range(done + 1, (done := done + len(rows)) + 1))
            if done <= BATCH and (columns := _even_columns(text, delimiter, line, len(rows[-1]))):
                builder.add_columns(columns, np.arange(len(columns[0][1])) + done + 1)
                break
    except csv.Error as error:
        raise InputError(f"{source}: not a readable table ({error}). Look for a quote that never closes.") from None
    return within(builder.table(point_is_usual=delimiter not in ";\t"), cells)


def _even_columns(text: str, delimiter: str, skip: int, width: int) -> list[tuple[list[Cell], Ints]] | None:
    """Each column's distinct cells and each row's place among them, if every line is a row of this width."""
    # pyarrow, unlike people, takes a quote after a space for part of the cell.
    if len(text) < LONG or not 1 < width <= NARROW or delimiter == " " or f'{delimiter} "' in text or '\n "' in text:
        return None
    import pyarrow
    import pyarrow.csv

    names, pool = list(map(str, range(width))), pyarrow.system_memory_pool()  # which gives memory back
    coded = pyarrow.dictionary(pyarrow.int32(), pyarrow.string())
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(use_threads=False, skip_rows=skip, column_names=names),
            pyarrow.csv.ParseOptions(delimiter=delimiter, newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, coded)),
            memory_pool=pool,
        )
    except (pyarrow.ArrowException, UnicodeError):
        return None
    closing = len(text[-100:]) - len(text[-100:].rstrip("\n"))
    if table.num_rows != text.count("\n") - closing + 1 - skip or not table.num_rows:
        return None
    chunks, columns = table.columns, []
    del table
    while chunks:
        encoded = chunks.pop(0).unify_dictionaries(pool).chunks
        places = np.concatenate([np.from_dlpack(chunk.indices) for chunk in encoded])  # to_numpy would load pandas
        columns.append((encoded[-1].dictionary, places))
    pool.release_unused()
    return [(cells.to_pylist(), places) for cells, places in columns]


def _batches(text: str, delimiter: str, size: int) -> Iterator[tuple[list[list[str]], int]]:
    """Split a text into batches of rows, each with the line on which its last row ends."""
    lines: Iterator[str] = chain.from_iterable(map(io.StringIO, _blocks(text)))
    if delimiter == " ":
        lines = (line.strip().replace("\t", " ") + "\n" for line in lines)
    reader, done, line = csv.reader(lines, delimiter=delimiter, skipinitialspace=True), 0, 0
    while rows := list(islice(reader, size)):
        for number, row in enumerate(rows if reader.line_num - line != len(rows) else [], start=done + 1):
            if row and delimiter in row[-1] and row[-1].count("\n") > 1:
                raise csv.Error(f"a cell of row {number} swallows the rows below it")
        done, line = done + len(rows), reader.line_num
        yield rows, line


def _blocks(text: str) -> Iterator[str]:
    """Split a text into blocks of whole lines. One StringIO of it all would take four bytes for each character."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + BLOCK) + 1 or len(text)
        yield text[start:end]
        start = end


def _delimiter_of(text: str, reading: Reading) -> str:
    """The first delimiter that splits most rows evenly. A lone column of values gets one that does not occur."""
    samples = {delimiter: _sample(text, delimiter) for delimiter in DELIMITERS}
    unquoted = re.sub(r'"[^"\n]*"', "", text)
    even = {
        delimiter: max(Counter(len(row) for row in rows if len(row) > 1).values(), default=0) * (delimiter in unquoted)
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


def _sample(text: str, delimiter: str) -> list[list[str]]:
    try:
        rows = (list(map(tidy, row)) for (row,), _ in _batches(text, delimiter, 1))
        return list(islice(filter(any, rows), SAMPLE_ROWS))
    except csv.Error:
        return [line.split(delimiter) for line in text.splitlines()[:SAMPLE_ROWS] if line.strip()]
