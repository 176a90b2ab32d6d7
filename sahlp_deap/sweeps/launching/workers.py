"""Local worker processes, which start ahead of their work, and live and die with their sweep."""

import atexit
import functools
import gc
import importlib
import multiprocessing
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from typing import Any

from joblib import ParallelBackendBase, register_parallel_backend
from joblib.externals.loky import ProcessPoolExecutor, process_executor
from joblib.externals.loky.backend.utils import kill_process_tree
from joblib.parallel import LokyBackend

SAFE_PATH, OURS = "PYTHONSAFEPATH", "sahlp"
NEEDED = ("sahlp_deap.sweeps.launching.job", "hydra_plugins.hydra_joblib_launcher._core")


class Workers:
    """The local worker processes. After `stop`, the next work starts new ones, unless they are closed."""

    def __init__(self, count: int) -> None:
        self.count, self.is_closed = count, False
        self._pool: Any = None

    def start(self) -> None:
        """Start the workers, which import what they need while we go on."""
        self.submit(int)

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if self.is_closed:  # as for a thread that outlives Ctrl-C
            raise BrokenExecutor
        process_executor.kill_process_tree = _kill
        self._pool = self._pool or ProcessPoolExecutor(
            self.count,
            initializer=_initializer(),
            initargs=(_lifeline()[0], NEEDED),
            env=LokyBackend()._prepare_worker_env(self.count),
        )
        return self._pool.submit(work, *arguments)

    def stop(self, kill: bool) -> None:
        """Stop the workers.

        Unless killed, they end in their own time, and close the files that users' functions left open.
        """
        if pool := self._pool:
            self._pool = None
            pool.shutdown(wait=kill, kill_workers=kill)


@contextmanager
def workers_of(count: int) -> Iterator[Workers]:
    """A context with so many workers. They start as `python -m`, which must not import a stray random.py from here."""
    is_ours, workers = SAFE_PATH not in os.environ, Workers(count)
    os.environ.setdefault(SAFE_PATH, OURS)
    try:
        yield workers
    finally:
        workers.is_closed = True
        workers.stop(kill=True)
        if is_ours:
            del os.environ[SAFE_PATH]


@contextmanager
def lent_to_joblib(workers: Workers) -> Iterator[None]:
    """A context in which joblib's "loky", which Hydra's launcher asks for by name, is our workers."""

    class Backend(ParallelBackendBase):
        supports_retrieve_callback = True

        def effective_n_jobs(self, n_jobs: int) -> int:
            return LokyBackend(nesting_level=0).effective_n_jobs(n_jobs)

        def submit(self, work: Callable[[], Any], callback: Any) -> Future[Any]:
            (future := workers.submit(work)).add_done_callback(callback)
            return future

        def retrieve_result_callback(self, future: Future[Any]) -> Any:
            return future.result()

        def abort_everything(self, ensure_ready: bool = True) -> None:
            workers.stop(kill=True)

    register_parallel_backend("loky", Backend)
    try:
        yield
    finally:
        register_parallel_backend("loky", LokyBackend)


def _kill(worker: Any) -> None:
    """End a worker, and its children if psutil or pgrep can find them. Without either, loky's own way hangs."""
    with suppress(AttributeError), warnings.catch_warnings(action="ignore"):
        kill_process_tree(worker)
    if worker.is_alive():
        with suppress(ProcessLookupError):
            os.kill(worker.pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        worker.join()


@functools.cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe by which workers notice our death: nothing is ever sent, and the system closes our end."""
    return multiprocessing.Pipe(duplex=False)


def _initializer() -> Callable[..., None]:
    # Nested, so that it is pickled by value and runs before the worker's slow imports.
    def follow_sweep(lifeline: Any, modules: tuple[str, ...]) -> None:
        def watch() -> None:
            with suppress(EOFError, OSError):
                lifeline.recv_bytes()
            os._exit(1)

        gc.set_threshold(1_000_000)  # as the command does
        atexit.register(gc.freeze)
        if os.environ.get(SAFE_PATH) == OURS:  # and not for the scripts that a user's function starts
            del os.environ[SAFE_PATH]
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the sweep answers Ctrl-C
        threading.Thread(target=watch, daemon=True).start()
        for name in modules:
            importlib.import_module(name)
        # With psutil, loky would take a large network for a leak. Without, it collects garbage every second.
        process_executor._USE_PSUTIL = False
        gc.freeze()

    return follow_sweep
