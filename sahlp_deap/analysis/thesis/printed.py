"""The values that the thesis prints, from `experiments/thesis`."""

import csv
import functools
from collections import Counter
from typing import NamedTuple

from sahlp_deap.analysis.runs.samples import Sample
from sahlp_deap.evolution.algorithms import MEMETIC, ga_name
from sahlp_deap.evolution.built_in import BUILT_IN
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, THESIS_FAMILIES, catalogue
from sahlp_deap.operators.crossover_variants import CROSSOVERS
from sahlp_deap.system.paths import shipped

# Appendix B and C.1 to C.4 repeat these tables' columns, with some differences.
OWN_TABLES = {"": ("4.", "D.", *(f"C.{number}" for number in range(5, 15))), "rates=appendix_a": ("A.",)}
# The thesis's uncapacitated AP values are off by up to this, either way.
IMPRECISION = 3.5
THESIS_GAS = ("1", "2", "3")
# What the thesis varies or leaves open, and what changes nothing about a search.
STUDIED = {"rates", "crossover", "demote_lone_hubs", "tournament_size", "base_seed", "algorithm"}


class Printed(NamedTuple):
    table: str
    instance: str
    method: str
    rep: str
    statistic: str
    printed: str  # a number, or: tick (equal to the table's reference), illegible, none
    flag: str

    @property
    def value(self) -> float:
        """The printed value as a number, or NaN if it is none."""
        first = next(cell for cell in printed_on(self.instance) if cell.table == self.table)
        text = first.printed if self.printed == "tick" else self.printed
        try:
            return float(text)
        except ValueError:
            return float("nan")

    @property
    def is_impossible(self) -> bool:
        """Whether the value is below our own lower bound, by more than the print's rounding."""
        return self.printed != "tick" and self.value < catalogue()[self.instance].lower_bound - 2 * HIT_TOLERANCE


@functools.cache
def rows(name: str) -> list[dict[str, str]]:
    with (shipped("experiments/thesis") / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@functools.cache
def printed_costs() -> list[Printed]:
    return [Printed(**row) for row in rows("costs")]


def printed_for(sample: Sample, statistic: str) -> Printed | None:
    method, tables = ga_name(sample.parameters["ga"]), OWN_TABLES.get(sample.setting, ())
    for cell in printed_on(sample.instance):
        if (cell.method, cell.rep, cell.statistic) == (
            method,
            sample.parameters["rep"],
            statistic,
        ) and cell.table.startswith(tables):
            return cell
    return None


def published(instance: str) -> dict[str, Printed]:
    """Other authors' best values, as appendices B and C quote them."""
    return {cell.method: cell for cell in reversed(printed_on(instance)) if not cell.rep and cell.statistic == "best"}


def reference(instance: str) -> Printed | None:
    """The best cost that was known in 2009, as the thesis prints it."""
    return next(
        (cell for cell in printed_on(instance) if cell.statistic == "reference" and cell.table[0] in "4C"), None
    )


def standing(sample: Sample) -> str:
    """Whether the best run is a new best, the known best or inferior, in the terms of section 4.3.

    Only the capacitated references are sound enough to count against; the others use today's optimum.
    """
    known = reference(sample.instance)
    if sample.family != "ap-capacitated" or known is None:
        return "known_best" if sample.hits else "inferior"
    above = sample.costs.min() - known.value
    return "known_best" if abs(above) <= 3 * HIT_TOLERANCE else "new_best" if above < 0 else "inferior"


def reaches_optimum(cell: Printed) -> bool:
    entry = catalogue()[cell.instance]
    if cell.printed == "tick" and entry.family == "cab":
        return True  # the two references that are wrong still name the optimal hubs
    value = cell.value
    if value > 2 * entry.cost and cell.printed == "tick":  # a slip in this table's reference
        value = known.value if (known := reference(cell.instance)) else value
    return abs(value - entry.cost) <= (IMPRECISION if entry.family == "ap-uncapacitated" else 3 * HIT_TOLERANCE)


def bearing_on_thesis(samples: list[Sample]) -> list[Sample]:
    """The samples that can bear out or contradict the thesis: its GAs and operators on its instances.

    They must also have its sizes and limits, or else stand beside another of its methods that has the same.
    """

    def is_its_own(one: Sample) -> bool:
        operators = {kind: name for kind, name in one.changes.items() if kind in BUILT_IN}
        is_a_reading = operators.pop("crossover", "mcec") in CROSSOVERS.keys() - {MEMETIC.defaults["crossover"]}
        return one.family in THESIS_FAMILIES and one.parameters["ga"] in THESIS_GAS and is_a_reading and not operators

    own = list(filter(is_its_own, samples))
    rivals = Counter((one.instance, one.setting) for one in own)
    return [one for one in own if one.changes.keys() <= STUDIED or rivals[one.instance, one.setting] > 1]


def in_chapter_6(sample: Sample) -> bool:
    return sample.family == "ap-uncapacitated" or (sample.family == "ap-capacitated" and sample.nodes >= 50)


@functools.cache
def printed_on(instance: str) -> list[Printed]:
    return [cell for cell in printed_costs() if cell.instance == instance]
