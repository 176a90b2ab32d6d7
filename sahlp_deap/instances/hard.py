"""The family `hard`: generated networks on which the memetic GA often misses. All have the seed 0.

In all kinds the flow between hubs costs far more than that to and from them. A node's best hub then depends on its
partners' hubs rather than on its place, as in the quadratic assignment problem, and full hubs block single moves.
"""

from collections.abc import Callable
from typing import Any

from sahlp_deap.instances.generator import generate
from sahlp_deap.problem.instance import Instance

# For each kind: its sizes, its factor to and from hubs, and its other arguments for a number of nodes.
KINDS: dict[str, tuple[tuple[int, ...], float, Callable[[int], dict[str, Any]]]] = {
    "dense": ((50, 60, 75, 100, 150, 200), 0.02, lambda n: {"num_hubs": n // 5, "spare_capacity": 0.02, "skew": 0.3}),
    "even": (
        (50, 60, 75, 100, 150),
        0.1,
        lambda n: {"density": 0.3, "num_hubs": n // 5, "spare_capacity": 0.05, "clusters": 0, "skew": 0.3},
    ),
    "small": (
        (50, 60, 75, 100),
        0.05,
        lambda n: {"density": 8 / n, "num_hubs": n // 3, "spare_capacity": 0.15, "clusters": 0, "skew": 0},
    ),
    "open": (
        (50, 60, 75, 100, 150),
        0.1,
        lambda n: {"density": 6 / n, "sized_for": n // 6, "hub_cost": 0.4 / n, "spare_capacity": 0.03},
    ),
    "sparse": ((75, 100, 150, 200), 0.1, lambda n: {"density": 6 / n, "num_hubs": n // 10, "spare_capacity": 0.03}),
}
HARD = {f"hard-{kind}-{nodes}": (kind, nodes) for kind, (sizes, *_) in KINDS.items() for nodes in sizes}


def hard_instance(name: str) -> Instance:
    kind, nodes = HARD[name]
    _, factor, arguments = KINDS[kind]
    return generate(nodes, collection=factor, transfer=1, distribution=factor, **arguments(nodes))
