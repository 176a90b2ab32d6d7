"""One round of messages between all pairs of nodes (min-sum diffusion; Werner 2007).

For each hub on its menu, a node learns the least that a unit of flow with a partner would cost it there, once the
partner has paid what it offers. Single precision is enough, since `cuts` makes a valid bound of any messages.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, Singles, kernel, unordered
from sahlp_deap.compiled.threads import claim
from sahlp_deap.exact.bounds.menus import Menus

NODES_AT_A_TIME = 8  # for one thread, so that two seldom write to one cache line


class Offers(NamedTuple):
    """At an entry's hub, its node offers `messages[partner, entry] + liking[entry]` for a unit of flow."""

    menus: Menus
    messages: Singles
    liking: Singles


class Lanes(NamedTuple):
    """The cost of a unit of flow from a hub of the new menus to one of the offers', and back, both [new, offered]."""

    forth: Singles
    back: Singles


@kernel
def answer(
    offers: Offers,
    flow: Floats,
    lanes: Lanes,
    menus: Menus,
    messages: Singles,
    owed: Floats,
    gathered: Singles,
    turns: Ints,
) -> None:
    """Fill `messages` for `menus`, and add them up by flow in `owed`. `gathered` is this thread's buffer."""
    size, forth, back = len(flow), gathered[0], gathered[1]
    for _ in range(size):
        first = NODES_AT_A_TIME * claim(turns)
        if first >= size:
            return
        for node in range(first, min(first + NODES_AT_A_TIME, size)):
            begin, end = menus.starts[node], menus.starts[node + 1]
            if end - begin == 1:  # it has no choice to weigh, so its messages stay 0
                continue
            for place in range(end - begin):
                row = menus.rows[begin + place]
                for hub in range(len(forth)):
                    forth[hub, place], back[hub, place] = lanes.forth[row, hub], lanes.back[row, hub]
            for partner in range(size):
                traffic = flow[node, partner] + flow[partner, node]
                if traffic > 0 and partner != node:
                    outward = np.float32(flow[node, partner] / traffic)
                    _least(messages[partner, begin:end], outward, forth, back, offers, node, partner)
                    _owe(owed[begin:end], traffic, messages[partner, begin:end])


@unordered
def _least(
    message: Singles, outward: np.float32, forth: Singles, back: Singles, offers: Offers, node: int, partner: int
) -> None:
    """Four of the partner's entries at a time, which spares three stores in four."""
    homeward, rows, liking, told = np.float32(1) - outward, offers.menus.rows, offers.liking, offers.messages[node]
    for place in range(len(message)):
        message[place] = 1e38
    last = offers.menus.starts[partner + 1] - 1
    for first in range(offers.menus.starts[partner], last + 1, 4):
        a, b, c, d = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
        paid = told[a] + liking[a], told[b] + liking[b], told[c] + liking[c], told[d] + liking[d]
        out = forth[rows[a]], forth[rows[b]], forth[rows[c]], forth[rows[d]]
        home = back[rows[a]], back[rows[b]], back[rows[c]], back[rows[d]]
        for place in range(len(message)):
            message[place] = min(
                message[place],
                outward * out[0][place] + homeward * home[0][place] - paid[0],
                outward * out[1][place] + homeward * home[1][place] - paid[1],
                outward * out[2][place] + homeward * home[2][place] - paid[2],
                outward * out[3][place] + homeward * home[3][place] - paid[3],
            )


@unordered
def _owe(owed: Floats, traffic: float, message: Singles) -> None:
    """Only differences between hubs matter. Counting from the lowest keeps the messages from drifting."""
    lowest = message[0]
    for place in range(len(message)):
        lowest = min(lowest, message[place])
    for place in range(len(message)):
        message[place] -= lowest
        owed[place] += traffic * message[place]
