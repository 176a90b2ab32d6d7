"""The cost of a network, computed plainly. Every reported cost comes from here."""

import math
from contextlib import suppress
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError
from sahlp_deap.problem.instance import Instance


def evaluate(instance: Instance, allocation: Any) -> float:
    """The cost of a network, whatever the capacities and the rules on hubs; `violations` checks those.

    Args:
        instance: The problem.
        allocation: For each node, the index of its hub, counted from 0. A hub is its own hub.

    Returns:
        The cost. It is infinite if `assignment_cost` forbids one of the assignments.

    Raises:
        InputError: If the allocation is no network.
    """
    hub_of = as_network(instance, allocation)
    is_forbidden = any(len(nodes) for nodes in forbidden_assignments(instance, hub_of).values())
    return math.inf if is_forbidden else sum(breakdown(instance, hub_of).values())


def breakdown(instance: Instance, hub_of: Ints) -> dict[str, float]:
    """A forbidden assignment counts as nothing here, so that a network that breaks a limit still has its costs."""
    nodes, hubs = np.arange(instance.size), np.unique(hub_of)
    distance, flow = instance.distance, instance.flow
    between = sum((flow[hub_of == hub].sum(axis=0) * distance[hub, hub_of]).sum() for hub in hubs)
    parts = {
        "collection": instance.collection * (instance.supply * distance[nodes, hub_of]).sum(),
        "transfer": instance.transfer * between,
        "distribution": instance.distribution * (flow.sum(axis=0) * distance[hub_of, nodes]).sum(),
        "hubs": instance.fixed_cost[hubs].sum(),
    }
    parts |= {
        name: np.nan_to_num(part[nodes, hub_of], posinf=0).sum() for name, part in instance.assignment_parts.items()
    }
    return {name: float(amount) for name, amount in parts.items()}


def between_hubs(instance: Instance, hub_of: Ints) -> Floats:
    """The flow from each hub's nodes to each hub's, with the hubs in order."""
    hubs, cluster = np.unique(hub_of, return_inverse=True)
    return np.array([np.bincount(cluster, instance.flow[hub_of == hub].sum(axis=0)) for hub in hubs])


def forbidden_assignments(instance: Instance, hub_of: Ints) -> dict[str, Ints]:
    """For each part of the assignment cost, the nodes whose hub it forbids."""
    nodes = np.arange(instance.size)
    return {name: np.flatnonzero(np.isinf(part[nodes, hub_of])) for name, part in instance.assignment_parts.items()}


def is_linear(instance: Instance) -> bool:
    """Whether no cost depends on the hubs of two nodes, as in facility location."""
    return instance.transfer == 0 or np.count_nonzero(instance.flow) == np.count_nonzero(instance.flow.diagonal())


def has_whole_costs(instance: Instance) -> bool:
    """Whether every network costs a whole number."""
    factors = np.array([instance.collection, instance.transfer, instance.distribution])
    values = (factors, instance.fixed_cost, instance.distance, instance.flow, *instance.assignment_parts.values())
    return all((each == each.round()).all() for each in values)


def ceiling(instance: Instance) -> float:
    """More than any network costs."""
    factors = instance.collection + instance.transfer + instance.distribution
    most = factors * instance.supply.sum() * instance.distance.max() + instance.fixed_cost.sum()
    if (assignment := instance.assignment_cost) is not None:
        most += assignment.max(axis=1, where=assignment < np.inf, initial=0).sum()
    return float(2 * most) or 1.0


def as_allocation(instance: Instance, allocation: Any) -> Ints:
    """One node index for each node."""
    try:
        hub_of = np.asarray(allocation)
    except ValueError:
        hub_of = np.empty(0)
    if hub_of.shape != (instance.size,):
        raise InputError(f"An allocation needs one hub for each of {instance.size} nodes, not {hub_of.shape}.")
    if hub_of.dtype.kind not in "iuf" or not ((hub_of >= 0) & (hub_of < instance.size)).all() or any(hub_of % 1):
        raise InputError(f"An allocation must hold whole numbers from 0 to {instance.size - 1}.")
    return hub_of.astype(np.int64)


def as_network(instance: Instance, allocation: Any) -> Ints:
    """An allocation in which every hub is its own hub."""
    hub_of = as_allocation(instance, allocation)
    if faults := misrouted(instance, hub_of):
        raise InputError(faults[0])
    return hub_of


def as_networks(instance: Instance, allocations: Any) -> Ints:
    """Many at once. They are looked at singly only if something is amiss."""
    with suppress(ValueError):
        rows = np.asarray(allocations)
        in_range = (
            rows.shape[1:] == (instance.size,)
            and rows.dtype.kind == "i"
            and rows.size
            and rows.min() >= 0
            and rows.max() < instance.size
        )
        if in_range and (np.take_along_axis(rows, rows, axis=1) == rows).all():
            return rows
    return np.reshape([as_network(instance, one) for one in allocations], (-1, instance.size))


def misrouted(instance: Instance, hub_of: Ints) -> list[str]:
    names = instance.names
    return [
        f"Node {names[node]} is attached to {names[hub_of[node]]}, which is not a hub: "
        f"it is attached to {names[hub_of[hub_of[node]]]}."
        for node in np.flatnonzero(hub_of[hub_of] != hub_of)
    ]
