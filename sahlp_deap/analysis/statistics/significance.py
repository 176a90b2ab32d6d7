"""Tests of significance. Lower costs are better, and a difference is a minus b."""

import math
import warnings
from typing import NamedTuple

import numpy as np
from scipy import stats

from sahlp_deap.compiled import Floats

ALPHA = 0.05
# Costs this close, relatively, are one cost summed in two orders.
NOISE = 1e-9


class TTest(NamedTuple):
    t: float
    df: float
    p: float
    ci_low: float
    ci_high: float


class Difference(NamedTuple):
    mean: float
    student: TTest
    welch: TTest
    mann_whitney_p: float
    a12: float  # the chance that a run of a costs less than a run of b; ties count half
    identical: bool

    def verdict(self, p: float) -> str:
        if self.identical:
            return "identical"
        if math.isnan(p):
            return "too few runs"
        return "not significant" if p >= ALPHA else "a" if self.mean < 0 else "b"


class Ranking(NamedTuple):
    ranks: Floats
    statistic: float
    p: float
    critical_difference: float
    instances: int


def difference(first: Floats, second: Floats) -> Difference:
    pooled = without_noise(np.concatenate([first, second]))
    a, b = np.split(pooled - pooled.min(), [len(first)])
    mean, df = float(a.mean() - b.mean()), len(a) + len(b) - 2
    if not (a.any() or b.any()):
        return Difference(0.0, TTest(0.0, df, 1.0, 0.0, 0.0), TTest(0.0, df, 1.0, 0.0, 0.0), 1.0, 0.5, True)
    ranks = stats.mannwhitneyu(b, a)
    if min(len(a), len(b)) < 2:
        student = welch = TTest(*[math.nan] * 5)
    elif np.ptp(a) == np.ptp(b) == 0:
        student = welch = TTest(math.copysign(math.inf, mean), df, 0.0, mean, mean)
    else:
        student, welch = _t_test(a, b, equal_variances=True), _t_test(a, b, equal_variances=False)
    return Difference(mean, student, welch, float(ranks.pvalue), float(ranks.statistic) / (len(a) * len(b)), False)


def holm(p_values: list[float]) -> list[float]:
    """Holm's (1979) step-down correction. A test that could not be made is not counted."""
    p = np.array(p_values)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    p[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return p.tolist()


def friedman(means: Floats) -> Ranking:
    """Mean ranks of the columns over the rows, with Nemenyi's critical difference (Demšar 2006)."""
    ranks = stats.rankdata([without_noise(row) for row in means], axis=1)
    instances, methods = ranks.shape
    # Conover's form, which corrects for ties and, unlike scipy's, takes two methods or none that differ.
    spread = ((ranks - (methods + 1) / 2) ** 2).sum()
    statistic = (methods - 1) * ((ranks.sum(axis=0) - instances * (methods + 1) / 2) ** 2).sum() / (spread or 1)
    q = stats.studentized_range.ppf(1 - ALPHA, methods, np.inf) / math.sqrt(2)
    critical = q * math.sqrt(methods * (methods + 1) / (6 * instances))
    return Ranking(ranks.mean(axis=0), statistic, stats.chi2.sf(statistic, methods - 1), critical, instances)


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's. NaN if either side is constant."""
    if any(len(side) < 2 or np.ptp(side) <= NOISE * abs(side).max() for side in (first, second)):
        return math.nan
    return float(np.corrcoef(first, second)[0, 1])


def without_noise(values: Floats) -> Floats:
    distinct, place = np.unique(values, return_inverse=True)
    starts = np.r_[True, np.diff(distinct) > NOISE * abs(distinct[1:])]
    return distinct[starts][np.cumsum(starts) - 1][place]


def _t_test(a: Floats, b: Floats, equal_variances: bool) -> TTest:
    # scipy warns of lost precision when one sample is constant, which is usual here.
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        test = stats.ttest_ind(a, b, equal_var=equal_variances)
        return TTest(*map(float, (test.statistic, test.df, test.pvalue, *test.confidence_interval(1 - ALPHA))))
