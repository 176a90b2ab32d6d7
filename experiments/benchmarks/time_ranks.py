"""`make bench-times`: the processor time of a run under each reading, for the thesis's figures 4.4 and 5.4."""

from typing import Any

import numpy as np

import sahlp_deap as sahlp
from experiments.benchmarks.ledger import measure_missing
from sahlp_deap.analysis.thesis.readings import READINGS
from sahlp_deap.instances.catalogue import catalogue, families

SEEDS = range(15)
CROSSOVERS = {crossover: ga for ga, crossovers in READINGS.items() for crossover in crossovers}


def measure(name: str) -> dict[str, Any]:
    """The crossovers take turns, so that they meet the same noise."""
    instance = sahlp.load(name)
    seconds = np.array(
        [
            [sahlp.solve(instance, ga, seed=seed, crossover=one).processor_seconds for one, ga in CROSSOVERS.items()]
            for seed in SEEDS
        ]
    )
    variances = seconds.var(axis=0, ddof=1) / len(SEEDS)
    means = dict(zip(CROSSOVERS, seconds.mean(axis=0).round(4), strict=True))
    return means | {f"{one} error": round(value**0.5, 4) for one, value in zip(CROSSOVERS, variances, strict=True)}


def main() -> None:
    names = [name for name in families()["thesis"] if catalogue()[name].nodes >= 40]
    table = measure_missing("time_ranks", names, measure)
    groups = table.groupby([[getattr(catalogue()[name], key) for name in table.index] for key in ("family", "nodes")])
    errors = groups[[f"{one} error" for one in CROSSOVERS]].agg(lambda each: (each**2).sum() ** 0.5 / len(each))
    for title, figures in (("Mean seconds:", groups[list(CROSSOVERS)].mean()), ("Standard errors:", errors)):
        print(title, figures.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
