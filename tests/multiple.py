"""Plain references for multiple allocation, by none of the package's code."""

import itertools
import math

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import linprog

from tests.networks import instances, seeds, with_prohibitive_costs


def as_multiple(instance, seed):
    """Capacities are often halved and evened out, so that flows must split, and sometimes cannot be carried."""
    rng, capacity = np.random.default_rng(seed), instance.capacity
    if capacity is not None and rng.random() < 0.6:
        capacity = rng.uniform(0.1, 0.7, instance.size) * instance.supply.sum()
    direct = rng.choice([0, 1, 3, 8]) if rng.random() < 0.3 else None
    return instance.replace(multiple_allocation=True, capacity=capacity, direct=direct)


def multiple_instances(most=6, prohibitive=False):
    single = instances(most, rules=True) | instances(most, rules=True, assignments="any")
    plain = st.builds(as_multiple, single, seeds)
    if not prohibitive:
        return plain
    return plain | st.builds(with_prohibitive_costs, plain.map(lambda one: one.replace(capacity=None)), seeds)


def path_cost(instance, hubs):
    """With a variable for each route. It is infinite if the hubs cannot serve the flow."""
    hubs, d, (i, j) = np.array(hubs), instance.distance, np.nonzero(instance.flow)
    extra = np.zeros(d.shape) if instance.assignment_cost is None else instance.assignment_cost
    if np.isinf(extra[hubs, hubs]).any():
        return math.inf
    traffic, flow = instance.flow.sum(axis=0) + instance.flow.sum(axis=1), instance.flow[i, j]
    first, last = np.array(list(itertools.product(hubs, hubs))).T
    i, j = i[:, None], j[:, None]
    unit = instance.collection * d[i, first] + instance.transfer * d[first, last] + instance.distribution * d[last, j]
    unit += extra[i, first] / traffic[i] + extra[j, last] / traffic[j]
    unit = np.hstack([unit, np.full(i.shape, np.inf) if instance.direct is None else instance.direct * d[i, j]])
    cost = flow @ unit.min(axis=1)
    if instance.capacity is not None and len(flow) and cost < math.inf:
        usable = np.isfinite(unit).ravel()
        each_pair = np.kron(np.eye(len(flow)), np.ones(unit.shape[1]))[:, usable]
        loads = np.tile(np.r_[first, -1] == hubs[:, None], len(flow))[:, usable]
        found = linprog(unit.ravel()[usable], loads, instance.capacity[hubs] * (1 + 1e-10), each_pair, flow)
        cost = found.fun if found.success else math.inf
    return cost + instance.fixed_cost[hubs].sum()


def hub_sets(instance):
    """Every feasible one with its cost, the cheapest first."""
    allowed = [node for node in range(instance.size) if node not in instance.forbidden_hubs]
    counts = [instance.num_hubs] if instance.num_hubs else range(1, instance.size + 1)
    every = (hubs for count in counts for hubs in itertools.combinations(allowed, count))
    costed = ((path_cost(instance, hubs), hubs) for hubs in every if set(instance.forced_hubs) <= set(hubs))
    return sorted(one for one in costed if one[0] < math.inf)
