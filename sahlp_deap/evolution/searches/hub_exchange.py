"""Searching under multiple allocation, where only the set of hubs matters."""

import math

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, REPAIRED, Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.compiled.threads import in_order
from sahlp_deap.evolution.searches.hub_set_costs import MOST_REMEMBERED, NO_HUBS, HubSet, HubSetCosts, hub_sets
from sahlp_deap.evolution.stopping import ROUNDING
from sahlp_deap.evolution.workspace import ModelSearch, Workspace
from sahlp_deap.problem.arrays import Problem
from sahlp_deap.problem.models import routing
from sahlp_deap.problem.models.legs import Legs

# A hub is exchanged for one of its nearest candidates, or of a few random ones. Kicks make the longer moves.
NEAR, FAR, MOST_OPENINGS = 12, 4, 60
WIDER = 5  # times as many, where groups of nodes make pricing cheap
# A descent is dear, so only this share of a generation gets one. The other children become copies of those.
DESCENDED, FEWEST_DESCENTS = 0.1, 4
MOST_ROUTINGS = 3  # with capacities, only the moves with the best bounds are costed
WORK_BETWEEN_CHECKS = 400_000_000  # pairs times candidates
MOST_RELIEFS = 20  # rounds of adding spare hubs
FEWEST_NODES_FOR_THREADS = 120  # below, the time goes to Python, which runs one thread at a time


class HubSetSearch(ModelSearch):
    """Local search that exchanges, closes and opens hubs."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.costs, self.size = workspace, HubSetCosts(workspace), workspace.instance.size
        self.candidates = np.flatnonzero(workspace.rules.eligible)
        self.optima: dict[HubSet, HubSet] = {}  # where descents from these sets ended
        self.best: HubSet = ()
        self._moves = 0

    @property
    def moves(self) -> int:
        return self._moves

    def evaluate(self, population: Population, problem: Problem | None = None) -> None:
        rows = np.flatnonzero(population.state != COSTED)
        population.cost[rows] = [self.costs(hubs).cost for hubs in hub_sets(population.take(rows), self.size)]
        population.state[:] = COSTED

    def first_network(self, workspace: Workspace, seconds: float) -> Ints | None:
        """The greedy network, with a further hub beside each that would be full if the model starts so."""
        network, capacity = super().first_network(workspace, seconds), self.costs.capacity
        if network is None or not workspace.model.starts_with_spare_hubs:
            return network
        hubs = np.unique(network)
        for _ in range(MOST_RELIEFS):
            full = hubs[self.costs.model.unlimited_loads(hubs) > 0.95 * capacity[hubs]]
            closed = np.setdiff1d(self.candidates, hubs)
            if not (len(full) and len(closed)) or workspace.must_stop():
                break
            nearest = workspace.instance.distance[np.ix_(full, closed)].argsort(axis=1, kind="stable")
            near = closed[nearest[:, : 1 + len(closed) // (2 * len(hubs))]]
            hubs = np.union1d(hubs, near[np.arange(len(full)), capacity[near].argmax(axis=1)])
        return self._clustered(tuple(hubs.tolist()))

    def can_cost(self, network: Ints) -> bool:
        self.costs(hubs := tuple(np.unique(network).tolist()))
        return hubs in self.costs

    def call_kernels(self) -> None:
        self.costs.bounds(np.zeros(1, np.int64), np.zeros(1), NO_HUBS, self.costs.legs)
        routing.call_kernels(has_capacities=self.workspace.instance.capacity is not None)

    def improve(self, population: Population) -> None:
        """Descend from some rows, and give each node its nearest hub, so that the crossovers exchange regions."""
        workspace, rows = self.workspace, np.flatnonzero(population.state != COSTED)
        starts = hub_sets(changed := population.take(rows), self.size)
        if len(self.optima) > MOST_REMEMBERED:
            self.optima.clear()
        most = max(FEWEST_DESCENTS, int(DESCENDED * len(rows)))
        new = [hubs for hubs in dict.fromkeys(starts) if hubs not in self.optima][:most]
        jobs = list(zip(new, workspace.generator.integers(2**63, size=len(new)).tolist(), strict=True))
        threads = workspace.threads if self.size >= FEWEST_NODES_FOR_THREADS else 1
        # The threads only read `optima`, so that the result does not depend on their number.
        for path, moves in list(in_order(threads, lambda job: self._descend(*job), jobs)):
            self._moves += moves
            self.optima |= dict.fromkeys(path, end := self.optima.get(path[-1], path[-1]))
            self.best = min(self.best or end, end, key=lambda hubs: self.costs(hubs).cost)
        ends = [self.optima.get(hubs) or self.optima[new[row % len(new)]] for row, hubs in enumerate(starts)]
        networks = {hubs: self._clustered(hubs) for hubs in set(ends)}
        changed.write(np.reshape([networks[hubs] for hubs in ends], (-1, self.size)))
        population.put(rows, changed)
        population.state[rows] = REPAIRED

    def _descend(self, start: HubSet, seed: int) -> tuple[list[HubSet], int]:
        """Run one descent.

        Returns the hub sets on its way, up to one whose end is known, and the moves that it priced.
        """
        rules, generator, path = self.workspace.rules, np.random.default_rng(seed), [start]
        # Hubs that the best network lacks are the likeliest to go. None is the turn to open one.
        turns: list[int | None] = [hub for hub in generator.permutation(start).tolist() if not rules.forced[hub]]
        turns = sorted(turns, key=self.best.__contains__) + ([] if rules.num_hubs else [None])
        failures = moves = 0
        while failures < len(turns) and path[-1] not in self.optima and not self.workspace.must_stop():
            leaving, hubs = turns.pop(0), path[-1]
            arrivals = self._arrivals(hubs, leaving, generator)
            moves += 1 + len(arrivals)
            if (moved := self._best_move(hubs, leaving, arrivals)) is None:
                turns, failures = [*turns, leaving], failures + 1
            else:
                turns, failures = [*turns, *set(moved).difference(hubs), *([None] if leaving is None else [])], 0
                path.append(moved)
        return path, moves

    def _best_move(self, hubs: HubSet, leaving: int | None, arrivals: Ints) -> HubSet | None:
        (lowest, capacity_duals), best, stays = (
            self.costs(hubs),
            None,
            np.not_equal(hubs, -1 if leaving is None else leaving),
        )
        kept = np.array(hubs)[stays]
        if (bounds := self._bounds(kept, capacity_duals[stays], arrivals, self.costs.pricing_legs(hubs))) is None:
            return None
        bounds -= self.costs.pricing_error(hubs)
        if self.workspace.rules.num_hubs or leaving is None or not len(kept):
            bounds[0] = math.inf
        for place in np.argsort(bounds, kind="stable")[:MOST_ROUTINGS].tolist():
            if bounds[place] >= lowest * (1 - ROUNDING):
                break
            moved = tuple(sorted(kept.tolist() + ([int(arrivals[place - 1])] if place else [])))
            if (cost := self.costs(moved).cost) < lowest * (1 - ROUNDING):
                best, lowest = moved, cost
        return best

    def _bounds(self, kept: Ints, capacity_duals: Floats, arrivals: Ints, legs: Legs) -> Floats | None:
        """The bounds of `HubSetCosts`, worked out in pieces between which time may run out."""
        step, pieces = max(1, WORK_BETWEEN_CHECKS // legs.flow.size), []
        for start in range(0, len(arrivals) or 1, step):
            if self.workspace.must_stop():
                return None
            pieces.append(self.costs.bounds(kept, capacity_duals, arrivals[start : start + step], legs)[bool(start) :])
        return np.concatenate(pieces)

    def _arrivals(self, hubs: HubSet, leaving: int | None, generator: np.random.Generator) -> Ints:
        is_open = np.zeros(self.size, np.bool_)
        is_open[list(hubs)] = True
        closed = self.candidates[~is_open[self.candidates]]
        wider = 1 if self.costs.pricing_legs(hubs) is self.costs.legs else WIDER
        if leaving is None:
            return generator.permutation(closed)[: wider * MOST_OPENINGS]
        closed = closed[np.argsort(self.workspace.instance.distance[leaving, closed], kind="stable")]
        generator.shuffle(closed[wider * NEAR :])
        return closed[: wider * (NEAR + FAR)]

    def _clustered(self, hubs: HubSet) -> Ints:
        hub_of = np.take(hubs, self.workspace.problem.access[list(hubs)].argmin(axis=0))
        hub_of[list(hubs)] = hubs
        return hub_of
