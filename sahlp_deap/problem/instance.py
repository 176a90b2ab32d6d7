"""One network design problem."""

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

FACTORS = ("collection", "transfer", "distribution")
COST_PARTS = (*FACTORS, "hubs")
OPTIONAL_PARTS = {
    "direct": "direct",
    "trunk_vehicle": "empty trunk space",
    "feeder_vehicle": "empty feeder space",
    "hub_sizes": PART,
}
OBJECTIVES = ("cost", "worst")
# The arguments that need `time`, with their defaults.
ABOUT_TIMES = {
    "trunk_time_factor": 1.0,
    "hub_time": 0.0,
    "max_transit": None,
    "service_level": 1.0,
    "objective": "cost",
}
VEHICLES = ("trunk_vehicle", "feeder_vehicle")
APPEARANCE = ("names", "coordinates", "geographic", "distance_unit")
EXTENSIONS = (
    *("num_hubs", "forced_hubs", "forbidden_hubs", "multiple_allocation", *VEHICLES, "hub_sizes"),
    *("assignment_cost", "max_transit", "objective"),
)


@dataclass(frozen=True, eq=False, init=False, repr=False)
class Instance:
    """A Single Allocation Hub Location Problem (O'Kelly 1987; Ernst and Krishnamoorthy 1999).

    Give each node i a hub h(i), with h(k) = k for every hub k, so as to minimise

        sum over i, j of flow[i, j] * (collection * distance[i, h(i)]
                                       + transfer * distance[h(i), h(j)]
                                       + distribution * distance[h(j), j])
        + sum over hubs k of fixed_cost[k]
        + sum over i of assignment_cost[i, h(i)]

    With `multiple_allocation`, each pair i, j has hubs of its own in place of h(i) and h(j): the cheapest open ones.

    With `time`, a pair with flow has a transit time. It is `hub_time` for each of its one or two hubs, plus

        time[i, h(i)] + trunk_time_factor * time[h(i), h(j)] + time[h(j), j]

    Args:
        flow: How much node i sends to node j, as a square matrix.
        distance: From node i to node j. It need not be symmetric.
        fixed_cost: What each node costs as a hub, or one number for all. By default hubs cost nothing.
        capacity: The most flow that may originate at a hub's nodes, itself included, or one number for all.
            By default there is no limit.
        collection, transfer, distribution: The cost per unit of flow and distance to, between and from hubs.
        num_hubs: Open exactly this many hubs. By default the costs decide.
        assignment_cost: What it costs when node i uses hub k, as a square matrix; the diagonal is paid by hubs.
            Infinity forbids the assignment. A dictionary of such matrices is added up, and each keeps its name
            in breakdowns and in `violations`.
        forced_hubs, forbidden_hubs: Nodes that must, or may not, be hubs: names, or indices from 0.
        multiple_allocation: Let a node use several hubs. A capacity then limits the flow for which a hub is the first,
            and a pair's flow may split. A node pays each hub's assignment cost for the share of all that it sends
            and receives that goes through that hub.
        direct: With multiple allocation, any pair may skip the hubs at this cost per unit of flow and distance.
        trunk_vehicle, feeder_vehicle: The size of a vehicle, in units of flow. The flow from each hub to each other
            one, or all that a node sends and all that it receives, is then rounded up to whole vehicles.
        hub_sizes: The sizes that a hub may have, each as (capacity, cost). An open hub pays, besides its fixed cost,
            for the cheapest that holds its load. A third entry is the size's name, and a fourth the one node that it
            is for. There it replaces a general size of the same name.
        time: From node i to node j, in any unit. Answers then give the transit times.
        trunk_time_factor, hub_time: The factor on times between hubs, and the time that is spent in a hub.
        max_transit, service_level: At least this share of the flow arrives within this time. With a share of 0, the
            time only serves to report what is late.
        objective: "cost"; or "worst" for the least longest transit time (p-hub centre), which needs `num_hubs`. Of
            networks that are equal by that, the search prefers the cheaper.
        names: One for each node. By default they are the labels of any frames above, or else numbers from 1.
        coordinates: For pictures only: (x, y) for each node, or (longitude, latitude).
        geographic: Whether the coordinates are longitudes and latitudes.
        distance_unit: For answers only, such as "km".

    Each argument becomes a read-only attribute.

    Raises:
        InputError: If an argument has the wrong shape, is negative, or contradicts another.
    """

    flow: Floats
    distance: Floats
    fixed_cost: Floats
    capacity: Floats | None
    collection: float
    transfer: float
    distribution: float
    num_hubs: int | None
    assignment_cost: Floats | None
    assignment_parts: dict[str, Floats]  # which add up to it
    forced_hubs: tuple[int, ...]
    forbidden_hubs: tuple[int, ...]
    names: tuple[str, ...]
    coordinates: Floats | None
    geographic: bool
    # With defaults, for instances that earlier releases pickled:
    multiple_allocation: bool = False
    direct: float | None = None
    trunk_vehicle: float | None = None
    feeder_vehicle: float | None = None
    distance_unit: str | None = None
    hub_sizes: tuple[HubSize, ...] | None = None
    time: Floats | None = None
    trunk_time_factor: float = 1.0
    hub_time: float = 0.0
    max_transit: float | None = None
    service_level: float = 1.0
    objective: str = "cost"

    def __init__(
        self,
        flow: Any,
        distance: Any,
        fixed_cost: Any = None,
        capacity: Any = None,
        collection: float = 1.0,
        transfer: float = 1.0,
        distribution: float = 1.0,
        num_hubs: int | None = None,
        *,
        assignment_cost: Any = None,
        forced_hubs: Any = (),
        forbidden_hubs: Any = (),
        multiple_allocation: bool = False,
        direct: float | None = None,
        trunk_vehicle: float | None = None,
        feeder_vehicle: float | None = None,
        hub_sizes: Any = None,
        time: Any = None,
        trunk_time_factor: float = 1.0,
        hub_time: float = 0.0,
        max_transit: float | None = None,
        service_level: float = 1.0,
        objective: str = "cost",
        names: Any = None,
        coordinates: Any = None,
        geographic: bool = False,
        distance_unit: str | None = None,
    ) -> None:
        parts = checks.named_parts(assignment_cost, COST_PARTS)
        if not isinstance(multiple_allocation, bool | np.bool_):
            raise InputError(f"multiple_allocation must be true or false, not {multiple_allocation!r}.")
        if not isinstance(objective, str) or objective not in OBJECTIVES:
            raise unknown("objective of a hub network", objective, OBJECTIVES)
        labels = shared_labels(flow, distance, time, fixed_cost, capacity, *parts.values())
        flow = checks.square_matrix("flow", flow)
        size = len(flow)
        parts = {name: checks.square_matrix(name, part, size, may_be_infinite=True) for name, part in parts.items()}
        vars(self).update(
            flow=flow,
            distance=checks.square_matrix("distance", distance, size),
            fixed_cost=checks.per_node("fixed_cost", 0 if fixed_cost is None else fixed_cost, size),
            capacity=None if capacity is None else checks.per_node("capacity", capacity, size, np.inf),
            collection=checks.number("collection", collection),
            transfer=checks.number("transfer", transfer),
            distribution=checks.number("distribution", distribution),
            num_hubs=None if num_hubs is None else checks.whole_number("num_hubs", num_hubs, 1),
            assignment_cost=_sum_of(parts),
            assignment_parts=parts,
            multiple_allocation=bool(multiple_allocation),
            direct=None if direct is None else checks.number("direct", direct),
            trunk_vehicle=_vehicle("trunk_vehicle", trunk_vehicle, flow),
            feeder_vehicle=_vehicle("feeder_vehicle", feeder_vehicle, flow),
            time=None if time is None else checks.square_matrix("time", time, size),
            trunk_time_factor=checks.number("trunk_time_factor", trunk_time_factor),
            hub_time=checks.number("hub_time", hub_time),
            max_transit=None if max_transit is None else checks.number("max_transit", max_transit),
            service_level=checks.number("service_level", service_level, 1),
            objective=objective,
            names=checked_names(names, size, labels),
            coordinates=checks.coordinates("coordinates", coordinates, size),
            geographic=bool(geographic),
            distance_unit=None if distance_unit is None else str(distance_unit),
        )
        for rule, nodes in zip(checks.HUB_RULES, (forced_hubs, forbidden_hubs), strict=True):
            vars(self)[rule] = indices(rule, nodes, self.names, are_given=names is not None)
        vars(self)["hub_sizes"] = checked_sizes(hub_sizes, self.names, names is not None)
        checks.hub_rules(self.names, self.forced_hubs, self.forbidden_hubs, self.num_hubs)
        self._check_model()
        self._check_times()

    @property
    def size(self) -> int:
        return len(self.flow)

    @cached_property
    def supply(self) -> Floats:
        """The flow that originates at each node: its share of its hub's load."""
        return self.flow.sum(axis=1)

    @cached_property
    def received(self) -> Floats:
        """The flow that ends at each node."""
        return self.flow.sum(axis=0)

    @cached_property
    def traffic(self) -> Floats:
        """All that each node sends and receives."""
        return self.supply + self.received

    @cached_property
    def has_only_own_flows(self) -> bool:
        """Whether no node sends to another, as in facility location."""
        return not any(row[:node].any() or row[node + 1 :].any() for node, row in enumerate(self.flow))

    @cached_property
    def sizes(self) -> Sizes | None:
        """The `hub_sizes` that each node can choose from."""
        return None if self.hub_sizes is None else sizes_by_node(self.hub_sizes, self.size)

    @cached_property
    def most_load(self) -> Floats | None:
        """What each node can hold as a hub, by its capacity and its largest size. None if nothing limits it."""
        return most_load(self.capacity, self.sizes)

    @property
    def limits_transit(self) -> bool:
        """Whether some of the flow must arrive within `max_transit`."""
        return self.max_transit is not None and self.service_level > 0

    @property
    def minds_times(self) -> bool:
        """Whether the transit times bear on which network is best."""
        return self.limits_transit or self.objective == "worst"

    @cached_property
    def fingerprint(self) -> str:
        """A hash of everything that bears on cost or feasibility."""
        rules = (self.num_hubs, self.forced_hubs, self.forbidden_hubs)
        digest = hashlib.sha256(repr((self.collection, self.transfer, self.distribution, rules)).encode())
        for values in (self.flow, self.distance, self.fixed_cost, self.capacity):
            digest.update(b"none" if values is None else values.astype("<f8").tobytes())
        if self.assignment_cost is not None:
            digest.update(self.assignment_cost.astype("<f8").tobytes())
        if self.multiple_allocation:
            digest.update(f"multiple allocation, direct {self.direct!r}".encode())
        if self.trunk_vehicle or self.feeder_vehicle:
            digest.update(f"vehicles {self.trunk_vehicle!r} {self.feeder_vehicle!r}".encode())
        if self.sizes:
            digest.update(b"sizes" + np.r_[self.sizes.capacity, self.sizes.cost].astype("<f8").tobytes())
        if self.time is not None and self.minds_times:
            digest.update(repr([getattr(self, name) for name in ABOUT_TIMES]).encode())
            digest.update(self.time.astype("<f8").tobytes())
        return digest.hexdigest()[:16]

    def replace(self, **arguments: Any) -> "Instance":
        """A copy with other values for some arguments, as in `replace(num_hubs=5)`. It is checked as a new one is."""
        return checks.replaced(self, "names", arguments)

    def __repr__(self) -> str:
        kind = ", multiple allocation" if self.multiple_allocation else ""
        return f"Instance({self.size} nodes, {'un' if self.most_load is None else ''}capacitated{kind})"

    def _check_model(self) -> None:
        if self.direct is not None and not self.multiple_allocation:
            raise InputError(
                "Direct shipping needs multiple allocation: with single allocation, all of a node's flow goes through "
                "its one hub. Give --multiple-allocation (multiple_allocation=True) too."
            )
        if self.multiple_allocation and (self.trunk_vehicle or self.feeder_vehicle):
            raise InputError(
                "Vehicles need single allocation: with multiple allocation each pair takes its own cheapest route, "
                "which a lane's empty space would change. Leave one of the two out."
            )
        if self.multiple_allocation and self.hub_sizes:
            raise InputError("Hub sizes (hub_sizes) need single allocation. Leave one of the two out.")
        for option, part in OPTIONAL_PARTS.items():
            if getattr(self, option) is not None and part in self.assignment_parts:
                raise InputError(f"With {option}, a part of assignment_cost needs another name than {part!r}.")

    def _check_times(self) -> None:
        for name in (name for name, usual in ABOUT_TIMES.items() if self.time is None and getattr(self, name) != usual):
            raise InputError(
                f"--{name.replace('_', '-')} ({name}) is about transit times, and there are none. Give --times or "
                "--speed (times or speed in load, and time in Instance)."
            )
        if self.max_transit is None and self.service_level < 1:
            raise InputError(
                "A service level is the share of the flow within a time. Give --max-transit (max_transit)."
            )
        if self.objective == "worst" and self.num_hubs is None:
            raise InputError("The objective 'worst' needs a number of hubs: --hubs (num_hubs).")
        if self.objective == "worst" and 0 < self.service_level < 1:
            raise InputError(
                "The objective 'worst' is about all of the flow. Leave --service-level (service_level) out."
            )
        if self.multiple_allocation and self.minds_times:
            raise InputError(
                f"{'--max-transit (max_transit)' if self.limits_transit else 'The objective worst'} needs single "
                "allocation: with multiple allocation each pair takes its cheapest route, however slow. Its times are "
                "still reported, and with --service-level 0 also the share within --max-transit."
            )


def extensions_of(instance: Instance) -> list[str]:
    """The names of the arguments that an instance has beyond the thesis's model."""
    has = {
        "assignment_cost": instance.assignment_cost is not None,
        "max_transit": instance.limits_transit,
        "objective": instance.objective != "cost",
    }
    return [name for name in EXTENSIONS if has.get(name, getattr(instance, name))]


def checksum(instance: Any) -> str:
    """A hash of the same things as a fingerprint. It is much quicker, and is not meant to be stored."""
    digest = hashlib.sha256()
    for name in (name for name in checks.arguments_of(instance) if not name.endswith(APPEARANCE)):
        if isinstance(value := getattr(instance, name), np.ndarray):
            weights = np.random.default_rng(0).integers(2**63, size=value.shape[-1], dtype="u8") * 2 + 1
            digest.update((value.view("u8") @ weights).tobytes())
        else:
            digest.update(repr(value).encode())
    return digest.hexdigest()[:16]


def _vehicle(name: str, size: Any, flow: Floats) -> float | None:
    if size is not None and checks.number(name, size) <= 1e-15 * flow.sum():
        raise InputError(f"{name} is the flow that one vehicle carries, and must be above 0.")
    return None if size is None else checks.number(name, size)


def _sum_of(parts: dict[str, Floats]) -> Floats | None:
    if not parts:
        return None
    total = functools.reduce(np.add, parts.values())
    total.flags.writeable = False
    return total
