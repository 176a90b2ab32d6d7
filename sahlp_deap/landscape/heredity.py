"""What a crossover's children keep of their parents (Manderick, de Weger and Spiessens 1991)."""

import math
from typing import NamedTuple

import numpy as np

from sahlp_deap.analysis.statistics.significance import NOISE, correlation
from sahlp_deap.chromosomes.population import Population
from sahlp_deap.landscape.operator_set import OperatorSet


class Heredity(NamedTuple):
    correlation: float  # of a feasible child's cost with its parents' mean cost
    improving_share: float  # of the children, those cheaper than both parents
    rewritten_share: float  # of a child's nodes, those to which repair gives another hub
    infeasible_share: float  # of the children, after repair


def heredity(operator_set: OperatorSet, parents: Population, pairs: int) -> Heredity:
    """Cross random pairs of the parents, repair the children, and measure what they keep."""
    if not len(parents.cost):
        return Heredity(*[math.nan] * 4)
    children = parents.take(operator_set.generator.integers(len(parents.cost), size=2 * pairs))
    parent_costs = children.cost.reshape(pairs, 2).repeat(2, axis=0)
    operator_set.steps["mate"](children, 1.0)
    crossed = operator_set.networks(children)
    feasible = np.isfinite(operator_set.finish(children).cost)
    return Heredity(
        correlation(parent_costs.mean(axis=1)[feasible], children.cost[feasible]),
        float((children.cost < parent_costs.min(axis=1) * (1 - NOISE)).mean()),
        float((operator_set.networks(children) != crossed).mean()),
        float(1 - feasible.mean()),
    )
