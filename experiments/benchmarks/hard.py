"""`make bench-hard`: default runs on the family `hard`, and a bound for each. It prints their rows of the catalogue."""

import math
from typing import Any

import sahlp_deap as sahlp
from experiments.benchmarks.ledger import measure_missing
from sahlp_deap.instances.catalogue import HIT_TOLERANCE
from sahlp_deap.instances.hard import HARD, hard_instance

BOUND_SECONDS = 3
# Ten whole runs would take hours on the larger ones. Up to each size: how many runs, and their time limit.
RUNS = {75: (10, None), 100: (3, 30), 200: (2, 40)}


def runs_of(name: str) -> tuple[int, float | None]:
    return next(runs for most, runs in RUNS.items() if HARD[name][1] <= most)


def run(name_and_seed: str) -> dict[str, Any]:
    name, seed = name_and_seed.split()
    result = sahlp.solve(hard_instance(name), seed=int(seed), time_limit=runs_of(name)[1], threads=1)
    return {
        "cost": round(result.cost, 4),
        "seconds": round(result.processor_seconds, 1),
        "allocation": " ".join(map(str, result.allocation)),
    }


def main() -> None:
    wanted = [f"{name} {seed}" for seed in range(10) for name in HARD if seed < runs_of(name)[0]]
    runs = measure_missing("hard_runs", wanted, run)
    by_instance = dict(list(runs.groupby(lambda row: row.split()[0])))

    def bound(name: str) -> dict[str, Any]:
        best = list(map(int, by_instance[name].sort_values("cost").allocation.iloc[0].split()))
        proof = sahlp.certify(instance := hard_instance(name), BOUND_SECONDS, initial=best, progress=False)
        without_transfer = sahlp.certify(instance.replace(transfer=0), BOUND_SECONDS / 2, progress=False)
        lower_bound = math.floor(max(proof.lower_bound, without_transfer.lower_bound))
        network = " ".join(map(str, proof.allocation or ()))
        return {"cost": round(proof.cost, 4), "lower_bound": lower_bound, "allocation": network}

    best = measure_missing("hard_best", HARD, bound)
    for name, (cost, lower_bound, _) in best.iterrows():
        misses = (by_instance[name].cost > cost + HIT_TOLERANCE).sum()
        print(f"{name},hard,{HARD[name][1]},{cost},no,{lower_bound},this project", end="  # ")
        print(f"{misses} of {len(by_instance[name])} runs miss it; gap {1 - lower_bound / cost:.1%}")


if __name__ == "__main__":
    main()
