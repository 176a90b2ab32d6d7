"""What a search returns."""

import math
from dataclasses import dataclass, field

from deap import tools

from sahlp_deap.operators.census import CENSUS_FIELDS


@dataclass(frozen=True)
class Result:
    """The best network found. It is feasible, and `cost` is recomputed from `allocation`."""

    cost: float
    allocation: list[int] = field(repr=False)
    generations: int
    seconds: float
    stopped_by: str  # generations, patience, time_limit, target, interrupt, or returned by an algorithm of the user's
    improvements: list[tuple[int, float, float]] = field(repr=False)  # generation, seconds, cost
    processor_seconds: float = field(default=0.0, repr=False)
    processor_times: list[float] = field(default_factory=list, repr=False)  # of each improvement
    _censuses: list[tuple[float, ...]] = field(default_factory=list, repr=False)  # of each whole generation

    @property
    def hubs(self) -> list[int]:
        return sorted(set(self.allocation))

    @property
    def population_mean(self) -> float | None:
        """The mean fitness of the last whole generation (thesis, Algorithm 2), or None if it has none."""
        mean = self._censuses[-1][CENSUS_FIELDS.index("avg")] if self._censuses else math.nan
        return None if math.isnan(mean) else mean

    @property
    def logbook(self) -> tools.Logbook:
        """For each whole generation `gen`: `min`, `avg`, `max` and `std` of its `counted` finite fitnesses."""
        logbook = tools.Logbook()
        logbook.header = ["gen", *CENSUS_FIELDS]
        for generation, figures in enumerate(self._censuses):
            logbook.record(gen=generation, **dict(zip(CENSUS_FIELDS, figures, strict=True)))
        return logbook
