"""Machine code on disk, shared by every checkout and environment that has the same sources."""

import functools
import hashlib
import os
import sys
import tempfile
from contextlib import AbstractContextManager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numba
import numpy as np
from filelock import FileLock, Timeout
from numba.core import caching, event

from sahlp_deap.system.paths import PACKAGE, cache_folder

PATIENCE_SECONDS = 2  # loading from the cache holds a lock for less
# A kernel may call into its own layer and those before it.
LAYERS = ("compiled", "problem", "chromosomes", "operators", "exact")
# While this holds a list, a kernel that is not in memory does not run: it adds itself and its argument types.
DRY_RUN: ContextVar[list[tuple[Any, Any]] | None] = ContextVar("dry run", default=None)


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


def is_on_disk(dispatcher: Any, signature: Any) -> bool:
    return dispatcher._cache.holds(signature, dispatcher.targetctx)


@functools.cache
def lock_of(dispatcher: Any) -> FileLock:
    return FileLock(Path(dispatcher._cache.cache_path, f"{dispatcher.__name__}.lock"))


@functools.cache
def writable_cache() -> Path:
    try:
        (root := cache_folder() / "kernels").mkdir(parents=True, exist_ok=True)
    except OSError:
        return Path(tempfile.mkdtemp(prefix="sahlp-"))
    return root.parent if os.access(root, os.W_OK) else Path(tempfile.mkdtemp(prefix="sahlp-"))


@functools.cache
def say_once(text: str) -> None:
    print(text, file=sys.stderr)


def announce() -> None:
    say_once("Compiling kernels. This happens once.")


@functools.cache
def _folder_of(layer: str) -> Path:
    """Named after every source that the layer can call: numba alone misses edits to callees."""
    digest = hashlib.sha256(f"{numba.__version__} {np.__version__}".encode())
    for name in LAYERS[: LAYERS.index(layer) + 1]:
        for source in sorted((PACKAGE / name).rglob("*.py")):
            digest.update(source.read_bytes())
    return writable_cache() / "kernels" / f"{layer}-{digest.hexdigest()[:16]}"


class _Locator(caching.InTreeCacheLocator):
    """numba's own name a folder after the source's path, so each checkout would compile again."""

    def __init__(self, function: Any, path: str) -> None:
        super().__init__(function, path)
        self._cache_path = str(_folder_of(function.__module__.split(".")[1]))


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
        """numba would first import all that it can compile, which takes longer than the loading."""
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
