"""The Lagrangian bound. With a price for serving each node, hubs decide alone whom to serve.

Each hub then solves a knapsack (Contreras, Díaz and Fernández 2009). Any prices give a
valid bound; the volume algorithm (Barahona and Anbil 2000) finds good ones.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined, kernel
from sahlp_deap.exact.bounds.hub_choice import CLOSED, FREE, OPEN, Choice, choose_hubs
from sahlp_deap.exact.bounds.knapsacks import Knapsack, fill_in_parts, fill_with_whole_nodes
from sahlp_deap.exact.bounds.rounding import ROUNDING

BOUND, STEP, MISSES = range(3)  # the places in `state`
IN_PARTS, WHOLE, TOO_HARD = range(3)
REFINEMENTS = 2  # how often hubs are chosen again after the chosen pick whole nodes. More are tighter, and slower.
MEMORY = 0.95  # of the averaged decisions. Nearer to 1, the direction is steadier and slower to turn.
# The step grows after a gain in the same direction, and shrinks after each run of misses.
GROWTH, SHRINKING, MISSES_IN_A_RUN, SHORTEST_STEP, LONGEST_STEP = 1.1, 0.66, 10, 1e-5, 2.0


class Relaxation(NamedTuple):
    cost: Floats  # [hub, node]; infinite where the node is not free to join the hub
    base: Floats  # each hub's cost with the nodes that must use it
    room: Floats  # and what it can hold beside them
    hubs: Ints
    free: Flags  # the nodes that have a choice; only they have prices
    supply: Floats
    scale: Floats  # of each node's price
    # What each hub does at the last prices:
    gain: Floats  # from parts of nodes
    toll: Floats  # its price for a unit of its capacity
    marginal: Floats  # the part that it serves of a node that breaks even
    lift: Floats  # how much less it gains from whole nodes
    filling: Ints
    picked: Flags  # [hub, node], if its filling is WHOLE
    sack: Knapsack


@kernel
def ascend(
    steps: int,
    goal: float,
    cutoff: float,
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
    weight = 1.0  # new decisions weigh more and more, which spares making all the old ones weigh less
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
        weight /= MEMORY
        _average_in((1 - MEMORY) * weight, trial, share, served, task, choice)
        agreement = 0.0
        for node in range(len(prices)):
            agreement += task.free[node] * task.scale[node] * unserved[node] * (1 - served[node])
            unserved[node] = MEMORY * unserved[node] + (1 - MEMORY) * (1 - served[node])
        if bound > state[BOUND]:
            state[BOUND], state[MISSES] = bound, 0
            state[STEP] = min(state[STEP] * (GROWTH if agreement >= 0 else 1.0), LONGEST_STEP)
            for node in range(len(prices)):
                prices[node] = trial[node]
        else:
            state[MISSES] += 1
            if state[MISSES] % MISSES_IN_A_RUN == 0:
                state[STEP] = max(state[STEP] * SHRINKING, SHORTEST_STEP)
        if state[BOUND] >= cutoff:
            return
    for row in range(len(share)):
        for node in range(len(prices)):
            share[row, node] /= weight


@kernel
def probe(prices: Floats, if_open: Floats, if_closed: Floats, task: Relaxation, choice: Choice) -> None:
    """The bound with each hub forced open, and forced closed."""
    bound = _bound(prices, task, choice)
    offset, was_chosen = _sum_of(prices), task.sack.gain
    for row in range(len(if_open)):
        if_open[row], if_closed[row] = bound, np.inf if choice.state[row] == OPEN else bound
        was_chosen[row] = choice.chosen[row]
    for row in range(len(if_open)):
        if choice.state[row] == FREE:
            bounds = if_closed if was_chosen[row] else if_open
            choice.state[row] = CLOSED if was_chosen[row] else OPEN
            bounds[row] = max(bound, offset + choose_hubs(choice))
            choice.state[row] = FREE


@helper
def _bound(prices: Floats, task: Relaxation, choice: Choice) -> float:
    """Parts of nodes give a quick bound for every hub. Those that are then chosen, and full, get the exact one."""
    for row in range(len(task.hubs)):
        gain, task.toll[row], task.marginal[row], unlimited = fill_in_parts(
            task.cost[row], prices, task.supply, task.room[row], task.sack
        )
        base, price = task.base[row], prices[task.hubs[row]]
        choice.value[row] = base - price - gain - ROUNDING * (abs(base) + abs(price) + unlimited)
        task.gain[row], task.lift[row], task.filling[row] = gain, 0.0, IN_PARTS
    for attempt in range(REFINEMENTS + 1):
        total, is_settled = choose_hubs(choice), True
        for row in range(len(task.hubs) if attempt < REFINEMENTS else 0):
            if choice.chosen[row] and task.toll[row] > 0 and task.filling[row] == IN_PARTS:
                gain = fill_with_whole_nodes(
                    task.cost[row], prices, task.supply, task.room[row], task.picked[row], task.sack
                )
                task.filling[row] = WHOLE if gain < np.inf else TOO_HARD
                task.lift[row] = max(task.gain[row] - gain, 0.0)
                choice.value[row] += task.lift[row]
                is_settled = False
        if is_settled:
            break
    return _sum_of(prices) + total


@inlined
def _sum_of(prices: Floats) -> float:
    total = 0.0
    for node in range(len(prices)):
        total += prices[node] - ROUNDING * abs(prices[node])
    return total


@inlined
def _average_in(weight: float, prices: Floats, share: Floats, served: Floats, task: Relaxation, choice: Choice) -> None:
    for node in range(len(prices)):
        served[node] = 0.0
    for row in range(len(share)):
        if not choice.chosen[row]:
            continue
        for node in range(len(prices)):
            gain, toll = prices[node] - task.cost[row, node], task.toll[row] * task.supply[node]
            part = 1.0 if gain > toll * (1 + 1e-12) else task.marginal[row] * (gain >= toll * (1 - 1e-12))
            part = 1.0 * task.picked[row, node] if task.filling[row] == WHOLE else part
            part = 1.0 if node == task.hubs[row] else part
            served[node] += part
            share[row, node] += weight * part
