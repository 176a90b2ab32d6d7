"""The cost of a network, computed plainly. Every reported cost comes from here."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InputError
from sahlp_deap.problem.instance import Instance


class Breakdown(NamedTuple):
    collection: float
    transfer: float
    distribution: float
    hubs: float


def evaluate(instance: Instance, allocation: Any) -> float:
    """The cost of the network in which node i's hub is `allocation[i]`. Capacities are not checked."""
    return sum(breakdown(instance, as_network(instance, allocation)))


def breakdown(instance: Instance, hub_of: Ints) -> Breakdown:
    nodes, hubs = np.arange(instance.size), np.unique(hub_of)
    distance, flow = instance.distance, instance.flow
    between_hubs = sum((flow[hub_of == hub].sum(axis=0) * distance[hub, hub_of]).sum() for hub in hubs)
    return Breakdown(
        collection=float(instance.collection * (instance.supply * distance[nodes, hub_of]).sum()),
        transfer=float(instance.transfer * between_hubs),
        distribution=float(instance.distribution * (flow.sum(axis=0) * distance[hub_of, nodes]).sum()),
        hubs=float(instance.fixed_cost[hubs].sum()),
    )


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
