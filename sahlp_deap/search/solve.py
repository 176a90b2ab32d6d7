"""From an instance to its best network: in one call, or from a toolbox."""

import enum
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, Population
from sahlp_deap.compiled import Ints
from sahlp_deap.compiled.threads import thread_count
from sahlp_deap.compiled.timing import after_compiling
from sahlp_deap.errors import InfeasibleError, InputError, NotFoundError, counted
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.built_in import BUILT_IN, own_operators
from sahlp_deap.evolution.checkpoint import keeping_global_random_state
from sahlp_deap.evolution.loop import Loop
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.evolution.stopping import Progress
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.models.choice import Choice, choose
from sahlp_deap.plugins.functions import plugins_of, seeded_globals
from sahlp_deap.plugins.python_operators import ONE_OBJECTIVE
from sahlp_deap.plugins.whole_algorithms import OwnRun
from sahlp_deap.problem import checks
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.models.as_facilities import is_restatable, restated
from sahlp_deap.search.observers import Observers, first_population, resume
from sahlp_deap.search.toolbox import built_in_operator, check_search, steps_of, toolbox_for
from sahlp_deap.search.warm_up import load_kernels, simpler_traits, traits_of
from sahlp_deap.system.interrupts import NothingYet, catching_interrupt

# The search of a simpler instance: its generations, its share of a time limit, and the least limit for it.
MERGED_GENERATIONS, SHARE, SECONDS_FOR_A_PAIR = 25, 0.4, 4e-7


class Default(enum.Enum):
    """Stands for a limit that was not given, and that a budget therefore turns off."""

    LIMIT = "default"

    def __repr__(self) -> str:
        return self.value


def solve(
    instance: Instance | Facilities,
    ga: int | str | Callable[..., Any] = MEMETIC.name,
    rep: str = "list",
    seed: int = 0,
    generations: int | Default | None = Default.LIMIT,
    patience: int | Default | None = Default.LIMIT,
    time_limit: float | None = None,
    target: float | None = None,
    *,
    initial: Any = None,
    threads: int | None = None,
    max_evaluations: int | None = None,
    cpu_limit: float | None = None,
    **parameters: Any,
) -> Result:
    """Search for the cheapest network.

    Args:
        instance: The problem, from `load`, `Instance` or `Facilities`.
        ga: 1, 2 or 3 for the thesis's GAs, "memetic" for ours, or a whole algorithm of your own.
        rep: The chromosome, "list" or "set".
        seed: One seed gives one result.
        generations, patience, time_limit, target: The run ends after this many generations, after this many
            without improvement, after this many seconds, or on reaching this cost. Ctrl-C ends it too. The first two
            are 1,000 and 150 by default, and off if there is a budget.
        max_evaluations, cpu_limit: The budgets: how many whole networks may be given their fitness, and how many
            processor seconds the run may take.
        initial: A network to start from, in any form that `describe` takes.
        threads: How many cores local search uses; by default all. The result does not depend on it.
        parameters: The other fields of `Settings`. Among them, `creation`, `selection`, `crossover`, `mutation`,
            `repair`, `improvement` and `survival` each take a built-in name, a function or "module.function", and
            `params` is a dictionary of values for your functions.

    Returns:
        The best feasible network found. It is not proven optimal; `certify` does that.

    Raises:
        InfeasibleError: If no network is found.
    """
    given = {"generations": generations, "patience": patience, "time_limit": time_limit, "target": target}
    stops: dict[str, Any] = {name: value for name, value in given.items() if value is not Default.LIMIT}
    settings = settings_for(ga, rep=rep, max_evaluations=max_evaluations, cpu_limit=cpu_limit, **stops, **parameters)
    choice = choose(instance)
    check_search(choice.model, settings)
    return search(choice, settings, seed, initial, thread_count(threads))


def search(
    choice: Choice,
    settings: Settings,
    seed: int,
    initial: Any,
    threads: int,
    watcher: Callable[[Progress], None] | None = None,
    longest_for_first: float = 0.0,
    may_yield: bool = False,
) -> Result:
    """Run a search that `check_search` has passed. `watcher` sees its progress after each batch.

    The last two are as in `Progress`, for a search before a proof.
    """
    if is_default_search(settings) and is_restatable(choice.model):
        return _search_restated(choice, settings, seed, initial, threads, watcher)
    load_kernels(settings, traits_of(choice), threads)
    if settings.algorithm.function is not None:
        plugin, seed = plugins_of(settings)["algorithm"], checks.whole_number("seed", seed, 0)
        run = OwnRun(
            plugin, choice.model, settings, lambda: Workspace(choice.model, choice.parts.search, settings, seed)
        )
        return run.result(seed, initial)
    begins_simpler = initial is None and _may_begin_simpler(choice, settings)
    if begins_simpler:
        load_kernels(settings, simpler_traits(choice), threads)
    progress = Progress(longest_for_first=longest_for_first, may_yield=may_yield)
    with catching_interrupt():  # once for both searches
        starts = _from_simpler(choice, settings, seed, threads) if begins_simpler else []
        with _loop_for(choice, settings, seed, threads, progress) as loop:
            loop.after_batch = watcher or loop.after_batch
            if not starts:
                return _run(loop, initial)
            given = loop.workspace.individuals.pack(starts) if len(starts) == settings.population_size else None
            return _run(loop, starts[0], given)


@contextmanager
def _loop_for(choice: Choice, settings: Settings, seed: int, threads: int, progress: Progress) -> Iterator[Loop]:
    toolbox: Any = toolbox_for(choice, settings, seed, threads)
    try:
        yield _loop_of(toolbox, progress)
    finally:
        # These refer back to each other, so their arrays would wait for the garbage collector.
        vars(toolbox.workspace).clear()
        vars(toolbox).clear()


def is_default_search(settings: Settings) -> bool:
    """Whether its operators are all the memetic GA's own."""
    return settings.ga == MEMETIC.name and all(getattr(settings, kind) == MEMETIC.defaults[kind] for kind in BUILT_IN)


def _may_begin_simpler(choice: Choice, settings: Settings) -> bool:
    """Whether it is a default search of a large network, with time to spare, and with no budget to count it in."""
    has_time = settings.time_limit is None or settings.time_limit >= SECONDS_FOR_A_PAIR * choice.model.pairs
    has_budget = settings.max_evaluations is not None or settings.cpu_limit is not None
    return choice.model.is_large and has_time and not has_budget and is_default_search(settings)


def _from_simpler(choice: Choice, settings: Settings, seed: int, threads: int) -> list[Ints]:
    """The networks that a short search of the model's simpler instance leads to, the best first. There may be none."""
    if (simpler := choice.model.simpler) is None:
        return []
    is_merged, limit = simpler.instance.size < choice.model.size, settings.time_limit and SHARE * settings.time_limit
    short = replace(settings, generations=MERGED_GENERATIONS if is_merged else 1, time_limit=limit, target=None)
    try:
        (own := choose(simpler.instance)).model.require_possible()
        with _loop_for(own, short, seed, threads, Progress()) as loop:
            networks, last = [_run(loop, None).allocation], loop.parents
            if is_merged and (last.state == COSTED).all():
                networks += last.read(own.model.size)[np.argsort(last.cost, kind="stable")[1:]].tolist()
    except InfeasibleError:
        return []
    return list(map(simpler.network_from, networks))


def _search_restated(choice: Choice, settings: Settings, seed: int, initial: Any, *shared: Any) -> Result:
    model, began = choice.model, time.perf_counter()
    sites = restated(model)
    start = None if initial is None else sites.network_for(model.as_network(initial))
    if settings.time_limit is not None:  # the way back takes about as long
        settings = replace(settings, time_limit=max(settings.time_limit - 2 * (time.perf_counter() - began), 0))
    found = search(choose(sites.facilities), settings, seed, start, *shared)
    return replace(found, **model.reported(sites.network_from(found)), _hubs=None, _objective=None)


def evolve(
    toolbox: Any,
    initial: Any = None,
    *,
    population: Sequence[Any] | None = None,
    stats: Any = None,
    halloffame: Any = None,
    callback: Callable[[int, list[Any]], Any] | None = None,
) -> Result:
    """Run a GA from its toolbox.

    Args:
        toolbox: From `make_toolbox`, with whatever you have registered on it or decorated since.
        initial: A network to start from. Only the memetic GA takes one.
        population: The first generation, in place of a random one. If it is the toolbox's latest, as from
            `Result.population` or the callback, the run goes on just as if it had not been broken off.
        stats: A DEAP `Statistics`, whose figures for each generation become columns of `Result.logbook`.
        halloffame: A DEAP `HallOfFame`, which is updated with each generation.
        callback: Called with the number of each whole generation, from 0, and copies of its individuals.
            It stops the run by returning true.

    Returns:
        The best feasible network of the run, and its last `population`.

    Raises:
        InfeasibleError: If the run finds none.
        InputError: If the toolbox has several objectives.
    """
    if not isinstance(workspace := getattr(toolbox, "workspace", None), Workspace):
        raise InputError("evolve needs a toolbox from sahlp.make_toolbox.")
    if len(weights := workspace.individuals.weights) != 1:
        raise InputError(ONE_OBJECTIVE.format(f"a fitness of {len(weights)}"))
    if weights[0] >= 0 and getattr(toolbox.evaluate, "func", None) is built_in_operator(toolbox, "evaluate"):
        raise InputError("The fitness is maximised, but evaluate gives a cost. Give it the weights (-1.0,).")
    loop = _loop_of(toolbox, progress := Progress())
    loop.after_generation = Observers(workspace, progress, stats, halloffame, callback)
    given = None if population is None else first_population(workspace, population := list(population))
    is_resumed = given is not None and initial is None and resume(workspace, population or (), given, progress)
    state = workspace.checkpoint.random_state if is_resumed and workspace.checkpoint else None
    workspace.checkpoint = None
    result = _run(loop, initial, given, state)
    workspace.checkpoint = workspace.checkpoint and workspace.checkpoint.after(result.stopped_by)
    last = loop.parents.take(np.flatnonzero(loop.parents.state == COSTED))
    return replace(result, population=workspace.individuals.unpack(last))


def _loop_of(toolbox: Any, progress: Progress) -> Loop:
    has_our_local_search = built_in_operator(toolbox, "improve") is not None
    can_halt = has_our_local_search and not own_operators(toolbox.workspace.settings)
    return Loop(toolbox.workspace, steps_of(toolbox), progress, can_halt)


def _run(loop: Loop, initial: Any, given: Population | None = None, random_state: Any = None) -> Result:
    workspace, progress, moves = loop.workspace, loop.progress, loop.workspace.search.moves
    seeded = keeping_global_random_state(random_state) if random_state else seeded_globals(workspace.generator)
    with catching_interrupt() as workspace.interrupt, seeded, after_compiling(progress.leave_out):
        stopped_by = loop.run(initial, given)
    workspace.interrupt = threading.Event()  # the toolbox may be used again
    progress.moves = workspace.search.moves - moves
    if progress.allocation is None or workspace.model.violations(progress.allocation):
        if stopped_by == "interrupt":
            raise NothingYet
        cause = "The capacities or limits may be too tight; certify can tell whether one exists."
        if not progress.generation and stopped_by in ("time_limit", "cpu_limit", "max_evaluations"):
            cause = f"It had hardly begun when {stopped_by} ended it. Raise that."
        shortfall = workspace.search.shortfall()
        sentences = (
            f"No feasible network was found in {counted(progress.generation, 'generation')}.",
            cause,
            shortfall,
        )
        (error := NotFoundError(" ".join(filter(None, sentences)))).shortfall = shortfall
        raise error
    return progress.result(workspace.model, stopped_by)
