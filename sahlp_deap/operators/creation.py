"""Random networks (thesis, Algorithm 3)."""

from sahlp_deap.chromosomes.population import VARIED, Population
from sahlp_deap.chromosomes.primitives import clear, open_hub
from sahlp_deap.compiled import kernel
from sahlp_deap.operators.assignment import assign_loose
from sahlp_deap.operators.random_numbers import below, draw
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import Problem


@kernel
def create(population: Population, fewest: int, most: int, problem: Problem, scratch: Scratch) -> None:
    """Open from `fewest` to `most` random hubs, and attach the other nodes to the nearest."""
    size = len(problem.supply)
    for row in range(len(population.cost)):
        genes = population.genes[row]
        hub_count = fewest + below(scratch.rng, most - fewest + 1)
        for node in range(size):
            scratch.picks[node] = node
        draw(scratch.rng, scratch.picks, size, hub_count)
        clear(genes)
        for place in range(hub_count):
            open_hub(genes, scratch.picks[place])
        assign_loose(genes, False, problem, scratch)
        population.state[row] = VARIED
