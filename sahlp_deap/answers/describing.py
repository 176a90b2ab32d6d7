"""From a network in any form to its design, with what can truly be said of it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.answers.design import Design
from sahlp_deap.errors import InputError, advising
from sahlp_deap.evolution.result import Result
from sahlp_deap.exact.certify import Proof
from sahlp_deap.models.choice import model_of
from sahlp_deap.problem.allocations import as_indices, by_nearest_hub, misrouted
from sahlp_deap.problem.instance import Instance, checksum

STOPS = {
    "patience": "it had stopped improving",
    "generations": "the generation limit",
    "time_limit": "the time limit",
    "interrupt": "Ctrl-C",
}


def design_of(instance: Instance, network: Any, today: Design | None = None, to_prove: str = "certify") -> Design:
    """Describe a network. What a result or a proof says of it holds only for the instance that it came from."""
    model = model_of(instance)
    design = Design(instance, model.allocation(model.as_allocation(network)), today=today)
    details: dict[str, Any]
    if isinstance(network, Proof) and network._checksum == checksum(instance):
        verdict = "Proven optimal" if network.proven else "Not proven optimal"
        bound = f"no network costs less than {network.lower_bound:,.2f} (gap {network.gap:.4%})"
        standing = f"{verdict} in {network.seconds:.1f} s: {bound}."
        details = {key: getattr(network, key) for key in ("seconds", "lower_bound", "gap", "proven")}
    elif isinstance(network, Result) and not design.violations and math.isclose(design.cost, network.cost):
        standing = (
            f"The best network found in {network.generations} generations and {network.seconds:.1f} s (stop: "
            f"{STOPS.get(network.stopped_by, network.stopped_by)}). It is not proven optimal; {to_prove} can bound it."
        )
        details = {key: getattr(network, key) for key in ("seconds", "generations", "stopped_by")}
    else:
        broken = design.violations
        standing = "\n  ".join(["The network is infeasible:", *broken]) if broken else "The network is feasible."
        details = {"feasible": not broken, "violations": broken}
    return replace(design, standing=standing, details=details)


def todays_design(instance: Instance, today: Any, is_by_nearest_hub: bool = False) -> Design | None:
    """Describe today's network, under single allocation. It may have another number of hubs than is asked for."""
    if today is None:
        return None
    if instance.multiple_allocation:
        instance = instance.replace(multiple_allocation=False, direct=None)
    with advising(lambda message: " This is about today's network."):
        hub_of = as_indices(instance, today, may_be_short=True)
    if len(hub_of) < instance.size:
        hub_of, is_by_nearest_hub = by_nearest_hub(instance.distance, np.sort(hub_of)), True
    if faults := misrouted(instance, hub_of):
        raise InputError(f"In today's network: {faults[0]}")
    broken = model_of(instance.replace(num_hubs=None) if instance.num_hubs else instance).violations(hub_of)
    details = {"violations": broken, **({"assigned_by": "nearest hub"} if is_by_nearest_hub else {})}
    return Design(instance, hub_of, "Today's network.", details)
