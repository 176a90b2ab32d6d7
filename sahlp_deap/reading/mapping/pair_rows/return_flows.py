"""Tables with one row for a pair, and a column for each direction."""

from collections.abc import Collection

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.reading.account import column_option
from sahlp_deap.reading.mapping.columns.header import Header
from sahlp_deap.reading.mapping.columns.headings import has_word, names_quantity, words_of
from sahlp_deap.reading.mapping.columns.quantities import possible_flows
from sahlp_deap.reading.mapping.parts import Rows

WAY_BACK = "return reverse rev back backward backhaul opposite inbound incoming ba ji retour ruck"


def is_one_way(ends: Ints) -> bool:
    """Whether hardly a pair has a row for each direction."""
    there, back = (np.unique(_keys(each[ends[:, 0] != ends[:, 1]])) for each in (ends, ends[:, ::-1]))
    return bool(np.isin(there, back).sum() <= 0.1 * len(there))


def doubt_directions(header: Header, pairs: Rows, taken: Collection[int]) -> None:
    """Warn unless the way back is counted once: neither dropped, nor added to rows that give it already."""
    assert pairs.column is not None
    if pairs.back is not None and _repeats_rows(pairs, pairs.back):
        header.reading.warn(
            f"{pairs.source}: {header.name(pairs.back)} repeats the flows that have rows of their own, so they count "
            f"twice. Give {column_option('return_flow')} to count them once."
        )
    for column in [] if "return_flow" in header.reading.columns else possible_flows(header, pairs.rows, taken):
        titles = [header.titles[k] for k in (pairs.column, column)]
        own, other = (set(words_of(title, with_units=True)) for title in titles)
        total, back = (pairs.table.amounts(pairs.rows, k).sum() for k in (pairs.column, column))
        # Kilograms beside pallets are another measure of the same flow.
        is_alike = own & other or (not all(map(names_quantity, titles)) and total / 10 < back < total * 10)
        is_said = has_word(own ^ other, WAY_BACK) and not _repeats_rows(pairs, column)
        if back and (is_said or (is_alike and is_one_way(pairs.labels.codes))):
            header.reading.warn(
                f"{pairs.source}: {header.name(column)} is not used, but may be the flow in the other direction. "
                f"{header.option('return_flow', column)} adds it, and {column_option('return_flow')} confirms that "
                "it is not."
            )
            return


def _repeats_rows(pairs: Rows, back: int) -> bool:
    ends = pairs.labels.codes
    _, places = np.unique(np.r_[_keys(ends), _keys(ends[:, ::-1])], return_inverse=True)
    values: Floats = np.r_[pairs.table.amounts(pairs.rows, pairs.column), -pairs.table.amounts(pairs.rows, back)]
    return bool(abs(np.bincount(places, values)).sum() < 0.1 * abs(values).sum())


def _keys(ends: Ints) -> Ints:
    return ends[:, 0].astype(np.int64) << 32 | ends[:, 1]
