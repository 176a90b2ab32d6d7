"""The memetic GA with its defaults and no target: hits, time to the optimum, and its rivals."""

from typing import Any

import numpy as np

import sahlp_deap as sahlp
from experiments.benchmarks.generated import generated, shuffled_and_rescaled
from experiments.benchmarks.ledger import measure_missing
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known, catalogue, families

SEEDS = range(10)
FIRST = [*families()["thesis"], *families()["ap-p-median"], "demo"]  # the benchmarks of single allocation
DISGUISED = ("50TT", "100TT", "200LT", "200TT", "ap100-p20", "cab25-1.0-100")
GENERATED: dict[str, dict[str, Any]] = {
    "60 nodes": {"size": 60, "seed": 11},
    "80 nodes, 6 hubs": {"size": 80, "seed": 12, "num_hubs": 6},
    "120 nodes": {"size": 120, "seed": 13},
    "150 nodes, uncapacitated": {"size": 150, "seed": 14, "capacitated": False},
}


def hits(
    instance: sahlp.Instance, optimum: float, tolerance: float = HIT_TOLERANCE, threads: int | None = 1
) -> dict[str, Any]:
    results, goal = [sahlp.solve(instance, seed=seed, threads=threads) for seed in SEEDS], optimum + tolerance
    reached = [next((seconds for _, seconds, cost in one.improvements if cost <= goal), np.inf) for one in results]
    return {
        "nodes": instance.size,
        "hits": sum(result.cost <= goal for result in results),
        "worst_gap_percent": round(max(0, 100 * (max(result.cost for result in results) / optimum - 1)), 4),
        "median_seconds_to_optimum": round(float(np.median(reached)), 4),
        "longest_seconds_to_optimum": round(max(reached), 4),
        "mean_seconds": round(float(np.mean([result.seconds for result in results])), 3),
    }


def known(name: str) -> dict[str, Any]:
    return hits(sahlp.load(name), best_known(name))


def unseen(name: str) -> dict[str, Any]:
    """Generated networks are held against what `certify` reaches from another seed."""
    if name in DISGUISED:
        instance, factor = shuffled_and_rescaled(sahlp.load(name), DISGUISED.index(name))
        return {**hits(instance, best_known(name) * factor, HIT_TOLERANCE * factor), "reference_gap_percent": 0}
    instance = generated(**GENERATED[name])
    proof = sahlp.certify(instance, time_limit=60, seed=99, progress=False, threads=1)
    return {**hits(instance, proof.cost, 1e-9 * proof.cost), "reference_gap_percent": round(100 * proof.gap, 3)}


def against_ga2(name: str) -> dict[str, Any]:
    instance = sahlp.load(name)
    ours, theirs = sahlp.solve(instance, threads=1), [sahlp.solve(instance, 2, seed=seed) for seed in range(30)]
    return {
        "memetic_cost": round(ours.cost, 2),
        "memetic_seconds": round(ours.seconds, 2),
        "ga2_best_of_30": round(min(result.cost for result in theirs), 2),
        "ga2_seconds": round(sum(result.seconds for result in theirs), 2),
    }


def main() -> None:
    table = measure_missing("memetic", FIRST, known)
    totals = {"runs": ("hits", lambda hits: len(SEEDS) * len(hits)), "hits": ("hits", "sum")}
    print(
        table.groupby("nodes").agg(
            **totals, longest=("longest_seconds_to_optimum", "max"), run=("mean_seconds", "mean")
        )
    )
    print(measure_missing("memetic_unseen", [*DISGUISED, *GENERATED], unseen).to_string())
    largest = [name for name in families()["thesis"] if catalogue()[name].nodes == 200]
    print(measure_missing("memetic_against_ga2", largest, against_ga2).to_string())


if __name__ == "__main__":
    main()
