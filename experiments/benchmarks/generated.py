"""Networks that are not the benchmarks'."""

import numpy as np

from sahlp_deap import Instance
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
