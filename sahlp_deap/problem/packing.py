"""Packing nodes into hubs, as programs for HiGHS: how much room is lacking, and what fits several sets of flows."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.sparse_programs import block, minimised
from sahlp_deap.system.interrupts import catching_interrupt

SECONDS_FOR_AN_OVERLOAD = 3.0


def least_overload(supply: Floats, allowed: Flags, room: Floats, is_whole: bool) -> float | None:
    """The least that hubs must carry beyond their room, in all, so that each node has one.

    `allowed` is by node and hub. If the time runs out, it is the least found, which is enough.
    """
    (nodes, hubs), total, every = np.nonzero(allowed), supply.sum() or 1.0, np.arange(len(room))
    pairs, size = np.arange(len(nodes)), len(nodes) + len(room)
    rows = [
        (block(1.0, nodes, pairs, len(supply), size), 1, 1),
        (
            block(
                np.r_[supply[nodes] / total, -np.ones(len(room))], np.r_[hubs, every], np.arange(size), len(room), size
            ),
            -np.inf,
            room / total,
        ),
    ]
    cost = np.r_[np.zeros(len(nodes)), np.full(len(room), 1e6)]  # HiGHS's tolerances are absolute
    with catching_interrupt() as interrupt:
        bound, chosen = minimised(
            cost, np.zeros(size), len(nodes) if is_whole else 0, rows, SECONDS_FOR_AN_OVERLOAD, interrupt
        )
    if not is_whole:
        return float(bound * total / 1e6) if bound >= 0 else None
    if chosen is None:
        return None
    return float(np.maximum(np.bincount(hubs, chosen.round() * supply[nodes], len(room)) - room, 0).sum())


def fitting_network(
    instance: Instance, supplies: Sequence[Floats], cost: Floats, seconds: float
) -> tuple[Ints | None, bool]:
    """A network that keeps the capacities under each of these supplies, and whether it is proven that none does.

    `cost[node, hub]` guides the choice, and is infinite where the pair is not to be used.
    """
    assert instance.capacity is not None
    nodes, hubs = np.nonzero(np.isfinite(cost) & np.isfinite(cost.diagonal()))
    pairs, size, own = np.arange(len(nodes)), instance.size, np.zeros(instance.size, np.int64)
    own[hubs[nodes == hubs]] = pairs[nodes == hubs]  # the column that opens each hub

    def matrix(values: Any, rows: Ints, columns: Ints, height: int) -> Any:
        return block(values, rows, columns, height, len(pairs))

    is_open = matrix(1.0, hubs[nodes == hubs], pairs[nodes == hubs], size)
    rows = [
        (matrix(1.0, nodes, pairs, size), 1, 1),
        (matrix(1.0, pairs, pairs, len(pairs)) - matrix(1.0, pairs, own[hubs], len(pairs)), -np.inf, 0),
        (matrix(1.0 * (nodes == hubs), 0 * pairs, pairs, 1), instance.num_hubs or 1, instance.num_hubs or size),
    ]
    for supply in supplies:
        share = supply[nodes] / np.maximum(instance.capacity[hubs], 1e-9 * supply.max() or 1.0)
        rows.append((matrix(share, hubs, pairs, size) - is_open, -np.inf, 0))
    forced = 1.0 * ((nodes == hubs) & np.isin(hubs, instance.forced_hubs))
    costs = cost[nodes, hubs] * 1e6 / (cost[nodes, hubs].max(initial=0) or 1)
    with catching_interrupt() as interrupt:
        bound, chosen = minimised(costs, forced, len(pairs), rows, seconds, interrupt, mip_rel_gap=1e-3)
    return None if chosen is None else hubs[chosen > 0.5], bound == np.inf
