"""Which lanes a picture shows."""

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import model_of
from sahlp_deap.problem.models.multiple_allocation import DIRECT, MultipleAllocation

MOST_TRUNKS, MOST_DIRECTS = 200, 150

Link = tuple[int, int, float]


def trunks_of(instance: Instance, hub_of: Ints) -> list[Link]:
    return _heaviest(model_of(instance).trunk_flows(hub_of), np.unique(hub_of), MOST_TRUNKS)


def directs_of(instance: Instance, hub_of: Ints) -> list[Link]:
    if instance.direct is None:
        return []
    routes, flows = MultipleAllocation(instance).routes(hub_of), np.zeros(instance.flow.shape)
    origin, destination, _, _, flow = (each[routes.first == DIRECT] for each in routes)
    flows[origin, destination] = flow
    return _heaviest(flows, np.arange(instance.size), MOST_DIRECTS)


def feeders_of(instance: Instance, hub_of: Ints) -> list[Link]:
    """Each node with each hub that it uses, and the share of all that it sends and receives."""
    if not instance.multiple_allocation:
        return [(node, int(hub_of[node]), 1.0) for node in np.flatnonzero(model_of(instance).customers).tolist()]
    usage, hubs = MultipleAllocation(instance).usage(hub_of).T, np.unique(hub_of).tolist()
    return [(i, hubs[k], float(usage[i, k] / instance.traffic[i])) for i, k in np.argwhere(usage).tolist()]


def _heaviest(flows: Floats, nodes: Ints, most: int) -> list[Link]:
    """The heaviest first, with their flow in both directions."""
    both = np.triu(flows + flows.T, 1)
    ends = np.argwhere(both)
    ends = ends[np.argsort(-both[tuple(ends.T)], kind="stable")[:most]]
    return [(int(nodes[k]), int(nodes[m]), float(both[k, m])) for k, m in ends]
