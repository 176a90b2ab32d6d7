"""What a column's values say about it."""

import re
from collections.abc import Callable

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.reading.mapping.columns.headings import CASH, DATE, ID
from sahlp_deap.reading.tables.numbers import CURRENCIES, Cell, is_missing, is_number
from sahlp_deap.reading.tables.table import Table, as_label

SAMPLE_ROWS = 500
EMPTY, TEXT = "empty", "text"
MARKS = {True: "1 y yes true x t ja oui si ✓", False: "0 n no false f nein non"}


def kind_of_values(table: Table, rows: Ints, column: int) -> str | None:
    """What a column's values are, such as dates or ids. None for numbers that may well be quantities."""
    codes = table.codes[rows, column]
    codes = codes[codes != 0][:SAMPLE_ROWS]
    cells = [cell for cell in map(table.cells.__getitem__, codes.tolist()) if not is_missing(cell)]
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not len(codes):
        return EMPTY
    if 2 * sum(map(is_word, cells)) > len(cells):
        return DATE if re.match(r"\d{1,4}([-/.])\w{1,3}\1\d{2}|\d\d?:\d\d", texts[-1]) else TEXT
    if column + table.first_column in table.currency or any(
        text[0] in CURRENCIES or text[-1] in CURRENCIES for text in texts
    ):
        return CASH
    values = table.peek(codes)
    values = values[np.isfinite(values)]
    if len(values) < 3 or (values % 1).any():
        return None
    if _are_dates(values):
        return DATE
    return ID if _are_ids(values) or any(re.fullmatch(r"0\d{2,}", text) for text in texts) else None


def has_cents(table: Table, rows: Ints, column: int) -> bool:
    cents = 100 * table.peek(table.codes[rows[:SAMPLE_ROWS], column])
    return bool(np.allclose(cents, cents.round()) and (cents.round() % 10).any())


def says(answer: bool) -> Callable[[Cell], bool]:
    return lambda cell: as_label(cell).lower() in MARKS[answer].split()


def is_flag(texts: list[str]) -> bool:
    """Whether the column says only yes or no."""
    return (
        any(texts) and len(texts) > 2 and all(not text or says(True)(text) or says(False)(text) for text in set(texts))
    )


def is_word(cell: Cell) -> bool:
    """Whether a cell is text. A formula without a result is not, so that it is reported for what it is."""
    return not (is_number(cell) or is_missing(cell) or str(cell).startswith("="))


def _are_dates(values: Floats) -> bool:
    """Whether numbers are dates, such as 2024, 202403 or 20240301."""
    for scale in (1, 100, 10_000):
        years, months = values // scale, values // max(scale // 100, 1) % 100
        if ((years >= 1990) & (years <= 2060) & ((scale == 1) | ((months >= 1) & (months <= 12)))).all():
            return True
    return False


def _are_ids(values: Floats) -> bool:
    """Whether numbers are serial: they count up, lie close together or have one length, as quantities do not."""
    low, high, distinct = values.min(), values.max(), len(np.unique(values))
    counts_up = len(values) > 6 and (np.diff(values) == 1).all()
    close = low >= 1000 and distinct > 2 and high - low <= 0.1 * low
    one_length = low >= 10_000 and distinct == len(values) >= 10 and len(f"{low:.0f}") == len(f"{high:.0f}")
    return bool(counts_up or close or one_length)
