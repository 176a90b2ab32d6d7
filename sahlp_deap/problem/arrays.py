"""An instance as the kernels see it."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.feasibility import SLACK, candidates, is_restricted, limits, needs_a_hub, possible_assignments
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import model_of
from sahlp_deap.problem.row_sums import packed
from sahlp_deap.problem.vehicles import paid_for


class Problem(NamedTuple):
    flow: Floats
    distance: Floats
    distance_to: Floats  # transposed, so that the distances to one hub lie together in memory
    access: Floats  # [hub, node]: collecting and distributing the node's flow through that hub, and its assignment cost
    fixed_cost: Floats
    supply: Floats
    limit: Floats
    lightest_first: Ints
    transfer: float
    capacitated: bool
    prohibitive: float  # what a forbidden assignment adds to `access`: finite, so that local search can count them
    trunk_vehicle: float  # or 0


class HubRules(NamedTuple):
    eligible: Flags
    forced: Flags
    num_hubs: int  # 0 when any number will do


def problem_of(instance: Instance) -> Problem:
    sent, received = (paid_for(each, instance.feeder_vehicle) for each in (instance.supply, instance.received))
    access = np.multiply(instance.distance.T, instance.collection * sent, order="C")
    access += instance.distance * (instance.distribution * received)
    prohibitive = np.inf
    if instance.assignment_cost is not None:
        prohibitive = model_of(instance).ceiling
        access += np.minimum(instance.assignment_cost.T, prohibitive) * needs_a_hub(instance)
    flow, distance = packed(instance.flow), instance.distance
    distance_to = distance if np.array_equal(distance, distance.T) else distance.T.copy()
    # Unpickled instances come back writable, which numba would take for another type.
    for values in (flow, distance, distance_to, instance.fixed_cost):
        values.flags.writeable = False
    capacitated = instance.capacity is not None and instance.direct is None  # else any hubs will do
    return Problem(
        flow=flow,
        distance=distance,
        distance_to=distance_to,
        access=access,
        fixed_cost=instance.fixed_cost,
        supply=instance.supply,
        # Half the slack, so that what a kernel accepts passes the final check in any order of summing.
        limit=limits(instance, SLACK / 2) if capacitated else np.full(instance.size, np.inf),
        lightest_first=np.argsort(instance.supply, kind="stable").astype(np.int32),
        transfer=instance.transfer,
        capacitated=capacitated,
        prohibitive=prohibitive,
        trunk_vehicle=0.0 if model_of(instance).is_linear else instance.trunk_vehicle or 0.0,
    )


def rules_of(instance: Instance) -> HubRules:
    forced = np.zeros(instance.size, dtype=np.bool_)
    forced[list(instance.forced_hubs)] = True
    if is_restricted(instance):
        # A hub that is some node's only choice is as good as forced.
        possible = possible_assignments(instance)
        needed = forced | possible[:, possible.sum(axis=0) == 1].any(axis=1)
        forced = needed if needed.sum() <= (instance.num_hubs or instance.size) else forced
    return HubRules(candidates(instance), forced, instance.num_hubs or 0)
