"""From an instance to its best network, in one call."""

import functools
from typing import Any

from sahlp_deap.evolution.loop import Watcher, evolve, run
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.evolution.stopping import Progress
from sahlp_deap.evolution.toolbox import check_search, make_toolbox
from sahlp_deap.problem.instance import Instance


def solve(
    instance: Instance,
    ga: int | str = "memetic",
    rep: str = "list",
    seed: int = 0,
    generations: int = Settings.generations,
    patience: int | None = Settings.patience,
    time_limit: float | None = None,
    target: float | None = None,
    *,
    initial: Any = None,
    **parameters: Any,
) -> Result:
    """Search for the cheapest network with GA 1, 2 or 3 of the thesis, or with "memetic".

    The run ends after `generations`, after `patience` generations without improvement, at `time_limit`
    seconds, on reaching the cost `target`, or on Ctrl-C. `initial` is an allocation to start from.
    `parameters` are the other fields of `Settings`. Raises `InfeasibleError` if no network is found.
    """
    stops = {"generations": generations, "patience": patience, "time_limit": time_limit, "target": target}
    return solve_watched(instance, None, seed, initial, ga=ga, rep=rep, **stops, **parameters)


def solve_watched(
    instance: Instance, watcher: Watcher | None, seed: int, initial: Any = None, **parameters: Any
) -> Result:
    settings = settings_for(**parameters)
    check_search(instance, settings)
    load_kernels(settings.ga == "memetic", settings.rep)
    progress = Progress()
    return run(make_toolbox(instance, seed=seed, **parameters), initial, progress, watcher)


@functools.cache
def load_kernels(memetic: bool, rep: str) -> None:
    """Run a tiny search, so that compiling is never counted as a run's time."""
    tiny = Instance([[1, 1], [1, 1]], [[0, 1], [1, 0]])
    toolbox = make_toolbox(tiny, "memetic" if memetic else 2, rep, generations=1, population_size=4)
    if evolve(toolbox).stopped_by == "interrupt":
        raise KeyboardInterrupt
