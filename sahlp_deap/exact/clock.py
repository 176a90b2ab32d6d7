"""When a proof must stop."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from sahlp_deap.compiled import Ints
from sahlp_deap.evolution.workspace import OVERDUE


class OutOfTime(Exception):
    """The time limit is reached, or Ctrl-C was pressed."""


class Clock:
    def __init__(self, time_limit: float | None, interrupt: threading.Event) -> None:
        self.started = self._checked = time.perf_counter()
        self.limit = math.inf if time_limit is None else time_limit
        self.interrupt = interrupt
        self.on_tick: Callable[[], None] = lambda: None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        return self.limit - self.seconds

    def check(self) -> None:
        """Stop if another step as long as the last would overrun."""
        now = time.perf_counter()
        step, self._checked = now - self._checked, now
        self.on_tick()
        if self.interrupt.is_set() or self.left <= min(step, 0.2 * self.limit):
            raise OutOfTime

    @contextmanager
    def raising(self, halt: Ints) -> Iterator[None]:
        """Raise a workspace's `halt` at the time limit, for a local search that is under way."""
        if self.limit == math.inf:
            yield
            return
        (timer := threading.Timer(min(self.left, threading.TIMEOUT_MAX), halt.fill, [OVERDUE])).start()
        try:
            yield
        finally:
            timer.cancel()
            timer.join()
