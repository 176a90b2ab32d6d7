"""What it costs when a hub fails: its nodes move to the other open hubs, and all else stays."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.answers.design import Design
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import named
from sahlp_deap.models.choice import model_of
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.feasibility import limits
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.packing import least_overload
from sahlp_deap.search.proving import certify
from sahlp_deap.system.interrupts import catching_interrupt

MOST_SECONDS = 10.0  # for placing the nodes of one hub


class Failure(NamedTuple):
    hub: str
    cost: float | None = None
    increase: float | None = None
    fits: bool | None = False  # None if the time ran out before that was known
    lacking_capacity: float | None = None  # the least that the other hubs would need in addition
    remark: str = ""


def failures_of(design: Design, threads: int | None = None) -> Iterator[Failure]:
    """Each hub's failure in turn. The hubs keep their sizes, and no limit on transit times is kept up."""
    design = replace(design, instance=design.model.as_built(design.hub_of))
    with catching_interrupt() as interrupt:
        for hub, name in zip(design.hubs, design.named(design.hubs), strict=True):
            yield Failure(name, fits=None, remark="Ctrl-C.") if interrupt.is_set() else _failure(design, hub, threads)


def _failure(design: Design, closed: int, threads: int | None) -> Failure:
    if not design.model.shows_nodes:
        return _site_failure(design, closed, threads)
    model: Any = design.model
    instance, name = model.instance, design.nodes.names[closed]
    others = np.setdiff1d(design.hubs, closed)

    def costing(cost: float, remark: str = "") -> Failure:
        cost += float(instance.fixed_cost[closed])
        return Failure(name, cost, cost - design.cost, True, 0.0, remark)

    if not len(others):
        direct = model.details.get("all_direct_cost")
        return Failure(name, remark="It is the only hub.") if direct is None else costing(direct, "All goes direct.")
    has_hub = design.hub_of == closed if model.has_one_hub_per_node else model.needs_a_hub
    moved = np.flatnonzero(has_hub)
    allowed = np.isfinite(_rows(instance.assignment_cost, moved, others))
    if len(stranded := moved[~allowed.any(axis=1)]):
        return Failure(name, remark=f"No other open hub may serve {named(design.named(stranded), 100)}.")
    if model.has_one_hub_per_node:
        proof = certify(rest := _rest_of(design, others, moved), MOST_SECONDS, progress=False, threads=threads)
        if proof.allocation is not None:
            hub_of = design.hub_of.copy()
            hub_of[moved] = others[proof.allocation[len(others) :]]
            remark = "" if proof.proven else "A cheaper way to move them may exist."
            return costing(sum(model.breakdown(hub_of).values()), remark)
        if not proof.infeasible:
            return Failure(name, fits=None, remark="No way to move its nodes was found in time.")
        room = (limits(rest, 0) - rest.supply)[: len(others)]
    else:
        free = model_of(instance.replace(num_hubs=None, forced_hubs=(), forbidden_hubs=()))
        hub_of = free.as_allocation(others)
        if all(hub.load <= limits(instance)[hub.node] for hub in free.hubs(hub_of)):
            return costing(sum(free.breakdown(hub_of).values()))
        room = limits(instance, 0)[others]
    lacking = least_overload(instance.supply[moved], allowed, room, model.has_one_hub_per_node)
    return Failure(name, lacking_capacity=lacking)


def _site_failure(design: Design, closed: int, threads: int | None) -> Failure:
    """The same for facilities. Only what the site delivers moves, and a service level is not kept up."""
    model: Any = design.model
    problem, lanes, name = model.instance, model.deliveries(design.hub_of), design.nodes.names[closed]
    if not len(others := np.setdiff1d(design.hubs, closed) - problem.size):
        return Failure(name, remark="It is the only site.")
    moved, site, share, amount, _ = (each[lanes.site == closed - problem.size] for each in lanes)
    cost = share[:, None] * model.costs.lanes(moved, others)
    if len(stranded := moved[cost.min(axis=1) == np.inf]):
        return Failure(name, remark=f"No other open site may serve {named(design.named(stranded), 100)}.")
    load = np.bincount(lanes.site, lanes.amount, len(problem.site_names))
    room, moving, remark = np.maximum(model.costs.capacity - load, 0)[others], cost.min(axis=1).sum(), ""
    if (np.bincount(cost.argmin(axis=1), amount, len(others)) > room).any():
        rules: Any = {"assignment_cost": cost, "split": problem.split, "forced_hubs": range(len(others))}
        rest = Facilities(np.zeros(cost.shape), amount, None, room, **rules)
        if (proof := certify(rest, MOST_SECONDS, progress=False, threads=threads)).infeasible:
            return Failure(name, lacking_capacity=least_overload(amount, cost < np.inf, room, not problem.split))
        if proof.allocation is None:
            return Failure(name, fits=None, remark="No way to move its customers was found in time.")
        moving, remark = proof.cost, "" if proof.proven else "A cheaper way to move them may exist."
    increase = float(moving - (share * np.nan_to_num(model.costs.of_pairs(moved, site), posinf=0)).sum())
    return Failure(name, design.cost + increase, increase, True, 0.0, remark)


def _rest_of(design: Design, others: Ints, moved: Ints) -> Instance:
    """The problem that is left: each other hub, merged with the nodes that it keeps, and then the nodes that move."""
    from scipy.sparse import csr_array

    instance, nodes, kept = design.model.instance, np.r_[others, moved], np.arange(len(others))
    place = others.searchsorted(design.hub_of)
    place[moved] = np.arange(len(others), len(nodes))
    merging = csr_array((np.ones(instance.size), (place, np.arange(instance.size))), (len(nodes), instance.size))
    flow = (merging @ (merging @ instance.flow).T).T
    assignment = None if instance.assignment_cost is None else _rows(instance.assignment_cost, nodes, nodes)
    if assignment is not None:
        assignment[kept] = 0
    return Instance(
        flow,
        instance.distance[np.ix_(nodes, nodes)],
        # A hub that is overloaded already has no room, and is not what this failure is about.
        capacity=None if instance.capacity is None else np.maximum(instance.capacity[nodes], flow.sum(axis=1)),
        collection=instance.collection,
        transfer=instance.transfer,
        distribution=instance.distribution,
        num_hubs=len(others),
        forced_hubs=kept,
        forbidden_hubs=range(len(others), len(nodes)),
        assignment_cost=assignment,
        trunk_vehicle=instance.trunk_vehicle,
        feeder_vehicle=instance.feeder_vehicle,
    )


def _rows(assignment_cost: Floats | None, nodes: Ints, hubs: Ints) -> Floats:
    return np.zeros((len(nodes), len(hubs))) if assignment_cost is None else assignment_cost[np.ix_(nodes, hubs)]
