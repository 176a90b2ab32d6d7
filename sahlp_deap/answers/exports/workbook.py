"""`network.xlsx`."""

from typing import Any

from sahlp_deap.answers.answer import Answer
from sahlp_deap.answers.exports.solution import allocation_rows, scenario_rows
from sahlp_deap.answers.finding import Scenario
from sahlp_deap.answers.tables import PART_NAMES, about_routes, against_today
from sahlp_deap.output import spreadsheets
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.spreadsheets import Sheet, to_xlsx
from sahlp_deap.problem.models.multiple_allocation import DIRECT, MultipleAllocation
from sahlp_deap.reading.account import Reading


def workbook(answer: Answer, reading: Reading, scenarios: list[Scenario]) -> bytes:
    hubs = [[*answer.named(hub[:1]), *hub[1:]] for hub in answer.hub_figures]
    headings = ["from", "to", "kind", "flow", "distance", "cost"]
    headings += ["vehicles", "share full"] if answer.vehicle_lanes else []
    lanes = [[*answer.named(lane[:2]), *lane[2 : len(headings)]] for lane in answer.lanes]
    sheets = {
        "summary": _summary(answer, reading),
        "hubs": (["hub", "nodes", "load", "capacity", "hub cost", "furthest node"], hubs),
        "allocation": allocation_rows(answer),
        "lanes": (headings, lanes),
    }
    if answer.multiple:
        sheets["routes"] = _routes(answer, answer.multiple)
    for name, (_, rows) in sheets.items():
        if len(rows) > spreadsheets.MOST_ROWS:
            sheets["summary"][1].append([f"The {len(rows):,} {name} do not fit on one sheet, and go on in '{name} 2'."])
    return to_xlsx(sheets | ({"scenarios": scenario_rows(scenarios)} if scenarios else {}))


def _routes(answer: Answer, model: MultipleAllocation) -> Sheet:
    """A direct route has no hubs."""
    *nodes, flow = model.routes(answer.hub_of)
    named = ([None if node == DIRECT else answer.instance.names[node] for node in each.tolist()] for each in nodes)
    rows = zip(*named, flow.tolist(), model.route_costs(answer.hub_of).tolist(), strict=True)
    return ["origin", "destination", "first hub", "last hub", "flow", "transport cost"], list(map(list, rows))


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
    remarks = [answer.standing, *about_routes(answer), *(f"Warning: {text}" for text in reading.warnings)]
    if answer.today:
        before = figures(answer.today)
        rows = [[name, value, before.get(name, 0.0), before.get(name, 0.0) - value] for name, value in rows]
        remarks += against_today(answer, answer.today)
    rows += [["lower bound", answer.details["lower_bound"]]] if "lower_bound" in answer.details else []
    rows += [["nodes", answer.instance.size], ["format_version", FORMAT_VERSION], [], *([text] for text in remarks)]
    return ["figure", "this network", *(["today", "today less this"] if answer.today else [])], rows
