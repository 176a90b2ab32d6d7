"""Which hubs and assignments an instance allows, and whether counting alone shows it to be infeasible."""

import numpy as np

from sahlp_deap.compiled import Flags, Floats
from sahlp_deap.errors import InfeasibleError, named
from sahlp_deap.problem.instance import Instance

# Relative slack on capacities, so that rounding cannot reject a hub that is exactly full.
SLACK = 1e-9


def limits(instance: Instance, slack: float = SLACK) -> Floats:
    if instance.capacity is None:
        return np.full(instance.size, np.inf)
    return instance.capacity * (1 + slack)


def candidates(instance: Instance) -> Flags:
    """The nodes that may be hubs. With single allocation, they must hold their own flow."""
    eligible = (instance.supply <= limits(instance)) | instance.multiple_allocation
    eligible[list(instance.forbidden_hubs)] = False
    return eligible if instance.assignment_cost is None else eligible & np.isfinite(instance.assignment_cost.diagonal())


def is_restricted(instance: Instance) -> bool:
    """Whether its assignment costs forbid anything."""
    return instance.assignment_cost is not None and bool(instance.assignment_cost.max() == np.inf)


def needs_a_hub(instance: Instance) -> Flags:
    """By node."""
    return ((instance.traffic > 0) & (instance.direct is None)) | (not instance.multiple_allocation)


def possible_assignments(instance: Instance) -> Flags:
    """[hub, node]: those that no single rule or capacity excludes."""
    possible = (instance.supply <= (limits(instance) - instance.supply)[:, None]) | instance.multiple_allocation
    if instance.assignment_cost is not None:
        possible &= np.isfinite(instance.assignment_cost.T) | ~needs_a_hub(instance)
    if not instance.multiple_allocation:
        possible[:, list(instance.forced_hubs)] = False
    np.fill_diagonal(possible, True)
    possible[~candidates(instance)] = False
    return possible


def require_possible(instance: Instance) -> None:
    """Refuse an instance that counting alone shows to be infeasible."""
    if is_restricted(instance):
        _require_a_hub_for_each(instance)
    if instance.capacity is not None and not instance.multiple_allocation:
        _require_capacity(instance)
    elif instance.capacity is not None and instance.direct is None:
        _require_total(instance, instance.capacity[candidates(instance)], "hubs")
    if (count := candidates(instance).sum()) < (instance.num_hubs or 1):
        able = "may be hubs" if instance.capacity is None or instance.multiple_allocation else "can hold their own flow"
        raise InfeasibleError(f"{instance.num_hubs or 1} hubs are needed, but only {count} nodes {able}.")


def _require_a_hub_for_each(instance: Instance) -> None:
    if not len(stranded := np.flatnonzero(~possible_assignments(instance).any(axis=0))):
        return
    rules = [name for name, part in instance.assignment_parts.items() if np.isinf(part[stranded]).any()]
    if rules:
        raise InfeasibleError(
            f"No hub can serve {named(instance.names[node] for node in stranded)}. Under {' and '.join(rules)}, "
            "each can use only hubs that are forbidden, too small for it, or bound to another hub themselves."
        )


def _require_capacity(instance: Instance) -> None:
    supply, capacity, names = instance.supply, limits(instance, 0), instance.names
    eligible = candidates(instance)
    for hub in instance.forced_hubs:
        if supply[hub] > limits(instance)[hub]:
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


def _require_total(instance: Instance, capacities: Floats, which: str) -> None:
    total, most = instance.supply.sum(), np.sort(capacities)[::-1][: instance.num_hubs].sum()
    if total > most * (1 + SLACK):
        count = "all" if instance.num_hubs is None else f"the {instance.num_hubs} largest"
        hold = f"the largest of the {which} holds" if instance.num_hubs == 1 else f"{count} {which} together hold"
        raise InfeasibleError(
            f"The capacities cannot carry the flow: the total flow is {total:,.10g}, but {hold} {most:,.10g}."
        )
