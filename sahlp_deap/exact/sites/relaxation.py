"""The Lagrangian bound of facility location (Cornuéjols, Sridharan and Thizy 1991), raised by the volume algorithm.

Each customer gets a price in place of the rule that it is served once, and late demand gets one in place of the service
level. Each site then takes the customers that pay more than their lane costs, as far as they fit. The best sites open.
"""

from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, helper, kernel
from sahlp_deap.exact.sites.knapsack import Items, items_for, pack
from sahlp_deap.operators.sites.lanes import Lanes, only

FREE, OPEN, CLOSED = range(3)
BOUND, STEP, WEIGHT, FAILURES, WORK = range(5)  # the places in `numbers`
# The least weight of a new slope in the direction. It falls as the ascent stalls: near the top, only a long mean rises.
# With capacities the gaps are wider, and branching pays sooner.
FIRST_WEIGHT, LAST_WEIGHT = 0.02, 0.001
LANE_BITS = 0xFFFFFFFF  # of an item's name. The higher ones hold its customer.
ROUNDING = 1e-13  # of the terms of a bound, by which it is lowered for each thousand of them


class Relaxation(NamedTuple):
    lanes: Lanes
    late: Floats  # for each lane, the demand that it makes late. It is empty without a service level.
    status: Ints
    demand: Floats
    capacity: Floats  # empty if they limit nothing
    fixed: Floats
    num_open: int  # sites, or 0 if it is free
    most_late: float
    is_whole: bool

    def with_lanes(self, is_kept: Flags, beyond: Floats) -> "Relaxation":
        late = self.late[is_kept] if len(self.late) else self.late
        return self._replace(lanes=only(self.lanes, is_kept, beyond), late=late)


class Ascent(NamedTuple):
    """Where an ascent stands. Vectors of prices end with that of late demand."""

    prices: Floats  # the best so far
    trial: Floats
    scale: Floats  # of each price's steps
    slope: Floats
    direction: Floats  # a running mean of the slopes
    opening: Floats  # and of how far each site opens
    numbers: Floats
    # Of the latest prices, for each site: its value, that with cut customers, its capacity's price, and if it opens.
    value: Floats
    relaxed: Floats
    level: Floats
    chosen: Floats
    first: Ints
    end: Ints
    customers: Items
    sites: Items


def ascent_for(problem: Relaxation, prices: Floats, step: float) -> Ascent:
    sites, lanes = len(problem.fixed), problem.lanes
    prices = np.append(np.minimum(prices[:-1], lanes.beyond), prices[-1])
    items = items_for(len(lanes.site) if len(problem.capacity) else 0)
    first = (
        np.r_[0, np.bincount(lanes.site, minlength=sites).cumsum()] if len(problem.capacity) else np.zeros(1, np.int64)
    )
    fields: Any = (
        *(
            prices,
            *np.zeros((4, len(prices))),
            np.zeros(sites),
            np.array([-np.inf, step, FIRST_WEIGHT, 0, 0]),
            *np.zeros((4, sites)),
        ),
        *(first, np.zeros(sites, np.int64), items, items_for(sites)),
    )
    return Ascent(*fields)


@kernel
def ascend(problem: Relaxation, ascent: Ascent, steps: int, most_work: float, target: float, cutoff: float) -> int:
    """Take some steps of the volume algorithm (Barahona and Anbil 2000), and return how many."""
    prices, trial, scale, slope, direction, opening, numbers = ascent[:7]
    last, numbers[WORK] = len(prices) - 1, 0
    for done in range(steps):
        if numbers[BOUND] >= cutoff or numbers[WORK] > most_work:
            return done
        is_first, length = numbers[BOUND] == -np.inf, 0.0
        for k in range(last + 1):
            is_held = (
                direction[k] < 0 and prices[k] <= 0
                if k == last
                else direction[k] > 0 and prices[k] >= problem.lanes.beyond[k]
            )
            length += 0.0 if is_held else scale[k] * direction[k] ** 2
        step = 0.0 if is_first or length == 0 else numbers[STEP] * (target - numbers[BOUND]) / length
        for k in range(last + 1):
            price = max(prices[k] + step * scale[k] * direction[k], 0.0)
            trial[k] = min(price, problem.lanes.beyond[k] if k < last else np.inf, 1e3 * target if k < last else np.inf)
        bound = _bound_at(trial, problem, ascent)
        along, across, spread = 0.0, 0.0, 1e-300
        for k in range(last + 1):
            along += scale[k] * slope[k] * direction[k]
            across += scale[k] * direction[k] * (direction[k] - slope[k])
            spread += scale[k] * (direction[k] - slope[k]) ** 2
        weight = 1.0 if is_first and length == 0 else min(max(across / spread, numbers[WEIGHT]), 0.2)
        for k in range(last + 1):
            direction[k] += weight * (slope[k] - direction[k])
        for site in range(len(opening)):
            opening[site] += max(weight, 0.01) * (ascent.chosen[site] - opening[site])
        if bound > numbers[BOUND]:
            numbers[BOUND], numbers[FAILURES] = bound, 0
            numbers[STEP] = min(numbers[STEP] * (1.2 if along >= 0 else 1.0), 2.0)
            for k in range(last + 1):
                prices[k] = trial[k]
        else:
            numbers[FAILURES] += 1
            if numbers[FAILURES] >= max(10, 0.04 / numbers[WEIGHT]):
                numbers[WEIGHT] = max(0.75 * numbers[WEIGHT], FIRST_WEIGHT if len(problem.capacity) else LAST_WEIGHT)
                numbers[STEP], numbers[FAILURES] = 0.66 * numbers[STEP], 0
    return steps


@kernel
def flip_costs(problem: Relaxation, ascent: Ascent, costs: Floats) -> float:
    """The bound at the best prices. Where capacities choose the sites, `costs` gets its rise if one changes."""
    bound, status = _bound_at(ascent.prices, problem, ascent), problem.status
    if len(problem.capacity) and not problem.num_open and bound < np.inf:
        least = _choose(problem, ascent)
        for site in range(len(status)):
            for way in range(2 if status[site] == FREE else 0):
                status[site] = OPEN + way
                costs[way, site], status[site] = max(_choose(problem, ascent) - least, 0.0), FREE
        _choose(problem, ascent)
    return bound


@kernel
def mark_useful(problem: Relaxation, ascent: Ascent, allowances: Floats, is_useful: Flags) -> None:
    """Mark the lanes whose reduced cost is within their site's allowance."""
    lanes, prices = problem.lanes, ascent.prices
    for customer in range(len(problem.demand)):
        for lane in range(lanes.start[customer], lanes.start[customer + 1]):
            site = lanes.site[lane]
            reduced = lanes.cost[lane] + ascent.level[site] * problem.demand[customer] - prices[customer]
            reduced += prices[len(prices) - 1] * problem.late[lane] if len(problem.late) else 0.0
            is_useful[lane] = max(reduced, 0.0) <= allowances[site]


@helper
def _bound_at(prices: Floats, problem: Relaxation, ascent: Ascent) -> float:
    """The bound at these prices, with its slope."""
    lanes, value, slope, last = problem.lanes, ascent.value, ascent.slope, len(prices) - 1
    total, has_service = 0.0, len(problem.late) > 0
    for site in range(len(value)):
        value[site] = problem.fixed[site]
    for customer in range(last):
        total, slope[customer] = total + prices[customer], 1.0
    slope[last] = -problem.most_late if has_service else 0.0
    if len(problem.capacity):
        _fill_sites(prices, problem, ascent)
    else:
        for customer in range(last):
            price, lane, end = prices[customer], lanes.start[customer], lanes.start[customer + 1]
            while lane < end and lanes.cost[lane] < price:
                fine = prices[last] * problem.late[lane] if has_service else 0.0
                value[np.uint64(lanes.site[lane])] += min(lanes.cost[lane] + fine - price, 0.0)
                lane += 1
            ascent.numbers[WORK] += lane - lanes.start[customer] + 8
    opened = _choose(problem, ascent)
    if len(problem.capacity):
        items = ascent.customers
        for site in range(len(value)):
            for item in range(ascent.first[site], ascent.end[site] if ascent.chosen[site] > 0 else 0):
                share = ascent.chosen[site] * items.taken[item]
                slope[items.name[item] >> 32] -= share
                slope[last] += share * problem.late[items.name[item] & LANE_BITS] if has_service else 0.0
    else:
        for customer in range(last):
            price, lane, end, served = prices[customer], lanes.start[customer], lanes.start[customer + 1], 0.0
            while lane < end and lanes.cost[lane] < price:
                share = ascent.chosen[np.uint64(lanes.site[lane])]
                if has_service:
                    share *= lanes.cost[lane] + prices[last] * problem.late[lane] < price
                    slope[last] += share * problem.late[lane]
                served, lane = served + share, lane + 1
            slope[customer] -= served
    if opened == np.inf:
        return np.inf
    allowance = prices[last] * problem.most_late if has_service else 0.0
    return total + opened - allowance - ROUNDING * (10 + last / 1000) * (2 * total + abs(opened) + allowance)


@helper
def _fill_sites(prices: Floats, problem: Relaxation, ascent: Ascent) -> None:
    """Solve each site's knapsack. An item's name holds its customer and its lane."""
    lanes, items, last = problem.lanes, ascent.customers, len(prices) - 1
    for site in range(len(ascent.end)):
        ascent.end[site] = ascent.first[site]
    for customer in range(last):
        price, lane, end = prices[customer], lanes.start[customer], lanes.start[customer + 1]
        weight = max(problem.demand[customer], 1e-200)
        while lane < end and lanes.cost[lane] < price:
            site, reduced = np.uint64(lanes.site[lane]), lanes.cost[lane] - price  # type: ignore[assignment]
            reduced += prices[last] * problem.late[lane] if len(problem.late) else 0.0
            fits = not problem.is_whole or weight <= problem.capacity[site]
            if reduced < 0 and fits and problem.status[site] != CLOSED:
                item = ascent.end[site]
                items.rate[item], items.weight[item], items.name[item] = reduced / weight, weight, customer << 32 | lane
                ascent.end[site] += 1
            lane += 1
        ascent.numbers[WORK] += 10 * (lane - lanes.start[customer] + 1)
    for site in range(len(ascent.end)):
        value, relaxed, rate = pack(
            items, ascent.first[site], ascent.end[site], problem.capacity[site], problem.is_whole
        )
        ascent.value[site] += value
        ascent.relaxed[site], ascent.level[site] = relaxed - value, -rate


@helper
def _choose(problem: Relaxation, ascent: Ascent) -> float:
    """Open the best sites, as many as are asked for or as hold the demand, and return their value."""
    status, value, chosen, items = problem.status, ascent.value, ascent.chosen, ascent.sites
    count, needed = 0, 0.0
    for customer in range(len(problem.demand) if len(problem.capacity) and not problem.num_open else 0):
        needed += problem.demand[customer]
    room = problem.num_open - needed
    for site in range(len(status)):
        # With a number of sites, the items are those that open. Otherwise they are those that can be spared.
        weight = min(problem.capacity[site], needed) if needed else 0.0
        is_item = status[site] == FREE and (problem.num_open > 0 or (value[site] > 0 and weight > 0))
        if problem.num_open:
            chosen[site], room = status[site] == OPEN, room - (status[site] == OPEN)
        else:
            chosen[site] = status[site] == OPEN or is_item or (status[site] == FREE and value[site] <= 0)
            room += weight * chosen[site]
        if is_item:
            items.weight[count] = 1.0 if problem.num_open else weight
            items.rate[count], items.name[count] = value[site] if problem.num_open else -value[site] / weight, site
            count += 1
    room += 1e-12 * needed
    if room < 0 or (problem.num_open and room > count):
        return np.inf
    pack(items, 0, count, room, not problem.num_open)
    total = 0.0
    for item in range(count):
        chosen[items.name[item]] = items.taken[item] if problem.num_open else 1 - items.taken[item]
    for site in range(len(status)):
        total += chosen[site] * value[site] if chosen[site] > 0 else 0.0
    return total
