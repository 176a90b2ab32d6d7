"""One mutation, in plain Python and in numba. Try: sahlp run -m mutation=mixed,examples.my_operators.open_a_hub"""

import numba
import numpy as np

from sahlp_deap import Instance, ListChromosome, SetChromosome

Chromosome = ListChromosome | SetChromosome


def open_a_hub(
    individual: Chromosome, instance: Instance, rng: np.random.Generator, reach: float = 1.0
) -> tuple[Chromosome]:
    """Open a random hub, and give it the spokes for which it is less than `reach` times as far as their own."""
    new, nodes, hub_of = rng.integers(instance.size), np.arange(instance.size), np.array(individual.allocation)
    nearer = instance.distance[:, new] < reach * instance.distance[nodes, hub_of]
    hub_of[nearer & (hub_of != nodes)] = hub_of[new] = new
    individual.allocation = hub_of.tolist()
    return (individual,)


@numba.njit
def open_a_hub_fast(allocation: np.ndarray, distance: np.ndarray, rng: np.random.Generator, reach: float = 1.0) -> None:
    """The same, on an array that it changes in place."""
    new = rng.integers(0, len(allocation))
    for node, hub in enumerate(allocation):
        if node == new or (node != hub and distance[node, new] < reach * distance[node, hub]):
            allocation[node] = new
