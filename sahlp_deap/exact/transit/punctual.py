"""Whether any network is on time, by depth-first search with propagation."""

import math

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.region import Region, whole_space
from sahlp_deap.exact.transit.propagation import Rule, legs_of, on_time
from sahlp_deap.problem.models.hub_network import HubNetwork


def punctual_network(model: HubNetwork, rule: Rule, clock: Clock) -> Ints | None:
    """A network that keeps the model's rules and this one, or None if there is none. Raises OutOfTime."""
    instance, failures = model.instance, np.ones(model.instance.size)
    waiting: list[tuple[Region | None, int]] = [(largest_sizes(model), 0)]
    while waiting:
        region, node = waiting.pop()
        if (region := narrowed(model, region, rule, clock)) is None:
            failures[node] += 1
            continue
        allowed, choices = region.allowed, region.allowed.sum(axis=0)
        if choices.max() == 1:
            if not model.violations(network := region.hubs[allowed.argmax(axis=0)]):
                return network
            continue
        # A node that needs a further hub goes first, since the number of hubs is what binds.
        is_open = region.opened
        is_served = np.count_nonzero(allowed[is_open], axis=0) > 0
        node = int(np.lexsort((choices / failures, is_served, choices == 1))[0])
        legs = legs_of(instance, region.hubs)
        own = allowed[:, node] & (is_open | ~is_served[node])
        row = int(np.where(own, legs.to_hub[:, node] + legs.from_hub[:, node], np.inf).argmin())
        waiting += [(region.with_choice(row, node, taken), node) for taken in (False, True)]
    return None


def largest_sizes(model: HubNetwork) -> Region | None:
    """The region of all networks, with one row for each hub, since its cost does not matter."""
    region = whole_space(model)
    return region and region.without(np.append(region.hubs[:-1] == region.hubs[1:], False))


def narrowed(model: HubNetwork, region: Region | None, rule: Rule, clock: Clock) -> Region | None:
    """The region without what the deadline, the number of hubs and the capacities rule out."""
    instance, before = model.instance, math.inf
    count, supply = instance.num_hubs, instance.supply
    while region is not None and (entries := int(np.count_nonzero(region.allowed))) < before:
        before, allowed, is_open = entries, region.allowed.copy(), region.opened
        if count:
            further = needing_own_hubs(region)
            if (spare := count - is_open.sum() - len(further)) < 0 or len(is_open) < count:
                return None
            if spare == 0:
                allowed[~is_open & ~allowed[:, further].any(axis=1)] = False
            if len(is_open) == count:
                allowed[:, region.hubs] &= np.eye(count, dtype=np.bool_)
        if instance.most_load is not None:
            is_certain = allowed & (allowed.sum(axis=0) == 1)
            is_certain[region.own] = True
            room, held = region.limit - is_certain @ supply, np.minimum(region.limit, allowed @ supply)
            others = np.sort(held[~is_open])[::-1][: count and count - is_open.sum()]
            if held[is_open].sum() + others.sum() < supply.sum() * (1 - 1e-12):
                return None
            allowed &= supply * ~is_certain <= room[:, None] + 1e-12 * region.limit[:, None]
        region = on_time(instance, region.restricted(allowed), rule, clock)
    return region


def needing_own_hubs(region: Region) -> list[int]:
    """Some nodes that can use no open hub, and of which no two can share one."""
    allowed, nodes = region.allowed, []
    is_left, choices = ~allowed[region.opened].any(axis=0), allowed.sum(axis=0)
    while is_left.any():
        nodes.append(node := int(np.where(is_left, choices, len(allowed) + 1).argmin()))
        is_left &= ~allowed[allowed[:, node]].any(axis=0)
    return nodes
