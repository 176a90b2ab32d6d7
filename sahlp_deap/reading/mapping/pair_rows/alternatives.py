"""Telling a table of several scenarios, which should not be added up, from a log of shipments, which should."""

import math
from collections.abc import Collection

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import named
from sahlp_deap.reading.mapping.columns.header import Header
from sahlp_deap.reading.mapping.columns.headings import CASH, ID, PRICE, has_word, kind_of, names_quantity, words_of
from sahlp_deap.reading.mapping.parts import Rows
from sahlp_deap.system.shell import for_shell

MOST_VALUES, SAMPLE_ROWS = 12, 2000
LEAST_REPEATS = 0.2  # of the pairs. In a short log, a column may tell a few repeats apart by chance.
SCENARIO_WORDS = "scenario szenario escenario forecast projection variant version alternative"
SHIPMENT_WORDS = "shipment order consignment tracking parcel waybill invoice"
Nouns = tuple[str, str]  # for what repeats, and for what is added up


def doubt_alternatives(header: Header, pairs: Rows, taken: Collection[int], nouns: Nouns = ("pairs", "flows")) -> None:
    """Warn if pairs repeat, and the few values of an unused column tell the repeats apart."""
    table, titles = pairs.table, header.titles
    spare = [k for k in range(min(table.width, 50)) if k not in taken and kind_of(titles[k]) not in (CASH, PRICE)]
    sample = pairs.rows[:: 1 + len(pairs.rows) // SAMPLE_ROWS]
    few = [k for k in spare if 1 < len(np.unique(table.codes[sample, k])) <= MOST_VALUES]
    said = [k for k in few if has_word(words_of(titles[k]), SCENARIO_WORDS)]
    is_log = pairs.column is None or any(
        kind_of(titles[k]) == ID and has_word(words_of(titles[k]), SHIPMENT_WORDS) for k in spare
    )
    others = [k for k in few if not (is_log or names_quantity(titles[k]) or has_word(words_of(titles[k]), "date day"))]
    # By themselves, and then together, as a year and a mode would.
    for columns in [*([k] for k in (*said, *others)), *([others] if 1 < len(others) <= 3 else [])]:
        if columns[0] in said:
            is_doubtful = _distinct(pairs, columns) > _distinct(pairs, [])
        else:
            is_apart = _distinct(pairs, columns, SAMPLE_ROWS) == len(pairs.rows[:SAMPLE_ROWS])
            is_doubtful = is_apart and _distinct(pairs, columns) == len(pairs.rows) and _fills_a_grid(pairs, columns)
        if is_doubtful:
            _warn(header, pairs, columns[0], nouns)
            return


def _distinct(pairs: Rows, columns: list[int], most: int | None = None) -> int:
    """How many different rows there are, by their pair, their scenario and these columns."""
    columns = columns if pairs.scenario is None else [*columns, pairs.scenario]
    keys: Ints = pairs.labels.codes[:most, 0].astype(np.int64) << 32 | pairs.labels.codes[:most, 1]
    for column in columns:
        keys = np.unique(keys, return_inverse=True)[1] << 32 | pairs.table.codes[pairs.rows[:most], column]
    return len(np.unique(keys))


def _fills_a_grid(pairs: Rows, columns: list[int]) -> bool:
    """Whether many pairs repeat. Several columns tell a log's rows apart too, but with most combinations missing."""
    count, rows = _distinct(pairs, []), len(pairs.rows)
    cells = count * math.prod([len(pairs.table.distinct(pairs.table.codes[pairs.rows, k])) for k in columns])
    return rows - count >= max(LEAST_REPEATS * count, min(3, count)) and (len(columns) == 1 or 2 * rows >= cells)


def _warn(header: Header, pairs: Rows, column: int, nouns: Nouns) -> None:
    values = list(dict.fromkeys(pairs.table.texts(pairs.rows, column)))
    option = for_shell(f"{header.heading(column)}={values[0]}")
    header.reading.warn(
        f"{pairs.source}: {nouns[0]} repeat with {named(values, 120)} under {header.name(column)}, and their "
        f"{nouns[1]} are added up. If those are alternatives, keep one, as with --where {option}, or give solve "
        f"--scenarios {for_shell(header.heading(column))}. Listing them all in --where confirms the sum."
    )
