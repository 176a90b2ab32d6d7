"""The Lagrangian bound. With a price for serving each node, hubs decide alone whom to serve.

Each hub then solves a continuous knapsack (Contreras, Díaz and Fernández 2009). Any prices give a
valid bound; the volume algorithm (Barahona and Anbil 2000) finds good ones.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined, kernel
from sahlp_deap.exact.hub_choice import CLOSED, FREE, OPEN, Choice, choose_hubs

BOUND, STEP, MISSES = range(3)


class Relaxation(NamedTuple):
    cost: Floats  # [hub, node]; infinite where the node is not free to join the hub
    base: Floats  # each hub's cost with the nodes that must use it
    room: Floats  # and what it can hold beside them
    hubs: Ints
    free: Flags  # the nodes that have a choice; only they have prices
    supply: Floats
    scale: Floats  # of each node's price
    toll: Floats  # each hub's price for a unit of its capacity
    marginal: Floats  # the part it serves of a node that breaks even
    items: Floats  # a buffer


@kernel
def ascend(
    steps: int,
    goal: float,
    cutoff: float,
    memory: float,
    prices: Floats,
    share: Floats,
    state: Floats,
    work: Floats,
    task: Relaxation,
    choice: Choice,
) -> None:
    """Raise `state[BOUND]` towards `goal`, stopping at `cutoff`. `share` averages the hubs' decisions."""
    trial, unserved, served = work[0], work[1], work[2]
    for node in range(len(prices)):
        unserved[node] = 1.0
    for row in range(len(share)):
        for node in range(len(prices)):
            unserved[node] -= share[row, node]
    for _ in range(steps):
        norm = 0.0
        for node in range(len(prices)):
            norm += task.free[node] * task.scale[node] * unserved[node] ** 2
        length = state[STEP] * (goal - state[BOUND]) / max(norm, 1e-6) if state[BOUND] > -np.inf else 0.0
        for node in range(len(prices)):
            trial[node] = task.free[node] * (prices[node] + length * task.scale[node] * unserved[node])
        bound = _bound(trial, task, choice)
        if bound == np.inf:
            state[BOUND] = bound
            return
        _average_in(memory, trial, share, served, task, choice)
        agreement = 0.0
        for node in range(len(prices)):
            agreement += task.free[node] * task.scale[node] * unserved[node] * (1 - served[node])
            unserved[node] = memory * unserved[node] + (1 - memory) * (1 - served[node])
        if bound > state[BOUND]:
            state[BOUND], state[MISSES] = bound, 0
            state[STEP] = min(state[STEP] * (1.1 if agreement >= 0 else 1.0), 2.0)
            for node in range(len(prices)):
                prices[node] = trial[node]
        else:
            state[MISSES] += 1
            if state[MISSES] % 10 == 0:
                state[STEP] = max(state[STEP] * 0.66, 1e-5)
        if state[BOUND] >= cutoff:
            return


@kernel
def probe(prices: Floats, if_open: Floats, if_closed: Floats, task: Relaxation, choice: Choice) -> None:
    """The bound with each hub forced open, and forced closed."""
    bound = _bound(prices, task, choice)
    offset = prices.sum()
    for row in range(len(if_open)):
        if_open[row], if_closed[row] = bound, np.inf if choice.state[row] == OPEN else bound
        task.items[0, row] = choice.chosen[row]
    for row in range(len(if_open)):
        if choice.state[row] == FREE:
            bounds = if_closed if task.items[0, row] else if_open
            choice.state[row] = CLOSED if task.items[0, row] else OPEN
            bounds[row] = max(bound, offset + choose_hubs(choice))
            choice.state[row] = FREE


@helper
def _bound(prices: Floats, task: Relaxation, choice: Choice) -> float:
    for row in range(len(task.hubs)):
        choice.value[row] = task.base[row] - prices[task.hubs[row]] + _knapsack(row, prices, task)
    return prices.sum() + choose_hubs(choice)


@inlined
def _knapsack(row: int, prices: Floats, task: Relaxation) -> float:
    """What the hub gains at most from the nodes it picks, as a negative cost."""
    cost, gain, weight, count, total, load = task.cost[row], task.items[0], task.items[1], 0, 0.0, 0.0
    for node in range(len(prices)):
        if cost[node] < prices[node]:
            gain[count], weight[count] = prices[node] - cost[node], task.supply[node]
            total, load, count = total + gain[count], load + weight[count], count + 1
    task.toll[row], task.marginal[row] = 0.0, 0.0
    if load <= task.room[row]:
        return -total
    toll, marginal = _break_even(count, task.room[row], task.items)
    task.toll[row], task.marginal[row] = toll, marginal
    total = toll * task.room[row]
    for item in range(count):
        total += max(gain[item] - toll * weight[item], 0.0)
    return -total


@inlined
def _break_even(count: int, room: float, items: Floats) -> tuple[float, float]:
    """The gain per unit of flow at which the hub fills up, by quickselect, and how much fits at that gain."""
    ratio, weight = items[2], items[3]
    for item in range(count):
        ratio[item], weight[item] = items[0, item] / max(items[1, item], 1e-200), items[1, item]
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


@inlined
def _average_in(memory: float, prices: Floats, share: Floats, served: Floats, task: Relaxation, choice: Choice) -> None:
    for node in range(len(prices)):
        served[node] = 0.0
    for row in range(len(share)):
        shares = share[row]
        for node in range(len(prices)):
            # The tiny term keeps old shares from decaying into denormal numbers, which are slow.
            shares[node] = memory * shares[node] + 1e-100
        if not choice.chosen[row]:
            continue
        for node in range(len(prices)):
            gain, toll = prices[node] - task.cost[row, node], task.toll[row] * task.supply[node]
            part = 1.0 if gain > toll * (1 + 1e-12) else task.marginal[row] * (gain >= toll * (1 - 1e-12))
            part = 1.0 if node == task.hubs[row] else part
            served[node] += part
            shares[node] += (1 - memory) * part
