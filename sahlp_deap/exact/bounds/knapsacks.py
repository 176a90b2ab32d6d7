"""What one hub gains at most from the nodes that it picks, within its capacity."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined, unordered

MOST_STEPS = 300  # of the search among whole nodes. When they run out, the bound from parts of nodes stands.


class Knapsack(NamedTuple):
    """Buffers. An item is a node that the hub would gain from."""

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
def fill_in_parts(cost: Floats, prices: Floats, supply: Floats, room: float, sack: Knapsack) -> tuple[float, ...]:
    """The gain; the toll, or gain for a unit of flow at which the hub fills up; the part that fits there; and the
    gain with unlimited room, which no sum on the way exceeds."""
    unlimited, load = _all_gainful(cost, prices, supply)
    if load <= room:
        return unlimited, 0.0, 0.0, unlimited
    count = 0
    for node in range(len(prices)):
        place = np.uint64(count)
        sack.gain[place], sack.weight[place] = prices[node] - cost[node], supply[node]
        count += cost[node] < prices[node]
    toll, marginal = _break_even(count, room, sack)
    total = toll * room
    for item in range(count):
        total += max(sack.gain[item] - toll * sack.weight[item], 0.0)
    return total, toll, marginal, unlimited


@helper
def fill_with_whole_nodes(
    cost: Floats, prices: Floats, supply: Floats, room: float, picked: Flags, sack: Knapsack
) -> float:
    """Fill `picked` and return the gain, or infinity if that is too hard (Pisinger's expanding core, 1995)."""
    count = _sorted_items(cost, prices, supply, sack)
    fitting, gain, excess = 0, 0.0, -room
    while fitting < count and excess + sack.weight[fitting] <= 0:
        gain, excess, fitting = gain + sack.gain[fitting], excess + sack.weight[fitting], fitting + 1
    # From that greedy fill: add the next item while there is room, and remove the last while there is none.
    last, following, depth, highest, changes = fitting - 1, fitting, 0, gain, 0
    for _ in range(MOST_STEPS):
        item = following if excess <= 0 else last
        if 0 <= item < count and gain - excess * sack.ratio[item] > highest:
            sign = 1 if excess <= 0 else -1
            sack.flipped[depth], sack.resumed[depth] = item, last if sign > 0 else following
            gain, excess, depth = gain + sign * sack.gain[item], excess + sign * sack.weight[item], depth + 1
            last, following = last - (sign < 0), following + (sign > 0)
            if excess <= 0 and gain > highest:
                highest, changes = gain, depth
                for level in range(depth):
                    sack.best[level] = sack.flipped[level]
        elif depth:
            depth -= 1
            item, other = sack.flipped[depth], sack.resumed[depth]
            sign = 1 if item >= fitting else -1
            gain, excess = gain - sign * sack.gain[item], excess - sign * sack.weight[item]
            last, following = (other, item + 1) if sign > 0 else (item - 1, other)
        else:
            for node in range(len(picked)):
                picked[node] = False
            for item in range(fitting):
                picked[sack.nodes[item]] = True
            for level in range(changes):
                picked[sack.nodes[sack.best[level]]] = sack.best[level] >= fitting
            return highest
    return np.inf


@unordered
def _all_gainful(cost: Floats, prices: Floats, supply: Floats) -> tuple[float, float]:
    total, load = 0.0, 0.0
    for node in range(len(prices)):
        total += max(prices[node] - cost[node], 0.0)
        load += supply[node] * (cost[node] < prices[node])
    return total, load


@inlined
def _sorted_items(cost: Floats, prices: Floats, supply: Floats, sack: Knapsack) -> int:
    """By insertion, the best ratio first."""
    count = 0
    for node in range(len(prices)):
        if cost[node] < prices[node]:
            ratio, slot = (prices[node] - cost[node]) / max(supply[node], 1e-200), count
            while slot > 0 and sack.ratio[slot - 1] < ratio:
                sack.ratio[slot], sack.nodes[slot] = sack.ratio[slot - 1], sack.nodes[slot - 1]
                slot -= 1
            sack.ratio[slot], sack.nodes[slot], count = ratio, node, count + 1
    for item in range(count):
        node = sack.nodes[item]
        sack.gain[item], sack.weight[item] = prices[node] - cost[node], supply[node]
    return count


@inlined
def _break_even(count: int, room: float, sack: Knapsack) -> tuple[float, float]:
    """By quickselect."""
    ratio, weight = sack.ratio, sack.undecided
    for item in range(count):
        ratio[item], weight[item] = sack.gain[item] / max(sack.weight[item], 1e-200), sack.weight[item]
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
