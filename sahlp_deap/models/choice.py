"""The table of models: for each, its costs, its search and its bounds. No other code chooses by model."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sahlp_deap.errors import InputError
from sahlp_deap.evolution.searches.allocations import AllocationSearch
from sahlp_deap.evolution.searches.annealing import AnnealingSearch
from sahlp_deap.evolution.searches.hub_exchange import HubSetSearch
from sahlp_deap.evolution.searches.sites.search import SiteSearch
from sahlp_deap.evolution.searches.transit import TransitSearch
from sahlp_deap.evolution.workspace import ModelSearch, Workspace
from sahlp_deap.exact.benders.bounder import BendersBounder
from sahlp_deap.exact.bounder import BounderFactory
from sahlp_deap.exact.bounds.bounder import LagrangianBounder
from sahlp_deap.exact.certify import Proof, prove
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.sites.bounder import SiteBounder
from sahlp_deap.exact.sites.incumbent import SiteIncumbent, has_slow_search
from sahlp_deap.exact.sites.prove import prove_sites
from sahlp_deap.exact.transit.bounder import TransitBounder, TransitVehicleBounder
from sahlp_deap.exact.transit.centre import call_kernels, prove_centre
from sahlp_deap.exact.vehicles.bounder import VehicleBounder
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.base import Model
from sahlp_deap.problem.models.delivery_times import DeliveryTimes
from sahlp_deap.problem.models.facility_location import FacilityLocation
from sahlp_deap.problem.models.multiple_allocation import MultipleAllocation
from sahlp_deap.problem.models.single_allocation import SingleAllocation
from sahlp_deap.problem.models.whole_vehicles import WholeVehicles

Problem = Instance | Facilities


@dataclass(frozen=True)
class Parts:
    """What each layer has for one model."""

    applies: Callable[[Any], bool]
    model: Callable[[Any], Model]
    search: Callable[[Workspace], ModelSearch]
    bounder: BounderFactory = LagrangianBounder
    example: Mapping[str, Any] = field(default_factory=dict)  # arguments of `Instance` that lead to this row

    def tiny(self, capacitated: bool, **arguments: Any) -> Any:
        """An instance of two nodes that leads to this row."""
        return Instance(
            np.ones((2, 2)), 1 - np.eye(2), None, 4 if capacitated else None, **arguments | {**self.example}
        )

    def prove(self, model: Any, start: Any, clock: Clock, show: Any = None, threads: int = 1) -> Proof:
        """Bound all networks from a given one, which may be poor or None, until the clock stops it."""
        incumbent = Incumbent(model, self.search, start)
        incumbent.workspace.interrupt = clock.interrupt
        return prove(incumbent, self.bounder, clock, show, threads)

    def patience_before_a_proof(self, model: Any) -> int | None:
        """The generations without improvement that end the search before a proof, if not the usual ones."""
        return None

    def call_proof_kernels(self, model: Any, clock: Clock) -> None:
        self.bounder(Incumbent(model, self.search, None), clock).call_kernels()


class SiteParts(Parts):
    """The parts for customers and sites. Their proofs branch on sites alone, and so have a tree of their own."""

    def tiny(self, capacitated: bool, **arguments: Any) -> Any:
        return Facilities(1 - np.eye(2), capacity=[2, 1] if capacitated else None)

    def prove(self, model: Any, start: Any, clock: Clock, show: Any = None, threads: int = 1) -> Proof:
        return prove_sites(model, start, clock, show, threads)

    def patience_before_a_proof(self, model: Any) -> int:
        # These proofs find better sets of sites by themselves, but not better packings.
        return 1 if has_slow_search(model) else 30 if model.costs.couples_customers else 4

    def call_proof_kernels(self, model: Any, clock: Clock) -> None:
        SiteBounder(SiteIncumbent(model, [0, 1]), clock).call_kernels()


class CentreParts(Parts):
    """The parts for the least longest transit time. Its proof asks only whether a deadline can be kept."""

    def prove(self, model: Any, start: Any, clock: Clock, show: Any = None, threads: int = 1) -> Proof:
        return prove_centre(model, start, clock, show)

    def call_proof_kernels(self, model: Any, clock: Clock) -> None:
        call_kernels(model, clock)


TIMES = {"time": np.zeros((2, 2)), "max_transit": 1}
# The first that applies is the instance's.
MODELS = {
    "facility location": SiteParts(
        applies=lambda instance: isinstance(instance, Facilities), model=FacilityLocation, search=SiteSearch
    ),
    "multiple allocation": Parts(
        applies=lambda instance: instance.multiple_allocation,
        model=MultipleAllocation,
        search=HubSetSearch,
        bounder=BendersBounder,
        example={"multiple_allocation": True},
    ),
    "hub centre": CentreParts(
        applies=lambda instance: instance.objective == "worst",
        model=DeliveryTimes,
        search=TransitSearch,
        example=TIMES | {"objective": "worst", "num_hubs": 1},
    ),
    "delivery times, and vehicles between hubs": Parts(
        applies=lambda instance: instance.limits_transit and bool(instance.trunk_vehicle),
        model=DeliveryTimes,
        search=TransitSearch,
        bounder=TransitVehicleBounder,
        example=TIMES | {"trunk_vehicle": 1.5},
    ),
    "delivery times": Parts(
        applies=lambda instance: instance.limits_transit,
        model=DeliveryTimes,
        search=TransitSearch,
        bounder=TransitBounder,
        example=TIMES,
    ),
    "vehicles between hubs": Parts(
        applies=lambda instance: bool(WholeVehicles(instance).trunk_vehicle),
        model=WholeVehicles,
        search=AnnealingSearch,
        bounder=VehicleBounder,
        example={"trunk_vehicle": 1.5},
    ),
    "hub sizes": Parts(
        applies=lambda instance: bool(instance.hub_sizes),
        model=WholeVehicles,
        search=AnnealingSearch,
        example={"hub_sizes": [(4, 1)]},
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


def choose(instance: Problem) -> Choice:
    """Find an instance's model. A search or a proof does so once, and hands it down."""
    if not isinstance(instance, Problem):
        raise InputError(f"Expected an Instance, not {type(instance).__name__}. Get one from sahlp.load.")
    name = next(name for name, parts in MODELS.items() if parts.applies(instance))
    return Choice(name, MODELS[name].model(instance))


def model_of(instance: Problem) -> Model:
    return choose(instance).model
