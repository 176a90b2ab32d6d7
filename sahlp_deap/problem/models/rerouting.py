"""The cheapest routing within the hubs' capacities, which is a transportation problem with few sinks.

Each pair starts at its cheapest first hub. Flow then leaves the overloaded hubs along successive shortest paths. An
edge from one hub to another moves the pair that minds it least, and the hubs' tolls keep the edges from being negative.
"""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined, kernel
from sahlp_deap.compiled.threads import is_raised
from sahlp_deap.errors import SahlpError
from sahlp_deap.problem.feasibility import SLACK
from sahlp_deap.problem.models.legs import BARRED

NONE = -1
MOST_PATHS = 100  # for each pair and sink: a guard against cycling on rounding errors


class Routing(NamedTuple):
    """A sink is a first hub, or direct shipping."""

    amount: Floats  # [sink, origin, destination]
    tolls: Floats  # by sink: the dual values of the capacities
    cost: float


class _Graph(NamedTuple):
    cost: Floats  # [sink, origin, destination]
    amount: Floats
    room: Floats
    tolls: Floats
    # The cheapest move from one sink to another: for each origin, with its destination; and over all, with its origin.
    move: Floats
    destination: Ints
    edge: Floats
    origin: Ints
    # Dijkstra's labels:
    length: Floats
    previous: Ints
    is_settled: Flags


def within_capacities(
    flow: Floats, collection: Floats, onward: Floats, direct: Floats | None, capacity: Floats, halt: Ints | None = None
) -> Routing | None:
    """None if the hubs cannot carry the flow, or if `halt` is raised."""
    sinks, size = len(capacity) + (direct is not None), len(flow)
    cost, room = np.empty((sinks, size, size)), np.r_[capacity, np.inf][:sinks]
    np.add(collection[:, :, None], onward[:, None, :], out=cost[: len(capacity)])
    if direct is not None:
        cost[-1] = direct
    moves: Any = (np.full((sinks, sinks, size), np.inf), np.zeros((sinks, sinks, size), np.int64))
    edges: Any = (np.full((sinks, sinks), np.inf), np.zeros((sinks, sinks), np.int64))
    labels: Any = (np.zeros(sinks), np.zeros(sinks, np.int64), np.zeros(sinks, np.bool_))
    graph = _Graph(cost, np.zeros(cost.shape), room, np.zeros(sinks), *moves, *edges, *labels)
    total = _reroute(
        flow, SLACK / 2 * room + 1e-14 * flow.sum(), graph, np.zeros(1, np.int64) if halt is None else halt
    )
    if total != total:
        raise SahlpError("Routing within the capacities did not come to an end. Round the flows and the capacities.")
    return None if total is None or total == np.inf else Routing(graph.amount, graph.tolls, total)


@kernel
def _reroute(flow: Floats, tolerance: Floats, graph: _Graph, halt: Ints) -> float:
    cost, room, sinks, total = graph.cost, graph.room, len(graph.room), 0.0
    for i in range(len(flow)):
        for j in range(len(flow)):
            cheapest = 0
            for sink in range(1, sinks):
                cheapest = sink if cost[sink, i, j] < cost[cheapest, i, j] else cheapest
            if flow[i, j] > 0:
                if cost[cheapest, i, j] >= BARRED:
                    return np.inf
                _put(flow[i, j], cheapest, i, j, graph)
                room[cheapest] -= flow[i, j]
                total += flow[i, j] * cost[cheapest, i, j]
    paths_left = MOST_PATHS * cost.size
    for source in range(sinks):
        while room[source] < -tolerance[source]:
            target = _shortest_path(source, graph)
            if target == NONE or is_raised(halt):
                return np.inf
            total, paths_left = total + _augment(source, target, graph), paths_left - 1
            if paths_left == 0:
                return np.nan
    return total


@inlined
def _shortest_path(source: int, graph: _Graph) -> int:
    """To the nearest sink with room. The tolls of the nearer ones rise, so that the path costs nothing."""
    length, tolls, sinks = graph.length, graph.tolls, len(graph.room)
    for sink in range(sinks):
        length[sink], graph.is_settled[sink] = np.inf, False
    length[source], here = 0.0, source
    while graph.room[here] <= 0:
        graph.is_settled[here], nearest = True, NONE
        arriving = _pair(graph.previous[here], here, graph)
        for sink in range(sinks):
            if not graph.is_settled[sink]:
                through = length[here] + graph.edge[here, sink] + tolls[sink] - tolls[here]
                # To move one pair twice is no shorter than to move it once, but may allow only a trickle.
                if through < length[sink] and (here == source or _pair(here, sink, graph) != arriving):
                    length[sink], graph.previous[sink] = through, here
                nearest = sink if nearest == NONE or length[sink] < length[nearest] else nearest
        if nearest == NONE or length[nearest] >= BARRED / 2:
            return NONE
        here = nearest
    for sink in range(sinks):
        tolls[sink] += max(length[here] - length[sink], 0.0) if graph.is_settled[sink] else 0.0
    return here


@inlined
def _augment(source: int, target: int, graph: _Graph) -> float:
    """Returns what it costs. Going backwards, no move changes an edge that is still to be used."""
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
    """The one that the edge between them moves."""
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
