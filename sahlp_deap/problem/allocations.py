"""Allocations as users give them: checking that they are networks."""

from contextlib import suppress
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError
from sahlp_deap.problem.instance import Instance


def as_allocation(instance: Instance, allocation: Any) -> Ints:
    """One node index for each node. With multiple allocation, the hubs alone will do."""
    try:
        hub_of = np.asarray(allocation)
    except ValueError:
        hub_of = np.empty(0)
    is_hub_list = instance.multiple_allocation and hub_of.ndim == 1 and 0 < len(set(hub_of.tolist())) == len(hub_of)
    if hub_of.shape != (instance.size,) and not is_hub_list:
        raise InputError(f"An allocation needs one hub for each of {instance.size} nodes, not {hub_of.shape}.")
    if hub_of.dtype.kind not in "iuf" or not ((hub_of >= 0) & (hub_of < instance.size)).all() or any(hub_of % 1):
        raise InputError(f"An allocation must hold whole numbers from 0 to {instance.size - 1}.")
    hub_of = hub_of.astype(np.int64)
    if instance.multiple_allocation:
        hubs = np.unique(hub_of)
        hub_of = by_nearest_hub(instance.distance, hubs) if is_hub_list else hub_of
        hub_of[hubs] = hubs
    return hub_of


def by_nearest_hub(distance: Floats, hubs: Ints) -> Ints:
    hub_of = hubs[(distance[:, hubs] + distance[hubs].T).argmin(axis=1)]
    hub_of[hubs] = hubs
    return hub_of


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
