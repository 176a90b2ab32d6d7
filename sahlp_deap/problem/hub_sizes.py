"""The sizes in which a hub or a site can be built. It gets the cheapest one that holds its load."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, clipped, shown
from sahlp_deap.problem import checks
from sahlp_deap.problem.names import indices

PART = "sizes"  # of the cost
FORM = (
    "hub_sizes takes a list of (capacity, cost), to each of which a name and the one node that it is for may be added"
)


class HubSize(NamedTuple):
    capacity: float
    cost: float
    name: str
    node: int | None  # the only one that it is for


class Sizes(NamedTuple):
    """The sizes that are worth choosing, as tables [node, size], the smallest first. A short row repeats its last."""

    capacity: Floats
    cost: Floats
    listed: Ints  # the place in `hub_sizes`
    offered: Ints  # how many each node has. One with none cannot open

    def holding(self, hubs: Ints, loads: Floats) -> Ints:
        """The cheapest size that holds each hub's load, or else its largest."""
        too_small = (self.capacity[hubs] * (1 + checks.SLACK) < loads[:, None]).sum(axis=1)
        return np.minimum(too_small, np.maximum(self.offered[hubs] - 1, 0))

    def cost_of(self, hubs: Ints, loads: Floats) -> float:
        return float(self.cost[hubs, self.holding(hubs, loads)].sum())

    def options(self, hubs: Ints, own_capacity: Floats | None) -> tuple[Ints, Ints]:
        """Each of these hubs with each of its sizes, up to the first that holds all that its own capacity allows."""
        last = self.holding(hubs, np.full(len(hubs), np.inf) if own_capacity is None else own_capacity[hubs])
        places, sizes = np.nonzero(np.arange(self.cost.shape[1]) <= last[:, None])
        return hubs[places], sizes


def checked_sizes(given: Any, names: tuple[str, ...], are_names_given: bool) -> tuple[HubSize, ...] | None:
    """The argument `hub_sizes` in one form. A size without a name is called by its capacity."""
    if given is None:
        return None
    rows = given.tolist() if isinstance(given, np.ndarray) else given
    if isinstance(rows, str) or not isinstance(rows, Sequence) or not rows:
        raise InputError(f"{FORM}, not {clipped(repr(given))}. sahlp.load also reads them from a table.")
    sizes: dict[tuple[str, int | None], HubSize] = {}
    for row in rows:
        size = row if isinstance(row, HubSize) else _checked(row, names, are_names_given)
        if sizes.setdefault((size.name.casefold(), size.node), size) != size:
            place = "" if size.node is None else f" for {shown(names[size.node])}"
            raise InputError(f"Two hub sizes{place} are called {shown(size.name)}. Give each its own name.")
    return tuple(sizes.values())


def sizes_by_node(listed: Sequence[HubSize], nodes: int) -> Sizes:
    """Each node's sizes: the general ones and its own. One of its own replaces a general one of the same name."""
    places: dict[int | None, dict[str, int]] = {None: {}}
    for place, size in enumerate(listed):
        places.setdefault(size.node, {})[size.name.casefold()] = place
    useful = {node: _undominated(listed, places[None] | own) for node, own in places.items()}
    rows, width = [useful.get(node, useful[None]) for node in range(nodes)], max(map(len, useful.values()))
    table = np.array([row + (row[-1:] or [-1]) * (width - len(row)) for row in rows])
    capacity, cost = np.array([*(size[:2] for size in listed), (0.0, 0.0)]).T
    return Sizes(capacity[table], cost[table], table, np.array(list(map(len, rows))))


def most_load(capacity: Floats | None, sizes: Sizes | None) -> Floats | None:
    """What each hub can hold: its own capacity or its largest size, whichever is less. None if nothing limits it."""
    return capacity if sizes is None else np.minimum(sizes.capacity[:, -1], np.inf if capacity is None else capacity)


def _checked(row: Any, names: tuple[str, ...], are_names_given: bool) -> HubSize:
    if isinstance(row, str) or not isinstance(row, Sequence | np.ndarray) or not 2 <= len(row) <= 4:
        raise InputError(f"{FORM}; not {clipped(repr(row))}.")
    capacity, cost, name, node = (*row, None, None)[:4]
    capacity = np.inf if capacity == np.inf else checks.number("The capacity of a hub size", capacity)
    if not isinstance(name, str | None):
        raise InputError(f"The third entry of a hub size is its name, as text, not {name!r}.")
    own = None if node is None else indices("hub_sizes", [node], names, are_names_given)[0]
    return HubSize(capacity, checks.number("The cost of a hub size", cost), name or f"{capacity:,.10g}", own)


def _undominated(listed: Sequence[HubSize], places: Mapping[str, int]) -> list[int]:
    """The sizes that are cheaper than every larger one, the smallest first."""
    kept: list[int] = []
    for place in sorted(places.values(), key=lambda place: (-listed[place].capacity, listed[place].cost)):
        if not kept or listed[place].cost < listed[kept[0]].cost:
            kept.insert(0, place)
    return kept
