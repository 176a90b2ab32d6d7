"""Giving each customer one of the open sites within their capacities: annealing on the lanes that may matter.

The best shares tell which those are: lanes whose reduced cost is small.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Floats, Ints, inlined, kernel
from sahlp_deap.compiled.threads import is_raised
from sahlp_deap.operators.random_numbers import below, uniform
from sahlp_deap.operators.sites.pricing import Table
from sahlp_deap.problem.feasibility import SLACK
from sahlp_deap.problem.models.sharing import Sharing

LANES_FOR_A_SITE, STEPS_FOR_A_LANE = 25, 60  # at an effort of 1
HOTTEST, COOLING = 0.25, 0.02  # as a share of the mean reduced cost; and the share of that at the end
# After each stage the overloaded sites' fines rise, or all fall if the network has fitted (Yagiura et al. 2004).
STAGES = 300


class Core(NamedTuple):
    """The customers that may move. Sites are counted among the open ones, and late demand is one more load."""

    start: Ints
    customer: Ints  # of each lane
    site: Ints
    cost: Floats
    late: Floats
    demand: Floats
    lane: Ints  # that each has now
    best: Ints
    members: Ints  # each site's customers, their number, and each one's place there
    sizes: Ints
    place: Ints
    room: Floats
    duals: Floats
    fines: Floats  # for a unit of overload, on top of the duals
    rng: Ints


def packed(
    table: Table, opened: Ints, sharing: Sharing, gap: float, effort: int, rng: Ints, halt: Ints
) -> tuple[Ints | None, int]:
    """Each customer's place among the open sites, if a way is found; and the moves that were priced.

    A network that costs `gap` more than the shares is of no use, so no lane is that would add as much.
    """
    cost, demand, every = table.cost[opened].T, table.demand, np.arange(len(table.demand))
    late = table.is_late[opened].T * demand[:, None]
    reduced = cost + demand[:, None] * sharing.capacity_duals + sharing.late_dual * late
    reduced -= reduced.min(axis=1, keepdims=True)
    first = sharing.share.argmax(axis=0)
    reduced[(cost >= table.unserved) | (demand[:, None] > table.capacity[opened] * (1 + SLACK / 2))] = np.inf
    reduced[every, first] = reduced[demand == 0] = np.inf
    most = min(int(LANES_FOR_A_SITE * len(opened) * math.sqrt(effort)), reduced.size - 1)
    is_kept = (reduced <= min(gap, np.partition(reduced.ravel(), most)[most])) & (reduced < np.inf)
    scale = float(reduced[is_kept].sum() / max(is_kept.sum(), 1)) or float(cost[every, first].mean()) or 1.0
    movable = np.flatnonzero(is_kept.any(axis=1))
    is_kept[every, first] = True
    customer, site = map(np.ascontiguousarray, np.nonzero(is_kept[movable]))
    lane = np.flatnonzero(site == first[movable][customer])
    room = np.append(table.capacity[opened] * (1 + SLACK / 2), table.most_late + SLACK / 2 * demand.sum())
    room -= np.append(np.bincount(first, demand, len(opened)), late[every, first].sum())
    fields: Any = (
        *(customer.searchsorted(np.arange(len(movable) + 1)), customer, site),
        *(cost[movable[customer], site], late[movable[customer], site], demand[movable], lane, lane.copy()),
        *(np.zeros((len(opened), len(movable)), np.int32), np.zeros(len(opened), np.int64), np.zeros_like(lane)),
        *(
            room,
            np.append(sharing.capacity_duals, sharing.late_dual),
            np.full(len(room), scale / (demand.mean() or 1)),
            rng,
        ),
    )
    core = Core(*fields)
    steps = min(STEPS_FOR_A_LANE * effort * len(site), 30_000_000) // STAGES
    if not anneal(core, steps + 5 * bool(len(site)), HOTTEST * scale, halt):
        return None, steps * STAGES
    first[movable] = site[core.best]
    return first, steps * STAGES


@kernel
def anneal(core: Core, steps: int, temperature: float, halt: Ints) -> bool:
    """Shift customers, alone or with one that makes room. Returns whether `best` has a network that fits."""
    room, rng, overloaded, cost, lowest = core.room, core.rng, 0, 0.0, np.inf
    for customer in range(len(core.lane)):
        _join(customer, core.lane[customer], core)
    for site in range(len(room)):
        overloaded += room[site] < 0
    if overloaded == 0:
        lowest = 0.0
    for _ in range(STAGES):
        fitted = 0
        for _ in range(steps):
            new = below(rng, len(core.site))
            one, target = core.customer[new], core.site[new]
            old, other, to = core.lane[one], -1, -1
            if new == old:
                continue
            if room[target] < core.demand[one] and core.sizes[target] and uniform(rng) < 0.85:
                other = core.members[target, below(rng, core.sizes[target])]
                to = _way_out(other, core.site[old], core)
            allowed, change = -temperature * math.log(1 - uniform(rng)), core.cost[new] - core.cost[old]
            fine, more = _shift(core.demand[one], old, new, core)
            if to >= 0:
                change += core.cost[to] - core.cost[core.lane[other]]
                second_fine, second_more = _shift(core.demand[other], core.lane[other], to, core)
                fine, more = fine + second_fine, more + second_more
            if change + fine > allowed:
                if to >= 0:
                    _shift(core.demand[other], to, core.lane[other], core)
                _shift(core.demand[one], new, old, core)
            else:
                for customer, lane in ((np.int64(one), new), (np.int64(other), to)):  # type: ignore[assignment]
                    if lane >= 0:
                        _leave(customer, core)
                        _join(customer, lane, core)
                cost, overloaded = cost + change, overloaded + more
                if overloaded == 0 and cost < lowest:
                    lowest = cost
                    for customer in range(len(core.lane)):
                        core.best[customer] = core.lane[customer]
            fitted += overloaded == 0
        for site in range(len(room)):
            core.fines[site] *= 0.9 if fitted else 1.2 if room[site] < 0 else 0.995
        temperature *= COOLING ** (1 / STAGES)
        if is_raised(halt) and lowest < np.inf:
            break
    return lowest < np.inf


@inlined
def _way_out(customer: int, freed: int, core: Core) -> int:
    """Another lane of a customer's: mostly that to the site that has just got room, if it has one; or -1."""
    first, end = core.start[customer], core.start[customer + 1]
    if uniform(core.rng) < 0.7:
        for lane in range(first, end):
            if core.site[lane] == freed:
                return lane
    lane = first + below(core.rng, end - first)
    return -1 if lane == core.lane[customer] else lane


@inlined
def _shift(demand: float, old: int, new: int, core: Core) -> tuple[float, int]:
    """Move a demand between the loads. Returns the change in the fines, and in the number of overloaded sites."""
    fine, more, room = 0.0, 0, core.room
    for place, taken in (
        (core.site[old], -demand),
        (core.site[new], demand),
        (len(room) - 1, core.late[new] - core.late[old]),
    ):
        before = room[place]
        room[place] = after = before - taken
        fine += (core.duals[place] + core.fines[place]) * (max(-after, 0.0) - max(-before, 0.0))
        more += int(after < 0) - int(before < 0)
    return fine, more


@inlined
def _join(customer: int, lane: int, core: Core) -> None:
    site = core.site[lane]
    core.lane[customer], core.place[customer], core.members[site, core.sizes[site]] = lane, core.sizes[site], customer
    core.sizes[site] += 1


@inlined
def _leave(customer: int, core: Core) -> None:
    site = core.site[core.lane[customer]]
    core.sizes[site] -= 1
    last = core.members[site, core.sizes[site]]
    core.members[site, core.place[customer]], core.place[last] = last, core.place[customer]
