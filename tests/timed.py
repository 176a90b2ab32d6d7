"""Small random networks with transit times and hub sizes, and plain references for them."""

import numpy as np
from hypothesis import strategies as st

from tests.networks import feasible_networks, random_instance, seeds
from tests.problem.test_whole_vehicles import by_enumeration


def plain_times(instance, hub):
    """For each of these networks, the transit time of each pair that has flow."""
    t, (i, j) = instance.time, np.nonzero(instance.flow)
    k, m = hub[:, i], hub[:, j]
    return t[i, k] + instance.trunk_time_factor * t[k, m] + t[m, j] + instance.hub_time * np.where(k == m, 1, 2)


def plain_size_cost(sizes, node, load):
    """Infinite if no size holds the load."""
    offered = {name: (capacity, cost) for capacity, cost, name, own in sizes if own is None}
    offered |= {name: (capacity, cost) for capacity, cost, name, own in sizes if own == node}
    return min((cost for capacity, cost in offered.values() if load <= capacity * (1 + 1e-9)), default=np.inf)


def random_sizes(rng, nodes, total, price):
    shares = rng.choice([0.1, 0.25, 0.4, 0.6, 1.0, np.inf], rng.integers(1, 5), replace=False)
    owners = [str(1 + rng.integers(nodes)) if rng.random() < 0.2 else None for _ in shares]
    sizes = {(str(rng.integers(4)), owner): share for share, owner in zip(shares, owners, strict=True)}
    return [
        (share * total if share < np.inf else share, price * min(share, 1.5) * rng.uniform(0.5, 1.5), *key)
        for key, share in sizes.items()
    ]


def ranked_networks(instance):
    """Every feasible network with its objective and its cost, the best first, by none of the package's code."""
    hub, cost = by_enumeration(instance)
    if instance.hub_sizes:
        loads = [np.bincount(one, instance.flow.sum(axis=1)) for one in hub]
        cost = cost + [
            sum(plain_size_cost(instance.hub_sizes, k, load[k]) for k in set(one.tolist()))
            for one, load in zip(hub, loads, strict=True)
        ]
    objective = cost
    if instance.time is not None:
        times, flow = plain_times(instance, hub), instance.flow[instance.flow > 0]
        if instance.max_transit is not None:
            on_time = (times <= instance.max_transit * (1 + 1e-9)) @ flow
            cost = np.where(on_time >= instance.service_level * flow.sum() * (1 - 1e-9), cost, np.inf)
        objective = times.max(axis=1, initial=0) if instance.objective == "worst" else cost
    order = [place for place in np.lexsort((cost, objective)) if cost[place] < np.inf]
    return hub[order], objective[order], cost[order]


def random_timed(seed, size, kind):
    """`kind` has the words for what it gets. Its deadline is exactly some network's time, and may be too short."""
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, size, rules=True, assignments=rng.random() < 0.3 and "feasible")
    hub, cost = feasible_networks(instance)
    changes, total = {}, instance.flow.sum()
    if "sizes" in kind:
        changes["hub_sizes"] = random_sizes(rng, size, total, np.median(cost) * rng.choice([0.1, 1]))
    if "vehicles" in kind:
        changes |= {"trunk_vehicle": rng.uniform(2, 30), "feeder_vehicle": rng.choice([None, 7.0])}
    if {"limit", "share", "worst"} & set(kind.split()):
        time = instance.distance if rng.random() < 0.5 else rng.integers(0, 9, (size, size)) * (1 - np.eye(size))
        timed = {"time": time, "trunk_time_factor": rng.choice([0, 0.5, 1]), "hub_time": rng.choice([0, 2.0])}
        times, changes = plain_times(instance.replace(**timed), hub), changes | timed
        if "limit" in kind:
            longest = np.sort(times.max(axis=1, initial=0))
            changes["max_transit"] = longest[int(len(hub) * rng.random() ** 3)] * rng.choice([1, 1, 1, 0.9])
        if "share" in kind:
            changes["max_transit"] = np.quantile(np.r_[times.ravel(), 0], rng.uniform(0.3, 0.9), method="lower")
            shares = (times <= changes["max_transit"]) @ instance.flow[instance.flow > 0] / (total or 1)
            changes["service_level"] = min(
                np.quantile(shares, rng.uniform(0.7, 1), method="higher") + rng.choice([0, 0, 0.02]), 1
            )
        if "worst" in kind:
            changes |= {"objective": "worst", "num_hubs": len(set(hub[rng.integers(len(hub))].tolist()))}
    return instance.replace(**changes)


KINDS = [
    *("sizes", "limit", "share", "worst", "limit worst", "limit sizes", "share sizes", "worst sizes"),
    *("sizes vehicles", "limit vehicles", "share sizes vehicles", "worst vehicles"),
]


def timed_instances(kind, most=6):
    return st.builds(random_timed, seeds, st.integers(1, most), st.just(kind))
