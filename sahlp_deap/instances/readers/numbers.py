"""Numbers as people write them. One decimal mark is settled for all the cells of a file."""

import re
from collections.abc import Callable, Sequence

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError
from sahlp_deap.problem.checks import MAX_VALUE

Cell = str | float
Where = Callable[[int], str]
DECIMALS = ("point", "comma")


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{separator} '’])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}}"
    return re.compile(rf"[+\-−]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_CLEANERS = {"point": str.maketrans("−", "-", ", '’"), "comma": str.maketrans("−,", "-.", ". '’")}
_CURRENCY = "$€£¥₺₹ "


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or any(_fits(cell, decimal) for decimal in DECIMALS)


def parse_numbers(
    cells: Sequence[Cell], where: Where, decimal: str | None, point_is_usual: bool, signed: bool = False
) -> Floats:
    """`decimal` settles what the cells leave open. `point_is_usual`: the file's form rules out doubt about 1.234."""
    texts = dict.fromkeys(cell for cell in cells if isinstance(cell, str))
    try:
        decimal = _decimal_of(list(texts), decimal, point_is_usual)
        for text in texts:
            if not _fits(text, decimal):
                raise _BadCell(text, _fault(text, decimal))
    except _BadCell as bad:
        raise InputError(f"{where(cells.index(bad.args[0]))}: {bad.args[1]}") from None
    cleaner = _CLEANERS[decimal]
    parsed = (float(cell.strip(_CURRENCY).translate(cleaner)) if isinstance(cell, str) else cell for cell in cells)
    values = np.fromiter(parsed, np.float64, len(cells)) + 0.0
    for place in np.flatnonzero(~(abs(values) <= MAX_VALUE))[:1].tolist():
        raise InputError(f"{where(place)}: {shown(cells[place])} is too large. Give a finite number.")
    if not signed:
        require_non_negative(values, where)
    return values


def require_non_negative(values: Floats, where: Where) -> None:
    for place in np.flatnonzero(values < 0)[:1].tolist():
        raise InputError(f"{where(place)}: {values[place]:g} is negative. Give a number of at least 0.")


def shown(cell: Cell) -> str:
    return f"'{str(cell)[:60]}'"


class _BadCell(Exception):
    """Its arguments are the cell's text and what is wrong with it."""


def _fits(text: str, decimal: str) -> bool:
    return _PATTERNS[decimal].fullmatch(text.strip(_CURRENCY)) is not None


def _decimal_of(texts: list[str], if_in_doubt: str | None, point_is_usual: bool) -> str:
    doubtful = None
    for text in texts:
        if "," in text or "." in text:
            fitting = [decimal for decimal in DECIMALS if _fits(text, decimal)]
            if len(fitting) == 1:
                return fitting[0]
            if fitting and doubtful is None and ("," in text or not point_is_usual):
                doubtful = text
    if doubtful is not None and if_in_doubt is None:
        point, comma = (doubtful.translate(_CLEANERS[decimal]) for decimal in DECIMALS)
        raise _BadCell(
            doubtful,
            f"{shown(doubtful)} is ambiguous: it is {point} with --decimal point, "
            f"and {comma} with --decimal comma. Give one.",
        )
    return if_in_doubt or "point"


def _fault(text: str, decimal: str) -> str:
    if not text:
        return "a number is missing. Fill it in."
    if text.startswith("="):
        return f"the formula {shown(text)} has no saved value. Open the file in a spreadsheet and save it."
    if is_number(text):
        return f"{shown(text)} does not fit the decimal {decimal} of this file. Write all its numbers one way."
    return f"{shown(text)} is not a number. Correct it."
