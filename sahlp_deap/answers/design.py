"""One network, and the figures that describe it."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.answers.transit import Transit, shares_within, transit_of
from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.errors import counted
from sahlp_deap.models.choice import Problem, model_of
from sahlp_deap.problem.models.base import Hub, Lanes, Model, Nodes
from sahlp_deap.problem.models.site_costs import ROUNDING


@dataclass(frozen=True)
class Design:
    instance: Problem
    hub_of: Ints
    standing: str = ""  # a sentence on how good the network is
    details: dict[str, Any] = field(default_factory=dict)  # the same for programs
    today: "Design | None" = None
    mean_parts: dict[str, float] | None = None  # over several scenarios, in place of the instance's own costs

    @cached_property
    def model(self) -> Model:
        return model_of(self.instance)

    @cached_property
    def hubs(self) -> list[int]:
        return np.unique(self.hub_of).tolist()

    @cached_property
    def nodes(self) -> Nodes:
        return self.model.nodes

    @cached_property
    def reported(self) -> dict[str, Any]:
        """The network by indices, as a `Result` has it."""
        if self.model.shows_nodes:
            return {"hubs": self.hubs, "allocation": self.hub_of.tolist(), "shares": None}
        own = self.model.reported(self.hub_of)
        return {"hubs": own["_hubs"], "allocation": own["allocation"], "shares": own["shares"]}

    @property
    def objective(self) -> float:
        return self.model.objective(self.hub_of) if self.model.breaks_ties else self.cost

    @cached_property
    def parts(self) -> dict[str, float]:
        return self.mean_parts or self.model.breakdown(self.hub_of)

    @property
    def cost(self) -> float:
        return sum(self.parts.values())

    @cached_property
    def violations(self) -> list[str]:
        return self.model.violations(self.hub_of)

    @cached_property
    def hub_figures(self) -> list[Hub]:
        return self.model.hubs(self.hub_of)

    @cached_property
    def distances(self) -> Floats:
        return self.model.distances(self.hub_of)

    @property
    def mean_distance(self) -> float:
        return float(self.distances.sum() / (self.customers.sum() or 1))

    @cached_property
    def weighted_mean_distance(self) -> float:
        return self.model.weighted_mean_distance(self.hub_of)

    @cached_property
    def customers(self) -> Flags:
        return self.model.customers

    @property
    def shown_parts(self) -> dict[str, float]:
        """The parts of the cost, without those that the problem does not have."""
        return {name: amount for name, amount in self.parts.items() if name not in self.model.absent_parts}

    @cached_property
    def coverage(self) -> dict[float, float]:
        """In facility location, the share of the demand that is served within a few round distances and the limit."""
        if not self.model.is_facility_location or not self.lanes.distance.any():
            return {}
        # A hub's own demand is on no lane.
        at_hubs = max(self.nodes.supply.sum() - self.lanes.flow.sum(), 0)
        lengths, flows = np.append(self.lanes.distance, 0), np.append(self.lanes.flow, at_hubs)
        return shares_within(lengths, flows, getattr(self.instance, "max_distance", None), ROUNDING)

    @cached_property
    def transit(self) -> Transit | None:
        trips = self.model.trips(self.hub_of)
        return trips and transit_of(trips, self.model.instance.max_transit)

    @property
    def share_served(self) -> float | None:
        """The share that a service level is about, if there is a limit on time or distance."""
        limit = getattr(self.instance, self.model.service_limit)
        return self.transit.on_time if self.transit else None if limit is None else self.coverage.get(limit, 1.0)

    @cached_property
    def lanes(self) -> Lanes:
        return self.model.lanes(self.hub_of)

    @property
    def vehicle_lanes(self) -> list[Any]:
        """The lanes that are paid by the vehicle."""
        return list(self.lanes[self.lanes.vehicles > 0]) if self.model.has_vehicles else []

    def part_of_today(self, name: str) -> float:
        """One part of the cost of today's network, or 0 for a part that it lacks, such as direct shipping."""
        assert self.today
        return self.today.cost if name == "total" else self.today.parts.get(name, 0.0)

    def named(self, nodes: Any) -> list[str]:
        return [self.nodes.names[node] for node in nodes]

    @property
    def hub_count(self) -> str:
        return counted(len(self.hubs), self.worded("hub"))

    def worded(self, text: str) -> str:
        """Words of our own, with sites and customers for hubs and nodes where the model has those."""
        words = dict(zip(("hub", "node"), self.model.words, strict=True))
        words |= {old.title(): new.title() for old, new in words.items()}
        words |= {} if self.model.shows_nodes else {"flow_sent": "demand", "by flow": "by demand"}
        return re.sub("|".join(words), lambda found: words[found[0]], text)

    def with_unit(self, heading: str) -> str:
        """The heading of some distances, with their unit if that is known."""
        return f"{heading} ({unit})" if (unit := self.instance.distance_unit) else heading

    def length(self, distance: float) -> str:
        """A distance as text, with its unit if that is known."""
        return f"{distance:,.2f} {self.instance.distance_unit or ''}".rstrip()


class Changes(NamedTuple):
    """What changes from today's network to another."""

    opened: list[int]
    closed: list[int]
    moved: list[int]


def changes(design: Design, today: Design) -> Changes:
    new, old = set(design.hubs), set(today.hubs)
    moved = np.flatnonzero((design.hub_of != today.hub_of) & design.customers)
    return Changes(sorted(new - old), sorted(old - new), moved.tolist())
