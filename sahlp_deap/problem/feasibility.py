"""Capacities and forbidden assignments as every model reads them, and the refusals that counting alone allows."""

import numpy as np

from sahlp_deap.compiled import Floats
from sahlp_deap.errors import InfeasibleError
from sahlp_deap.problem.checks import SLACK
from sahlp_deap.problem.instance import Instance


def limits(instance: Instance, slack: float = SLACK) -> Floats:
    """The most that each node may carry as a hub; infinite without capacities."""
    if instance.most_load is None:
        return np.full(instance.size, np.inf)
    return instance.most_load * (1 + slack)


def is_restricted(instance: Instance) -> bool:
    """Whether the instance's assignment costs forbid anything."""
    return instance.assignment_cost is not None and bool(instance.assignment_cost.max() == np.inf)


def require_total(instance: Instance, capacities: Floats, which: str) -> None:
    """Refuse capacities that cannot carry the total flow. `which` names their hubs in the message."""
    total, most = instance.supply.sum(), np.sort(capacities)[::-1][: instance.num_hubs].sum()
    if total > most * (1 + SLACK):
        count = "all" if instance.num_hubs is None else f"the {instance.num_hubs} largest"
        hold = f"the largest of the {which} holds" if instance.num_hubs == 1 else f"{count} {which} together hold"
        raise InfeasibleError(
            f"The capacities cannot carry the flow: the total flow is {total:,.10g}, but {hold} {most:,.10g}."
        )
