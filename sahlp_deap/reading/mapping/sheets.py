"""Which sheet of a workbook holds which table, and which are left unused."""

import shlex
from collections.abc import Collection
from contextlib import suppress

from sahlp_deap.errors import InputError, clipped, named, shown
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.forms import pair_header
from sahlp_deap.reading.mapping.header import without_title
from sahlp_deap.reading.mapping.headings import HINT, KEYWORD, PRICE, kind_of, role_of
from sahlp_deap.reading.mapping.margins import pivot_frame
from sahlp_deap.reading.mapping.parts import Mapping
from sahlp_deap.reading.options import Options
from sahlp_deap.reading.tables.numbers import is_number
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.workbooks import Workbook

NODE_SHEETS = ("nodes", "depots", "cities", "sites", "locations")
PARTS = {"distance": "--distances", "capacity": "--capacities", "fixed_cost": "--fixed-costs"}
NOUNS = {"distance": "distances", "capacity": "capacities", "fixed_cost": "hub costs"}
MOST_DOUBTED = 10


def map_sheets(book: Workbook, options: Options) -> dict[str, Table]:
    roles = {"nodes": [name for name in book.sheets if name.strip().casefold() in NODE_SHEETS]}
    for role in ("flow", "distance"):
        claims = {name: role_of(name, ("flow", "distance")) or ("", HINT) for name in book.sheets}
        roles[f"{role}s"] = [name for name, (said, rank) in claims.items() if said == role and rank < HINT]
    if len(book.sheets) == 1 and not any(roles.values()):
        roles["flows"] = book.sheets
    roles = {role: sheets for role, sheets in roles.items() if options.get(role) is None}
    for role, sheets in roles.items():
        if len(sheets) > 1:
            choices = " or ".join(f"--{role} {_address(book.source, sheet)}" for sheet in sheets[:4])
            raise InputError(f"{book.source}: the sheets {named(sheets)} could each be the {role}. Give {choices}.")
    if roles.get("flows") == []:
        raise InputError(
            f"{book.source}: cannot tell which of the sheets {named(book.sheets)} holds the flows. "
            f"Name them, as in --nodes {book.source}:SHEET --flows {book.source}:SHEET."
        )
    return {role: book.table(sheets[0]) for role, sheets in roles.items() if sheets}


def account_for_sheets(mapping: Mapping, reading: Reading) -> None:
    """List the sheets left unused. Warn of one that the user may have counted on."""
    lacking = {role: option for role, option in PARTS.items() if getattr(mapping, role) is None}
    for book, sheets in reading.sheets.items():
        if unused := [sheet for sheet in sheets if f"{book}:{sheet}" not in reading.sources]:
            reading.record(book, {}, unused)
        for sheet in unused[:MOST_DOUBTED]:
            role, rank = _role(sheet, PARTS) or (None, HINT)
            if mapping.workbook and mapping.workbook.source == book:
                # The whole workbook was given. A sheet of remarks is no loss; one of numbers may be.
                if not (table := _numbers_in(mapping.workbook, sheet)):
                    continue
                role = _likely_role(sheet, table)
            elif role not in lacking or rank >= (KEYWORD if role == "fixed_cost" else HINT):
                continue
            advice = (
                f" If it holds the {NOUNS[role]}, give {lacking[role]} {_address(book, sheet)}."
                if role in lacking
                else ""
            )
            reading.warn(
                f"{book}: the sheet {shown(sheet)} is not used.{advice or ' Name each sheet to confirm that.'}"
            )


def _numbers_in(book: Workbook, sheet: str) -> Table | None:
    with suppress(InputError):
        table = book.table(sheet, Reading())  # doubts about its cells do not matter
        return table if table.where(table.codes[:200], is_number).any(axis=1).sum() > 1 else None
    return None


def _likely_role(sheet: str, table: Table) -> str | None:
    if role_of(sheet, ["flow"]):
        return None
    frame = pivot_frame(without_title(table), None)
    if (frame and set(frame.across) & set(frame.down)) or (
        (header := pair_header(table)) and header.claims("distance", PARTS)
    ):
        return "distance"
    said = (
        _role(title, ("capacity", "fixed_cost"))
        for title in (sheet, *table.texts(slice(3), slice(4)))
        if kind_of(title) != PRICE
    )
    return None if pair_header(table) else next((claim[0] for claim in said if claim), None)


def _role(title: str, roles: Collection[str]) -> tuple[str, int] | None:
    return role_of(title.replace("ies", "y"), roles)


def _address(book: str, sheet: str) -> str:
    return shlex.quote(f"{book}:{clipped(sheet)}")
