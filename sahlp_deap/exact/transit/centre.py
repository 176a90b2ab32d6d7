"""Proving the least longest transit time: a deadline is too short if no network keeps it."""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.searches.transit import TransitSearch
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.exact.certify import Proof, describe
from sahlp_deap.exact.clock import Clock, OutOfTime
from sahlp_deap.exact.incumbent import GAP
from sahlp_deap.exact.region import whole_space
from sahlp_deap.exact.transit.first_bounds import first_bounds
from sahlp_deap.exact.transit.propagation import on_time, rule_for
from sahlp_deap.exact.transit.punctual import punctual_network
from sahlp_deap.problem.models.delivery_times import DeliveryTimes
from sahlp_deap.problem.transit import deadline

NEAR = 0.01  # within this share of the best time, halving the range saves no work
CHEAPENINGS = 20  # of a network that the proof has found itself


def prove_centre(
    model: DeliveryTimes, start: Any, clock: Clock, show: Callable[[Callable[[], str]], None] | None = None
) -> Proof:
    """Halve the range between the bound and the best network, which may be poor or None, until the clock stops it."""
    instance, bound, steps = model.instance, 0.0, 0
    network = None if start is None else model.as_network(start)
    network = None if network is None or model.violations(network) else network
    best = math.inf if network is None else model.objective(network)
    if show:
        clock.on_tick = lambda: show(lambda: describe(Proof(bound, best, [], clock.seconds), steps))
    with suppress(OutOfTime):
        for known in first_bounds(model, best, clock):
            bound = max(bound, known)
        while bound < best * (1 - GAP):
            aim = best * (1 - GAP) if bound >= best * (1 - NEAR) else (bound + best) / 2
            aim = min(aim, deadline(instance)) if instance.limits_transit else aim
            found, steps = punctual_network(model, rule_for(instance, aim, 0.0), clock), steps + 1
            if found is None:
                bound = math.inf if network is None else aim
            else:
                network = _cheapened(model, found, clock)
                best = model.objective(network)
    if network is None:
        return Proof(bound, math.inf, None, clock.seconds)
    return Proof(min(bound, best), **model.reported(network), seconds=clock.seconds)


def _cheapened(model: DeliveryTimes, network: Any, clock: Clock) -> Any:
    """What local search makes of a network that was chosen without regard to its cost."""
    workspace = Workspace(model, TransitSearch, settings_for(MEMETIC.name), seed=0)
    with clock.raising(workspace.halt):
        for _ in range(CHEAPENINGS):
            workspace.search.improve(population := workspace.individuals.pack([network]))
            found = population.read(model.size)[0]
            if model.fitness(found) < model.fitness(network) and not model.violations(found):
                network = found
    return network


def call_kernels(model: DeliveryTimes, clock: Clock) -> None:
    on_time(model.instance, whole_space(model), rule_for(model.instance, 1.0, 0.0), clock)
