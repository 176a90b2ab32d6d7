"""`network.xlsx`."""

from typing import Any

from sahlp_deap.answers import sheets, tables
from sahlp_deap.answers.design import Design
from sahlp_deap.answers.study import Study
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.spreadsheets import Columns, Sheet, as_sheet, to_xlsx, versioned


def workbook(study: Study, long_tables: dict[str, Columns]) -> bytes:
    """The workbook of an answer. One of the `long_tables` that is too long is left to a CSV file."""
    design = study.design
    assert design
    book = {
        "summary": _summary(design, study.reading.warnings),
        design.worded("hubs"): sheets.hubs_sheet(design),
        "allocation": versioned(*sheets.nodes_sheet(design)),
    }
    for name, columns in long_tables.items():
        if sheets.is_too_long(columns):
            book["summary"][1].append(
                [f"The {len(columns['flow']):,} {name} are too many for a sheet: see {name}.csv."]
            )
        else:
            book[name] = as_sheet(columns)
    occasional = {
        "scenarios": versioned(*sheets.hub_counts_sheet(study.hub_counts)),
        "services": sheets.services_sheet(study.services),
        "slowest pairs": sheets.slowest_sheet(design),
        "regrets": sheets.regrets_sheet(study.regrets),
        "failures": sheets.failures_sheet(study.failures),
    }
    return to_xlsx(book | {name: sheet for name, sheet in occasional.items() if sheet[1]})


def _summary(design: Design, warnings: list[str]) -> Sheet:
    rows: list[list[Any]] = [[name, value] for name, value in sheets.figures(design).items()]
    remarks = [design.standing, *tables.remarks(design), *(f"Warning: {text}" for text in warnings)]
    if design.today:
        before = sheets.figures(design.today)
        rows = [[name, value, before.get(name, 0.0), before.get(name, 0.0) - value] for name, value in rows]
        remarks += tables.against_today(design, design.today)
    rows += [["lower bound", design.details["lower_bound"]]] if "lower_bound" in design.details else []
    rows += [["unit of distance", design.instance.distance_unit]] if design.instance.distance_unit else []
    rows += [[design.worded("nodes"), design.instance.size], ["format_version", FORMAT_VERSION], []]
    rows += [[text] for text in remarks]
    return ["figure", "this network", *(["today", "today less this"] if design.today else [])], rows
