"""From a network in any form to its design, with what can truly be said of it."""

import math
from dataclasses import replace
from typing import Any

from sahlp_deap.answers.design import Design
from sahlp_deap.errors import advising, counted
from sahlp_deap.evolution.result import Result
from sahlp_deap.exact.certify import Proof
from sahlp_deap.models.choice import Problem, model_of
from sahlp_deap.problem.instance import checksum

STOPS = {
    "patience": "it had stopped improving",
    "generations": "the generation limit",
    "time_limit": "the time limit",
    "interrupt": "Ctrl-C",
}
FEW_GENERATIONS, LATE = 10, 1 / 3  # the second is the last share of a search, in which a gain shows it unfinished


def design_of(instance: Problem, network: Any, today: Design | None = None, to_prove: str = "certify") -> Design:
    """Describe a network. What a result or a proof says of it holds only for the instance that it came from."""
    model = model_of(instance)
    design = Design(instance, model.allocation(model.as_allocation(network)), today=today)
    details: dict[str, Any]
    if isinstance(network, Proof) and network._checksum == checksum(instance):
        verdict = "Proven optimal" if network.proven else "Not proven optimal"
        better = f"has a {model.objective_name} below" if model.breaks_ties else "costs less than"
        bound = f"no network {better} {network.lower_bound:,.2f} (gap {network.gap:.4%})"
        standing = f"{verdict} in {network.seconds:.1f} s: {bound}."
        details = {key: getattr(network, key) for key in ("seconds", "lower_bound", "gap", "proven")}
    elif isinstance(network, Result) and not design.violations and _is_as_found(design, network):
        standing = (
            f"The best network found in {counted(network.generations, 'generation')} and {network.seconds:.1f} s "
            f"(stop: {STOPS.get(network.stopped_by, network.stopped_by)}). "
            f"It is not proven optimal; {to_prove} can bound it."
        )
        details = {key: getattr(network, key) for key in ("seconds", "generations", "stopped_by")}
        if state := _unfinished(network):
            standing += f" The search {state}, so more time may well find a better one."
        details["cut_short"] = bool(state)
    else:
        broken = design.violations
        standing = "\n  ".join(["The network is infeasible:", *broken]) if broken else "The network is feasible."
        details = {"feasible": not broken, "violations": broken}
    return replace(design, standing=standing, details=details)


def todays_design(instance: Problem, today: Any, is_by_nearest_hub: bool = False) -> Design | None:
    if today is None:
        return None
    with advising(lambda message: " This is about today's network."):
        instance, hub_of, are_hubs = model_of(instance).as_today(today)
    model = model_of(instance)
    details: dict[str, Any] = {"violations": model.violations(hub_of)}
    details |= {"assigned_by": "nearest hub"} if is_by_nearest_hub or are_hubs else {}
    return Design(instance, model.allocation(hub_of), "Today's network.", details)


def _unfinished(result: Result) -> str:
    """How a search stood when a limit ended it too early, or else nothing."""
    if result.stopped_by in ("patience", "target"):
        return ""
    if result.generations < FEW_GENERATIONS:
        return "had hardly begun"
    return "was still improving" if result.improvements[-1][0] > (1 - LATE) * result.generations else ""


def _is_as_found(design: Design, result: Result) -> bool:
    return math.isclose(design.cost, result.cost) and math.isclose(design.objective, result.objective)
