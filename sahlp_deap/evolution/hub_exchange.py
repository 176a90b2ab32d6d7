"""Local search under multiple allocation: exchanging, closing and opening hubs."""

import math

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, REPAIRED, Population
from sahlp_deap.compiled import Ints
from sahlp_deap.compiled.threads import in_order
from sahlp_deap.evolution.hub_set_costs import MOST_REMEMBERED, HubSet, HubSetCosts, hub_sets
from sahlp_deap.evolution.stopping import ROUNDING
from sahlp_deap.evolution.workspace import Workspace

# A hub is exchanged for one of its nearest candidates, or of a few random ones. Kicks make the longer moves.
NEAR, FAR, MOST_OPENINGS = 12, 4, 60
# A descent is dear, so only this share of a generation gets one. The other children become copies of those.
DESCENDED, FEWEST_DESCENTS = 0.1, 4
MOST_ROUTINGS = 3  # with capacities, only the moves with the best bounds are costed
FEWEST_NODES_FOR_THREADS = 120  # below, the time goes to Python, which runs one thread at a time


class HubExchange:
    def __init__(self, workspace: Workspace, costs: HubSetCosts) -> None:
        self.workspace, self.costs, self.size = workspace, costs, workspace.instance.size
        self.candidates = np.flatnonzero(workspace.rules.eligible)
        self.optima: dict[HubSet, HubSet] = {}  # where descents from these sets ended
        self.best: HubSet = ()

    def __call__(self, population: Population) -> None:
        """Nodes get their nearest hub, so that the crossovers exchange regions."""
        workspace, rows = self.workspace, np.flatnonzero(population.state != COSTED)
        starts = hub_sets(changed := population.take(rows), self.size)
        if len(self.optima) > MOST_REMEMBERED:
            self.optima.clear()
        most = max(FEWEST_DESCENTS, int(DESCENDED * len(rows)))
        new = [hubs for hubs in dict.fromkeys(starts) if hubs not in self.optima][:most]
        jobs = list(zip(new, workspace.generator.integers(2**63, size=len(new)).tolist(), strict=True))
        threads = workspace.threads if self.size >= FEWEST_NODES_FOR_THREADS else 1
        # The threads only read `optima`, so that the result does not depend on their number.
        for path in list(in_order(threads, lambda job: self._descend(*job), jobs)):
            self.optima |= dict.fromkeys(path, end := self.optima.get(path[-1], path[-1]))
            self.best = min(self.best or end, end, key=lambda hubs: self.costs(hubs).cost)
        ends = [self.optima.get(hubs) or self.optima[new[row % len(new)]] for row, hubs in enumerate(starts)]
        networks = {hubs: self._clustered(hubs) for hubs in set(ends)}
        changed.write(np.reshape([networks[hubs] for hubs in ends], (-1, self.size)))
        population.put(rows, changed)
        population.state[rows] = REPAIRED

    def _descend(self, start: HubSet, seed: int) -> list[HubSet]:
        """The sets on the way. It ends early at one whose end is known."""
        rules, generator, path = self.workspace.rules, np.random.default_rng(seed), [start]
        # Hubs that the best network lacks are the likeliest to go. None is the turn to open one.
        turns: list[int | None] = [hub for hub in generator.permutation(start).tolist() if not rules.forced[hub]]
        turns = sorted(turns, key=self.best.__contains__) + [None] * (not rules.num_hubs)
        failures = 0
        while failures < len(turns) and path[-1] not in self.optima and not self._must_stop():
            leaving, hubs = turns.pop(0), path[-1]
            if (moved := self._best_move(hubs, leaving, generator)) is None:
                turns, failures = [*turns, leaving], failures + 1
            else:
                turns, failures = [*turns, *set(moved).difference(hubs), *[None] * (leaving is None)], 0
                path.append(moved)
        return path

    def _best_move(self, hubs: HubSet, leaving: int | None, generator: np.random.Generator) -> HubSet | None:
        (lowest, tolls), best, stays = self.costs(hubs), None, np.not_equal(hubs, -1 if leaving is None else leaving)
        kept, arrivals = np.array(hubs)[stays], self._arrivals(hubs, leaving, generator)
        bounds = self.costs.bounds(kept, tolls[stays], arrivals)
        if self.workspace.rules.num_hubs or leaving is None or not len(kept):
            bounds[0] = math.inf
        for place in np.argsort(bounds, kind="stable")[:MOST_ROUTINGS].tolist():
            if bounds[place] >= lowest * (1 - ROUNDING):
                break
            moved = tuple(sorted(kept.tolist() + arrivals[place - 1 : place].tolist() * bool(place)))
            if (cost := self.costs(moved).cost) < lowest * (1 - ROUNDING):
                best, lowest = moved, cost
        return best

    def _arrivals(self, hubs: HubSet, leaving: int | None, generator: np.random.Generator) -> Ints:
        is_open = np.zeros(self.size, np.bool_)
        is_open[list(hubs)] = True
        closed = self.candidates[~is_open[self.candidates]]
        if leaving is None:
            return generator.permutation(closed)[:MOST_OPENINGS]
        closed = closed[np.argsort(self.workspace.instance.distance[leaving, closed], kind="stable")]
        generator.shuffle(closed[NEAR:])
        return closed[: NEAR + FAR]

    def _clustered(self, hubs: HubSet) -> Ints:
        hub_of = np.take(hubs, self.workspace.problem.access[list(hubs)].argmin(axis=0))
        hub_of[list(hubs)] = hubs
        return hub_of

    def _must_stop(self) -> bool:
        return bool(self.workspace.halt[0]) or self.workspace.interrupt.is_set()
