"""A user's own operator and algorithm. Stored runs are found by a hash of this file, so it must not change."""


def shift_some(individual, rng, count=1):
    allocation, hubs = individual.allocation, individual.hubs
    for node in rng.integers(len(allocation), size=count):
        if node not in hubs:
            allocation[node] = hubs[rng.integers(len(hubs))]
    individual.allocation = allocation
    return (individual,)


def all_but_one(instance, rng):
    allocation = list(range(instance.size))
    spoke, hub = rng.permutation(instance.size)[:2]
    allocation[spoke] = hub
    return allocation
