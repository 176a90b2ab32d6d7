"""Tests of significance. Lower costs are better, and a difference is a minus b.

Importing scipy.stats would be a sixth of a short sweep's time, so the usual tests are made from scipy.special.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from sahlp_deap.compiled import Floats
from sahlp_deap.output.terminal import figure

ALPHA = 0.05
# Costs this close, relatively, are one cost summed in two orders.
NOISE = 1e-9
MOST_FOR_EXACT = 8  # runs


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

    def verdict(self, p: float, by_ranks: bool = False) -> str:
        """What a p says. The better side is that with the lower mean, or `by_ranks` with the lower ranks."""
        if self.identical:
            return "identical"
        if math.isnan(p):
            return "too few runs"
        return "not significant" if p >= ALPHA else "a" if (self.a12 > 0.5 if by_ranks else self.mean < 0) else "b"


def difference(first: Floats, second: Floats) -> Difference:
    pooled = without_noise(np.concatenate([first, second]))
    a, b = np.split(pooled - pooled.min(), [len(first)])
    mean, df = float(a.mean() - b.mean()), len(a) + len(b) - 2
    if not (a.any() or b.any()):
        return Difference(0.0, TTest(0.0, df, 1.0, 0.0, 0.0), TTest(0.0, df, 1.0, 0.0, 0.0), 1.0, 0.5, True)
    if min(len(a), len(b)) < 2:
        student = welch = TTest(*[math.nan] * 5)
    elif np.ptp(a) == np.ptp(b) == 0:
        student = welch = TTest(math.copysign(math.inf, mean), df, 0.0, mean, mean)
    else:
        student, welch = _t_test(a, b, equal_variances=True), _t_test(a, b, equal_variances=False)
    return Difference(mean, student, welch, *_mann_whitney(a, b), False)


def holm(p_values: list[float]) -> list[float]:
    """Holm's (1979) step-down correction. A test that could not be made is not counted."""
    p = np.array(p_values)
    order = np.argsort(p)[: np.isfinite(p).sum()]
    p[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return p.tolist()


def p_value(p: float, digits: int = 2) -> str:
    """A p as text, with as many more digits as it takes to stay on its side of the threshold."""
    while math.isfinite(p) and np.sign(float(f"{p:.{digits}g}") - ALPHA) != np.sign(p - ALPHA):
        digits += 1
    return figure(p, f".{digits}g")


def correlation(first: Floats, second: Floats) -> float:
    """Pearson's correlation coefficient, or NaN if either side is constant."""
    if any(len(side) < 2 or np.ptp(side) <= NOISE * abs(side).max() for side in (first, second)):
        return math.nan
    return float(np.corrcoef(first, second)[0, 1])


def without_noise(values: Floats) -> Floats:
    distinct, place = np.unique(values, return_inverse=True)
    starts = np.diff(distinct, prepend=-np.inf) > NOISE * abs(distinct)
    return distinct[starts][np.cumsum(starts) - 1][place]


def _t_test(a: Floats, b: Floats, equal_variances: bool) -> TTest:
    sizes, variances = np.array([len(a), len(b)]), np.array([a.var(ddof=1), b.var(ddof=1)])
    if equal_variances:
        df = sizes.sum() - 2
        error = math.sqrt((sizes - 1) @ variances / df * (1 / sizes).sum())
    else:
        shares = variances / sizes / (variances / sizes).sum()
        df, error = 1 / (shares**2 / (sizes - 1)).sum(), math.sqrt((variances / sizes).sum())
    mean, margin = a.mean() - b.mean(), error * scipy.special.stdtrit(df, 1 - ALPHA / 2)
    p = 2 * scipy.special.stdtr(df, -abs(mean) / error)
    return TTest(*map(float, (mean / error, df, p, mean - margin, mean + margin)))


def _mann_whitney(a: Floats, b: Floats) -> tuple[float, float]:
    """Mann and Whitney's p, and A12. As in scipy, it is exact for a small sample without ties, and else normal."""
    pairs, size = len(a) * len(b), len(a) + len(b)
    wins = sum(np.searchsorted(np.sort(a), b, side).sum() for side in ("left", "right")) / 2
    ties = np.unique(np.concatenate([a, b]), return_counts=True)[1].astype(float)
    if min(len(a), len(b)) <= MOST_FOR_EXACT and len(ties) == size > 2:
        return float(scipy.stats.mannwhitneyu(b, a).pvalue), float(wins / pairs)
    deviation = math.sqrt(pairs / 12 * (size + 1 - (ties**3 - ties).sum() / (size * (size - 1))))
    return min(2 * float(scipy.special.ndtr((0.5 - abs(wins - pairs / 2)) / deviation)), 1.0), float(wins / pairs)
