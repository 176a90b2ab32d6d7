"""Whole vehicles: the search against a plain annealing, and how much of the linear bound's gap a proof closes."""

from typing import Any

import sahlp_deap as sahlp
from experiments.benchmarks.ledger import measure_missing
from experiments.benchmarks.networks import CASES
from sahlp_deap.system.paths import PACKAGE

SEARCH_SECONDS, PROOF_SECONDS = 30, 60
# By network and size of vehicle: the best of a plain simulated annealing, in 12 s, or 2 min from 100 nodes.
ANNEALED = {
    "cab25-0.6-100 0.17": 1470.24,
    "50LT 140": 280663.09,
    "50LT 430": 289197.57,
    "ap100-p10 24": 117877.49,
    "ap100-p10 71": 151864.70,
}
SMALL = [
    *(f"example {size}" for size in (26, 100, 300)),
    *(f"cab15-{t}-100 {q}" for t in (0.2, 0.8) for q in (0.02, 0.1)),
]


def load(name: str) -> sahlp.Instance:
    network, size = name.split()
    if network == "example":
        folder = PACKAGE.parent / "examples"
        return sahlp.load(
            folder / "shipments.csv", nodes=folder / "depots.csv", transfer=0.6, trunk_vehicle=float(size)
        )
    return (CASES[network].load() if network in CASES else sahlp.load(network)).replace(trunk_vehicle=float(size))


def search(name: str) -> dict[str, Any]:
    """Each run ends when it has matched the annealing."""
    instance, goal = load(name), ANNEALED[name] + 0.005
    results = [sahlp.solve(instance, seed=seed, time_limit=SEARCH_SECONDS, target=goal) for seed in range(10)]
    seconds = [result.seconds for result in results if result.cost <= goal]
    return {"hits": len(seconds), "longest_seconds_to_it": round(max(seconds, default=float("nan")), 2)}


def proof(name: str) -> dict[str, Any]:
    instance = load(name)
    found, linear = (
        sahlp.certify(instance, PROOF_SECONDS, progress=False),
        sahlp.certify(instance.replace(trunk_vehicle=None), progress=False),
    )
    return {
        "cost": round(found.cost, 2),
        "linear_gap_percent": round(100 * (1 - linear.cost / found.cost), 2),
        "gap_percent": round(100 * found.gap, 2),
        "proven": found.proven,
        "seconds": round(found.seconds, 1),
    }


def main() -> None:
    print(
        measure_missing("vehicle_searches", ANNEALED, search),
        measure_missing("vehicle_proofs", [*SMALL, *ANNEALED, "equal100 15000"], proof),
        sep="\n",
    )


if __name__ == "__main__":
    main()
