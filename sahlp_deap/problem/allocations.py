"""Networks in each form that users give them, as the index of each node's hub."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, named, shown, suggestion
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.names import name_of


def as_indices(instance: Instance, allocation: Any, may_be_short: bool = False) -> Ints:
    """One node index for each node; or, if it `may_be_short`, some distinct ones."""
    allocation = network_in(allocation)
    if isinstance(allocation, Mapping) or _is_by_name(allocation):
        return _by_name(instance, list(allocation.items()))
    try:
        hub_of = np.asarray(in_order(instance.names, allocation))
    except ValueError:
        hub_of = np.empty(0)
    if hub_of.ndim == 1 and len(hub_of) and hub_of.dtype.kind in "OU" and isinstance(hub_of[0], str):
        hub_of = positions(instance.names, hub_of.tolist())
    is_list = may_be_short and hub_of.ndim == 1 and 0 < len(set(hub_of.tolist())) == len(hub_of)
    if hub_of.shape != (instance.size,) and not is_list:
        raise InputError(f"An allocation needs one hub for each of {instance.size} nodes, not {hub_of.shape}.")
    if hub_of.dtype.kind not in "iuf" or not ((hub_of >= 0) & (hub_of < instance.size)).all() or any(hub_of % 1):
        raise InputError(f"An allocation must hold whole numbers from 0 to {instance.size - 1}.")
    return hub_of.astype(np.int64)


def network_in(given: Any) -> Any:
    """The allocation of a result, a proof, an answer or a chromosome. Any other form stays as it is."""
    if hasattr(given, "columns"):
        raise InputError("A frame is no network. Give its column of hubs, with the nodes' names as the index.")
    if getattr(given, "allocation", ()) is None:
        raise InputError(f"This proof has no network. {given.reason or 'None was found in its time.'}")
    return given if hasattr(given, "to_frame") else getattr(given, "allocation", given)


def _is_by_name(given: Any) -> bool:
    """Whether it is a Series from names to names. Numbers are positions, unless its labels are numbers too."""
    if not hasattr(given, "to_frame") or list(given.index) == list(range(len(given))):
        return False
    return given.dtype.kind not in "iuf" or (given.index.dtype.kind in "iuf" and given.isin(given.index).all())


def in_order(names: Sequence[str], given: Any) -> Any:
    """A Series of positions in the order of the nodes, if its labels are their names. Anything else as it is."""
    if not hasattr(given, "to_frame") or list(given.index) == list(range(len(given))):
        return given
    labels = list(map(name_of, given.index))
    return given.iloc[np.argsort(positions(names, labels))] if set(labels) == set(names) else given


def _by_name(instance: Instance, pairs: list[tuple[Any, Any]]) -> Ints:
    """The network with these pairs of a node and its hub. Hubs, and sites without demand, need not be listed."""
    for node, _ in (pair for pair in pairs if pair[1] is None or str(pair[1]) in ("nan", "<NA>")):
        raise InputError(f"Node {shown(node)} has no hub.")
    nodes, hubs = (positions(instance.names, [pair[side] for pair in pairs]) for side in (0, 1))
    for node in np.flatnonzero(np.bincount(nodes) > 1):
        raise InputError(f"Node {shown(instance.names[node])} is listed twice.")
    may_lack = instance.supply == 0 if instance.has_only_own_flows and len(hubs) else np.zeros(instance.size, bool)
    if len(missing := np.setdiff1d(np.flatnonzero(~may_lack), np.r_[nodes, hubs])):
        raise InputError(f"The network gives no hub for {named(instance.names[node] for node in missing)}.")
    hub_of = by_nearest_hub(instance.distance, np.unique(hubs))
    hub_of[nodes] = hubs
    return hub_of


def positions(names: Sequence[str], labels: list[Any], noun: str = "node") -> Ints:
    index_of, texts = {name: index for index, name in enumerate(names)}, list(map(name_of, labels))
    for text in (text for text in texts if text not in index_of):
        raise InputError(f"Unknown {noun} {shown(text)}.{suggestion(text, names)} The names are {named(names, 60)}.")
    return np.array([index_of[text] for text in texts], np.int64)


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
