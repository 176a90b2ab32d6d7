"""Compiling the kernels that a task needs before it starts, in several processes at once."""

import gc
import os
import pickle
import pkgutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from filelock import Timeout

from sahlp_deap.compiled.cache import DRY_RUN, announce, is_on_disk, lock_of, writable_cache
from sahlp_deap.output.terminal import status_line

# Each takes 300 MB, and beyond these the largest kernel alone sets the time.
MOST_PROCESSES = 6

Wanted = list[tuple[Any, Any]]  # kernels, with their argument types


def load_kernels_of(call_kernels: Callable[[], object], cores: int) -> None:
    for dispatcher, signature in compile_kernels_of(call_kernels, cores):
        dispatcher.compile(signature)


def compile_kernels_of(call_kernels: Callable[[], object], cores: int) -> Wanted:
    """Compile to disk the kernels that `call_kernels` calls. It calls each once, and must not need their results."""
    wanted: Wanted = []  # stays empty with an unknown numba, whose kernels compile as they are called
    token = DRY_RUN.set(wanted)
    try:
        call_kernels()
    finally:
        DRY_RUN.reset(token)
    if missing := [one for one in dict.fromkeys(wanted) if not is_on_disk(*one)]:
        announce()
        # A kernel with more arguments takes longer, and would hold up the end if it began late.
        by_size = sorted(missing, key=lambda one: -len(str(one[1])))
        small = by_size[(len(by_size) + 1) // 2 :]
        large = list(dict.fromkeys(one for one in (by_size[0], *missing) if one not in small))
        missing = large + small
        with ExitStack() as stack:
            stack.enter_context(_progress(missing))
            for number in range(assistants := min(cores, len(missing), MOST_PROCESSES) - 1):
                # Neighbours share helpers, which a process compiles only once. So each starts at a place of its own.
                start = len(large) * number // assistants
                with suppress(OSError):  # we can do without
                    stack.enter_context(_assistant((large[start:] + large[:start])[::-1] + small))
            while missing := _compile_unclaimed(missing):
                time.sleep(0.05)
    return wanted


def assist() -> None:
    """In a helping process: compile the kernels that standard input names."""
    named = pickle.load(sys.stdin.buffer)
    _compile_unclaimed([(pkgutil.resolve_name(name), signature) for name, signature in named])


def _compile_unclaimed(wanted: Wanted) -> Wanted:
    """Compile the kernels that no other process is compiling, and return the rest."""
    claimed = []
    for dispatcher, signature in wanted:
        try:
            with lock_of(dispatcher).acquire(blocking=False), _without_collecting():
                if not is_on_disk(dispatcher, signature):
                    dispatcher.compile(signature)
        except Timeout:
            claimed.append((dispatcher, signature))
    return claimed


@contextmanager
def _without_collecting() -> Iterator[None]:
    """Pause Python's garbage collector, which would go through compiling's millions of objects again and again."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@contextmanager
def _assistant(wanted: Wanted) -> Iterator[None]:
    """Start a new interpreter that helps to compile. multiprocessing would rerun the user's script, or fork threads."""
    environment = os.environ | {"SAHLP_CACHE": str(writable_cache()), "PYTHONPATH": os.pathsep.join(sys.path)}
    command = [sys.executable, "-P", "-c", f"from {__name__} import assist; assist()"]
    quiet: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=environment, **quiet) as process:
        try:
            assert process.stdin
            pickle.dump([(f"{one.__module__}:{one.__name__}", types) for one, types in wanted], process.stdin)
            process.stdin.close()
            yield
        finally:
            process.kill()


@contextmanager
def _progress(wanted: Wanted) -> Iterator[None]:
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.5):
            show(lambda: f"{sum(is_on_disk(*one) for one in wanted)} of {len(wanted)} kernels are compiled")

    with status_line() as show:
        (watcher := threading.Thread(target=watch)).start()
        try:
            yield
        finally:
            finished.set()
            watcher.join()
