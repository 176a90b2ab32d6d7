"""What the operators of one toolbox share."""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.individuals import REPRESENTATIONS, Chromosome
from sahlp_deap.chromosomes.population import COSTED, Population, blank_population
from sahlp_deap.compiled import Ints
from sahlp_deap.evolution.hub_set_costs import HubSetCosts
from sahlp_deap.evolution.model_kernels import kernels_for
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.operators.evaluation import memory_for
from sahlp_deap.operators.scratch import scratch_for
from sahlp_deap.problem.allocations import as_networks
from sahlp_deap.problem.arrays import problem_of, rules_of
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import model_of


class Workspace:
    """The instance, the random state, and the way between DEAP's individuals and compiled populations."""

    def __init__(self, instance: Instance, settings: Settings, seed: int, threads: int = 1) -> None:
        self.instance = instance
        self.settings = settings
        self.generator = np.random.default_rng(seed)
        self.problem = problem_of(instance)
        self.rules = rules_of(instance)
        self.kernels = kernels_for(model_of(instance), self.problem, self.rules)
        self.scratch = scratch_for(instance.size, self.generator)
        self.memory = memory_for(instance.size)
        self.threads = threads
        # Two ways to end a long step early: kernels read `halt`, and Python between kernels `interrupt`.
        self.halt, self.interrupt = np.zeros(1, np.int64), threading.Event()
        self.hub_set_costs = HubSetCosts(instance, self.halt) if instance.multiple_allocation else None

    def blank(self, rows: int) -> Population:
        return blank_population(self.settings.rep, rows, self.instance.size)

    def unpack(self, population: Population) -> list[Chromosome]:
        kind = REPRESENTATIONS[self.settings.rep]
        individuals = [kind(row) for row in population.read(self.instance.size).tolist()]
        for individual, cost, state in zip(
            individuals, population.cost.tolist(), population.state.tolist(), strict=True
        ):
            if state == COSTED:
                individual.fitness.wvalues = (-cost,)  # as setting `values` would, but in a tenth of the time
        return individuals

    def pack(self, individuals: Sequence[Any] | Ints) -> Population:
        """Kernels do not check bounds, so anything that is not a network is refused here."""
        population = self.blank(len(individuals))
        given = (
            individuals
            if isinstance(individuals, np.ndarray)
            else [getattr(one, "allocation", one) for one in individuals]
        )
        population.write(as_networks(self.instance, given))
        return population

    def drawn_rows(self, population: Population, rate: float, count: int) -> Ints:
        """Each `count` neighbouring rows, with the probability `rate`."""
        drawn = np.flatnonzero(self.generator.random(len(population.cost) // count) < rate)
        return (count * drawn[:, None] + np.arange(count)).ravel()

    def pack_costed(self, individuals: Sequence[Chromosome]) -> Population:
        population = self.pack(individuals)
        population.cost[:] = [one.fitness.values[0] for one in individuals]
        population.state[:] = COSTED
        return population

    def write_back(self, population: Population, individuals: Sequence[Chromosome]) -> None:
        for individual, allocation in zip(individuals, population.read(self.instance.size), strict=True):
            individual.allocation = allocation.tolist()
