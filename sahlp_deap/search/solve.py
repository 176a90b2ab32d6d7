"""From an instance to its best network: in one call, or from a toolbox."""

import threading
from collections.abc import Callable
from typing import Any

from sahlp_deap.compiled.threads import thread_count
from sahlp_deap.compiled.timing import after_compiling
from sahlp_deap.errors import NotFoundError
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.loop import Loop, Watcher
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.evolution.stopping import Progress
from sahlp_deap.plugins.functions import plugins_of, seeded_globals
from sahlp_deap.plugins.python_operators import steps_of
from sahlp_deap.plugins.whole_algorithms import run_own
from sahlp_deap.problem import checks
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import model_of, violations
from sahlp_deap.search.toolbox import check_search, toolbox_for
from sahlp_deap.search.warm_up import load_kernels, traits_of
from sahlp_deap.system.interrupts import NothingYet, catching_interrupt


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
    threads: int | None = None,
    **parameters: Any,
) -> Result:
    """Search for the cheapest network.

    Args:
        instance: The problem, from `load` or `Instance`.
        ga: 1, 2 or 3 for the thesis's GAs, "memetic" for ours, or a whole algorithm of your own.
        rep: The chromosome, "list" or "set".
        seed: One seed gives one result.
        generations, patience, time_limit, target: The run ends after this many generations, after this many
            without improvement, after this many seconds, or on reaching this cost. Ctrl-C ends it too.
        initial: An allocation to start from.
        threads: How many cores local search uses; by default all. The result does not depend on it.
        parameters: The other fields of `Settings`. Among them, `creation`, `selection`, `crossover`, `mutation`,
            `repair`, `improvement` and `survival` each take a built-in name, a function or "module.function", and
            `params` is a dictionary of values for your functions.

    Returns:
        The best feasible network found. It is not proven optimal; `certify` does that.

    Raises:
        InfeasibleError: If no network is found.
    """
    stops = {"generations": generations, "patience": patience, "time_limit": time_limit, "target": target}
    return solve_watched(instance, None, seed, initial, threads, ga=ga, rep=rep, **stops, **parameters)


def solve_watched(
    instance: Instance,
    watcher: Watcher | None,
    seed: int,
    initial: Any = None,
    threads: int | None = None,
    **parameters: Any,
) -> Result:
    settings = settings_for(**parameters)
    check_search(instance, settings)
    threads = thread_count(threads)
    if settings.algorithm.function is not None:
        return run_own(
            plugins_of(settings)["algorithm"], instance, settings, checks.whole_number("seed", seed, 0), initial
        )
    load_kernels(settings, traits_of(instance), threads)
    progress = Progress()
    toolbox = toolbox_for(instance, settings, seed, threads)
    try:
        return run(toolbox, initial, progress, watcher)
    finally:
        vars(toolbox).clear()  # its operators refer back to it, so its arrays would wait for the garbage collector


def evolve(toolbox: Any, initial: Any = None) -> Result:
    """Run a GA from its toolbox.

    Args:
        toolbox: From `make_toolbox`, with whatever you have registered on it since.
        initial: An allocation to start from. Only the memetic GA takes one.

    Returns:
        The best feasible network of the run.

    Raises:
        InfeasibleError: If the run finds none.
    """
    return run(toolbox, initial, Progress(), None)


def run(toolbox: Any, initial: Any, progress: Progress, watcher: Watcher | None) -> Result:
    seeded, timed = seeded_globals(toolbox.workspace.generator), after_compiling(progress.leave_out)
    with catching_interrupt() as toolbox.workspace.interrupt, seeded, timed:
        stopped_by = Loop(toolbox.workspace, steps_of(toolbox), progress, watcher).until_stopped(initial)
    toolbox.workspace.interrupt = threading.Event()  # the toolbox may be used again
    instance, allocation = toolbox.workspace.instance, progress.allocation
    if allocation is None or violations(instance, allocation):
        if stopped_by == "interrupt":
            raise NothingYet
        raise NotFoundError(
            f"No feasible network was found in {progress.generation} generations. "
            "The capacities or limits may be too tight; certify can tell whether one exists."
        )
    return progress.result(model_of(instance), stopped_by)
