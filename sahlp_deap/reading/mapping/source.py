"""What the source is: an instance's name, a benchmark file, a table of flows, or a workbook of tables."""

from contextlib import suppress

from sahlp_deap.errors import InputError, shown, suggestion
from sahlp_deap.instances.benchmarks import load_benchmark
from sahlp_deap.instances.catalogue import catalogue
from sahlp_deap.instances.demo import demo
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.forms import pair_header
from sahlp_deap.reading.mapping.header import without_title
from sahlp_deap.reading.mapping.layouts import map_layout
from sahlp_deap.reading.mapping.margins import pivot_frame
from sahlp_deap.reading.mapping.parts import FACTORS, Array, Mapping
from sahlp_deap.reading.mapping.roster import Roster
from sahlp_deap.reading.mapping.sheets import map_sheets
from sahlp_deap.reading.options import Options
from sahlp_deap.reading.tables.delimited import read_delimited
from sahlp_deap.reading.tables.files import is_file, split_part
from sahlp_deap.reading.tables.numbers import is_number
from sahlp_deap.reading.tables.opening import open_file
from sahlp_deap.reading.tables.workbooks import Workbook


def map_source(source: str, options: Options, reading: Reading) -> Mapping:
    path, _ = split_part(source)
    if not is_file(path) and (mapping := _named(source)):
        return mapping
    if not path.exists() and not (path.suffix.isascii() and path.suffix[1:].isalpha()) and len(path.parts) <= 1:
        raise InputError(
            f"Unknown instance {shown(source)}: no file or benchmark has that name."
            f"{suggestion(source, catalogue())} `sahlp instances` lists the names."
        )
    opened, name = open_file(source, reading)
    if isinstance(opened, Workbook):
        return Mapping(tables=map_sheets(opened, options), workbook=opened)
    if isinstance(opened, str):
        if options.get("layout") or not _is_table(opened, name, reading):
            return map_layout(opened, name, options.get("layout"), options.get("distances_first", False), reading)
        opened = read_delimited(opened, name, reading)
    if options.get("flows") is not None:
        reading.warn(f"{name} is not used, since --flows gives the flows. Leave one of them out.")
    return Mapping(tables={"flows": opened})


def _named(name: str) -> Mapping | None:
    instance = demo() if name == "demo" else load_benchmark(name)
    if instance is None:
        return None
    flow, distance = (Array(values, "the instance's own") for values in (instance.flow, instance.distance))
    mapping = Mapping(f"the {name} instance", Roster(instance.names), flow, distance)
    for part in ("coordinates", "geographic", "capacity", "num_hubs", *FACTORS):
        setattr(mapping, part, getattr(instance, part))
    mapping.fixed_cost = instance.fixed_cost if instance.num_hubs is None else None
    return mapping


def _is_table(text: str, source: str, reading: Reading) -> bool:
    """Rather than a benchmark file. Its start is enough to tell."""
    start = text[: text.rfind("\n", 0, 50_000) + 1 or None] if len(text) > 50_000 else text
    with suppress(InputError):
        table = read_delimited(start, source, Reading(columns=reading.columns))
        if (header := pair_header(table)) is None:
            frame = pivot_frame(without_title(table), None)
            return (
                frame is not None
                and len(set(frame.across) & set(frame.down)) > 1
                and not any(map(is_number, frame.across))
            )
        # Prose above a benchmark may also hold the words "from" and "to".
        below = slice(header.row + 1, header.row + 3)
        aligned = table.height > header.row + 1 and (table.lengths[below] == table.lengths[header.row]).any()
        is_regular = table.height > header.row + 1 and (table.lengths[header.row :] == table.lengths[header.row]).all()
        return bool(aligned and (is_regular or any(map(is_number, table.texts(below)))))
    return False
