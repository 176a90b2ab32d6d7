"""The choice of hubs with entropy added, so that each node's shares respond smoothly to its costs.

    minimise    sum of share * cost  +  sum of heat[node] * share * log(share)
    subject to  a node's shares add up to 1 (`prices`), none exceeds its hub's own share,
                the capacities (`tolls`), and the quotas (`rents`).

The multipliers are raised in turn, as in Sinkhorn's algorithm. Shares are kept as logarithms, since the tiny ones
say how far a hub is from being worth its cost.
"""

import math
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, inlined, kernel, unordered
from sahlp_deap.exact.region import Quotas

NEGLIGIBLE, TOO_LARGE = -25.0, 50.0  # logarithms of shares
FAINT = -12.0  # a share below this is left out of the sums, which saves its exponential
NEWTON_STEPS = 8
QUOTA_TOLERANCE = 1e-3
# A toll's steps grow while they keep their direction, and shrink when they turn. Steps that are always safe would take
# thousands of rounds where hubs are nearly full. None is longer than LONGEST_STEP temperatures.
GROWTH, SHRINKING, LONGEST_STEP = 1.2, 0.3, 0.5


class Market(NamedTuple):
    """Its entries go hub by hub, each hub's own first."""

    starts: Ints
    nodes: Ints
    heat: Floats  # by node
    entry_heat: Floats
    supply: Floats
    limit: Floats  # by hub
    opened: Flags  # by hub: for certain
    quotas: Quotas  # on the others
    # The multipliers, and what follows from them:
    prices: Floats
    tolls: Floats
    rents: Floats  # by area: positive holds the count down to its most, and negative up to its fewest
    log_open: Floats  # by hub
    # Buffers:
    wish: Floats  # by entry: the log of its share if its hub set no limit
    charge: Floats  # by hub: its rents, less the tolls on its capacity
    inertia: Floats  # by hub: the charge that lowers `log_open` by 1
    stride: Floats  # by hub: the factor on its toll's last step, with that step's sign
    total: Floats  # by node: its shares


@kernel
def settle(rounds: int, tolerance: float, temperature: float, cost: Floats, log_share: Floats, market: Market) -> None:
    """Fill `log_share`. No node's supply times `temperature` may exceed its heat, or the tolls would overshoot."""
    nodes, quotas, heats = market.nodes, market.quotas, market.entry_heat
    for _ in range(rounds):
        for hub in range(len(market.limit)):
            toll = market.tolls[hub]
            for entry in range(market.starts[hub], market.starts[hub + 1]):
                node = np.uint64(nodes[entry])
                market.wish[entry] = (market.prices[node] - cost[entry] - toll * market.supply[node]) / heats[entry]
            market.charge[hub] = -toll * market.limit[hub] if toll else 0.0
            for area in range(len(market.rents)):
                market.charge[hub] += market.rents[area] * quotas.holds[area, hub]
            if market.opened[hub]:
                market.log_open[hub] = 0.0
            else:
                _open(hub, market)
        for area in range(len(market.rents)):
            _meet_quota(area, market)
        if _share_out(temperature, log_share, market) < tolerance:
            break
    for entry in range(len(nodes)):
        log_share[entry] -= market.total[nodes[entry]]


@unordered
def _open(hub: int, market: Market) -> None:
    """The hub opens as far as the nodes that want more of it will pay for. Newton's method is exact here."""
    own, end = market.starts[hub], market.starts[hub + 1]
    wish, heat, level = market.wish[own + 1 : end], market.entry_heat[own + 1 : end], market.log_open[hub]
    own_heat = market.entry_heat[own]
    for _ in range(NEWTON_STEPS):
        pull, inertia = own_heat * market.wish[own] - market.charge[hub], own_heat
        for place in range(len(wish)):
            weight = heat[place] * (wish[place] > level)
            pull, inertia = pull + weight * wish[place], inertia + weight
        before, level = level, pull / inertia
        if level == before:
            break
    market.log_open[hub], market.inertia[hub] = level, inertia


@inlined
def _meet_quota(area: int, market: Market) -> None:
    holds, fewest, most = market.quotas.holds[area], market.quotas.fewest[area], market.quotas.most[area]
    for _ in range(NEWTON_STEPS):
        top, count, give, rent = -np.inf, 0.0, 0.0, market.rents[area]
        for hub in range(len(holds)):
            top = max(top, market.log_open[hub] if holds[hub] else -np.inf)
        for hub in range(len(holds)):
            if holds[hub] and market.log_open[hub] > top + NEGLIGIBLE:
                opening = math.exp(market.log_open[hub] - top)
                count, give = count + opening, give + opening / market.inertia[hub]
        if count == 0:
            return
        # The rents at which the count would be its most and its fewest, if its logarithm were linear.
        level, slope = top + math.log(count), count / give
        for_most = rent + slope * (level - math.log(max(most, QUOTA_TOLERANCE)))
        for_fewest = rent + slope * (level - math.log(fewest)) if fewest else np.inf
        change = max(for_most, 0.0) + min(for_fewest, 0.0) - rent
        if abs(change) < QUOTA_TOLERANCE * slope:
            return
        market.rents[area] += change
        for hub in range(len(holds)):
            if holds[hub]:
                market.charge[hub] += change
                _open(hub, market)


@inlined
def _share_out(temperature: float, log_share: Floats, market: Market) -> float:
    """Move the prices and tolls against the imbalance, and return its mean. `total` is left as logarithms."""
    total, imbalance = market.total, 0.0
    total[:] = math.exp(FAINT)
    for hub in range(len(market.limit)):
        level, own, load = market.log_open[hub], market.starts[hub], 0.0
        is_limited = market.limit[hub] < np.inf
        opening = math.exp(min(level, TOO_LARGE))
        for entry in range(own, market.starts[hub + 1]):
            node, below = np.uint64(market.nodes[entry]), min(market.wish[entry] - level, 0.0) * (entry > own)
            log_share[entry] = level + below
            if below > FAINT and (is_limited or level + below > FAINT):
                part = math.exp(below) if below else 1.0
                total[node] += opening * part
                load += market.supply[node] * part
        if is_limited:
            _move_toll(hub, math.log(load / market.limit[hub] + 1e-9), temperature, market)
            imbalance += min(opening, 1.0) * market.tolls[hub] * abs(load - market.limit[hub])
    heat = 0.0
    for place in range(len(total)):
        total[place] = math.log(total[place])
        market.prices[place] -= market.heat[place] * total[place]
        imbalance, heat = imbalance + market.heat[place] * abs(total[place]), heat + market.heat[place]
    return imbalance / heat


@inlined
def _move_toll(hub: int, overload: float, temperature: float, market: Market) -> None:
    """`overload` is a logarithm, and negative if there is room."""
    stride = abs(market.stride[hub]) * (GROWTH if market.stride[hub] * overload > 0 else SHRINKING)
    stride = max(min(stride, LONGEST_STEP / (abs(overload) + 1e-9)), 1.0)
    market.tolls[hub] = max(market.tolls[hub] + temperature * stride * overload, 0.0)
    market.stride[hub] = math.copysign(stride, overload) if market.tolls[hub] else 0.0
