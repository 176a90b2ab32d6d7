"""The entropy-regularised choice of hubs, in which the fractional assignment x responds smoothly to the costs.

    minimise    sum of x * cost  +  sum of temperatures[node] * x * log(x)
    subject to  a node's x add up to 1 (`multipliers`), none exceeds its hub's own x,
                the capacities (`capacity_duals`), and the counts of hubs (`cardinality_duals`).

The duals are raised in turn, as in Sinkhorn's algorithm. Fractions are kept as logarithms, since the tiny ones say how
far a hub is from being worth its cost.
"""

import math
from typing import NamedTuple

import numpy as np

from sahlp_deap.compiled import Flags, Floats, Ints, inlined, kernel, unordered
from sahlp_deap.exact.region import Cardinalities

NEGLIGIBLE, TOO_LARGE = -25.0, 50.0  # logarithms of fractions
FAINT = -12.0  # a fraction below this is left out of the sums, which saves its exponential
NEWTON_STEPS = 8
COUNT_TOLERANCE = 1e-3
# A capacity dual's steps grow while they keep their direction, and shrink when they turn. Steps that are always safe
# would take thousands of rounds where hubs are nearly full. None is longer than LONGEST_STEP temperatures.
GROWTH, SHRINKING, LONGEST_STEP = 1.2, 0.3, 0.5


class EntropicProgram(NamedTuple):
    """The data and the buffers of the regularised program. Its entries go hub by hub, each hub's own first."""

    starts: Ints
    nodes: Ints
    temperatures: Floats  # by node
    entry_temperatures: Floats
    supply: Floats
    limit: Floats  # by hub
    opened: Flags  # by hub: for certain
    cardinalities: Cardinalities  # on the others
    # The duals, and what follows from them:
    multipliers: Floats
    capacity_duals: Floats
    cardinality_duals: Floats  # by area: positive holds the count down to its most, and negative up to its fewest
    log_open: Floats  # by hub
    # Buffers:
    unclipped: Floats  # by entry: the log of its fraction if its hub set no limit
    opening_cost: Floats  # by hub: its cardinality duals, less its capacity times that dual
    curvature: Floats  # by hub: how much more of that lowers `log_open` by 1
    step_size: Floats  # by hub: the factor on its capacity dual's last step, with that step's sign
    total: Floats  # by node: its fractions


@kernel
def sinkhorn(
    rounds: int, tolerance: float, temperature: float, cost: Floats, log_fraction: Floats, program: EntropicProgram
) -> None:
    """Fill `log_fraction`. No node's supply times `temperature` may exceed its own, or capacity duals overshoot."""
    nodes, cardinalities, temperatures = program.nodes, program.cardinalities, program.entry_temperatures
    for _ in range(rounds):
        for hub in range(len(program.limit)):
            capacity_dual = program.capacity_duals[hub]
            for entry in range(program.starts[hub], program.starts[hub + 1]):
                node = np.uint64(nodes[entry])
                slack = program.multipliers[node] - cost[entry] - capacity_dual * program.supply[node]
                program.unclipped[entry] = slack / temperatures[entry]
            program.opening_cost[hub] = -capacity_dual * program.limit[hub] if capacity_dual else 0.0
            for area in range(len(program.cardinality_duals)):
                program.opening_cost[hub] += program.cardinality_duals[area] * cardinalities.holds[area, hub]
            if program.opened[hub]:
                program.log_open[hub] = 0.0
            else:
                _open(hub, program)
        for area in range(len(program.cardinality_duals)):
            _meet_cardinality(area, program)
        if _normalise(temperature, log_fraction, program) < tolerance:
            break
    for entry in range(len(nodes)):
        log_fraction[entry] -= program.total[nodes[entry]]


@unordered
def _open(hub: int, program: EntropicProgram) -> None:
    """Solve for how far a hub is open. The objective's slope is piecewise linear, so Newton's method is exact."""
    own, end = program.starts[hub], program.starts[hub + 1]
    unclipped, temperatures = program.unclipped[own + 1 : end], program.entry_temperatures[own + 1 : end]
    own_temperature, level = program.entry_temperatures[own], program.log_open[hub]
    for _ in range(NEWTON_STEPS):
        slope_at_0, curvature = own_temperature * program.unclipped[own] - program.opening_cost[hub], own_temperature
        for place in range(len(unclipped)):
            weight = temperatures[place] * (unclipped[place] > level)
            slope_at_0, curvature = slope_at_0 + weight * unclipped[place], curvature + weight
        before, level = level, slope_at_0 / curvature
        if level == before:
            break
    program.log_open[hub], program.curvature[hub] = level, curvature


@inlined
def _meet_cardinality(area: int, program: EntropicProgram) -> None:
    counts = program.cardinalities
    holds, fewest, most = counts.holds[area], counts.fewest[area], counts.most[area]
    for _ in range(NEWTON_STEPS):
        top, count, response, dual = -np.inf, 0.0, 0.0, program.cardinality_duals[area]
        for hub in range(len(holds)):
            top = max(top, program.log_open[hub] if holds[hub] else -np.inf)
        for hub in range(len(holds)):
            if holds[hub] and program.log_open[hub] > top + NEGLIGIBLE:
                opening = math.exp(program.log_open[hub] - top)
                count, response = count + opening, response + opening / program.curvature[hub]
        if count == 0:
            return
        # The duals at which the count would be its most and its fewest, if its logarithm were linear.
        level, slope = top + math.log(count), count / response
        for_most = dual + slope * (level - math.log(max(most, COUNT_TOLERANCE)))
        for_fewest = dual + slope * (level - math.log(fewest)) if fewest else np.inf
        change = max(for_most, 0.0) + min(for_fewest, 0.0) - dual
        if abs(change) < COUNT_TOLERANCE * slope:
            return
        program.cardinality_duals[area] += change
        for hub in range(len(holds)):
            if holds[hub]:
                program.opening_cost[hub] += change
                _open(hub, program)


@inlined
def _normalise(temperature: float, log_fraction: Floats, program: EntropicProgram) -> float:
    """Move the multipliers and capacity duals against the imbalance, and return its mean. `total` is left as logs."""
    total, imbalance = program.total, 0.0
    total[:] = math.exp(FAINT)
    for hub in range(len(program.limit)):
        level, own, load = program.log_open[hub], program.starts[hub], 0.0
        is_limited = program.limit[hub] < np.inf
        opening = math.exp(min(level, TOO_LARGE))
        for entry in range(own, program.starts[hub + 1]):
            node, below = np.uint64(program.nodes[entry]), min(program.unclipped[entry] - level, 0.0) * (entry > own)
            log_fraction[entry] = level + below
            if below > FAINT and (is_limited or level + below > FAINT):
                part = math.exp(below) if below else 1.0
                total[node] += opening * part
                load += program.supply[node] * part
        if is_limited:
            _move_capacity_dual(hub, math.log(load / program.limit[hub] + 1e-9), temperature, program)
            imbalance += min(opening, 1.0) * program.capacity_duals[hub] * abs(load - program.limit[hub])
    weights = 0.0
    for place in range(len(total)):
        total[place], weight = math.log(total[place]), program.temperatures[place]
        program.multipliers[place] -= weight * total[place]
        imbalance, weights = imbalance + weight * abs(total[place]), weights + weight
    return imbalance / weights


@inlined
def _move_capacity_dual(hub: int, overload: float, temperature: float, program: EntropicProgram) -> None:
    """Raise or lower a hub's capacity dual by its `overload`, which is a logarithm and negative if there is room."""
    step_size = abs(program.step_size[hub]) * (GROWTH if program.step_size[hub] * overload > 0 else SHRINKING)
    step_size = max(min(step_size, LONGEST_STEP / (abs(overload) + 1e-9)), 1.0)
    program.capacity_duals[hub] = max(program.capacity_duals[hub] + temperature * step_size * overload, 0.0)
    program.step_size[hub] = math.copysign(step_size, overload) if program.capacity_duals[hub] else 0.0
