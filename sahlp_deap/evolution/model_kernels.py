"""The kernels that know the formula of single allocation. All other operators only move nodes about."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from sahlp_deap.operators.evaluation import evaluate
from sahlp_deap.operators.local_search.annealing import anneal
from sahlp_deap.operators.local_search.descent import improve
from sahlp_deap.operators.local_search.interchange import interchange, ranking_for
from sahlp_deap.operators.local_search.lane_table import lane_table_for
from sahlp_deap.operators.local_search.price_table import table_for
from sahlp_deap.problem.arrays import HubRules, Problem
from sahlp_deap.problem.models.base import Model


class Kernels(NamedTuple):
    evaluate: Callable[..., None]
    descend: Callable[..., bool]
    new_table: Callable[..., Any]  # for `descend` on one thread; given another thread's, it shares what it can


def kernels_for(model: Model, problem: Problem, rules: HubRules) -> Kernels:
    if problem.trunk_vehicle:
        return Kernels(evaluate, anneal, partial(lane_table_for, problem))
    if model.is_linear and not problem.capacitated:
        return Kernels(evaluate, interchange, partial(ranking_for, problem, rules))
    return Kernels(evaluate, improve, partial(table_for, problem))
