"""Finding the best design for one instance, or for each of several variants of it."""

import gc
import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NamedTuple

from sahlp_deap.answers.describing import design_of
from sahlp_deap.answers.design import Design
from sahlp_deap.compiled.threads import thread_count
from sahlp_deap.errors import InfeasibleError, InputError, NotFoundError
from sahlp_deap.evolution.algorithms import MEMETIC
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import settings_for
from sahlp_deap.exact.certify import Proof
from sahlp_deap.models.choice import Problem, choose, model_of
from sahlp_deap.output.terminal import status_line
from sahlp_deap.problem import checks
from sahlp_deap.search.proving import certify
from sahlp_deap.search.solve import search
from sahlp_deap.system.interrupts import catching_interrupt

NEAR = 1.05  # an unfinished search within so much of the best may still win
LONG = 2.0  # seconds. A shorter attempt leaves little garbage.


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


class Attempt(NamedTuple):
    """What came of solving one variant of an instance."""

    variant: Any  # a number of hubs, a service, or a scenario's name
    design: Design | None
    status: str  # optimal, best found, infeasible, none found or not tried
    reason: str = ""  # why it has no design
    seconds: float = 0.0  # without compiling

    @property
    def objective(self) -> float:
        return self.design.objective if self.design else math.inf


def find(instance: Problem, effort: Effort, today: Design | None = None) -> Design:
    model_of(instance).require_possible()
    design = design_of(instance, (_proof if effort.certify else _result)(instance, effort), today, "--certify")
    return replace(design, details={"seed": effort.seed, **design.details})


def for_each_hub_count(instance: Problem, counts: Sequence[int], effort: Effort, today: Design | None) -> list[Attempt]:
    """Solve each number of hubs from its neighbour's network. Half of a time limit goes to those that may still win."""
    variants = {count: partial(instance.replace, num_hubs=count) for count in counts}

    def from_neighbour(count: int) -> Any:
        before = [one.design for one in tried.values() if one.design]
        return before[-1].reported["allocation"] if before and effort.initial is None else effort.initial

    def from_itself(count: int) -> Any:
        own, *others = sorted(tried.values(), key=lambda one: abs(one.variant - count))
        nearest = others if _lacked_a_start(own, list(tried.values())) else [own, *others]
        return next((one.design.reported["allocation"] for one in nearest if one.design), effort.initial)

    tried: dict[int, Attempt] = {}
    first = effort if effort.time_limit is None else replace(effort, time_limit=effort.time_limit / 2, certify=False)
    with catching_interrupt():
        for attempt in attempts(instance, variants, first, today, from_neighbour):
            tried[attempt.variant] = attempt
        if effort.time_limit is not None:
            left = max(effort.time_limit - sum(one.seconds for one in tried.values()), 0)
            again = {count: variants[count] for count in _worth_more_time(list(tried.values()), effort.certify)}
            for attempt in attempts(instance, again, replace(effort, time_limit=left), today, from_itself):
                tried[attempt.variant] = (
                    attempt if attempt.objective <= tried[attempt.variant].objective else tried[attempt.variant]
                )
    return list(tried.values())


def _worth_more_time(tried: list[Attempt], are_proven: bool) -> list[int]:
    """The numbers of hubs that have had no fair start, or an unfinished search near the best. The worst come first."""
    least = min(one.objective for one in tried)
    chosen = [
        one
        for one in tried
        if one.status != "infeasible"
        and (are_proven or _lacked_a_start(one, tried) or (_is_unfinished(one) and one.objective <= NEAR * least))
    ]
    return [one.variant for one in sorted(chosen, key=lambda one: -one.objective)]


def _is_unfinished(attempt: Attempt) -> bool:
    return attempt.design is None or bool(attempt.design.details.get("cut_short"))


def _lacked_a_start(attempt: Attempt, tried: list[Attempt]) -> bool:
    """Whether it has no network, or may be far behind only because no neighbour had one for it to start from."""
    first = next((one for one in tried if one.design), None)
    is_behind = attempt.objective > NEAR * min(one.objective for one in tried)
    return attempt.design is None or (attempt is first and is_behind and _is_unfinished(attempt))


def undecided(tried: Sequence[Attempt]) -> list[Any]:
    """The variants that may be better than the best, for all that their searches and proofs show."""
    best = best_of(tried)

    def may_win(attempt: Attempt) -> bool:
        if attempt.design is None or best is None:
            return attempt.status != "infeasible"
        details = attempt.design.details
        return (
            details["cut_short"]
            if "cut_short" in details
            else not details["proven"] and details["lower_bound"] < best.objective
        )

    return [one.variant for one in tried if (best is None or one.design is not best) and may_win(one)]


def attempts(
    instance: Problem | None,
    variants: Mapping[Any, Callable[[], Problem]],
    effort: Effort,
    today: Design | None = None,
    start: Callable[[Any], Any] | None = None,
) -> Iterator[Attempt]:
    """Make and solve each variant in turn, with an equal part of what is left of the time limit.

    `start` gives each its first network. Given an `instance`, the designs refer to it and spare their own matrices.
    """
    left = math.inf if effort.time_limit is None else effort.time_limit
    with catching_interrupt() as interrupt:
        for place, (variant, make) in enumerate(variants.items()):
            if interrupt.is_set():
                yield Attempt(variant, None, "not tried", "Ctrl-C")
                continue
            limit, began = max(left, 0) / (len(variants) - place), time.perf_counter()
            own = effort if effort.time_limit is None else replace(effort, time_limit=limit)
            own = replace(own, initial=start(variant)) if start else own
            try:
                design = find(make(), own, today)
                design = replace(design, instance=instance or design.instance)
            except InputError as error:  # all else was checked before, so the variant is its cause
                status = "none found" if isinstance(error, NotFoundError) else "infeasible"
                attempt = Attempt(variant, None, status, str(error), min(time.perf_counter() - began, limit))
            else:
                status = "optimal" if design.details.get("proven") else "best found"
                attempt = Attempt(variant, design, status, "", design.details["seconds"])
            left -= attempt.seconds
            if attempt.seconds > LONG:
                gc.collect()  # a proof's tables, which the command would otherwise keep for long
            yield attempt


def _result(instance: Problem, effort: Effort) -> Result:
    with status_line() as show:
        settings, threads = settings_for(MEMETIC.name, time_limit=effort.time_limit), thread_count(effort.threads)
        return search(
            choose(instance), settings, effort.seed, effort.initial, threads, lambda state: show(state.describe)
        )


def _proof(instance: Problem, effort: Effort) -> Proof:
    proof = certify(
        instance, effort.time_limit, seed=effort.seed, initial=effort.initial, progress=True, threads=effort.threads
    )
    if proof.infeasible:
        raise InfeasibleError(proof.reason)
    if proof.allocation is None:
        raise NotFoundError(
            "No feasible network was found before the stop. If one exists, its "
            f"{model_of(instance).objective_name} is at least {proof.lower_bound:,.2f}. {proof._shortfall}".rstrip()
        )
    return proof


def best_of(tried: Sequence[Attempt]) -> Design | None:
    """The design of the least objective, and of equal ones the cheapest."""
    return min((one.design for one in tried if one.design), key=lambda one: (one.objective, one.cost), default=None)
