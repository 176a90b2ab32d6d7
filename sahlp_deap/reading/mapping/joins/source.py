"""Which tables the source holds: it is an instance's name, a benchmark file, a table of flows or a workbook."""

from collections.abc import Collection
from contextlib import suppress

import numpy as np

from sahlp_deap.errors import InputError, clipped, named, shown, suggestion
from sahlp_deap.instances.benchmarks import load_benchmark
from sahlp_deap.instances.catalogue import catalogue
from sahlp_deap.instances.demo import demo
from sahlp_deap.instances.saved import ENDING, read_saved
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.instance import FACTORS, Instance
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.benchmark_layouts.detection import map_layout
from sahlp_deap.reading.mapping.benchmark_layouts.or_library import map_or_library
from sahlp_deap.reading.mapping.columns.header import find_header, without_title
from sahlp_deap.reading.mapping.columns.headings import (
    HINT,
    KEYWORD,
    PRICE,
    SIDE_WORDS,
    has_word,
    kind_of,
    role_of,
    side_named,
    words_of,
)
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.matrices.frame import pivot_frame
from sahlp_deap.reading.mapping.node_tables.node_list import ROLES as NODE_ROLES
from sahlp_deap.reading.mapping.parts import Array, Mapping
from sahlp_deap.reading.mapping.rows_or_matrix import pair_header
from sahlp_deap.reading.options import TABLES, Options
from sahlp_deap.reading.tables.any_format import open_file
from sahlp_deap.reading.tables.cell_ranges import split_range
from sahlp_deap.reading.tables.delimited import read_delimited
from sahlp_deap.reading.tables.numbers import is_number
from sahlp_deap.reading.tables.table import Table
from sahlp_deap.reading.tables.unpacking import is_file, split_part
from sahlp_deap.reading.tables.workbooks.workbook import Workbook
from sahlp_deap.system.shell import for_shell

NODE_SHEETS = ("nodes", "depots", "cities", "sites", "locations")
PARTS = {"distance": "--distances", "capacity": "--capacities", "fixed_cost": "--fixed-costs"}
NOUNS = {"distance": "distances", "capacity": "capacities", "fixed_cost": "hub costs"}
MOST_DOUBTED = 10


def map_source(source: str, options: Options, reading: Reading) -> Mapping:
    path, _ = split_part(split_range(source)[0])
    if not is_file(path) and (mapping := _named(source)):
        return mapping
    if not path.exists() and not (path.suffix.isascii() and path.suffix[1:].isalpha()) and len(path.parts) <= 1:
        raise InputError(
            f"Unknown instance {shown(source)}: no file or benchmark has that name."
            f"{suggestion(source, catalogue())} `sahlp instances` lists the names."
        )
    if path.suffix.lower() == ENDING and is_file(path):
        reading.files.append(path)
        if isinstance(saved := read_saved(path), Facilities):
            return Mapping("a saved instance", facilities=saved)
        return _of_instance(saved, "a saved instance", saved)
    opened, name = open_file(source, "flows", reading)
    if isinstance(opened, Workbook):
        return Mapping(tables=_map_sheets(opened, options), workbook=opened)
    if isinstance(opened, str):
        if mapping := map_or_library(opened, name, options, reading):
            return mapping
        if options.get("layout") or not _is_table(opened, name, options, reading):
            return map_layout(opened, name, options.get("layout"), options.get("distances_first", False), reading)
        opened = read_delimited(opened, name, "flows", reading)
    if options.get("sites") is not None and options.get("customers") is None:
        return Mapping(tables={"customers": opened})
    if _holds_demands(opened, options):
        return Mapping(tables={"nodes": opened})
    if options.get("flows") is not None:
        reading.warn(f"{name} is not used, since --flows gives the flows. Leave one of them out.")
    return Mapping(tables={"flows": opened})


def _named(name: str) -> Mapping | None:
    instance = demo() if name == "demo" else load_benchmark(name)
    return _of_instance(instance, f"the {name} instance") if instance else None


def _of_instance(instance: Instance, layout: str, saved: Instance | None = None) -> Mapping:
    flow, distance = (Array(values, "the instance's own") for values in (instance.flow, instance.distance))
    mapping = Mapping(layout, Roster(instance.names), flow, distance, saved=saved)
    for part in ("coordinates", "geographic", "capacity", "num_hubs", "multiple_allocation", "distance_unit", *FACTORS):
        setattr(mapping, part, getattr(instance, part))
    mapping.fixed_cost = instance.fixed_cost if instance.num_hubs is None or instance.fixed_cost.any() else None
    return mapping


def _is_table(text: str, source: str, options: Options, reading: Reading) -> bool:
    """Whether a text is a table rather than a benchmark file. Its start tells, except for a bare matrix."""
    if options.get("sites") is not None:
        return True
    may_be_bare = any(options.get(table) is not None for table in ("nodes", "distances"))
    start = text[: text.rfind("\n", 0, 50_000) + 1 or None] if len(text) > 50_000 and not may_be_bare else text
    with suppress(InputError):
        table = read_delimited(start, source, "flows", Reading(columns=reading.columns, separators=reading.separators))
        if (header := pair_header(table)) is None:
            across, down = _matrix_labels(table)
            is_named = len(across & down) > 1 and not any(map(is_number, across))
            return is_named or _holds_demands(table, options) or (may_be_bare and _is_square(without_title(table)))
        # Prose above a benchmark may also hold the words "from" and "to".
        below = slice(header.row + 1, header.row + 3)
        aligned = table.height > header.row + 1 and (table.lengths[below] == table.lengths[header.row]).any()
        is_regular = table.height > header.row + 1 and (table.lengths[header.row :] == table.lengths[header.row]).all()
        return bool(aligned and (is_regular or any(map(is_number, table.texts(below)))))
    return False


def _holds_demands(table: Table, options: Options) -> bool:
    """Whether a table lists nodes with demands, for facility location, which has no transfer factor."""
    if any(options.get(name) is not None for name in ("transfer", "nodes", "flows")) or pair_header(table):
        return False
    header = find_header(table, (*NODE_ROLES, "demand"), [("demand", role) for role in ("id", "name", "x", "latitude")])
    # Prose above a benchmark may hold these words too.
    return header is not None and 2 * (table.lengths == table.lengths[header.row]).sum() > table.height


def _is_square(table: Table) -> bool:
    """Whether a table is shaped as a matrix, with or without labels, and is not a few lines of `i j flow distance`."""
    is_list = table.width == 4 and len(table.distinct(table.codes[:, :2])) <= 3
    return abs(table.height - table.width) <= 1 and np.ptp(table.lengths) <= 1 and not is_list


def _map_sheets(book: Workbook, options: Options) -> dict[str, Table]:
    roles = {"nodes": [name for name in book.sheets if name.strip().casefold() in NODE_SHEETS]}
    for role in ("flow", "distance"):
        claims = {name: role_of(name, ("flow", "distance")) or ("", HINT) for name in book.sheets}
        roles[f"{role}s"] = [name for name, (said, rank) in claims.items() if said == role and rank < HINT]
    sides = {f"{side}s": [name for name in book.sheets if side_named(name) == side] for side in SIDE_WORDS}
    is_one_table = any(
        _holds_demands(book.table(sheet), options) for sheet in roles["nodes"][: bool(sides["customers"])]
    )
    if sides["customers"] and not (
        roles["flows"] or is_one_table or any(options.get(name) is not None for name in TABLES[:2])
    ):
        costs = [name for name in book.sheets if has_word(words_of(name), "cost") and _is_per_lane(name)]
        roles = sides | {"distances": roles["distances"], "costs": costs}
    if len(book.sheets) == 1 and not any(roles.values()):
        roles["nodes" if _holds_demands(book.table(None), options) else "flows"] = book.sheets
    roles = {role: sheets for role, sheets in roles.items() if options.get(role) is None}
    for role, sheets in roles.items():
        if len(sheets) > 1:
            choices = " or ".join(f"--{role} {_address(book.source, sheet)}" for sheet in sheets[:4])
            raise InputError(f"{book.source}: the sheets {named(sheets)} could each be the {role}. Give {choices}.")
    if roles.get("flows") == [] and not any(
        _holds_demands(book.table(sheet), options) for sheet in roles.get("nodes", ())
    ):
        raise InputError(
            f"{book.source}: cannot tell which of the sheets {named(book.sheets)} holds the flows. "
            f"Name them, as in --nodes {book.source}:SHEET --flows {book.source}:SHEET."
        )
    chosen = {role: sheets[0] for role, sheets in roles.items() if sheets}
    for sheet in chosen.values():
        book.doubt_if_hidden(sheet)
    return {role: book.table(sheet) for role, sheet in chosen.items()}


def _is_per_lane(sheet: str) -> bool:
    return all(
        has_word([word], "cost transport transportation shipping freight delivery lane unit")
        for word in words_of(sheet)
    )


def account_for_sheets(mapping: Mapping, reading: Reading) -> None:
    """List the sheets left unused. Warn of one that the user may have counted on."""
    lacking = {role: option for role, option in PARTS.items() if getattr(mapping, role) is None}
    used = {split_range(source)[0] for source in reading.sources} | set(reading.sources)
    for book, sheets in reading.sheets.items():
        if unused := [sheet for sheet in sheets if f"{book}:{sheet}" not in used]:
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
        table = book.table(sheet, reading=Reading())  # doubts about its cells do not matter
        return table if table.where(table.codes[:200], is_number).any(axis=1).sum() > 1 else None
    return None


def _likely_role(sheet: str, table: Table) -> str | None:
    if role_of(sheet, ["flow"]):
        return None
    across, down = _matrix_labels(table)
    if across & down or ((header := pair_header(table)) and header.claims("distance", PARTS)):
        return "distance"
    said = (
        _role(title, ("capacity", "fixed_cost"))
        for title in (sheet, *table.texts(slice(3), slice(4)))
        if kind_of(title) != PRICE
    )
    return None if pair_header(table) else next((claim[0] for claim in said if claim), None)


def _matrix_labels(table: Table) -> tuple[set[str], set[str]]:
    frame = pivot_frame(without_title(table), None)
    return (set(frame.across), set(frame.down)) if frame else (set(), set())


def _role(title: str, roles: Collection[str]) -> tuple[str, int] | None:
    return role_of(title.replace("ies", "y"), roles)


def _address(book: str, sheet: str) -> str:
    return for_shell(f"{book}:{clipped(sheet)}")
