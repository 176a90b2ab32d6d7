"""Networks that are not the benchmarks'."""

import numpy as np
from scipy.sparse.csgraph import shortest_path

from sahlp_deap import Instance
from sahlp_deap.compiled import Floats
from sahlp_deap.instances.geometry import euclidean


def generated(size: int, seed: int = 0, capacitated: bool = True, num_hubs: int | None = None) -> Instance:
    """Towns scattered around centres, with skewed gravity flows. A hub holds 10 to 35% of all flow."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 1000, (12, 2))
    points = centres[rng.integers(12, size=size)] + rng.normal(0, 90, (size, 2))
    weight = rng.lognormal(0, 0.8, size)
    flow = np.outer(weight, weight) * rng.uniform(0.5, 1.5, (size, size))
    total = flow.sum()
    return Instance(
        flow,
        euclidean(points),
        fixed_cost=None if num_hubs else total * rng.uniform(15, 45, size),
        capacity=total * rng.uniform(0.1, 0.35, size) if capacitated else None,
        collection=2.0,
        transfer=0.6,
        distribution=1.5,
        num_hubs=num_hubs,
        coordinates=points,
    )


def equal_towns(size: int, hubs: int, seed: int = 0) -> Instance:
    """Clustered places with gravity flows, and one size of hub: `hubs` of them would be exactly full."""
    rng = np.random.default_rng(seed)
    centres = rng.uniform(0, 1000, (max(4, size // 10), 2))
    points = centres[rng.integers(len(centres), size=size)] + rng.normal(0, 60, (size, 2))
    weight, distance = rng.lognormal(0, 0.7, size), euclidean(points)
    flow = np.outer(weight, weight) / np.sqrt(50 + distance) * (1 - np.eye(size))
    flow *= 100_000 / flow.sum()
    fixed_cost = 4.8e6 / hubs**0.5 * rng.uniform(0.8, 1.2, size)
    return Instance(flow, distance, fixed_cost, 100_000 / hubs, transfer=0.5, coordinates=points)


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
