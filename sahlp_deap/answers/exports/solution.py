"""The files that programs read: `solution.json`, `allocation.csv` and `hubs.csv`."""

from dataclasses import asdict
from typing import Any

from sahlp_deap.answers.answer import Answer, changes
from sahlp_deap.answers.solving import Scenario
from sahlp_deap.output.format_versions import FORMAT_VERSION
from sahlp_deap.output.spreadsheets import to_csv
from sahlp_deap.reading.account import Reading

SCENARIO_FIGURES = ("cost", "lower_bound", "longest_distance", "mean_distance")


def solution(answer: Answer | None, reading: Reading, scenarios: list[Scenario]) -> dict[str, Any]:
    """The content of `solution.json`. With scenarios, `answer` is the cheapest, or None if none has a network."""
    content: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if answer:
        content |= _network(answer) | {"names": answer.instance.names}
    content |= {"read": {name: asdict(source) for name, source in reading.sources.items()}}
    content |= {"notes": reading.notes, "warnings": reading.warnings}
    return content | ({"scenarios": list(map(_scenario, scenarios))} if scenarios else {})


def allocation_csv(answer: Answer) -> str:
    return to_csv(*allocation_rows(answer))


def allocation_rows(answer: Answer) -> tuple[list[str], list[list[Any]]]:
    instance, nodes = answer.instance, range(answer.instance.size)
    columns = {
        "node": instance.names,
        "hub": answer.named(answer.hub_of),
        "flow_sent": instance.supply.tolist(),
        "distance": (instance.distance[nodes, answer.hub_of] * answer.customers).tolist(),
        **({"today": answer.named(answer.today.hub_of)} if answer.today else {}),
        "format_version": [FORMAT_VERSION] * instance.size,
    }
    return list(columns), list(map(list, zip(*columns.values(), strict=True)))


def scenario_rows(scenarios: list[Scenario]) -> tuple[list[str], list[list[Any]]]:
    rows = [
        [one.hubs, one.status, *map(_scenario(one).get, SCENARIO_FIGURES), one.reason, FORMAT_VERSION]
        for one in scenarios
    ]
    return ["hubs", "status", *SCENARIO_FIGURES, "reason", "format_version"], rows


def _scenario(scenario: Scenario) -> dict[str, Any]:
    outcome = _network(scenario.answer) if scenario.answer else {"reason": scenario.reason}
    return {"num_hubs": scenario.hubs, "status": scenario.status, **outcome}


def _network(answer: Answer) -> dict[str, Any]:
    content = {
        "cost": answer.cost,
        "hubs": answer.hubs,
        "allocation": answer.hub_of.tolist(),
        "hub_names": answer.named(answer.hubs),
        "hub_loads": [hub.load for hub in answer.hub_figures],
        "breakdown": answer.parts,
        "longest_distance": float(answer.distances.max()),
        "mean_distance": answer.mean_distance,
        **answer.details,
        **answer.model.details,
    }
    if today := answer.today:
        by_part = {name: answer.part_of_today(name) - amount for name, amount in answer.parts.items()}
        moves = {key: answer.named(nodes) for key, nodes in changes(answer, today)._asdict().items()}
        content["today"] = _network(today) | {"saving": today.cost - answer.cost, "saving_by_part": by_part} | moves
    return content
