"""The named instances and their best known costs. For reports only: no solver reads this."""

import csv
import functools
from pathlib import Path
from typing import NamedTuple

# A cost this close to the best known counts as a hit; published values have two decimals.
HIT_TOLERANCE = 0.01
MULTIPLE = "-ma"  # ends the name of a benchmark with multiple allocation
THESIS_FAMILIES = ("ap-capacitated", "ap-uncapacitated", "cab")
FAMILY_TITLES = {
    "ap-capacitated": "Capacitated AP",
    "ap-uncapacitated": "Uncapacitated AP",
    "cab": "CAB",
    "ap-p-median": "AP p-hub median",
    "cab-p-median": "CAB p-hub median",
    "ma-ap-capacitated": "Capacitated AP, multiple allocation",
    "ma-ap-uncapacitated": "Uncapacitated AP, multiple allocation",
    "ma-cab": "CAB, multiple allocation",
    "ma-ap-p-median": "AP p-hub median, multiple allocation",
    "ma-cab-p-median": "CAB p-hub median, multiple allocation",
    "hard": "Hard",
    "demo": "Demo",
    "other": "Other networks",
}


class Row(NamedTuple):
    family: str
    nodes: int
    cost: float
    proven_in_literature: bool
    lower_bound: float  # our own, or 0
    credit: str

    @property
    def status(self) -> str:
        if self.lower_bound >= self.cost * (1 - 1e-6):
            return "proven by us and in the literature" if self.proven_in_literature else "proven by us"
        return "proven in the literature" if self.proven_in_literature else "best known"


@functools.cache
def catalogue() -> dict[str, Row]:
    with Path(__file__).with_name("best_known.csv").open(encoding="utf-8") as file:
        return {
            row["name"]: Row(
                row["family"],
                int(row["nodes"]),
                float(row["cost"]),
                row["proven_in_literature"] == "yes",
                float(row["lower_bound"] or 0),
                row["credit"],
            )
            for row in csv.DictReader(file)
        }


@functools.cache
def families() -> dict[str, list[str]]:
    """Names that stand for several instances in a sweep."""
    found: dict[str, list[str]] = {}
    for name, entry in catalogue().items():
        found.setdefault(entry.family, []).append(name)
    found["thesis"] = [name for family in THESIS_FAMILIES for name in found[family]]
    found["thesis-small"] = [name for name in found["thesis"] if catalogue()[name].nodes <= 50]
    found["multiple-allocation"] = [name for name in catalogue() if name.endswith(MULTIPLE)]
    medians = [name for name in found["ap-p-median"] if 40 <= catalogue()[name].nodes <= 100]
    with_hub_costs = ["50L", "50T", "100L", "100T", "25LL", "25LT", "25TL", "25TT"]
    found["future-work"] = [*medians, *(name + MULTIPLE for name in (*medians, *with_hub_costs))]
    return found


def best_known(name: str) -> float:
    """The best known cost of a named instance, or NaN for any other."""
    return catalogue()[name].cost if name in catalogue() else float("nan")
