"""Benders cuts: linear functions that never exceed the transfer cost.

For nodes i and j, let c[k, l] be the cost of their flows when they use hubs k and l. Any u, v with
u[k] + v[l] <= c[k, l] lets i pay u and j pay v. A cut is the sum of these over all pairs, as a table
[hub, node]. The u and v that are best for fractional assignments are the duals of a transportation
problem (Zetina, Contreras and Jayaswal, arXiv 2107.09746). Whatever those duals are, the last step
makes u feasible against v, so a cut is valid by construction.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, kernel, unordered
from sahlp_deap.exact.clock import Clock
from sahlp_deap.exact.region import Region
from sahlp_deap.exact.transport import MOST_ENDS, UNSEEN, Transport, solve_transport, transport
from sahlp_deap.problem.instance import Instance

SMALLEST_SHARE = 0.005
# Costs are capped at this multiple of the cutoff. That keeps bounds valid, and keeps a stand-in for
# "impossible", such as 1e15, from drowning them in rounding errors.
HEADROOM = 1e3


class Ends(NamedTuple):
    """For each node, the hubs it may use, and the few it mostly does."""

    allowed: Flags  # [node, hub]
    hubs: Ints
    shares: Floats
    used: Ints  # how many of `hubs`


def pair_work(region: Region) -> float:
    """About how many elements one pair cut touches."""
    return float(region.allowed.sum()) * region.allowed.size


def pair_cut(instance: Instance, region: Region, share: Floats, cutoff: float, clock: Clock) -> Floats:
    """The best cut at a fractional assignment."""
    hubs = np.argsort(-share.T, axis=1)[:, :MOST_ENDS]
    shares = np.take_along_axis(share.T, hubs, axis=1)
    shares[:, 1:] *= shares[:, 1:] >= SMALLEST_SHARE
    shares /= shares.sum(axis=1, keepdims=True)
    ends = Ends(region.allowed.T.copy(), hubs.copy(), shares.copy(), (shares > 0).sum(axis=1))
    forth, back = _between_hubs(instance, region, cutoff)
    cut, sides, task = np.zeros(ends.allowed.shape), np.zeros((3, len(forth))), transport()
    step = max(1, int(2e7 * instance.size / pair_work(region)))
    for first in range(0, instance.size, step):
        clock.check()
        _add_pairs(first, min(first + step, instance.size), instance.flow, forth, back, ends, task, sides, cut)
    return cut.T.copy()


def cluster_cut(instance: Instance, region: Region, home: Ints, cutoff: float, clock: Clock) -> Floats:
    """A cheaper cut, exact where each node uses the hub `home` gives it. Nodes of one cluster share duals."""
    used, cluster = np.unique(home, return_inverse=True)
    forth, back = _between_hubs(instance, region, cutoff)
    anywhere = np.ones((2, len(forth)), dtype=np.bool_)
    cut, sides, task = np.zeros(region.allowed.shape), np.zeros((3, len(forth))), transport()
    for origin, start in enumerate(used):
        senders = np.flatnonzero(cluster == origin)
        flow = instance.flow[senders]
        flow[np.arange(len(senders)), senders] = 0
        sent, paid = np.zeros((len(used), len(senders))), np.zeros((2, len(used), len(forth)))
        for destination, end in enumerate(used):
            clock.check()
            ends = Ends(anywhere, np.array([[start], [end]]), np.ones((2, 1)), np.ones(2, dtype=np.int64))
            _add_pairs(0, 1, _ONE_WAY, forth, back, ends, task, sides, pair := np.zeros((2, len(forth))))
            paid[:, destination], sent[destination] = pair, flow[:, cluster == destination].sum(axis=1)
        cut[:, senders] += paid[0].T @ sent
        cut += paid[1].T[:, cluster] * flow.sum(axis=0)
    return cut


_ONE_WAY = np.array([[0.0, 1.0], [0.0, 0.0]])
_ONE_WAY.flags.writeable = False


def _between_hubs(instance: Instance, region: Region, cutoff: float) -> tuple[Floats, Floats]:
    forth = instance.transfer * instance.distance[np.ix_(region.hubs, region.hubs)]
    np.minimum(forth, HEADROOM * cutoff / (instance.flow.max() or 1), out=forth)
    return forth, forth.T.copy()


@kernel
def _add_pairs(
    first: int,
    last: int,
    flow: Floats,
    forth: Floats,
    back: Floats,
    ends: Ends,
    task: Transport,
    sides: Floats,
    cut: Floats,
) -> None:
    for i in range(first, last):
        for j in range(i + 1, len(flow)):
            out, home = flow[i, j], flow[j, i]
            if out + home == 0:
                continue
            for source in range(ends.used[i]):
                task.left[0, source] = ends.shares[i, source]
                for sink in range(ends.used[j]):
                    k, m = ends.hubs[i, source], ends.hubs[j, sink]
                    task.left[1, sink] = ends.shares[j, sink]
                    task.cost[source, sink] = out * forth[k, m] + home * back[k, m]
            solve_transport(ends.used[i], ends.used[j], task)
            _extend(i, j, out, home, forth, back, ends, task.duals, sides)
            for hub in range(len(forth)):
                cut[i, hub] += sides[0, hub]
                cut[j, hub] += sides[1, hub]


@helper
def _extend(
    i: int, j: int, out: float, home: float, forth: Floats, back: Floats, ends: Ends, duals: Floats, sides: Floats
) -> None:
    """Price the hubs that the transportation problem left out, sharing the slack evenly between i and j."""
    u, v, least_v = sides[0], sides[1], sides[2]
    for hub in range(len(u)):
        u[hub], v[hub], least_v[hub] = UNSEEN, UNSEEN, UNSEEN
    for sink in range(ends.used[j]):
        _limit(u, out, back, home, forth, ends.hubs[j, sink], duals[1, sink])
    for source in range(ends.used[i]):
        _limit(v, out, forth, home, back, ends.hubs[i, source], duals[0, source])
    for hub in range(len(u)):
        if ends.allowed[i, hub]:
            _limit(least_v, out, forth, home, back, hub, u[hub])
    for hub in range(len(u)):
        u[hub], v[hub] = UNSEEN, (v[hub] + least_v[hub]) / 2
    for hub in range(len(u)):
        if ends.allowed[j, hub]:
            _limit(u, out, back, home, forth, hub, v[hub])


@unordered
def _limit(side: Floats, out: float, forth: Floats, home: float, back: Floats, hub: int, paid: float) -> None:
    """One node may pay no more than the cost, less what the other pays at `hub`."""
    outward, homeward = forth[hub], back[hub]
    for other in range(len(side)):
        side[other] = min(side[other], out * outward[other] + home * homeward[other] - paid)
