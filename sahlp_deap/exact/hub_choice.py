"""The cheapest set of hubs, given a value for each, that is large enough and has the right count."""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, inlined

CLOSED, FREE, OPEN = -1, 0, 1
MOST_STEPS = 3000


class Choice(NamedTuple):
    value: Floats
    holding: Floats  # each hub's share of the total flow that it can hold
    state: Ints
    chosen: Flags
    order: Ints  # by value
    stacks: Ints
    ahead: Floats  # for each place among the free hubs: the values before, the best ratio and holding after
    num_hubs: int


def choice_for(holding: Floats, opened: Flags, num_hubs: int) -> Choice:
    size = len(holding)
    state, stacks = np.where(opened, OPEN, FREE), np.zeros((3, size + 1), dtype=np.int64)
    return Choice(
        np.zeros(size), holding, state, opened.copy(), np.arange(size), stacks, np.zeros((3, size + 1)), num_hubs
    )


@helper
def choose_hubs(choice: Choice) -> float:
    """Fill `chosen`, and return a lower bound on its value: infinite if no set will do."""
    _sort(choice.order, choice.value)
    free, count = choice.stacks[0], 0
    total, needed, slots = 0.0, 1 - 1e-9, choice.num_hubs
    for place in range(len(choice.order)):
        hub = choice.order[place]
        gainful = choice.num_hubs == 0 and choice.state[hub] == FREE and choice.value[hub] <= 0
        choice.chosen[hub] = choice.state[hub] == OPEN or gainful
        if choice.chosen[hub]:
            total, needed, slots = total + choice.value[hub], needed - choice.holding[hub], slots - 1
        elif choice.state[hub] == FREE:
            free[count] = hub
            count += 1
    if choice.num_hubs and not 0 <= slots <= count:
        return np.inf
    return total + _cover(count, needed, slots if choice.num_hubs else -1, choice)


@inlined
def _cover(count: int, needed: float, slots: int, choice: Choice) -> float:
    """Depth-first search for free hubs that hold `needed`: exactly `slots` of them, or any number if -1."""
    free, stack, best = choice.stacks[0], choice.stacks[1], choice.stacks[2]
    before, ratio, largest = choice.ahead[0], choice.ahead[1], choice.ahead[2]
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
                stack[depth] = place
                total, needed = total + choice.value[free[place]], needed - choice.holding[free[place]]
                depth, place = depth + 1, place + 1
                continue
        if depth == 0:
            for level in range(found):
                choice.chosen[free[best[level]]] = True
            return lowest
        depth, place = depth - 1, stack[depth - 1] + 1
        total, needed = total - choice.value[free[place - 1]], needed + choice.holding[free[place - 1]]
    # Too hard: leave the hubs' size out, which is a relaxation.
    for place in range(max(slots, 0)):
        choice.chosen[free[place]] = True
    return before[max(slots, 0)]


@inlined
def _sort(order: Ints, value: Floats) -> None:
    """By insertion, since the order changes little between calls."""
    for place in range(1, len(order)):
        hub, slot = order[place], place
        while slot > 0 and value[order[slot - 1]] > value[hub]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = hub
