"""What the operators of one toolbox share, and what a model must bring to a search."""

import threading
from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from sahlp_deap.chromosomes.conversion import Converter
from sahlp_deap.chromosomes.individuals import REPRESENTATIONS
from sahlp_deap.chromosomes.population import Population
from sahlp_deap.compiled import Ints
from sahlp_deap.evolution.checkpoint import Checkpoint
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.operators.scratch import scratch_for
from sahlp_deap.problem.arrays import HubRules, Problem, problem_of, rules_of
from sahlp_deap.problem.cover import covering_hubs
from sahlp_deap.problem.feasibility import is_restricted
from sahlp_deap.problem.greedy import greedy_network
from sahlp_deap.problem.models.base import Model

TIME_IS_UP, OVERDUE = 1, 2  # the values of `halt`. Until the second, a search may still look for its first network.


class ModelSearch(Protocol):
    """The steps of a search that know a model's costs. All other operators only move nodes about."""

    @property
    def moves(self) -> int:
        """How many moves local search has priced so far."""

    def evaluate(self, population: Population, problem: Problem | None = None) -> None:
        """Give each row that is not COSTED its cost: infinite if it does not fit. `problem` has other limits."""

    def improve(self, population: Population) -> None:
        """Apply local search to each row that is not COSTED. It ends early if the workspace's `halt` is raised."""

    def can_cost(self, network: Ints) -> bool:
        """Do whatever takes long in costing this network plainly, and return whether there was time for it."""

    def call_kernels(self) -> None:
        """Call each kernel that these steps, or the model, may need for a population that is not empty."""

    def own_step(self, name: str) -> Callable[..., None] | None:
        """The model's own form of the built-in operator of this name, if it has one."""
        return None

    def shortfall(self) -> str:
        """For a search that found no feasible network, a sentence on how near it came, if it can tell."""
        return ""

    def first_network(self, workspace: "Workspace", seconds: float) -> Ints | None:
        """A network in a moment, so that there is an answer whenever the run stops."""
        rules = workspace.rules
        cover = (
            covering_hubs(workspace.model, rules.forced, workspace.interrupt, seconds)
            if workspace.is_restricted
            else []
        )
        return greedy_network(workspace.problem, rules, cover)


class WithoutCaches:
    """A base for classes that are pickled without their cached properties, which are then made again."""

    def __getstate__(self) -> dict[str, Any]:
        is_cached = {name: isinstance(getattr(type(self), name, None), cached_property) for name in vars(self)}
        return {name: value for name, value in vars(self).items() if not is_cached[name]}


class Workspace(WithoutCaches):
    """The problem, the settings, the random state and the buffers of one search. It can be pickled between runs."""

    def __init__(
        self,
        model: Model,
        search: Callable[["Workspace"], ModelSearch],
        settings: Settings,
        seed: int,
        threads: int = 1,
        individual: Callable[..., Any] | None = None,
    ) -> None:
        self.model: Any = model  # of the kind that `search` is for
        self.instance, self.size, self.settings, self.threads = model.instance, model.size, settings, threads
        self.generator = np.random.default_rng(seed)
        self.scratch = scratch_for(self.size, self.generator)
        self.individuals = Converter(model, settings.rep, individual or REPRESENTATIONS[settings.rep])
        self.elite_places = np.zeros(0, np.int32)  # a permutation that elitism keeps shuffling
        # Two ways to end a long step early: kernels read `halt`, and Python between kernels also `interrupt`.
        self.halt = np.zeros(1, np.int64)
        self.checkpoint: Checkpoint | None = None
        self.search = search(self)

    @cached_property
    def problem(self) -> Problem:
        return problem_of(self.model)

    @cached_property
    def rules(self) -> HubRules:
        return rules_of(self.model)

    @cached_property
    def is_restricted(self) -> bool:
        return is_restricted(self.instance)

    @cached_property
    def interrupt(self) -> threading.Event:
        return threading.Event()

    @cached_property
    def lock(self) -> threading.RLock:
        """The lock that each call on individuals holds, since a pool of threads would otherwise share the buffers."""
        return threading.RLock()

    @cached_property
    def crossover_buffers(self) -> tuple[Ints, Ints]:
        """Room for two parents, and for the hubs that each offers."""
        return self.blank(2).genes, np.zeros((2, self.size), dtype=np.int32)

    def must_stop(self, level: int = TIME_IS_UP) -> bool:
        return bool(self.halt[0] >= level) or self.interrupt.is_set()

    def blank(self, rows: int) -> Population:
        return self.individuals.blank(rows)

    def drawn_rows(self, population: Population, rate: float, count: int) -> Ints:
        """Choose each `count` neighbouring rows with the probability `rate`, and mark them as drawn."""
        drawn = np.flatnonzero(self.generator.random(len(population.cost) // count) < rate)
        population.drawn[rows := (count * drawn[:, None] + np.arange(count)).ravel()] = True
        return rows
