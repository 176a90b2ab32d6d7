"""Running a user's whole algorithm. We cost and check every network that it gives us."""

import time
from typing import Any

import numpy as np

from sahlp_deap.compiled.timing import after_compiling
from sahlp_deap.errors import InfeasibleError, InputError
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.evolution.stopping import Progress, has_reached_target
from sahlp_deap.plugins.functions import Plugin, seeded_globals
from sahlp_deap.problem.allocations import as_network
from sahlp_deap.problem.instance import Instance
from sahlp_deap.problem.model import evaluate, model_of, violations

# An algorithm that is not told the time limit fails if it takes this share and these seconds more.
LATE_SHARE, LATE_SECONDS = 0.1, 0.1


class _Stop(BaseException):
    """Ends the algorithm from inside `report`, past its own `except Exception`. Its argument is the reason."""


def run_own(plugin: Plugin, instance: Instance, settings: Settings, seed: int, initial: Any) -> Result:
    if initial is not None and "initial" not in plugin.parameters:
        raise InputError(f"The algorithm '{plugin.name}' has no parameter 'initial', so it has no warm start.")
    limit, must_be_stopped = (
        settings.time_limit,
        settings.time_limit is not None and "time_limit" not in plugin.parameters,
    )
    generator, progress = np.random.default_rng(seed), Progress()

    def accept(allocation: Any, verb: str) -> None:
        began = time.process_time()
        network = _feasible(instance, allocation, f"The algorithm '{plugin.name}' {verb}")
        cost = evaluate(instance, network)
        progress.processor_started += time.process_time() - began  # our checks are not its work
        if progress.is_better(cost):
            progress.improve(cost, network)

    def report(allocation: Any) -> None:
        accept(allocation, "reported")
        if has_reached_target(progress, settings):
            raise _Stop("target")
        if must_be_stopped and progress.seconds >= (limit or 0):
            raise _Stop("time_limit")

    start = None if initial is None else as_network(instance, initial).tolist()
    ours = {"instance": instance, "rng": generator, "time_limit": limit, "report": report, "initial": start}
    arguments = plugin.arguments(ours | {"params": dict(settings.params)}, settings.params)
    try:
        with seeded_globals(generator), after_compiling(progress.leave_out):
            accept(plugin.function(**arguments), "returned")
        stopped_by = "returned"
    except _Stop as stop:
        (stopped_by,) = stop.args
    except KeyboardInterrupt:
        if progress.allocation is None:
            raise
        stopped_by = "interrupt"
    if must_be_stopped and progress.seconds > (limit or 0) * (1 + LATE_SHARE) + LATE_SECONDS:
        raise InputError(
            f"The algorithm '{plugin.name}' took {progress.seconds:.1f} s, past the time limit of {limit:g} s. "
            "Give it a parameter 'time_limit'."
        )
    return progress.result(model_of(instance), stopped_by)


def _feasible(instance: Instance, allocation: Any, subject: str) -> Any:
    try:
        network = as_network(instance, getattr(allocation, "allocation", allocation))
    except (ValueError, TypeError) as error:
        raise InputError(f"{subject} no valid network: {error}") from None
    if broken := violations(instance, network):
        raise InfeasibleError(f"{subject} an infeasible network: {broken[0]}")
    return network
