"""What it costs when a hub fails: its nodes move to the other open hubs, and all else stays."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sahlp_deap.answers.design import Design
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import named
from sahlp_deap.models.choice import model_of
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
    with catching_interrupt() as interrupt:
        for hub, name in zip(design.hubs, design.named(design.hubs), strict=True):
            yield Failure(name, fits=None, remark="Ctrl-C.") if interrupt.is_set() else _failure(design, hub, threads)


def _failure(design: Design, closed: int, threads: int | None) -> Failure:
    instance, model, name = design.instance, design.model, design.instance.names[closed]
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


def _rest_of(design: Design, others: Ints, moved: Ints) -> Instance:
    """The problem that is left: each other hub, merged with the nodes that it keeps, and then the nodes that move."""
    from scipy.sparse import csr_array

    instance, nodes, kept = design.instance, np.r_[others, moved], np.arange(len(others))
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
