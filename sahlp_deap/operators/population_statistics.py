"""A generation's fitness in a few numbers."""

import math

from sahlp_deap.compiled import Floats, kernel

STATISTICS = ("counted", "min", "avg", "max", "std")


@kernel
def fitness_statistics(cost: Floats) -> tuple[int, float, float, float, float]:
    """The `STATISTICS` of the finite costs. A network that repair could not mend has none."""
    counted, total, lowest, highest = 0, 0.0, math.inf, -math.inf
    for value in cost:
        if value < math.inf:
            counted, total, lowest, highest = counted + 1, total + value, min(lowest, value), max(highest, value)
    if counted == 0:
        return 0, math.nan, math.nan, math.nan, math.nan
    mean, squares = min(max(total / counted, lowest), highest), 0.0
    for value in cost:
        if value < math.inf:
            squares += (value - mean) ** 2
    return counted, lowest, mean, highest, math.sqrt(squares / counted)
