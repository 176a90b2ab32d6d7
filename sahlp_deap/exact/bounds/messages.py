"""One round of messages between all pairs of nodes (min-sum diffusion; Werner 2007).

For each hub on its menu, a node learns the least that a unit of flow with a partner would cost it there, once the
partner has paid what it offers. Single precision is enough, since `cuts` makes a valid bound of any messages.
"""

from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, Singles, inlined, kernel, unordered
from sahlp_deap.compiled.packs import PACK, load, lower, multiply_add, spread, store
from sahlp_deap.compiled.threads import claim
from sahlp_deap.exact.bounds.menus import Menus

NODES_AT_A_TIME = 8  # for one thread, so that two seldom write to one cache line


class Offers(NamedTuple):
    """At an entry's hub, its node offers `unit * (messages[partner, entry] + liking[entry])` for a unit of flow."""

    menus: Menus
    messages: Singles
    liking: Singles
    unit: float  # of cost, which keeps those within the range of single precision


class Lanes(NamedTuple):
    """The cost of a unit of flow from a hub of the new menus to one of the offers', and back, both [new, offered].

    They are in the offers' unit.
    """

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
                    least = gathered[2, 0, : end - begin]
                    _least(least, flow[node, partner] / traffic, forth, back, offers, node, partner)
                    _tell(least, traffic, messages[partner, begin:end], owed[begin:end])


@inlined
def _least(
    least: Singles, outward: float, forth: Singles, back: Singles, offers: Offers, node: int, partner: int
) -> None:
    """A pack of the node's hubs at a time. The buffers are padded for that."""
    out, home, told = spread(outward), spread(1 - outward), offers.messages[node]
    for start in range(0, len(least), PACK):
        lowest = spread(np.inf)
        for place in range(offers.menus.starts[partner], offers.menus.starts[partner + 1]):
            entry = np.uint64(place)
            hub, unpaid = np.uint64(offers.menus.rows[entry]), spread(-told[entry] - offers.liking[entry])
            cost = multiply_add(out, load(forth[hub], start), multiply_add(home, load(back[hub], start), unpaid))
            lowest = lower(cost, lowest)
        store(least, start, lowest)


@unordered
def _tell(least: Singles, traffic: float, message: Singles, owed: Floats) -> None:
    """Only differences between hubs matter. Counting from the lowest keeps the messages from drifting."""
    lowest = least[0]
    for place in range(len(least)):
        lowest = min(lowest, least[place])
    for place in range(len(least)):
        message[place] = least[place] - lowest
        owed[place] += traffic * message[place]
