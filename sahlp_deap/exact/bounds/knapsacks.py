"""What one hub gains at most from the nodes that it picks, within its capacity."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined, unordered

MOST_STEPS = 300  # of the 0-1 knapsack's search. When they run out, the continuous one's bound stands.


class Knapsack(NamedTuple):
    """The buffers of one hub's knapsack. An item is a node that the hub would gain from."""

    nodes: Ints
    gain: Floats
    weight: Floats
    ratio: Floats  # of gain to weight
    undecided: Floats  # the weights that go with `ratio`, while it is being thinned out
    flipped: Ints  # the items that the search has added or removed,
    resumed: Ints  # where it stood on the other side at each,
    best: Ints  # and the best `flipped` so far


def knapsack_for(size: int) -> Knapsack:
    nodes, *stacks = np.zeros((4, size + 1), np.int64)
    return Knapsack(nodes, *np.zeros((4, size)), *stacks)


@helper
def continuous_knapsack(
    cost: Floats, multipliers: Floats, supply: Floats, room: float, knapsack: Knapsack
) -> tuple[float, ...]:
    """Solve the continuous knapsack: its gain, critical ratio and the part that fits there, and the unlimited gain."""
    unlimited, load = _all_gainful(cost, multipliers, supply)
    if load <= room:
        return unlimited, 0.0, 0.0, unlimited
    count = 0
    for node in range(len(multipliers)):
        place = np.uint64(count)
        knapsack.gain[place], knapsack.weight[place] = multipliers[node] - cost[node], supply[node]
        count += cost[node] < multipliers[node]
    capacity_dual, critical_part = _critical_ratio(count, room, knapsack)
    total = capacity_dual * room
    for item in range(count):
        total += max(knapsack.gain[item] - capacity_dual * knapsack.weight[item], 0.0)
    return total, capacity_dual, critical_part, unlimited


@helper
def binary_knapsack(
    cost: Floats, multipliers: Floats, supply: Floats, room: float, picked: Flags, knapsack: Knapsack
) -> float:
    """Fill `picked` and return the gain, or infinity if that is too hard (Pisinger's expanding core, 1995)."""
    count = _sorted_items(cost, multipliers, supply, knapsack)
    fitting, gain, excess = 0, 0.0, -room
    while fitting < count and excess + knapsack.weight[fitting] <= 0:
        gain, excess, fitting = gain + knapsack.gain[fitting], excess + knapsack.weight[fitting], fitting + 1
    # From that greedy fill: add the next item while there is room, and remove the last while there is none.
    last, following, depth, highest, changes = fitting - 1, fitting, 0, gain, 0
    for _ in range(MOST_STEPS):
        item = following if excess <= 0 else last
        if 0 <= item < count and gain - excess * knapsack.ratio[item] > highest:
            sign = 1 if excess <= 0 else -1
            knapsack.flipped[depth], knapsack.resumed[depth] = item, last if sign > 0 else following
            gain, excess, depth = gain + sign * knapsack.gain[item], excess + sign * knapsack.weight[item], depth + 1
            last, following = last - (sign < 0), following + (sign > 0)
            if excess <= 0 and gain > highest:
                highest, changes = gain, depth
                for level in range(depth):
                    knapsack.best[level] = knapsack.flipped[level]
        elif depth:
            depth -= 1
            item, other = knapsack.flipped[depth], knapsack.resumed[depth]
            sign = 1 if item >= fitting else -1
            gain, excess = gain - sign * knapsack.gain[item], excess - sign * knapsack.weight[item]
            last, following = (other, item + 1) if sign > 0 else (item - 1, other)
        else:
            for node in range(len(picked)):
                picked[node] = False
            for item in range(fitting):
                picked[knapsack.nodes[item]] = True
            for level in range(changes):
                picked[knapsack.nodes[knapsack.best[level]]] = knapsack.best[level] >= fitting
            return highest
    return np.inf


@unordered
def gain_at(
    capacity_dual: float, cost: Floats, multipliers: Floats, supply: Floats, room: float
) -> tuple[float, float]:
    """A bound on the continuous knapsack's gain from any capacity dual, and the size of the terms in it."""
    total, unlimited = capacity_dual * room, capacity_dual * room
    for node in range(len(multipliers)):
        gain = max(multipliers[node] - cost[node], 0.0)
        total, unlimited = total + max(gain - capacity_dual * supply[node], 0.0), unlimited + gain
    return total, unlimited


@unordered
def _all_gainful(cost: Floats, multipliers: Floats, supply: Floats) -> tuple[float, float]:
    total, load = 0.0, 0.0
    for node in range(len(multipliers)):
        total += max(multipliers[node] - cost[node], 0.0)
        load += supply[node] * (cost[node] < multipliers[node])
    return total, load


@inlined
def _sorted_items(cost: Floats, multipliers: Floats, supply: Floats, knapsack: Knapsack) -> int:
    """List the items by insertion, the best ratio first, and return their number."""
    count = 0
    for node in range(len(multipliers)):
        if cost[node] < multipliers[node]:
            ratio, slot = (multipliers[node] - cost[node]) / max(supply[node], 1e-200), count
            while slot > 0 and knapsack.ratio[slot - 1] < ratio:
                knapsack.ratio[slot], knapsack.nodes[slot] = knapsack.ratio[slot - 1], knapsack.nodes[slot - 1]
                slot -= 1
            knapsack.ratio[slot], knapsack.nodes[slot], count = ratio, node, count + 1
    for item in range(count):
        node = knapsack.nodes[item]
        knapsack.gain[item], knapsack.weight[item] = multipliers[node] - cost[node], supply[node]
    return count


@inlined
def _critical_ratio(count: int, room: float, knapsack: Knapsack) -> tuple[float, float]:
    """Find by quickselect the ratio at which the knapsack fills, and the part of those items that fits."""
    ratio, weight = knapsack.ratio, knapsack.undecided
    for item in range(count):
        ratio[item], weight[item] = knapsack.gain[item] / max(knapsack.weight[item], 1e-200), knapsack.weight[item]
    while count:
        pivot, above, equal = ratio[count // 2], 0.0, 0.0
        for item in range(count):
            above += weight[item] * (ratio[item] > pivot)
            equal += weight[item] * (ratio[item] == pivot)
        if above <= room < above + equal:
            return pivot, (room - above) / equal
        side, kept = 1.0 if above > room else -1.0, 0
        room -= (above + equal) * (side < 0)
        for item in range(count):
            stays = side * (ratio[item] - pivot) > 0
            ratio[np.uint64(kept)], weight[np.uint64(kept)] = ratio[item], weight[item]
            kept += stays
        count = kept
    return 0.0, 0.0
