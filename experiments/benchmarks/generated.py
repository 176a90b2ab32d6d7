"""Networks that are not the benchmarks'."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path

from sahlp_deap import Instance, generate
from sahlp_deap.compiled import Floats


def generated(size: int, seed: int = 0, capacitated: bool = True, num_hubs: int | None = None) -> Instance:
    """Towns around twelve centres, with dear feeder lanes. Five hubs hold the flow with a tenth to spare."""
    capacities: Any = {"spare_capacity": 0.1, "sized_for": min(5, num_hubs or 5)} if capacitated else {}
    costs: Any = {"hub_cost": None if num_hubs else 0.06, "collection": 2, "distribution": 1.5}
    return generate(size, seed, clusters=12, spread=90, skew=0.8, num_hubs=num_hubs, **costs, **capacities)


def equal_towns(size: int, hubs: int, seed: int = 0) -> Instance:
    """Clustered places, and one size of hub: `hubs` of them would be exactly full."""
    arguments: Any = {"hub_cost": 0.1 / hubs**0.5, "spare_capacity": 0, "sized_for": hubs, "transfer": 0.5}
    return generate(size, seed, clusters=max(4, size // 10), **arguments)


def shuffled_and_rescaled(instance: Instance, seed: int) -> tuple[Instance, float]:
    """The same problem in another order and other units, and the factor on its costs."""
    rng = np.random.default_rng(seed)
    order, (per_flow, per_distance) = rng.permutation(instance.size), 10.0 ** rng.uniform(-4, 4, 2)
    grid = np.ix_(order, order)
    disguised = Instance(
        instance.flow[grid] * per_flow,
        instance.distance[grid] * per_distance,
        instance.fixed_cost[order] * per_flow * per_distance,
        None if instance.capacity is None else instance.capacity[order] * per_flow,
        instance.collection,
        instance.transfer,
        instance.distribution,
        instance.num_hubs,
    )
    return disguised, float(per_flow * per_distance)


def reshuffled(instance: Instance, size: int, seed: int) -> Instance:
    """Another problem that is as tight: some of the nodes, with the hubs' sizes dealt anew and scaled to their flow."""
    rng = np.random.default_rng(seed)
    kept = rng.permutation(instance.size)[:size]
    sizes, grid = rng.permutation(kept), np.ix_(kept, kept)
    assert instance.capacity is not None
    share = instance.flow[grid].sum() / instance.flow.sum()
    return Instance(
        instance.flow[grid],
        instance.distance[grid],
        instance.fixed_cost[sizes if seed % 2 else kept] * share,
        instance.capacity[sizes if seed % 3 else kept] * share * rng.uniform(0.85, 1.15),
        instance.collection,
        instance.transfer,
        instance.distribution,
    )


def p_median(distance: Floats, hubs: int) -> Instance:
    """Facility location: each node sends one unit to itself, and pays only the way to its hub."""
    return Instance(np.eye(len(distance)), distance, transfer=0, distribution=0, num_hubs=hubs)


def random_roads(size: int, seed: int = 0) -> Floats:
    """Shortest paths as in Beasley's p-median networks: size squared / 50 random links, of lengths from 1 to 100."""
    rng, lengths = np.random.default_rng(seed), np.zeros((size, size))
    ring = np.arange(size)
    starts, ends = np.c_[[ring, np.roll(ring, 1)], rng.integers(size, size=(2, size**2 // 50 - size))]
    lengths[starts, ends] = rng.integers(1, 101, len(starts))
    return shortest_path(lengths, directed=False)
