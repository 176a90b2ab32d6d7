"""What a search returns."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Result:
    """The best network found. It is feasible, and `cost` is recomputed from `allocation`."""

    cost: float
    allocation: list[int] = field(repr=False)
    generations: int
    seconds: float
    stopped_by: str  # generations, patience, time_limit, target or interrupt
    improvements: list[tuple[int, float, float]] = field(repr=False)  # generation, seconds, cost

    @property
    def hubs(self) -> list[int]:
        return sorted(set(self.allocation))
