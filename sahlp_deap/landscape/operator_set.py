"""One set of operators, applied to populations a step at a time so that each step can be measured."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.population import Population
from sahlp_deap.compiled import Ints
from sahlp_deap.compiled.threads import thread_count
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.models.choice import choose
from sahlp_deap.plugins.functions import plugins_of
from sahlp_deap.problem.instance import Instance, extensions_of
from sahlp_deap.search.toolbox import check_search, steps_of, toolbox_for


class OperatorSet:
    def __init__(self, instance: Instance, ga: str, seed: int, params: Mapping[str, Any], **operators: Any) -> None:
        """Take a GA's operators, with `operators` in place of some. Each function gets the `params` that it names."""
        settings = settings_for(ga, **operators)
        self.plugins = list(plugins_of(settings).values())
        taken = {name: value for name, value in params.items() if any(one.takes(name) for one in self.plugins)}
        choice = choose(instance)
        check_search(choice.model, settings := replace(settings, params=taken))
        toolbox = toolbox_for(choice, settings, seed, thread_count())
        self.instance, self.workspace, self.steps = instance, toolbox.workspace, steps_of(toolbox)
        self.generator: np.random.Generator = self.workspace.generator
        # Costs show an overload, but not a user's repair or improvement that breaks the rules on hubs.
        is_last_word = any(one.kind in ("repair", "improvement") for one in self.plugins)
        self._checks_rules = is_last_word and bool(extensions_of(instance))

    def finish(self, population: Population) -> Population:
        """Repair, improve and cost a population in place. An infeasible network costs infinity."""
        for alias in ("repair", "improve", "evaluate"):
            if alias in self.steps:
                self.steps[alias](population)
        if self._checks_rules:
            broken = [bool(self.workspace.model.violations(network)) for network in self.networks(population)]
            population.cost[broken] = np.inf
        return population

    def mutated(self, population: Population) -> Population:
        children = population.take(np.arange(len(population.cost)))
        self.steps["mutate"](children, 1.0)
        return self.finish(children)

    def created(self, count: int) -> Population:
        """Create `count` networks, and return those that are feasible."""
        population = self.workspace.blank(count)
        self.steps["population"](population)
        return population.take(np.flatnonzero(np.isfinite(self.finish(population).cost)))

    def networks(self, population: Population) -> Ints:
        return population.read(self.instance.size)


def adopt(population: Population, children: Population, wanted: Any) -> None:
    for ours, theirs in zip(population, children, strict=True):
        ours[wanted] = theirs[wanted]
