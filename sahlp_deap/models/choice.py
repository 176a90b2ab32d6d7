"""The table of models: for each, its costs, its search and its bounds. No other code chooses by model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sahlp_deap.errors import InputError
from sahlp_deap.evolution.searches.allocations import AllocationSearch
from sahlp_deap.evolution.searches.hub_exchange import HubSetSearch
from sahlp_deap.evolution.searches.vehicles import VehicleSearch
from sahlp_deap.evolution.workspace import ModelSearch, Workspace
from sahlp_deap.exact.benders.bounder import BendersBounder
from sahlp_deap.exact.bounder import BounderFactory
from sahlp_deap.exact.bounds.bounder import LagrangianBounder
from sahlp_deap.exact.vehicles.bounder import VehicleBounder
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.base import Model
from sahlp_deap.problem.models.multiple_allocation import MultipleAllocation
from sahlp_deap.problem.models.single_allocation import SingleAllocation
from sahlp_deap.problem.models.whole_vehicles import WholeVehicles


@dataclass(frozen=True)
class Parts:
    """What each layer has for one model."""

    applies: Callable[[Instance], bool]
    model: Callable[[Instance], Model]
    search: Callable[[Workspace], ModelSearch]
    bounder: BounderFactory
    example: Mapping[str, Any] = field(default_factory=dict)  # arguments of `Instance` that lead to this row


# The first that applies is the instance's.
MODELS = {
    "multiple allocation": Parts(
        applies=lambda instance: instance.multiple_allocation,
        model=MultipleAllocation,
        search=HubSetSearch,
        bounder=BendersBounder,
        example={"multiple_allocation": True},
    ),
    "vehicles between hubs": Parts(
        applies=lambda instance: bool(WholeVehicles(instance).trunk_vehicle),
        model=WholeVehicles,
        search=VehicleSearch,
        bounder=VehicleBounder,
        example={"trunk_vehicle": 1.5},
    ),
    # These only round up what each node sends and receives, which leaves the costs as linear as they were.
    "other vehicles": Parts(
        applies=lambda instance: bool(instance.feeder_vehicle or instance.trunk_vehicle),
        model=WholeVehicles,
        search=AllocationSearch,
        bounder=LagrangianBounder,
        example={"feeder_vehicle": 1.5},
    ),
    "single allocation": Parts(
        applies=lambda instance: True, model=SingleAllocation, search=AllocationSearch, bounder=LagrangianBounder
    ),
}


@dataclass(frozen=True)
class Choice:
    """An instance's row of the table, and its model."""

    name: str
    model: Model

    @property
    def parts(self) -> Parts:
        return MODELS[self.name]


def choose(instance: Instance) -> Choice:
    """Find an instance's model. A search or a proof does so once, and hands it down."""
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an Instance, not {type(instance).__name__}. Get one from sahlp.load.")
    name = next(name for name, parts in MODELS.items() if parts.applies(instance))
    return Choice(name, MODELS[name].model(instance))


def model_of(instance: Instance) -> Model:
    return choose(instance).model
