"""Which methods can be ranked against each other, and on which instances."""

import itertools
from typing import NamedTuple

import numpy as np

from sahlp_deap.analysis.runs.samples import Sample, grouped
from sahlp_deap.analysis.statistics.ranks import Ranking, rank_test
from sahlp_deap.errors import named


class RankedMethods(NamedTuple):
    """The ranking of some methods, with a sentence on each kind of thing that it leaves out."""

    methods: list[str]
    ranking: Ranking
    left_out: list[str]

    @property
    def level_with_leader(self) -> list[str]:
        """The methods that cannot be told from the best, in the order of their ranks."""
        ranks, leader = self.ranking.ranks, self.ranking.leader
        others = (place for place in np.argsort(ranks, kind="stable") if place != leader)
        if len(ranks) == 2 and self.ranking.is_significant:
            return []
        return [self.methods[k] for k in others if ranks[k] - ranks[leader] <= self.ranking.critical_difference + 1e-9]


def rank(samples: list[Sample]) -> RankedMethods | None:
    """Rank the largest full table of methods by instances. None if no two methods share two instances."""
    means = {name: {one.variant: one.costs.mean() for one in own} for name, own in grouped(samples, "instance").items()}
    every, present = list(grouped(samples, "variant")), list(dict.fromkeys(map(frozenset, means.values())))
    choices = [
        *present,
        *(a & b for a, b in itertools.combinations(present, 2)),
        frozenset(every).intersection(*present),
    ]
    tables = {methods: [name for name in means if methods <= means[name].keys()] for methods in dict.fromkeys(choices)}
    usable = [methods for methods, instances in tables.items() if min(len(methods), len(instances)) > 1]
    if not usable:
        return None
    chosen = max(usable, key=lambda methods: (len(methods) * len(tables[methods]), len(methods)))
    methods, instances, left_out = [one for one in every if one in chosen], tables[chosen], []
    if others := [one for one in every if one not in chosen]:
        left_out.append(f"Not ranked, for lack of runs on some of these instances: {named(others, 600)}.")
    if others := [name for name in means if name not in instances]:
        left_out.append(f"Left out of the ranks, since not all of these methods ran there: {named(others)}.")
    table = np.array([[means[name][method] for method in methods] for name in instances])
    return RankedMethods(methods, rank_test(table), left_out)


def why_unranked(samples: list[Sample]) -> list[str]:
    """A sentence for samples that `rank` has no ranks for, if a reader would expect some."""
    is_expected = min(len(grouped(samples, "instance")), len(grouped(samples, "variant"))) > 1
    return ["Nothing is ranked across instances, since no two methods ran on the same two."] if is_expected else []
