"""`make bench-shapes`: default runs against `certify`, with very many hubs, forced hubs or tight capacities."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import sahlp_deap as sahlp
from experiments.benchmarks.generated import p_median, random_roads, reshuffled
from experiments.benchmarks.ledger import measure_missing
from experiments.benchmarks.networks import CASES, or_library
from sahlp_deap.instances.geometry import euclidean

PROOF_SECONDS = 60


def on_roads(size: int, hubs: int) -> sahlp.Instance:
    return p_median(random_roads(size, hubs), hubs)


def on_a_plane(size: int, hubs: int) -> sahlp.Instance:
    return p_median(euclidean(np.random.default_rng(hubs).random((size, 2))), hubs)


def with_forced_hubs(name: str, hubs: int, transfer: float, seed: int) -> sahlp.Instance:
    instance = CASES[name].load() if name in CASES else sahlp.load(name)
    allowed = np.setdiff1d(np.arange(instance.size), instance.forbidden_hubs)
    forced = np.random.default_rng(seed).choice(allowed, hubs, replace=False)
    return instance.replace(forced_hubs=forced, num_hubs=hubs, transfer=transfer, capacity=None)


def tight(name: str, size: int, seed: int) -> sahlp.Instance:
    return reshuffled(sahlp.load(name), size, seed)


Networks = dict[str, Callable[[], sahlp.Instance]]
MANY_HUBS: Networks = {
    **{f"pmed{number}": partial(or_library, number) for number in (1, 5, 15, 25, 33, 39)},
    **{f"roads{n}-p{p}": partial(on_roads, n, p) for n, p in ((600, 200), (800, 40), (900, 30), (900, 90), (900, 300))},
    **{f"plane{n}-p{p}": partial(on_a_plane, n, p) for n, p in ((900, 30), (900, 90), (900, 200))},
}
FORCED: Networks = {
    f"{name}-seed{seed}": partial(with_forced_hubs, name, hubs, transfer, seed)
    for name, hubs, transfer in (("turkey81-p10", 6, 1), ("beijing196-p10", 8, 1), ("demo", 5, 1), ("ap100-p10", 8, 3))
    for seed in range(3)
}
# The search was tuned on the seeds before these.
TIGHT: Networks = {
    f"{name}-{size}-seed{seed}": partial(tight, name, size, seed)
    for name, size in (("100TT", 100), ("200TT", 175))
    for seed in range(6, 12)
}


def measure(networks: Networks, runs: int, name: str) -> dict[str, Any]:
    instance = networks[name]()
    proof = sahlp.certify(instance, PROOF_SECONDS, seed=runs, progress=False)
    results = [sahlp.solve(instance, seed=seed) for seed in range(runs)]
    return {
        "cost": round(proof.cost, 4),
        "proven": proof.proven,
        "proof_seconds": round(proof.seconds, 1),
        "runs": runs,
        "hits": sum(result.cost <= proof.cost * (1 + 1e-6) for result in results),
        "worst_gap_percent": round(max(0, 100 * (max(result.cost for result in results) / proof.cost - 1)), 4),
        "longest_run_seconds": round(max(result.seconds for result in results), 1),
    }


if __name__ == "__main__":
    for table, networks, runs in (("many_hubs", MANY_HUBS, 3), ("forced_hubs", FORCED, 10), ("tight", TIGHT, 20)):
        print(measure_missing(table, networks, partial(measure, networks, runs)).to_string())
