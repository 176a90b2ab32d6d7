"""Where a run stands, and the rules that end it."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from sahlp_deap.compiled import Ints
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.problem.models.base import Model
from sahlp_deap.system.processor_time import refined

# Relative differences below this are rounding, not progress.
ROUNDING = 1e-12


@dataclass
class Progress:
    started: float = field(default_factory=time.perf_counter)
    processor_started: float = field(default_factory=time.process_time)
    generation: int = 0
    cost: float = math.inf
    allocation: Ints | None = None
    improvements: list[tuple[int, float, float]] = field(default_factory=list)  # generation, seconds, cost
    processor_times: list[float] = field(default_factory=list)  # of each improvement
    censuses: list[tuple[float, ...]] = field(default_factory=list)  # of each whole generation
    compiling: float = 0.0  # the seconds that are left out of all these times
    last_step: float = 0.0  # seconds, which the next step may need too
    ending: float = 0.0  # the seconds kept back for checking and costing the result

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def processor_seconds(self) -> float:
        measured = refined(time.process_time() - self.processor_started, self.seconds)
        return max([measured, *self.processor_times[-1:]])  # leaving out a whole tick could turn it back

    def describe(self) -> str:
        best = "no feasible network yet" if self.allocation is None else f"best cost {self.cost:,.2f}"
        return f"{self.seconds:.0f} s, generation {self.generation}: {best}"

    def leave_out(self, seconds: float, processor_seconds: float) -> None:
        self.started, self.compiling = self.started + seconds, self.compiling + seconds
        self.processor_started += processor_seconds

    def is_better(self, cost: float) -> bool:
        return cost + ROUNDING * abs(cost) < self.cost

    def improve(self, cost: float, allocation: Ints) -> None:
        self.cost, self.allocation = cost, allocation
        self.improvements.append((self.generation, self.seconds, cost))
        self.processor_times.append(self.processor_seconds)

    def result(self, model: Model, stopped_by: str) -> Result:
        assert self.allocation is not None
        history = (self.improvements, self.processor_seconds, self.processor_times, self.censuses)
        cost, allocation = model.cost(self.allocation), model.allocation(self.allocation).tolist()
        return Result(cost, allocation, self.generation, self.seconds, stopped_by, *history, self.compiling)


def has_reached_target(progress: Progress, settings: Settings) -> bool:
    return settings.target is not None and progress.cost <= settings.target * (1 + ROUNDING)


def stop_at_once(progress: Progress, settings: Settings, interrupt: threading.Event) -> str | None:
    """The rules that may cut a generation short."""
    if interrupt.is_set():
        return "interrupt"
    if has_reached_target(progress, settings):
        return "target"
    if (
        settings.time_limit is not None
        and progress.seconds + progress.last_step + progress.ending >= settings.time_limit
    ):
        return "time_limit"
    return None


@contextmanager
def halting(flag: Ints, progress: Progress, settings: Settings) -> Iterator[None]:
    """Raise the flag when the time is up, for kernels that are in the middle of a long search."""
    if settings.time_limit is None:
        yield
        return
    left = min(settings.time_limit - progress.ending - progress.seconds, threading.TIMEOUT_MAX)
    (timer := threading.Timer(left, flag.fill, [1])).start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        flag.fill(0)


def stop_after_generation(progress: Progress, settings: Settings) -> str | None:
    improved = progress.improvements[-1][0] if progress.improvements else 0
    if settings.patience is not None and progress.generation - improved >= settings.patience:
        return "patience"
    return "generations" if progress.generation >= settings.generations else None
