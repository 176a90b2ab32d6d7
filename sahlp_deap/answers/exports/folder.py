"""All the files of an answer, by their names within the folder."""

import json
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path

from sahlp_deap.answers import sheets
from sahlp_deap.answers.exports.solution import solution
from sahlp_deap.answers.service import Service
from sahlp_deap.answers.study import Study
from sahlp_deap.errors import SahlpError
from sahlp_deap.output.safe_writing import Content, write_folder
from sahlp_deap.output.spreadsheets import long_csv, versioned_csv

DATA_FILES = ("allocation.csv", "solution.json", "network.xlsx", "network.geojson")
PICTURES = ("network.png", "map.html")
HUB_COUNT_FILES, SERVICE_FILES = ("hubs.csv", "hubs.png"), ("services.csv", "services.png")
OCCASIONAL_TABLES = ("lanes.csv", "routes.csv", "regrets.csv", "failures.csv")


def file_names(counts: Sequence[int] = (), services: Sequence[Service] = ()) -> list[str]:
    """The files that every answer has, with these numbers of hubs or these services."""
    folders = [*(f"{count}-hubs" for count in counts), *(service.folder for service in services)]
    each = [f"{folder}/{name}" for folder in folders for name in DATA_FILES]
    return [*DATA_FILES, *PICTURES, *(HUB_COUNT_FILES if counts else SERVICE_FILES if services else ()), *each]


def write_study(study: Study, folder: Path, announce: Callable[[str], None] | None = None) -> list[str]:
    """Write an answer's files in place of an earlier one's, and return their names. `announce` gets each in turn."""
    parts = {"": study}
    parts.update((f"{name}/", Study(one.design, study.reading)) for name, one in study.variants.items() if one.design)

    def announced() -> Iterator[tuple[str, Content]]:
        for name, content in _files(parts):
            if announce:
                announce(name)
            yield name, content

    try:
        return write_folder(folder, announced(), study.reading.files, _earlier_tables(folder, parts))
    except OSError as error:
        raise SahlpError(f"Cannot write to {folder}: {error.strerror or error}.") from None


def left_over(folder: Path, written: Collection[str]) -> list[str]:
    """The files that an earlier run wrote for other numbers of hubs or services, and this one has not replaced."""
    names = (*HUB_COUNT_FILES, *SERVICE_FILES, "*-hubs/solution.json", "*-within-*/solution.json")
    found = (path for name in names for path in sorted(folder.glob(name)))
    return [name.partition("/")[0] for path in found if (name := path.relative_to(folder).as_posix()) not in written]


def _earlier_tables(folder: Path, prefixes: Iterable[str]) -> list[str]:
    """The occasional tables that an earlier answer wrote there. A user's own files of those names are not."""
    found = []
    for name in (prefix + name for prefix in prefixes for name in OCCASIONAL_TABLES):
        if (folder / name).is_file():
            with (folder / name).open("rb") as file:
                found += [name] if file.readline(1000).rstrip().endswith(b",format_version") else []
    return found


def _files(parts: dict[str, Study]) -> Iterator[tuple[str, Content]]:
    """Make each file in turn, the networks themselves first. `parts` has the answer of each folder."""
    for prefix, part in parts.items():
        assert part.design
        yield f"{prefix}allocation.csv", versioned_csv(*sheets.nodes_sheet(part.design))
        yield f"{prefix}solution.json", json.dumps(solution(part)) + "\n"
    for prefix, part in parts.items():
        yield from ((prefix + name, content) for name, content in _tables(part))
    yield from _pictures(parts[""])


def _tables(study: Study) -> Iterator[tuple[str, Content]]:
    from sahlp_deap.answers.exports.geojson import geojson
    from sahlp_deap.answers.exports.workbook import workbook

    assert study.design
    if study.regrets:
        yield "regrets.csv", versioned_csv(*sheets.regrets_sheet(study.regrets))
    if study.failures:
        yield "failures.csv", versioned_csv(*sheets.failures_sheet(study.failures))
    tables = sheets.long_tables(study.design)
    yield "network.xlsx", workbook(study, tables)
    yield from ((f"{name}.csv", long_csv(columns)) for name, columns in tables.items() if sheets.is_too_long(columns))
    yield "network.geojson", geojson(study.design)


def _pictures(study: Study) -> Iterator[tuple[str, Content]]:
    from sahlp_deap.answers.exports.chart import hub_counts_png, services_png
    from sahlp_deap.answers.exports.map_page import map_page
    from sahlp_deap.answers.exports.picture import design_png, ground_of

    assert study.design
    ground, chart = ground_of(study.design), None
    if study.hub_counts:
        table, chart = versioned_csv(*sheets.hub_counts_sheet(study.hub_counts)), hub_counts_png(study.hub_counts)
        yield from zip(HUB_COUNT_FILES, (table, chart), strict=True)
    if study.services:
        table, chart = versioned_csv(*sheets.services_sheet(study.services)), services_png(study.services)
        yield from zip(SERVICE_FILES, (table, chart), strict=True)
    yield "network.png", design_png(study.design, ground)
    yield "map.html", map_page(study, chart, *ground)
