"""The volume algorithm (Barahona and Anbil 2000), which finds good Lagrangian multipliers. Any give a valid bound.

With each node's need for one hub relaxed, each hub solves a knapsack alone (Contreras, Díaz and Fernández 2009).
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined, kernel
from sahlp_deap.exact.bounds.hub_choice import CLOSED, FREE, OPEN, Choice, choose_hubs
from sahlp_deap.exact.bounds.knapsacks import Knapsack, binary_knapsack, continuous_knapsack, gain_at
from sahlp_deap.exact.bounds.rounding import ROUNDING

BOUND, STEP, MISSES = range(3)  # the places in `state`
CONTINUOUS, BINARY, TOO_HARD, ESTIMATED = range(4)
REFINEMENTS = 2  # how often hubs are chosen again after their 0-1 knapsacks. More are tighter, and slower.
MEMORY = 0.95  # of the averaged decisions. Nearer to 1, the direction is steadier and slower to turn.
# The step grows after a gain in the same direction, and shrinks after each run of misses.
GROWTH, SHRINKING, MISSES_IN_A_RUN, SHORTEST_STEP, LONGEST_STEP = 1.1, 0.66, 10, 1e-5, 2.0


class Relaxation(NamedTuple):
    cost: Floats  # [hub, node]; infinite where the node is not free to join the hub
    base: Floats  # each hub's cost with the nodes that must use it
    room: Floats  # and what it can hold beside them
    hubs: Ints
    free: Flags  # the nodes that have a choice; only they have multipliers
    supply: Floats
    scale: Floats  # of each node's multiplier
    # What each hub does at the last multipliers:
    gain: Floats  # in the continuous knapsack
    capacity_dual: Floats  # that knapsack's critical ratio
    critical_part: Floats  # the part that it serves of the node at that ratio
    integrality_gap: Floats  # how much less it gains in the 0-1 knapsack
    solved_as: Ints
    picked: Flags  # [hub, node], if it is solved as BINARY
    knapsack: Knapsack


@kernel
def ascend(
    steps: int,
    goal: float,
    cutoff: float,
    multipliers: Floats,
    fraction: Floats,
    state: Floats,
    work: Floats,
    task: Relaxation,
    choice: Choice,
) -> None:
    """Raise `state[BOUND]` towards `goal`, stopping at `cutoff`. `fraction` averages the hubs' decisions."""
    trial, unserved, served = work[0], work[1], work[2]
    for node in range(len(multipliers)):
        unserved[node] = 1.0
    for row in range(len(fraction)):
        for node in range(len(multipliers)):
            unserved[node] -= fraction[row, node]
    weight = 1.0  # new decisions weigh more and more, which spares making all the old ones weigh less
    for _ in range(steps):
        norm = 0.0
        for node in range(len(multipliers)):
            norm += task.free[node] * task.scale[node] * unserved[node] ** 2
        length = state[STEP] * (goal - state[BOUND]) / max(norm, 1e-6) if state[BOUND] > -np.inf else 0.0
        for node in range(len(multipliers)):
            trial[node] = task.free[node] * (multipliers[node] + length * task.scale[node] * unserved[node])
        bound = _bound(trial, task, choice)
        if bound == np.inf:
            state[BOUND] = bound
            return
        weight /= MEMORY
        _average_in((1 - MEMORY) * weight, trial, fraction, served, task, choice)
        agreement = 0.0
        for node in range(len(multipliers)):
            agreement += task.free[node] * task.scale[node] * unserved[node] * (1 - served[node])
            unserved[node] = MEMORY * unserved[node] + (1 - MEMORY) * (1 - served[node])
        if bound > state[BOUND]:
            state[BOUND], state[MISSES] = bound, 0
            state[STEP] = min(state[STEP] * (GROWTH if agreement >= 0 else 1.0), LONGEST_STEP)
            for node in range(len(multipliers)):
                multipliers[node] = trial[node]
        else:
            state[MISSES] += 1
            if state[MISSES] % MISSES_IN_A_RUN == 0:
                state[STEP] = max(state[STEP] * SHRINKING, SHORTEST_STEP)
        if state[BOUND] >= cutoff:
            return
    for row in range(len(fraction)):
        for node in range(len(multipliers)):
            fraction[row, node] /= weight


@kernel
def probe(multipliers: Floats, if_open: Floats, if_closed: Floats, task: Relaxation, choice: Choice) -> None:
    """The bound with each hub forced open, and forced closed."""
    for row in range(len(if_open)):
        task.capacity_dual[row] = 0.0  # so that no hub is only estimated
    bound = _bound(multipliers, task, choice)
    offset, was_chosen = _sum_of(multipliers), task.knapsack.gain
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
def _bound(multipliers: Floats, task: Relaxation, choice: Choice) -> float:
    """The Lagrangian bound: a continuous knapsack for every hub, and the 0-1 one for those that are chosen and full.

    Until a full hub is chosen, its last capacity dual gives it a value that is quick and only a little too low.
    """
    for row in range(len(task.hubs)):
        _value_hub(row, task.capacity_dual[row] > 0, multipliers, task, choice)
    refinements = 0
    while True:
        total, is_exact, is_final = choose_hubs(choice), True, True
        for row in range(len(task.hubs)):
            if choice.chosen[row] and task.solved_as[row] == ESTIMATED:
                _value_hub(row, False, multipliers, task, choice)
                is_exact = False
        if not is_exact:
            continue
        for row in range(len(task.hubs) if refinements < REFINEMENTS else 0):
            if choice.chosen[row] and task.capacity_dual[row] > 0 and task.solved_as[row] == CONTINUOUS:
                gain = binary_knapsack(
                    task.cost[row], multipliers, task.supply, task.room[row], task.picked[row], task.knapsack
                )
                task.solved_as[row] = BINARY if gain < np.inf else TOO_HARD
                task.integrality_gap[row] = max(task.gain[row] - gain, 0.0)
                choice.value[row] += task.integrality_gap[row]
                is_final = False
        if is_final:
            return _sum_of(multipliers) + total
        refinements += 1


@helper
def _value_hub(row: int, is_estimate: bool, multipliers: Floats, task: Relaxation, choice: Choice) -> None:
    cost, room = task.cost[row], task.room[row]
    if is_estimate:
        gain, unlimited = gain_at(task.capacity_dual[row], cost, multipliers, task.supply, room)
    else:
        gain, task.capacity_dual[row], task.critical_part[row], unlimited = continuous_knapsack(
            cost, multipliers, task.supply, room, task.knapsack
        )
    base, multiplier = task.base[row], multipliers[task.hubs[row]]
    choice.value[row] = base - multiplier - gain - ROUNDING * (abs(base) + abs(multiplier) + unlimited)
    task.gain[row], task.integrality_gap[row] = gain, 0.0
    task.solved_as[row] = ESTIMATED if is_estimate else CONTINUOUS


@inlined
def _sum_of(multipliers: Floats) -> float:
    total = 0.0
    for node in range(len(multipliers)):
        total += multipliers[node] - ROUNDING * abs(multipliers[node])
    return total


@inlined
def _average_in(
    weight: float, multipliers: Floats, fraction: Floats, served: Floats, task: Relaxation, choice: Choice
) -> None:
    for node in range(len(multipliers)):
        served[node] = 0.0
    for row in range(len(fraction)):
        if not choice.chosen[row]:
            continue
        for node in range(len(multipliers)):
            gain, critical = multipliers[node] - task.cost[row, node], task.capacity_dual[row] * task.supply[node]
            part = 1.0 if gain > critical * (1 + 1e-12) else task.critical_part[row] * (gain >= critical * (1 - 1e-12))
            part = 1.0 * task.picked[row, node] if task.solved_as[row] == BINARY else part
            part = 1.0 if node == task.hubs[row] else part
            served[node] += part
            fraction[row, node] += weight * part
