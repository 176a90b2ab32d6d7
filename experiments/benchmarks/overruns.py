"""How long `solve` and `certify` take under a time limit, for each model. They may take a tenth and a second more."""

import itertools
import sys
import time
from typing import Any

import numpy as np

import sahlp_deap as sahlp
from sahlp_deap.problem.checks import MAX_NODES

LIMITS = (0.5, 2.0, 5.0)
MODELS: dict[str, dict[str, Any]] = {
    "single": {},
    "multiple": {"multiple_allocation": True},
    "direct": {"multiple_allocation": True, "direct": 1.3},
    "vehicles": {"trunk_vehicle": 20.0},
    "facilities": {"collection": 0, "transfer": 0},
}


def network(size: int, model: str, capacitated: bool) -> sahlp.Instance:
    rng = np.random.default_rng(0)
    places, weight = rng.random((size, 2)) * 1000, rng.lognormal(0, 1, size)
    flow = np.diag(weight) if model == "facilities" else np.outer(weight, weight) * rng.random((size, size))
    distance = np.hypot(*(np.subtract.outer(axis, axis) for axis in places.T))
    capacity = rng.uniform(500, 1500, size) * max(1, 100 / size) if capacitated else None
    options: dict[str, Any] = {"transfer": 0.6} | MODELS[model]
    return sahlp.Instance(flow * (1e4 / flow.sum()), distance, rng.uniform(1, 2, size) * 1e5, capacity, **options)


def main(size: int, models: list[str]) -> None:
    for model, capacitated in itertools.product(models, (False, True)):
        sahlp.certify(network(20, model, capacitated), 0.1)  # loads the kernels
        instance, taken = network(size, model, capacitated), []
        for function, limit in itertools.product((sahlp.solve, sahlp.certify), LIMITS):
            start = time.perf_counter()
            try:
                has_network = function(instance, time_limit=limit).allocation is not None
            except sahlp.InfeasibleError:
                has_network = False
            seconds = time.perf_counter() - start
            marks = ("" if has_network else " (no network)") + (" LATE" if seconds > 1.1 * limit + 1 else "")
            taken.append(f"{function.__name__} {limit:g}: {seconds:.1f}{marks}")
        print(f"{model}{', capacities' if capacitated else ''}: {'; '.join(taken)}", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else MAX_NODES, sys.argv[2:] or list(MODELS))
