"""The cheapest set of hubs, given a value for each, that meets the cardinality constraints and is large enough."""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined
from sahlp_deap.exact.region import Cardinalities

CLOSED, FREE, OPEN = -1, 0, 1
MOST_STEPS = 3000  # of the search for a cover. More give exact bounds for more hubs, each more slowly.
ALL_FLOW = 1 - 1e-9


class Choice(NamedTuple):
    value: Floats
    holding: Floats  # each hub's share of the total flow that it can hold
    state: Ints
    cardinalities: Cardinalities
    num_hubs: int
    chosen: Flags
    # Buffers:
    order: Ints  # by value
    standing: Ints  # the state that the cardinalities leave
    free: Ints  # the free hubs, by value
    stack: Ints  # places in `free`: those being tried,
    best: Ints  # and the best so far
    totals: Floats  # for each depth of `stack`: the value before it. Subtracting a large one again would lose digits.
    before: Floats  # for each place in `free`: the sum of the values before it,
    ratio: Floats  # and from it on, the lowest value for each unit held,
    largest: Floats  # and the largest holding


def choice_for(holding: Floats, opened: Flags, cardinalities: Cardinalities, num_hubs: int) -> Choice:
    size, state = len(holding), np.where(opened, OPEN, FREE)
    buffers: Any = (np.arange(size), *np.zeros((4, size + 1), dtype=np.int64), *np.zeros((4, size + 1)))
    return Choice(np.zeros(size), holding, state, cardinalities, num_hubs, opened.copy(), *buffers)


@helper
def choose_hubs(choice: Choice) -> float:
    """Fill `chosen`, and return a lower bound on its value: infinite if no set will do.

    If the best set for the cardinalities is too small, the best that is large enough gives a second bound.
    """
    _sort(choice.order, choice.value)
    if not _meet_cardinalities(choice):
        return np.inf
    total, held = 0.0, 0.0
    for hub in range(len(choice.order)):
        choice.chosen[hub] = choice.standing[hub] == OPEN or (choice.standing[hub] == FREE and choice.value[hub] <= 0)
        if choice.chosen[hub]:
            total, held = total + choice.value[hub], held + choice.holding[hub]
    return total if held >= ALL_FLOW else _large_enough(total, choice)


@inlined
def _meet_cardinalities(choice: Choice) -> bool:
    """Choose hubs within the counts: each area opens its cheapest up to its fewest, and closes down to its most."""
    standing, order, cardinalities = choice.standing, choice.order, choice.cardinalities
    for hub in range(len(order)):
        standing[hub] = choice.state[hub]
    for area in range(len(cardinalities.most)):
        holds, fewest, most = cardinalities.holds[area], cardinalities.fewest[area], cardinalities.most[area]
        count = 0
        for hub in range(len(order)):
            count += holds[hub] & (standing[hub] == OPEN)
        if count > most:
            return False
        for place in range(len(order)):
            hub = order[place]
            if holds[hub] and standing[hub] == FREE:
                count += 1
                standing[hub] = OPEN if count <= fewest else CLOSED if count > most else FREE
        if count < fewest:
            return False
    return True


@inlined
def _large_enough(to_beat: float, choice: Choice) -> float:
    """The bound from the hubs' sizes, without the cardinalities. It replaces `chosen` only if it beats the other."""
    count, total, needed, slots = 0, 0.0, ALL_FLOW, choice.num_hubs
    for place in range(len(choice.order)):
        hub = choice.order[place]
        gainful = choice.num_hubs == 0 and choice.state[hub] == FREE and choice.value[hub] <= 0
        choice.standing[hub] = OPEN if choice.state[hub] == OPEN or gainful else CLOSED
        if choice.standing[hub] == OPEN:
            total, needed, slots = total + choice.value[hub], needed - choice.holding[hub], slots - 1
        elif choice.state[hub] == FREE:
            choice.free[count] = hub
            count += 1
    total += _cover(count, needed, slots if choice.num_hubs else -1, choice)
    if total > to_beat:
        for hub in range(len(choice.order)):
            choice.chosen[hub] = choice.standing[hub] == OPEN
    return max(total, to_beat)


@inlined
def _cover(count: int, needed: float, slots: int, choice: Choice) -> float:
    """Depth-first search for free hubs that hold `needed`: exactly `slots` of them, or any number if -1."""
    free, stack, best = choice.free, choice.stack, choice.best
    before, ratio, largest = choice.before, choice.ratio, choice.largest
    ratio[count], largest[count] = np.inf, 0.0
    for place in range(count):
        before[place + 1] = before[place] + choice.value[free[place]]
        back = count - 1 - place
        ratio[back] = min(ratio[back + 1], choice.value[free[back]] / max(choice.holding[free[back]], 1e-30))
        largest[back] = max(largest[back + 1], choice.holding[free[back]])
    lowest, found, depth, place, total = np.inf, 0, 0, 0, 0.0
    for _ in range(MOST_STEPS):
        left = slots - depth if slots >= 0 else count - place
        if needed <= 0 and (slots < 0 or left == 0):
            if total < lowest:
                lowest, found = total, depth
                for level in range(depth):
                    best[level] = stack[level]
        elif 0 < left <= count - place and needed <= left * largest[place]:
            least = (
                before[place + left] - before[place]
                if slots >= 0
                else max(needed * ratio[place], choice.value[free[place]])
            )
            if total + least < lowest:
                stack[depth], choice.totals[depth] = place, total
                total, needed = total + choice.value[free[place]], needed - choice.holding[free[place]]
                depth, place = depth + 1, place + 1
                continue
        if depth == 0:
            for level in range(found):
                choice.standing[free[best[level]]] = OPEN
            return lowest
        depth, place = depth - 1, stack[depth - 1] + 1
        total, needed = choice.totals[depth], needed + choice.holding[free[place - 1]]
    return -np.inf  # too hard to tell


@inlined
def _sort(order: Ints, value: Floats) -> None:
    """Sort the hubs by value. It is done by insertion, since the order changes little between calls."""
    for place in range(1, len(order)):
        hub, slot = order[place], place
        while slot > 0 and value[order[slot - 1]] > value[hub]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = hub
