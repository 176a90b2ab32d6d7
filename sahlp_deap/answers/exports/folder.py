"""All the files of an answer, by their names within the folder."""

import json
from collections.abc import Collection, Sequence
from pathlib import Path

from sahlp_deap.answers.answer import Answer
from sahlp_deap.answers.exports.solution import allocation_csv, scenario_rows, solution
from sahlp_deap.answers.finding import Scenario
from sahlp_deap.errors import counted
from sahlp_deap.output.spreadsheets import to_csv
from sahlp_deap.reading.account import Reading

DATA_FILES = ("allocation.csv", "solution.json", "network.xlsx", "network.geojson")
PICTURES = ("network.png", "map.html")
SCENARIO_FILES = ("hubs.csv", "hubs.png")


def file_names(counts: Sequence[int] = ()) -> list[str]:
    each = [f"{count}-hubs/{name}" for count in counts for name in DATA_FILES]
    return [*DATA_FILES, *PICTURES, *(SCENARIO_FILES if counts else ()), *each]


def left_over(folder: Path, written: Collection[str]) -> list[str]:
    """What an earlier run with other numbers of hubs wrote there, and this one has not replaced."""
    found = (path for name in (*SCENARIO_FILES, "*-hubs/solution.json") for path in sorted(folder.glob(name)))
    return [name.partition("/")[0] for path in found if (name := path.relative_to(folder).as_posix()) not in written]


def answer_files(answer: Answer, reading: Reading, scenarios: list[Scenario]) -> dict[str, str | bytes]:
    """With scenarios, `answer` is the cheapest of them, and each has a folder for its data."""
    from sahlp_deap.answers.exports.chart import scenarios_png
    from sahlp_deap.answers.exports.map_page import map_page
    from sahlp_deap.pictures.land import land_around
    from sahlp_deap.pictures.layout import layout_of
    from sahlp_deap.pictures.png import network_png
    from sahlp_deap.pictures.scene import scene_of

    layout, chart = layout_of(answer.instance), scenarios_png(scenarios) if scenarios else None
    land, title = land_around(layout), f"{counted(len(answer.hubs), 'hub')}, cost {answer.cost:,.2f}"
    scene = scene_of(answer.instance, answer.hub_of.tolist(), layout, answer.today.hubs if answer.today else ())
    picture = network_png(scene, land, title)
    pictures: tuple[str | bytes, ...] = (picture, map_page(answer, scenarios, chart, layout, land, reading))
    files = _data_files(answer, reading, scenarios) | dict(zip(PICTURES, pictures, strict=True))
    if chart:
        files |= {"hubs.csv": to_csv(*scenario_rows(scenarios)), "hubs.png": chart}
    for count, own, *_ in scenarios:
        files |= {f"{count}-hubs/{name}": data for name, data in (_data_files(own, reading, []) if own else {}).items()}
    return files


def _data_files(answer: Answer, reading: Reading, scenarios: list[Scenario]) -> dict[str, str | bytes]:
    from sahlp_deap.answers.exports.geojson import geojson
    from sahlp_deap.answers.exports.workbook import workbook

    described = json.dumps(solution(answer, reading, scenarios)) + "\n"
    contents = (allocation_csv(answer), described, workbook(answer, reading, scenarios), geojson(answer))
    return dict(zip(DATA_FILES, contents, strict=True))
