"""The public way to cost and check a network."""

from typing import Any

from sahlp_deap.models.choice import Problem, model_of


def evaluate(instance: Problem, allocation: Any) -> float:
    """The cost of a network, whatever the capacities and the rules on hubs; `violations` checks those.

    Args:
        instance: The problem.
        allocation: For each node, the index of its hub, counted from 0; or any other form that `describe` takes.
            A hub is its own hub. With multiple allocation only its hubs matter, and it may list just those.
            The flow is then routed within their capacities, if it can be. For `Facilities` it has each customer's site.

    Returns:
        The cost in money. It is infinite if `assignment_cost` or a closed lane forbids one of the assignments.

    Raises:
        InputError: If the allocation is no network.
    """
    model = model_of(instance)
    return model.cost(model.as_network(allocation))


def violations(instance: Problem, allocation: Any) -> list[str]:
    """Check a network against the capacities, the rules on hubs and the forbidden assignments.

    Args:
        instance: The problem.
        allocation: For each node, the index of its hub, counted from 0; or any other form that `describe` takes.
            With multiple allocation, only its hubs matter.

    Returns:
        One sentence for each constraint that it breaks. The list is empty if the network is feasible.
    """
    model = model_of(instance)
    return model.violations(model.as_allocation(allocation))
