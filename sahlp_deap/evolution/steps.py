"""The compiled steps of each GA, bound to one workspace."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.operators import creation, crossover, evaluation, mutation, repair, selection
from sahlp_deap.operators.memetic import hub_sets, improvement, niches
from sahlp_deap.operators.memetic.table import table_for
from sahlp_deap.problem.arrays import rules_of

# Local search costs more with each hub. Crossovers and kicks go on from here where more hubs pay.
MOST_FIRST_HUBS = 16

Steps = dict[str, Callable[..., None]]
BUILT_IN = {"crossover": tuple(crossover.CROSSOVERS), "mutation": ("mixed", "shift", "swap", "replace_hub", "kick")}


def thesis_steps(workspace: Workspace) -> Steps:
    problem, scratch, size = workspace.problem, workspace.scratch, workspace.instance.size
    fewest = min(2, size)
    most = max(fewest, size // 2)
    elites = np.zeros(workspace.settings.elites, dtype=np.int32)
    places = np.arange(workspace.settings.population_size, dtype=np.int32)
    return {
        "population": lambda population: creation.create(population, fewest, most, problem, scratch),
        "repair": lambda population: repair.repair(population, problem, scratch),
        "survive": lambda parents, children: selection.keep_elites(parents, children, elites, places, scratch.rng),
    }


def memetic_steps(workspace: Workspace) -> Steps:
    problem, scratch, size = workspace.problem, workspace.scratch, workspace.instance.size
    rules, table, best = rules_of(workspace.instance), table_for(problem), np.array([np.inf])
    fewest, most = rules.num_hubs or 1, rules.num_hubs or min(size, 1 + math.isqrt(size), MOST_FIRST_HUBS)
    return {
        "population": lambda population: creation.create(population, fewest, most, problem, scratch),
        "repair": lambda population: hub_sets.enforce_rules(population, problem, rules, scratch),
        "improve": lambda population: improvement.improve(population, best, table, problem, rules, scratch),
        "survive": partial(niches.survive, size=size),
    }


def evaluation_step(workspace: Workspace) -> Callable[[Population], None]:
    memory = evaluation.memory_for(workspace.instance.size)
    return lambda population: evaluation.evaluate(population, memory, workspace.problem, workspace.scratch)


def crossover_step(workspace: Workspace) -> Callable[[Population, float], None]:
    kind, demote = crossover.CROSSOVERS[workspace.settings.crossover], workspace.settings.demote_lone_hubs
    parents, offers = workspace.blank(2).genes, np.zeros((2, workspace.instance.size), dtype=np.int32)
    shared = (parents, offers, workspace.problem, workspace.scratch)
    return lambda population, rate: crossover.cross(population, kind, rate, demote, *shared)


def mutation_step(workspace: Workspace) -> Callable[[Population, float], None]:
    settings = workspace.settings
    if settings.mutation == "kick":
        shared = (workspace.problem, rules_of(workspace.instance), workspace.scratch)
        return lambda population, rate: hub_sets.kick(population, rate, *shared)
    total = settings.shift_odds + settings.swap_odds + settings.replace_hub_odds
    odds = {
        "mixed": (settings.shift_odds / total, settings.swap_odds / total),
        "shift": (1.0, 0.0),
        "swap": (0.0, 1.0),
        "replace_hub": (0.0, 0.0),
    }
    shift, swap = odds[settings.mutation]
    return lambda population, rate: mutation.mutate(population, rate, shift, swap, workspace.scratch)
