"""Which lanes a picture shows."""

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.models.base import Model

MOST_TRUNKS, MOST_DIRECTS = 200, 150
Link = tuple[int, int, float]


def trunks_of(model: Model, hub_of: Ints) -> list[Link]:
    return _heaviest(model.trunk_flows(hub_of), np.unique(hub_of), MOST_TRUNKS)


def directs_of(model: Model, hub_of: Ints) -> list[Link]:
    flows = model.direct_flows(hub_of)
    return [] if flows is None else _heaviest(flows, np.arange(len(flows)), MOST_DIRECTS)


def _heaviest(flows: Floats, nodes: Ints, most: int) -> list[Link]:
    """The pairs with the most flow in both directions together, the heaviest first."""
    both = np.triu(flows + flows.T, 1)
    ends = np.argwhere(both)
    ends = ends[np.argsort(-both[tuple(ends.T)], kind="stable")[:most]]
    return [(int(nodes[k]), int(nodes[m]), float(both[k, m])) for k, m in ends]
