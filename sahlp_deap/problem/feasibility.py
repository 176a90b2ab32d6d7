"""Whether a network obeys an instance's constraints, and whether any network can."""

from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import InfeasibleError
from sahlp_deap.problem.cost import as_allocation, misrouted
from sahlp_deap.problem.instance import Instance

# Relative slack on capacities, so that rounding cannot reject a hub that is exactly full.
SLACK = 1e-9


def loads(instance: Instance, hub_of: Ints) -> Floats:
    return np.bincount(hub_of, weights=instance.supply, minlength=instance.size).astype(np.float64)


def limits(instance: Instance, slack: float = SLACK) -> Floats:
    if instance.capacity is None:
        return np.full(instance.size, np.inf)
    return instance.capacity * (1 + slack)


def candidates(instance: Instance) -> Flags:
    """The nodes that may be hubs and can hold their own flow."""
    eligible = instance.supply <= limits(instance)
    eligible[list(instance.forbidden_hubs)] = False
    return eligible


def violations(instance: Instance, allocation: Any) -> list[str]:
    """One sentence for each constraint that the allocation breaks."""
    hub_of = as_allocation(instance, allocation)
    names, hubs, load = instance.names, set(hub_of.tolist()), loads(instance, hub_of)
    found = misrouted(instance, hub_of)
    found += [
        f"Hub {names[hub]} carries {load[hub]:,.10g}, over its capacity of {limits(instance, 0)[hub]:,.10g}."
        for hub in np.flatnonzero(load > limits(instance))
    ]
    if instance.num_hubs not in (None, len(hubs)):
        found.append(f"The network has {len(hubs)} hubs, but must have {instance.num_hubs}.")
    found += [f"Node {names[hub]} must be a hub." for hub in instance.forced_hubs if hub not in hubs]
    found += [f"Node {names[hub]} may not be a hub." for hub in instance.forbidden_hubs if hub in hubs]
    return found


def require_capacity(instance: Instance) -> None:
    """Refuse an instance that counting alone shows to be infeasible."""
    if instance.capacity is None:
        return
    supply, capacity, names = instance.supply, instance.capacity, instance.names
    eligible = candidates(instance)
    for hub in instance.forced_hubs:
        if not eligible[hub]:
            raise InfeasibleError(
                f"Node {names[hub]} is forced to be a hub, but its own flow of {supply[hub]:,.10g} "
                f"exceeds its capacity of {capacity[hub]:,.10g}."
            )
    allowed = np.delete(capacity, list(instance.forbidden_hubs))
    _require_total(instance, allowed, "hubs")
    room = (limits(instance) - supply)[eligible].max(initial=0)
    for node in np.flatnonzero(~eligible & (supply > room)):
        raise InfeasibleError(
            f"No hub can hold node {names[node]}: it sends {supply[node]:,.10g}, and no hub has room for "
            f"more than {room:,.6g} beside its own flow. Raise a capacity, or split the node."
        )
    _require_total(instance, capacity[eligible], "hubs that can hold their own flow")
    if eligible.sum() < (instance.num_hubs or 1):
        raise InfeasibleError(
            f"{instance.num_hubs or 1} hubs are needed, but only {eligible.sum()} nodes can hold their own flow."
        )


def _require_total(instance: Instance, capacities: Floats, which: str) -> None:
    total, most = instance.supply.sum(), np.sort(capacities)[::-1][: instance.num_hubs].sum()
    if total > most * (1 + SLACK):
        count = "all" if instance.num_hubs is None else f"the {instance.num_hubs} largest"
        raise InfeasibleError(
            f"The capacities cannot carry the flow: the total flow is {total:,.10g}, "
            f"but {count} {which} together hold {most:,.10g}."
        )
