"""Local worker processes, which live and die with their sweep."""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from joblib import register_parallel_backend
from joblib.externals.loky import ProcessPoolExecutor
from joblib.parallel import LokyBackend

SAFE_PATH, OURS = "PYTHONSAFEPATH", "sahlp"


def tie_workers_to_sweep() -> None:
    """Hydra's launcher asks joblib for "loky" by name, so that is where an initializer can be slipped in."""
    register_parallel_backend("loky", _TiedBackend)


@contextmanager
def safe_path() -> Iterator[None]:
    """Workers start as `python -m`, which would import a stray random.py from the working directory."""
    is_ours = SAFE_PATH not in os.environ
    os.environ.setdefault(SAFE_PATH, OURS)
    try:
        yield
    finally:
        if is_ours:
            del os.environ[SAFE_PATH]


def tied_pool(workers: int) -> ProcessPoolExecutor:
    return ProcessPoolExecutor(workers, initializer=_follower())


class _TiedBackend(LokyBackend):
    def __init__(self, **options: object) -> None:
        super().__init__(initializer=_follower(), **options)


def _follower() -> Callable[[], None]:
    sweep = os.getpid()

    # Nested, so that it is pickled by value and runs before the worker's slow imports.
    def follow_sweep() -> None:
        def watch() -> None:
            while os.getppid() == sweep:
                time.sleep(0.2)
            os._exit(1)

        gc.set_threshold(100_000)  # as the command does
        if os.environ.get(SAFE_PATH) == OURS:  # and not for the scripts that a user's function starts
            del os.environ[SAFE_PATH]
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the sweep answers Ctrl-C
        threading.Thread(target=watch, daemon=True).start()

    return follow_sweep
