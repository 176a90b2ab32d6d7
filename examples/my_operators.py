"""Operators in plain Python. Try: sahlp run -m mutation=mixed,examples.my_operators.open_a_hub"""

import numpy as np

from sahlp_deap import Instance, ListChromosome, SetChromosome

Chromosome = ListChromosome | SetChromosome


def open_a_hub(individual: Chromosome, instance: Instance, rng: np.random.Generator) -> tuple[Chromosome]:
    """Open a random hub, and give it the spokes that are nearer to it than to their own."""
    new, distance = int(rng.integers(instance.size)), instance.distance
    individual.allocation = [
        new if node == new or (node != hub and distance[node, new] < distance[node, hub]) else hub
        for node, hub in enumerate(individual.allocation)
    ]
    return (individual,)
