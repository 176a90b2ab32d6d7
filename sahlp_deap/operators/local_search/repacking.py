"""Repacking a few neighbouring clusters that are nearly full, where a gain takes five or more shifts at once.

Such shifts must leave each full hub's load almost as it is. So small sets of shifts are listed with their loads, and
each is paired with those that cancel it (meeting in the middle; Horowitz and Sahni 1974).
"""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints
from sahlp_deap.problem.arrays import Problem

# More of any of these reach further, and take longer.
MOST_CLUSTERS, MOST_SHIFTS, LARGEST_SET, MOST_SETS, MOST_MATCHES = 5, 100, 3, 14_000, 40
DUAL_SWEEPS = 4
CELLS = (0.01, 0.1)  # the range of shares of a shift's median flow that a cell of the grid has beyond a hub's room


class Shifts(NamedTuple):
    """Candidate shifts, as arrays. The last is no shift at all, and pads the sets."""

    nodes: Ints
    sources: Ints  # hubs, as are the targets
    targets: Ints
    change: Floats  # of the cost, if it is made alone
    loads: Floats  # [shift, cluster]
    weight: Floats  # the lower, the likelier to be part of a gain. They are in this order.


class Repacker:
    def __init__(self, rng: np.random.Generator) -> None:
        self.rng, self.priced = rng, 0  # counts the sets of shifts
        self._duals: dict[bytes, Floats] = {}  # by hubs; they hardly depend on the packing

    def repacked(self, allocation: Ints, problem: Problem, should_stop: Callable[[], bool] = bool) -> Ints:
        """Repack a feasible network into one that costs no more."""
        hubs = np.unique(allocation)
        if len(hubs) > MOST_CLUSTERS:
            nearest = problem.distance[self.rng.integers(len(allocation)), hubs].argsort(kind="stable")
            hubs = np.sort(hubs[nearest[: self.rng.integers(3, MOST_CLUSTERS + 1)]])
        spokes = np.setdiff1d(np.flatnonzero(np.isin(allocation, hubs)), hubs)
        supply, home = problem.supply[spokes], hubs.searchsorted(allocation[spokes])
        if len(hubs) < 2 or not supply.any():
            return allocation
        room = problem.limit[hubs] - np.bincount(allocation, problem.supply)[hubs]
        prices = _prices(allocation, spokes, hubs, problem)
        if (key := hubs.tobytes()) not in self._duals:
            self._duals[key] = _capacity_duals(prices, supply, room + np.bincount(home, supply, len(hubs)))
        if not (duals := self._duals[key]).any() or should_stop():
            return allocation
        shifts = _likeliest_shifts(spokes, hubs, home, prices, duals, supply, self.rng)
        together = _fitting_sets(shifts, duals, room, self.rng)
        if should_stop():
            return allocation
        one, other = np.triu_indices(together.shape[1], 1)
        joint = _joint_costs(shifts, problem)[together[:, one], together[:, other]]
        changes, allocation = shifts.change[together].sum(axis=1) + joint.sum(axis=1), allocation.copy()
        self.priced += len(changes)
        if changes.min(initial=0) < 0:
            chosen = np.setdiff1d(together[changes.argmin()], len(shifts.nodes) - 1)
            allocation[shifts.nodes[chosen]] = shifts.targets[chosen]
        return allocation


def _prices(allocation: Ints, spokes: Ints, hubs: Ints, problem: Problem) -> Floats:
    """What each spoke would cost at each hub, while the other spokes stay."""
    sent, received, distance = problem.flow[spokes], problem.flow.T[spokes], problem.distance
    sent[np.arange(len(spokes)), spokes] = received[np.arange(len(spokes)), spokes] = 0
    transfer = np.outer(problem.flow[spokes, spokes], distance[hubs, hubs])
    for place, hub in enumerate(hubs):
        transfer[:, place] += (sent * distance[hub, allocation] + received * distance[allocation, hub]).sum(axis=1)
    return problem.access[np.ix_(hubs, spokes)].T + problem.transfer * transfer


def _capacity_duals(prices: Floats, supply: Floats, room: Floats) -> Floats:
    """What a unit of each hub's room is worth, if spokes could be split."""
    prices, supply, duals = prices[supply > 0] / supply[supply > 0, None], supply[supply > 0], np.zeros(len(room))
    groups = np.array(list(itertools.product([False, True], repeat=len(room)))[1:-1])
    for _ in range(DUAL_SWEEPS):
        before = duals.copy()
        # The duals of each group of hubs in turn rise or fall together, until the group is just full.
        for group in groups:
            priced = prices + duals
            margins = priced[:, ~group].min(axis=1) - priced[:, group].min(axis=1)
            order = (-margins).argsort(kind="stable")
            fitting = supply[order].cumsum().searchsorted(room[group].sum(), "right")
            duals[group] += max(margins[order[fitting]] if fitting < len(order) else -np.inf, -duals[group].min())
        duals -= duals.min()  # together the hubs have room
        if np.allclose(duals, before, rtol=0.02, atol=0):
            break
    return duals


def _likeliest_shifts(
    spokes: Ints, hubs: Ints, home: Ints, prices: Floats, duals: Floats, supply: Floats, rng: np.random.Generator
) -> Shifts:
    """The shifts whose reduced cost is nearest to 0.

    A very negative one is of a node too large to go where it would.
    """
    rows, targets = np.nonzero(home[:, None] != np.arange(len(hubs)))
    change = prices[rows, targets] - prices[rows, home[rows]]
    reduced = change + (duals[targets] - duals[home[rows]]) * supply[rows]
    weight = np.maximum(reduced, -reduced / 2) * rng.uniform(0.5, 1.5, len(rows))
    kept = weight.argsort(kind="stable")[:MOST_SHIFTS]
    rows, targets, each = rows[kept], targets[kept], np.eye(len(hubs))
    loads = (each[targets] - each[home[rows]]) * supply[rows, None]
    fields = (spokes[rows], hubs[home[rows]], hubs[targets], change[kept], loads, weight[kept])
    shifts = Shifts(*(np.concatenate([values, np.zeros_like(values[:1])]) for values in fields))
    shifts.nodes[-1] = -1
    return shifts


def _fitting_sets(shifts: Shifts, duals: Floats, room: Floats, rng: np.random.Generator) -> Ints:
    """Sets of shifts that overload no hub, as [set, member]. Each is made of two small sets."""
    members, full = _lightest_sets(shifts.weight[:-1]), duals > 0
    members = members[_move_no_node_twice(members, shifts)]
    alone = shifts.change + (shifts.loads * duals).sum(axis=1)
    loads, reduced = shifts.loads.take(members.T, 0).sum(axis=0), alone[members.T].sum(axis=0)
    # Two sets gain only if their reduced costs are less than the unused room is worth, so one has less than half.
    leaders = np.flatnonzero(reduced <= (duals[full] * room[full]).sum() / 2)
    flows = shifts.loads.max(axis=1)
    cell = 2 * room[full] + rng.uniform(*CELLS) * (np.median(flows) or flows.max() or 1)
    first, second = _cancelling(leaders, loads[:, full] / cell, room[full] / cell, reduced, rng)
    fits = np.flatnonzero((loads.take(first, 0) + loads.take(second, 0) <= room).all(axis=1))
    together = np.c_[members.take(first[fits], 0), members.take(second[fits], 0)]
    return together[_move_no_node_twice(together, shifts)]


def _move_no_node_twice(sets: Ints, shifts: Shifts) -> Flags:
    nodes, is_sound = shifts.nodes[sets.T], np.ones(len(sets), np.bool_)
    for one, other in itertools.combinations(nodes, 2):
        is_sound &= (one != other) | (one < 0)
    return is_sound


def _lightest_sets(weight: Floats) -> Ints:
    """The small sets of shifts with the least weight, padded: the empty one, and up to MOST_SETS of each size."""
    found = [np.full((1, LARGEST_SET), len(weight))]
    last, totals = np.array([-1]), np.zeros(1)
    for size in range(LARGEST_SET):
        limit = totals.max(initial=0) + weight[-1]
        while (lengths := np.maximum(weight.searchsorted(limit - totals, "right") - last - 1, 0)).sum() > MOST_SETS:
            limit = 0.85 * limit if limit > 1e-6 * weight[-1] else -1
        parents, steps = _spread(lengths)
        found.append(found[-1][parents])
        found[-1][:, size] = last = last[parents] + 1 + steps
        totals = totals[parents] + weight[last]
    return np.concatenate(found)


def _cancelling(
    leaders: Ints, loads: Floats, room: Floats, reduced: Floats, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """Pair each leading set with sets whose loads about cancel its own, by the cells of a random grid."""
    offset, salt, count = rng.random(len(room)), rng.integers(2**31, size=len(room)), len(loads)
    keys, wanted = (
        np.floor(np.clip(point + offset, -1e6, 1e6)).astype(np.int64) @ salt % 2**31
        for point in (loads, room * rng.random(len(room)) / 2 - loads[leaders])
    )
    # By cell, and within it by reduced cost: one sort of distinct numbers does both.
    grade = (255 * (reduced - reduced.min()) / (np.ptp(reduced) or 1)).astype(np.int64)
    keys, order = np.divmod(np.sort((keys * 256 + grade) * count + np.arange(count)), count)
    starts = keys.searchsorted(wanted * 256)
    first, steps = _spread(np.minimum(keys.searchsorted((wanted + 1) * 256) - starts, MOST_MATCHES))
    return leaders[first], order[starts[first] + steps]


def _joint_costs(shifts: Shifts, problem: Problem) -> Floats:
    """What each two shifts cost together, beyond what each costs alone."""
    ends, grid = ((shifts.targets, 1), (shifts.sources, -1)), np.ix_(shifts.nodes, shifts.nodes)
    detour = sum(sign * other * problem.distance[np.ix_(start, end)] for start, sign in ends for end, other in ends)
    joint = problem.transfer * problem.flow[grid] * detour
    return joint + joint.T


def _spread(lengths: Ints) -> tuple[Ints, Ints]:
    """Each index as often as its length says, and a count from 0 beside each."""
    indices = np.repeat(np.arange(len(lengths)), lengths)
    return indices, np.arange(len(indices)) - (lengths.cumsum() - lengths)[indices]
