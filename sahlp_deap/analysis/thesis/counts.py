"""The counts behind the thesis's charts, ours beside its own."""

from collections import Counter
from typing import NamedTuple

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics.comparisons import Wins
from sahlp_deap.analysis.thesis import printed as thesis
from sahlp_deap.instances.catalogue import THESIS_FAMILIES, families

STANDINGS = ("new_best", "known_best", "inferior")


class Standings(NamedTuple):
    family: str
    variant: str
    ours: list[int]  # by STANDINGS
    printed: list[int] | None  # None unless ours covers the same instances
    optima: int


def standings(samples: list[Sample]) -> list[Standings]:
    found = []
    for (family, variant), group in grouped(samples, lambda one: (one.family, one.variant)).items():
        if family in THESIS_FAMILIES:
            counts, whole = Counter(map(thesis.standing, group)), len(group) == len(families()[family])
            row = _printed("counts", group[0], ga=group[0].parameters["ga"], rep=group[0].parameters["rep"])
            printed = [int(row[key]) for key in STANDINGS] if row and whole else None
            found.append(
                Standings(
                    family, variant, [counts[key] for key in STANDINGS], printed, sum(one.hits > 0 for one in group)
                )
            )
    return found


def printed_significant(wins: Wins) -> int | None:
    """The number of significant tests that chapter 6 states, if it has one for just these tests."""
    first = wins.first
    if first.b.setting or not all(thesis.in_chapter_6(one.a) for one in wins.comparisons):
        return None
    sides = {f"{key}_{side}": getattr(first, side).parameters[key] for key in ("ga", "rep") for side in "ab"}
    row = _printed("significance", first.a, instances=str(len(wins.comparisons)), **sides)
    return int(row["significant"]) if row else None


def optima_reached(samples: list[Sample]) -> dict[str, tuple[int, int]]:
    """For each published method and each of ours, how many optima it reached, and out of how many instances."""
    reached: dict[str, list[bool]] = {}
    for instance in grouped(samples, "instance"):
        for method, cell in thesis.published(instance).items():
            if cell.printed != "illegible":
                reached.setdefault(method, []).append(thesis.reaches_optimum(cell))
    for sample in samples:
        reached.setdefault(sample.variant, []).append(sample.hits > 0)
    return {method: (sum(flags), len(flags)) for method, flags in reached.items()}


def _printed(name: str, sample: Sample, **wanted: str) -> dict[str, str] | None:
    wanted["family"] = sample.family
    matches = (row for row in thesis.rows(name) if all(row[key] == value for key, value in wanted.items()))
    return None if sample.setting else next(matches, None)
