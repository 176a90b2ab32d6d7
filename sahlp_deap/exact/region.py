"""A part of the search space: the hubs still possible, which nodes may use each, and how many open in an area."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.exact.pair_duals import PairDuals
from sahlp_deap.problem.feasibility import SLACK, limits
from sahlp_deap.problem.models.hub_network import HubNetwork

Area = frozenset[int]  # of nodes. Two areas are disjoint, or one holds the other.


@dataclass(frozen=True)
class WarmStart:
    """Where a round of dual ascent ended, and the next begins."""

    hubs: Ints  # the nodes that the rows of the pair duals' lists stand for
    pair_duals: PairDuals
    multipliers: Floats  # by node; above the mean of the node's reparametrised costs
    capacity_duals: Floats  # by the regions' `keys`, as is the next
    log_open: Floats
    cardinality_duals: Mapping[Area, float]


class Cardinalities(NamedTuple):
    """A region's counts as the kernels see them, each area before those that hold it."""

    holds: Flags  # [area, hub]
    fewest: Ints
    most: Ints


@dataclass(frozen=True)
class _Counted:
    """A region's hubs, counts and bound. Regions hold arrays in common, and never change them."""

    hubs: Ints
    counts: Mapping[Area, tuple[int, int]]  # the fewest and the most hubs that open there
    bound: float  # no network in the region costs less

    def count_in(self, area: Area) -> tuple[int, int]:
        return self.counts.get(area, (0, len(area)))

    def with_count(self, area: Area, fewest: int, most: int) -> Self:
        return replace(self, counts={**self.counts, area: (fewest, most)})


@dataclass(frozen=True)
class HubRegion(_Counted):
    """A region under multiple allocation, where only hubs are chosen."""

    opened: Flags  # for each of `hubs`
    openness: Floats
    capacity_duals: Floats  # by node: the duals of the capacities

    def with_hub(self, row: int, is_open: bool) -> "HubRegion | None":
        chosen = np.arange(len(self.hubs)) == row
        return replace(self, opened=self.opened | chosen) if is_open else self.without(chosen)

    def without(self, closed: Flags) -> "HubRegion | None":
        if closed.all() or (closed & self.opened).any():
            return None
        return replace(self, **{name: getattr(self, name)[~closed] for name in ("hubs", "opened", "openness")})


@dataclass(frozen=True)
class Region(_Counted):
    """A region under single allocation. Tables are [hub, node], with a row for each of `hubs`.

    A hub with several sizes has a row for each. Since a hub serves itself and has one hub, at most one of them opens.
    """

    keys: Ints  # that tell the rows of all regions apart
    limit: Floats  # of each row's load
    fixed_cost: Floats
    allowed: Flags
    # What the bound came from, and where subregions start:
    cut: Floats
    multipliers: Floats
    fraction: Floats  # an estimate of the fractional assignment
    listed: Flags  # each node's candidate list: its most promising hubs
    warm_start: WarmStart | None = None
    places: Floats | None = None  # of the nodes, in the plane that the cut came from
    prices: Any = None  # of a model's further rules

    @property
    def own(self) -> tuple[Ints, Ints]:
        """The places in the region's tables at which each hub serves itself."""
        return np.arange(len(self.hubs)), self.hubs

    @property
    def opened(self) -> Flags:
        return self.allowed[:, self.hubs].sum(axis=0) == 1

    @property
    def openness(self) -> Floats:
        """How far each hub is open in the regularised program, which is steadier than the volume algorithm."""
        if self.warm_start is None:
            return self.fraction[self.own]
        return np.where(self.opened, 1, np.exp(self.warm_start.log_open[self.keys].clip(-50, 0)))

    @property
    def normalised_fraction(self) -> Floats:
        """The fractional assignment, scaled to add up to 1 over the assignments that are still allowed."""
        fraction = (self.fraction + 1e-9) * self.allowed
        fraction /= fraction.sum(axis=0)
        return fraction

    @property
    def rounded(self) -> Ints:
        """Each node's row in a network near the fractional assignment, which need not be feasible."""
        openness = self.fraction[self.own]
        rows = np.argsort(-openness)[: max(1, round(openness.sum()))]
        chosen = rows[self.fraction[rows].argmax(axis=0)]
        chosen[self.hubs[rows]] = rows
        return chosen

    @property
    def areas(self) -> list[Area]:
        return sorted(self.counts, key=len)

    @property
    def cardinalities(self) -> Cardinalities:
        hubs, areas = self.hubs.tolist(), self.areas
        fewest, most = np.array([self.counts[area] for area in areas]).T.copy()
        return Cardinalities(np.array([[hub in area for hub in hubs] for area in areas]), fewest, most)

    def rows_of(self, hub_of: Ints, supply: Floats) -> Ints:
        """Each node's row in a network of this region: the first of its hub that holds the load."""
        too_small = self.limit < np.bincount(hub_of, supply, len(hub_of))[self.hubs]
        return np.searchsorted(self.hubs, hub_of) + np.bincount(self.hubs[too_small], minlength=len(hub_of))[hub_of]

    def without_duals(self) -> "Region":
        blank = np.zeros(self.allowed.shape)
        return replace(self, cut=blank, multipliers=blank[0], fraction=blank, warm_start=None)

    def with_hub(self, row: int, is_open: bool) -> "Region | None":
        return self.with_choice(row, int(self.hubs[row]), is_open)

    def without(self, closed: Flags) -> "Region | None":
        return self.restricted(self.allowed & ~closed[:, None])

    def with_choice(self, row: int, node: int, taken: bool) -> "Region | None":
        allowed = self.allowed.copy()
        if taken:
            allowed[:, node] = False
        allowed[row, node] = taken
        return self.restricted(allowed)

    def restricted(self, allowed: Flags) -> "Region | None":
        """Draw the consequences of `allowed`, which is changed. None if a node is left without a hub."""
        while True:
            before = np.count_nonzero(allowed)
            allowed[~allowed[self.own]] = False
            choices = allowed.sum(axis=0)
            if not choices.all():
                return None
            needed = np.flatnonzero(allowed[:, choices == 1].any(axis=1))
            allowed[:, self.hubs[needed]] = False
            allowed[needed, self.hubs[needed]] = True
            if np.count_nonzero(allowed) == before:
                break
        kept = allowed[self.own]
        if kept.all():
            return replace(self, allowed=allowed)
        by_row = ("hubs", "keys", "limit", "fixed_cost", "cut", "fraction", "listed")
        return replace(self, allowed=allowed[kept], **{name: getattr(self, name)[kept] for name in by_row})


def whole_space(model: HubNetwork) -> Region | None:
    """The region of all networks. None if some node can have no hub."""
    instance, hubs = model.instance, np.flatnonzero(model.candidates())
    held = np.cumsum(np.sort(limits(instance)[hubs])[::-1])
    enough = 1 + int(np.searchsorted(held, instance.supply.sum() * (1 - 1e-12)))
    counts = {frozenset(range(instance.size)): (instance.num_hubs or enough, instance.num_hubs or instance.size)}
    hubs, sizes = instance.sizes.options(hubs, instance.capacity) if instance.sizes else (hubs, 0)
    allowed, limit, fixed_cost = model.possible_assignments()[hubs], limits(instance)[hubs], instance.fixed_cost[hubs]
    if instance.sizes:
        limit = np.minimum(limit, instance.sizes.capacity[hubs, sizes] * (1 + SLACK))
        fixed_cost = fixed_cost + instance.sizes.cost[hubs, sizes]
        spokes = instance.supply * (np.arange(instance.size) != hubs[:, None])
        allowed &= spokes <= (limit - instance.supply[hubs])[:, None]
    rows, blank = (hubs + instance.size * sizes, limit, fixed_cost), np.zeros(allowed.shape)
    return Region(hubs, counts, 0.0, *rows, allowed, blank, np.zeros(instance.size), blank, allowed).restricted(allowed)
