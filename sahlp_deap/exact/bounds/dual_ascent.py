"""Dual ascent for the pair duals: message passing and Sinkhorn iterations in turn."""

import math
from typing import Any

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.compiled.threads import on_each
from sahlp_deap.compiled.vectors import aligned
from sahlp_deap.exact.bounds import cuts
from sahlp_deap.exact.bounds.messages import UnitCosts, pass_messages
from sahlp_deap.exact.bounds.sinkhorn import EntropicProgram, sinkhorn
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.pair_duals import CandidateLists, PairDuals, lists_of
from sahlp_deap.exact.region import Cardinalities, Region, WarmStart
from sahlp_deap.problem.instance import Instance

# Passes of messages in a round, and after each, the most Sinkhorn iterations to sum the fractions to 1 within BALANCED.
# More of either bring a round nearer to the best cut at its temperature, and make it longer.
PASSES, ITERATIONS, BALANCED = 10, 30, 0.003
FIRST_ITERATIONS = 200  # the multipliers start far from their place
LEAST_TRAFFIC = 0.1  # of the mean. A node with a lower temperature would converge too slowly.
WORK_FOR_A_THREAD = 1e6  # pairs of entries; for fewer, waking a thread costs more than it saves


class DualAscent:
    def __init__(self, instance: Instance, clock: Clock, has_pairs: bool) -> None:
        self.instance, self.clock = instance, clock
        self._partners = instance.size * has_pairs  # for which messages are kept
        traffic = instance.traffic
        self.traffic = np.maximum(traffic, LEAST_TRAFFIC * traffic.mean()) if traffic.any() else traffic + 1

    def round(
        self, region: Region, linear_costs: Floats, temperature: float, cost_cap: float, threads: int
    ) -> tuple[WarmStart, Floats]:
        """Run one round of dual ascent. Returns the new warm start and its fractional assignment."""
        chosen, fraction = region.listed & region.allowed, region.normalised_fraction
        chosen[region.own] = chosen[fraction.argmax(axis=0), np.arange(self.instance.size)] = True
        lists, last = lists_of(chosen), region.warm_start or self._cold_start(region, fraction, cost_cap)
        by_hub = np.lexsort((lists.nodes != region.hubs[lists.rows], lists.rows))
        program = self._program(region, lists, by_hub, last, temperature)
        linear, fractions = linear_costs[lists.rows, lists.nodes], fraction[lists.rows, lists.nodes]
        duals, hubs, log_fraction, by_entry = last.pair_duals, last.hubs, np.zeros(len(linear)), np.zeros(len(linear))
        tables = [np.zeros((self._partners, len(linear)), np.float32) for _ in range(2)]
        for turn in range(PASSES):
            self.clock.check()
            if turn < 2:
                costs, hubs = self._unit_costs(region.hubs, hubs, cost_cap, duals.unit), region.hubs
            reparametrised = self._pass_messages(duals, costs, lists, tables[turn % 2], threads)
            reparametrised -= _mean(reparametrised, fractions, lists)[lists.nodes]
            rounds = ITERATIONS if turn or region.warm_start else FIRST_ITERATIONS
            sinkhorn(rounds, BALANCED, temperature, (linear + reparametrised)[by_hub], by_entry, program)
            log_fraction[by_hub] = by_entry
            fractions = np.exp(log_fraction.clip(-100, 0))
            program.multipliers[:] -= _mean(reparametrised, fractions, lists)
            log_marginals = ((temperature * log_fraction).clip(-2 * cost_cap, 0) / duals.unit).astype(np.float32)
            duals = PairDuals(lists, tables[turn % 2], log_marginals, duals.unit)
        capacity_duals, log_open, fraction = last.capacity_duals.copy(), last.log_open.copy(), np.zeros(fraction.shape)
        capacity_duals[region.keys], log_open[region.keys] = program.capacity_duals, program.log_open
        fraction[lists.rows, lists.nodes] = fractions
        cardinality_duals = dict(zip(region.areas, program.cardinality_duals.tolist(), strict=True))
        return WarmStart(hubs, duals, program.multipliers, capacity_duals, log_open, cardinality_duals), fraction

    def cut(self, region: Region, duals: PairDuals, trunk: cuts.Trunk, threads: int) -> Floats:
        """The Benders cut from a round's pair duals."""
        return cuts.pair_cut(self.instance, region, duals, trunk, self.clock, threads)

    def _cold_start(self, region: Region, fraction: Floats, cost_cap: float) -> WarmStart:
        """A first warm start, in which the pair duals are 0 and the multipliers are the Lagrangian dual's."""
        size, lists = self.instance.size, lists_of(_main_hubs(fraction))
        unit = 2.0 ** math.frexp(cost_cap)[1]
        duals = PairDuals(lists, np.zeros((self._partners, size), np.float32), np.zeros(size, np.float32), unit)
        multipliers = region.multipliers - (fraction * region.cut).sum(axis=0)
        keys = size * (self.instance.sizes.cost.shape[1] if self.instance.sizes else 1)
        return WarmStart(region.hubs, duals, multipliers, np.zeros(keys), np.zeros(keys), {})

    def _program(
        self, region: Region, lists: CandidateLists, by_hub: Ints, last: WarmStart, temperature: float
    ) -> EntropicProgram:
        hubs, supply, limit = region.hubs, self.instance.supply, region.limit.copy()
        limit[np.bincount(lists.rows, supply[lists.nodes]) <= limit] = np.inf
        starts = np.r_[0, np.cumsum(np.bincount(lists.rows))]
        cardinality_duals = np.array([last.cardinality_duals.get(area, 0.0) for area in region.areas])
        capacity_duals = last.capacity_duals[region.keys] * np.isfinite(limit)
        variables = (last.multipliers.copy(), capacity_duals, cardinality_duals, last.log_open[region.keys])
        buffers = map(np.zeros, (len(by_hub), len(hubs), len(hubs), len(hubs), len(supply)))
        temperatures, nodes = temperature * self.traffic, lists.nodes[by_hub]
        opened, (holds, fewest, most) = region.opened, region.cardinalities
        certain = (holds & opened).sum(axis=1)
        cardinalities = Cardinalities(holds & ~opened, np.maximum(fewest - certain, 0), most - certain)
        data = (starts, nodes, temperatures, temperatures[nodes], supply, limit, opened, cardinalities)
        return EntropicProgram(*data, *variables, *buffers)

    def _unit_costs(self, hubs: Ints, listed: Ints, cost_cap: float, unit: float) -> Any:
        """What `_pass_messages` needs to know of the ways between the new lists' hubs and the old ones'."""
        distance = self.instance.distance
        both = (distance[np.ix_(hubs, listed)], distance[np.ix_(listed, hubs)].T)
        costs = (np.minimum(self.instance.transfer * one, cost_cap) / unit for one in both)
        return UnitCosts(*(cost.astype(np.float32, order="C") for cost in costs))

    def _pass_messages(
        self, duals: PairDuals, costs: Any, lists: CandidateLists, table: np.ndarray, threads: int
    ) -> Floats:
        reparametrised, turns = np.zeros(len(lists.rows)), np.zeros(1, np.int64)
        shape = (3, costs.forth.shape[1], np.diff(lists.starts).max())

        def work(_: int) -> None:
            pass_messages(duals, self.instance.flow, costs, lists, table, reparametrised, aligned(*shape), turns)

        if self._partners:
            on_each(min(threads, 1 + int(len(reparametrised) * len(duals.log_marginals) / WORK_FOR_A_THREAD)), work)
        return reparametrised * duals.unit


def _main_hubs(fraction: Floats) -> Flags:
    return np.arange(len(fraction))[:, None] == fraction.argmax(axis=0)


def _mean(values: Floats, fractions: Floats, lists: CandidateLists) -> Floats:
    """The mean of the values over each node's entries, weighted by the fractions."""
    return np.add.reduceat(values * fractions, lists.starts[:-1]) / np.add.reduceat(fractions, lists.starts[:-1])
