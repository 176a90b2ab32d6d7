"""Chromosomes as plain Python objects, for DEAP's algorithms and for users' own operators."""

import copy
from array import array
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from deap import base

_IMMUTABLE = (int, float, str, bool, type(None))


class Cost(base.Fitness):
    """The fitness of our own individuals: one value, to be minimised."""

    weights = (-1.0,)


class ListChromosome(list[int]):
    """A network as a list, in which entry i is node i's hub (thesis 3.1.2). It has a DEAP `fitness`."""

    def __init__(self, allocation: Iterable[int] = ()) -> None:
        super().__init__(allocation)
        if "fitness" not in vars(self):  # a class from DEAP's creator has set its own by now
            self.fitness = Cost()

    @property
    def allocation(self) -> list[int]:
        """Each node's hub, as a new list. It can be set."""
        return list(self)

    @allocation.setter
    def allocation(self, allocation: Iterable[int]) -> None:
        self[:] = allocation

    @property
    def hubs(self) -> list[int]:
        """The hubs, in order."""
        return sorted(set(self))


class SetChromosome(dict[int, set[int]]):
    """A network as a dictionary from each hub to its cluster, the hub included (thesis 3.1.1). It has a `fitness`."""

    def __init__(self, allocation: Iterable[int] = ()) -> None:
        super().__init__()
        self.allocation = list(allocation)
        if "fitness" not in vars(self):
            self.fitness = Cost()

    @property
    def allocation(self) -> list[int]:
        """Each node's hub, as a new list. It can be set."""
        hub_of = {node: hub for hub, cluster in self.items() for node in cluster}
        if len(hub_of) == sum(map(len, self.values())):
            with suppress(KeyError):
                return [hub_of[node] for node in range(len(hub_of))]
        raise ValueError("every node must be in exactly one cluster")

    @allocation.setter
    def allocation(self, allocation: Iterable[int]) -> None:
        self.clear()
        for node, hub in enumerate(allocation):
            self.setdefault(hub, set()).add(node)

    @property
    def hubs(self) -> list[int]:
        """The hubs, in order."""
        return sorted(self)


Chromosome = ListChromosome | SetChromosome
REPRESENTATIONS: dict[str, type[Chromosome]] = {"set": SetChromosome, "list": ListChromosome}


def allocation_of(individual: Any) -> Any:
    """Each node's hub, from either chromosome or from any other sequence. A list is not copied."""
    return individual if isinstance(individual, list) else getattr(individual, "allocation", individual)


def set_allocation(individual: Any, allocation: list[int]) -> None:
    """Change an individual's network in place, and nothing else about it."""
    if isinstance(individual, list) or not hasattr(individual, "allocation"):
        individual[:] = array(individual.typecode, allocation) if isinstance(individual, array) else allocation
    else:
        individual.allocation = allocation


def clone(individual: Any) -> Any:
    """A deep copy of an individual, with its class, fitness and attributes, in a fraction of `deepcopy`'s time."""
    kind: Any = type(individual)
    if not hasattr(individual, "fitness") or hasattr(kind, "__deepcopy__") or not isinstance(individual, list | dict):
        return copy.deepcopy(individual)
    twin = kind.__new__(kind)
    if isinstance(individual, list):
        twin += individual
    else:
        twin.update({hub: copy.copy(cluster) for hub, cluster in individual.items()})
    vars(twin).update(copied(vars(individual)))
    return twin


def copied(attributes: dict[str, Any]) -> dict[str, Any]:
    """A deep copy of an individual's attributes."""
    copies = dict(attributes)
    for name, value in attributes.items():
        if isinstance(value, base.Fitness):
            copies[name] = value.__deepcopy__({})
        elif not isinstance(value, _IMMUTABLE):
            copies[name] = copy.deepcopy(value)
    return copies
