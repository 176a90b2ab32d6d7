"""Dual prices of a small transportation problem, by successive shortest paths."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, helper, inlined

MOST_ENDS = 16
TRACE = 1e-12
UNSEEN = 1e300


class Transport(NamedTuple):
    cost: Floats
    shipped: Floats
    left: Floats  # [0]: at each source; [1]: wanted by each sink
    duals: Floats  # [0]: of sources; [1]: of sinks
    reach: Floats  # path lengths to [0] sources and [1] sinks
    came_from: Ints  # [0]: each source's sink; [1]: each sink's source; [2]: whether a sink is settled


def transport() -> Transport:
    cost, shipped = np.zeros((2, MOST_ENDS, MOST_ENDS))
    left, duals, reach = np.zeros((3, 2, MOST_ENDS))
    return Transport(cost, shipped, left, duals, reach, np.zeros((3, MOST_ENDS), dtype=np.int64))


@helper
def solve_transport(sources: int, sinks: int, task: Transport) -> None:
    """From `cost` and `left`, fill `duals`."""
    for sink in range(sinks):
        task.duals[1, sink] = task.cost[0, sink]
        for source in range(sources):
            task.duals[0, source], task.shipped[source, sink] = 0.0, 0.0
            task.duals[1, sink] = min(task.duals[1, sink], task.cost[source, sink])
    for source in range(sources):
        for _ in range(4 * MOST_ENDS):
            sink = _nearest_open_sink(source, sources, sinks, task) if task.left[0, source] > TRACE else -1
            if sink < 0:
                break
            _ship(source, sink, task)


@inlined
def _nearest_open_sink(start: int, sources: int, sinks: int, task: Transport) -> int:
    """Dijkstra on reduced costs; the duals are then moved so that the path costs nothing."""
    reach, came_from, duals = task.reach, task.came_from, task.duals
    for source in range(sources):
        reach[0, source] = UNSEEN
    reach[0, start] = 0.0
    for sink in range(sinks):
        reach[1, sink] = task.cost[start, sink] - duals[0, start] - duals[1, sink]
        came_from[1, sink], came_from[2, sink] = start, 0
    while True:
        nearest, length = -1, UNSEEN
        for sink in range(sinks):
            if came_from[2, sink] == 0 and reach[1, sink] < length:
                nearest, length = sink, reach[1, sink]
        if nearest < 0:
            return -1
        if task.left[1, nearest] > TRACE:
            break
        came_from[2, nearest] = 1
        for source in range(sources):
            if task.shipped[source, nearest] > TRACE and reach[0, source] == UNSEEN:
                reach[0, source], came_from[0, source] = length, nearest
                for sink in range(sinks):
                    through = length + task.cost[source, sink] - duals[0, source] - duals[1, sink]
                    if came_from[2, sink] == 0 and through < reach[1, sink]:
                        reach[1, sink], came_from[1, sink] = through, source
    for source in range(sources):
        duals[0, source] += max(length - reach[0, source], 0.0)
    for sink in range(sinks):
        duals[1, sink] -= max(length - reach[1, sink], 0.0)
    return nearest


@inlined
def _ship(start: int, end: int, task: Transport) -> None:
    amount, source = min(task.left[0, start], task.left[1, end]), task.came_from[1, end]
    while source != start:
        sink = task.came_from[0, source]
        amount, source = min(amount, task.shipped[source, sink]), task.came_from[1, sink]
    task.left[0, start] -= amount
    task.left[1, end] -= amount
    source = task.came_from[1, end]
    task.shipped[source, end] += amount
    while source != start:
        sink = task.came_from[0, source]
        task.shipped[source, sink] -= amount
        source = task.came_from[1, sink]
        task.shipped[source, sink] += amount
