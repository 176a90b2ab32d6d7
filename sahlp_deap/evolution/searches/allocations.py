"""Searching under single allocation: the fitness, and which networks get how much local search on which threads."""

from collections import Counter
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, REPAIRED, Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.compiled.threads import on_each
from sahlp_deap.evolution.workspace import ModelSearch, WithoutCaches, Workspace
from sahlp_deap.operators.evaluation import evaluate, memory_for
from sahlp_deap.operators.local_search.descent import PROMISING, improve
from sahlp_deap.operators.local_search.jobs import Jobs
from sahlp_deap.operators.local_search.price_table import table_for
from sahlp_deap.operators.local_search.repacking import Repacker
from sahlp_deap.operators.scratch import Scratch, scratch_for
from sahlp_deap.problem.arrays import Problem

# With capacities or vehicles, this share of the networks gets this many further rounds. More of either finds
# the best packing of a hub set in fewer, longer generations.
DEEPENED, ROUNDS = 0.15, 20
# A hub set is deepened about as often as 1 / (its gap + this). Less gives the best set more of the turns.
GAP_FLOOR = 5e-4
# Every so often the best child is repacked, if it is this near to the best cost and has not had its tries. On fewer
# nodes the rounds alone find the best packing.
REPACKING_PERIOD, REPACKING_GAP, REPACKING_TRIES, FEWEST_NODES_FOR_REPACKING = 4, 1e-3, 4, 60
PAIRS_BETWEEN_CHECKS = 1_000_000  # for Ctrl-C


class AllocationSearch(WithoutCaches, ModelSearch):
    """Descent by shifts and swaps of nodes and hubs."""

    fewest_nodes_for_threads = 60  # below, waking a thread costs more than it saves
    repacks = True

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.size = workspace, workspace.instance.size
        self.memory, self.repacker = memory_for(self.size), Repacker(workspace.generator)
        self.best, self.deepenings, self.calls, self.repackings = np.inf, Counter[bytes](), 0, Counter[float]()
        self._moves = 0

    @property
    def moves(self) -> int:
        return self._moves + self.repacker.priced

    @property
    def deepens(self) -> bool:
        """Whether promising networks get further rounds."""
        return self.workspace.problem.capacitated

    @property
    def best_cost(self) -> float:
        """The lowest cost so far, by which local search scales its penalties."""
        return self.best

    def fitnesses(self, networks: Ints, costs: Floats) -> Floats:
        """The fitness of each network, given the cost that the kernels know."""
        return costs

    def local_search(self) -> tuple[Callable[..., bool], Callable[..., Any]]:
        """The local search kernel, and the function that makes its table for one thread."""
        return improve, partial(table_for, self.workspace.problem)

    def evaluate(self, population: Population, problem: Problem | None = None) -> None:
        evaluate(population, self.memory, problem or self.workspace.problem, self.workspace.scratch)

    def can_cost(self, network: Ints) -> bool:
        return True

    def call_kernels(self) -> None:
        """Do nothing, since the steps call their kernels even for no networks."""

    def improve(self, population: Population) -> None:
        networks, costs = population.read(self.size), population.cost.copy()
        searched = population.state != COSTED
        self._search(networks, costs, np.flatnonzero(searched), 1)
        if self.deepens and len(rows := self._worth_deepening(networks, costs)):
            self._search(networks, costs, rows, min(ROUNDS, self.size))
            searched[rows], self.calls = True, self.calls + 1
            if self.calls % REPACKING_PERIOD == 0 and self.size >= FEWEST_NODES_FOR_REPACKING and self.repacks:
                self._repack(networks, costs, rows[costs[rows].argmin()])
        state = np.where(searched, REPAIRED, population.state)
        population.write(networks)
        population.state[:] = state

    def _worth_deepening(self, networks: Ints, costs: Floats) -> Ints:
        """The rows nearest to the best cost, counting against each how often its hub set has had its turn."""
        near = np.flatnonzero((costs <= (1 + PROMISING / 2) * self.best) & (costs < np.inf))
        hub_sets = [is_hub.tobytes() for is_hub in np.packbits(networks[near] == np.arange(self.size), axis=1)]
        gaps = (np.maximum(costs[near] / (self.best or 1) - 1, 0) + GAP_FLOOR).tolist()
        waiting, chosen = list(range(len(near))), []
        for _ in range(min(len(near), int(np.ceil(DEEPENED * len(costs))))):
            chosen.append(place := min(waiting, key=lambda k: gaps[k] * (1 + self.deepenings[hub_sets[k]])))
            waiting.remove(place)
            self.deepenings[hub_sets[place]] += 1
        return near[chosen]

    def _repack(self, networks: Ints, costs: Floats, row: int) -> None:
        workspace = self.workspace
        while costs[row] <= (1 + REPACKING_GAP) * self.best and self.repackings[costs[row]] < REPACKING_TRIES:
            self.repackings[costs[row]] += 1
            if workspace.must_stop():
                break
            repacked = self.repacker.repacked(networks[row], workspace.problem, workspace.must_stop)
            if (repacked == networks[row]).all():
                break
            networks[row] = repacked
            self._search(networks, costs, np.array([row]), 1)

    @cached_property
    def _tables(self) -> list[tuple[Any, Scratch]]:
        """The buffers of each thread that has searched so far."""
        return []

    def _search(self, networks: Ints, costs: Floats, rows: Ints, rounds: int) -> None:
        workspace, count, (kernel, new_table) = self.workspace, len(rows), self.local_search()
        seeds = workspace.generator.integers(2**64, size=count, dtype=np.uint64)
        results = (np.full(count, np.inf), *np.zeros((2, count), np.uint64))
        jobs = Jobs(networks[rows], seeds, rounds, self.best_cost, np.zeros(1, np.int64), workspace.halt, *results)
        threads = max(1, min(workspace.threads, count)) if self.size >= self.fewest_nodes_for_threads else 1
        while len(self._tables) < threads:
            if workspace.must_stop() or (table := new_table(self._tables[0][0] if self._tables else None)) is None:
                return
            self._tables.append((table, scratch_for(self.size)))
        most = max(1, PAIRS_BETWEEN_CHECKS // (rounds * self.size**2))

        def work(thread: int) -> None:
            table, scratch = self._tables[thread]
            shared = (self.memory, table, workspace.problem, workspace.rules, scratch)
            while kernel(most, jobs, *shared) and not workspace.interrupt.is_set():
                pass

        on_each(threads, work)
        for table, _ in self._tables:
            self._moves, table.priced[0] = self._moves + int(table.priced[0]), 0
        networks[rows], costs[rows] = jobs.allocations, self.fitnesses(jobs.allocations, jobs.costs.copy())
        self.best = min(self.best, float(costs[rows].min(initial=np.inf)))
        # The threads have done the work of the evaluation that follows.
        feasible = jobs.costs < np.inf
        entries = jobs.entries[feasible]
        self.memory.keys[entries], self.memory.costs[entries] = jobs.keys[feasible], jobs.costs[feasible]
