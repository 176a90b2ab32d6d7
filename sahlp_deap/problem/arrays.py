"""An instance as plain arrays, which is how the kernels take it."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.feasibility import SLACK, is_restricted, limits
from sahlp_deap.problem.matrices import transposed
from sahlp_deap.problem.models.hub_network import HubNetwork
from sahlp_deap.problem.row_sums import packed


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


_PROBLEMS: WeakKeyDictionary[HubNetwork, Problem] = WeakKeyDictionary()  # a search and its proof share one


def problem_of(model: HubNetwork) -> Problem:
    if model not in _PROBLEMS:
        _PROBLEMS[model] = _problem(model)
    return _PROBLEMS[model]


def _problem(model: HubNetwork) -> Problem:
    instance, (sent, received) = model.instance, model.feeder_flows
    flow, distance, distance_to = packed(instance.flow), instance.distance, transposed(instance.distance)
    access = distance_to * (instance.collection * sent)
    for start in range(0, instance.size, 32):  # which spares a second square
        access[start : start + 32] += distance[start : start + 32] * (instance.distribution * received)
    prohibitive = np.inf
    if instance.assignment_cost is not None:
        prohibitive = model.ceiling
        access += np.minimum(transposed(instance.assignment_cost), prohibitive) * model.needs_a_hub
    # Unpickled instances come back writable, which numba would take for another type.
    for values in (flow, distance, distance_to, instance.fixed_cost):
        values.flags.writeable = False
    capacitated = model.must_hold_all_flow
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
        trunk_vehicle=model.trunk_vehicle,
    )


def rules_of(model: HubNetwork) -> HubRules:
    instance = model.instance
    forced = np.zeros(instance.size, dtype=np.bool_)
    forced[list(instance.forced_hubs)] = True
    if is_restricted(instance):
        # A hub that is some node's only choice is as good as forced.
        possible = model.possible_assignments()
        needed = forced | possible[:, possible.sum(axis=0) == 1].any(axis=1)
        forced = needed if needed.sum() <= (instance.num_hubs or instance.size) else forced
    return HubRules(model.candidates(), forced, instance.num_hubs or 0)
