"""The built-in operators by kind and name. Each is a step that takes a workspace, and then a whole population."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import COSTED, VARIED, Population
from sahlp_deap.compiled import Floats, Ints
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators import creation, crossover, evaluation, mutation, repair, selection
from sahlp_deap.operators.crossover_variants import CROSSOVERS, Variant
from sahlp_deap.operators.memetic import covering, hub_rules, kick, niches

# Local search costs more with each hub. Crossovers and kicks go on from here where more hubs pay.
MOST_FIRST_HUBS = 16
# An overloaded network costs this share more, and this many times the overloaded share of all flow on top.
# Without the first, a population can settle just outside the capacities.
PENALTY_STEP, PENALTY_SLOPE = 0.05, 5.0

Step = Callable[..., None]


# The thesis's operators, in the order of its Algorithm 2.


def random_hubs(workspace: Workspace, population: Population) -> None:
    """Open from 2 to n/2 random hubs, and give each node the nearest (3.1.3)."""
    size, count = workspace.instance.size, workspace.instance.num_hubs
    fewest, most = count or min(2, size), count or max(min(2, size), size // 2)
    creation.create(population, fewest, most, workspace.problem, workspace.scratch)


def evaluate(workspace: Workspace, population: Population) -> None:
    """Give each changed network its cost (3.2). An overloaded one costs infinitely much, unless it is penalised."""
    if not workspace.settings.is_penalised:
        workspace.search.evaluate(population)
        return
    problem, is_new = workspace.problem, population.state != COSTED
    workspace.search.evaluate(population, problem._replace(limit=np.full_like(problem.limit, np.inf)))
    excess = overloads(workspace, population) * is_new
    population.cost[:] *= 1 + PENALTY_STEP * (excess > 0) + PENALTY_SLOPE * excess / (problem.supply.sum() or 1.0)


def tournament(workspace: Workspace, parents: Population, chosen: Population) -> None:
    """Fill each place with the best of a few random parents (3.3)."""
    selection.copy_rows(parents, winners(workspace, parents.cost, len(chosen.cost)), chosen)


def cluster_exchange(variant: Variant, workspace: Workspace, population: Population, rate: float) -> None:
    """Cross the rows by MCEC, DCEC, BCRC or another variant of exchanging clusters (3.4)."""
    shared = (*workspace.crossover_buffers, workspace.problem, workspace.scratch)
    crossover.cross(population, variant, rate, workspace.settings.demote_lone_hubs, *shared)


def mixed_mutation(workspace: Workspace, population: Population, rate: float) -> None:
    """Mutate by shift, swap or replace-hub, at the odds in the settings (3.5)."""
    settings = workspace.settings
    total = settings.shift_odds + settings.swap_odds + settings.replace_hub_odds
    mutation.mutate(population, rate, settings.shift_odds / total, settings.swap_odds / total, workspace.scratch)


def single_mutation(shift: float, swap: float, workspace: Workspace, population: Population, rate: float) -> None:
    """Mutate by just one of shift, swap and replace-hub."""
    mutation.mutate(population, rate, shift, swap, workspace.scratch)


def capacity_repair(workspace: Workspace, population: Population) -> None:
    """Move spokes out of overloaded clusters (3.6). If the number of hubs is given, that is restored first."""
    if not workspace.instance.num_hubs:
        repair.repair(population, True, workspace.problem, workspace.scratch)
        return
    varied = population.state == VARIED
    hub_rules.enforce_rules(population, workspace.problem, workspace.rules, workspace.scratch)
    if workspace.model.has_one_hub_per_node:  # else the routing minds the loads
        population.state[varied] = VARIED
        repair.repair(population, False, workspace.problem, workspace.scratch)


def elitist(workspace: Workspace, parents: Population, children: Population) -> None:
    """Let the best few parents replace as many random children (3.3)."""
    if len(workspace.elite_places) != len(children.cost):
        workspace.elite_places = np.arange(len(children.cost), dtype=np.int32)
    elites = np.zeros(min(workspace.settings.elites, len(children.cost)), dtype=np.int32)
    selection.keep_elites(parents, children, elites, workspace.elite_places, workspace.scratch.rng)


# The memetic GA's.


def few_hubs(workspace: Workspace, population: Population) -> None:
    """Open a few random hubs, and give each node the nearest."""
    size, count = workspace.instance.size, workspace.instance.num_hubs
    most = count or min(size, 1 + math.isqrt(size), MOST_FIRST_HUBS)
    creation.create(population, count or 1, most, workspace.problem, workspace.scratch)


def kick_mutation(workspace: Workspace, population: Population, rate: float) -> None:
    """Change a few hubs, or move a group of spokes."""
    kick.kick(population, rate, workspace.problem, workspace.rules, workspace.scratch)


def hub_rules_repair(workspace: Workspace, population: Population) -> None:
    """Make the hubs legal, and leave each node one that it may use."""
    shared, varied = (workspace.problem, workspace.rules, workspace.scratch), np.flatnonzero(population.state == VARIED)
    hub_rules.enforce_rules(population, *shared)
    if workspace.is_restricted:
        covering.cover(population, varied, *shared)


def local_search(workspace: Workspace, population: Population) -> None:
    """Improve each changed network, in its model's way."""
    workspace.search.improve(population)


def niche_survival(workspace: Workspace, parents: Population, children: Population) -> None:
    """Keep the best of parents and children, with hub sets that differ."""
    niches.survive(parents, children, workspace.size)


def no_repair(workspace: Workspace, population: Population) -> None:
    """Leave overloads to the penalty."""


BUILT_IN: dict[str, dict[str, Step | None]] = {
    "crossover": {name: partial(cluster_exchange, variant) for name, variant in CROSSOVERS.items()},
    "mutation": {
        "mixed": mixed_mutation,
        "shift": partial(single_mutation, 1.0, 0.0),
        "swap": partial(single_mutation, 0.0, 1.0),
        "replace_hub": partial(single_mutation, 0.0, 0.0),
        "kick": kick_mutation,
    },
    "creation": {"random_hubs": random_hubs, "few_hubs": few_hubs},
    "selection": {"tournament": tournament},
    "repair": {"capacity": capacity_repair, "hub_rules": hub_rules_repair, "penalty": no_repair},
    "improvement": {"none": None, "local_search": local_search},
    "survival": {"elitist": elitist, "niches": niche_survival},
}


def built_in_step(workspace: Workspace, kind: str, name: str) -> Step | None:
    """The operator of this name for a workspace, in its model's own form if it has one."""
    step = BUILT_IN[kind][name]
    return step and (workspace.search.own_step(name) or partial(step, workspace))


def own_operators(settings: Settings) -> dict[str, Any]:
    """The operators of these settings that are not built in, by kind."""
    chosen = {kind: getattr(settings, kind) for kind in BUILT_IN}
    return {kind: one for kind, one in chosen.items() if not (isinstance(one, str) and one in BUILT_IN[kind])}


def winners(workspace: Workspace, cost: Floats, count: int) -> Ints:
    """The rows that win so many tournaments."""
    rows = np.empty(count, dtype=np.int32)
    selection.hold_tournaments(cost, workspace.settings.tournament_size, rows, workspace.scratch.rng)
    return rows


def overloads(workspace: Workspace, population: Population) -> Floats:
    """For each row, the flow by which its hubs exceed their capacities."""
    found = np.empty(len(population.cost))
    evaluation.measure_overloads(population, found, workspace.problem, workspace.scratch)
    return found
