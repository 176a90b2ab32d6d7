"""All the files of an answer, by their names within the folder."""

import json
from collections.abc import Collection, Iterable, Iterator, Sequence
from pathlib import Path

from sahlp_deap.answers.answer import Answer
from sahlp_deap.answers.exports.long_tables import is_too_long, long_tables
from sahlp_deap.answers.exports.solution import allocation_csv, scenario_rows, solution
from sahlp_deap.answers.solving import Scenario
from sahlp_deap.errors import counted
from sahlp_deap.output.safe_writing import Content
from sahlp_deap.output.spreadsheets import long_csv, to_csv
from sahlp_deap.reading.account import Reading

DATA_FILES = ("allocation.csv", "solution.json", "network.xlsx", "network.geojson")
LONG_TABLES = ("lanes.csv", "routes.csv")
PICTURES = ("network.png", "map.html")
SCENARIO_FILES = ("hubs.csv", "hubs.png")


def file_names(counts: Sequence[int] = ()) -> list[str]:
    """Every file that an answer may have, with these numbers of hubs."""
    each = [f"{count}-hubs/{name}" for count in counts for name in DATA_FILES]
    return [*DATA_FILES, *PICTURES, *(SCENARIO_FILES if counts else ()), *each]


def left_over(folder: Path, written: Collection[str]) -> list[str]:
    """The files that an earlier run with other numbers of hubs wrote to a folder, and this one has not replaced."""
    found = (path for name in (*SCENARIO_FILES, "*-hubs/solution.json") for path in sorted(folder.glob(name)))
    return [name.partition("/")[0] for path in found if (name := path.relative_to(folder).as_posix()) not in written]


def earlier_long_tables(folder: Path, prefixes: Iterable[str]) -> list[str]:
    """The CSV files of lanes and routes that an earlier answer wrote there. A user's own of those names are not."""
    found = []
    for name in (prefix + name for prefix in prefixes for name in LONG_TABLES if (folder / prefix / name).is_file()):
        with (folder / name).open("rb") as file:
            found += [name] if file.readline(1000).rstrip().endswith(b",format_version") else []
    return found


def answer_files(answer: Answer, reading: Reading, scenarios: list[Scenario]) -> Iterator[tuple[str, Content]]:
    """Make each file in turn, the networks themselves first. With scenarios, `answer` is the cheapest of them."""
    parts = {"": (answer, scenarios)}
    parts.update((f"{count}-hubs/", (own, [])) for count, own, *_ in scenarios if own)
    for prefix, (own, others) in parts.items():
        yield f"{prefix}allocation.csv", allocation_csv(own)
        yield f"{prefix}solution.json", json.dumps(solution(own, reading, others)) + "\n"
    for prefix, (own, others) in parts.items():
        yield from ((prefix + name, content) for name, content in _tables(own, reading, others))
    yield from _pictures(answer, reading, scenarios)


def _tables(answer: Answer, reading: Reading, scenarios: list[Scenario]) -> Iterator[tuple[str, Content]]:
    from sahlp_deap.answers.exports.geojson import geojson
    from sahlp_deap.answers.exports.workbook import workbook

    tables = long_tables(answer)
    yield "network.xlsx", workbook(answer, reading, scenarios, tables)
    yield from ((f"{name}.csv", long_csv(columns)) for name, columns in tables.items() if is_too_long(columns))
    yield "network.geojson", geojson(answer)


def _pictures(answer: Answer, reading: Reading, scenarios: list[Scenario]) -> Iterator[tuple[str, Content]]:
    from sahlp_deap.answers.exports.chart import scenarios_png
    from sahlp_deap.answers.exports.map_page import map_page
    from sahlp_deap.pictures.land import land_around
    from sahlp_deap.pictures.layout import layout_of
    from sahlp_deap.pictures.png import network_png
    from sahlp_deap.pictures.scene import scene_of

    layout, chart = layout_of(answer.instance), scenarios_png(scenarios) if scenarios else None
    land, title = land_around(layout), f"{counted(len(answer.hubs), 'hub')}, cost {answer.cost:,.2f}"
    scene = scene_of(answer.instance, answer.hub_of.tolist(), layout, answer.today.hubs if answer.today else ())
    yield "network.png", network_png(scene, land, title)
    yield "map.html", map_page(answer, scenarios, chart, layout, land, reading)
    if chart:
        yield from zip(SCENARIO_FILES, (to_csv(*scenario_rows(scenarios)), chart), strict=True)
