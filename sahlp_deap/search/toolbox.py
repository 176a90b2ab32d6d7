"""The DEAP toolbox of each GA."""

from collections.abc import Collection
from typing import Any

from deap import base

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.errors import InputError
from sahlp_deap.evolution import built_in
from sahlp_deap.evolution.algorithms import FUTURE_WORK
from sahlp_deap.evolution.deap_interface import Change, Creation, Evaluation, Operator, Survival, Tournament, Variation
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.plugins.functions import plugins_of, untaken
from sahlp_deap.plugins.numba_operators import compile_ahead, numba_step
from sahlp_deap.plugins.python_operators import one_by_one, steps_of
from sahlp_deap.problem import checks
from sahlp_deap.problem.feasibility import is_restricted, require_possible
from sahlp_deap.problem.instance import VEHICLES, Instance, extensions_of

# For each kind of operator: its alias in the toolbox, and how its compiled step is called on individuals.
SLOTS: dict[str, tuple[str, type[Operator]]] = {
    "creation": ("population", Creation),
    "selection": ("select", Tournament),
    "crossover": ("mate", Variation),
    "mutation": ("mutate", Variation),
    "repair": ("repair", Change),
    "improvement": ("improve", Change),
    "survival": ("survive", Survival),
}


def make_toolbox(
    instance: Instance, ga: int | str = 2, rep: str = "list", seed: int = 0, **parameters: Any
) -> base.Toolbox:
    """A GA's operators, for `evolve` or for DEAP's own algorithms.

    Args:
        instance: The problem.
        ga: 1, 2 or 3 for the thesis's GAs, or "memetic" for ours.
        rep: The chromosome, "list" or "set".
        seed: Of the operators' random numbers.
        parameters: The rates, sizes, stops and operators that `solve` takes.

    Returns:
        A DEAP toolbox with `population`, `select`, `mate`, `mutate`, `repair`, `evaluate` and `survive`. With an
        improvement, as in the memetic GA, it also has `improve`.
    """
    settings = settings_for(ga, rep=rep, **parameters)
    if settings.algorithm.function is not None:
        raise InputError(f"{settings.algorithm.title} is a whole algorithm, and has no toolbox. Give it to solve.")
    check_search(instance, settings)
    return toolbox_for(instance, settings, seed)


def toolbox_for(instance: Instance, settings: Settings, seed: int, threads: int = 1) -> base.Toolbox:
    workspace = Workspace(instance, settings, checks.whole_number("seed", seed, 0), threads)
    toolbox, plugins = base.Toolbox(), plugins_of(settings)
    toolbox.workspace = workspace

    def finish(population: Population) -> None:
        for step in steps_of(toolbox, ("repair", "improve")).values():
            step(population)

    toolbox.register("evaluate", Evaluation(workspace, built_in.evaluation_step(workspace)))
    for kind, (alias, form) in SLOTS.items():
        plugin = plugins.get(kind)
        if plugin and not plugin.is_numba:
            arguments = plugin.arguments({"instance": instance, "rng": workspace.generator}, settings.params)
            function = one_by_one(plugin.function, workspace) if kind == "creation" else plugin.function
            toolbox.register(alias, function, **arguments)
            continue
        step = numba_step(plugin, workspace) if plugin else built_in.BUILT_IN[kind][getattr(settings, kind)](workspace)
        if step is None:  # improvement=none
            continue
        # Only what makes new networks is followed by repair when it is called on individuals.
        operator = form(workspace, step, finish) if form in (Creation, Variation) else form(workspace, step)
        toolbox.register(alias, operator)
    return toolbox


def check_search(instance: Instance, settings: Settings) -> None:
    """Refuse, before any work, a search that cannot succeed."""
    if not isinstance(instance, Instance):
        raise InputError(f"Expected an Instance, not {type(instance).__name__}. Get one from sahlp.load.")
    require_possible(instance)
    plugins = plugins_of(settings)
    for option in extensions_of(instance):
        settings.algorithm.require(option)
        if not plugins.keys() & {"algorithm", "repair"} and settings.repair not in _repairs_for(option, instance):
            raise InputError(f"repair={settings.repair} cannot honour {option}. Use repair=hub_rules.")
    for param in settings.params:
        if not any(plugin.takes(param) for plugin in plugins.values()):
            raise untaken(param, plugins.values())
    for plugin in plugins.values():
        plugin.check(settings.params)
        if plugin.is_numba:
            compile_ahead(plugin, instance, settings.params)


def _repairs_for(option: str, instance: Instance) -> Collection[str]:
    if option in VEHICLES or (option == "assignment_cost" and not is_restricted(instance)):
        return built_in.BUILT_IN["repair"]
    return ("hub_rules", "capacity") if option in FUTURE_WORK else ("hub_rules",)
