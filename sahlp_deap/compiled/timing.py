"""The time that numba takes to compile, or to load, anybody's functions."""

import time
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

from numba.core import event


def after_compiling(tell: Callable[[float, float], None]) -> AbstractContextManager[Any]:
    """A context in which `tell` gets the seconds and the processor seconds of each bout of compiling."""
    return event.install_listener("numba:compiler_lock", _Stopwatch(tell))


class _Stopwatch(event.Listener):
    def __init__(self, tell: Callable[[float, float], None]) -> None:
        self._tell, self._starts = tell, list[tuple[float, float]]()

    def on_start(self, event: Any) -> None:
        self._starts.append((time.perf_counter(), time.process_time()))

    def on_end(self, event: Any) -> None:
        if self._starts:
            wall, processor = self._starts.pop()
            if not self._starts:
                self._tell(time.perf_counter() - wall, time.process_time() - processor)
