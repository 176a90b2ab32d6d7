"""Which columns of the flow rows hold the coordinates of their ends."""

import re

from sahlp_deap.errors import InputError
from sahlp_deap.reading.mapping.header import Columns, Header
from sahlp_deap.reading.mapping.headings import (
    ENDS,
    GLOBE,
    PLANE,
    role_of,
    words_of,
)
from sahlp_deap.reading.mapping.quantities import only_one

POINT_ROLES = tuple(f"{end}_{axis}" for end in ENDS for axis in (*GLOBE, *PLANE))


def find_points(header: Header) -> dict[str, Columns]:
    """Four columns, or none: the origin's x or longitude and y or latitude, then the destination's."""
    for axes in (GLOBE, PLANE):
        found: dict[str, Columns] = {}
        for role in (f"{end}_{axis}" for end in ENDS for axis in axes):
            rivals = header.given(role)
            if rivals is None:
                rivals = tuple(
                    k
                    for k, title in enumerate(header.titles)
                    if point_role(title) == role and k not in header.spoken_for(POINT_ROLES)
                )
            if len(rivals) == 1 or (
                rivals and "origin" not in header.reading.columns and not header.claims("origin", ENDS)
            ):
                found[role] = (only_one(header, role, rivals),)
        if len(found) == 4:
            return found
        if given := [role for role in found if role in header.reading.columns]:
            missing = [
                f"--column {end}_{axis}=HEADING" for end in ENDS for axis in axes if f"{end}_{axis}" not in found
            ]
            raise InputError(f"{header.at}: {given[0]} needs the other coordinates too. Give {' '.join(missing)}.")
    return {}


def point_role(title: str) -> str | None:
    """As in origin_lat, FromX, olat or lat1."""
    axis_words = "latitude|longitude|lat|long|lon|lng"
    text = re.sub(
        rf"\b([a-z]*?)({axis_words})\b", r"\1 \2", re.sub(r"(?<=[a-z])(?=[12]\b)", " ", " ".join(words_of(title)))
    )
    words = [{"1": "origin", "2": "destination"}.get(word, word) for word in text.split()]
    for word in words:
        if (axis := role_of(word, (*GLOBE, *PLANE))) and word not in ("east", "north"):
            end = role_of(" ".join(other for other in words if other != word), ENDS)
            return f"{end[0]}_{axis[0]}" if end else None
    return None
