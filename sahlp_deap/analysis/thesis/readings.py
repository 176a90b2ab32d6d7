"""The three GAs under each reading of their crossovers."""

import itertools
from collections import Counter

import numpy as np

from sahlp_deap.analysis.runs.samples import Sample
from sahlp_deap.analysis.statistics.comparisons import Comparison, tested
from sahlp_deap.analysis.statistics.ranks import Ranking, rank_test
from sahlp_deap.analysis.thesis.printed import in_chapter_6, standing
from sahlp_deap.instances.catalogue import (
    FAMILY_TITLES,
    THESIS_FAMILIES,
)
from sahlp_deap.output.terminal import Table
from sahlp_deap.store.rows import summary

# For each GA, what its crossover may be. The default comes first.
READINGS = {"1": ("dcec", "dcec_nearest"), "2": ("mcec",), "3": ("bcrc", "bcrc_steps", "bcrc_inherit")}
ByCrossover = dict[str, list[Sample]]  # on the same instances, in the same order


def by_crossover(samples: list[Sample]) -> ByCrossover:
    """Group the samples by crossover. Empty unless they allow several readings, on several instances."""
    found: dict[str, dict[str, Sample]] = {}
    for one in samples:
        crossover = one.parameters.get("crossover", "")
        is_a_reading = crossover in READINGS.get(one.parameters["ga"], ())
        if is_a_reading and one.parameters["rep"] == "list" and one.setting in ("", f"crossover={crossover}"):
            found.setdefault(crossover, {})[one.instance] = one
    common = [name for name in found.get("mcec", ()) if all(name in group for group in found.values())]
    ordered = [crossover for crossover in itertools.chain(*READINGS.values()) if crossover in found]
    chosen = {crossover: [found[crossover][name] for name in common] for crossover in ordered}
    return chosen if len(common) > 1 and len(_readings(chosen)) > 1 else {}


def rankings(samples: ByCrossover) -> dict[tuple[str, ...], Ranking]:
    """The ranking of GA-1, GA-2 and GA-3 under each reading."""
    means = {crossover: [one.costs.mean() for one in group] for crossover, group in samples.items()}
    return {reading: rank_test(np.transpose([means[name] for name in reading])) for reading in _readings(samples)}


def crossovers_table(samples: ByCrossover) -> Table:
    rows = []
    for crossover, group in samples.items():
        known = [one for one in group if one.family in THESIS_FAMILIES]
        optima = Counter(one.family for one in known if one.hits)
        standings = Counter(standing(one) for one in known if one.family == "ap-capacitated")
        gaps = [summary(one.instance, one.costs, one.runs["seconds"])["mean_gap_percent"] for one in known]
        counts = [*(optima[family] for family in THESIS_FAMILIES), standings["new_best"], standings["known_best"]]
        rows.append([group[0].method, crossover, len(group), *counts, f"{np.mean(gaps):.3f}" if gaps else "–"])
    optima_of = [f"optima: {FAMILY_TITLES[family]}" for family in THESIS_FAMILIES]
    header = ["method", "crossover", "instances", *optima_of, "capacitated: new best", "known best", "mean gap %"]
    return Table("Each crossover", header, rows, 2)


def rankings_table(samples: ByCrossover) -> Table:
    rows, pairs = [], list(itertools.combinations(range(len(READINGS)), 2))
    for reading, ranking in rankings(samples).items():
        tests = [_tests(samples[reading[a]], samples[reading[b]]) for a, b in pairs]
        wins = [Counter(one.verdict for one in group) for group in tests]
        chapter = [one.verdict in ("a", "b") for group in tests for one in group if in_chapter_6(one.a)]
        rows.append(
            [
                *(reading[0], reading[2]),
                *(f"{value:.2f}" for value in ranking.ranks),
                f"{ranking.critical_difference:.2f}" if ranking.is_significant else "none differ",
                *(f"{count['a']} : {count['b']}" for count in wins),
                f"{sum(chapter)} of {len(chapter)}",
            ]
        )
    ranks, wins_of = [f"rank of GA-{ga}" for ga in READINGS], [f"wins, GA-{a + 1} : GA-{b + 1}" for a, b in pairs]
    header = ["GA-1", "GA-3", *ranks, "critical difference", *wins_of, "significant in chapter 6"]
    return Table("Each reading", header, rows, 2)


def _readings(samples: ByCrossover) -> list[tuple[str, ...]]:
    return [reading for reading in itertools.product(*READINGS.values()) if samples.keys() >= set(reading)]


def _tests(first: list[Sample], second: list[Sample]) -> list[Comparison]:
    return [tested([(a, b, "ga")])[0] for a, b in zip(first, second, strict=True)]
