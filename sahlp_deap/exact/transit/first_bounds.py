"""Quick bounds on the least longest transit time, from the trips to and from a few far-off nodes."""

from collections.abc import Iterator

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.transit.propagation import LENIENCE, Legs, legs_of
from sahlp_deap.exact.transit.punctual import largest_sizes, needing_own_hubs
from sahlp_deap.problem.models.delivery_times import DeliveryTimes

MOST_PARTNERS = 12  # each way
HALVINGS = 10


def first_bounds(model: DeliveryTimes, best: float, clock: Clock) -> Iterator[float]:
    """Yield rising times that no network can beat. `best` is that of the best known one, or infinite."""
    if (region := largest_sizes(model)) is None:
        return
    instance = model.instance
    assert instance.time is not None
    legs, has_flow = legs_of(instance, region.hubs), instance.flow > 0
    backwards = Legs(legs.from_hub, legs.to_hub, legs.between.T)
    longest, bound = np.where(region.allowed, 0, np.inf), 0.0  # [hub, node]: some trip takes at least so long
    for way, time, trades in ((legs, instance.time, has_flow), (backwards, instance.time.T, has_flow.T)):
        for partner in _far_partners(time, trades):
            onward = (way.between + np.where(region.allowed[:, partner], way.from_hub[:, partner], np.inf)).min(axis=1)
            np.maximum(longest, way.to_hub + onward[:, None], out=longest, where=trades[:, partner])
            yield (bound := float(longest.min(axis=0).max()) / LENIENCE)
            clock.check()
    # A longer time may still need more hubs than there are.
    for _ in range(HALVINGS if best < np.inf else 0):
        aim = (bound + best) / 2
        left = region.restricted(longest <= aim * LENIENCE)
        if left is None or left.opened.sum() + len(needing_own_hubs(left)) > (instance.num_hubs or instance.size):
            yield (bound := aim)
        else:
            best = aim
        clock.check()


def _far_partners(time: Floats, trades: Flags) -> Ints:
    """Nodes that are the farthest partner of some other, the farthest first."""
    apart: Floats = np.where(trades, time, -1)
    partners = apart.argmax(axis=1)[np.argsort(-apart.max(axis=1), kind="stable")]
    return np.array(list(dict.fromkeys(partners.tolist()))[:MOST_PARTNERS])
