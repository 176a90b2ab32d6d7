"""A feasible network in a moment, by the greedy rules of bin packing."""

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.problem.arrays import HubRules, Problem

# Of the hubs with room for a node, it takes the one that is lowest by one of these, given their access and their room.
Fit = Callable[[Floats, Floats], Floats]
FITS: dict[str, Fit] = {
    "nearest": lambda access, room: access,
    "first": lambda access, room: np.zeros(len(room)),
    "tightest": lambda access, room: room,
    "roomiest": lambda access, room: -room,
}


def greedy_network(problem: Problem, rules: HubRules, cover: Sequence[int] = ()) -> Ints | None:
    """Pack the nodes into hubs in several greedy ways, and return the first network that fits, or None.

    `cover` has hubs that leave every node one that it may use, where some assignments are forbidden.
    """
    heaviest_first, needed = problem.lightest_first[::-1], sorted({*cover, *np.flatnonzero(rules.forced).tolist()})
    spare = heaviest_first[rules.eligible[heaviest_first] & ~np.isin(heaviest_first, needed)]
    if (wanted := rules.num_hubs - len(needed) if rules.num_hubs else len(spare)) < 0:
        return None
    largest, roomiest = (
        spare[np.argsort(-room[spare], kind="stable")] for room in (problem.limit, problem.limit - problem.supply)
    )
    starts: list[list[int]] = [[], largest[:wanted].tolist(), sorted(largest[:wanted]), roomiest[:wanted].tolist()]
    for start, fit in itertools.product(dict.fromkeys(map(tuple, starts)), FITS.values()):
        if (network := _packed([*needed, *start], fit, roomiest, problem, rules)) is not None:
            return network
    return None


def _packed(hubs: list[int], fit: Fit, reserve: Ints, problem: Problem, rules: HubRules) -> Ints | None:
    """Pack the nodes, heaviest first.

    One that fits nowhere opens a hub: itself if it may, else the next of `reserve`.
    """
    size, supply = len(problem.supply), problem.supply
    hub_of, opened, room, count = np.full(size, -1), np.zeros(size, np.int64), np.zeros(size), 0

    def open_hub(node: int) -> None:
        nonlocal count
        room[:count][opened[:count] == hub_of[node]] += supply[node]
        hub_of[node], opened[count], room[count], count = node, node, problem.limit[node] - supply[node], count + 1

    for hub in hubs:
        open_hub(hub)
    for node in problem.lightest_first[::-1].tolist():
        while hub_of[node] < 0:
            access = problem.access[opened[:count], node]
            if len(places := np.flatnonzero((room[:count] >= supply[node]) & (access < problem.prohibitive))):
                place = places[fit(access[places], room[places]).argmin()]
                hub_of[node], room[place] = opened[place], room[place] - supply[node]
                continue
            usable = reserve[(hub_of[reserve] != reserve) & (problem.access[reserve, node] < problem.prohibitive)]
            if count == (rules.num_hubs or size) or not len(usable):
                return None
            open_hub(node if rules.eligible[node] else usable[0])
    # A spoke that becomes a hub of its own overloads nobody.
    further = reserve[hub_of[reserve] != reserve][: max(rules.num_hubs - count, 0)]
    hub_of[further] = further
    return hub_of
