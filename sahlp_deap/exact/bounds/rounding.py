"""Rounding directed downwards: each term of a bound is lowered by more than the error that it can cause."""

from typing import TypeVar

from sahlp_deap.compiled import Floats

# Of a term's size. One passes through at most three sums over the nodes and the steps of one knapsack, so with 5,000
# nodes it is rounded fewer than 16,000 times, by 1.1e-16 each. This is twice that.
ROUNDING = 4e-12

Terms = TypeVar("Terms", float, Floats)


def lowered(costs: Terms) -> Terms:
    """Costs lowered by the allowance for rounding. None may be negative."""
    return costs * (1 - ROUNDING)
