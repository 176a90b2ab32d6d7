"""The DEAP toolbox of each GA."""

import functools
from collections.abc import Callable, Collection
from typing import Any

from deap import base

from sahlp_deap.chromosomes.individuals import SetChromosome, clone
from sahlp_deap.chromosomes.population import Population
from sahlp_deap.errors import InputError
from sahlp_deap.evolution import built_in
from sahlp_deap.evolution.algorithms import FUTURE_WORK, MEMETIC
from sahlp_deap.evolution.built_in import Step
from sahlp_deap.evolution.deap_interface import Change, Creation, Evaluation, Operator, Survival, Tournament, Variation
from sahlp_deap.evolution.settings import Settings, settings_for
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.models.choice import Choice, choose
from sahlp_deap.plugins.decorated import DecoratedAdapter
from sahlp_deap.plugins.functions import plugins_of, untaken
from sahlp_deap.plugins.numba_operators import compile_ahead, numba_step
from sahlp_deap.plugins.python_operators import Adapter, one_by_one
from sahlp_deap.plugins.whole_algorithms import check_budget
from sahlp_deap.problem import checks
from sahlp_deap.problem.facilities import Facilities
from sahlp_deap.problem.feasibility import is_restricted
from sahlp_deap.problem.instance import VEHICLES, Instance
from sahlp_deap.problem.models.base import Model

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
ALIASES = ("population", "select", "mate", "mutate", "repair", "improve", "evaluate", "survive")


class Toolbox(base.Toolbox):
    """A DEAP toolbox that knows which of its operators are ours, inside whatever decorators, and can be pickled."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self.workspace = workspace
        self.register("clone", clone)

    def decorate(self, alias: str, *decorators: Callable[..., Any]) -> None:
        operator = built_in_operator(self, alias)
        super().decorate(alias, *decorators)
        getattr(self, alias).decorates = operator

    def __getstate__(self) -> dict[str, Any]:
        """Everything but `map`, since a pool cannot be pickled."""
        return vars(self) | {"map": functools.partial(map)}


def built_in_operator(toolbox: Any, alias: str) -> Operator | None:
    """Our operator under this alias, perhaps decorated. None if it is the user's own, or there is none."""
    registered = getattr(toolbox, alias, None)
    if not isinstance(registered, functools.partial) or registered.args or registered.keywords:
        return None
    return registered.func if isinstance(registered.func, Operator) else vars(registered).get("decorates")


def step_of(toolbox: Any, alias: str) -> Step:
    """The operator of this alias, in its form for whole populations."""
    registered, operator = getattr(toolbox, alias), built_in_operator(toolbox, alias)
    if operator is None:
        return getattr(Adapter(toolbox.workspace, registered, toolbox.map), alias)
    if registered.func is operator:
        return operator.on_population
    return getattr(DecoratedAdapter(toolbox.workspace, registered, operator), alias)


def steps_of(toolbox: Any) -> dict[str, Step]:
    """All of a toolbox's operators in their form for whole populations, by alias."""
    return {alias: step_of(toolbox, alias) for alias in ALIASES if hasattr(toolbox, alias)}


def make_toolbox(
    instance: Instance | Facilities,
    ga: int | str = 2,
    rep: str = "list",
    seed: int = 0,
    *,
    individual: type | None = None,
    **parameters: Any,
) -> base.Toolbox:
    """A GA's operators, for `evolve` or for DEAP's own algorithms.

    Args:
        instance: The problem.
        ga: 1, 2 or 3 for the thesis's GAs, or "memetic" for ours.
        rep: The chromosome, "list" or "set".
        seed: Of the operators' random numbers.
        individual: The class of the individuals, such as one from `deap.creator`. It derives from `list`,
            `ListChromosome` or `SetChromosome`, and has a `fitness`. By default it is the chromosome of `rep`.
        parameters: The rates, sizes, stops, budgets and operators that `solve` takes.

    Returns:
        A DEAP toolbox with `population`, `select`, `mate`, `mutate`, `repair`, `evaluate`, `survive`, `clone` and
        `map`. With an improvement, as in the memetic GA, it also has `improve`.
    """
    if individual is not None:
        _check_individual(individual)
        rep = "set" if issubclass(individual, SetChromosome) else rep
    settings, choice = settings_for(ga, rep=rep, **parameters), choose(instance)
    if settings.algorithm.function is not None:
        raise InputError(f"{settings.algorithm.title} is a whole algorithm, and has no toolbox. Give it to solve.")
    check_search(choice.model, settings)
    return toolbox_for(choice, settings, seed, individual=individual)


def toolbox_for(
    choice: Choice, settings: Settings, seed: int, threads: int = 1, individual: type | None = None
) -> Toolbox:
    """The toolbox of settings that `check_search` has passed."""
    seed, plugins = checks.whole_number("seed", seed, 0), plugins_of(settings)
    toolbox = Toolbox(workspace := Workspace(choice.model, choice.parts.search, settings, seed, threads, individual))
    toolbox.register("evaluate", Evaluation(workspace, functools.partial(built_in.evaluate, workspace)))
    for kind, (alias, form) in SLOTS.items():
        plugin = plugins.get(kind)
        if plugin and not plugin.is_numba:
            arguments = plugin.arguments({"instance": workspace.instance, "rng": workspace.generator}, settings.params)
            leading = (one_by_one, plugin.function, workspace) if kind == "creation" else (plugin.function,)
            toolbox.register(alias, *leading, **arguments)
        elif step := (
            functools.partial(numba_step, plugin, workspace)
            if plugin
            else built_in.built_in_step(workspace, kind, getattr(settings, kind))
        ):
            # Only what makes new networks is followed by repair when it is called on individuals.
            finish = functools.partial(_finish, toolbox) if form in (Creation, Variation) else None
            toolbox.register(alias, form(workspace, step, finish))
    return toolbox


def _finish(toolbox: Toolbox, population: Population) -> None:
    step_of(toolbox, "repair")(population)
    if hasattr(toolbox, "improve"):
        step_of(toolbox, "improve")(population)


def _check_individual(individual: Any) -> None:
    if not (isinstance(individual, type) and issubclass(individual, list | SetChromosome)):
        raise InputError(
            f"individual must be a class that derives from list or a chromosome of ours, not {individual!r}."
        )
    if not isinstance(getattr(individual([]), "fitness", None), base.Fitness):
        raise InputError(
            f"{individual.__name__} has no fitness. Create it as in creator.create('Individual', list, "
            "fitness=creator.FitnessMin)."
        )


def check_search(model: Model, settings: Settings) -> None:
    """Refuse, before any work, a search that cannot succeed."""
    instance = model.instance
    model.require_possible()
    plugins = plugins_of(settings)
    for option in model.extensions:
        settings.algorithm.require(option)
        if not plugins.keys() & {"algorithm", "repair"} and settings.repair not in _repairs_for(option, instance):
            raise InputError(f"repair={settings.repair} cannot honour {option}. Use repair=hub_rules.")
    for kind in [] if model.shows_nodes or "algorithm" in plugins else ("creation", "crossover", "mutation"):
        if kind not in plugins and (name := getattr(settings, kind)) != MEMETIC.defaults[kind]:
            raise InputError(f"{kind}={name} is for hub networks. Use {MEMETIC.defaults[kind]}, or one of your own.")
    for param in settings.params:
        if not any(plugin.takes(param) for plugin in plugins.values()):
            raise untaken(param, plugins.values())
    for plugin in plugins.values():
        plugin.check(settings.params)
        if plugin.kind == "algorithm":
            check_budget(plugin, settings)
        if plugin.is_numba:
            compile_ahead(plugin, instance, settings.params)


def _repairs_for(option: str, instance: Instance) -> Collection[str]:
    if option in VEHICLES or (option == "assignment_cost" and not is_restricted(instance)):
        return built_in.BUILT_IN["repair"]
    return ("hub_rules", "capacity") if option in FUTURE_WORK else ("hub_rules",)
