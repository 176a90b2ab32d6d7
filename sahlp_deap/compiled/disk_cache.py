"""Putting our cache in the place of numba's own. It uses numba's internals, so only the known release imports it."""

from contextlib import AbstractContextManager
from typing import Any

from filelock import Timeout
from numba.core import caching, event

from sahlp_deap.compiled.cache import DRY_RUN, announce, folder_of, lock_of, say_once

PATIENCE_SECONDS = 2  # loading from the cache holds a lock for less


def cached(dispatcher: Any) -> Any:
    dispatcher._cache = _Cache(dispatcher.py_func)
    compile_unlocked = dispatcher.compile

    def compile_locked(signature: Any) -> Any:
        if (wanted := DRY_RUN.get()) is not None and signature not in dispatcher.overloads:
            wanted.append((dispatcher, signature))
            return lambda *arguments: None
        # Two processes that write one cache index at once can pair a signature with the wrong code.
        with _turn(dispatcher), event.install_listener("numba:compile", _Announcer()):
            return compile_unlocked(signature)

    dispatcher.compile = compile_locked
    return dispatcher


class _Locator(caching.InTreeCacheLocator):
    """Puts kernels into our folder. numba's own locators go by the source's path, so each checkout would compile."""

    def __init__(self, function: Any, path: str) -> None:
        super().__init__(function, path)
        self._cache_path = str(folder_of(function.__module__.split(".")[1]))


class _Storage(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Storage

    def holds(self, signature: Any, context: Any) -> bool:
        try:
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        except Exception:  # unpickling a damaged file can raise anything
            return False

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load a kernel from disk, without numba's slow import of all that it can compile."""
        try:
            with self._guard_against_spurious_io_errors():
                return self._load_overload(signature, context)
        except Exception:
            say_once("A file of compiled kernels was damaged, and is discarded.")
            self.flush()
            return None


def _turn(dispatcher: Any) -> AbstractContextManager[Any]:
    try:
        return lock_of(dispatcher).acquire(timeout=PATIENCE_SECONDS)
    except Timeout:
        say_once("Waiting for another process, which is compiling kernels.")
        return lock_of(dispatcher).acquire()


class _Announcer(event.Listener):
    def on_start(self, event: Any) -> None:
        announce()

    def on_end(self, event: Any) -> None:
        pass
