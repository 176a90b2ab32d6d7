"""One facility location problem."""

import functools
import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InputError, unknown
from sahlp_deap.problem import checks
from sahlp_deap.problem.hub_sizes import PART, HubSize, Sizes, checked_sizes, most_load, sizes_by_node
from sahlp_deap.problem.names import checked_names, indices, shared_labels

OBJECTIVES = ("cost", "worst", "missed")
MAX_PAIRS = 200_000_000


def check_pairs(customers: int, sites: int) -> None:
    if customers * sites > MAX_PAIRS:
        raise InputError(
            f"{customers:,} customers and {sites:,} sites make {customers * sites:,} pairs; the limit is "
            f"{MAX_PAIRS:,}. Merge nearby customers, or give fewer sites."
        )


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Facilities:
    """A facility location problem (Balinski 1965; Hakimi 1964; Church and ReVelle 1974).

    Open some sites, and give each customer i an open site s(i), so as to minimise

        sum over i of rate * demand[i] * distance[i, s(i)] + assignment_cost[i, s(i)]
        + sum over open sites j of fixed_cost[j]

    An allocation lists s(i) for each customer. Its open sites are those in it and the forced ones, and then the
    cheapest others up to `num_hubs`. A customer without demand counts in no distance.

    Args:
        distance: From each customer, in a row, to each site. Infinity closes the lane.
        demand: Of each customer, or one number for all. By default it is 1.
        fixed_cost: What each open site costs, or one number for all. By default nothing.
        capacity: The most demand that each site can serve, or one number for all. By default there is no limit.
        num_hubs: Open exactly this many sites. By default the costs decide.
        rate: The cost per unit of demand and distance.
        assignment_cost: What it costs besides when a site serves all of a customer, shaped like `distance`. Infinity
            closes the lane. A dictionary of such matrices is added up, and each keeps its name in breakdowns.
        split: Let several sites share a customer. Only the open sites of a network then matter, and it may list just
            those: the demand is shared among them in the best way.
        max_distance, service_level: At least this share of the demand is served within this distance.
        objective: "cost"; "worst" for the least longest distance (p-centre); or "missed" for the least demand beyond
            `max_distance`, which is then no limit (maximal covering). The last two need `num_hubs`. Of networks that
            are equal by them, the search prefers the cheaper.
        hub_sizes: The sizes that a site may have, as in `Instance`. It takes no `split`.
        forced_hubs, forbidden_hubs: Sites that must, or may not, open: names, or indices from 0.
        customer_names, site_names: By default the labels of any frames above, or else numbers from 1.
        customer_coordinates, site_coordinates, geographic, distance_unit: For answers only, as in `Instance`.

    Each argument becomes a read-only attribute.

    Raises:
        InputError: If an argument has the wrong shape, is negative, or contradicts another.
    """

    distance: Floats
    demand: Floats
    fixed_cost: Floats
    capacity: Floats | None
    num_hubs: int | None
    rate: float
    assignment_cost: Floats | None
    assignment_parts: dict[str, Floats]  # which add up to it
    split: bool
    max_distance: float | None
    service_level: float
    objective: str
    hub_sizes: tuple[HubSize, ...] | None
    forced_hubs: tuple[int, ...]
    forbidden_hubs: tuple[int, ...]
    customer_names: tuple[str, ...]
    site_names: tuple[str, ...]
    customer_coordinates: Floats | None
    site_coordinates: Floats | None
    geographic: bool
    distance_unit: str | None

    def __init__(
        self,
        distance: Any,
        demand: Any = None,
        fixed_cost: Any = None,
        capacity: Any = None,
        num_hubs: int | None = None,
        *,
        rate: float = 1.0,
        assignment_cost: Any = None,
        split: bool = False,
        max_distance: float | None = None,
        service_level: float = 1.0,
        objective: str = "cost",
        hub_sizes: Any = None,
        forced_hubs: Any = (),
        forbidden_hubs: Any = (),
        customer_names: Any = None,
        site_names: Any = None,
        customer_coordinates: Any = None,
        site_coordinates: Any = None,
        geographic: bool = False,
        distance_unit: str | None = None,
    ) -> None:
        parts = checks.named_parts(assignment_cost, ("transport", "sites", *([] if hub_sizes is None else [PART])))
        frames = [one for one in (distance, *parts.values()) if hasattr(one, "columns")]
        down = shared_labels(demand, *(one.iloc[:, 0] for one in frames))
        across = shared_labels(fixed_cost, capacity, *(one.iloc[0] for one in frames))
        customers, sites = (distance := _lanes("distance", distance)).shape
        parts = {name: _lanes(name, part, distance.shape) for name, part in parts.items()}
        if not isinstance(split, bool | np.bool_):
            raise InputError(f"split must be true or false, not {split!r}.")
        if not isinstance(objective, str) or objective not in OBJECTIVES:
            raise unknown("objective", objective, OBJECTIVES)
        if (customer_coordinates is None) != (site_coordinates is None):
            raise InputError("Give coordinates for both the customers and the sites, or for neither.")
        vars(self).update(
            distance=distance,
            demand=checks.per_node("demand", 1 if demand is None else demand, customers, noun="customers"),
            fixed_cost=checks.per_node("fixed_cost", 0 if fixed_cost is None else fixed_cost, sites, noun="sites"),
            capacity=None if capacity is None else checks.per_node("capacity", capacity, sites, np.inf, "sites"),
            num_hubs=None if num_hubs is None else checks.whole_number("num_hubs", num_hubs, 1),
            rate=checks.number("rate", rate),
            assignment_cost=functools.reduce(np.add, parts.values()) if parts else None,
            assignment_parts=parts,
            split=bool(split),
            max_distance=None if max_distance is None else checks.number("max_distance", max_distance),
            service_level=checks.number("service_level", service_level, 1),
            objective=objective,
            customer_names=checked_names(customer_names, customers, down),
            site_names=checked_names(site_names, sites, across),
            customer_coordinates=checks.coordinates("customer_coordinates", customer_coordinates, customers),
            site_coordinates=checks.coordinates("site_coordinates", site_coordinates, sites),
            geographic=bool(geographic),
            distance_unit=None if distance_unit is None else str(distance_unit),
        )
        are_named = bool(across) or site_names is not None
        for rule, given in (("forced_hubs", forced_hubs), ("forbidden_hubs", forbidden_hubs)):
            vars(self)[rule] = indices(rule, given, self.site_names, are_named)
        vars(self)["hub_sizes"] = checked_sizes(hub_sizes, self.site_names, are_named)
        if self.hub_sizes and split:
            raise InputError("Sizes (hub_sizes) need one site for each customer. Leave --split (split) out.")
        checks.hub_rules(self.site_names, self.forced_hubs, self.forbidden_hubs, self.num_hubs)
        self._check_objective()

    @property
    def size(self) -> int:
        """The number of customers, which is the length of an allocation."""
        return len(self.demand)

    @cached_property
    def sizes(self) -> Sizes | None:
        """The `hub_sizes` that each site can choose from."""
        return None if self.hub_sizes is None else sizes_by_node(self.hub_sizes, len(self.site_names))

    @cached_property
    def most_load(self) -> Floats | None:
        """What each site can serve, by its capacity and its largest size. None if nothing limits it."""
        return most_load(self.capacity, self.sizes)

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything that bears on cost or feasibility."""
        rules = (self.num_hubs, self.forced_hubs, self.forbidden_hubs, self.max_distance, self.service_level)
        digest = hashlib.sha256(repr((self.distance.shape, self.rate, self.split, self.objective, rules)).encode())
        for values in (self.distance, self.demand, self.fixed_cost, self.capacity, self.assignment_cost):
            digest.update(b"none" if values is None else values.astype("<f8", copy=False).data)
        if self.sizes:
            digest.update(b"sizes" + np.r_[self.sizes.capacity, self.sizes.cost].astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    def replace(self, **arguments: Any) -> "Facilities":
        """A copy with other values for some arguments, as in `replace(num_hubs=5)`. It is checked as a new one is."""
        return checks.replaced(self, "site_names", arguments)

    def __repr__(self) -> str:
        return f"Facilities({self.size} customers, {len(self.site_names)} sites)"

    def _check_objective(self) -> None:
        if self.objective != "cost" and self.num_hubs is None:
            raise InputError(f"The objective '{self.objective}' needs a number of sites: --hubs (num_hubs).")
        if self.max_distance is None and (self.objective == "missed" or self.service_level < 1):
            what = "The objective 'missed'" if self.objective == "missed" else "A service level"
            raise InputError(f"{what} is about the demand within a distance. Give --max-distance (max_distance).")
        if self.objective == "missed" and self.service_level < 1:
            raise InputError("The objective 'missed' finds the best service level. Leave service_level out.")


def _lanes(name: str, value: Any, shape: tuple[int, ...] | None = None) -> Floats:
    """A matrix of customers by sites. One that nobody can change is not copied, since it may take gigabytes."""
    if len(given := getattr(value, "shape", ())) == 2:
        check_pairs(*given)
    is_ours = isinstance(value, np.ndarray) and value.flags.owndata and not value.flags.writeable
    matrix = (
        value if is_ours and value.dtype == np.float64 and value.flags.c_contiguous else checks.as_floats(name, value)
    )
    if matrix.ndim != 2 or not matrix.size or shape not in (None, matrix.shape):
        wanted = f"the shape of distance, {shape}" if shape else "a row for each customer and a column for each site"
        raise InputError(f"{name} must have {wanted}, but its shape is {matrix.shape}.")
    if not (matrix.min() >= 0 and (matrix.max() <= checks.MAX_VALUE or _largest_finite(matrix) <= checks.MAX_VALUE)):
        checks.non_negative(name, np.where(matrix == np.inf, 0, matrix))
    matrix.flags.writeable = False
    return matrix


def _largest_finite(matrix: Floats) -> float:
    return float(matrix.max(where=matrix < np.inf, initial=0))
