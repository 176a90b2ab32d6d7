"""Networks that several threads improve in place."""

from typing import NamedTuple

from sahlp_deap.compiled import Floats, Ints, helper, inlined
from sahlp_deap.compiled.threads import claim, is_raised
from sahlp_deap.operators.evaluation import Memory, place_in
from sahlp_deap.operators.scratch import Scratch
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.fast_cost import network_cost
from sahlp_deap.problem.partners import Partners, sparse_cost

NONE_LEFT = -1
ROUNDING = 1e-12  # a move must gain more than this share of the cost


class Jobs(NamedTuple):
    """The networks that wait for local search. Each has its own seed, so it does not matter which thread takes it."""

    allocations: Ints
    seeds: Ints
    rounds: int
    best: float  # the lowest feasible cost so far
    turns: Ints  # counts the jobs taken
    halt: Ints  # raised from outside when time is up
    # The results: each cost, infinite for an overloaded network, and its place in the memory of costs.
    costs: Floats
    keys: Ints
    entries: Ints


@inlined
def take(jobs: Jobs, scratch: Scratch) -> int:
    job = claim(jobs.turns)
    if job >= len(jobs.costs) or is_raised(jobs.halt):
        return NONE_LEFT
    scratch.rng[0] = jobs.seeds[job]
    return job


@helper
def finish_job(job: int, jobs: Jobs, memory: Memory, partners: Partners, problem: Problem, scratch: Scratch) -> None:
    allocation = jobs.allocations[job]
    jobs.keys[job], jobs.entries[job] = key, entry = place_in(memory, allocation)
    if memory.keys[entry] == key and not problem.capacitated:
        jobs.costs[job] = memory.costs[entry]
    elif partners.are_few:
        jobs.costs[job] = sparse_cost(allocation, partners, problem, scratch.load)
    else:
        jobs.costs[job] = network_cost(allocation, problem, scratch.hubs, scratch.nodes, scratch.load)
