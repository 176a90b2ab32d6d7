"""The best network known to a proof, and the cost that a better one must beat."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

from sahlp_deap.compiled import Ints
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.built_in import evaluate, hub_rules_repair, local_search
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.evolution.workspace import ModelSearch, Workspace
from sahlp_deap.exact.clock import OutOfTime
from sahlp_deap.problem.arrays import problem_of
from sahlp_deap.problem.models.hub_network import HubNetwork

GAP = 5e-7  # regions within this of the best network are dropped: half of what counts as proven
WHOLE_SAVING = 0.999  # where every cost is a whole number, a better network saves at least 1
MOST_TRIES = 2  # of local search from one set of hubs. More find better networks sooner, and slow each region.


class Incumbent:
    """The best network so far, and the local search with which a proof looks for a better one."""

    def __init__(
        self, model: HubNetwork, search: Callable[[Workspace], ModelSearch], start: Any, to_beat: float | None = None
    ) -> None:
        """Start from a network, if any. For a relaxation, `to_beat` is the cutoff of the true problem."""
        self.model, self.instance, self.problem = model, model.instance, problem_of(model)
        self.cost = math.inf
        self.allocation: list[int] | None = None
        self.workspace = Workspace(model, search, settings_for(MEMETIC.name), seed=0)
        self._tries: Counter[frozenset[int]] = Counter()
        self._ceiling = model.ceiling  # a bound that reaches it proves infeasibility
        self.aim = math.inf  # a proof that cannot be finished shows first that nothing costs less than this
        self._to_beat = to_beat
        self.consider(start)

    @cached_property
    def _least_saving(self) -> float:
        return WHOLE_SAVING if self.model.has_whole_costs else 0.0

    @property
    def cutoff(self) -> float:
        if self._to_beat is not None:
            return self._to_beat
        return min(self.cost * (1 - GAP), max(self.cost - self._least_saving, 0.0), self._ceiling, self.aim)

    def consider(self, allocation: Any) -> None:
        """Keep a network if it is feasible and the cheapest so far."""
        network = None if allocation is None else self.model.as_allocation(allocation)
        if network is None:
            return
        if not self.workspace.search.can_cost(network):
            raise OutOfTime  # or a region would count as finished without its network
        if self.model.violations(network):
            return
        if (cost := self.model.cost(network)) < self.cost:
            self.cost, self.allocation = cost, self.model.allocation(network).tolist()

    def consider_if_promising(self, allocation: Ints, improves: bool = False) -> None:
        """Consider a network, or what local search makes of it, if its quick fitness is below the cutoff."""
        workspace = self.workspace
        population = workspace.individuals.pack([allocation])
        for step in (hub_rules_repair, local_search, evaluate) if improves else (evaluate,):
            step(workspace, population)
        if population.cost[0] < self.cutoff and not workspace.must_stop():
            self.consider(population.read(self.instance.size)[0])

    def search_from(self, allocation: Ints) -> None:
        """Consider a network, and what local search makes of it."""
        self.consider(allocation)
        self._tries[hubs := frozenset(allocation.tolist())] += 1
        if self._tries[hubs] <= MOST_TRIES:
            self.consider_if_promising(allocation, improves=True)
