"""What each lane of a facility location problem costs, worked out for as many customers and sites as are wanted."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.feasibility import SLACK

ALL = slice(None)
ROUNDING = 1e-12  # a distance that is the limit, but for the last digit of its scaling, is within it
PAIRS_IN_A_PIECE = 1_000_000


@dataclass(frozen=True)
class SiteCosts:
    """The costs of lanes and sites as one goal weighs them. By default that is money.

    Tables are by customer and site. A lane that is closed, or beyond the limit or `radius`, costs infinitely much.
    """

    problem: Facilities
    money: float = 1.0  # the weight of the true costs
    missed: float = 0.0  # that of a unit of demand beyond `max_distance`
    radius: float = math.inf
    site_of: Ints | None = None  # if its sites stand for the sizes of others, the one that each is. Only one may open.

    @property
    def fixed(self) -> Floats:
        return self.money * self.problem.fixed_cost

    @property
    def limit(self) -> float:
        """The distance beyond which demand is late."""
        return math.inf if self.problem.max_distance is None else self.problem.max_distance * (1 + ROUNDING)

    @property
    def reach(self) -> float:
        """The distance beyond which no demand may be served."""
        is_hard = self.problem.objective != "missed" and self.problem.service_level == 1
        return min(self.radius, self.limit if is_hard else math.inf)

    @property
    def most_late(self) -> float | None:
        """The demand that a service level below 1 lets be late."""
        level = self.problem.service_level
        return None if level == 1 else float((1 - level) * self.problem.demand.sum())

    @cached_property
    def capacity(self) -> Floats:
        return np.full(len(self.fixed), np.inf) if self.problem.most_load is None else self.problem.most_load.copy()

    @cached_property
    def is_forced(self) -> Flags:
        return np.isin(np.arange(len(self.fixed)), self.problem.forced_hubs)

    @cached_property
    def may_open(self) -> Flags:
        is_allowed = ~np.isin(np.arange(len(self.fixed)), self.problem.forbidden_hubs)
        return is_allowed & (self.problem.sizes.offered > 0) if self.problem.sizes else is_allowed

    @cached_property
    def couples_customers(self) -> bool:
        """Whether a capacity, a size or a service level may keep a customer from its cheapest open site."""
        is_limited = bool((self.capacity * (1 + SLACK) < self.problem.demand.sum()).any())
        return is_limited or self.most_late is not None or bool(self.problem.sizes) or self.site_of is not None

    def lanes(self, customers: Any = ALL, sites: Any = ALL) -> Floats:
        return self._costs(lambda matrix: _block(matrix, customers, sites), self.problem.demand[customers, None])

    def of_pairs(self, customers: Ints, sites: Ints) -> Floats:
        return self._costs(lambda matrix: matrix[customers, sites], self.problem.demand[customers])

    def _costs(self, part_of: Callable[[Floats], Floats], demand: Floats) -> Floats:
        problem, distance = self.problem, part_of(self.problem.distance)
        with np.errstate(invalid="ignore"):  # 0 times a closed lane
            cost = distance * (self.money * problem.rate * demand)
            if problem.assignment_cost is not None:
                cost += self.money * part_of(problem.assignment_cost)
        if self.missed:
            cost += (distance > self.limit) * (self.missed * demand)
        if self.reach < math.inf:
            np.putmask(cost, (distance > self.reach) & (demand > 0), np.inf)
        return np.fmin(cost, np.inf, out=cost)

    def are_late(self, customers: Any = ALL, sites: Any = ALL) -> Flags:
        return _block(self.problem.distance, customers, sites) > self.limit

    def pieces(self, width: int | None = None) -> Iterator[slice]:
        """The customers in slices whose tables of this many sites are small."""
        step = max(1, PAIRS_IN_A_PIECE // (width or len(self.fixed)))
        return (slice(start, start + step) for start in range(0, self.problem.size, step))

    def cheapest(self, sites: Ints, customers: Ints | None = None) -> Ints:
        """Each customer's cheapest of these sites. Of equal ones, or if it may use none, it gets the nearest."""
        chosen = np.zeros(self.problem.size if customers is None else len(customers), np.int64)
        for piece in self.pieces(len(sites)):
            own = piece if customers is None else customers[piece]
            cost, distance = self.lanes(own, sites), _block(self.problem.distance, own, sites)
            is_cheapest = cost <= cost.min(axis=1, keepdims=True)
            chosen[piece] = sites[np.where(is_cheapest, distance, np.inf).argmin(axis=1)]
        return chosen


def _block(matrix: Floats, customers: Any, sites: Any) -> Floats:
    if isinstance(sites, slice):
        return matrix[customers, sites]
    return matrix[customers].take(sites, axis=1) if isinstance(customers, slice) else matrix[np.ix_(customers, sites)]
