"""The built-in operators by kind and name. Each entry binds a compiled step to one workspace."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, VARIED, Population
from sahlp_deap.compiled import Floats
from sahlp_deap.evolution.hub_exchange import HubExchange
from sahlp_deap.evolution.improvement import LocalSearch
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators import creation, crossover, evaluation, mutation, repair, selection
from sahlp_deap.operators.memetic import covering, hub_rules, kick, niches
from sahlp_deap.operators.recipes import CROSSOVERS, Recipe
from sahlp_deap.problem.feasibility import is_restricted

# Local search costs more with each hub. Crossovers and kicks go on from here where more hubs pay.
MOST_FIRST_HUBS = 16
# An overloaded network costs this share more, and this many times the overloaded share of all flow on top.
# Without the first, a population can settle just outside the capacities.
PENALTY_STEP, PENALTY_SLOPE = 0.05, 5.0

Step = Callable[..., None]


def _random_hubs(workspace: Workspace) -> Step:
    size, count = workspace.instance.size, workspace.instance.num_hubs
    return _creation(workspace, count or min(2, size), count or max(min(2, size), size // 2))


def _few_hubs(workspace: Workspace) -> Step:
    size, count = workspace.instance.size, workspace.instance.num_hubs
    return _creation(workspace, count or 1, count or min(size, 1 + math.isqrt(size), MOST_FIRST_HUBS))


def _creation(workspace: Workspace, fewest: int, most: int) -> Step:
    return lambda population: creation.create(population, fewest, most, workspace.problem, workspace.scratch)


def _tournament(workspace: Workspace) -> Step:
    return lambda parents, chosen: selection.copy_rows(
        parents, winners(workspace, parents.cost, len(chosen.cost)), chosen
    )


def winners(workspace: Workspace, cost: Floats, count: int) -> np.ndarray:
    rows = np.empty(count, dtype=np.int32)
    selection.hold_tournaments(cost, workspace.settings.tournament_size, rows, workspace.scratch.rng)
    return rows


def _crossover(recipe: Recipe, workspace: Workspace) -> Step:
    parents, offers = workspace.blank(2).genes, np.zeros((2, workspace.instance.size), dtype=np.int32)
    shared = (workspace.settings.demote_lone_hubs, parents, offers, workspace.problem, workspace.scratch)
    return lambda population, rate: crossover.cross(population, recipe, rate, *shared)


def _mixed(workspace: Workspace) -> Step:
    settings = workspace.settings
    total = settings.shift_odds + settings.swap_odds + settings.replace_hub_odds
    return _mutation(settings.shift_odds / total, settings.swap_odds / total, workspace)


def _mutation(shift: float, swap: float, workspace: Workspace) -> Step:
    return lambda population, rate: mutation.mutate(population, rate, shift, swap, workspace.scratch)


def _kick(workspace: Workspace) -> Step:
    shared = (workspace.problem, workspace.rules, workspace.scratch)
    return lambda population, rate: kick.kick(population, rate, *shared)


def _capacity(workspace: Workspace) -> Step:
    instance, shared = workspace.instance, (workspace.problem, workspace.scratch)
    if not instance.num_hubs:
        return lambda population: repair.repair(population, True, *shared)

    def restore_count_and_loads(population: Population) -> None:
        varied = population.state == VARIED
        hub_rules.enforce_rules(population, workspace.problem, workspace.rules, workspace.scratch)
        if not instance.multiple_allocation:  # where the routing minds the loads
            population.state[varied] = VARIED
            repair.repair(population, False, *shared)

    return restore_count_and_loads


def _hub_rules(workspace: Workspace) -> Step:
    shared = (workspace.problem, workspace.rules, workspace.scratch)
    if not is_restricted(workspace.instance):
        return lambda population: hub_rules.enforce_rules(population, *shared)

    def enforce_and_cover(population: Population) -> None:
        varied = np.flatnonzero(population.state == VARIED)
        hub_rules.enforce_rules(population, *shared)
        covering.cover(population, varied, *shared)

    return enforce_and_cover


def _local_search(workspace: Workspace) -> Step:
    costs = workspace.hub_set_costs
    return HubExchange(workspace, costs) if costs else LocalSearch(workspace)


def _elitist(workspace: Workspace) -> Step:
    elites = np.zeros(workspace.settings.elites, dtype=np.int32)
    places = np.arange(workspace.settings.population_size, dtype=np.int32)
    return lambda parents, children: selection.keep_elites(parents, children, elites, places, workspace.scratch.rng)


BUILT_IN: dict[str, dict[str, Callable[[Workspace], Step | None]]] = {
    "crossover": {name: partial(_crossover, recipe) for name, recipe in CROSSOVERS.items()},
    "mutation": {
        "mixed": _mixed,
        "shift": partial(_mutation, 1.0, 0.0),
        "swap": partial(_mutation, 0.0, 1.0),
        "replace_hub": partial(_mutation, 0.0, 0.0),
        "kick": _kick,
    },
    "creation": {"random_hubs": _random_hubs, "few_hubs": _few_hubs},
    "selection": {"tournament": _tournament},
    "repair": {"capacity": _capacity, "hub_rules": _hub_rules, "penalty": lambda _: lambda population: None},
    "improvement": {"none": lambda _: None, "local_search": _local_search},
    "survival": {
        "elitist": _elitist,
        "niches": lambda workspace: partial(niches.survive, size=workspace.instance.size),
    },
}


def own_operators(settings: Settings) -> dict[str, Any]:
    """Those that are not built in, by kind."""
    chosen = {kind: getattr(settings, kind) for kind in BUILT_IN}
    return {kind: one for kind, one in chosen.items() if not (isinstance(one, str) and one in BUILT_IN[kind])}


def evaluation_step(workspace: Workspace) -> Step:
    """An overloaded network costs infinitely much, unless it is penalised."""
    memory, problem, scratch = workspace.memory, workspace.problem, workspace.scratch
    if workspace.hub_set_costs:
        return workspace.hub_set_costs.evaluate
    if not workspace.settings.is_penalised:
        return lambda population: workspace.kernels.evaluate(population, memory, problem, scratch)
    unlimited, total = problem._replace(limit=np.full_like(problem.limit, np.inf)), problem.supply.sum() or 1.0

    def evaluate(population: Population) -> None:
        is_new = population.state != COSTED
        workspace.kernels.evaluate(population, memory, unlimited, scratch)
        excess = overloads(workspace, population) * is_new
        population.cost[:] *= 1 + PENALTY_STEP * (excess > 0) + PENALTY_SLOPE * excess / total

    return evaluate


def overloads(workspace: Workspace, population: Population) -> Floats:
    found = np.empty(len(population.cost))
    evaluation.measure_overloads(population, found, workspace.problem, workspace.scratch)
    return found
