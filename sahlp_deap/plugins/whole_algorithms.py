"""Running a user's whole algorithm. We cost and check every network that it gives us."""

import math
import time
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sahlp_deap.chromosomes.individuals import allocation_of
from sahlp_deap.compiled import Ints
from sahlp_deap.compiled.timing import after_compiling
from sahlp_deap.errors import InfeasibleError, InputError
from sahlp_deap.evolution import built_in
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.evolution.stopping import Progress, has_reached_target
from sahlp_deap.evolution.workspace import Workspace
from sahlp_deap.plugins.functions import Plugin, seeded_globals
from sahlp_deap.problem.models.base import Model

# An algorithm that we must stop from outside fails if it overruns a limit by this share and these seconds.
LATE = {"time_limit": (0.1, 0.1), "cpu_limit": (0.05, 0.02)}


class _Stop(BaseException):
    """Ends the algorithm from inside one of our functions, past its own `except Exception`. It carries the reason."""


def check_budget(plugin: Plugin, settings: Settings) -> None:
    """Refuse a budget of evaluations that the algorithm would never hear of."""
    given = plugin.arguments(dict.fromkeys((*plugin.offered, "evaluate", "max_evaluations"), 0), settings.params)
    if (
        settings.max_evaluations is not None
        and not {"evaluate", "max_evaluations"} & given.keys() - settings.params.keys()
    ):
        raise InputError(
            f"The algorithm '{plugin.name}' would ignore max_evaluations. Give it a parameter 'evaluate', and cost its "
            "networks with that."
        )


class OwnRun:
    """One run of a user's algorithm, with the functions `report` and `evaluate` that it may ask for."""

    def __init__(
        self, plugin: Plugin, model: Model, settings: Settings, new_workspace: Callable[[], Workspace]
    ) -> None:
        self.plugin, self.model, self.settings, self._new_workspace = plugin, model, settings, new_workspace
        self.progress, self._has_rules = Progress(), bool(model.extensions)
        self.progress.objective_of = model.objective if model.breaks_ties else None
        self._clocks: list[str] = []  # the limits that the algorithm is not told of, and that we must keep for it

    def result(self, seed: int, initial: Any) -> Result:
        """Run the algorithm, and return the cheapest network that it gave us in any way."""
        plugin, settings, progress, generator = self.plugin, self.settings, self.progress, np.random.default_rng(seed)
        if initial is not None and "initial" not in plugin.parameters:
            raise InputError(f"The algorithm '{plugin.name}' has no parameter 'initial', so it has no warm start.")
        ours = {name: getattr(settings, name) for name in ("time_limit", "cpu_limit", "max_evaluations")}
        ours |= {"instance": self.model.instance, "rng": generator, "params": dict(settings.params)}
        ours |= {"report": self.report, "evaluate": self.evaluate}
        ours["initial"] = None if initial is None else self.model.for_operators(self.model.as_network(initial)).tolist()
        arguments = plugin.arguments(ours, settings.params)
        self._clocks = [name for name in LATE if ours[name] is not None and arguments.get(name) is not ours[name]]
        try:
            with seeded_globals(generator), after_compiling(progress.leave_out):
                self._accept(plugin.function(**arguments), "returned")
            stopped_by = "max_evaluations" if progress.evaluations == settings.max_evaluations else "returned"
        except _Stop as stop:
            (stopped_by,) = stop.args
        except KeyboardInterrupt:
            if progress.allocation is None:
                raise
            stopped_by = "interrupt"
        self._require_punctual()
        if progress.allocation is None:
            raise InfeasibleError(f"The algorithm '{plugin.name}' had no feasible network when {stopped_by} ended it.")
        return progress.result(self.model, stopped_by, is_counted=arguments.get("evaluate") == self.evaluate)

    def report(self, allocation: Any) -> None:
        """Take note of a feasible network, and end the run if it reaches the target or the time is up."""
        self._accept(allocation, "reported")
        self._stop_if_due(self._clocks)

    def evaluate(self, allocation: Any) -> float:
        """The cost of a network, infinite if it is infeasible. It counts, and ends the run at the budget."""
        if self.progress.evaluations == self.settings.max_evaluations:
            raise _Stop("max_evaluations")
        workspace, progress = self._workspace, self.progress
        try:
            population = workspace.individuals.pack_briefly([allocation])
        except (ValueError, TypeError) as error:
            raise InputError(f"The algorithm '{self.plugin.name}' evaluated no valid network: {error}") from None
        built_in.evaluate(workspace, population)
        cost, progress.evaluations = population.cost.item(0), progress.evaluations + 1
        if cost < math.inf and (self._has_rules or progress.is_better(cost)):
            network = population.read(workspace.size)[0]
            cost = math.inf if self._has_rules and self.model.violations(network) else cost
            if progress.is_better(cost):
                progress.improve(cost, network)
        self._stop_if_due([*self._clocks, *(["cpu_limit"] if self.settings.cpu_limit is not None else [])])
        return cost

    @cached_property
    def _workspace(self) -> Workspace:
        return self._new_workspace()

    def _accept(self, allocation: Any, verb: str) -> None:
        began, subject = time.process_time(), f"The algorithm '{self.plugin.name}' {verb}"
        cost = self.model.fitness(network := self._feasible(allocation, subject))
        self.progress.processor_started += time.process_time() - began  # our checks are not its work
        if self.progress.is_better(cost):
            self.progress.improve(cost, network)

    def _feasible(self, allocation: Any, subject: str) -> Ints:
        try:
            network = self.model.as_network(allocation_of(allocation))
        except (ValueError, TypeError) as error:
            raise InputError(f"{subject} no valid network: {error}") from None
        if broken := self.model.violations(network):
            raise InfeasibleError(f"{subject} an infeasible network: {broken[0]}")
        return network

    def _used(self, clock: str) -> float:
        return self.progress.seconds if clock == "time_limit" else self.progress.processor_seconds

    def _stop_if_due(self, clocks: list[str]) -> None:
        if has_reached_target(self.progress, self.settings):
            raise _Stop("target")
        for clock in clocks:
            if self._used(clock) >= getattr(self.settings, clock):
                raise _Stop(clock)

    def _require_punctual(self) -> None:
        for clock in self._clocks:
            limit, (share, seconds) = getattr(self.settings, clock), LATE[clock]
            if self._used(clock) > limit * (1 + share) + seconds:
                raise InputError(
                    f"The algorithm '{self.plugin.name}' took {self._used(clock):.2f} s, past the "
                    f"{clock.replace('_', ' ')} of {limit:g} s. Give it a parameter '{clock}'."
                )
