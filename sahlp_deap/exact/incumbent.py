"""The best network known to a proof, and the cost that a better one must beat."""

import math
from collections import Counter
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.individuals import ListChromosome
from sahlp_deap.compiled import Ints
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.problem.allocations import by_nearest_hub
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import evaluate, model_of, violations
from sahlp_deap.search.toolbox import make_toolbox

GAP = 5e-7  # regions within this of the best network are dropped: half of what counts as proven
WHOLE_SAVING = 0.999  # where every cost is a whole number, a better network saves at least 1
MOST_TRIES = 2  # of local search from one set of hubs. More find better networks sooner, and slow each region.


class Incumbent:
    def __init__(self, instance: Instance, start: Any, to_beat: float | None = None) -> None:
        """For a relaxation, `to_beat` is the cutoff of the true problem, and `start` only a place to start."""
        self.instance = instance
        self.cost = math.inf
        self.allocation: list[int] | None = None
        self._toolbox = make_toolbox(instance, MEMETIC.name)
        self.problem = self._toolbox.workspace.problem
        self._tries: Counter[frozenset[int]] = Counter()
        self._ceiling = model_of(instance).ceiling  # a bound that reaches it proves infeasibility
        self._least_saving = WHOLE_SAVING if model_of(instance).has_whole_costs else 0.0
        self.aim = math.inf  # a proof that cannot be finished shows first that nothing costs less than this
        self._to_beat = to_beat
        self.consider(start)

    @property
    def cutoff(self) -> float:
        if self._to_beat is not None:
            return self._to_beat
        return min(self.cost * (1 - GAP), max(self.cost - self._least_saving, 0.0), self._ceiling, self.aim)

    def consider(self, allocation: Any) -> None:
        if allocation is not None and not violations(self.instance, allocation):
            cost = evaluate(self.instance, allocation)
            if cost < self.cost:
                self.cost, self.allocation = (
                    cost,
                    model_of(self.instance).allocation(np.array(allocation, int)).tolist(),
                )

    def consider_hubs(self, hubs: Ints) -> None:
        """With multiple allocation, where the search remembers what they cost."""
        if self._toolbox.workspace.hub_set_costs(tuple(hubs.tolist())).cost < self.cutoff:
            self.consider(by_nearest_hub(self.instance.distance, hubs))

    def search_from(self, allocation: Ints) -> None:
        """Consider it, and what local search makes of it."""
        self.consider(allocation)
        self._tries[hubs := frozenset(allocation.tolist())] += 1
        if self._tries[hubs] <= MOST_TRIES:
            (network,) = self._toolbox.improve(*self._toolbox.repair(ListChromosome(allocation)))
            if self._toolbox.evaluate(network)[0] < self.cutoff:
                self.consider(network.allocation)
