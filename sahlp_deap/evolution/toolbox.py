"""The DEAP toolbox of each GA."""

from collections.abc import Callable
from typing import Any

import numpy as np
from deap import base

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.errors import InputError
from sahlp_deap.evolution import plugins
from sahlp_deap.evolution.builtin import Change, Creation, Evaluation, Survival, Tournament, Variation
from sahlp_deap.evolution.lifting import population_form
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators import creation, crossover, evaluation, mutation, repair, selection
from sahlp_deap.problem import checks
from sahlp_deap.problem.feasibility import require_capacity
from sahlp_deap.problem.instance import Instance

MUTATIONS = ("mixed", "shift", "swap", "replace_hub")


def make_toolbox(
    instance: Instance, ga: int | str = 2, rep: str = "list", seed: int = 0, **parameters: Any
) -> base.Toolbox:
    """A toolbox with `population`, `select`, `mate`, `mutate`, `repair`, `evaluate` and `survive`.

    It runs under `sahlp_deap.evolve` and under DEAP's own algorithms.
    """
    settings = settings_for(ga, rep=rep, **parameters)
    check_search(instance, settings)
    workspace = Workspace(instance, settings, checks.whole_number("seed", seed, 0))
    toolbox = base.Toolbox()
    toolbox.workspace = workspace

    def finish(population: Population) -> None:
        population_form(toolbox, "repair")(population)

    steps = _thesis_steps(workspace)
    toolbox.register("population", Creation(workspace, steps["population"], finish))
    toolbox.register("select", Tournament(workspace))
    toolbox.register("repair", Change(workspace, steps["repair"]))
    toolbox.register("evaluate", Evaluation(workspace, steps["evaluate"]))
    toolbox.register("survive", Survival(workspace, steps["survive"]))
    own = own_operators(settings)
    for alias, kind, built_in in (("mate", "crossover", _crossover), ("mutate", "mutation", _mutation)):
        if kind in own:
            toolbox.register(alias, own[kind], **plugins.wanted_arguments(own[kind], workspace))
        else:
            toolbox.register(alias, Variation(workspace, built_in(workspace), finish))
    return toolbox


def check_search(instance: Instance, settings: Settings) -> None:
    """Refuse, before any work, a search that cannot succeed."""
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an Instance, not {type(instance).__name__}. Get one from sahlp.load.")
    require_capacity(instance)
    if settings.ga != "memetic":
        for option in ("num_hubs", "forced_hubs", "forbidden_hubs"):
            if getattr(instance, option):
                raise InputError(
                    f"GA-{settings.ga} is the thesis's, and cannot honour {option}. Use ga=memetic."
                )


def own_operators(settings: Settings) -> dict[str, Callable[..., Any]]:
    """The crossover and the mutation, where they are the user's."""
    kinds = {"crossover": tuple(crossover.CROSSOVERS), "mutation": MUTATIONS}
    return {
        kind: plugins.resolve(kind, getattr(settings, kind), built_in)
        for kind, built_in in kinds.items()
        if getattr(settings, kind) not in built_in
    }


def _thesis_steps(workspace: Workspace) -> dict[str, Callable[..., None]]:
    problem, scratch, size = workspace.problem, workspace.scratch, workspace.instance.size
    fewest = min(2, size)
    most = max(fewest, size // 2)
    memory = evaluation.memory_for(size)
    elites = np.zeros(workspace.settings.elites, dtype=np.int32)
    places = np.arange(workspace.settings.population_size, dtype=np.int32)
    return {
        "population": lambda population: creation.create(population, fewest, most, problem, scratch),
        "repair": lambda population: repair.repair(population, problem, scratch),
        "evaluate": lambda population: evaluation.evaluate(population, memory, problem, scratch),
        "survive": lambda parents, children: selection.keep_elites(
            parents, children, elites, places, scratch.rng
        ),
    }


def _crossover(workspace: Workspace) -> Callable[[Population, float], None]:
    kind, demote = crossover.CROSSOVERS[workspace.settings.crossover], workspace.settings.demote_lone_hubs
    parents, offers = workspace.blank(2).genes, np.zeros((2, workspace.instance.size), dtype=np.int32)
    shared = (parents, offers, workspace.problem, workspace.scratch)
    return lambda population, rate: crossover.cross(population, kind, rate, demote, *shared)


def _mutation(workspace: Workspace) -> Callable[[Population, float], None]:
    settings = workspace.settings
    total = settings.shift_odds + settings.swap_odds + settings.replace_hub_odds
    odds = {
        "mixed": (settings.shift_odds / total, settings.swap_odds / total),
        "shift": (1.0, 0.0),
        "swap": (0.0, 1.0),
        "replace_hub": (0.0, 0.0),
    }
    shift, swap = odds[settings.mutation]
    return lambda population, rate: mutation.mutate(population, rate, shift, swap, workspace.scratch)
