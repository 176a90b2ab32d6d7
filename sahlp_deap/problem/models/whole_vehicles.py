"""Single allocation in which lanes are paid by the whole vehicle."""

from dataclasses import dataclass

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.instance import FACTORS, OPTIONAL_PARTS
from sahlp_deap.problem.models.base import Lanes
from sahlp_deap.problem.models.single_allocation import SingleAllocation
from sahlp_deap.problem.vehicles import paid_for


@dataclass(frozen=True)
class WholeVehicles(SingleAllocation):
    """The model in which the flow costs what it does without vehicles, and the empty space of any comes on top."""

    def breakdown(self, hub_of: Ints) -> dict[str, float]:
        instance, parts = self.instance, super().breakdown(hub_of)
        nodes, hubs, distance = np.arange(len(hub_of)), np.unique(hub_of), instance.distance
        if instance.trunk_vehicle:
            empty = paid_for(flows := self.trunk_flows(hub_of), instance.trunk_vehicle) - flows
            np.fill_diagonal(empty, 0)
            parts[OPTIONAL_PARTS["trunk_vehicle"]] = instance.transfer * float(
                (empty * distance[np.ix_(hubs, hubs)]).sum()
            )
        if instance.feeder_vehicle:
            sent, received = (
                paid_for(each, instance.feeder_vehicle) - each for each in (instance.supply, instance.received)
            )
            there, back = sent * distance[nodes, hub_of], received * distance[hub_of, nodes]
            parts[OPTIONAL_PARTS["feeder_vehicle"]] = float(
                instance.collection * there.sum() + instance.distribution * back.sum()
            )
        return parts

    def lanes(self, hub_of: Ints) -> Lanes:
        instance, lanes = self.instance, super().lanes(hub_of)
        for kind in FACTORS:
            if size := instance.trunk_vehicle if kind == "transfer" else instance.feeder_vehicle:
                rows = (lanes.kind == kind) & ((lanes.start != lanes.end) | (kind != "transfer"))
                space = paid_for(lanes.flow[rows], size)
                lanes.cost[rows] = getattr(instance, kind) * lanes.distance[rows] * space
                lanes.vehicles[rows] = (space / size).round()
                lanes.share_full[rows] = np.minimum(lanes.flow[rows] / space, 1)
        return lanes

    @property
    def has_vehicles(self) -> bool:
        return bool(self.instance.trunk_vehicle or self.instance.feeder_vehicle)

    @property
    def feeder_flows(self) -> tuple[Floats, Floats]:
        size = self.instance.feeder_vehicle
        return paid_for(self.instance.supply, size), paid_for(self.instance.received, size)

    @property
    def trunk_vehicle(self) -> float:
        return self.instance.trunk_vehicle if self.instance.trunk_vehicle and not self.is_linear else 0.0

    @property
    def has_whole_costs(self) -> bool:
        return False
