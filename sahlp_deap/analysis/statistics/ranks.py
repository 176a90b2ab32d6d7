"""Tests across instances: whether methods differ in their mean costs (Demšar 2006)."""

import itertools
import math
from typing import NamedTuple

import numpy as np
import scipy

from sahlp_deap.analysis.statistics.significance import ALPHA, p_value, without_noise
from sahlp_deap.compiled import Floats

# The ranks are rearranged in every way if there are at most this many, and else in so many at random.
REARRANGEMENTS = 20_000
# From this many instances on, the chi-square and the normal approximation hold.
MANY_FOR_FRIEDMAN, MANY_FOR_WILCOXON = 50, 300


class Ranking(NamedTuple):
    """Each method's mean rank, where 1 is best, and the test of whether the methods differ."""

    ranks: Floats
    test: str
    p: float
    critical_difference: float  # by which two ranks must differ; infinite if the test tells no methods apart
    leader: int
    instances: int
    untied: int  # the instances on which some methods differ

    @property
    def is_significant(self) -> bool:
        return self.p < ALPHA

    @property
    def has_too_few_instances(self) -> bool:
        """Whether the test could not reach significance even if every instance had the same order."""
        return math.factorial(len(self.ranks)) ** max(self.untied - 1, 0) <= 1 / ALPHA

    def describe(self) -> str:
        """The test and its p, and whether it could have shown anything, as sentences."""
        outcome = f"{self.test} on the mean costs of {self.instances} instances gives p = {p_value(self.p, 3)}."
        if not self.has_too_few_instances:
            return outcome
        if self.untied == self.instances:
            return f"{outcome} These are too few instances: no result on {self.untied} can reach 5%."
        return f"{outcome} The methods differ on only {self.untied} of them, which is too few to reach 5%."


def rank_test(means: Floats) -> Ranking:
    """Rank the columns within each row, and test them: two by Wilcoxon's signed ranks, and more by Friedman's test."""
    means = np.array([without_noise(row) for row in means])
    ranks, is_untied = scipy.stats.rankdata(means, axis=1), np.ptp(means, axis=1) > 0
    counts = len(means), int(is_untied.sum())
    if means.shape[1] == 2:
        p, leader = _signed_rank(*means[is_untied].T)
        critical = 0.0 if p < ALPHA else math.inf
        return Ranking(ranks.mean(axis=0), "Wilcoxon's signed-rank test", p, critical, leader, *counts)
    p, spread = _friedman(ranks[is_untied])
    critical = max(_nemenyi(*ranks.shape), spread / len(ranks)) if p < ALPHA else math.inf
    return Ranking(ranks.mean(axis=0), "Friedman's test", p, critical, int(ranks.sum(axis=0).argmin()), *counts)


def _signed_rank(first: Floats, second: Floats) -> tuple[float, int]:
    """Wilcoxon's two-tailed p, and which side is cheaper. Differences are relative, since instances differ in scale."""
    differences = (first - second) / np.maximum(first, second)
    doubled = (2 * scipy.stats.rankdata(without_noise(abs(differences)))).astype(int)  # ties make half ranks
    sums = [doubled[differences > 0].sum(), doubled[differences < 0].sum()]
    if len(doubled) >= MANY_FOR_WILCOXON:
        tail = scipy.special.ndtr((min(sums) + 1 - doubled.sum() / 2) / math.sqrt((doubled**2).sum() / 4))
    else:
        chances = np.ones(1)  # of each sum, when every sign is as likely as the other
        for rank in doubled:
            chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
        tail = chances[: min(sums) + 1].sum()
    return min(2 * float(tail), 1.0), int(np.argmin(sums))


def _friedman(ranks: Floats) -> tuple[float, float]:
    """Friedman's p; and with few rows, the widest spread of rank sums that is not yet significant."""
    instances, methods = ranks.shape
    centred = ranks - (methods + 1) / 2
    observed = (centred.sum(axis=0) ** 2).sum()
    if instances >= MANY_FOR_FRIEDMAN:  # in Conover's form, which corrects for ties
        return float(scipy.stats.chi2.sf((methods - 1) * observed / (centred**2).sum(), methods - 1)), 0.0
    sums = _rearranged_sums(centred)
    spreads = np.sort(np.ptp(sums, axis=1))
    return float(((sums**2).sum(axis=1) >= observed).mean()), float(spreads[-math.ceil(ALPHA * len(spreads))])


def _rearranged_sums(ranks: Floats) -> Floats:
    """The columns' sums for each way to shuffle the rows' ranks. The ranks as they stand are always among them."""
    instances, methods = ranks.shape
    sums = ranks[:1].sum(axis=0, keepdims=True)  # the columns are alike, so one row may stay
    if math.factorial(methods) ** max(instances - 1, 0) <= REARRANGEMENTS:
        for row in ranks[1:]:
            sums = (sums[:, None] + list(itertools.permutations(row))).reshape(-1, methods)
        return sums
    generator = np.random.default_rng(0)
    for row in ranks[1:]:
        sums = sums + np.vstack([row, generator.permuted(np.tile(row, (REARRANGEMENTS - 1, 1)), axis=1)])
    return sums


def _nemenyi(instances: int, methods: int) -> float:
    q = scipy.stats.studentized_range.ppf(1 - ALPHA, methods, np.inf) / math.sqrt(2)
    return float(q * math.sqrt(methods * (methods + 1) / (6 * instances)))
