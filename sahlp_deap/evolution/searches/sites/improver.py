"""What the searches for sets of sites have in common."""

from typing import NamedTuple, Protocol

import numpy as np

from sahlp_deap.compiled import Flags, Ints
from sahlp_deap.problem.models.site_costs import SiteCosts


class Plan(NamedTuple):
    """A network by sites."""

    site_of: Ints
    is_open: Flags


class Improver(Protocol):
    @property
    def moves(self) -> int:
        """How many it has priced so far."""

    def is_ready(self) -> bool:
        """Make its tables if need be, and return whether there was time for that."""

    def assigned(self, is_open: Flags) -> Ints:
        """A site for each customer, quickly. It need not keep the capacities."""

    def improved(self, sets: list[Flags], deepens: bool = True) -> list[Plan]:
        """A good network for each set of sites. If it `deepens`, it also goes on from the best that it knows."""


def prohibitive_cost(costs: SiteCosts) -> float:
    """The cost of a closed lane. It is far above that of any sensible network, yet leaves sums their precision."""
    problem = costs.problem
    sample = costs.lanes(slice(None, None, -(-problem.distance.size // 200_000)))
    values = [each[(each > 0) & (each < np.inf)] for each in (sample, costs.fixed)]
    usual = [min(each.max(), 1e4 * np.quantile(each, 0.25)) if len(each) else 0.0 for each in values]
    most_missed = costs.missed * problem.demand.sum()
    return (
        4
        * float(
            problem.size * usual[0] + min(len(costs.fixed), problem.num_hubs or problem.size) * usual[1] + most_missed
        )
        or 1.0
    )
