"""Improving sets of sites where capacities or a service level tie the customers together.

The best shares give a set's value, which is its cost if demands may split and else a bound. Sets whose value is below
the best cost wait their turn to be packed, and to have their neighbours looked at.
"""

import heapq
import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.compiled.threads import in_order
from sahlp_deap.evolution.searches.sites.improver import Plan, prohibitive_cost
from sahlp_deap.evolution.workspace import OVERDUE, WithoutCaches, Workspace
from sahlp_deap.operators.sites.packing import packed
from sahlp_deap.operators.sites.pricing import Table, changes, table_for
from sahlp_deap.problem.feasibility import SLACK
from sahlp_deap.problem.models.sharing import Service, Sharing, share_out
from sahlp_deap.problem.models.site_costs import SiteCosts
from sahlp_deap.problem.models.transportation import Stopped, heed

# In each generation, so many children descend, so many waiting sets are taken up, and so many are packed again.
DESCENDED, TAKEN_UP, REPACKED = 4, 6, 2
MOVES_TRIED = 6  # of those with the lowest bounds
GAP_FLOOR, MOST_EFFORT = 5e-4, 64
FEW_TRIES, SMALL_GAIN = 5, 1e-4  # a set that can gain less by its packing gets no more tries
MOST_VALUES, MOST_PACKINGS = 100_000, 300
FEWEST_PAIRS_FOR_THREADS = 20_000
ROUNDING = 1e-11


class Value(NamedTuple):
    cost: float  # with a penalty, if no shares keep the rules
    capacity_duals: Floats
    late_dual: float
    fits: bool


class Packing(NamedTuple):
    cost: float
    site_of: Ints
    tries: int


class Packer(WithoutCaches):
    """Its sets of sites are the bytes of their flags, so that they can be keys."""

    def __init__(self, workspace: Workspace, costs: SiteCosts) -> None:
        self.workspace, self.costs, self.moves = workspace, costs, 0
        self.values: dict[bytes, Value] = {}
        self.packings: dict[bytes, Packing] = {}
        self.waiting: list[tuple[float, bytes]] = []
        self.seen: set[bytes] = set()
        self.best = math.inf

    @cached_property
    def table(self) -> Table:
        return table_for(self.costs, prohibitive_cost(self.costs))

    def is_ready(self) -> bool:
        return not self.workspace.must_stop(OVERDUE if self.best == math.inf else 1) and self.table is not None

    def assigned(self, is_open: Flags) -> Ints:
        if known := self.packings.get(is_open.tobytes()):
            return known.site_of
        return (opened := np.flatnonzero(is_open))[self.table.cost[opened].argmin(axis=0)]

    def improved(self, sets: list[Flags], deepens: bool = True) -> list[Plan]:
        self._forget()
        starts = list(dict.fromkeys(one.tobytes() for one in sets))
        starts = sorted(starts, key=self.seen.__contains__)[:DESCENDED]
        chosen = list(starts)
        try:
            if self.best == math.inf:  # so that there is a network whenever the time ends
                self._pack(starts[:1])
            paths = self._on_threads(self._descent, starts)
            self._note([one for path, _ in paths for one in path], sum(moves for _, moves in paths))
            chosen = [path[-1] for path, _ in paths]
            self._pack([one for one in dict.fromkeys(chosen) if one not in self.packings])
            chosen += self._deepened() if deepens else []
        except Stopped:
            pass
        unknown = Packing(math.inf, np.zeros(0), 0)
        chosen = sorted(dict.fromkeys([*chosen, *starts[:1]]), key=lambda one: self.packings.get(one, unknown).cost)
        plans = [Plan(self.assigned(flags), flags) for flags in map(_flags, chosen)]
        return [plans[row % len(plans)] for row in range(len(sets))]

    def _deepened(self) -> list[bytes]:
        taken: list[bytes] = []
        while self.waiting and len(taken) < TAKEN_UP and self.waiting[0][0] < self.best * (1 - ROUNDING):
            taken.append(heapq.heappop(self.waiting)[1])
        near = self._on_threads(lambda one: self._neighbours(one, self.best), taken)
        self._note([one for own, _ in near for one in own], sum(moves for _, moves in near))
        again = [
            one
            for one, own in self.packings.items()
            if self._value(one).cost
            < min(own.cost, self.best) * (1 - (ROUNDING if own.tries < FEW_TRIES else SMALL_GAIN))
        ]
        taken = [one for one in taken if one not in self.packings]
        self._pack(taken := taken + heapq.nsmallest(REPACKED, again, key=self._turn))
        return taken

    def _turn(self, sites: bytes) -> float:
        """A set is packed again about as often as 1 over its gap."""
        cost, _, tries = self.packings[sites]
        return (min(cost / (self.best or 1) - 1, 0.1) + GAP_FLOOR if self.best < math.inf else 1) * (1 + tries)

    def _note(self, sets: list[bytes], moves: int) -> None:
        self.moves += moves
        for one in sets:
            if one not in self.seen and (value := self._value(one)).fits and value.cost < self.best:
                heapq.heappush(self.waiting, (value.cost, one))
            self.seen.add(one)

    def _descent(self, start: bytes) -> tuple[list[bytes], int]:
        """The sets that a descent has looked at, of which the last is its end; and the moves that it priced."""
        looked_at, here, moves = list[Any](), start, 0
        while True:
            near, count = self._neighbours(here, cost := self._value(here).cost, stops_early=True)
            looked_at, moves = [*looked_at, *near, here], moves + count
            if not near or self._value(near[-1]).cost >= cost * (1 - ROUNDING):
                return looked_at, moves
            here = near[-1]

    def _neighbours(self, sites: bytes, cutoff: float, stops_early: bool = False) -> tuple[list[bytes], int]:
        """The sets one move away that are likeliest to cost less than the cutoff, each with its value worked out."""
        table, costs, is_open, value = self.table, self.costs, _flags(sites), self._value(sites)
        opened, closed = np.flatnonzero(is_open), np.flatnonzero(costs.may_open & ~is_open)
        bounds, late = changes(table, opened, value.capacity_duals, value.late_dual, closed)
        held = np.minimum(table.capacity, table.demand.sum())
        held = held[opened].sum() + np.append(held[closed], 0)[:, None] - np.append(held[opened], 0)
        penalties = self._penalty(held, late)
        bounds += value.cost + penalties - (0 if value.fits else max(penalties[-1, -1], table.unserved / 2))
        bounds[:, :-1][:, costs.is_forced[opened]] = bounds[-1, -1] = np.inf
        if costs.site_of is not None:  # a size may only take the place of its site's present one
            is_same = costs.site_of[closed, None] == np.append(costs.site_of[opened], -1)
            bounds[:-1][is_same.any(axis=1, keepdims=True) & ~is_same] = np.inf
        if costs.problem.num_hubs:
            bounds[-1] = bounds[:, -1] = np.inf
        elif len(opened) == 1:
            bounds[-1] = np.inf
        near, places = [], np.flatnonzero(bounds.ravel() < cutoff * (1 - ROUNDING))
        for place in places[bounds.ravel()[places].argsort(kind="stable")].tolist():
            moved, (arriving, leaving) = is_open.copy(), divmod(place, len(opened) + 1)
            moved[closed[arriving : arriving + 1]], moved[opened[leaving : leaving + 1]] = True, False
            if stops_early or moved.tobytes() not in self.seen:
                near.append(moved.tobytes())
                if (self._value(near[-1]).cost < cutoff * (1 - ROUNDING) and stops_early) or len(near) == MOVES_TRIED:
                    break
        return near, bounds.size

    def _penalty(self, capacity: Floats, late: Floats) -> Floats:
        """What a set pays for too little capacity, and for too much demand that it leaves without a near site."""
        total = self.table.demand.sum()
        excess = np.maximum(total * (1 - SLACK) - capacity, 0) + np.maximum(
            late - self.table.most_late - SLACK * total, 0
        )
        return self.table.unserved * ((excess > 0) / 2 + len(self.table.demand) * excess / (total or 1))

    def _value(self, sites: bytes) -> Value:
        if (known := self.values.get(sites)) is None:
            table, opened = self.table, np.flatnonzero(_flags(sites))
            if sharing := self._sharing(opened):
                known = Value(sharing.cost, sharing.capacity_duals, sharing.late_dual, True)
            else:
                late = table.demand[table.is_late[opened].all(axis=0)].sum()
                penalty = max(float(self._penalty(table.capacity[opened].sum(), late)), table.unserved / 2)
                known = Value(table.cost[opened].min(axis=0).sum() + penalty, np.zeros(len(opened)), 0.0, False)
            known = self.values[sites] = known._replace(cost=float(known.cost + table.fixed[opened].sum()))
        return known

    def _sharing(self, opened: Ints) -> Sharing | None:
        table, cost = self.table, self.table.cost[opened]
        service = Service(table.is_late[opened], table.most_late) if table.most_late < math.inf else None
        heed(self._must_stop)
        cost[cost >= table.unserved] = np.inf
        return share_out(cost, table.demand, table.capacity[opened], service, self._must_stop)

    def _must_stop(self) -> bool:
        return self.workspace.must_stop(OVERDUE if self.best == math.inf else 1)

    def _pack(self, sets: list[bytes]) -> None:
        table, workspace, best = self.table, self.workspace, self.best

        def pack(job: tuple[bytes, Ints]) -> tuple[Packing, int]:
            opened = np.flatnonzero(_flags(job[0]))
            known = self.packings.get(job[0]) or Packing(math.inf, self.assigned(_flags(job[0])), 0)
            sharing = self._sharing(opened)
            assert sharing
            cost, moves = sharing.cost + table.fixed[opened].sum(), 0
            places: Ints | None = sharing.share.argmax(axis=0)
            if workspace.model.has_one_hub_per_node and (sharing.share.max(axis=0) < 1).any():
                gap, effort = (best - cost if cost < best else math.inf), min(1 + 2 * known.tries, MOST_EFFORT)
                places, moves = packed(table, opened, sharing, gap, effort, job[1], workspace.halt)
                if places is not None:
                    cost = table.cost[opened[places], np.arange(len(places))].sum() + table.fixed[opened].sum()
            if places is None or cost >= known.cost:
                return known._replace(tries=known.tries + 1), moves
            return Packing(float(cost), opened[places].astype(np.int32), known.tries + 1), moves

        sets = [one for one in sets if self._value(one).fits]
        jobs = list(zip(sets, workspace.generator.integers(2**64, size=(len(sets), 1), dtype=np.uint64), strict=True))
        for sites, (packing, moves) in zip(sets, self._on_threads(pack, jobs, True), strict=True):
            self.packings[sites], self.best, self.moves = packing, min(self.best, packing.cost), self.moves + moves

    def _on_threads(self, work: Any, jobs: list[Any], is_compiled: bool = False) -> list[Any]:
        is_worth_it = self.table.cost.size >= FEWEST_PAIRS_FOR_THREADS / (10 if is_compiled else 1)
        return list(in_order(self.workspace.threads if is_worth_it else 1, work, jobs))

    def _forget(self) -> None:
        if len(self.values) > MOST_VALUES:
            self.values.clear()
            self.seen.clear()
            self.waiting = heapq.nsmallest(MOST_VALUES // 10, self.waiting)
        if len(self.packings) > 2 * MOST_PACKINGS:
            self.packings = dict(heapq.nsmallest(MOST_PACKINGS, self.packings.items(), key=lambda one: one[1].cost))


def _flags(sites: bytes) -> Flags:
    return np.frombuffer(sites, np.bool_).copy()
