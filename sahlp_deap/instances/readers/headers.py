"""Finding a table's header, and what each of its columns holds."""

import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from sahlp_deap.errors import InputError
from sahlp_deap.instances.readers.grid import Grid, filled

# Within a role, earlier names win.
SYNONYMS = {
    "id": "id nodeid depotid siteid locationid cityid hubid code nodecode depotcode iata no nr number index key node",
    "name": "name nodename depotname sitename cityname locationname depot site city location label place town "
    "airport facility warehouse station terminal spoke nom nombre stadt ville ort",
    "x": "x xcoord xcoordinate coordx posx xpos easting east",
    "y": "y ycoord ycoordinate coordy posy ypos northing north",
    "latitude": "latitude lat latdeg breite breitengrad latitud",
    "longitude": "longitude lon long lng londeg lange langengrad longitud",
    "fixed_cost": "fixedcost hubcost fixedhubcost hubfixedcost setupcost openingcost cost fixed fixkosten kosten",
    "capacity": "capacity hubcapacity cap maxload maxflow maxvolume maxthroughput limit kapazitat capacite",
    "origin": "origin from source src orig sender shipper start o i von quelle de origine origen",
    "destination": "destination to target dest dst receiver recipient consignee sink end d j nach ziel vers destino",
    "flow": "flow volume demand quantity qty amount shipment package parcel pallet passenger trip tonne ton weight "
    "unit count load traffic w wij menge",
    "distance": "distance dist km kilometre kilometer mile length c cij dij entfernung",
    "hub": "hub assignedhub allocatedhub assignedto allocatedto allocation assignment servedby",
}
# A header that merely contains one of these words has the role too, as in "origin depot" or "max capacity".
KEYWORDS = {
    "latitude": "latitude lat",
    "longitude": "longitude lon lng",
    "fixed_cost": "cost",
    "capacity": "capacity",
    "origin": "origin from source sender",
    "destination": "destination dest to target receiver",
    "flow": "flow volume demand quantity shipment package parcel pallet",
    "distance": "distance km",
    "hub": "hub",
    "id": "id",
    "name": "name",
}
# Several columns may name a node; two for any other role would be a guess.
LABELS = ("id", "name", "origin", "destination", "hub")
TOTALS = {"total", "totals", "grand total", "sum", "summe", "gesamt", "all"}
TITLE_ROWS = 40


class Header(NamedTuple):
    row: int
    columns: dict[str, int]


def find_header(grid: Grid, roles: Collection[str], required: Collection[Collection[str]]) -> Header | None:
    """The top row with most roles, among those that have all the roles of any one set in `required`."""
    widest = max(map(filled, grid.rows[:TITLE_ROWS]))
    found = {}
    for row in range(min(TITLE_ROWS, len(grid.rows))):
        if filled(grid.rows[row]) < min(2, widest) or grid.label(row, 0).startswith("# "):
            continue
        claims = _claims(grid, row, roles)
        if any(set(needed) <= set(claims) for needed in required):
            found[row] = claims
    if not found:
        return None
    row = max(found, key=lambda row: len(found[row]))
    return Header(row, {role: _choose(grid, row, role, rivals) for role, rivals in found[row].items()})


def body_of(grid: Grid, header: Header) -> list[int]:
    """The rows under the header, without a closing total."""
    rows = list(range(header.row + 1, len(grid.rows)))
    if (
        rows
        and grid.label(rows[-1], 0).casefold().rstrip(":") in TOTALS
        and any(grid.cell(rows[-1], column) == "" for column in header.columns.values())
    ):
        grid.reading.note(f"{grid.at(rows.pop())} is a total, and was left out.")
    if not rows:
        raise InputError(f"{grid.source}: there are no rows under the header.")
    width = (
        max(column for column, cell in enumerate(grid.rows[header.row]) if cell != "") + 1 if header.row >= 0 else None
    )
    for row in rows:
        if width and filled(grid.rows[row][width:]):
            raise InputError(
                f"{grid.at(row)}: has more cells than the header. Put quotes around any name or number "
                "that contains the separator, and give every column a heading."
            )
    return rows


def note_unused(grid: Grid, header: Header) -> None:
    unused = [grid.label(header.row, k) for k in range(len(grid.rows[header.row])) if k not in header.columns.values()]
    if any(unused):
        grid.reading.note(f"{grid.source}: columns not used: {', '.join(filter(None, unused))}.")


def role_of(title: str, roles: Collection[str]) -> tuple[str, int] | None:
    """The role that a heading names, and how far down that role's list it comes."""
    title = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", " ", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title[:100]))
    letters = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode().lower()
    words = re.findall("[a-z0-9]+", letters)
    joined = "".join(words)
    for role in roles:
        for rank, name in enumerate(SYNONYMS[role].split()):
            if joined == name or (len(name) > 2 and joined == name + "s"):
                return role, rank
    stems = {word.removesuffix("s") for word in words}
    found = [role for role in KEYWORDS if role in roles and stems & set(KEYWORDS[role].split())]
    return (found[0], 100) if found else None


def _claims(grid: Grid, row: int, roles: Collection[str]) -> dict[str, list[tuple[int, int]]]:
    claims: dict[str, list[tuple[int, int]]] = {}
    for column, cell in enumerate(grid.rows[row]):
        if isinstance(cell, str) and (claim := role_of(cell, roles)):
            claims.setdefault(claim[0], []).append((claim[1], column))
    return claims


def _choose(grid: Grid, row: int, role: str, rivals: list[tuple[int, int]]) -> int:
    rivals = sorted(rivals)
    plainly = SYNONYMS[role].split()[0]
    if len(rivals) > 1 and role not in LABELS and not rivals[0][0] == 0 < rivals[1][0]:
        titles = " and ".join(f"'{grid.label(row, column)}'" for _, column in rivals)
        raise InputError(f"{grid.at(row)}: {titles} could each be the {role}. Head just one of them '{plainly}'.")
    return rivals[0][1]
