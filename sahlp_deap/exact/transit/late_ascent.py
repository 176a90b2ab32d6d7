"""Dual ascent and cuts in which a pair also pays a price for its late flow.

A pair's cost then depends on its nodes' own times, so each pass takes the least over its partner's hubs afresh.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, kernel, unordered
from sahlp_deap.compiled.threads import on_each
from sahlp_deap.exact.bounds.cuts import Trunk
from sahlp_deap.exact.bounds.dual_ascent import DualAscent
from sahlp_deap.exact.bounds.rounding import ROUNDING, lowered
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.pair_duals import CandidateLists, PairDuals, lists_of
from sahlp_deap.exact.region import Region
from sahlp_deap.exact.transit.propagation import Rule, legs_of
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.transit import between_hubs

WORK_FOR_A_THREAD, WORK_BETWEEN_CHECKS = 1e6, 1e8


class Links(NamedTuple):
    """What joins the hubs that get messages to those that send them."""

    # [sending, getting]: the cost of a unit and the time, from the getting hub to the sending one, and back.
    forth: Floats
    back: Floats
    time_forth: Floats
    time_back: Floats
    # [hub, node]: the nodes' own legs by way of the getting hubs, and of the sending ones.
    to_getting: Floats
    from_getting: Floats
    to_sending: Floats
    from_sending: Floats


class LateAscent(DualAscent):
    """One round in one region, at one price for a unit of the rule's weights."""

    def __init__(self, instance: Instance, clock: Clock, rule: Rule, price: float, emphasis: Floats) -> None:
        """`emphasis` is added to a pair's flows in setting its pace. A small flow's duals would move too slowly."""
        super().__init__(instance, clock, has_pairs=True)
        self.rule, self.price, self.traffic = rule, price, self.traffic + emphasis.sum(axis=1)
        self.pace = instance.flow + instance.flow.T + emphasis
        np.fill_diagonal(self.pace, 0)

    def cut(self, region: Region, duals: PairDuals, trunk: Trunk, threads: int) -> Floats:
        """Each dual is the mean of two: the cost less the partner's proposed dual, and the cost less that result."""
        lists, links = lists_of(region.allowed), self._links(region.hubs, region.hubs, trunk.forth, trunk.forth)
        first = self._least(lists, duals.lists, self._proposed(duals), links, threads)
        second = self._least(lists, lists, first, links, threads)
        cut = np.zeros(region.allowed.shape)
        error = ROUNDING * (abs(first).sum(axis=0) + abs(second).sum(axis=0))
        cut[lists.rows, lists.nodes] = (first + second).sum(axis=0) / 2 - error + self._own(lists, links)
        return cut - self.price * self.rule.most_late * (1 + ROUNDING) / self.instance.size

    def _unit_costs(self, hubs: np.ndarray, listed: np.ndarray, cost_cap: float, unit: float) -> Links:
        cost = (
            self.instance.transfer * self.instance.distance[np.ix_(*ends)] for ends in ((hubs, listed), (listed, hubs))
        )
        return self._links(hubs, listed, *(np.minimum(one, cost_cap) for one in cost))

    def _pass_messages(
        self, duals: PairDuals, costs: Links, lists: CandidateLists, table: np.ndarray, threads: int
    ) -> Floats:
        least = self._least(lists, duals.lists, self._proposed(duals), costs, threads)
        least -= np.minimum.reduceat(least, lists.starts[:-1], axis=1)[:, lists.nodes]
        table[:] = least / (np.where(self.pace > 0, self.pace, 1) * duals.unit)[:, lists.nodes]
        return least.sum(axis=0) + self._own(lists, costs)

    def _proposed(self, duals: PairDuals) -> Floats:
        return (duals.messages + duals.log_marginals) * (self.pace * duals.unit)[:, duals.lists.nodes]

    def _own(self, lists: CandidateLists, links: Links) -> Floats:
        """For each entry, the price of the node's flow to itself if that is late."""
        entries, stay = (lists.rows, lists.nodes), self._stays[lists.rows]
        is_late = links.to_getting[entries] + stay + links.from_getting[entries] > self.rule.deadline
        return lowered(self.price * self.rule.outward.diagonal()[lists.nodes] * is_late)

    def _links(self, getting: np.ndarray, sending: np.ndarray, forth: Floats, back: Floats) -> Links:
        instance = self.instance
        self._stays = between_hubs(instance, getting, getting)
        times = between_hubs(instance, getting, sending[:, None]), between_hubs(instance, sending[:, None], getting)
        legs = (*legs_of(instance, getting)[:2], *legs_of(instance, sending)[:2])
        return Links(forth.T.copy(), back, *times, *legs)

    def _least(self, lists: CandidateLists, sent: CandidateLists, duals: Floats, links: Links, threads: int) -> Floats:
        """For each partner and entry, the least over the partner's entries of the pair's cost less its dual."""
        size, work = self.instance.size, len(lists.rows) * len(sent.rows)
        least, threads = np.zeros((size, len(lists.rows))), min(threads, 1 + int(work / WORK_FOR_A_THREAD))
        gathered = np.zeros((threads, 4, len(links.forth), np.diff(lists.starts).max()))
        shared = (self.instance.flow, self.rule, lowered(self.price), links, lists, sent, np.ascontiguousarray(duals))
        for nodes in np.array_split(np.arange(size), 1 + int(work / WORK_BETWEEN_CHECKS)):
            self.clock.check()
            parts = np.array_split(nodes, threads)
            on_each(threads, lambda k, parts=parts: _pass(parts[k], *shared, gathered[k], least))  # type: ignore[misc]
        return least


@kernel
def _pass(
    nodes: np.ndarray,
    flow: Floats,
    rule: Rule,
    price: float,
    links: Links,
    lists: CandidateLists,
    sent: CandidateLists,
    duals: Floats,
    gathered: Floats,
    least: Floats,
) -> None:
    for node in nodes:
        begin, end = lists.starts[node], lists.starts[node + 1]
        for hub in range(len(links.forth)):
            for place in range(end - begin):
                own = lists.rows[begin + place]
                gathered[0, hub, place], gathered[1, hub, place] = links.forth[hub, own], links.back[hub, own]
                gathered[2, hub, place] = links.to_getting[own, node] + links.time_forth[hub, own]
                gathered[3, hub, place] = links.time_back[hub, own] + links.from_getting[own, node]
        for partner in range(len(flow)):
            flows = flow[node, partner], flow[partner, node]
            if partner == node or flows[0] + flows[1] == 0:
                continue
            prices = price * rule.outward[node, partner], price * rule.inward[node, partner]
            for entry in range(begin, end):
                least[partner, entry] = 1e300
            for entry in range(sent.starts[partner], sent.starts[partner + 1]):
                hub = sent.rows[entry]
                left = rule.deadline - links.from_sending[hub, partner], rule.deadline - links.to_sending[hub, partner]
                _lower(least[partner, begin:end], gathered, hub, flows, prices, left, duals[node, entry])


Both = tuple[float, float]  # for the way to the partner, and back


@unordered
def _lower(least: Floats, gathered: Floats, hub: int, flows: Both, prices: Both, left: Both, dual: float) -> None:
    forth, back, time_forth, time_back = gathered[0, hub], gathered[1, hub], gathered[2, hub], gathered[3, hub]
    for place in range(len(least)):
        late = (prices[0] if time_forth[place] > left[0] else 0.0) + (prices[1] if time_back[place] > left[1] else 0.0)
        least[place] = min(least[place], flows[0] * forth[place] + flows[1] * back[place] + late - dual)
