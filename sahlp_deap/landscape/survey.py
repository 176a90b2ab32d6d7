"""All the measures of one instance."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from sahlp_deap.compiled import Ints
from sahlp_deap.errors import InfeasibleError, InputError
from sahlp_deap.evolution.algorithms import GA_2, MEMETIC
from sahlp_deap.evolution.built_in import BUILT_IN
from sahlp_deap.landscape.heredity import Heredity, heredity
from sahlp_deap.landscape.operator_set import OperatorSet
from sahlp_deap.landscape.optima import Funnels, Optima, descend, distinct_optima
from sahlp_deap.landscape.walks import Ruggedness, one_step_correlation, ruggedness, walk
from sahlp_deap.models.choice import choose, model_of
from sahlp_deap.models.costing import evaluate
from sahlp_deap.plugins.functions import seeded_globals, untaken
from sahlp_deap.problem.instance import Instance, extensions_of
from sahlp_deap.search.solve import solve
from sahlp_deap.search.warm_up import load_kernels, traits_of

# How much is sampled. The error of each measure falls with the square root of its count.
STARTS = 1000  # random networks, and as many local searches
PAIRS = 5000  # of parents, for each crossover
WALKS, STEPS_PER_NODE, FEWEST_STEPS = 16, 50, 2000
CHAINS, KICKS = 200, 150


@dataclass(frozen=True, kw_only=True)
class OwnOperators:
    """The user's functions or their names. The mutation and the crossover are measured beside the built-in ones."""

    mutations: Sequence[Any] = ()
    crossovers: Sequence[Any] = ()
    repair: Any = None  # in place of ours, after those mutations and crossovers
    improvement: Any = None  # in place of the memetic GA's local search
    params: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Landscape:
    instance: Instance
    seed: int
    best: Ints  # the cheapest network that any search here found
    mutations: dict[str, Ruggedness]
    one_step_correlations: dict[str, float]  # of each mutation, from random networks
    crossovers: dict[tuple[str, str], Heredity]  # by name and kind of parents
    optima: Optima
    funnels: Funnels

    @property
    def best_cost(self) -> float:
        return evaluate(self.instance, self.best)


def survey(
    instance: Instance, seed: int = 0, own: OwnOperators | None = None, tell: Callable[[str], None] = lambda _: None
) -> Landscape:
    """Take all the measures of an instance. `tell` gets the name of each part as it begins."""
    if not choose(instance).model.shows_nodes:
        raise InputError("A landscape is measured on hub networks, and not on facilities with customers and sites.")
    plain, searching, mutating, crossing = _operator_sets(instance, seed, own or OwnOperators())
    for operator_set in (searching, plain):
        load_kernels(operator_set.workspace.settings, traits_of(choose(instance)))
    with seeded_globals(np.random.default_rng(seed)):
        tell("local optima")
        optima = searching.created(STARTS)
        if not len(optima.cost):
            raise InfeasibleError(f"None of {STARTS:,} local searches found a feasible network to start from.")
        chains = optima.take(np.arange(CHAINS) % len(optima.cost))
        funnels = descend(searching, chains, KICKS)
        parents = {"random": plain.created(STARTS), "local optima": optima}
        starts, steps = optima.take(np.arange(WALKS) % len(optima.cost)), steps_of_a_walk(instance)
        mutations: dict[str, Ruggedness] = {}
        crossovers: dict[tuple[str, str], Heredity] = {}
        for name, operator_set in mutating.items():
            tell(f"walks with {name}")
            mutations[name] = ruggedness(walk(operator_set, starts, steps))
        one_step = {
            name: one_step_correlation(operator_set, parents["random"]) for name, operator_set in mutating.items()
        }
        for name, operator_set in crossing.items():
            tell(f"children of {name}")
            crossovers |= {(name, kind): heredity(operator_set, group, PAIRS) for kind, group in parents.items()}
    tell("the best network")
    found = [searching.networks(group)[group.cost.argmin()] for group in (chains, optima)]
    result = solve(instance, seed=seed, initial=min(found, key=lambda network: evaluate(instance, network)))
    if result.stopped_by == "interrupt":
        raise KeyboardInterrupt
    distinct = distinct_optima(searching.networks(optima), optima.cost, best := np.array(result.allocation))
    return Landscape(instance, seed, best, mutations, one_step, crossovers, distinct, funnels)


def steps_of_a_walk(instance: Instance) -> int:
    return max(FEWEST_STEPS, STEPS_PER_NODE * instance.size)


def _operator_sets(
    instance: Instance, seed: int, own: OwnOperators
) -> tuple[OperatorSet, OperatorSet, dict[str, OperatorSet], dict[str, OperatorSet]]:
    """The operator sets of GA-2, of local search, of each mutation and of each crossover. It checks the user's."""
    if not model_of(instance).has_one_hub_per_node:
        raise InputError("A landscape measures how allocations differ, and with multiple allocation only hubs matter.")
    if instance.minds_times:
        raise InputError("A landscape is of costs that random moves can reach, and takes no max_transit or objective.")
    if own.repair == "penalty":
        raise InputError("A landscape is of true costs, so it takes a repair and not the penalty.")
    if own.improvement == "none":
        raise InputError("Local optima need an improvement. Leave it out for the built-in local search.")
    # The thesis's repair knows no rules on hubs or assignments.
    ga = MEMETIC if extensions_of(instance) else GA_2
    shared = {"improvement": "none"} | ({"repair": own.repair} if own.repair else {})

    def each(kind: str, added: Sequence[Any]) -> dict[str, OperatorSet]:
        return {
            getattr(one, "__name__", one): OperatorSet(instance, ga.name, seed, own.params, **shared, **{kind: one})
            for one in (*BUILT_IN[kind], *added)
        }

    plain = OperatorSet(instance, ga.name, seed, own.params, **shared)
    searching = OperatorSet(instance, MEMETIC.name, seed, own.params, improvement=own.improvement or "local_search")
    mutating, crossing = each("mutation", own.mutations), each("crossover", own.crossovers)
    plugins = [
        one for operator_set in (searching, *mutating.values(), *crossing.values()) for one in operator_set.plugins
    ]
    for param in own.params:
        if not any(one.takes(param) for one in plugins):
            raise untaken(param, plugins)
    return plain, searching, mutating, crossing
