"""`network.xlsx`."""

from typing import Any

from sahlp_deap.answers.answer import Answer
from sahlp_deap.answers.exports.long_tables import is_too_long
from sahlp_deap.answers.exports.solution import allocation_rows, scenario_rows
from sahlp_deap.answers.solving import Scenario
from sahlp_deap.answers.tables import PART_NAMES, against_today
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.spreadsheets import Columns, Sheet, as_sheet, to_xlsx
from sahlp_deap.reading.account import Reading


def workbook(answer: Answer, reading: Reading, scenarios: list[Scenario], tables: dict[str, Columns]) -> bytes:
    """The workbook of an answer. Of its lanes and routes in `tables`, one that is too long is left to a CSV file."""
    hubs = [[*answer.named(hub[:1]), *hub[1:]] for hub in answer.hub_figures]
    sheets = {
        "summary": _summary(answer, reading),
        "hubs": (["hub", "nodes", "load", "capacity", "hub cost", "furthest node"], hubs),
        "allocation": allocation_rows(answer),
    }
    for name, columns in tables.items():
        if is_too_long(columns):
            sheets["summary"][1].append(
                [f"The {len(columns['flow']):,} {name} are too many for a sheet: see {name}.csv."]
            )
        else:
            sheets[name] = as_sheet(columns)
    return to_xlsx(sheets | ({"scenarios": scenario_rows(scenarios)} if scenarios else {}))


def _summary(answer: Answer, reading: Reading) -> Sheet:
    def figures(network: Answer) -> dict[str, Any]:
        return {
            "total cost": network.cost,
            **{f"cost of {PART_NAMES.get(name, name)}": amount for name, amount in network.shown_parts.items()},
            "number of hubs": len(network.hubs),
            "longest distance to a hub": float(network.distances.max()),
            "mean distance to a hub": network.mean_distance,
        }

    rows: list[list[Any]] = [[name, value] for name, value in figures(answer).items()]
    remarks = [
        answer.standing,
        *answer.model.remarks(answer.hub_of),
        *(f"Warning: {text}" for text in reading.warnings),
    ]
    if answer.today:
        before = figures(answer.today)
        rows = [[name, value, before.get(name, 0.0), before.get(name, 0.0) - value] for name, value in rows]
        remarks += against_today(answer, answer.today)
    rows += [["lower bound", answer.details["lower_bound"]]] if "lower_bound" in answer.details else []
    rows += [["nodes", answer.instance.size], ["format_version", FORMAT_VERSION], [], *([text] for text in remarks)]
    return ["figure", "this network", *(["today", "today less this"] if answer.today else [])], rows
