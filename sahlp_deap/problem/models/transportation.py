"""The transportation problem with few sinks: each pair's flow goes to first hubs of limited capacity.

Each pair starts at its cheapest first hub. Flow then leaves the overloaded hubs along successive shortest paths. An
edge from one hub to another moves the pair that minds it least, and the hubs' duals keep the edges from being negative.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined, kernel
from sahlp_deap.errors import SahlpError
from sahlp_deap.problem.models.legs import BARRED

NONE = -1
MOST_PATHS = 100  # for each pair and sink: a guard against cycling on rounding errors


PATHS_BETWEEN_CHECKS = 2000
UNFINISHED, SOLVED, IMPOSSIBLE = range(3)
TOTAL, SOURCE = range(2)  # the places in a graph's `progress`


class Stopped(Exception):
    """A routing was given up, because its caller's time is up."""


class Transport(NamedTuple):
    """A solution of the transportation problem. A sink is a first hub or direct shipping; the pairs stand in a grid."""

    amount: Floats  # [sink, row, column]
    capacity_duals: Floats  # by sink
    cost: float


class _Graph(NamedTuple):
    cost: Floats  # [sink, origin, destination]
    amount: Floats
    room: Floats
    capacity_duals: Floats
    # The cheapest move from one sink to another: for each origin, with its destination; and over all, with its origin.
    move: Floats
    destination: Ints
    edge: Floats
    origin: Ints
    # Dijkstra's labels:
    length: Floats
    previous: Ints
    is_settled: Flags
    progress: Floats  # the cost so far, and the sink that is being relieved; -1 before the start


def heed(should_stop: Callable[[], bool]) -> None:
    if should_stop():
        raise Stopped


def transport(
    flow: Floats, cost: Floats, room: Floats, tolerance: Floats, duals: Floats, should_stop: Callable[[], bool]
) -> Transport | None:
    """Send a grid of flows to sinks at the least cost. None if the sinks have too little room.

    It is optimal if `duals`, from which it starts, are 0; or else if each sink with a dual ends full.
    """
    sinks, rows = len(room), len(flow)
    moves: Any = (np.full((sinks, sinks, rows), np.inf), np.zeros((sinks, sinks, rows), np.int64))
    edges: Any = (np.full((sinks, sinks), np.inf), np.zeros((sinks, sinks), np.int64))
    labels: Any = (np.zeros(sinks), np.zeros(sinks, np.int64), np.zeros(sinks, np.bool_), np.array([0.0, -1.0]))
    graph = _Graph(cost, np.zeros(cost.shape), room.copy(), duals.copy(), *moves, *edges, *labels)
    for _ in range(0, MOST_PATHS * cost.size + 1, PATHS_BETWEEN_CHECKS):
        if (outcome := _relieve(flow, tolerance, graph)) != UNFINISHED:
            return Transport(graph.amount, graph.capacity_duals, graph.progress[TOTAL]) if outcome == SOLVED else None
        heed(should_stop)
    raise SahlpError("Routing within the capacities did not come to an end. Round the flows and the capacities.")


@kernel
def _relieve(flow: Floats, tolerance: Floats, graph: _Graph) -> int:
    """Move flow out of the overloaded sinks along some more paths, going on from where the last call ended."""
    room, progress, paths = graph.room, graph.progress, 0
    if progress[SOURCE] < 0 and not _start_at_cheapest(flow, graph):
        return IMPOSSIBLE
    for source in range(max(int(progress[SOURCE]), 0), len(room)):
        progress[SOURCE] = source
        while room[source] < -tolerance[source]:
            if paths == PATHS_BETWEEN_CHECKS:
                return UNFINISHED
            target = _shortest_path(source, graph)
            if target == NONE:
                return IMPOSSIBLE
            progress[TOTAL] += _augment(source, target, graph)
            paths += 1
    return SOLVED


@inlined
def _start_at_cheapest(flow: Floats, graph: _Graph) -> bool:
    """Give each pair its cheapest sink, counting the duals. Returns whether each has one that is not barred."""
    cost, duals = graph.cost, graph.capacity_duals
    for i in range(flow.shape[0]):
        for j in range(flow.shape[1]):
            best = 0
            for sink in range(1, len(duals)):
                best = sink if cost[sink, i, j] + duals[sink] < cost[best, i, j] + duals[best] else best
            if flow[i, j] > 0:
                if cost[best, i, j] >= BARRED:
                    return False
                _put(flow[i, j], best, i, j, graph)
                graph.room[best] -= flow[i, j]
                graph.progress[TOTAL] += flow[i, j] * cost[best, i, j]
    return True


@inlined
def _shortest_path(source: int, graph: _Graph) -> int:
    """Find the nearest sink with room. The duals of the nearer ones rise, so that the path costs nothing."""
    length, capacity_duals, sinks = graph.length, graph.capacity_duals, len(graph.room)
    for sink in range(sinks):
        length[sink], graph.is_settled[sink] = np.inf, False
    length[source], here = 0.0, source
    while graph.room[here] <= 0:
        graph.is_settled[here], nearest = True, NONE
        arriving = _pair(graph.previous[here], here, graph)
        for sink in range(sinks):
            if not graph.is_settled[sink]:
                through = length[here] + graph.edge[here, sink] + capacity_duals[sink] - capacity_duals[here]
                # To move one pair twice is no shorter than to move it once, but may allow only a trickle.
                if through < length[sink] and (here == source or _pair(here, sink, graph) != arriving):
                    length[sink], graph.previous[sink] = through, here
                nearest = sink if nearest == NONE or length[sink] < length[nearest] else nearest
        if nearest == NONE or length[nearest] >= BARRED / 2:
            return NONE
        here = nearest
    for sink in range(sinks):
        capacity_duals[sink] += max(length[here] - length[sink], 0.0) if graph.is_settled[sink] else 0.0
    return here


@inlined
def _augment(source: int, target: int, graph: _Graph) -> float:
    """Move flow along the path, and return what that costs. Going backwards changes no edge that is still needed."""
    moved, added = min(-graph.room[source], graph.room[target]), 0.0
    for is_moving in (False, True):
        sink = target
        while sink != source:
            before = graph.previous[sink]
            i, j = _pair(before, sink, graph)
            if is_moving:
                added += moved * graph.edge[before, sink]
                _put(moved, sink, i, j, graph)
                _take(moved, before, i, j, graph)
            else:
                moved = min(moved, graph.amount[before, i, j])
            sink = before
    graph.room[source] += moved
    graph.room[target] -= moved
    return added


@inlined
def _pair(sink: int, other: int, graph: _Graph) -> tuple[int, int]:
    """The pair that the edge from one sink to another would move."""
    i = graph.origin[sink, other]
    return i, graph.destination[sink, other, i]


@helper
def _put(amount: float, sink: int, i: int, j: int, graph: _Graph) -> None:
    graph.amount[sink, i, j] += amount
    for other in range(len(graph.room)):
        change = graph.cost[other, i, j] - graph.cost[sink, i, j]
        if change < graph.move[sink, other, i]:
            graph.move[sink, other, i], graph.destination[sink, other, i] = change, j
            if change < graph.edge[sink, other]:
                graph.edge[sink, other], graph.origin[sink, other] = change, i


@inlined
def _take(amount: float, sink: int, i: int, j: int, graph: _Graph) -> None:
    left, own = graph.amount[sink, i], graph.cost[sink, i]
    left[j] -= amount
    for other in range(len(graph.room) if left[j] <= 0 else 0):
        if other == sink or graph.destination[sink, other, i] != j:
            continue
        theirs, moves, lowest, best = graph.cost[other, i], graph.move[sink, other], np.inf, 0
        for k in range(len(left)):
            change = theirs[k] - own[k] if left[k] > 0 else np.inf
            if change < lowest:
                lowest, best = change, k
        moves[i], graph.destination[sink, other, i] = lowest, best
        if graph.origin[sink, other] == i:
            for k in range(len(moves)):
                if moves[k] < lowest:
                    lowest, best = moves[k], k
            graph.edge[sink, other], graph.origin[sink, other] = lowest, best if lowest < moves[i] else i
