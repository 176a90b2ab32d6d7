"""Small random networks, and plain references to check the fast code against."""

import itertools
import math

import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

import sahlp_deap as sahlp

seeds = st.integers(0, 2**32 - 1)
reps = st.sampled_from(["list", "set"])


def examples(count):
    """A decorator for a property test that wants this many examples. `make test-quick` takes a share of them."""
    return settings(max_examples=max(1, count * settings.default.max_examples // 60))


def random_network(rng, size):
    hubs = rng.choice(size, rng.integers(1, size + 1), replace=False)
    allocation = rng.choice(hubs, size)
    allocation[hubs] = hubs
    return allocation.tolist()


def random_instance(seed, size, rules=False, assignments=False):
    """Asymmetric, non-metric, sparse, with coincident nodes and exactly tight capacities, by turns."""
    rng = np.random.default_rng(seed)
    flow = rng.uniform(0, 10, (size, size)) * (rng.random((size, size)) < rng.choice([0, 0.3, 1, 1, 1]))
    points = rng.integers(0, rng.choice([3, 50]), (size, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    if rng.random() < 0.5:
        distance = rng.uniform(0, 6, (size, size)) ** 2 * (1 - np.eye(size) * rng.choice([1, 0.8]))
    fixed = rng.uniform(0, 1, size) * rng.choice([0, 100, 1000, 1e5])
    witness = np.array(random_network(rng, size))
    tight = np.bincount(witness, flow.sum(axis=1), size)
    capacity = [None, tight, tight + rng.uniform(0, 0.6, size) * flow.sum()][rng.integers(3)]
    hubs, options = np.unique(witness), {}
    if rules:
        options["num_hubs"] = len(hubs) if rng.random() < 0.4 else None
        options["forced_hubs"] = hubs[rng.random(len(hubs)) < 0.15]
        options["forbidden_hubs"] = [k for k in range(size) if k not in hubs and rng.random() < 0.2]
    factors = rng.uniform(0.1, 3, 3)
    if assignments:
        forbidden = rng.random((size, size)) < rng.choice([0, 0.3, 0.6, 0.9])
        forbidden[np.arange(size), witness] &= assignments == "any"
        options["assignment_cost"] = np.where(forbidden, np.inf, rng.uniform(0, rng.choice([0, 300]), (size, size)))
    return sahlp.Instance(flow, distance, fixed, capacity, *factors, **options)


def instances(most=12, rules=False, assignments=False):
    """`assignments`: "feasible" or "any", for assignment costs of which some are infinite."""
    return st.builds(random_instance, seeds, st.integers(1, most), st.just(rules), st.just(assignments))


def with_prohibitive_costs(instance, seed):
    """Some hubs, assignments or lanes cost so much that they mean "never"."""
    rng, size = np.random.default_rng(seed), instance.size

    def barred(values, share):
        return np.where(rng.random(values.shape) < share * rng.integers(2), 10.0 ** rng.choice([9, 12, 20, 50]), values)

    distance = np.where(np.eye(size), instance.distance, barred(instance.distance, 0.15))
    assignment = barred(np.zeros((size, size)), 0.4) + sum(instance.assignment_parts.values())
    return instance.replace(distance=distance, fixed_cost=barred(instance.fixed_cost, 0.3), assignment_cost=assignment)


def as_facility_location(instance):
    return instance.replace(flow=np.diag(instance.supply))


def with_whole_costs(instance):
    whole = {
        name: np.ceil(getattr(instance, name)) for name in ("fixed_cost", "collection", "transfer", "distribution")
    }
    parts = {name: np.ceil(part / 100) for name, part in instance.assignment_parts.items()}
    return instance.replace(flow=instance.flow // 5, distance=instance.distance // 9, assignment_cost=parts, **whole)


def shaped_instances(most=7):
    """With every kind of constraint, and every shape that has code of its own."""
    plain = instances(most, rules=True) | instances(most, rules=True, assignments="feasible")
    shaped = plain | plain.map(as_facility_location) | plain.map(with_whole_costs)
    return shaped | st.builds(with_prohibitive_costs, shaped, seeds)


def plain_cost(instance, hub):
    """Algorithm 4, as the thesis prints it."""
    d, nodes = instance.distance, range(instance.size)
    return sum(instance.fixed_cost[k] for k in set(hub)) + sum(
        instance.flow[i, j]
        * (
            instance.collection * d[i, hub[i]]
            + instance.transfer * d[hub[i], hub[j]]
            + instance.distribution * d[hub[j], j]
        )
        for i in nodes
        for j in nodes
    )


def is_network(allocation):
    return all(0 <= hub < len(allocation) and allocation[hub] == hub for hub in allocation)


def feasible_networks(instance):
    """Every feasible network and its cost, cheapest first, by none of the package's code."""
    size, networks = instance.size, []
    for count in [instance.num_hubs] if instance.num_hubs else range(1, size + 1):
        for hubs in itertools.combinations(range(size), count):
            if set(instance.forced_hubs) <= set(hubs) and not set(instance.forbidden_hubs) & set(hubs):
                networks += itertools.product(*([k] if k in hubs else hubs for k in range(size)))
    hub, nodes, d = np.array(networks), np.arange(size), instance.distance
    if instance.capacity is not None:
        load = np.einsum("nik,i->nk", hub[:, :, None] == nodes, instance.flow.sum(axis=1))
        hub = hub[(load <= instance.capacity * (1 + 1e-9)).all(axis=1)]
    route = (
        instance.collection * d[nodes, hub][:, :, None]
        + instance.transfer * d[hub[:, :, None], hub[:, None, :]]
        + instance.distribution * d[hub, nodes][:, None, :]
    )
    cost = (route * instance.flow).sum(axis=(1, 2)) + (hub == nodes) @ instance.fixed_cost
    if instance.assignment_cost is not None:
        cost += instance.assignment_cost[nodes, hub].sum(axis=1)
    order = np.argsort(cost)[: np.isfinite(cost).sum()]
    return hub[order], cost[order]


def optimum(instance):
    return min(feasible_networks(instance)[1], default=math.inf)
