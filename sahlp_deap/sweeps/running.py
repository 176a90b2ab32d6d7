"""Making the runs of a configuration, for sweeps and for tuning."""

import copy
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from sahlp_deap.errors import SahlpError
from sahlp_deap.models.choice import Problem
from sahlp_deap.plugins.functions import code_version
from sahlp_deap.plugins.own_instances import names_a_function, own_instance
from sahlp_deap.reading.load import read_network
from sahlp_deap.search.solve import solve
from sahlp_deap.store.records import Configuration, Run

NOTABLE_COMPILING = 0.01  # of a run's time


def load_instance(source: Mapping[str, Any]) -> Problem:
    """The instance of a configuration's `source`, without the warnings that the sweep's plan has given once."""
    name, options = source["source"], {key: value for key, value in source.items() if key != "source"}
    return own_instance(name, options) if names_a_function(name) else read_network(name, options).instance


def require_same_code(configuration: Configuration) -> None:
    """Refuse to run if the user's files have changed since the plan. A worker may have imported them after an edit."""
    if code_version(configuration.settings).split("+")[1:] != configuration.algorithm.split("+")[1:]:
        raise SahlpError("Your code was edited while it ran. Run the same command again for the new draft.")


def make_run(configuration: Configuration, instance: Problem, number: int) -> Run:
    """Solve the instance with the seed of this run number, on one thread."""
    seed = configuration.run_seed(number)
    # A copy, since a function may change a list among its params.
    result = solve(instance, seed=seed, threads=1, **copy.deepcopy(configuration.parameters))
    if result._compiling > NOTABLE_COMPILING * result.seconds and result.stopped_by != "interrupt":
        # We can stop our clock for that, but not the one by which the user's algorithm keeps to a time limit.
        result = solve(instance, seed=seed, threads=1, **copy.deepcopy(configuration.parameters))
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    curve = list({generation: cost for generation, _, cost in result.improvements}.items())
    costs = [*(cost for _, _, cost in result.improvements), result.objective]
    times = [round(at, 6) for at in (*result.processor_times, result.processor_seconds)]
    figures = (result.objective, result.seconds, result.generations)
    trace = list(zip(times, costs, strict=True))
    run = Run(seed, *figures, result.allocation, curve, trace, result.population_mean, stopped_by=result.stopped_by)
    if len(result.hubs) > len(set(result.allocation)):
        run = replace(run, hubs=result.hubs)
    if result.evaluations is None:
        return run
    counts = [*result.evaluation_counts, result.evaluations]
    return replace(run, evaluations=result.evaluations, moves=result.moves, evaluation_counts=counts)
