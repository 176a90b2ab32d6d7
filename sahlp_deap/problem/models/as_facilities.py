"""A hub network in which no cost depends on two nodes' hubs is facility location, and goes to that solver."""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.models.base import Model

VERSION = 4  # of the memetic GA's search on such networks, on large ones, and under transit times


class Restated(NamedTuple):
    """The same problem, in which each node is a customer and each candidate a site."""

    facilities: Facilities
    hubs: Ints  # the node of each site

    def network_for(self, hub_of: Ints) -> Ints:
        """Each node's site. One whose hub is no candidate gets the first."""
        return np.where(np.isin(hub_of, self.hubs), self.hubs.searchsorted(hub_of), 0)

    def network_from(self, found: Any) -> Ints:
        """Each node's hub, from a result or a proof. A node that several suit equally gets the nearest."""
        facilities, opened, site_of = self.facilities, np.array(found.hubs), np.array(found.allocation)
        assert facilities.assignment_cost is not None
        idle = np.flatnonzero(facilities.demand == 0)
        order = np.lexsort(
            (facilities.distance[np.ix_(idle, opened)], facilities.assignment_cost[np.ix_(idle, opened)])
        )
        site_of[idle], site_of[self.hubs[opened]] = opened[order[:, 0]], opened
        return self.hubs[site_of]


def is_restatable(model: Any) -> bool:
    """Whether the rule that a hub serves itself can be restated. It cannot if its own flow takes from its capacity."""
    return model.is_linear and (model.instance.most_load is None or not model.instance.supply[model.candidates()].any())


def search_version(model: Model) -> int:
    minds_times = model.shows_nodes and model.instance.minds_times
    return VERSION if is_restatable(model) or model.is_large or minds_times else 0


def restated(model: Any) -> Restated:
    instance, hubs, (sent, received) = model.instance, np.flatnonzero(model.candidates()), model.feeder_flows
    distance, sites = instance.distance[:, hubs], np.arange(len(hubs))
    cost = distance * (instance.collection * sent)[:, None]
    cost += instance.distance[hubs].T * (instance.distribution * received)[:, None]
    if (loops := instance.transfer * instance.distance[hubs, hubs]).any():
        cost += np.outer(instance.flow.diagonal(), loops)
    if instance.assignment_cost is not None:
        cost += instance.assignment_cost[:, hubs]
    # What a hub pays for serving itself, above its cheapest lane, is part of opening it. It then has no better lane.
    own, cheapest = cost[hubs, sites], cost.min(axis=1)[hubs]
    cost[hubs, sites] = cheapest
    capacity = None if instance.capacity is None else instance.capacity[hubs]
    arguments: Any = {
        "rate": 0,
        "assignment_cost": cost,
        "forced_hubs": np.flatnonzero(np.isin(hubs, instance.forced_hubs)),
    }
    if instance.hub_sizes:
        site_of = dict(zip(hubs.tolist(), sites.tolist(), strict=True)) | {None: None}
        arguments["hub_sizes"] = [
            one._replace(node=site_of[one.node]) for one in instance.hub_sizes if one.node in site_of
        ]
    for matrix in (distance, cost):
        matrix.flags.writeable = False
    demand = instance.traffic if instance.most_load is None else instance.supply
    return Restated(
        Facilities(
            distance, demand, instance.fixed_cost[hubs] + (own - cheapest), capacity, instance.num_hubs, **arguments
        ),
        hubs,
    )
