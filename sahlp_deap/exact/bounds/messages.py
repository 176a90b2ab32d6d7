"""One round of messages between all pairs of nodes (min-sum diffusion; Werner 2007).

For each hub on its list, a node learns the least that a unit of flow with a partner would cost it there, less the
partner's dual. Single precision is enough, since `cuts` makes a valid bound of any messages.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, Singles, inlined, kernel, unordered
from sahlp_deap.compiled.threads import claim
from sahlp_deap.compiled.vectors import WIDTH, load, lower, multiply_add, spread, store
from sahlp_deap.exact.pair_duals import CandidateLists, PairDuals

NODES_AT_A_TIME = 8  # for one thread, so that two seldom write to one cache line


class UnitCosts(NamedTuple):
    """The cost of a unit of flow from a hub of the new lists to one of the old, and back. Both are [new, old]."""

    forth: Singles
    back: Singles


@kernel
def pass_messages(
    duals: PairDuals,
    flow: Floats,
    costs: UnitCosts,
    lists: CandidateLists,
    messages: Singles,
    reparametrised: Floats,
    gathered: Singles,
    turns: Ints,
) -> None:
    """Fill `messages` for `lists`, and add them up by flow in `reparametrised`. `gathered` is this thread's buffer."""
    size, forth, back = len(flow), gathered[0], gathered[1]
    for _ in range(size):
        first = NODES_AT_A_TIME * claim(turns)
        if first >= size:
            return
        for node in range(first, min(first + NODES_AT_A_TIME, size)):
            begin, end = lists.starts[node], lists.starts[node + 1]
            if end - begin == 1:  # it has no choice to weigh, so its messages stay 0
                continue
            for place in range(end - begin):
                row = lists.rows[begin + place]
                for hub in range(len(forth)):
                    forth[hub, place], back[hub, place] = costs.forth[row, hub], costs.back[row, hub]
            for partner in range(size):
                traffic = flow[node, partner] + flow[partner, node]
                if traffic > 0 and partner != node:
                    least = gathered[2, 0, : end - begin]
                    _least(least, flow[node, partner] / traffic, forth, back, duals, node, partner)
                    _store(least, traffic, messages[partner, begin:end], reparametrised[begin:end])


@inlined
def _least(
    least: Singles, outward: float, forth: Singles, back: Singles, duals: PairDuals, node: int, partner: int
) -> None:
    """Compute one message: for each of a node's hubs, the least cost over its partner's. The buffers are padded."""
    sent, inward, received = spread(outward, least), spread(1 - outward, least), duals.messages[node]
    for start in range(0, len(least), WIDTH):
        lowest = spread(np.inf, least)
        for place in range(duals.lists.starts[partner], duals.lists.starts[partner + 1]):
            entry = np.uint64(place)
            hub = np.uint64(duals.lists.rows[entry])
            rest = spread(-received[entry] - duals.log_marginals[entry], least)
            cost = multiply_add(sent, load(forth[hub], start), multiply_add(inward, load(back[hub], start), rest))
            lowest = lower(cost, lowest)
        store(least, start, lowest)


@unordered
def _store(least: Singles, traffic: float, message: Singles, reparametrised: Floats) -> None:
    """Store a message counted from its lowest entry, which keeps it from drifting, and add it to the node's costs."""
    lowest = least[0]
    for place in range(len(least)):
        lowest = min(lowest, least[place])
    for place in range(len(least)):
        message[place] = least[place] - lowest
        reparametrised[place] += traffic * message[place]
