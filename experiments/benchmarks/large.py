"""Five large networks: how good the first seconds are, and how far a minute's proof gets."""

from typing import Any

import numpy as np

import sahlp_deap as sahlp
from experiments.benchmarks.ledger import measure_missing
from experiments.benchmarks.probes import peak_megabytes

# The nodes, how many hubs would be how full, the seed, whether allocation is multiple, and the best cost that we know.
NETWORKS = {
    "1000 capacitated": (1000, 15, 0.85, 11, False, 51_989_186.22),
    "2000": (2000, 20, None, 12, False, 49_323_959.98),
    "2000 capacitated": (2000, 20, 0.85, 13, False, 50_485_873.27),
    "1000 multiple": (1000, 12, None, 14, True, 48_695_975.76),
    "1000 multiple capacitated": (1000, 12, 0.85, 15, True, 51_184_461.67),
}
PROOF = """from experiments.benchmarks.large import network
proof = sahlp.certify(network({!r}), {}, progress=False)
print(round(proof.cost, 2), round(100 * proof.gap, 2))"""


def towns(size: int, hubs: int, fill: float | None, seed: int, is_multiple: bool) -> sahlp.Instance:
    """Towns in clusters, with gravity flows and one size of hub."""
    rng = np.random.RandomState(seed)
    centres, is_clustered = rng.rand(max(4, size // 25), 2) * 1000, rng.rand(size, 1) < 0.6
    clustered = centres[rng.randint(len(centres), size=size)] + rng.randn(size, 2) * 45
    points = np.where(is_clustered, clustered, rng.rand(size, 2) * 1000)
    distance, people = np.linalg.norm(points[:, None] - points, axis=2), rng.lognormal(0, 0.6, size)
    flow = np.outer(people, people) / (distance + 80) * rng.lognormal(0, 0.4, (size, size)) * (1 - np.eye(size))
    flow *= 1e5 / flow.sum()
    fixed_cost = (flow * distance).sum() * 0.5 / hubs * rng.uniform(0.8, 1.2, size)
    capacity = fill and 1e5 / hubs / fill
    return sahlp.Instance(flow, distance, fixed_cost, capacity, transfer=0.5, multiple_allocation=is_multiple)


def network(name: str) -> sahlp.Instance:
    return towns(*NETWORKS[name][:-1])


def measure(name: str) -> dict[str, Any]:
    instance = network(name)
    figures = {f"solve_{limit}": round(sahlp.solve(instance, time_limit=limit).cost, 2) for limit in (2, 5)}
    proof = sahlp.certify(instance, 5, progress=False)
    return figures | {"certify_5": round(proof.cost, 2), "gap_percent_5": round(100 * proof.gap, 2)} | alone(name, 60)


def alone(name: str, limit: int) -> dict[str, Any]:
    """A proof in a process of its own, for its memory."""
    peak, text = peak_megabytes(PROOF.format(name, limit))
    return dict(zip((f"certify_{limit}", f"gap_percent_{limit}"), text.split(), strict=True)) | {"peak_megabytes": peak}


def main() -> None:
    table = measure_missing("large_networks", NETWORKS, measure)
    costs = [column for column in table if column.startswith(("solve", "certify"))]
    best = np.minimum(table[costs].min(axis=1), [NETWORKS[name][-1] for name in table.index])
    table[costs] = (100 * (table[costs].div(best, axis=0) - 1)).round(2)
    print("Costs are in % above the best known.", table.to_string(), sep="\n")
    print(measure_missing("large_proof", ["1000 capacitated"], lambda name: alone(name, 600)))


if __name__ == "__main__":
    main()
