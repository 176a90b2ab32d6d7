"""Finding how each pair of nodes should split its transfer cost: messages and the smoothed choice of hubs in turn."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.compiled.packs import aligned
from sahlp_deap.compiled.threads import on_each
from sahlp_deap.exact.bounds import messages
from sahlp_deap.exact.bounds.menus import Menus, menus_of
from sahlp_deap.exact.bounds.messages import Lanes, Offers
from sahlp_deap.exact.bounds.smoothing import Market, settle
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.region import Area, Quotas, Region
from sahlp_deap.problem.feasibility import limits
from sahlp_deap.problem.instance import Instance

# Exchanges of messages in a round, and after each, the most settlings to get the shares within BALANCED of 1.
# More of either bring a round nearer to the best cut at its temperature, and make it longer.
EXCHANGES, SETTLINGS, BALANCED = 10, 30, 0.003
FIRST_SETTLINGS = 200  # the multipliers start far from their place
LEAST_TRAFFIC = 0.1  # of the mean. A node with less heat would settle too slowly.
WORK_FOR_A_THREAD = 1e6  # pairs of entries; for fewer, waking a thread costs more than it saves


@dataclass(frozen=True)
class Bargain:
    """Where a round ended, and the next begins."""

    hubs: Ints  # the nodes that the rows of the offers' menus stand for
    offers: Offers
    prices: Floats  # by node, as are the next two; above the mean of what the node owes its partners
    tolls: Floats
    log_open: Floats
    rents: Mapping[Area, float]


class Bargainer:
    def __init__(self, instance: Instance, clock: Clock) -> None:
        self.instance, self.clock = instance, clock
        traffic = instance.supply + instance.flow.sum(axis=0)
        self.traffic = np.maximum(traffic, LEAST_TRAFFIC * traffic.mean()) if traffic.any() else traffic + 1

    def round(
        self, region: Region, own_costs: Floats, temperature: float, dearest: float, threads: int
    ) -> tuple[Bargain, Floats]:
        """The new bargain, and the fractional assignment that goes with it. `dearest` caps a lane's cost."""
        chosen, share = region.shortlist & region.allowed, region.normalised_share
        chosen[region.own] = chosen[share.argmax(axis=0), np.arange(self.instance.size)] = True
        menus, last = menus_of(chosen), region.bargain or self._opening(region, share, dearest)
        by_hub = np.lexsort((menus.nodes != region.hubs[menus.rows], menus.rows))
        market = self._market(region, menus, by_hub, last, temperature)
        own, shares = own_costs[menus.rows, menus.nodes], share[menus.rows, menus.nodes]
        offers, hubs, log_share, settled = last.offers, last.hubs, np.zeros(len(own)), np.zeros(len(own))
        tables = [np.zeros((self.instance.size, len(own)), np.float32) for _ in range(2)]
        for exchange in range(EXCHANGES):
            self.clock.check()
            if exchange < 2:
                lanes, hubs = self._lanes(region.hubs, hubs, dearest, offers.unit), region.hubs
            owed = self._answer(offers, lanes, menus, tables[exchange % 2], threads)
            owed -= _mean(owed, shares, menus)[menus.nodes]
            rounds = SETTLINGS if exchange or region.bargain else FIRST_SETTLINGS
            settle(rounds, BALANCED, temperature, (own + owed)[by_hub], settled, market)
            log_share[by_hub] = settled
            shares = np.exp(log_share.clip(-100, 0))
            market.prices[:] -= _mean(owed, shares, menus)
            liking = ((temperature * log_share).clip(-2 * dearest, 0) / offers.unit).astype(np.float32)
            offers = Offers(menus, tables[exchange % 2], liking, offers.unit)
        tolls, log_open, share = last.tolls.copy(), last.log_open.copy(), np.zeros(share.shape)
        tolls[hubs], log_open[hubs], share[menus.rows, menus.nodes] = market.tolls, market.log_open, shares
        rents = dict(zip(region.areas, market.rents.tolist(), strict=True))
        return Bargain(hubs, offers, market.prices, tolls, log_open, rents), share

    def _opening(self, region: Region, share: Floats, dearest: float) -> Bargain:
        """Nobody offers anything yet, and the prices are the Lagrangian bound's."""
        size, menus = self.instance.size, menus_of(_main_hubs(share))
        unit = 2.0 ** math.frexp(dearest)[1]
        offers = Offers(menus, np.zeros((size, size), np.float32), np.zeros(size, np.float32), unit)
        prices = region.prices - (share * region.cut).sum(axis=0)
        return Bargain(region.hubs, offers, prices, np.zeros(size), np.zeros(size), {})

    def _market(self, region: Region, menus: Menus, by_hub: Ints, last: Bargain, temperature: float) -> Market:
        hubs, supply, limit = region.hubs, self.instance.supply, limits(self.instance)[region.hubs]
        limit[np.bincount(menus.rows, supply[menus.nodes]) <= limit] = np.inf
        starts = np.r_[0, np.cumsum(np.bincount(menus.rows))]
        rents = np.array([last.rents.get(area, 0.0) for area in region.areas])
        multipliers = (last.prices.copy(), last.tolls[hubs] * np.isfinite(limit), rents, last.log_open[hubs])
        buffers = map(np.zeros, (len(by_hub), len(hubs), len(hubs), len(hubs), len(supply)))
        heat, nodes = temperature * self.traffic, menus.nodes[by_hub]
        opened, (holds, fewest, most) = region.opened, region.quotas
        certain = (holds & opened).sum(axis=1)
        quotas = Quotas(holds & ~opened, np.maximum(fewest - certain, 0), most - certain)
        return Market(starts, nodes, heat, heat[nodes], supply, limit, opened, quotas, *multipliers, *buffers)

    def _lanes(self, hubs: Ints, offered: Ints, dearest: float, unit: float) -> Lanes:
        distance = self.instance.distance
        both = (distance[np.ix_(hubs, offered)], distance[np.ix_(offered, hubs)].T)
        costs = (np.minimum(self.instance.transfer * one, dearest) / unit for one in both)
        return Lanes(*(cost.astype(np.float32, order="C") for cost in costs))

    def _answer(self, offers: Offers, lanes: Lanes, menus: Menus, table: np.ndarray, threads: int) -> Floats:
        owed, turns = np.zeros(len(menus.rows)), np.zeros(1, np.int64)
        shape = (3, lanes.forth.shape[1], np.diff(menus.starts).max())

        def work(_: int) -> None:
            messages.answer(offers, self.instance.flow, lanes, menus, table, owed, aligned(*shape), turns)

        on_each(min(threads, 1 + int(len(owed) * len(offers.liking) / WORK_FOR_A_THREAD)), work)
        return owed * offers.unit


def _main_hubs(share: Floats) -> Flags:
    return np.arange(len(share))[:, None] == share.argmax(axis=0)


def _mean(values: Floats, shares: Floats, menus: Menus) -> Floats:
    """Over each node's entries."""
    return np.add.reduceat(values * shares, menus.starts[:-1]) / np.add.reduceat(shares, menus.starts[:-1])
