"""Fitness for a whole population, without costing any network twice."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, Population
from sahlp_deap.chromosomes.primitives import decode, tally
from sahlp_deap.compiled import Floats, Ints, inlined, kernel
from sahlp_deap.operators.random_numbers import scramble
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.fast_cost import network_cost


class Memory(NamedTuple):
    """Costs of networks seen, by a 64-bit hash; a newcomer evicts the entry in its place."""

    salt: Ints
    keys: Ints
    costs: Floats


def memory_for(size: int) -> Memory:
    entries = 1 << min(18, (128 * size).bit_length())
    salt = np.random.default_rng(0).integers(2**64, size=size, dtype=np.uint64)
    return Memory(salt, np.zeros(entries, dtype=np.uint64), np.zeros(entries))


@inlined
def place_in(memory: Memory, allocation: Ints) -> tuple[np.uint64, np.uint64]:
    """A network's key, and the entry that would hold it."""
    key = np.uint64(1)
    for node in range(len(allocation)):
        key += memory.salt[node] * np.uint64(allocation[node])
    return key, scramble(key) & np.uint64(len(memory.keys) - 1)


@kernel
def evaluate(population: Population, memory: Memory, problem: Problem, scratch: Scratch) -> None:
    allocation = scratch.picks
    for row in range(len(population.cost)):
        if population.state[row] == COSTED:
            continue
        decode(population.genes[row], allocation)
        key, entry = place_in(memory, allocation)
        if memory.keys[entry] != key:
            memory.keys[entry] = key
            memory.costs[entry] = network_cost(allocation, problem, scratch.hubs, scratch.nodes, scratch.load)
        population.cost[row] = memory.costs[entry]
        population.state[row] = COSTED


@kernel
def measure_overloads(population: Population, overloads: Floats, problem: Problem, scratch: Scratch) -> None:
    """For each row, the flow by which its hubs exceed their capacities."""
    load = scratch.load
    for row in range(len(overloads)):
        tally(population.genes[row], problem.supply, load)
        overloads[row] = 0.0
        for hub in range(len(load)):
            overloads[row] += max(load[hub] - problem.limit[hub], 0.0)
