"""Choosing one network for several scenarios of the flows, and each design's regret in each (Savage 1951)."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.answers.design import Design
from sahlp_deap.answers.solving import Attempt, Effort, attempts
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, counted, named, shown
from sahlp_deap.models.choice import Problem, model_of
from sahlp_deap.problem.feasibility import SLACK, limits
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.base import Model
from sahlp_deap.problem.packing import fitting_network

MOST_PAIRS, MOST_SECONDS = 40_000, 30.0  # for the program that looks for a network that fits every scenario


class Regret(NamedTuple):
    design: str
    scenario: str
    cost: float
    regret: float | None  # above the cheapest design that fits the scenario, if one does
    overloaded: list[str]  # hubs
    fits: bool  # whether it keeps the capacities and every rule


class Recommendation(NamedTuple):
    design: Design | None
    regrets: list[Regret]
    remarks: list[str]  # on the designs that were not found
    refusal: str = ""  # why there is no design


def recommend(mean: Any, flows: Mapping[str, Floats], effort: Effort, today: Design | None) -> Recommendation:
    """The design of least mean cost among those that fit every scenario. `mean` has the mean of the flows."""
    for_mean, for_largest, for_all = (_own_name(name, flows) for name in ("mean", "largest", "fitting"))
    if (model := model_of(mean)).breaks_ties:
        raise InputError("--scenarios compares mean costs, and takes no other --objective.")
    if mean.hub_sizes:
        raise InputError("--scenarios takes no --hub-sizes, since each scenario would build its hubs in other sizes.")
    usual = np.asarray(sum(flows.values())) / len(flows)
    variants = {**flows, for_mean: usual, for_largest: _largest(list(flows.values()))}
    tried = list(attempts(mean, {name: partial(model.in_scenario, flow) for name, flow in variants.items()}, effort))
    remarks = [f"There is no design for {shown(one.variant)}: {one.reason}" for one in tried if not one.design]
    networks = {one.variant: _settled(one.design, variants[one.variant]) for one in tried if one.design}
    regrets, parts = _costed(mean, flows, networks)
    is_impossible = any(one.status == "infeasible" and one.variant in flows for one in tried)
    if not (_fitting(regrets) or is_impossible or _was_interrupted(tried)) and _may_pack(model):
        network, is_impossible = _fitting_all(mean, flows, list(networks.values()), effort.time_limit)
        networks |= {} if network is None else {for_all: network}
        regrets, parts = _costed(mean, flows, networks)
    if not (fitting := _fitting(regrets)):
        verdict = "No network fits" if is_impossible else "None of these designs fits"
        return Recommendation(None, regrets, remarks, f"{verdict} every scenario.")
    best = min(fitting, key=lambda name: sum(parts[name].values()))
    standing = (
        f"This is the design {shown(best)}. Of the {counted(len(networks), 'design')} tried, it has the least mean "
        f"cost among those that fit {named(flows, 150)}. The costs are means over these scenarios, and the loads are "
        "those of the mean flows. Another network may have a lower mean."
    )
    details = {"seed": effort.seed, "design": best}
    design = Design(mean, model.allocation(networks[best]), standing, details, None, parts[best])
    return Recommendation(replace(design, today=today and _over_scenarios(today, flows)), regrets, remarks)


def _own_name(name: str, flows: Mapping[str, Floats]) -> str:
    """A name for one of our designs that no scenario has."""
    return _own_name(f"{name} flows", flows) if name in flows else name


def _largest(flows: list[Floats]) -> Floats:
    """Each node's flows in the scenario in which it sends most. Hubs that hold these hold every scenario's."""
    largest, busiest = np.zeros(flows[0].shape), np.argmax([_sent(flow) for flow in flows], axis=0)
    for place, flow in enumerate(flows):
        largest[busiest == place] = flow[busiest == place]
    return largest


def _sent(flow: Floats) -> Floats:
    """What each node sends, from a matrix of flows or from the demands."""
    return flow.reshape(len(flow), -1).sum(axis=1)


def _settled(design: Design, flow: Floats) -> Ints:
    """A design's network. A node that these flows leave idle gets the hub that is cheapest for its mean flows."""
    hub_of, hubs = design.hub_of.copy(), np.array(design.hubs)
    model: Any = design.model
    idle = np.setdiff1d(np.flatnonzero(_sent(flow) + _sent(flow.T) == 0), hubs)
    if len(idle) and not model.shows_nodes:
        hub_of[idle] = model.costs.cheapest(hubs - len(flow), idle) + len(flow)
    elif len(idle) and model.has_one_hub_per_node:
        hub_of[idle] = hubs[_cost_of_joining(model.instance, design.hub_of)[np.ix_(idle, hubs)].argmin(axis=1)]
    return hub_of


def _costed(
    mean: Problem, flows: Mapping[str, Floats], networks: Mapping[str, Ints]
) -> tuple[list[Regret], dict[str, dict[str, float]]]:
    """The row of each design in each scenario, and the mean of each design's parts of the cost."""
    rows, parts = [], {name: dict[str, float]() for name in networks}
    for scenario, flow in flows.items():
        instance, own = model_of(mean).in_scenario(flow), []
        for name, hub_of in networks.items():
            design = Design(instance, hub_of)
            limited = (hub for hub in design.hub_figures if hub.capacity is not None)
            overloaded = design.named(hub.node for hub in limited if hub.load > (hub.capacity or 0) * (1 + SLACK))
            own.append(Regret(name, scenario, design.cost, None, overloaded, not design.violations))
            for part, amount in design.parts.items():
                parts[name][part] = parts[name].get(part, 0.0) + amount / len(flows)
        least = min((row.cost for row in own if row.fits), default=None)
        rows += own if least is None else [row._replace(regret=row.cost - least) for row in own]
    return sorted(rows, key=lambda row: list(networks).index(row.design)), parts


def _fitting(regrets: list[Regret]) -> list[str]:
    misfits = {row.design for row in regrets if not row.fits}
    return [name for name in dict.fromkeys(row.design for row in regrets) if name not in misfits]


def _was_interrupted(tried: list[Attempt]) -> bool:
    return any(one.status == "not tried" for one in tried)


def _may_pack(model: Model) -> bool:
    return model.instance.capacity is not None and model.has_one_hub_per_node and model.shows_nodes


def _fitting_all(
    mean: Instance, flows: Mapping[str, Floats], networks: list[Ints], time_limit: float | None
) -> tuple[Ints | None, bool]:
    """A network that fits every scenario, and whether it is proven that none does.

    Nodes may peak in different scenarios, so there can be one although no network holds the largest flows.
    """
    model: Any = model_of(mean)
    every = np.arange(mean.size)
    cost = _cost_of_joining(mean, networks[-1] if networks else every) + np.diag(mean.fixed_cost)
    cost[:, ~model.candidates()] = np.inf
    known = np.isin(every, [*mean.forced_hubs, *(hub for network in networks for hub in network.tolist())])
    ranked = np.lexsort((-limits(mean), ~known, ~model.candidates()))
    left_out = ranked[max(known.sum(), MOST_PAIRS // mean.size) :]
    cost[:, left_out] = np.inf
    seconds = MOST_SECONDS if time_limit is None else min(MOST_SECONDS, time_limit / (len(flows) + 2))
    network, is_impossible = fitting_network(mean, [flow.sum(axis=1) for flow in flows.values()], cost, seconds)
    return network, is_impossible and not model.candidates()[left_out].any()


def _cost_of_joining(instance: Instance, hub_of: Ints) -> Floats:
    """What each node would pay at each hub, if all other nodes stayed where a network has them."""
    distance, flow = instance.distance, instance.flow
    cost = instance.collection * instance.supply[:, None] * distance
    cost += instance.distribution * instance.received[:, None] * distance.T
    if instance.transfer:
        cost += instance.transfer / 2 * (flow @ distance[:, hub_of].T + flow.T @ distance[hub_of])  # half for each end
    return cost if instance.assignment_cost is None else cost + instance.assignment_cost


def _over_scenarios(today: Design, flows: Mapping[str, Floats]) -> Design:
    """Today's design with its mean costs, and with what it breaks in any scenario."""
    broken = [
        f"In {shown(scenario)}: {sentence}"
        for scenario, flow in flows.items()
        for sentence in model_of(today.model.in_scenario(flow)).violations(today.hub_of)
    ]
    parts = _costed(today.instance, flows, {"today": today.hub_of})[1]["today"]
    return replace(today, details=today.details | {"violations": broken}, mean_parts=parts)
