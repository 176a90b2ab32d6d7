"""How rugged the costs are to a mutation: the correlation length of a random walk (Weinberger 1990)."""

import math
from typing import NamedTuple

import numpy as np

from sahlp_deap.analysis.statistics.significance import NOISE, correlation
from sahlp_deap.chromosomes.population import Population
from sahlp_deap.compiled import Floats
from sahlp_deap.landscape.operator_set import OperatorSet, adopt

BURN_IN = 0.2  # the share of extra steps, taken first and not counted, in which a walk forgets its start
# A walk shorter than this many lengths has not seen its whole variance, and understates the length.
RESOLVED_LENGTHS = 20


class Ruggedness(NamedTuple):
    """The measures of random walks. They are NaN if the walks come to a stop, as when a mutation only opens hubs."""

    correlation: float  # of the costs before and after a step
    correlation_length: float  # -1 / ln(correlation), in steps
    is_lower_limit: bool
    neutral_share: float  # of the steps, those that leave the cost as it was


def walk(operator_set: OperatorSet, starts: Population, steps: int) -> Floats:
    """Walk at random, and return the costs by step and walk. A step is a repaired mutation, undone if infeasible."""
    walkers, skipped = starts.take(np.arange(len(starts.cost))), round(BURN_IN * steps)
    costs = np.empty((skipped + steps, len(walkers.cost)))
    for row in costs:
        moved = operator_set.mutated(walkers)
        adopt(walkers, moved, np.isfinite(moved.cost))
        row[:] = walkers.cost
    return costs[skipped:]


def ruggedness(costs: Floats) -> Ruggedness:
    """Measure walks, each about its own mean, since shifts and swaps never leave their hub set."""
    changes = np.diff(costs, axis=0)
    neutral = abs(changes) <= NOISE * costs[1:]
    if neutral[len(neutral) // 2 :].all():
        return Ruggedness(math.nan, math.nan, False, math.nan)
    memory = max(-1.0, float(1 - (changes**2).mean() / (2 * costs.var(axis=0).mean())))
    length = -1 / math.log(memory) if memory > 0 else 0.0
    return Ruggedness(memory, length, length * RESOLVED_LENGTHS > len(costs), float(neutral.mean()))


def one_step_correlation(operator_set: OperatorSet, parents: Population) -> float:
    """The correlation of a parent's cost with its feasible child's. It also suits walks that come to a stop."""
    if not len(parents.cost):
        return math.nan
    costs = operator_set.mutated(parents).cost
    return correlation(parents.cost[np.isfinite(costs)], costs[np.isfinite(costs)])
