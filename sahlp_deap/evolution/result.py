"""What a search returns."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from sahlp_deap.operators.population_statistics import STATISTICS

if TYPE_CHECKING:
    from deap.tools import Logbook


@dataclass(frozen=True)
class Result:
    """The best network that a search found. It is feasible.

    Attributes:
        cost: Recomputed from `allocation`.
        allocation: For each node, the index of its hub, counted from 0. With multiple allocation, it is the one
            that the node uses most; a hub is always its own. With `Facilities` it is each customer's site, or
            the one with its largest share.
        generations: How many the search made.
        seconds: How long it took, without compiling.
        stopped_by: "generations", "patience", "max_evaluations", "cpu_limit", "time_limit", "target", "callback" or
            "interrupt"; or "returned" for an algorithm of your own.
        improvements: The generation, the seconds and the objective of each new best network.
        processor_seconds: The processor time of the run, on all its threads.
        processor_times: The processor time at each improvement.
        evaluations: How many whole networks were given their fitness. None for an algorithm of your own that does
            not use our `evaluate`.
        evaluation_counts: The evaluations at each improvement.
        moves: How many moves the built-in local search priced. They are no evaluations.
        population: From `evolve`, the individuals of the last whole generation. From `solve`, None.
        shares: If `Facilities` lets demands split, each `(customer, site, share)`. Otherwise None.
    """

    cost: float
    allocation: list[int] = field(repr=False)
    generations: int
    seconds: float
    stopped_by: str
    improvements: list[tuple[int, float, float]] = field(repr=False)
    processor_seconds: float = field(default=0.0, repr=False)
    processor_times: list[float] = field(default_factory=list, repr=False)
    _censuses: list[tuple[float, ...]] = field(default_factory=list, repr=False)  # each generation's STATISTICS
    _compiling: float = field(default=0.0, repr=False)  # seconds, for numba functions that the user's code called
    evaluations: int | None = field(default=None, repr=False)
    evaluation_counts: Sequence[int] = field(default=(), repr=False)
    moves: int = field(default=0, repr=False)
    population: list[Any] | None = field(default=None, repr=False, compare=False)
    _records: Sequence[dict[str, Any]] = field(default=(), repr=False, compare=False)  # of the user's Statistics
    shares: list[tuple[int, int, float]] | None = field(default=None, repr=False)
    _hubs: list[int] | None = field(default=None, repr=False)  # where the allocation does not tell
    _objective: float | None = field(default=None, repr=False)

    @property
    def objective(self) -> float:
        """The value that was minimised. It is the cost, unless the instance has another objective."""
        return self.cost if self._objective is None else self._objective

    @property
    def hubs(self) -> list[int]:
        """The indices of the hubs, or of the open sites, in order."""
        return sorted(self._hubs or set(self.allocation))

    @property
    def population_mean(self) -> float | None:
        """The mean fitness of the last whole generation (thesis, Algorithm 2), or None if it has none."""
        mean = self._censuses[-1][STATISTICS.index("avg")] if self._censuses else math.nan
        return None if math.isnan(mean) else mean

    @property
    def logbook(self) -> "Logbook":
        """A DEAP logbook, with a row for each whole generation.

        It has `gen`; the `min`, `avg`, `max` and `std` of the `counted` finite fitnesses; and the columns of `stats`.
        """
        from deap.tools import Logbook  # slow to import

        logbook = Logbook()
        logbook.header = list(dict.fromkeys(["gen", *STATISTICS, *(self._records[0] if self._records else ())]))
        for generation, (figures, own) in enumerate(zip_longest(self._censuses, self._records)):
            logbook.record(**{"gen": generation, **(own or {})})
            # Afterwards, or DEAP would copy ours over the figures in each chapter of a MultiStatistics.
            logbook[-1] = dict(zip(STATISTICS, figures, strict=True)) | logbook[-1]
        return logbook
