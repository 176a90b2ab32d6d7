"""Beasley's p-medians: our proof beside the plain model in HiGHS, and the thesis's GAs on the two of 100 nodes."""

import time
from typing import Any

import numpy as np
from scipy import optimize, sparse

import sahlp_deap as sahlp
from experiments.benchmarks.ledger import measure_missing
from experiments.benchmarks.networks import or_library

OPTIMA = {1: 5819, 5: 1355, 15: 1729, 25: 1828, 33: 4700, 39: 9423}  # as the OR-Library publishes them
HIGHS_SECONDS = 60
METHODS: dict[str, dict[str, Any]] = {f"GA-{ga}": {"ga": ga} for ga in (1, 2, 3)}
METHODS["no crossover"] = {"ga": 2, "crossover_rate": 0}


def plain_model(instance: sahlp.Instance) -> Any:
    """ReVelle and Swain's, with a variable for each hub and customer."""
    size = instance.size
    own = sparse.csr_array((np.ones(size), (np.arange(size), np.arange(size) * (size + 1))))
    rows = [
        optimize.LinearConstraint(sparse.kron(np.ones((1, size)), sparse.eye(size)), 1, 1),
        optimize.LinearConstraint(sparse.eye(size**2) - sparse.kron(own, np.ones((size, 1))), ub=0),
        optimize.LinearConstraint(sparse.csr_array(own.sum(axis=0)[None]), instance.num_hubs, instance.num_hubs),
    ]
    options = {"time_limit": HIGHS_SECONDS}
    return optimize.milp(instance.distance.ravel(), integrality=np.eye(size).ravel(), constraints=rows, options=options)


def proofs(name: str) -> dict[str, Any]:
    instance = or_library(number := int(name.removeprefix("pmed")))
    ours, began = sahlp.certify(instance, HIGHS_SECONDS, progress=False, threads=1), time.perf_counter()
    theirs = plain_model(instance)
    return {
        "nodes": instance.size,
        "hubs": instance.num_hubs,
        "proven": ours.proven and ours.cost == OPTIMA[number],
        "seconds": round(ours.seconds, 2),
        "highs_proven": theirs.success and round(theirs.fun) == OPTIMA[number],
        "highs_seconds": round(time.perf_counter() - began, 2),
    }


def thesis_gas(name: str) -> dict[str, Any]:
    network, method = name.split(maxsplit=1)
    instance = or_library(number := int(network.removeprefix("pmed")))
    gaps = np.array(
        [sahlp.solve(instance, seed=seed, **METHODS[method]).cost / OPTIMA[number] - 1 for seed in range(30)]
    )
    figures = {"mean_gap_percent": gaps.mean(), "standard_error": gaps.std(ddof=1) / len(gaps) ** 0.5}
    return {"hits": int((gaps == 0).sum()), **{key: round(100 * value, 3) for key, value in figures.items()}}


def main() -> None:
    print(
        measure_missing(
            "facility_gas", [f"pmed{number} {method}" for number in (1, 5) for method in METHODS], thesis_gas
        )
    )
    print(measure_missing("facility_proofs", [f"pmed{number}" for number in OPTIMA], proofs))


if __name__ == "__main__":
    main()
