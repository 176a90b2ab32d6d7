"""What service costs: the best network for each of several service levels, or of several limits on transit time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from sahlp_deap.answers.design import Design
from sahlp_deap.answers.solving import Attempt, Effort, attempts
from sahlp_deap.models.choice import Problem, model_of


class Service(NamedTuple):
    """At least this share of the flow within this time, or of the demand within this distance."""

    level: float
    limit: float

    @classmethod
    def of(cls, instance: Any) -> "Service":
        return cls(instance.service_level, getattr(instance, model_of(instance).service_limit))

    @property
    def folder(self) -> str:
        return f"{100 * self.level:.10g}-within-{self.limit:.10g}"

    def __str__(self) -> str:
        return f"{100 * self.level:.10g}% within {self.limit:,.10g}"


def strictest_first(argument: str, values: Sequence[float]) -> list[float]:
    return sorted(values, reverse=argument == "service_level")


def for_each_service(
    instance: Problem, services: Sequence[Service], effort: Effort, today: Design | None
) -> list[Attempt]:
    """Solve each service, the strictest first, from the network of the one before. So none costs more than that."""
    limit, tried = model_of(instance).service_limit, dict[Service, Attempt]()
    variants = {one: partial(instance.replace, service_level=one.level, **{limit: one.limit}) for one in services}

    def best_that_keeps(service: Service) -> Design | None:
        model = model_of(variants[service]())
        designs = (one.design for one in tried.values() if one.design and not model.violations(one.design.hub_of))
        return min(designs, key=lambda design: (design.objective, design.cost), default=None)

    def start(service: Service) -> Any:
        return design.model.for_operators(design.hub_of) if (design := best_that_keeps(service)) else effort.initial

    for attempt in attempts(None, variants, effort, today, start):
        tried[attempt.variant] = attempt
    # A looser service's search may have come on a network that also keeps a stricter one, at a lower cost.
    beaten = {
        service: variants[service]
        for service, own in tried.items()
        if own.status != "not tried" and (best := best_that_keeps(service)) and best.objective < own.objective
    }
    left = effort.time_limit and max(effort.time_limit - sum(one.seconds for one in tried.values()), 0)
    for attempt in attempts(None, beaten, replace(effort, time_limit=left), today, start):
        tried[attempt.variant] = attempt if attempt.design else tried[attempt.variant]
    return list(tried.values())
