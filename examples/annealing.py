"""A whole algorithm of one's own. Try: sahlp run -m ga=2,examples.annealing.anneal runs=5"""

import math
import time
from collections.abc import Callable

import numpy as np

import sahlp_deap as sahlp


def anneal(
    instance: sahlp.Instance,
    rng: np.random.Generator,
    report: Callable[[np.ndarray], None],
    time_limit: float | None,
    steps: int = 3000,
    heat: float = 0.01,
) -> np.ndarray:
    """Simulated annealing. At first it readily accepts a network that costs `heat` more, as a share; at last, none."""
    started = time.perf_counter()
    network = best = first_network(instance)
    cost = lowest = sahlp.evaluate(instance, network)
    report(best)
    for step in range(steps):
        done = max(step / steps, 0 if time_limit is None else (time.perf_counter() - started) / (time_limit or 1e-9))
        if done >= 1:
            break
        rival = neighbour(network, instance, rng)
        if sahlp.violations(instance, rival):
            continue
        rival_cost = sahlp.evaluate(instance, rival)
        if rival_cost < cost * (1 - heat * (1 - done) * math.log(1 - rng.random())):
            network, cost = rival, rival_cost
        if cost < lowest:
            best, lowest = network, cost
            report(best)
    return best


def first_network(instance: sahlp.Instance) -> np.ndarray:
    """Open the roomiest hubs in turn, and fill each with the heaviest nodes that fit."""
    room = np.full(instance.size, np.inf) if instance.capacity is None else instance.capacity.copy()
    network = np.full(instance.size, -1)
    for hub in np.argsort(-room):
        for node in (
            [hub, *np.argsort(-instance.supply)] if network[hub] < 0 and instance.supply[hub] <= room[hub] else []
        ):
            if network[node] < 0 and instance.supply[node] <= room[hub]:
                network[node], room[hub] = hub, room[hub] - instance.supply[node]
    return network


def neighbour(network: np.ndarray, instance: sahlp.Instance, rng: np.random.Generator) -> np.ndarray:
    """A random hub closes; or a random spoke changes its hub, opens as one, or takes its hub's place."""
    network, node, hubs, choice = network.copy(), rng.integers(len(network)), np.unique(network), rng.random()
    cluster, others = network == network[node], hubs[hubs != network[node]]
    if network[node] == node:
        if len(others):
            network[cluster] = others[instance.distance[cluster][:, others].argmin(axis=1)]
    elif choice < 0.7:
        network[node] = rng.choice(hubs)
    elif choice < 0.8:
        network[node] = node
    else:
        network[cluster] = node
    return network
