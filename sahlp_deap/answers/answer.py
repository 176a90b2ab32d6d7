"""One network, and the figures that describe it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.cost import between_hubs, breakdown
from sahlp_deap.problem.feasibility import loads
from sahlp_deap.problem.instance import Instance


class Lane(NamedTuple):
    start: int
    end: int
    kind: str  # collection, transfer or distribution
    flow: float
    distance: float
    cost: float


@dataclass(frozen=True)
class Answer:
    instance: Instance
    hub_of: Ints
    standing: str = ""  # a sentence on how good the network is
    details: dict[str, Any] = field(default_factory=dict)  # the same for programs
    today: "Answer | None" = None

    @cached_property
    def hubs(self) -> list[int]:
        return np.unique(self.hub_of).tolist()

    @cached_property
    def parts(self) -> dict[str, float]:
        return breakdown(self.instance, self.hub_of)

    @property
    def cost(self) -> float:
        return sum(self.parts.values())

    @cached_property
    def loads(self) -> Floats:
        return loads(self.instance, self.hub_of)

    @cached_property
    def distances(self) -> Floats:
        """Between each node and its hub; the longer way if the two differ, as for the limit on distance."""
        nodes, distance = np.arange(self.instance.size), self.instance.distance
        return np.maximum(distance[nodes, self.hub_of], distance[self.hub_of, nodes])

    @cached_property
    def lanes(self) -> list[Lane]:
        """Each direction that carries flow. Their costs add up to the transport costs."""
        instance, ends = self.instance, list(enumerate(self.hub_of.tolist()))
        between, received = between_hubs(instance, self.hub_of), instance.flow.sum(axis=0)
        carried = [(self.hubs[k], self.hubs[m], "transfer", between[k, m]) for k, m in np.argwhere(between)]
        carried += [(node, hub, "collection", instance.supply[node]) for node, hub in ends]
        carried += [(hub, node, "distribution", received[node]) for node, hub in ends]
        return [
            Lane(start, end, kind, float(flow), length, float(getattr(instance, kind) * flow * length))
            for start, end, kind, flow in carried
            if flow > 0 and ((length := float(instance.distance[start, end])) > 0 or start != end)
        ]

    def named(self, nodes: Any) -> list[str]:
        return [self.instance.names[node] for node in nodes]


class Changes(NamedTuple):
    """From today's network to another."""

    opened: list[int]
    closed: list[int]
    moved: list[int]


def changes(answer: Answer, today: Answer) -> Changes:
    new, old = set(answer.hubs), set(today.hubs)
    return Changes(sorted(new - old), sorted(old - new), np.flatnonzero(answer.hub_of != today.hub_of).tolist())
