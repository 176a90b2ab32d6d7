"""Where local search ends: how far its optima lie from the best network, and which hub sets lead to which."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from sahlp_deap.analysis.statistics.significance import NOISE, correlation
from sahlp_deap.chromosomes.population import Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.landscape.operator_set import OperatorSet, adopt

HubSet = tuple[int, ...]


@dataclass(frozen=True)
class Optima:
    """The distinct local optima reached from random starts, cheapest first."""

    networks: Ints
    costs: Floats
    starts: Ints  # how many ended at each
    distances: Ints  # the nodes whose hub is not their hub in the best network

    @property
    def correlation(self) -> float:
        """The correlation of cost and distance (Jones and Forrest 1995).

        Near 1, cheaper optima lie nearer to the best.
        """
        return correlation(self.costs, self.distances)


@dataclass
class Funnels:
    """A network of hub sets, from chains that kick a local optimum and keep the next if it is cheaper."""

    costs: dict[HubSet, float] = field(default_factory=dict)  # the lowest seen with these hubs
    visits: Counter[HubSet] = field(default_factory=Counter)
    moves: Counter[tuple[HubSet, HubSet]] = field(default_factory=Counter)
    ends: Counter[HubSet] = field(default_factory=Counter)


def distinct_optima(networks: Ints, costs: Floats, best: Ints) -> Optima:
    distinct, first, starts = np.unique(networks, axis=0, return_index=True, return_counts=True)
    order = np.argsort(costs[first], kind="stable")
    return Optima(distinct[order], costs[first][order], starts[order], (distinct[order] != best).sum(axis=1))


def descend(operator_set: OperatorSet, chains: Population, kicks: int) -> Funnels:
    """Kick and improve each local optimum in `chains` again and again, and record the hub sets on the way."""
    funnels = Funnels()
    places = [hub_set(network) for network in operator_set.networks(chains)]
    funnels.visits.update(places)

    def note(place: HubSet, cost: float) -> None:
        funnels.costs[place] = min(float(cost), funnels.costs.get(place, np.inf))

    for place, cost in zip(places, chains.cost, strict=True):
        note(place, cost)
    for _ in range(kicks):
        kicked = operator_set.mutated(chains)
        cheaper = np.flatnonzero(kicked.cost < chains.cost * (1 - NOISE))
        adopt(chains, kicked, cheaper)
        for chain, network in zip(cheaper, operator_set.networks(chains.take(cheaper)), strict=True):
            note(place := hub_set(network), chains.cost[chain])
            if place != places[chain]:
                funnels.moves[places[chain], place] += 1
                funnels.visits[place] += 1
                places[chain] = place
    funnels.ends.update(places)
    return funnels


def hub_set(network: Ints) -> HubSet:
    return tuple(np.unique(network).tolist())
