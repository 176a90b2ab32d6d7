"""`make bench-landscapes`: whether landscape measures predict GA-2's gap, and why GA-2 misses the optimum of 50TT."""

import time
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

import sahlp_deap as sahlp
from experiments.benchmarks.ledger import RESULTS, measure_missing
from sahlp_deap.analysis.statistics.significance import holm
from sahlp_deap.instances.catalogue import HIT_TOLERANCE, best_known, families
from sahlp_deap.landscape.page import measures
from sahlp_deap.landscape.survey import survey

SEEDS = range(40)
SHUFFLES = 100_000


def measure(name: str) -> dict[str, Any]:
    instance, start = sahlp.load(name), time.perf_counter()
    found = measures(survey(instance))
    row = {
        f"{kind} length": found["mutations"][kind]["correlation_length"] for kind in ("shift", "swap", "replace_hub")
    }
    for parents, heredity in found["crossovers"]["mcec"].items():
        row |= {f"mcec {key}, {parents}": value for key, value in heredity.items() if key != "infeasible_share"}
    row |= found["local_optima"]
    rounded = {key: None if value is None else round(value, 4) for key, value in row.items()}
    return {"nodes": instance.size, "seconds": round(time.perf_counter() - start, 1), **rounded}


def prediction() -> None:
    """Spearman's correlation with the mean gap of the committed runs: over all instances, and within each size."""
    table = measure_missing("landscapes", families()["ap-capacitated"], measure)
    runs = pd.read_csv(RESULTS / "thesis-runs.csv.xz", dtype={"instance": str}).query("ga == 2 and rep == 'list'")
    above = runs["cost"] - runs["instance"].map(best_known)
    gaps = (above.where(above > HIT_TOLERANCE, 0) / runs["cost"]).groupby(runs["instance"]).mean()[table.index]
    rows = {}
    for key in table.columns.drop("seconds"):
        known = table[key].notna()
        values, gap, nodes = (column[known].to_numpy() for column in (table[key], gaps, table["nodes"]))
        rows[key] = [*stats.spearmanr(values, gap), *_within_sizes(values, gap, nodes)]
    found = pd.DataFrame.from_dict(rows, orient="index", columns=["rho", "p", "rho within a size", "p within a size"])
    for key in ("p", "p within a size"):
        found[key] = holm(found[key].tolist())
    print("With Holm's correction:", found.round(3).to_string(), sep="\n")


def _within_sizes(values: Any, gaps: Any, nodes: Any) -> tuple[float, float]:
    """The correlation of ranks within each size, and its p from shuffling the gaps within each size."""
    rng, groups = np.random.default_rng(0), [nodes == size for size in np.unique(nodes)]
    first, second = (
        [stats.rankdata(column[group]) - (group.sum() + 1) / 2 for group in groups] for column in (values, gaps)
    )
    scale = np.linalg.norm(np.concatenate(first)) * np.linalg.norm(np.concatenate(second))
    if not scale:
        return np.nan, np.nan
    seen = np.concatenate(first) @ np.concatenate(second)
    shuffled = sum(rng.permuted(np.tile(b, (SHUFFLES, 1)), axis=1) @ a for a, b in zip(first, second, strict=True))
    return seen / scale, (1 + (abs(shuffled) >= abs(seen)).sum()) / (1 + SHUFFLES)


def missed_optimum() -> None:
    instance = sahlp.load("50TT")
    best = sahlp.certify(instance, progress=False)
    hubs, capacity = np.array(best.hubs), np.asarray(instance.capacity)

    def gap(cost: float) -> float:
        return 100 * (cost / best.cost - 1)

    nearest = hubs[instance.distance[:, hubs].argmin(axis=1)]
    full, far = instance.supply.sum() / capacity[hubs].sum(), (nearest != best.allocation).sum()
    print(f"The optimum's hubs {hubs + 1} are {full:.1%} full, and {far} nodes do not use the nearest.")
    repair = sahlp.make_toolbox(instance).repair
    repaired = [repair(sahlp.ListChromosome(nearest.tolist()))[0] for _ in range(1000)]
    counts, cost = (
        Counter(len(one.hubs) for one in repaired),
        np.median([sahlp.evaluate(instance, x) for x in repaired]),
    )
    print(f"Nearest hubs and repair give these numbers of hubs, {counts}, and a median gap of {gap(float(cost)):.1f}%.")

    runs, met = zip(*(_watched(instance, seed, best.hubs) for seed in SEEDS), strict=True)
    print("GA-2 ends at", Counter(tuple(hub + 1 for hub in run.hubs) for run in runs))
    gaps = [gap(cost) for cost in met if cost < np.inf]
    print(f"Its best gap is {gap(min(run.cost for run in runs)):.2f}%. {len(gaps)} runs meet the optimum's hubs.")
    print(f"Their best network with those has a median gap of {np.median(gaps):.1f}%.")

    only = np.where(np.isin(np.arange(instance.size), hubs), capacity, 0)
    factors = (instance.collection, instance.transfer, instance.distribution)
    confined = sahlp.Instance(instance.flow, instance.distance, instance.fixed_cost, only, *factors)
    trials: dict[str, tuple[sahlp.Instance, dict[str, Any]]] = {
        "no other node may be a hub": (confined, {}),
        "the penalty replaces repair": (instance, {"repair": "penalty"}),
        "each child gets local search": (instance, {"improvement": "local_search", "patience": 30}),
    }
    for change, (network, options) in trials.items():
        costs = [sahlp.solve(network, 2, seed=seed, **options).cost for seed in SEEDS]
        hits, near = sum(cost <= best.cost + HIT_TOLERANCE for cost in costs), sum(gap(cost) < 0.01 for cost in costs)
        print(f"If {change}, {hits} of {len(SEEDS)} runs reach it, and {near} come within 0.01%.")


def _watched(instance: sahlp.Instance, seed: int, hubs: list[int]) -> tuple[sahlp.Result, float]:
    """A run of GA-2, and the lowest cost of any child with exactly these hubs."""
    toolbox, lowest = sahlp.make_toolbox(instance, 2, seed=seed), [np.inf]
    survive, wanted = toolbox.survive.func.on_population, np.isin(np.arange(instance.size), hubs)

    def watch(parents: Any, children: Any) -> None:
        is_hub = children.read(instance.size) == np.arange(instance.size)
        lowest.append(children.cost[(is_hub == wanted).all(axis=1)].min(initial=np.inf))
        survive(parents, children)

    toolbox.survive.func.on_population = watch
    return sahlp.evolve(toolbox), min(lowest)


if __name__ == "__main__":
    prediction()
    missed_optimum()
