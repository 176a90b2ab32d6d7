"""Numbers as people write them. One decimal mark is settled for all the cells of a file."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError, shown
from sahlp_deap.problem.checks import MAX_VALUE
from sahlp_deap.reading.account import DECIMALS

Cell = str | float
Where = Callable[[int], str]


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}([{separator} '’])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:{separator}\d\d)+{separator}\d{{3}}"
    return re.compile(rf"[+\-−]?(?:(?:\d+|{grouped})(?:{mark}\d*)?|{mark}\d+)(?:[eE][+-]?\d+)?", re.ASCII)


_PATTERNS = {"point": _pattern(r"\.", ","), "comma": _pattern(",", r"\.")}
_CLEANERS = {"point": str.maketrans("−", "-", ", '’"), "comma": str.maketrans("−,", "-.", ". '’")}
CURRENCIES = "$€£¥₺₹"
_PADDING = CURRENCIES + " "
_PLAIN = {"point": re.compile(r"[0-9.eE+\-]*"), "comma": re.compile(r"[0-9,eE+\-]*")}
# How tools write that there is no value.
DASHES = ("", "-", "--", "–", "—")
_NOT_AVAILABLE = ("na", "n/a", "n.a.", "#n/a", "NaN", "<NA>", "null", "none", "\\N", "?", ".")
MISSING = {*DASHES, *(form for text in _NOT_AVAILABLE for form in (text, text.lower(), text.upper(), text.title()))}


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str) or _fits(cell, "point") or _fits(cell, "comma")


def is_missing(cell: Cell) -> bool:
    return cell in MISSING


def parse_numbers(
    cells: Sequence[Cell], where: Where, decimal: str | None, point_is_usual: bool, signed: bool = False
) -> Floats:
    """Read cells as numbers, with one decimal mark for them all.

    `decimal` settles what the cells leave open. `point_is_usual`: the file's form rules out doubt about 1.234.
    """
    texts = [cell for cell in cells if isinstance(cell, str)]
    try:
        values = _parsed(texts, _decimal_of(texts, decimal, point_is_usual))
    except _BadCell as bad:
        raise InputError(f"{where(cells.index(bad.args[0]))}: {bad.args[1]}") from None
    if len(texts) < len(cells):
        parsed = iter(values.tolist())
        values = np.array([next(parsed) if isinstance(cell, str) else cell for cell in cells], np.float64)
    values += 0.0  # -0 would change the fingerprint
    for place in np.flatnonzero(~(abs(values) <= MAX_VALUE))[:1].tolist():
        raise InputError(f"{where(place)}: {shown(cells[place])} is too large. Give a finite number.")
    if not signed:
        require_non_negative(values, where)
    return values


def decimal_shown(texts: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for text in texts:
        if ("," in text or "." in text) and len(fitting := [mark for mark in DECIMALS if _fits(text, mark)]) == 1:
            return fitting[0]
    return None


def require_non_negative(values: Floats, where: Where) -> None:
    for place in np.flatnonzero(values < 0)[:1].tolist():
        raise InputError(f"{where(place)}: {values[place]:g} is negative. Give a number of at least 0.")


class _BadCell(Exception):
    """A cell is no number. The arguments are its text and what is wrong with it."""


def _fits(text: str, decimal: str) -> bool:
    return _PATTERNS[decimal].fullmatch(text.strip(_PADDING)) is not None


def _parsed(texts: list[str], decimal: str) -> Floats:
    if _PLAIN[decimal].fullmatch("".join(texts)):
        with suppress(ValueError):
            return np.fromiter(map(float, texts if decimal == "point" else (t.replace(",", ".") for t in texts)), float)
    for text in texts:
        if not _fits(text, decimal):
            raise _BadCell(text, _fault(text, decimal))
    return np.fromiter((float(text.strip(_PADDING).translate(_CLEANERS[decimal])) for text in texts), float)


def _decimal_of(texts: list[str], if_in_doubt: str | None, point_is_usual: bool) -> str:
    if decimal := decimal_shown(texts):
        return decimal
    marked = (text for text in texts if "," in text or ("." in text and not point_is_usual))
    doubtful = next(filter(is_number, marked), None)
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
        # Saving is not enough: LibreOffice keeps a writer's placeholder zeros unless it is told to recalculate.
        return (
            f"the formula {shown(text)} has no saved value, since it was never calculated. Open the file, "
            "recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice) and save it."
        )
    if is_number(text):
        return f"{shown(text)} does not fit the decimal {decimal} of this file. Write all its numbers one way."
    return f"{shown(text)} is not a number. Correct it."
