"""The memetic GA's local search as a step: which networks get how much of it, and on which threads."""

from collections import Counter

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, REPAIRED, Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.compiled.threads import on_each
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators.local_search.descent import PROMISING
from sahlp_deap.operators.local_search.jobs import Jobs
from sahlp_deap.operators.local_search.repacking import Repacker
from sahlp_deap.operators.scratch import scratch_for

# With capacities or vehicles, this share of the networks gets this many further rounds. More of either finds
# the best packing of a hub set in fewer, longer generations.
DEEPENED, ROUNDS = 0.15, 20
# A hub set is deepened about as often as 1 / (its gap + this). Less gives the best set more of the turns.
GAP_FLOOR = 5e-4
# Every so often the best child is repacked, if it is this near to the best cost and has not had its tries. On fewer
# nodes the rounds alone find the best packing.
REPACKING_PERIOD, REPACKING_GAP, REPACKING_TRIES, FEWEST_NODES_FOR_REPACKING = 4, 1e-3, 4, 60
FEWEST_NODES_FOR_THREADS = 60  # below, waking a thread costs more than it saves
PAIRS_BETWEEN_CHECKS = 1_000_000  # for Ctrl-C


class LocalSearch:
    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.size, self.kernels = workspace, workspace.instance.size, workspace.kernels
        self.best, self.deepenings, self.calls = np.inf, Counter[bytes](), 0
        self.repacker, self.repackings = Repacker(workspace.problem, workspace.generator), Counter[float]()
        self.desks = [(self.kernels.new_table(), scratch_for(self.size))]  # one for each thread

    def __call__(self, population: Population) -> None:
        networks, costs = population.read(self.size), population.cost.copy()
        searched = population.state != COSTED
        self._search(networks, costs, np.flatnonzero(searched), 1)
        has_vehicles = bool(self.workspace.problem.trunk_vehicle)
        if (self.workspace.problem.capacitated or has_vehicles) and len(rows := self._worth_deepening(networks, costs)):
            self._search(networks, costs, rows, min(ROUNDS, self.size))
            searched[rows], self.calls = True, self.calls + 1
            if self.calls % REPACKING_PERIOD == 0 and self.size >= FEWEST_NODES_FOR_REPACKING and not has_vehicles:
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
            if workspace.halt[0] or workspace.interrupt.is_set():
                break
            if ((repacked := self.repacker.repacked(networks[row])) == networks[row]).all():
                break
            networks[row] = repacked
            self._search(networks, costs, np.array([row]), 1)

    def _search(self, networks: Ints, costs: Floats, rows: Ints, rounds: int) -> None:
        workspace, count = self.workspace, len(rows)
        seeds = workspace.generator.integers(2**64, size=count, dtype=np.uint64)
        results = (np.full(count, np.inf), *np.zeros((2, count), np.uint64))
        jobs = Jobs(networks[rows], seeds, rounds, self.best, np.zeros(1, np.int64), workspace.halt, *results)
        is_long = self.size >= FEWEST_NODES_FOR_THREADS or workspace.problem.trunk_vehicle
        threads = max(1, min(workspace.threads, count)) if is_long else 1
        while len(self.desks) < threads:
            self.desks.append((self.kernels.new_table(self.desks[0][0]), scratch_for(self.size)))
        most = max(1, PAIRS_BETWEEN_CHECKS // (rounds * self.size**2))

        def work(thread: int) -> None:
            table, scratch = self.desks[thread]
            shared = (workspace.memory, table, workspace.problem, workspace.rules, scratch)
            while self.kernels.descend(most, jobs, *shared) and not workspace.interrupt.is_set():
                pass

        on_each(threads, work)
        networks[rows], costs[rows] = jobs.allocations, jobs.costs
        self.best = min(self.best, float(jobs.costs.min(initial=np.inf)))
        # The threads have done the work of the evaluation that follows.
        feasible = jobs.costs < np.inf
        entries = jobs.entries[feasible]
        workspace.memory.keys[entries], workspace.memory.costs[entries] = jobs.keys[feasible], jobs.costs[feasible]
