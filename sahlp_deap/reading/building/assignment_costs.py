"""The options that come down to a cost for giving a node a hub: limits, rules, handling and moving."""

from typing import Any

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.errors import InputError, shown
from sahlp_deap.problem import checks
from sahlp_deap.problem.models.base import HANDLING
from sahlp_deap.problem.models.site_costs import ROUNDING
from sahlp_deap.reading.account import Reading
from sahlp_deap.reading.mapping.labels.roster import Roster
from sahlp_deap.reading.mapping.parts import Mapping, Rule
from sahlp_deap.reading.options import Options


def assignment_parts(
    mapping: Mapping, options: Options, flow: Floats, distance: Floats, handling: Any, reading: Reading
) -> dict[str, Floats]:
    """The costs that the options put on giving a node a hub, by name. Each is [node, hub]."""
    parts, size = {}, len(flow)
    # In facility location a unit is handled once, and a site without demand has no hub that could matter.
    traffic = flow.sum(axis=1) + flow.sum(axis=0) * (mapping.demand is None)
    matters = ((traffic > 0) | (mapping.demand is None))[:, None]
    if (limit := options.get("max_distance")) is not None:
        too_far = np.maximum(distance, distance.T) > checks.number("max_distance", limit) * (1 + ROUNDING)
        parts["max_distance"] = np.where(too_far & matters, np.inf, 0.0)
        if not too_far.any():
            reading.note(f"No two nodes are more than {limit:,.10g} apart, so the limit on distance rules nothing out.")
    if mapping.assignments is not None:
        assert mapping.roster
        parts["assignments"] = forbidden_by(
            mapping.assignments, mapping.roster, mapping.roster, not mapping.multiple_allocation
        )
    if handling is not None:
        parts[HANDLING] = np.outer(traffic, checks.per_node("handling_costs", handling, size))
    if (cost := options.get("move_cost")) is not None:
        if mapping.multiple_allocation:
            raise InputError(
                "A move cost is for a node that changes its one hub. With multiple allocation it has none."
            )
        parts["moves"] = matters * moves(mapping.today, size, cost)
    return parts


def moves(today: Ints | None, hubs: int, cost: float) -> Floats:
    if today is None:
        raise InputError("--move-cost is for each node that leaves its present hub. Give those with --today.")
    return checks.number("move_cost", cost) * (today[:, None] != np.arange(hubs))


def forbidden_by(rules: list[Rule], nodes: Roster, hubs: Roster, hubs_use_themselves: bool) -> Floats:
    costs, bound = np.zeros((len(nodes), len(hubs))), dict[int, Rule]()

    def contradiction(rule: Rule, other: Rule) -> InputError:
        node, hub = shown(nodes.names[other.node]), shown(hubs.names[other.hub])
        return InputError(f"{rule.where}: this contradicts {other.where}, by which {node} must use {hub}. Remove one.")

    for rule in (rule for rule in rules if rule.must):
        # A node that another must use is a hub, and so, with single allocation, must use itself.
        for node in (rule.node, rule.hub) if hubs_use_themselves else (rule.node,):
            if (other := bound.setdefault(node, rule)).hub != rule.hub:
                raise contradiction(rule, other)
            costs[node] = np.where(np.arange(len(hubs)) == rule.hub, 0, np.inf)
    for rule in (rule for rule in rules if not rule.must):
        if rule.node in bound and bound[rule.node].hub == rule.hub:
            raise contradiction(rule, bound[rule.node])
        costs[rule.node, rule.hub] = np.inf
    return costs
