"""On how many instances each side of a pair of methods wins."""

from typing import NamedTuple

from sahlp_deap.analysis.runs.samples import grouped
from sahlp_deap.analysis.statistics.comparisons import Comparison


class Wins(NamedTuple):
    comparisons: list[Comparison]  # of one pair of methods, on one family of instances

    @property
    def first(self) -> Comparison:
        return self.comparisons[0]

    @property
    def significant(self) -> int:
        return self.judged("a") + self.judged("b")

    @property
    def after_holm(self) -> int:
        return sum(one.strict_verdict in ("a", "b") for one in self.comparisons)

    def judged(self, verdict: str) -> int:
        return sum(one.verdict == verdict for one in self.comparisons)


def count_wins(comparisons: list[Comparison]) -> list[Wins]:
    return [Wins(group) for group in grouped(comparisons, lambda one: (one.a.family, one.pair)).values()]
