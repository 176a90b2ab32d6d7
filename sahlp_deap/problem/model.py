"""Which model costs an instance's networks, and the public way to cost and check one."""

from typing import Any

from sahlp_deap.problem.allocations import as_allocation, as_network
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.base import Model
from sahlp_deap.problem.models.multiple_allocation import MultipleAllocation
from sahlp_deap.problem.models.single_allocation import SingleAllocation
from sahlp_deap.problem.models.whole_vehicles import WholeVehicles


def model_of(instance: Instance) -> Model:
    if instance.trunk_vehicle or instance.feeder_vehicle:
        return WholeVehicles(instance)
    return (MultipleAllocation if instance.multiple_allocation else SingleAllocation)(instance)


def evaluate(instance: Instance, allocation: Any) -> float:
    """The cost of a network, whatever the capacities and the rules on hubs; `violations` checks those.

    Args:
        instance: The problem.
        allocation: For each node, the index of its hub, counted from 0. A hub is its own hub.
            With multiple allocation only its hubs matter, and it may list just those. The flow is then routed
            within their capacities, if it can be.

    Returns:
        The cost. It is infinite if `assignment_cost` forbids one of the assignments.

    Raises:
        InputError: If the allocation is no network.
    """
    return model_of(instance).cost(as_network(instance, allocation))


def violations(instance: Instance, allocation: Any) -> list[str]:
    """Check a network against the capacities, the rules on hubs and the forbidden assignments.

    Args:
        instance: The problem.
        allocation: For each node, the index of its hub, counted from 0. With multiple allocation, only its hubs
            matter.

    Returns:
        One sentence for each constraint that it breaks. The list is empty if the network is feasible.
    """
    return model_of(instance).violations(as_allocation(instance, allocation))
