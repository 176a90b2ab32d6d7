"""Few hubs that leave every node one that it may use: set covering."""

import math
import threading

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.errors import InfeasibleError, counted
from sahlp_deap.problem.highs import Program, minimise
from sahlp_deap.problem.models.hub_network import HubNetwork

MOST_SECONDS = 20  # for HiGHS. After them the search tries without a cover to start from.


class TooFewHubsError(InfeasibleError):
    """It is proven that so few hubs cannot serve every node."""


def covering_hubs(
    model: HubNetwork, forced: Flags, interrupt: threading.Event, seconds: float = MOST_SECONDS
) -> list[int]:
    """Hubs that leave each node one that it may use, the forced among them. Only a cut search gives over `num_hubs`."""
    instance = model.instance
    possible, most = model.possible_assignments(), instance.num_hubs or instance.size
    hubs, uncovered = np.flatnonzero(forced).tolist(), ~possible[forced].any(axis=0)
    gains = possible[:, uncovered].sum(axis=1)
    while gains.any():
        hubs.append(hub := int(gains.argmax()))
        gains -= possible[:, uncovered & possible[hub]].sum(axis=1)
        uncovered &= ~possible[hub]
    if len(hubs) <= most:
        return hubs
    fewest, found = _smallest_cover(possible, forced, min(seconds, MOST_SECONDS), interrupt)
    hubs = hubs if found is None else min(hubs, found.tolist(), key=len)
    if fewest > most:
        rules = " and ".join(name for name, part in instance.assignment_parts.items() if np.isinf(part).any())
        if instance.most_load is not None:
            enough = f"It takes at least {fewest}, and the capacities may need more."
        elif len(hubs) == fewest:
            enough = f"The fewest that would do is {fewest}."
        else:
            enough = f"It takes at least {fewest}, and {len(hubs)} would do."
        raise TooFewHubsError(f"{counted(most, 'hub')} cannot serve every node under {rules}. {enough}")
    return hubs


def _smallest_cover(
    possible: Flags, forced: Flags, seconds: float, interrupt: threading.Event
) -> tuple[int, Ints | None]:
    """Solve the set covering: a lower bound on the number of hubs, and the smallest cover that was found."""
    size, (nodes, hubs) = len(forced), np.nonzero(possible.T)
    each_covered = (np.ones(size), np.full(size, np.inf), nodes.searchsorted(np.arange(size)), hubs, np.ones(len(hubs)))
    bound, chosen = minimise(Program(np.ones(size), forced.astype(float), size, *each_covered), seconds, interrupt)
    return math.ceil(min(max(bound, 0), size) - 1e-6), None if chosen is None else np.flatnonzero(chosen > 0.5)
