"""Allocations as users give them: checking that they are networks."""

from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError
from sahlp_deap.problem.instance import Instance


def as_indices(instance: Instance, allocation: Any, may_be_short: bool = False) -> Ints:
    """Check that there is one node index for each node; or, if it `may_be_short`, some distinct ones."""
    try:
        hub_of = np.asarray(allocation)
    except ValueError:
        hub_of = np.empty(0)
    is_list = may_be_short and hub_of.ndim == 1 and 0 < len(set(hub_of.tolist())) == len(hub_of)
    if hub_of.shape != (instance.size,) and not is_list:
        raise InputError(f"An allocation needs one hub for each of {instance.size} nodes, not {hub_of.shape}.")
    if hub_of.dtype.kind not in "iuf" or not ((hub_of >= 0) & (hub_of < instance.size)).all() or any(hub_of % 1):
        raise InputError(f"An allocation must hold whole numbers from 0 to {instance.size - 1}.")
    return hub_of.astype(np.int64)


def by_nearest_hub(distance: Floats, hubs: Ints) -> Ints:
    hub_of = hubs[(distance[:, hubs] + distance[hubs].T).argmin(axis=1)]
    hub_of[hubs] = hubs
    return hub_of


def misrouted(instance: Instance, hub_of: Ints) -> list[str]:
    """A sentence for each node that is attached to one that is no hub."""
    names = instance.names
    return [
        f"Node {names[node]} is attached to {names[hub_of[node]]}, which is not a hub: "
        f"it is attached to {names[hub_of[hub_of[node]]]}."
        for node in np.flatnonzero(hub_of[hub_of] != hub_of)
    ]
