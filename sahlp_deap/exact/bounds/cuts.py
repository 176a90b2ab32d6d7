"""Benders cuts, which never exceed the transfer cost (Zetina, Contreras and Jayaswal, arXiv 2107.09746).

For nodes i and j, let c[k, l] be the cost of their flows when they use hubs k and l. Any u, v with
u[k] + v[l] <= c[k, l] are the pair's duals. A cut is the sum of these over all pairs, as a table
[hub, node]. Dual ascent only proposes them: the last step makes u and v feasible, in double
precision and rounding down, so a cut is valid by construction.
"""

from contextlib import closing
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, inlined, kernel, unordered
from sahlp_deap.compiled.threads import in_order
from sahlp_deap.exact.bounds.rounding import ROUNDING, lowered
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.pair_duals import CandidateLists, PairDuals
from sahlp_deap.exact.region import Region
from sahlp_deap.problem.instance import Instance

UNSEEN = 1e300
WORK_IN_A_PIECE = 3e7  # elements; the clock is read between pieces
ELEMENTS_IN_A_PIECE = 2_000_000  # the same for the tables of a cluster cut, which numpy goes through
TRIANGLE_ROUNDING = 1e-14


class Trunk(NamedTuple):
    """The cost of a unit of flow between a region's hubs."""

    forth: Floats
    back: Floats  # transposed
    is_metric: bool  # no detour is cheaper, which makes a cut much quicker to find


def trunk_of(instance: Instance, hubs: Ints, cost_cap: float, is_metric: bool) -> Trunk:
    forth = lowered(np.minimum(instance.transfer * instance.distance[np.ix_(hubs, hubs)], cost_cap))
    return Trunk(forth, forth.T.copy(), is_metric)


def obeys_triangles(distance: Floats, clock: Clock, threads: int) -> bool:
    step = max(1, int(WORK_IN_A_PIECE / distance.size))
    pieces = (distance[first : first + step] for first in range(0, len(distance), step))
    with closing(
        in_order(threads if step < len(distance) else 1, lambda rows: _count_shortcuts(rows, distance), pieces)
    ) as counts:
        for count in counts:
            clock.check()
            if count:
                return False
    return True


def pair_work(region: Region, entries: int, is_metric: bool) -> float:
    """About how many elements one pair cut touches."""
    return float(entries + (0 if is_metric else region.allowed.sum())) * region.allowed.size


def pair_cut(instance: Instance, region: Region, duals: PairDuals, trunk: Trunk, clock: Clock, threads: int) -> Floats:
    """The Benders cut from the pair duals that were found in this region."""
    allowed, size = region.allowed.T.copy(), instance.size
    step = max(1, int(WORK_IN_A_PIECE * size / pair_work(region, len(duals.log_marginals), trunk.is_metric)))

    def piece(first: int) -> Floats:
        cut, sides = np.zeros(allowed.shape), np.zeros((3, len(region.hubs)))
        _add_pairs(first, min(first + step, size), instance.flow, trunk, allowed, duals, sides, cut)
        return cut

    total = np.zeros(allowed.shape)
    with closing(in_order(threads if step < size else 1, piece, range(0, size, step))) as pieces:
        for cut in pieces:
            total += cut
            clock.check()
    return total.T.copy()


def cluster_cut(instance: Instance, rows: Ints, trunk: Trunk, clock: Clock) -> Floats:
    """A cheaper cut, exact where each node uses the hub that `rows` gives it. A cluster's nodes have the same duals."""
    used, cluster = np.unique(rows, return_inverse=True)
    hubs = len(trunk.forth)
    anywhere, cut, sides = np.ones((2, hubs), np.bool_), np.zeros((hubs, instance.size)), np.zeros((3, hubs))
    nothing = np.zeros((2, 2), np.float32)
    for origin, start in enumerate(used):
        senders = np.flatnonzero(cluster == origin)
        flow = instance.flow[senders]
        flow[np.arange(len(senders)), senders] = 0
        sent, other_dual = np.zeros((len(used), len(senders))), np.zeros((2, len(used), hubs))
        for destination in np.unique(cluster[flow.any(axis=0)]):
            clock.check()
            lists = CandidateLists(np.arange(3), np.arange(2), np.array([start, used[destination]]))
            duals = PairDuals(lists, nothing, nothing[0], 1.0)
            _add_pairs(0, 1, _ONE_WAY, trunk, anywhere, duals, sides, pair := np.zeros((2, hubs)))
            other_dual[:, destination], sent[destination] = pair, flow[:, cluster == destination].sum(axis=1)
        received, step = flow.sum(axis=0), max(1, ELEMENTS_IN_A_PIECE // instance.size)
        for piece in (slice(first, first + step) for first in range(0, hubs, step)):
            clock.check()
            cut[piece, senders] += other_dual[0].T[piece] @ sent
            cut[piece] += other_dual[1].T[piece].take(cluster, axis=1) * received
    return cut


_ONE_WAY = np.array([[0.0, 1.0], [0.0, 0.0]])
_ONE_WAY.flags.writeable = False


@kernel
def _add_pairs(
    first: int, last: int, flow: Floats, trunk: Trunk, allowed: Flags, duals: PairDuals, sides: Floats, cut: Floats
) -> None:
    """Add some nodes' pairs to the cut. Each dual is the cost less the partner's proposed one; the slack is halved."""
    forth, back, u, v, least_v = trunk.forth, trunk.back, sides[0], sides[1], sides[2]
    for i in range(first, last):
        for j in range(i + 1, len(flow)):
            out, into = flow[i, j], flow[j, i]
            if out + into == 0:
                continue
            highest = _against_candidates(u, out, back, into, forth, duals, i, j)
            highest += _against_candidates(v, out, forth, into, back, duals, j, i)
            if trunk.is_metric:
                # Neither changes faster than the cost between two hubs, so neither does their mean.
                for hub in range(len(u)):
                    mean, error = (u[hub] - v[hub]) / 2, ROUNDING * (abs(u[hub]) + abs(v[hub]) + highest)
                    u[hub], v[hub] = mean - error, -mean - error
            else:
                _against_all(least_v, out, forth, into, back, allowed[i], u)
                for hub in range(len(u)):
                    v[hub] = (v[hub] + least_v[hub]) / 2
                _against_all(u, out, back, into, forth, allowed[j], v)
            _add(cut[i], u)
            _add(cut[j], v)


@kernel
def _count_shortcuts(rows: Floats, distance: Floats) -> int:
    count = 0
    for start in range(len(rows)):
        direct = rows[start]
        for via in range(len(direct)):
            first_leg, onward = direct[via], distance[via]
            for end in range(len(direct)):
                count += direct[end] * (1 - TRIANGLE_ROUNDING) > first_leg + onward[end]
    return count


@inlined
def _against_candidates(
    side: Floats, out: float, forth: Floats, into: float, back: Floats, duals: PairDuals, node: int, partner: int
) -> float:
    """Fill `side` with a node's largest feasible duals against its partner's. Returns the partner's highest, or 0."""
    for hub in range(len(side)):
        side[hub] = UNSEEN
    highest = 0.0
    for entry in range(duals.lists.starts[partner], duals.lists.starts[partner + 1]):
        dual = (out + into) * (duals.unit * np.float64(duals.messages[node, entry] + duals.log_marginals[entry]))
        _limit(side, out, forth, into, back, duals.lists.rows[entry], dual)
        highest = max(highest, dual)
    return highest


@inlined
def _against_all(
    side: Floats, out: float, forth: Floats, into: float, back: Floats, allowed: Flags, other_dual: Floats
) -> None:
    for hub in range(len(side)):
        side[hub] = UNSEEN
    for hub in range(len(side)):
        if allowed[hub]:
            _limit(side, out, forth, into, back, hub, other_dual[hub])


@unordered
def _limit(side: Floats, out: float, forth: Floats, into: float, back: Floats, hub: int, other_dual: float) -> None:
    """Lower a node's duals so that none exceeds the cost less its partner's dual at `hub`."""
    outward, inward = forth[hub], back[hub]
    for other in range(len(side)):
        side[other] = min(side[other], out * outward[other] + into * inward[other] - other_dual)


@inlined
def _add(total: Floats, side: Floats) -> None:
    for hub in range(len(side)):
        total[hub] += side[hub] - ROUNDING * abs(side[hub])
