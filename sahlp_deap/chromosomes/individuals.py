"""Chromosomes as plain Python objects, for DEAP's algorithms and for users' own operators."""

from collections.abc import Iterable

from deap import base


class Cost(base.Fitness):
    weights = (-1.0,)


class ListChromosome(list[int]):
    """`chromosome[i]` is node i's hub."""

    def __init__(self, allocation: Iterable[int] = ()) -> None:
        super().__init__(allocation)
        self.fitness = Cost()

    @property
    def allocation(self) -> list[int]:
        return list(self)

    @allocation.setter
    def allocation(self, allocation: Iterable[int]) -> None:
        self[:] = allocation

    @property
    def hubs(self) -> list[int]:
        return sorted(set(self))


class SetChromosome(dict[int, set[int]]):
    """`chromosome[hub]` is the set of nodes in that hub's cluster, the hub included."""

    def __init__(self, allocation: Iterable[int] = ()) -> None:
        super().__init__()
        self.allocation = list(allocation)
        self.fitness = Cost()

    @property
    def allocation(self) -> list[int]:
        pairs = sorted((node, hub) for hub, cluster in self.items() for node in cluster)
        if [node for node, _ in pairs] != list(range(len(pairs))):
            raise ValueError("every node must be in exactly one cluster")
        return [hub for _, hub in pairs]

    @allocation.setter
    def allocation(self, allocation: Iterable[int]) -> None:
        self.clear()
        for node, hub in enumerate(allocation):
            self.setdefault(hub, set()).add(node)

    @property
    def hubs(self) -> list[int]:
        return sorted(self)


Chromosome = ListChromosome | SetChromosome
REPRESENTATIONS: dict[str, type[Chromosome]] = {"set": SetChromosome, "list": ListChromosome}
