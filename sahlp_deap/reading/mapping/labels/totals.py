"""Totals and subtotals: told by their words, or by being sums."""

import re

import numpy as np

from sahlp_deap.compiled import Flags, Floats
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.tables.numbers import Cell

_WORD = r"(?:grand |sub ?-?)?totals?|totale|summe|gesamt|gesamtergebnis|ergebnis|zwischensumme"
# These may also be names, such as airport codes, so they count only where the sums agree.
_WEAK = r"\(?all\)?|sum"
# Totals are often shown rounded.
TOLERANCE = 0.01


def is_grand_total(cell: Cell) -> bool:
    return isinstance(cell, str) and re.fullmatch(f"(?:{_WORD}):?", cell, re.IGNORECASE) is not None


def is_total(cell: Cell, roster: Roster | None = None, weak: bool = False) -> bool:
    """Whether a cell names a total, as "Total" or "Leeds Total" do, unless a node is called so."""
    pattern = f"(?:.* )?(?:{_WORD}):?|(?:{_WORD})[ :].*" + (f"|(?:{_WEAK}):?" if weak else "")
    return (
        isinstance(cell, str)
        and bool(re.fullmatch(pattern, cell, re.IGNORECASE))
        and not (roster and roster.knows([cell]))
    )


def agree(values: Floats, sums: Floats) -> Flags:
    return np.isclose(np.nan_to_num(values), sums, rtol=TOLERANCE, atol=0)


def add_up(values: Floats, suspects: Flags, least: int = 1) -> Flags:
    """Which suspect rows are the sum of the other rows: of all, or of the `least` or more just above or below."""
    values = np.nan_to_num(values.reshape(len(values), -1))
    sums = np.vstack([np.zeros(values.shape[1]), np.where(suspects[:, None], 0, values).cumsum(axis=0)])
    counts = np.r_[0, np.cumsum(~suspects)]
    places = np.flatnonzero(suspects)
    edges, found = np.r_[0, places, len(values)], np.zeros(len(values), bool)
    for start, end in ((edges[:-2], places), (places, edges[2:]), (0, len(values))):
        found[places] |= agree(values[places], sums[end] - sums[start]).all(axis=1) & (
            counts[end] - counts[start] >= least
        )
    return found & (values.any(axis=1) | (least == 1))
