"""Searching where the lanes between hubs are paid by the whole vehicle."""

from collections.abc import Callable
from functools import partial
from typing import Any

from sahlp_deap.evolution.searches.allocations import AllocationSearch
from sahlp_deap.operators.local_search.annealing import anneal
from sahlp_deap.operators.local_search.lane_table import lane_table_for


class VehicleSearch(AllocationSearch):
    """The search of single allocation, with simulated annealing in place of descent."""

    fewest_nodes_for_threads = 0
    repacks = False

    @property
    def deepens(self) -> bool:
        return True

    def local_search(self) -> tuple[Callable[..., bool], Callable[..., Any]]:
        return anneal, partial(lane_table_for, self.workspace.problem)
