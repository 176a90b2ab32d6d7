"""Handling capacity by a penalty, in place of repair."""

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.chromosomes.primitives import tally
from sahlp_deap.compiled import Floats, kernel
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import Problem


@kernel
def measure_overloads(population: Population, overloads: Floats, problem: Problem, scratch: Scratch) -> None:
    """For each row, the flow by which its hubs exceed their capacities."""
    load = scratch.load
    for row in range(len(overloads)):
        tally(population.genes[row], problem.supply, load)
        overloads[row] = 0.0
        for hub in range(len(load)):
            overloads[row] += max(load[hub] - problem.limit[hub], 0.0)
