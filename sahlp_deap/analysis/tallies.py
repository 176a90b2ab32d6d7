"""The counts behind the thesis's charts, ours beside its own."""

from collections import Counter
from typing import NamedTuple

from sahlp_deap.analysis import thesis
from sahlp_deap.analysis.comparisons import Comparison
from sahlp_deap.analysis.samples import Sample, grouped
from sahlp_deap.instances.catalogue import THESIS_FAMILIES, families

FAMILY_TITLES = {
    "ap-capacitated": "Capacitated AP",
    "ap-uncapacitated": "Uncapacitated AP",
    "cab": "CAB",
    "ap-p-median": "AP p-hub median",
    "demo": "Demo",
    "other": "Other networks",
}
STANDINGS = ("new_best", "known_best", "inferior")


class Standings(NamedTuple):
    family: str
    variant: str
    ours: list[int]  # by STANDINGS
    printed: list[int] | None  # None unless ours covers the same instances
    optima: int


class Significance(NamedTuple):
    family: str
    factor: str
    pair: str
    instances: int
    a_better: int
    b_better: int
    identical: int
    after_holm: int
    printed: int | None

    @property
    def significant(self) -> int:
        return self.a_better + self.b_better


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


def significance(comparisons: list[Comparison]) -> list[Significance]:
    found = []
    for (family, pair), group in grouped(comparisons, lambda one: (one.a.family, pair_name(one))).items():
        first, verdicts = group[0], Counter(one.verdict for one in group)
        sides = {f"{key}_{side}": getattr(first, side).parameters[key] for key in ("ga", "rep") for side in "ab"}
        row = None if first.b.setting else _printed("significance", first.a, instances=str(len(group)), **sides)
        same = row and all(thesis.in_chapter_6(one.a) for one in group)
        counts = (
            verdicts["a"],
            verdicts["b"],
            verdicts["identical"],
            sum(one.strict_verdict in ("a", "b") for one in group),
        )
        found.append(
            Significance(
                family, first.factor, pair, len(group), *counts, int(row["significant"]) if row and same else None
            )
        )
    return found


def optima_reached(samples: list[Sample]) -> dict[str, tuple[int, int]]:
    """For each published method and each of ours: optima reached, and instances with a legible value."""
    reached: dict[str, list[bool]] = {}
    for instance in grouped(samples, lambda one: one.instance):
        for method, cell in thesis.published(instance).items():
            if cell.printed != "illegible":
                reached.setdefault(method, []).append(thesis.reaches_optimum(cell))
    for sample in samples:
        reached.setdefault(sample.variant, []).append(sample.hits > 0)
    return {method: (sum(flags), len(flags)) for method, flags in reached.items()}


def pair_name(comparison: Comparison) -> str:
    return f"{comparison.a.variant} vs {comparison.b.variant}"


def _printed(name: str, sample: Sample, **wanted: str) -> dict[str, str] | None:
    wanted["family"] = sample.family
    matches = (row for row in thesis.rows(name) if all(row[key] == value for key, value in wanted.items()))
    return None if sample.setting else next(matches, None)
