"""The DEAP toolbox of each GA."""

from collections.abc import Callable
from typing import Any

from deap import base

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.errors import InputError
from sahlp_deap.evolution import plugins, steps
from sahlp_deap.evolution.builtin import Change, Creation, Evaluation, Survival, Tournament, Variation
from sahlp_deap.evolution.lifting import population_form
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.problem import checks
from sahlp_deap.problem.feasibility import require_capacity
from sahlp_deap.problem.instance import Instance


def make_toolbox(
    instance: Instance, ga: int | str = 2, rep: str = "list", seed: int = 0, **parameters: Any
) -> base.Toolbox:
    """A toolbox with `population`, `select`, `mate`, `mutate`, `repair`, `evaluate` and `survive`.

    The memetic GA's also has `improve`. It runs under `sahlp_deap.evolve` and under DEAP's own algorithms.
    """
    settings = settings_for(ga, rep=rep, **parameters)
    check_search(instance, settings)
    workspace = Workspace(instance, settings, checks.whole_number("seed", seed, 0))
    toolbox = base.Toolbox()
    toolbox.workspace = workspace

    def finish(population: Population) -> None:
        for alias in ("repair", "improve"):
            if hasattr(toolbox, alias):
                population_form(toolbox, alias)(population)

    compiled = (steps.memetic_steps if settings.ga == "memetic" else steps.thesis_steps)(workspace)
    toolbox.register("population", Creation(workspace, compiled["population"], finish))
    toolbox.register("select", Tournament(workspace))
    for alias in compiled.keys() & {"repair", "improve"}:
        toolbox.register(alias, Change(workspace, compiled[alias]))
    toolbox.register("evaluate", Evaluation(workspace, steps.evaluation_step(workspace)))
    toolbox.register("survive", Survival(workspace, compiled["survive"]))
    own = own_operators(settings)
    for alias, kind, built_in in (
        ("mate", "crossover", steps.crossover_step),
        ("mutate", "mutation", steps.mutation_step),
    ):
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
                raise InputError(f"GA-{settings.ga} is the thesis's, and cannot honour {option}. Use ga=memetic.")


def own_operators(settings: Settings) -> dict[str, Callable[..., Any]]:
    """The crossover and the mutation, where they are the user's."""
    return {
        kind: plugins.resolve(kind, getattr(settings, kind), built_in)
        for kind, built_in in steps.BUILT_IN.items()
        if getattr(settings, kind) not in built_in
    }
