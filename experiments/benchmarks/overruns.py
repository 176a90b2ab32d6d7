"""How long `solve` and `certify` take under a time limit, for each model. They may take a tenth and a second more.

It also gives the gaps. The arguments are a number of nodes and some models.
"""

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
    "vehicles": {},
    "sizes": {},
    "times": {"service_level": 0.9},
    "deadline": {"trunk_time_factor": 0.6},
    "centre": {"trunk_time_factor": 0.75, "objective": "worst", "num_hubs": 12},
    "facilities": {"collection": 0, "transfer": 0},
}


def network(size: int, model: str, capacitated: bool) -> sahlp.Instance:
    instance = sahlp.generate(
        size,
        clusters=0,
        skew=1,
        hub_cost=0.03,
        spare_capacity=0.05 if capacitated else None,
        **({"sized_for": 10} if capacitated else {}),
    )
    total, hub_cost = instance.flow.sum(), instance.fixed_cost.mean()
    scaled: dict[str, dict[str, Any]] = {
        "vehicles": {"trunk_vehicle": total / 500},
        "sizes": {"hub_sizes": [(total / 20, hub_cost / 2), (total / 5, hub_cost)]},
        "times": {"time": instance.distance, "max_transit": instance.distance.max()},
        "deadline": {"time": instance.distance, "max_transit": 0.85 * instance.distance.max()},
        "centre": {"time": instance.distance},
        "facilities": {"flow": np.diag(instance.supply)},
    }
    return instance.replace(**MODELS[model], **scaled.get(model, {}))


def main(size: int, models: list[str]) -> None:
    for model, capacitated in itertools.product(models, (False, True)):
        sahlp.certify(network(20, model, capacitated), 0.1)  # loads the kernels
        instance, taken = network(size, model, capacitated), []
        for function, limit in itertools.product((sahlp.solve, sahlp.certify), LIMITS):
            start = time.perf_counter()
            try:
                found = function(instance, time_limit=limit)
                marks = f" (gap {found.gap:.2%})" if isinstance(found, sahlp.Proof) else ""
                has_network = found.allocation is not None
            except sahlp.InfeasibleError:
                has_network = False
            seconds = time.perf_counter() - start
            marks = (marks if has_network else " (no network)") + (" LATE" if seconds > 1.1 * limit + 1 else "")
            taken.append(f"{function.__name__} {limit:g}: {seconds:.1f}{marks}")
        print(f"{model}{', capacities' if capacitated else ''}: {'; '.join(taken)}", flush=True)


if __name__ == "__main__":
    for size in map(int, sys.argv[1:2] or (1000, MAX_NODES)):
        print(f"{size} nodes")
        main(size, sys.argv[2:] or list(MODELS))
