"""Where a run stands, and the rules that end it."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sahlp_deap.compiled import Ints
from sahlp_deap.evolution.result import Result
from sahlp_deap.evolution.settings import Settings
from sahlp_deap.evolution.workspace import OVERDUE, TIME_IS_UP, Workspace
from sahlp_deap.problem.models.base import Model
from sahlp_deap.system.processor_time import refined

# Relative differences below this are rounding, not progress.
ROUNDING = 1e-12
# A run may take a tenth and a second beyond its limit. A search that has no network yet uses this much of that.
GRACE_SHARE, GRACE_SECONDS = 0.1, 0.25
SETTLED = ((0.25, 1e-5), (0.57, 1e-3))  # a search before a proof ends at this share of its limit with so small a gain
LONG_FIRST_GENERATION = 10  # seconds, from which such a search may end within it
MOST_IDLE_GENERATIONS = 1000  # without an evaluation, after which a budget of evaluations would never be used up


@dataclass
class Progress:
    """A run's clocks and counts, its best network, and its course so far."""

    started: float = field(default_factory=time.perf_counter)
    processor_started: float = field(default_factory=time.process_time)
    generation: int = 0
    evaluations: int = 0
    moves: int = 0
    cost: float = math.inf
    allocation: Ints | None = None
    improvements: list[tuple[int, float, float]] = field(default_factory=list)  # generation, seconds, cost
    processor_times: list[float] = field(default_factory=list)  # of each improvement
    evaluation_counts: list[int] = field(default_factory=list)  # of each improvement
    statistics: list[tuple[float, ...]] = field(default_factory=list)  # of each whole generation
    records: list[dict[str, Any]] = field(default_factory=list)  # the same from the user's Statistics
    last_improved: int = 0  # the generations in which the best changed, and in which a network was evaluated
    last_evaluated: int = 0
    earlier_generations: int = 0  # of a run that was broken off, and that this one finishes
    earlier_evaluations: int = 0
    compiling: float = 0.0  # the seconds that are left out of all these times
    last_step: float = 0.0  # seconds, which the next step may need too
    longest_for_first: float = 0.0  # seconds for finding any network, if they are more than the time limit
    may_yield: bool = False  # whether to leave the rest of the time limit to a proof, once the gains are small
    has_yielded: bool = False
    ending: float = 0.0  # the seconds kept back for checking and costing the result
    objective_of: Callable[[Ints], float] | None = None  # where a fitness is not just the objective

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def processor_seconds(self) -> float:
        measured = refined(time.process_time() - self.processor_started, self.seconds)
        return max([measured, *self.processor_times[-1:]])  # leaving out a whole tick could turn it back

    def describe(self) -> str:
        name = "objective" if self.objective_of else "cost"
        best = "no feasible network yet" if self.allocation is None else f"best {name} {self.improvements[-1][2]:,.2f}"
        return f"{self.seconds:.0f} s, generation {self.generation}: {best}"

    def leave_out(self, seconds: float, processor_seconds: float) -> None:
        self.started, self.compiling = self.started + seconds, self.compiling + seconds
        self.processor_started += processor_seconds

    def is_better(self, cost: float) -> bool:
        return cost + (0 if self.objective_of else ROUNDING) * abs(cost) < self.cost

    def improve(self, cost: float, allocation: Ints, later_evaluations: int = 0) -> None:
        """Note a new best network, after which so many more have been evaluated already."""
        self.cost, self.allocation, self.last_improved = cost, allocation, self.generation
        self.improvements.append(
            (self.generation, self.seconds, self.objective_of(allocation) if self.objective_of else cost)
        )
        self.processor_times.append(self.processor_seconds)
        self.evaluation_counts.append(self.evaluations - later_evaluations)

    def result(self, model: Model, stopped_by: str, is_counted: bool = True) -> Result:
        assert self.allocation is not None
        network = model.reported(self.allocation)
        processor_seconds = self.processor_seconds  # before the wall time, which it must not exceed
        return Result(
            **network,
            generations=self.generation,
            seconds=self.seconds,
            stopped_by=stopped_by,
            improvements=self.improvements,
            processor_seconds=processor_seconds,
            processor_times=self.processor_times,
            _censuses=self.statistics,
            _compiling=self.compiling,
            evaluations=self.evaluations if is_counted else None,
            evaluation_counts=self.evaluation_counts if is_counted else (),
            moves=self.moves,
            _records=self.records,
        )


def has_reached_target(progress: Progress, settings: Settings) -> bool:
    best = progress.improvements[-1][2] if progress.improvements else math.inf
    return settings.target is not None and best <= settings.target * (1 + ROUNDING)


def evaluations_left(progress: Progress, settings: Settings) -> float:
    return (settings.max_evaluations or math.inf) - progress.earlier_evaluations - progress.evaluations


def stop_at_once(progress: Progress, settings: Settings, interrupt: threading.Event) -> str | None:
    """The reason to cut a generation short, if there is one."""
    if interrupt.is_set():
        return "interrupt"
    if has_reached_target(progress, settings):
        return "target"
    if (
        settings.time_limit is not None
        and progress.seconds + progress.last_step + progress.ending >= settings.time_limit
    ):
        return "time_limit"
    if _yields(progress, settings):
        return "time_limit"
    return "cpu_limit" if settings.cpu_limit is not None and progress.processor_seconds >= settings.cpu_limit else None


def _yields(progress: Progress, settings: Settings) -> bool:
    """Whether to leave the rest of the time to a proof. Once that is so, it stays so."""
    if progress.may_yield and settings.time_limit is not None and _has_settled(progress, settings.time_limit):
        progress.has_yielded = True
    return progress.has_yielded


def _has_settled(progress: Progress, limit: float) -> bool:
    """Whether the later part of the search so far has gained little, for the share of its time that it has used."""
    seconds, improvements = progress.seconds, progress.improvements
    if not improvements:  # a proof may find a network, or show that there is none
        return seconds >= SETTLED[-1][0] * limit and progress.generation > 0
    if not progress.generation and seconds < LONG_FIRST_GENERATION:
        return False
    # Within the first generation gains come far apart, so more of the search must have gone by without one.
    earlier = [cost for _, at, cost in improvements if at <= seconds / (2 if progress.generation else 6)]
    gain = 1 - improvements[-1][2] / (earlier[-1] or 1) if earlier else math.inf
    return any(seconds >= share * limit and gain <= most for share, most in SETTLED)


def stop_after_generation(progress: Progress, settings: Settings) -> str | None:
    """The reason to make no further generation, if there is one."""
    if evaluations_left(progress, settings) <= 0:
        return "max_evaluations"
    if settings.patience is not None and progress.generation - progress.last_improved >= settings.patience:
        return "patience"
    if settings.generations is None:
        return "patience" if progress.generation - progress.last_evaluated >= MOST_IDLE_GENERATIONS else None
    return "generations" if progress.earlier_generations + progress.generation >= settings.generations else None


@contextmanager
def halting(workspace: Workspace, progress: Progress) -> Iterator[None]:
    """Raise the workspace's `halt` when a clock runs out, for kernels that are in the middle of a long search."""
    settings, finished = workspace.settings, threading.Event()

    def seconds_left(share: float, extra: float) -> float:
        limit = math.inf if settings.time_limit is None else settings.time_limit
        wall = (max(limit, progress.longest_for_first) if extra > 0 else limit) * share + extra - progress.seconds
        used = math.inf if settings.cpu_limit is None else settings.cpu_limit * share - progress.processor_seconds
        return min(wall, (used + max(extra, 0)) / workspace.threads)

    def watch() -> None:
        while not finished.is_set():
            due, overdue = seconds_left(1, -progress.ending), seconds_left(1 + GRACE_SHARE, GRACE_SECONDS)
            # A first generation may be one long batch, with no other chance to yield.
            is_up = due <= 0 or (not progress.generation and _yields(progress, settings))
            workspace.halt[0] = OVERDUE if overdue <= 0 else TIME_IS_UP if is_up else 0
            finished.wait(min(max(due, 0.001) if due > 0 else math.inf, 0.05))

    if settings.time_limit is None and settings.cpu_limit is None:
        yield
        return
    (watcher := threading.Thread(target=watch)).start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()
        workspace.halt[0] = 0
