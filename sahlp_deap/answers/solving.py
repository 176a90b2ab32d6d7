"""Finding the answer for one instance, or one for each number of hubs."""

import gc
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from sahlp_deap.answers.answer import Answer
from sahlp_deap.compiled.threads import thread_count
from sahlp_deap.errors import InfeasibleError, InputError, NotFoundError
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.models.choice import choose, model_of
from sahlp_deap.output.terminal import status_line
from sahlp_deap.problem import checks
from sahlp_deap.problem.arrays import rules_of
from sahlp_deap.problem.cover import covering_hubs
from sahlp_deap.problem.feasibility import is_restricted
from sahlp_deap.problem.instance import Instance
from sahlp_deap.search.solve import search
from sahlp_deap.system.interrupts import catching_interrupt

STOPS = {
    "patience": "it had stopped improving",
    "generations": "the generation limit",
    "time_limit": "the time limit",
    "interrupt": "Ctrl-C",
}


@dataclass(frozen=True)
class Effort:
    time_limit: float | None
    seed: int
    threads: int | None
    certify: bool
    initial: Any = None

    def __post_init__(self) -> None:
        checks.whole_number("seed", self.seed, 0)
        thread_count(self.threads)
        if self.time_limit is not None:
            checks.number("time_limit", self.time_limit)


class Scenario(NamedTuple):
    hubs: int
    answer: Answer | None
    status: str  # optimal, best found, infeasible, none found or not tried
    reason: str = ""  # why it has no answer


def find(instance: Instance, effort: Effort, today: Answer | None = None) -> Answer:
    model_of(instance).require_possible()
    return replace((_certified if effort.certify else _searched)(instance, effort), today=today)


def scenarios(instance: Instance, counts: Sequence[int], effort: Effort, today: Answer | None) -> Iterator[Scenario]:
    """Solve for each number of hubs in turn. Each gets an equal part of what is left of the time limit."""
    left = math.inf if effort.time_limit is None else effort.time_limit
    with catching_interrupt() as interrupt:
        for place, count in enumerate(counts):
            if interrupt.is_set():
                yield Scenario(count, None, "not tried", "Ctrl-C")
                continue
            limit, began = max(left, 0) / (len(counts) - place), time.perf_counter()
            own = effort if effort.time_limit is None else replace(effort, time_limit=limit)
            scenario = _scenario(instance, count, own, today)
            # A search's own seconds leave out compiling.
            left -= scenario.answer.details["seconds"] if scenario.answer else min(time.perf_counter() - began, limit)
            gc.collect()  # a proof's tables, which the command would otherwise keep for long
            yield scenario


def _scenario(instance: Instance, count: int, effort: Effort, today: Answer | None) -> Scenario:
    try:
        answer = find(instance.replace(num_hubs=count), effort, today)
    except NotFoundError as error:
        return Scenario(count, None, "none found", str(error))
    except InputError as error:  # all else was checked before, so the count is its cause
        return Scenario(count, None, "infeasible", str(error))
    answer = replace(answer, instance=instance)  # each copy would hold the matrices again
    return Scenario(count, answer, "optimal" if answer.details.get("proven") else "best found")


def _searched(instance: Instance, effort: Effort) -> Answer:
    with status_line() as show:
        settings, threads = settings_for(MEMETIC.name, time_limit=effort.time_limit), thread_count(effort.threads)
        result = search(
            choose(instance), settings, effort.seed, effort.initial, threads, lambda state: show(state.describe)
        )
    standing = (
        f"The best network found in {result.generations} generations and {result.seconds:.1f} s "
        f"(stop: {STOPS[result.stopped_by]}). It is not proven optimal; --certify can bound it."
    )
    details = {key: getattr(result, key) for key in ("seconds", "generations", "stopped_by")}
    return Answer(instance, np.array(result.allocation), standing, {"seed": effort.seed, **details})


def _certified(instance: Instance, effort: Effort) -> Answer:
    from sahlp_deap.search.proving import certify

    proof = certify(
        instance, effort.time_limit, seed=effort.seed, initial=effort.initial, progress=True, threads=effort.threads
    )
    if proof.infeasible:
        if is_restricted(instance):
            with catching_interrupt() as interrupt:  # it raises with the fewest that would do, if that is why
                covering_hubs(model := model_of(instance), rules_of(model).forced, interrupt)
        raise InfeasibleError("Proven infeasible: no network fits the capacities and the rules on hubs.")
    if proof.allocation is None:
        raise NotFoundError(
            f"No feasible network was found before the stop. If one exists, it costs at least {proof.lower_bound:,.2f}."
        )
    verdict = "Proven optimal" if proof.proven else "Not proven optimal"
    bound = f"no network costs less than {proof.lower_bound:,.2f} (gap {proof.gap:.4%})"
    details = {key: getattr(proof, key) for key in ("seconds", "lower_bound", "gap", "proven")}
    standing = f"{verdict} in {proof.seconds:.1f} s: {bound}."
    return Answer(instance, np.array(proof.allocation), standing, {"seed": effort.seed, **details})
