"""Delivery times and hub sizes: the search against a plain annealing, the proofs, and the p-hub centre's optima."""

import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sahlp_deap as sahlp
from experiments.benchmarks.ledger import MissingSampleError, measure_missing
from experiments.benchmarks.networks import turkey

SEARCH_SECONDS, PROOF_SECONDS, CENTRE_SECONDS, CENTRE_PROOF_SECONDS = 30, 240, 10, 60
# The network, the rule, and the best of two runs of a plain simulated annealing of 30 s.
CASES: dict[str, tuple[str, dict[str, Any], float]] = {
    "turkey-p4 all in 29": ("turkey", {"num_hubs": 4, "max_transit": 29}, 52_720_843_957.73),
    "turkey-p6 96% in 24": ("turkey", {"num_hubs": 6, "max_transit": 24, "service_level": 0.96}, 43_419_582_902.30),
    "turkey-p10 97% in 24": ("turkey", {"num_hubs": 10, "max_transit": 24, "service_level": 0.97}, 38_070_985_160.21),
    "ap100-p5 all in 58": ("ap100-p5", {"max_transit": 58}, 151_455.98),
    "ap200-p10 all in 62": ("ap200-p10", {"max_transit": 62}, 111_833.75),
    "turkey sizes": (
        "turkey",
        {"num_hubs": None, "hub_sizes": [(3e6, 7e8), (7e6, 1.2e9), (15e6, 2e9)]},
        47_991_301_462.60,
    ),
    "ap100 sizes": ("ap100-p5", {"num_hubs": None, "hub_sizes": [(250, 4000), (600, 7000), (1400, 12000)]}, 162_952.74),
}


def load(name: str) -> sahlp.Instance:
    network, rule, _ = CASES[name]
    if network == "turkey":
        return (instance := turkey()).replace(transfer=0.5, time=instance.distance / 80, hub_time=2, **rule)
    return (instance := sahlp.load(network)).replace(time=instance.distance, trunk_time_factor=0.75, **rule)


def ten_runs(instance: sahlp.Instance, goal: float, seconds: float) -> dict[str, Any]:
    """Each run ends when it has reached the goal."""
    results = [sahlp.solve(instance, seed=seed, time_limit=seconds, target=goal) for seed in range(10)]
    times = [result.seconds for result in results if result.objective <= goal]
    return {"hits": len(times), "longest_seconds_to_it": round(max(times, default=np.nan), 2)}


def proof(instance: sahlp.Instance, seconds: float) -> dict[str, Any]:
    found = sahlp.certify(instance, seconds, progress=False)
    figures = {"objective": round(found.objective, 6), "gap_percent": round(100 * found.gap, 3)}
    return figures | {"proven": found.proven, "proof_seconds": round(found.seconds, 1)}


def case(name: str) -> dict[str, Any]:
    instance = load(name)
    figures = ten_runs(instance, CASES[name][2] + 0.005, SEARCH_SECONDS) | proof(instance, PROOF_SECONDS)
    if instance.max_transit is None:
        return figures | {"gap_without_the_rule_percent": ""}
    without = sahlp.certify(instance.replace(max_transit=None, service_level=1), progress=False)
    return figures | {"gap_without_the_rule_percent": round(100 * (1 - without.cost / figures["objective"]), 3)}


def centres() -> dict[str, tuple[sahlp.Instance, float]]:
    """The p-hub centre problems, in which every pair counts and the time is the distance, with their optima."""
    if not (path := Path(os.environ.get("SAHLP_DATA", "data"), "hub-centre-optima.csv")).exists():
        raise MissingSampleError(path)
    found = {}
    for network, hubs, factor, optimum, _ in pd.read_csv(path).itertuples(index=False):
        distance = sahlp.load(f"{network}-p5" if network.startswith("ap") else f"{network}-0.2-100").distance
        times: Any = {"time": distance, "trunk_time_factor": factor, "objective": "worst"}
        instance = sahlp.Instance(np.ones(distance.shape), distance, transfer=factor, num_hubs=hubs, **times)
        found[f"{network}-p{hubs} {factor}"] = instance, optimum
    return found


def centre(instance: sahlp.Instance, optimum: float) -> dict[str, Any]:
    return ten_runs(instance, optimum * (1 + 1e-6), CENTRE_SECONDS) | proof(instance, CENTRE_PROOF_SECONDS)


def main() -> None:
    print(measure_missing("times_and_sizes", CASES, case))
    problems = centres()
    print(measure_missing("hub_centres", problems, lambda name: centre(*problems[name])))


if __name__ == "__main__":
    main()
