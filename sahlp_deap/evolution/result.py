"""What a search returns."""

from dataclasses import dataclass, field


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

    @property
    def hubs(self) -> list[int]:
        return sorted(set(self.allocation))
