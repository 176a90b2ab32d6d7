"""Columns that hold both coordinates in one cell, such as "52.1, 4.9"."""

import re

from sahlp_deap.reading.mapping.columns.header import Columns, Header
from sahlp_deap.reading.mapping.columns.headings import ENDS, role_of, words_of
from sahlp_deap.reading.options import POSITIONS
from sahlp_deap.reading.tables.degrees import halves
from sahlp_deap.reading.tables.numbers import is_missing, is_number

SAMPLE_ROWS = 200


def position_column(header: Header, end: str = "") -> dict[str, Columns]:
    """The column that holds both coordinates, if any, under the role that gives their order. `end` is for pairs."""
    roles = [f"{end}_{order}".lstrip("_") for order in POSITIONS]
    for role in filter(header.reading.columns.__contains__, roles):
        return {role: given} if (given := header.given(role)) else {}
    for column, title in enumerate(header.titles[:100]):
        if (not end or (role_of(title, ENDS) or [""])[0] == end) and (found := _order(header, column)):
            return {roles[POSITIONS.index(found[0])]: (column,)}
    return {}


def doubt_order(header: Header, columns: dict[str, Columns]) -> None:
    """Warn if a column holds both coordinates, and neither the user nor the table says which comes first."""
    guessed = {role: each[0] for role, each in columns.items() if role.endswith(POSITIONS)}
    for role, column in list(guessed.items())[:1]:
        order, is_sure = _order(header, column) or ("", True)
        if not (is_sure or role in header.reading.columns):
            options = {
                other: " ".join(header.option(each.replace(order, other), k) for each, k in guessed.items())
                for other in POSITIONS
            }
            header.reading.warn(
                f"{header.table.source}: {header.name(column)} does not say which coordinate comes first. "
                f"{options.pop(order)} confirms our guess; else give {' or '.join(options.values())}."
            )


def _order(header: Header, column: int) -> tuple[str, bool] | None:
    """The order of the coordinates in a column, and whether it is certain. None if the cells are no positions."""
    texts = header.table.texts(slice(header.row + 1, header.row + SAMPLE_ROWS), column)
    texts, title = [text for text in texts if not is_missing(text)], " ".join(words_of(header.titles[column], True))
    north, east = re.search("lat", title), re.search("lon|lng", title)
    is_plane = re.search(r"\bx ?(per )?y\b", title)
    pairs = {text: pair for text in texts if not is_number(text) and (pair := halves(text))}
    is_said = (north and east) or is_plane or any("(" in text or "°" in text or "." in text for text in pairs)
    if not is_said or 2 * sum(map(pairs.__contains__, texts)) <= len(texts):
        return None
    text, (first, _) = next(iter(pairs.items()))
    if (north and east) or re.search("[NSEW]", first):
        is_north_first = north.start() < east.start() if north and east else re.search("[NS]", first)
        return "lat_lon" if is_north_first else "lon_lat", True
    most = [max(int((re.findall(r"\d{1,9}", pair[k]) or [0])[0]) for pair in pairs.values()) for k in (0, 1)]
    if max(most) > 180 or min(most) > 90:
        return "x_y", True
    is_wkt = "POINT" in text.upper()
    return "x_y" if is_plane else "lon_lat" if is_wkt or most[0] > 90 else "lat_lon", is_wkt
