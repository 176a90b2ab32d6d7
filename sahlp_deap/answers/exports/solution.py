"""`solution.json`, which `--json` prints too."""

from dataclasses import asdict
from typing import Any

from sahlp_deap.answers.design import Design, changes
from sahlp_deap.answers.sheets import slowest_sheet
from sahlp_deap.answers.solving import Attempt, undecided
from sahlp_deap.answers.study import Study
from sahlp_deap.output.format_versions import FORMAT_VERSION

MOST_PAIRS = 20


def solution(study: Study) -> dict[str, Any]:
    content: dict[str, Any] = {"format_version": FORMAT_VERSION}
    if design := study.design:
        names, count = design.nodes.names, design.instance.size
        content |= _network(design) | {"names": names[:count], "distance_unit": design.instance.distance_unit}
        content |= {"site_names": names[count:]} if names[count:] else {}
    content |= {"read": {name: asdict(source) for name, source in study.reading.sources.items()}}
    content |= {"notes": study.reading.notes, "warnings": study.reading.warnings}
    tables = {
        "scenarios": list(map(_hub_count, study.hub_counts)),
        "undecided_numbers_of_hubs": undecided(study.hub_counts),
        "services": list(map(_service, study.services)),
        "regrets": [row._asdict() for row in study.regrets],
        "failures": [row._asdict() for row in study.failures],
    }
    return content | {key: rows for key, rows in tables.items() if rows}


def _hub_count(attempt: Attempt) -> dict[str, Any]:
    return {"num_hubs": attempt.variant, **_outcome(attempt)}


def _service(attempt: Attempt) -> dict[str, Any]:
    return {"service_level": attempt.variant.level, "limit": attempt.variant.limit, **_outcome(attempt)}


def _outcome(attempt: Attempt) -> dict[str, Any]:
    return {"status": attempt.status, **(_network(attempt.design) if attempt.design else {"reason": attempt.reason})}


def _network(design: Design) -> dict[str, Any]:
    content = {
        "cost": design.cost,
        "objective": design.objective,
        **{key: value for key, value in design.reported.items() if value is not None},
        "hub_names": design.named(design.hubs),
        "hub_loads": [hub.load for hub in design.hub_figures],
        "breakdown": design.parts,
        "longest_distance": float(design.distances.max()),
        "mean_distance": design.mean_distance,
        "weighted_mean_distance": design.weighted_mean_distance,
        **design.details,
        **design.model.details,
    }
    if design.instance.hub_sizes:
        content["hub_sizes"] = [hub.size for hub in design.hub_figures]
        content["hub_capacities"] = [hub.capacity for hub in design.hub_figures]
    if transit := design.transit:
        header, rows = slowest_sheet(design)
        content |= {"longest_time": transit.longest, "mean_time": transit.mean, "share_on_time": transit.on_time}
        content["flow_within"] = [{"time": time, "share": share} for time, share in transit.within.items()]
        content["worst_pairs"] = [dict(zip(header, row, strict=True)) for row in rows[:MOST_PAIRS]]
    if design.coverage:
        content["demand_within"] = [{"distance": far, "share": share} for far, share in design.coverage.items()]
    if today := design.today:
        by_part = {name: design.part_of_today(name) - amount for name, amount in design.parts.items()}
        moves = {key: design.named(nodes) for key, nodes in changes(design, today)._asdict().items()}
        content["today"] = _network(today) | {"saving": today.cost - design.cost, "saving_by_part": by_part} | moves
    return content
