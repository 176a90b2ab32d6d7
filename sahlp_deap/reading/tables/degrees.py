"""Angles written with degrees, minutes and seconds, or with a hemisphere; and two coordinates in one cell."""

import re

from sahlp_deap.errors import InputError, shown
from sahlp_deap.reading.tables.numbers import is_number

HEMISPHERES = {"latitude": "NS", "longitude": "EW"}
_NUMBER = r"(\d{1,3}(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+\-−]?) ?{_NUMBER}(?:(?: ?[°º˚d:] ?| |-){_NUMBER}(?:(?: ?['′’m:] ?| |-){_NUMBER})?)?"
    r" ?(?:[°º˚'′’\"″”]|''|′′|’’)? ?([NSEW]?)",
    re.ASCII,
)


def halves(text: str) -> list[str] | None:
    """Split a position such as "52.1, 4.9", "(52,1; 4,9)", "52°N 4°E" or "POINT (4.9 52.1)" into its two parts."""
    text = re.sub(r"(?i)^(srid=\d+;)?(point)? ?[(\[] ?| ?[)\]]$", "", text)
    ways = ([part.strip() for part in re.split(mark, text)] for mark in ("[;/|]", ", ", ",", " ", "(?<=[NSEW]) "))
    return next(
        (two for two in ways if len(two) == 2 and all(is_number(one) or _ANGLE.fullmatch(one) for one in two)), None
    )


def angle(text: str, axis: str, where: str) -> float | None:
    """Read an angle as degrees, or return None if the text is no such angle."""
    match = _ANGLE.fullmatch(text)
    if match is None:
        return None
    before, *parts, after = match.groups()
    values = [float(part.replace(",", ".")) for part in parts if part]
    if (before and after) or max(values[1:], default=0) >= 60 or any(value % 1 for value in values[:-1]):
        return None
    sign = before or after
    if sign.isalpha() and sign not in HEMISPHERES[axis]:
        raise InputError(f"{where}: {shown(text)} is no {axis}. Check that latitude and longitude are not swapped.")
    degrees = sum(value * 60 ** (2 - place) for place, value in enumerate(values)) / 3600 if values[1:] else values[0]
    return -degrees if sign in ("S", "W", "-", "−") else degrees
