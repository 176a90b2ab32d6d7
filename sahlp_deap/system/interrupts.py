"""Ctrl-C as a request to stop at the next safe point."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


class NothingYet(KeyboardInterrupt):
    """Work has stopped on request, and has no result."""


class _Request(threading.Event):
    def __call__(self, *_: Any) -> None:
        if self.is_set():
            raise KeyboardInterrupt
        self.set()


@contextmanager
def catching_interrupt() -> Iterator[threading.Event]:
    """A context in which the first Ctrl-C sets an event, and a second raises. A program's own handler is left alone."""
    handler, request = signal.getsignal(signal.SIGINT), _Request()
    if handler is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield handler if isinstance(handler, _Request) else request
        return
    signal.signal(signal.SIGINT, request)
    try:
        yield request
    finally:
        signal.signal(signal.SIGINT, handler)


@contextmanager
def resumable(kept: str) -> Iterator[None]:
    """For a command that stores its work as it goes: Ctrl-C ends it with the usual status, and says what is kept."""
    try:
        yield
    except KeyboardInterrupt:
        print(f"Interrupted. Finished {kept} are kept; the same command resumes.", file=sys.stderr)
        sys.exit(130)
