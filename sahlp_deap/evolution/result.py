"""What a search returns."""

import math
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from sahlp_deap.operators.census import CENSUS_FIELDS

if TYPE_CHECKING:
    from deap.tools import Logbook


@dataclass(frozen=True)
class Result:
    """The best network that a search found. It is feasible.

    Attributes:
        cost: Recomputed from `allocation`.
        allocation: For each node, the index of its hub, counted from 0. With multiple allocation, it is the one
            that the node uses most; a hub is always its own.
        generations: How many the search made.
        seconds: How long it took, without compiling.
        stopped_by: "generations", "patience", "time_limit", "target" or "interrupt"; or "returned" for an algorithm
            of your own.
        improvements: The generation, the seconds and the cost of each new best network.
        processor_seconds: The processor time of the run, on all its threads.
        processor_times: The processor time at each improvement.
    """

    cost: float
    allocation: list[int] = field(repr=False)
    generations: int
    seconds: float
    stopped_by: str
    improvements: list[tuple[int, float, float]] = field(repr=False)
    processor_seconds: float = field(default=0.0, repr=False)
    processor_times: list[float] = field(default_factory=list, repr=False)
    _censuses: list[tuple[float, ...]] = field(default_factory=list, repr=False)  # of each whole generation
    _compiling: float = field(default=0.0, repr=False)  # seconds, for numba functions that the user's code called

    @property
    def hubs(self) -> list[int]:
        """The indices of the hubs, in order."""
        return sorted(set(self.allocation))

    @property
    def population_mean(self) -> float | None:
        """The mean fitness of the last whole generation (thesis, Algorithm 2), or None if it has none."""
        mean = self._censuses[-1][CENSUS_FIELDS.index("avg")] if self._censuses else math.nan
        return None if math.isnan(mean) else mean

    @property
    def logbook(self) -> "Logbook":
        """For each whole generation `gen`: `min`, `avg`, `max` and `std` of its `counted` finite fitnesses."""
        from deap.tools import Logbook  # slow to import

        logbook = Logbook()
        logbook.header = ["gen", *CENSUS_FIELDS]
        for generation, figures in enumerate(self._censuses):
            logbook.record(gen=generation, **dict(zip(CENSUS_FIELDS, figures, strict=True)))
        return logbook
