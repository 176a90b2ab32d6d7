"""The bounder under a limit on transit times: the deadline rules assignments out, and late flow has a price."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats
from sahlp_deap.exact.bounds.bounder import LagrangianBounder
from sahlp_deap.exact.bounds.dual_ascent import DualAscent
from sahlp_deap.exact.bounds.programs import Budget
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.incumbent import Incumbent
from sahlp_deap.exact.region import Region, whole_space
from sahlp_deap.exact.transit.late_ascent import LateAscent
from sahlp_deap.exact.transit.propagation import legs_of, on_time, rule_for
from sahlp_deap.exact.transit.punctual import punctual_network
from sahlp_deap.exact.vehicles.bounder import VehicleBounder
from sahlp_deap.problem.transit import deadline, most_late

MOST_DUALS = 1.5e7  # of pairs in a cut. A larger region gets the bounds that know no times.
MOST_NODES_TO_PROPAGATE_FIRST = 450  # it takes cubic time, so on more the root is first bounded by its costs alone
LIKELY = 0.01  # the least fraction of an assignment that counts in the chance that a pair is late
# Prices start low and grow, since the ascent gets stuck far from its top if they are high at once.
# That of late flow starts at this share of the mean cost of a unit, and moves by this factor.
FIRST_PRICE, FACTOR = 0.3, 1.15
# A step is taken back if it loses this share of the gap, and a round then wins back less than that share of the loss.
NEAR, RECOVERING = 0.01, 0.2
SETTLING, COOLER = 40, 0.3  # the root's rounds in which it finds its place, and the factor on the temperature
# Where no pair may be late, its price starts at so many times the mean cost of a pair, and grows while some are.
FIRST_FINE, GROWTH, FEW_PAIRS = 2.0, 1.5, 0.1
EMPHASIS, KEPT = (
    0.5,
    0.7,
)  # of a node's mean flow, what its late pairs add to their pace; and what a round keeps of that


class Prices(NamedTuple):
    late: float  # for a unit of the rule's weights
    factor: float  # of its last step
    emphasis: Floats  # by pair
    bounds: tuple[float, float] = (0.0, 0.0)  # of the last two rounds, of which the region keeps only the best


class TransitBounder(LagrangianBounder):
    progress = 0.03  # since the prices take some rounds to find their place

    def __init__(self, incumbent: Incumbent, clock: Clock) -> None:
        super().__init__(incumbent, clock)
        self.rule = rule_for(self.instance, deadline(self.instance), most_late(self.instance))
        self._plane_loss = np.inf  # since only pair cuts know the price of lateness
        self._propagates = self.instance.size <= MOST_NODES_TO_PROPAGATE_FIRST

    def root(self, threads: int) -> Region | None:
        if (region := super().root(threads)) and self.incumbent.allocation is None:
            if (network := punctual_network(self.incumbent.model, self.rule, self.clock)) is None:
                return None
            self.incumbent.search_from(network)
            return super().root(threads)
        return region

    def bounded(self, start: Region, cutoff: float, stalls: int, threads: int) -> Region | None:
        region: Region | None = start
        if not self._propagates:
            region = self._bounded_in_the_plane(start, cutoff, stalls) if self._plane else start
            self._propagates = True
        settles = region and region.prices is None and self.rule.most_late and self._is_priced(region)
        for _ in range(SETTLING if settles else 0):
            region = region and self._tightened(self._with_pair_cut(region, 1.0, cutoff, threads), cutoff)
        return region and super().bounded(region, cutoff, stalls, threads)

    def size_of(self, region: Region) -> int:
        return super().size_of(region) + (region.prices.emphasis.nbytes if region.prices else 0)

    def call_kernels(self) -> None:
        super().call_kernels()
        on_time(self.instance, whole_space(self.incumbent.model), self.rule, self.clock)

    def _tightened(self, region: Region, cutoff: float) -> Region | None:
        thinned = on_time(self.instance, region, self.rule, self.clock) if self._propagates else region
        if (found := thinned and super()._tightened(replace(thinned, bound=0.0), cutoff)) is None:
            return None
        prices = found.prices and found.prices._replace(bounds=(found.prices.bounds[1], found.bound))
        return replace(found, bound=max(region.bound, found.bound), prices=prices)

    def _with_pair_cut(self, region: Region, cooling: float, cutoff: float, threads: int) -> Region:
        if self._is_priced(region):
            region = replace(region, prices=self._repriced(region, cutoff))
        return super()._with_pair_cut(region, cooling * (COOLER if self.rule.most_late else 1), cutoff, threads)

    def _ascent_for(self, region: Region, cutoff: float) -> DualAscent:
        if not self._is_priced(region):
            return self._ascent
        return LateAscent(self.instance, self.clock, self.rule, region.prices.late, region.prices.emphasis)

    def _is_priced(self, region: Region) -> bool:
        return bool(self.instance.size * np.count_nonzero(region.allowed) <= MOST_DUALS)

    def _repriced(self, region: Region, cutoff: float) -> Prices:
        """The prices for the next round, by the pairs that the fractional assignment makes late."""
        instance, rule, chance = self.instance, self.rule, self._chance_of_being_late(region)
        if not rule.most_late:
            chance = chance * rule.outward + chance.T * rule.inward
            np.fill_diagonal(chance, 0)
            crowd = np.maximum(chance.sum(axis=1), 0.3)
            emphasis = EMPHASIS * instance.traffic.mean() * chance / np.maximum(crowd[:, None], crowd)
            price, _, earlier, *_ = region.prices or (FIRST_FINE * cutoff / instance.size**2, 1.0, 0.0)
            price = min(price * (GROWTH if chance.sum() > FEW_PAIRS else 1), cutoff)
            return Prices(price, 1.0, (KEPT * earlier + emphasis).astype(np.float32))
        if region.prices is None:
            price = FIRST_PRICE * (min(cutoff, 2 * region.bound) or cutoff) / instance.supply.sum()
            return Prices(price, FACTOR, np.zeros((1, 1), np.float32))
        price, factor, _, (before, latest) = region.prices
        deficit = region.bound - latest
        if deficit > NEAR * (cutoff - region.bound) and factor != 1:  # the last step has cost more than it gained
            if latest - before < RECOVERING * deficit:
                price, factor = price / factor, 1.0
        else:
            factor = FACTOR if (chance * rule.outward).sum() > rule.most_late else 1 / FACTOR
            price *= factor
        return region.prices._replace(late=min(price, 10 * cutoff / rule.most_late), factor=factor)

    def _chance_of_being_late(self, region: Region) -> Floats:
        """How far the fractional assignment makes each pair late.

        Where none may be, the two nodes draw their hubs independently. Else they are matched as well as they can be.
        """
        # Squared, since the temperature spreads it over worse hubs.
        fraction, legs = region.normalised_fraction**2, legs_of(self.instance, region.hubs)
        is_likely = fraction >= np.minimum(LIKELY, fraction.max(axis=0))
        if is_likely.sum() > 5 * self.instance.size:
            is_likely &= fraction >= np.sort(fraction, axis=0)[-5]
        nodes, rows = np.nonzero(is_likely.T)
        share = (fraction / fraction.sum(axis=0, where=is_likely))[rows, nodes]
        times = legs.to_hub[rows, nodes, None] + legs.between[np.ix_(rows, rows)] + legs.from_hub[rows, nodes]
        starts = nodes.searchsorted(np.arange(self.instance.size))
        is_late = times > self.rule.deadline
        if not self.rule.most_late:
            return np.add.reduceat(np.add.reduceat(is_late * share, starts, axis=1) * share[:, None], starts)

        def unmatched(is_on_time: Flags) -> Floats:
            lacking = share[:, None] - np.add.reduceat(is_on_time * share, starts, axis=1)
            return np.add.reduceat(np.maximum(lacking, 0), starts)

        return np.maximum(unmatched(~is_late), unmatched(~is_late.T).T)

    def _budget(self, region: Region) -> Budget:
        rule, (to_hub, from_hub, between) = self.rule, legs_of(self.instance, region.hubs)
        weight, is_fixed = rule.outward / (rule.most_late or 0.5), region.allowed.sum(axis=0) == 1
        linear = weight.diagonal() * (to_hub + between.diagonal()[:, None] + from_hub > rule.deadline)
        for node, row in zip(np.flatnonzero(is_fixed), region.allowed.argmax(axis=0)[is_fixed], strict=True):
            sent = to_hub + (between[:, row, None] + from_hub[row, node]) > rule.deadline
            received = (to_hub[row, node] + between[row, :, None]) + from_hub > rule.deadline
            linear += (sent * weight[:, node] + received * weight[node] * ~is_fixed) * (np.arange(len(weight)) != node)

        def one_way(origin: int, destination: int) -> Floats:
            times = to_hub[:, origin, None] + between + from_hub[:, destination]
            return weight[origin, destination] * (times > rule.deadline)

        return Budget(linear, lambda i, j: one_way(i, j) + one_way(j, i).T)


class TransitVehicleBounder(VehicleBounder, TransitBounder):
    """The enumeration for whole vehicles, on the assignments that the deadline leaves."""
