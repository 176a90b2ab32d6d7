"""From an instance to its best network, in one call."""

import functools
from collections.abc import Callable
from typing import Any

from sahlp_deap.evolution.algorithms import GA_2, MEMETIC
from sahlp_deap.evolution.loop import Watcher, evolve, run
from sahlp_deap.evolution.own_algorithm import run_own
from sahlp_deap.evolution.plugins import plugins_of
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.evolution.steps import BUILT_IN
from sahlp_deap.evolution.stopping import Progress
from sahlp_deap.evolution.toolbox import check_search, make_toolbox, toolbox_for
from sahlp_deap.problem import checks
from sahlp_deap.problem.instance import Instance


def solve(
    instance: Instance,
    ga: int | str | Callable[..., Any] = MEMETIC.name,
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
    """Search for the cheapest network.

    Args:
        ga: 1, 2 or 3 for the thesis's GAs, "memetic" for ours, or a whole algorithm of your own.
        rep: The chromosome, "list" or "set".
        generations, patience, time_limit, target: The run ends after this many generations, after this many
            without improvement, after this many seconds, or on reaching this cost. Ctrl-C ends it too.
        initial: An allocation to start from.
        parameters: The other fields of `Settings`. Among them, `creation`, `selection`, `crossover`, `mutation`,
            `repair`, `improvement` and `survival` each take a built-in name, a function or "module.function", and
            `params` is a dictionary of values for your functions.

    Raises:
        InfeasibleError: If no network is found.
    """
    stops = {"generations": generations, "patience": patience, "time_limit": time_limit, "target": target}
    return solve_watched(instance, None, seed, initial, ga=ga, rep=rep, **stops, **parameters)


def solve_watched(
    instance: Instance, watcher: Watcher | None, seed: int, initial: Any = None, **parameters: Any
) -> Result:
    settings = settings_for(**parameters)
    check_search(instance, settings)
    if settings.algorithm.function is not None:
        return run_own(
            plugins_of(settings)["algorithm"], instance, settings, checks.whole_number("seed", seed, 0), initial
        )
    load_kernels(settings)
    progress = Progress()
    return run(toolbox_for(instance, settings, seed), initial, progress, watcher)


def load_kernels(settings: Settings) -> None:
    """Run a tiny search with the same built-in operators, so that compiling is never counted as a run's time."""
    if settings.algorithm.function is None:
        own = plugins_of(settings)
        built_in = {kind: getattr(settings, kind) for kind in BUILT_IN if kind not in own}
        _search_tiny(settings.rep, bool(own), **built_in)


@functools.cache
def _search_tiny(rep: str, packs: bool, **operators: Any) -> None:
    tiny = Instance([[1, 1], [1, 1]], [[0, 1], [1, 0]])
    toolbox = make_toolbox(tiny, GA_2.name, rep, generations=1, population_size=4, **operators)
    if packs:
        toolbox.workspace.pack([[0, 0]])
    if evolve(toolbox).stopped_by == "interrupt":
        raise KeyboardInterrupt
