"""`network.xlsx`."""

from typing import Any

from sahlp_deap.answers.answer import Answer
from sahlp_deap.answers.exports.solution import allocation_rows, scenario_rows
from sahlp_deap.answers.finding import Scenario
from sahlp_deap.answers.tables import PART_NAMES, against_today
from sahlp_deap.output import spreadsheets
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.spreadsheets import Sheet, to_xlsx
from sahlp_deap.reading.account import Reading


def workbook(answer: Answer, reading: Reading, scenarios: list[Scenario]) -> bytes:
    hubs = [[*answer.named(hub[:1]), *hub[1:]] for hub in answer.hub_figures]
    lanes = [[*answer.named(lane[:2]), *lane[2:]] for lane in answer.lanes]
    sheets = {
        "summary": _summary(answer, reading),
        "hubs": (["hub", "nodes", "load", "capacity", "hub cost", "furthest node"], hubs),
        "allocation": allocation_rows(answer),
        "lanes": (["from", "to", "kind", "flow", "distance", "cost"], lanes),
    }
    if len(lanes) > spreadsheets.MOST_ROWS:
        sheets["summary"][1].append([f"The {len(lanes):,} lanes do not fit on one sheet, and go on in 'lanes 2'."])
    return to_xlsx(sheets | ({"scenarios": scenario_rows(scenarios)} if scenarios else {}))


def _summary(answer: Answer, reading: Reading) -> Sheet:
    def figures(network: Answer) -> dict[str, Any]:
        return {
            "total cost": network.cost,
            **{f"cost of {PART_NAMES.get(name, name)}": amount for name, amount in network.parts.items()},
            "number of hubs": len(network.hubs),
            "longest distance to a hub": float(network.distances.max()),
            "mean distance to a hub": float(network.distances.mean()),
        }

    rows: list[list[Any]] = [[name, value] for name, value in figures(answer).items()]
    remarks = [answer.standing, *(f"Warning: {text}" for text in reading.warnings)]
    if answer.today:
        rows = [[*row, old, old - row[1]] for row, old in zip(rows, figures(answer.today).values(), strict=True)]
        remarks += against_today(answer, answer.today)
    rows += [["lower bound", answer.details["lower_bound"]]] if "lower_bound" in answer.details else []
    rows += [["nodes", answer.instance.size], ["format_version", FORMAT_VERSION], [], *([text] for text in remarks)]
    return ["figure", "this network", *(["today", "today less this"] if answer.today else [])], rows
