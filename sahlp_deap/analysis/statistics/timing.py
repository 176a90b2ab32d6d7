"""Comparing by processor time or by evaluations, since the generations of different algorithms are not alike.

Only runs with a trace count.
"""

import math
from dataclasses import replace

import numpy as np

from sahlp_deap.analysis.runs.samples import SECONDS, Sample, grouped
from sahlp_deap.analysis.statistics.comparisons import Comparison, tested
from sahlp_deap.analysis.statistics.significance import NOISE
from sahlp_deap.compiled import Floats
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known

GAPS = (0.05, 0.01, 0.001, 0.0)


def best_costs(samples: list[Sample]) -> dict[str, float]:
    """The cost that counts as the optimum of each instance: the best known, or else the best of these runs."""
    lowest = {name: min(one.costs.min() for one in group) for name, group in grouped(samples, "instance").items()}
    return {
        name: cost * (1 + NOISE) if math.isnan(best_known(name)) else best_known(name) + HIT_TOLERANCE
        for name, cost in lowest.items()
    }


def effort_to(sample: Sample, cost: float, effort: int = SECONDS) -> Floats:
    """The seconds or the evaluations with which each run first had this cost or less; infinite if it never did."""
    return np.array([trace[trace[:, 1] <= cost, 0].min(initial=np.inf) for trace in sample.traces_by(effort)])


def best_so_far(sample: Sample, moments: Floats, effort: int) -> Floats:
    """The best cost of each run at each moment: infinite before its first network, and its last after its end."""
    traces = sample.traces_by(effort)
    return np.array([np.r_[np.inf, one[:, 1]][np.searchsorted(one[:, 0], moments, "right")] for one in traces])


def reached(samples: list[Sample], best: dict[str, float], effort: int = SECONDS) -> dict[float, dict[Sample, Floats]]:
    """For each gap and method, the efforts of its runs on the instances that all methods ran. One sample names each."""
    methods = grouped([one for one in samples if one.traces_by(effort)], "variant").values()
    common = set(best).intersection(*({one.instance for one in group} for group in methods))
    return {
        gap: {
            group[0]: np.concatenate(
                [effort_to(one, best[one.instance] * (1 + gap), effort) for one in group if one.instance in common]
            )
            for group in methods
        }
        for gap in (GAPS if common else ())
    }


def expected_time(sample: Sample, cost: float) -> float:
    """The expected processor time to reach a cost, if a run that ends without it is followed by a new one."""
    times = effort_to(sample, cost)
    spent, hits = np.minimum(times, lengths(sample)).sum(), np.isfinite(times).sum()
    return float(spent / hits) if hits else math.inf


def at_equal_time(comparisons: list[Comparison]) -> list[tuple[Comparison, float]]:
    """Each comparison again, of the best costs at one processor time; and that time."""
    found: list[tuple[Comparison, float]] = []
    timed = [one for one in comparisons if one.a.traces and one.b.traces]
    for group in grouped(timed, "a.instance").values():
        moments = [_common_moment(one.a, one.b) for one in group]
        pairs = [(_at(one.a, at), _at(one.b, at), one.factor) for one, at in zip(group, moments, strict=True)]
        found += zip(tested(pairs, group[0].test), moments, strict=True)
    return found


def _common_moment(*samples: Sample) -> float:
    all_have_a_network = max(trace[0, 0] for sample in samples for trace in sample.traces.values())
    return float(max(min(np.median(lengths(sample)) for sample in samples), all_have_a_network))


def _at(sample: Sample, seconds: float) -> Sample:
    return replace(sample, runs={"cost": best_so_far(sample, np.array([seconds]), SECONDS)[:, 0]})


def lengths(sample: Sample) -> Floats:
    return np.array([trace[-1, 0] for trace in sample.traces.values()])
